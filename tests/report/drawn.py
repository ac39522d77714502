"""Making results, and reading their figures."""

import pandas as pd

import dispatch
from dispatch.report.figures import draw, house_style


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
