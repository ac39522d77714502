"""The result of `compare`."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from dispatch.errors import as_written
from dispatch.results.columns import Columns, columns_of, frame, records
from dispatch.results.shown import Shown
from dispatch.results.solution import Check, Solution

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Score:
    """One method's row. A figure is None where the method never got there."""

    method: str
    status: str  # that of `solve`, or "refused"
    ending: str | None = None
    step: float | None = None
    iterations: int = 0
    rounds: int = 0  # until it stopped, or was stopped
    cost: float | None = None
    rounds_to_optimum: int | None = None
    iterations_to_optimum: int | None = None
    rounds_to_feasible: int | None = None
    numbers_sent: int | None = None
    gradients: int | None = None
    worst_imbalance_mw: float | None = None
    worst_disagreement: float | None = None
    seconds: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Every method's score, and in `solutions` the whole result of each that ran."""

    epsilon_mw: float
    reference: Check | None
    notes: tuple[str, ...]
    solutions: tuple[Solution, ...] = field(repr=False)
    scores: tuple[Score, ...] = field(repr=False)
    optimal_cost: float | None = field(repr=False)  # what "to the optimum" is measured against

    @property
    def ok(self) -> bool:
        """Whether the default method's answer is ε-feasible and not contradicted."""
        return self.solutions[0].ok

    @property
    def methods(self) -> "pd.DataFrame":
        """The scores, by method."""
        return frame(self.score_columns(), "method")

    def score_columns(self) -> Columns:
        return columns_of(self.scores, Score)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "epsilon_mw": self.epsilon_mw,
            "reference": self.reference and asdict(self.reference),
            "notes": as_written(self.notes),
            "methods": records(self.score_columns()),
        }
