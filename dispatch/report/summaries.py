"""Any result, summarised."""

from dispatch.report import compare, schedule, solve
from dispatch.report.summary import Summary
from dispatch.results.comparison import Comparison
from dispatch.results.evaluation import Evaluation
from dispatch.results.solution import Solution

Result = Solution | Evaluation | Comparison


def summarise(result: Result, most_rows: int) -> Summary:
    if isinstance(result, Solution):
        return solve.summarise(result, most_rows)
    if isinstance(result, Comparison):
        return compare.summarise(result)
    return schedule.summarise(result, most_rows)
