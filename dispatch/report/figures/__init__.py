"""A figure for any result."""

from pathlib import Path
from typing import IO

from matplotlib.figure import Figure

from dispatch.report.figures.sheets import draw
from dispatch.report.figures.style import house_style
from dispatch.report.summaries import Result

__all__ = ["draw", "house_style", "save_figure", "write"]

# Without dates, equal inputs give equal files.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def figure_of(result: Result) -> Figure:
    with house_style():
        return draw(result)


def save_figure(result: Result, path: Path) -> Figure:
    """Draw the result to a PNG, SVG or PDF file, as its suffix says."""
    with house_style():
        write(figure := draw(result), path, path.suffix[1:].lower())
    return figure


def write(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    """Call this under the `house_style` in which the figure was drawn."""
    figure.savefig(target, format=kind, metadata=_METADATA.get(kind))
