"""Any result, summarised."""

from dispatch.report import compare, schedule, solve
from dispatch.report.summary import Summary
from dispatch.report.words import amount, printable
from dispatch.results.comparison import Comparison
from dispatch.results.evaluation import Evaluation, ScheduleDetail
from dispatch.results.solution import Solution, SolutionDetail

Result = Solution | Evaluation | Comparison


def summarise(result: Result, most_rows: int) -> Summary:
    if isinstance(result, Solution):
        return solve.summarise(result, most_rows)
    if isinstance(result, Comparison):
        return compare.summarise(result)
    return schedule.summarise(result, most_rows)


def detail_of(result: Result) -> SolutionDetail | ScheduleDetail:
    return (result.solutions[0] if isinstance(result, Comparison) else result).detail


def in_brief(result: Result) -> str:
    """The verdict and the main figures, on one line."""
    figures: dict[str, float | None] = {}
    if isinstance(result, Solution):
        figures = {"price": result.price, "cost": result.cost}
    elif isinstance(result, Evaluation):
        figures = {"total cost": result.total_cost}
    known = [f"{name} {amount(value)}" for name, value in figures.items() if value is not None]
    return printable(", ".join([summarise(result, 2).headline, *known]))
