"""Users' text in a figure: never mathtext, never too long, never a glyph that cannot be drawn."""

import re
import unicodedata
from collections.abc import Sequence

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from dispatch.report.figures.fonts import drawable
from dispatch.report.words import printable

_MISSING = "□"
_STAND_IN = re.compile(r"\b(unit|bus|line) ([\d,]+)†")


def plain(text: str, most_chars: int) -> str:
    """Text that draws as it reads. A long one loses its middle, as names differ at their ends."""
    text = printable(text)
    if any(unicodedata.east_asian_width(char) in "WF" for char in text):
        most_chars = most_chars * 2 // 3
    if len(text) > most_chars:
        text = f"{text[: most_chars // 2]}…{text[-((most_chars - 1) // 2) :]}"
    return "".join(char if _is_drawn(char) else _MISSING for char in text).replace("$", r"\$")


def _is_drawn(char: str) -> bool:
    if rcParams["svg.fonttype"] == "none":  # by the viewer, with its own fonts
        return unicodedata.category(char) not in ("Cn", "Co")
    return ord(char) in drawable(tuple(rcParams["font.family"]))


def label_for(text: str, most_chars: int, stand_in: str) -> str:
    """The text, or what stands for it if no font can draw it. `explain_stand_ins` says so."""
    label = plain(text, most_chars)
    if _MISSING in label and _MISSING not in text:
        return f"{stand_in}†"
    return f" {label}" if label.startswith("_") else label  # a legend would skip it


def name_label(names: Sequence[str], at: int, most_chars: int, noun: str = "unit") -> str:
    return label_for(names[at], most_chars, f"{noun} {at + 1:,}")


def explain_stand_ins(figure: Figure) -> None:
    texts = (each.get_text() for each in figure.findobj(Text))
    if found := next(filter(None, map(_STAND_IN.search, texts)), None):
        figure.supxlabel(
            f"† No installed font can draw this name, so {found[0][:-1]} stands for the "
            f"{found[1]} in place {found[2]} of the case, and so on.\n"
            "To see the names, save the figure as SVG, or install a font such as Noto Sans CJK.",
            fontsize=8,
            wrap=True,
        )
