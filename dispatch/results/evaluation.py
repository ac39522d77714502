"""The judgement of a schedule, ours or anyone's."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from dispatch.arrays import Floats, ReadOnly
from dispatch.domain.cleared import Cleared
from dispatch.domain.horizon import Horizon
from dispatch.errors import as_written
from dispatch.results.columns import Columns, frame, records
from dispatch.results.curtailment import curtailed_mw, wind_and_sun
from dispatch.results.features import FeatureFrames, Features
from dispatch.results.shown import Shown
from dispatch.validation.audit import ScheduleAudit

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
    is_bound: bool = False  # its stores burn energy, so the true optimum may cost more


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
    stamps: Sequence[Any] | None = field(default=None, kw_only=True)
    is_indexed_by_stamps: bool = field(default=False, kw_only=True)
    cleared: Cleared | None = field(default=None, kw_only=True)  # None for another's schedule
    look_ahead: int = field(default=0, kw_only=True)
    reference_mw: Floats | None = field(default=None, kw_only=True)  # Pyomo's schedule
    reference_reserve_mw: Floats | None = field(default=None, kw_only=True)

    @property
    def features(self) -> Features:
        return Features(self.horizon, self.audit, self.cleared)

    @cached_property
    def curtailed(self) -> tuple[list[str], Floats]:
        """The wind and solar units, and the MW that each had left in each interval."""
        units = wind_and_sun(self.horizon, self.fuel)
        names = [self.horizon.fleet.names[unit] for unit in units]
        return names, curtailed_mw(self.horizon, self.power_mw, units)

    def unit_rows(
        self, tables: dict[str, Floats | None]
    ) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """For CSV: a row for each interval and unit, and a column for each table that exists."""
        given = {key: table for key, table in tables.items() if table is not None}
        rows = (
            (time, *row)
            for t, time in enumerate(self.times if given else ())
            for row in zip(
                self.horizon.fleet.names,
                *(each[t].tolist() for each in given.values()),
                strict=True,
            )
        )
        return ["time", "name", *(given or ["p_mw"])], rows

    def reference_rows(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        return self.unit_rows({"p_mw": self.reference_mw, "reserve_mw": self.reference_reserve_mw})

    def interval_columns(self) -> Columns:
        audit, (wind_or_sun, left_mw) = self.audit, self.curtailed
        figures = self.features.figure_columns()
        if self.cleared is None:
            figures = {key: column for key, column in figures.items() if key.endswith("_mw")}
        if wind_or_sun:
            figures["curtailed_mw"] = left_mw.sum(axis=1)
        return {
            "time": self.times,
            "minutes": self.horizon.minutes,
            "demand_mw": self.horizon.demand_mw,
            "cost": audit.cost,
            "shortage_mw": audit.shortage_mw,
            "surplus_mw": audit.surplus_mw,
            "imbalance_mw": audit.imbalance_mw,
            "feasible": audit.feasible,
            **figures,
        }

    def violation_columns(self) -> Columns:
        found = self.audit.violations
        return {
            "time": [self.times[each.interval] for each in found],
            **{
                key: [getattr(each, key) for each in found]
                for key in ("kind", "name", "mw", "direction", "value", "bound")
            },
        }


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Shown, FeatureFrames):
    """A schedule, judged. What is missing or overloaded is in `penalty_cost`, not `total_cost`."""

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
        return frame(self.interval_columns(), "time").set_axis(self._index())

    @property
    def dispatch(self) -> "pd.DataFrame":
        """MW, a row an interval and a column a unit."""
        return self._frame(self.detail.horizon.fleet.names, self.detail.power_mw)

    @property
    def reference_dispatch(self) -> "pd.DataFrame":
        """Pyomo's schedule, shaped as `dispatch`. It has no columns if Pyomo found none."""
        return self._frame(self.detail.horizon.fleet.names, self.detail.reference_mw)

    @property
    def curtailed(self) -> "pd.DataFrame":
        """MW of wind and sun not taken, a row an interval and a column a unit."""
        return self._frame(*self.detail.curtailed)

    @property
    def stamps(self) -> "pd.Index | None":
        """The intervals' times as a `DatetimeIndex`, or None if the load has no dates."""
        import pandas as pd

        stamps = self.detail.stamps
        if isinstance(stamps, pd.Index):
            return stamps.copy()
        return None if stamps is None else pd.Index(list(stamps), name="time")

    @property
    def violations(self) -> "pd.DataFrame":
        """Each violation: its time, kind, name and size, and the value that passed its bound."""
        table = frame(self.detail.violation_columns())
        if self.detail.is_indexed_by_stamps:
            table["time"] = self._index()[[each.interval for each in self.detail.audit.violations]]
        return table

    def _features(self) -> Features:
        return self.detail.features

    def _index(self) -> "pd.Index":
        import pandas as pd

        stamps = self.stamps if self.detail.is_indexed_by_stamps else None
        return pd.Index(self.detail.times, name="time") if stamps is None else stamps

    def interval_columns(self) -> Columns:
        return self.detail.interval_columns()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        (names, left_mw), hours = self.detail.curtailed, self.detail.horizon.minutes / 60
        curtailed = dict(zip(names, (hours @ left_mw).tolist(), strict=True))
        return {
            "status": self.status,
            "epsilon_mw": self.epsilon_mw,
            "total_cost": self.total_cost,
            "penalty_cost": self.penalty_cost,
            "reference": self.reference and asdict(self.reference),
            "notes": as_written(self.notes),
            "violations": records(self.detail.violation_columns()),
            **({"curtailed_mwh": curtailed} if curtailed else {}),
        }
