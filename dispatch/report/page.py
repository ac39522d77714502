"""A result as one HTML page that needs no network and no script."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from io import BytesIO

from dispatch import __version__
from dispatch.report.figures import draw, house_style, write
from dispatch.report.summaries import Result, summarise
from dispatch.report.summary import Section
from dispatch.report.words import printable

MOST_ROWS = 400

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0 auto; max-width: 62rem; padding: 1rem; color: #222; background: #fff;
  font: 1rem/1.45 system-ui, sans-serif; }
h1 { font-size: 1.35rem; padding: .4rem .8rem; border-left: .35rem solid #0072b2;
  background: #eef5fa; }
h1.failed { border-color: #d55e00; background: #fdf1e8; }
h2 { font-size: 1.05rem; margin: 2rem 0 .5rem; }
h1, dd, li { overflow-wrap: anywhere; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.2rem; }
dt, footer, .aside { color: #595959; }
dd { margin: 0; }
img { display: block; width: 100%; margin: 1.5rem 0; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; white-space: pre; }
th { border-bottom: 1px solid #666; }
tbody tr:nth-child(even) { background: #f5f5f5; }
.label { text-align: left; white-space: normal; }
.label span { display: block; width: max-content; max-width: min(22rem, 45vw);
  overflow-wrap: anywhere; }
footer, .aside { font-size: .85rem; }
footer { margin-top: 2rem; }
@media (max-width: 600px) {
  dl { display: block; }
  dd { margin-bottom: .4rem; }
  th, td { padding: .2rem .4rem; }
}
@media print { .scroll { overflow: visible; } tr, img { break-inside: avoid; } }
"""


def page(result: Result) -> str:
    """The verdict, the figure, the notes and the tables."""
    summary = summarise(result, MOST_ROWS)
    headline = _text(summary.headline)
    facts = "".join(
        f"<dt>{_text(label)}</dt><dd>{'<br>'.join(map(_text, value.splitlines()))}</dd>\n"
        for label, value in summary.facts
    )
    notes = "".join(f"<li>{_text(note)}</li>\n" for note in summary.notes)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{headline}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<main>",
        f'<h1 class="{"ok" if summary.ok else "failed"}">{headline}</h1>',
        f"<dl>\n{facts}</dl>",
        _picture(result),
        f"<h2>Notes</h2>\n<ul>\n{notes}</ul>" if notes else "",
        *(_table(section) for section in summary.sections if section.rows),
        f"</main>\n<footer>Made by dispatch {__version__}</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _text(text: str) -> str:
    return escape(printable(text))


def _picture(result: Result) -> str:
    """The figure twice: a phone takes the one with its panels in a single column."""
    sources = []
    with house_style():
        for narrow in (True, False):
            figure, svg = draw(result, titled=False, narrow=narrow), BytesIO()
            write(figure, svg, "svg")
            sources.append(f"data:image/svg+xml;base64,{b64encode(svg.getvalue()).decode()}")
    titles = "; ".join(axes.get_title("left") for axes in figure.axes)
    return (
        f'<picture>\n<source media="screen and (max-width: 600px)" srcset="{sources[0]}">\n'
        f'<img alt="Charts: {_text(titles)}" src="{sources[1]}">\n</picture>'
    )


def _table(section: Section) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        shown = (
            f'<{tag} class="label"><span>{_text(cell)}</span></{tag}>'
            if at < section.labels
            else f"<{tag}>{_text(cell)}</{tag}>"
            for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(shown)}</tr>\n"

    body = "".join(row(cells, "td") for cells in section.rows)
    footer = f'\n<p class="aside">{_text(section.footer)}</p>' if section.footer else ""
    return (
        f'<h2>{_text(section.title)}</h2>\n<div class="scroll"><table>\n'
        f"<thead>{row(section.header, 'th')}</thead>\n<tbody>\n{body}</tbody>\n"
        f"</table></div>{footer}"
    )
