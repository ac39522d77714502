import sys
from html import escape
from types import SimpleNamespace

import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from report.drawn import load, run

import dispatch
from dispatch.report.figures import fonts

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASE = pd.DataFrame({"name": ["<b>A", "B"], "beta": [10, 20], "gamma": 0.1, "pmax": 100})
RESULTS = {
    "Solution": lambda: dispatch.solve(CASE, 100, reference=False),
    "Schedule": lambda: run(CASE, [100]),
    "Evaluation": lambda: dispatch.evaluate(
        CASE, load([110]), load([110]).assign(**{"<b>A": 110, "B": 0}), reference=False
    ),
    "Comparison": lambda: dispatch.compare(CASE, 100, step=0.05, max_rounds=9, reference=False),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_shows_itself(kind):
    result = RESULTS[kind]()
    assert repr(result).startswith(f"<{kind} of ") and len(repr(result)) < 100
    html = result._repr_html_()
    assert "<b>" not in html and (escape("<b>A") in html or "anytime" in html)
    assert len(result.plot().axes) >= 2


def test_files_are_written_whole_or_refused(tmp_path):
    result = RESULTS["Schedule"]()
    result.report(str(tmp_path / "page.html"))
    assert "dispatch.schedule(&lt;DataFrame" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert result.plot(tmp_path / "figure.pdf")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(dispatch.InputError, match="end the name in"):
        result.plot(tmp_path / "figure.doc")
    with pytest.raises(dispatch.InputError, match="Cannot write"):
        result.report(tmp_path / "nowhere" / "page.html")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["figure.pdf", "page.html"]


@pytest.mark.parametrize(("backend", "managed"), [("agg", 1), ("inline", 0)])
def test_pyplot_holds_the_figure_except_in_a_notebook(backend, managed, monkeypatch):
    from matplotlib import pyplot

    made = []

    def figure(**options):
        made.append(pyplot.figure(**options))
        return made[-1]

    watched = SimpleNamespace(get_backend=lambda: backend, figure=figure)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", watched)
    drawn = RESULTS["Schedule"]().plot()
    assert made == [drawn] * managed
    pyplot.close(drawn)


@pytest.fixture
def chinese(monkeypatch):
    """A result with a Chinese name, and the list of font files that are installed."""
    installed = []
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: installed)
    fonts._fallbacks.cache_clear()
    yield run(CASE.assign(name=["A", "東京"]), [100]), installed
    fonts._fallbacks.cache_clear()


def test_a_name_that_no_font_draws_is_left_to_the_viewer_or_explained(chinese, tmp_path):
    result, _ = chinese
    result.plot(tmp_path / "figure.svg")
    assert ">東京</text>" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    figure = result.plot(tmp_path / "figure.png")
    assert "unit 2†" in [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert "unit 2 stands for the unit in place 2 of the case" in figure.get_supxlabel()


def test_any_installed_font_is_used(chinese, tmp_path):
    result, installed = chinese
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder([".notdef", "sign"])
    font.setupCharacterMap(dict.fromkeys(map(ord, "東京"), "sign"))
    font.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "sign")})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "sign": (1000, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Unheard of", "styleName": "Medium"})
    font.setupOS2(usWeightClass=500)
    font.setupPost()
    font.save(tmp_path / "unheard.ttf")
    (tmp_path / "broken.ttf").write_text("no font")
    installed += [str(tmp_path / "broken.ttf"), str(tmp_path / "unheard.ttf")]
    figure = result.plot(tmp_path / "figure.png")
    assert "東京" in [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert not figure.get_supxlabel()
