"""The judgement of a schedule, ours or anyone's: `evaluate`, and what `schedule` builds on."""

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack

import numpy as np

from dispatch.api.inputs import load_horizon
from dispatch.arrays import Floats, ReadOnly
from dispatch.domain.horizon import Horizon
from dispatch.errors import listing
from dispatch.files import Source
from dispatch.results.columns import Columns, frame, records
from dispatch.settings import EvaluateOptions, Settings
from dispatch.validation.audit import (
    LIMIT_TOLERANCE_MW,
    ScheduleAudit,
    audit_schedule,
    limits_mw,
)
from dispatch.validation.reference import Reference, foresight_optimum, window_optimum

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
class Timeline(ReadOnly):
    """What the reports draw on. Not part of the public API."""

    source: str
    times: tuple[str, ...]
    horizon: Horizon
    power_mw: Floats  # a row an interval, a column a unit
    audit: ScheduleAudit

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


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A schedule, judged. `total_cost` is fuel; shortage and surplus are in `penalty_cost`."""

    status: Literal["feasible", "infeasible"]
    epsilon_mw: float
    total_cost: float
    penalty_cost: float
    reference: HorizonCheck | None
    notes: tuple[str, ...]
    detail: Timeline = field(repr=False)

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


def evaluate(
    case: Source, load: Source, schedule: Source, **options: Unpack[EvaluateOptions]
) -> Evaluation:
    """Judge a schedule from any source: its violations, and its cost above the optimum."""
    from dispatch.files.series.unit_series import read_schedule

    settings = Settings.of(options, EvaluateOptions)
    read, profile, horizon, notes = load_horizon(case, load, settings)
    power_mw, read_notes = read_schedule(
        schedule, profile, read.fleet.names, read.in_service, date_order=settings.date_order
    )
    notes = [*read.notes, *notes, *read_notes]
    result = judged(read.source, profile.times, horizon, power_mw, settings, notes)
    return with_reference(result, settings, split=False)


def judged(
    source: str,
    times: tuple[str, ...],
    horizon: Horizon,
    power_mw: Floats,
    settings: Settings,
    notes: list[str],
) -> Evaluation:
    audit = audit_schedule(horizon, power_mw, settings.epsilon_mw)
    timeline = Timeline(source, times, horizon, power_mw, audit)
    return Evaluation(
        "feasible" if audit.feasible.all() else "infeasible",
        settings.epsilon_mw,
        float(audit.cost.sum()),
        audit.penalty_cost,
        None,
        (*notes, *_override_notes(timeline)),
        timeline,
    )


Judged = TypeVar("Judged", bound=Evaluation)


def with_reference(result: Judged, settings: Settings, split: bool) -> Judged:
    """The result with the Pyomo comparison, if that is wanted."""
    if not settings.reference:
        return result
    settings.tell("Checking with Pyomo", 0)
    horizon, ours = result.detail.horizon, result.total_cost + result.penalty_cost

    def above(optimum: Reference) -> float | None:
        return None if optimum.cost is None else ours - optimum.cost - (optimum.penalty_cost or 0)

    best = foresight_optimum(horizon, settings.time_limit_s)
    difference = above(best)
    check = HorizonCheck(best.solver, best.status, best.cost, best.penalty_cost, difference)
    if difference is None:
        note = f"Pyomo did not finish ({best.status}). The schedule and its audit stand."
        return replace(result, reference=check, notes=(*result.notes, note))
    if split:
        solver_part = above(window_optimum(horizon, result.detail.power_mw, settings.time_limit_s))
        if solver_part is not None:
            check = replace(
                check, solver_part=solver_part, look_ahead_part=difference - solver_part
            )
    return replace(result, reference=check)


def _override_notes(timeline: Timeline) -> list[str]:
    """Name the units whose minimum or ramp had to give way, and say what was done."""
    horizon, power_mw = timeline.horizon, timeline.power_mw
    floors_mw, caps_mw = limits_mw(horizon)
    before_mw = np.vstack([horizon.ramps.p0_mw, power_mw[:-1]])
    down_mw = np.array([horizon.ramp_mw(index)[1] for index in range(len(horizon))])
    short = floors_mw < horizon.fleet.pmin_mw - LIMIT_TOLERANCE_MW
    capped = caps_mw < horizon.fleet.pmin_mw
    cases = {
        "Below its minimum, so held to what is available": short & capped,
        "Cannot reach its minimum in time, so set to climb at its full ramp rate": short & ~capped,
        "Cut to its cap faster than its ramp rate": caps_mw
        < before_mw - down_mw - LIMIT_TOLERANCE_MW,
    }
    notes = []
    for what, where in cases.items():
        counts, firsts = where.sum(axis=0), where.argmax(axis=0)
        units = [
            f"{horizon.fleet.names[unit]} ({counts[unit]:,} interval{'s' * int(counts[unit] > 1)} "
            f"from {timeline.times[firsts[unit]]})"
            for unit in np.flatnonzero(counts)
        ]
        if units:
            notes.append(f"{what}: {listing(units, 20)}.")
    return notes
