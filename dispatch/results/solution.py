"""The result of one dispatch."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dispatch.arrays import Bools, Floats, ReadOnly
from dispatch.domain.fleet import Fleet
from dispatch.results.columns import Columns, columns_of, frame, records
from dispatch.results.shown import Shown
from dispatch.solver.outcome import Ending, Status
from dispatch.validation.audit import LIMIT_TOLERANCE_MW

if TYPE_CHECKING:
    import pandas as pd

TRACE_COLUMNS = "iteration", "name", "p_mw"


@dataclass(frozen=True)
class Step:
    """One dispatch that was issued, as audited."""

    iteration: int
    rounds: int
    price: float
    cost: float
    gap: float | None
    imbalance_mw: float
    limit_violation_mw: float
    disagreement: float
    feasible: bool


@dataclass(frozen=True)
class Check:
    """The Pyomo optimum. Differences are ours minus Pyomo's."""

    solver: str
    status: str
    cost: float | None = None
    price: float | None = None
    cost_difference: float | None = None
    price_difference: float | None = None
    mw_difference: float | None = None
    agrees: bool | None = None  # None where there is nothing to compare


@dataclass(frozen=True, eq=False)
class SolutionDetail(ReadOnly):
    """What the reports draw on. Not part of the public API."""

    source: str
    fleet: Fleet
    in_service: Bools
    ending: Ending
    power_mw: Floats | None
    steps: tuple[Step, ...]
    traced_mw: tuple[Floats, ...] | None
    fuel: tuple[str, ...] | None = field(default=None, kw_only=True)
    call: str = field(default="", kw_only=True)  # that made the result

    def unit_columns(self) -> Columns:
        """A row for each unit, or no rows if there is no dispatch."""
        fleet = self.fleet if self.power_mw is not None else self.fleet.select(np.empty(0, np.intp))
        power_mw = np.empty(0) if self.power_mw is None else self.power_mw
        at_min = power_mw <= fleet.pmin_mw + LIMIT_TOLERANCE_MW
        at_max = power_mw >= fleet.pmax_mw - LIMIT_TOLERANCE_MW
        off = ~self.in_service[: len(fleet)]
        limit = np.select(
            [off, at_min & at_max, at_min, at_max], ["off", "fixed", "min", "max"], ""
        )
        return {
            "name": fleet.names,
            "p_mw": power_mw,
            "pmin_mw": fleet.pmin_mw,
            "pmax_mw": fleet.pmax_mw,
            "limit": limit,
            "incremental_cost": fleet.incremental_cost(power_mw - 1e-9 * (fleet.gamma == 0)),
            "cost": fleet.cost(power_mw),
        }

    def trace_rows(self) -> Iterator[tuple[int, str, float]]:
        if self.traced_mw is None:
            raise ValueError("intermediate dispatches are kept only with solve(..., trace=True)")
        for step, power_mw in zip(self.steps, self.traced_mw, strict=True):
            for name, mw in zip(self.fleet.names, power_mw.tolist(), strict=True):
                yield step.iteration, name, mw


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Shown):
    """One dispatch. Without one in hand, `price`, `cost` and `imbalance_mw` are None."""

    status: Status
    method: str
    epsilon_mw: float
    demand_mw: float
    shortage_mw: float
    surplus_mw: float
    imbalance_mw: float | None
    price: float | None
    cost: float | None
    gap: float | None
    iterations: int
    rounds: int
    step: float | None
    gradients: int
    numbers_sent: int
    widest_message: int
    reference: Check | None
    notes: tuple[str, ...]
    seconds: float
    detail: SolutionDetail = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the dispatch is ε-feasible, and Pyomo does not contradict it."""
        contradicted = self.reference is not None and self.reference.agrees is False
        return self.status in ("optimal", "feasible") and not contradicted

    @property
    def units(self) -> "pd.DataFrame":
        """Each unit's output, limits and costs, by name."""
        return frame(self.detail.unit_columns(), "name")

    @property
    def history(self) -> "pd.DataFrame":
        """The audit of each dispatch that was issued, by iteration."""
        return frame(columns_of(self.detail.steps, Step), "iteration")

    @property
    def trace(self) -> "pd.DataFrame":
        """Each unit's output in each dispatch that was issued. Needs `trace=True`."""
        import pandas as pd

        return pd.DataFrame(list(self.detail.trace_rows()), columns=list(TRACE_COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. It leaves out `seconds`, so equal inputs give equal output."""
        fleet, power_mw = self.detail.fleet, self.detail.power_mw
        outputs = () if power_mw is None else zip(fleet.names, power_mw.tolist(), strict=True)
        return {
            **{key: value for key, value in vars(self).items() if key not in ("detail", "seconds")},
            "reference": self.reference and asdict(self.reference),
            "notes": list(self.notes),
            "dispatch": dict(outputs),
            "history": records(columns_of(self.detail.steps, Step)),
        }
