"""Fonts for users' text. Matplotlib's own has no Chinese, for one, so others are looked for."""

import re
from functools import cache
from pathlib import Path

from matplotlib.font_manager import (
    FontEntry,
    FontProperties,
    findfont,
    findSystemFonts,
    fontManager,
    get_font,
)
from matplotlib.ft2font import FaceFlags

_OWN = "DejaVu Sans"


def families_for(text: str) -> tuple[str, ...]:
    """Matplotlib's font, then the installed ones that draw what it cannot of this text."""
    return (_OWN, *_fallbacks(frozenset(map(ord, text)) - drawable((_OWN,))))


@cache
def drawable(families: tuple[str, ...]) -> frozenset[int]:
    fonts = (get_font(findfont(FontProperties(family=[name]))) for name in families)
    return frozenset(code for font in fonts for code in font.get_charmap())


@cache
def _fallbacks(missing: frozenset[int]) -> tuple[str, ...]:
    families = []
    # The files are asked, since Matplotlib's list lacks any font that was installed after it.
    for path in sorted(findSystemFonts(), key=_preference) if missing else ():
        try:
            font = get_font(path)
        except (OSError, RuntimeError):
            continue
        is_outline = font.face_flags & (FaceFlags.SCALABLE | FaceFlags.COLOR) == FaceFlags.SCALABLE
        if not is_outline or "lastresort" in path.lower():  # which draws boxes for everything
            continue
        if found := {code for code in missing if font.get_char_index(code)}:
            families.append(_registered(path))
            if not (missing := missing - found):
                break
    return tuple(families)


def _preference(path: str) -> tuple[bool, bool, str]:
    """Upright and regular faces first, and of those the ones without serifs."""
    name = Path(path).stem.lower()
    is_styled = re.search("bold|italic|oblique|light|thin|black|mono", name) is not None
    return is_styled, re.search("sans|hei|gothic|msyh|malgun|arial", name) is None, path


@cache
def _registered(path: str) -> str:
    """A family of this one file, so that no other weight is chosen in its place."""
    name = f"{Path(path).stem} fallback"
    fontManager.ttflist.append(FontEntry(fname=path, name=name, weight=400, size="scalable"))
    return name
