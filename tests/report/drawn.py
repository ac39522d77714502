"""Making results, and reading their figures."""

import pandas as pd

import dispatch
from dispatch.report.figures import draw, house_style
from dispatch.report.summaries import summarise
from dispatch.report.terminal import MOST_ROWS


def panels(result):
    with house_style():
        return draw(result).axes


def artist(axes, label):
    (found,) = [each for each in axes.get_children() if str(each.get_label()).startswith(label)]
    return found


def heights(axes, label):
    return artist(axes, label).get_data().values


def is_in_view(axes, line):
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    return all(left <= x <= right and low < y < high for x, y in line.get_xydata())


def load(demand_mw, every="h"):
    times = pd.date_range("2026-01-01", periods=len(demand_mw), freq=every)
    return pd.DataFrame({"time": times, "demand": demand_mw})


def run(case, demand_mw, **options):
    return dispatch.schedule(case, load(demand_mw), reference=False, **options)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def titled(result):
    """The panels, by the start of their titles."""
    return {axes.get_title("left").partition(",")[0]: axes for axes in panels(result)}


def facts(result):
    return dict(summarise(result, MOST_ROWS).facts)


def table(result, title):
    """The rows of the terminal's table that has these words in its title, by heading."""
    (found,) = [each for each in summarise(result, MOST_ROWS).sections if title in each.title]
    return [dict(zip(found.header, row, strict=False)) for row in found.rows]
