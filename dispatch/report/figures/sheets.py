"""Which panels each result gets, and where they and their legends go."""

from pathlib import PurePath

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dispatch.report.figures import progress
from dispatch.report.figures.periods import periods_of, time_axis
from dispatch.report.figures.prices import draw_prices
from dispatch.report.figures.stack import draw_stack
from dispatch.report.figures.style import legend_below
from dispatch.report.figures.supply import draw_supply
from dispatch.report.figures.text import plain
from dispatch.report.figures.units import draw_units
from dispatch.report.figures.violations import draw_violations
from dispatch.report.summaries import Result, summarise
from dispatch.results.comparison import Comparison
from dispatch.results.evaluation import Evaluation
from dispatch.results.solution import Solution

_WIDE_INCHES, _NARROW_INCHES = 9.5, 4.4


def draw(result: Result, *, titled: bool = True, narrow: bool = False) -> Figure:
    """The result's figure, best drawn under `house_style`. A narrow one has a single column."""
    if isinstance(result, Solution):
        figure = _solution(result, narrow)
    elif isinstance(result, Comparison):
        figure = _comparison(result, narrow)
    else:
        figure = _schedule(result, narrow)
    if titled:
        figure.suptitle(_title(result), fontsize=11)
    return figure


def _title(result: Result) -> str:
    """The report's headline, less the folders of the case file."""
    source = (result.solutions[0] if isinstance(result, Comparison) else result).detail.source
    verdict = summarise(result, 1).headline.removeprefix(source)
    return plain(PurePath(source).name, 36) + verdict


def _solution(solution: Solution, narrow: bool) -> Figure:
    figure = Figure((_NARROW_INCHES, 14) if narrow else (_WIDE_INCHES, 7.6))
    supply, units, imbalance, gaps = figure.subplots(*((4, 1) if narrow else (2, 2))).flat
    draw_supply(supply, solution)
    draw_units(units, solution)
    progress.draw_imbalance(imbalance, [solution])
    progress.draw_gaps(gaps, solution)
    for axes in figure.axes:
        legend_below(axes)
    return figure


def _comparison(comparison: Comparison, narrow: bool) -> Figure:
    figure = Figure((_NARROW_INCHES, 10) if narrow else (_WIDE_INCHES, 4))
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
    return figure


def _schedule(result: Evaluation, narrow: bool) -> Figure:
    detail, periods = result.detail, periods_of(result.detail)
    heights = [3.2, 2.0, 1.7] if detail.audit.violations else [3.2, 2.0]
    size = (_NARROW_INCHES, sum(heights) + 1.4 * len(heights))
    figure = Figure(size if narrow else (_WIDE_INCHES, sum(heights) + 0.8))
    panels = figure.subplots(len(heights), sharex=not narrow, height_ratios=heights)
    draw_stack(panels[0], detail, periods)
    draw_prices(panels[1], result, periods)
    if detail.audit.violations:
        draw_violations(panels[2], detail, periods)
    for axes in panels:
        time_axis(axes, detail, 4 if narrow else 8)
        if narrow:
            legend_below(axes)
        else:
            axes.label_outer()
            _legend_beside(axes, reverse=axes is panels[0])
    figure.align_ylabels()
    return figure


def _legend_beside(axes: Axes, reverse: bool) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=reverse)
