"""The judgement of a schedule, ours or anyone's."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from dispatch.arrays import Floats, ReadOnly
from dispatch.domain.horizon import Horizon
from dispatch.results.columns import Columns, frame, records
from dispatch.results.shown import Shown
from dispatch.validation.audit import (
    ScheduleAudit,
)

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class HorizonCheck:
    """The Pyomo optimum with the whole load known in advance.

    `difference` is the schedule's fuel and penalties less the optimum's. `solver_part` of it is
    lost against the best dispatch of each interval's own window, the rest by not looking ahead.
    """

    solver: str
    status: str
    total_cost: float | None = None
    penalty_cost: float | None = None
    difference: float | None = None
    solver_part: float | None = None
    look_ahead_part: float | None = None


@dataclass(frozen=True, eq=False)
class ScheduleDetail(ReadOnly):
    """What the reports draw on. Not part of the public API."""

    source: str
    times: tuple[str, ...]
    horizon: Horizon
    power_mw: Floats  # a row an interval, a column a unit
    audit: ScheduleAudit
    fuel: tuple[str, ...] | None = field(default=None, kw_only=True)
    call: str = field(default="", kw_only=True)  # that made the result

    def interval_columns(self) -> Columns:
        audit = self.audit
        return {
            "time": self.times,
            "minutes": self.horizon.minutes,
            "demand_mw": self.horizon.demand_mw,
            "cost": audit.cost,
            "shortage_mw": audit.shortage_mw,
            "surplus_mw": audit.surplus_mw,
            "imbalance_mw": audit.imbalance_mw,
            "feasible": audit.feasible,
        }

    def violation_columns(self) -> Columns:
        found, names = self.audit.violations, self.horizon.fleet.names
        return {
            "time": [self.times[each.interval] for each in found],
            "kind": [each.kind for each in found],
            "name": [None if each.unit is None else names[each.unit] for each in found],
            "mw": [each.mw for each in found],
        }


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Shown):
    """A schedule, judged. `total_cost` is fuel; shortage and surplus are in `penalty_cost`."""

    status: Literal["feasible", "infeasible"]
    epsilon_mw: float
    total_cost: float
    penalty_cost: float
    reference: HorizonCheck | None
    notes: tuple[str, ...]
    detail: ScheduleDetail = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every interval is ε-feasible."""
        return self.status == "feasible"

    @property
    def intervals(self) -> "pd.DataFrame":
        """Each interval's figures, by time."""
        return frame(self.interval_columns(), "time")

    @property
    def dispatch(self) -> "pd.DataFrame":
        """MW, a row an interval and a column a unit."""
        import pandas as pd

        times = pd.Index(self.detail.times, name="time")
        names = list(self.detail.horizon.fleet.names)
        return pd.DataFrame(self.detail.power_mw, times, names, copy=True)

    @property
    def violations(self) -> "pd.DataFrame":
        """Each balance, limit and ramp violation, with its time, unit and size."""
        return frame(self.detail.violation_columns())

    def interval_columns(self) -> Columns:
        return self.detail.interval_columns()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "status": self.status,
            "epsilon_mw": self.epsilon_mw,
            "total_cost": self.total_cost,
            "penalty_cost": self.penalty_cost,
            "reference": self.reference and asdict(self.reference),
            "notes": list(self.notes),
            "violations": records(self.detail.violation_columns()),
        }
