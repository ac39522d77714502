"""Which panels each result gets, and where they and their legends go."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import PurePath
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dispatch.report.figures import progress
from dispatch.report.figures.colours import groups_of
from dispatch.report.figures.periods import periods_of, time_axis
from dispatch.report.figures.prices import draw_prices
from dispatch.report.figures.stack import draw_stack
from dispatch.report.figures.style import legend_below
from dispatch.report.figures.supply import draw_supply
from dispatch.report.figures.text import explain_stand_ins, plain
from dispatch.report.figures.units import draw_units
from dispatch.report.figures.violations import draw_violations
from dispatch.report.summaries import Result, detail_of, summarise
from dispatch.results.comparison import Comparison
from dispatch.results.evaluation import Evaluation
from dispatch.results.solution import Solution

_WIDE_INCHES, _NARROW_INCHES, _PANEL_INCHES = 9.5, 4.6, 3.4
# A page shows the answer and the method's progress apart.
Part = Literal["whole", "answer", "progress"]
Panel = Callable[[Axes], None]


class Sheet(Figure):
    """A figure that a notebook shows, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := BytesIO(), format="png", dpi=100)
        return png.getvalue()


def draw(
    result: Result, part: Part = "whole", narrow: bool = False, on: Figure | None = None
) -> Figure:
    """The result's figure, best drawn under `house_style`. A narrow one has a single column."""
    figure = Sheet() if on is None else on
    if isinstance(result, Solution):
        _solution(figure, result, part, narrow)
    elif isinstance(result, Comparison):
        _comparison(figure, result, narrow)
    else:
        _schedule(figure, result, narrow)
    if part == "whole":
        figure.suptitle(_title(result), fontsize=11)
    explain_stand_ins(figure)
    return figure


def _title(result: Result) -> str:
    """The report's headline, less the folders of the case file."""
    source = detail_of(result).source
    verdict = summarise(result, 2).headline.removeprefix(source)
    return plain(PurePath(source).name, 36) + plain(verdict, 90)


def _solution(figure: Figure, solution: Solution, part: Part, narrow: bool) -> None:
    panels: list[Panel] = []
    if part != "progress":
        detail = solution.detail
        groups = groups_of(detail.fleet, detail.fuel, np.arange(len(detail.fleet)))
        panels += [
            partial(draw_supply, solution=solution, groups=groups),
            partial(draw_units, solution=solution, groups=groups),
        ]
    if part != "answer":
        panels += [
            partial(progress.draw_imbalance, solutions=[solution]),
            partial(progress.draw_gaps, solution=solution),
        ]
    columns = 1 if narrow else 2
    rows = len(panels) // columns
    width = _NARROW_INCHES if narrow else _WIDE_INCHES
    figure.set_size_inches(width, rows * _PANEL_INCHES)
    legend_inches = np.zeros(rows)
    for at, panel in enumerate(panels):
        panel(axes := figure.add_subplot(rows, columns, at + 1))
        legend_inches[at // columns] = max(legend_inches[at // columns], legend_below(axes))
    figure.set_figheight(rows * _PANEL_INCHES + legend_inches.sum())


def _comparison(figure: Figure, comparison: Comparison, narrow: bool) -> None:
    figure.set_size_inches((_NARROW_INCHES, 10) if narrow else (_WIDE_INCHES, 4))
    imbalance, cost, disagreement = figure.subplots(*((3, 1) if narrow else (1, 3)))
    solutions = comparison.solutions
    progress.draw_imbalance(imbalance, solutions)
    progress.draw_cost_error(cost, solutions, comparison.optimal_cost)
    progress.draw_disagreement(disagreement, solutions)
    for score in comparison.scores:
        if score.status == "refused":
            imbalance.plot([], [], " ", label=f"{score.method} (refused this case)")
    handles, labels = imbalance.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2 if narrow else 3)


def _schedule(figure: Figure, result: Evaluation, narrow: bool) -> None:
    detail, periods = result.detail, periods_of(result.detail)
    heights = [3.2, 2.0, 1.7] if detail.audit.violations else [3.2, 2.0]
    size = (_NARROW_INCHES, sum(heights) + 0.8 * len(heights))
    figure.set_size_inches(size if narrow else (_WIDE_INCHES, sum(heights) + 0.8))
    panels = figure.subplots(len(heights), sharex=not narrow, height_ratios=heights)
    draw_stack(panels[0], detail, periods)
    draw_prices(panels[1], result, periods)
    if detail.audit.violations:
        draw_violations(panels[2], detail, periods)
    for axes in panels:
        time_axis(axes, detail, 4 if narrow else 8)
        if narrow:
            figure.set_figheight(figure.get_figheight() + legend_below(axes))
        else:
            axes.label_outer()
            _legend_beside(axes, reverse=axes is panels[0])
    figure.align_ylabels()


def _legend_beside(axes: Axes, reverse: bool) -> None:
    if entries := len(axes.get_legend_handles_labels()[0]):
        columns = 1 if entries <= 15 else 2
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=reverse, ncols=columns)
