"""`schedule`: a real-time market run, audited, priced and settled."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from dispatch.api.evaluate import Evaluation, judged, with_reference
from dispatch.api.inputs import Agents, load_horizon, place_agents
from dispatch.arrays import Floats
from dispatch.domain.horizon import Horizon
from dispatch.errors import RankError
from dispatch.files import Source
from dispatch.market.intervals import Interval
from dispatch.market.settlement import clearing_prices, settle
from dispatch.results.columns import Columns, frame, records
from dispatch.runtime.jobs import Event, ScheduleJob
from dispatch.runtime.launch import run_job
from dispatch.runtime.recipe import method_notes
from dispatch.runtime.tuning import tuned
from dispatch.settings import ScheduleOptions, Settings

if TYPE_CHECKING:
    import pandas as pd

SCHEDULE_COLUMNS = "time", "name", "p_mw", "price"


@dataclass(frozen=True, eq=False)
class Schedule(Evaluation):
    """Our own schedule: an `Evaluation` with prices, rounds and settlement."""

    method: str
    stopped: str | None  # why the run ended before its last interval
    market_columns: Columns = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the run went to its end with every interval ε-feasible."""
        return super().ok and not self.stopped

    @property
    def settlement(self) -> "pd.DataFrame":
        """Each unit's energy, revenue, cost and profit, by name."""
        return frame(self.settlement_columns(), "name")

    @property
    def prices(self) -> Floats:
        return np.array(self.market_columns["price"])

    def interval_columns(self) -> Columns:
        return {**super().interval_columns(), **self.market_columns}

    def settlement_columns(self) -> Columns:
        horizon = self.detail.horizon
        return {"name": horizon.fleet.names, **settle(horizon, self.detail.power_mw, self.prices)}

    def schedule_rows(self) -> Iterator[tuple[str, str, float, float]]:
        detail = self.detail
        for time, power_mw, price in zip(detail.times, detail.power_mw, self.prices, strict=True):
            for name, mw in zip(detail.horizon.fleet.names, power_mw.tolist(), strict=True):
                yield time, name, mw, float(price)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        intervals, names = records(self.interval_columns()), self.detail.horizon.fleet.names
        for interval, power_mw in zip(intervals, self.detail.power_mw, strict=True):
            interval["dispatch"] = dict(zip(names, power_mw.tolist(), strict=True))
        return {
            **super().to_dict(),
            "method": self.method,
            "stopped": self.stopped,
            "settlement": records(self.settlement_columns()),
            "intervals": intervals,
        }


def schedule(case: Source, load: Source, **options: Unpack[ScheduleOptions]) -> Schedule:
    """Dispatch a load profile interval by interval, under ramp limits and a deadline.

    Ctrl-C or a failed MPI rank ends the run early. The finished intervals are then returned, and
    `stopped` says why.
    """
    settings = Settings.of(options, ScheduleOptions)
    read, profile, horizon, notes = load_horizon(case, load, settings)
    notes += method_notes(read.fleet, read.source, settings)
    agents = place_agents(read, settings)
    notes[:0] = agents.notes(float(np.abs(horizon.demand_mw).max()), settings.epsilon_mw)
    intervals, stopped = _run(agents, horizon, settings)
    done = len(intervals)
    if stopped:
        notes.append(f"Kept the {done:,} finished intervals of {len(horizon):,}: {stopped}")
    horizon = horizon.first(done)
    power_mw = np.array([agents.whole_fleet_mw(interval.power_mw) for interval in intervals])
    verdict = judged(read.source, profile.times[:done], horizon, power_mw, settings, notes)
    columns = _market_columns(verdict, intervals)
    result = Schedule(
        **vars(verdict), method=settings.method, stopped=stopped, market_columns=columns
    )
    try:
        return result if stopped else with_reference(result, settings, split=True)
    except KeyboardInterrupt:
        return replace(result, notes=(*result.notes, "The Pyomo check was interrupted."))


def _run(agents: Agents, horizon: Horizon, settings: Settings) -> tuple[list[Interval], str | None]:
    horizon, share = horizon.select(agents.units), agents.load_share
    window = horizon.window(0, horizon.ramps.p0_mw)
    recipe = tuned(window, share * horizon.demand_mw[0], agents.graph, settings)
    intervals: list[Interval] = []

    def listen(event: Event) -> None:
        assert isinstance(event, Interval)
        intervals.append(event)
        settings.tell("Intervals", len(intervals), len(horizon))

    try:
        run_job(ScheduleJob(recipe, horizon, share), agents, settings, listen)
    except (KeyboardInterrupt, RankError) as error:
        if not intervals:
            raise
        return intervals, str(error) or "interrupted."
    return intervals, None


def _market_columns(verdict: Evaluation, intervals: list[Interval]) -> Columns:
    horizon, audit = verdict.detail.horizon, verdict.detail.audit
    names = {"shortage": "shortage", "surplus": "surplus", "converged": "optimal"}
    statuses, gaps, unused_mw = [], [], []
    for interval, demand_mw in zip(intervals, horizon.demand_mw.tolist(), strict=True):
        outcome, last = interval.outcome, interval.last
        status = names.get(outcome.ending, "feasible" if outcome.is_balanced else "held")
        statuses.append(status)
        gaps.append(last.gap if last and outcome.is_balanced else None)
        unused_mw.append(
            float(last.power_mw.sum()) - demand_mw if last and status == "held" else None
        )
    return {
        "status": tuple(statuses),
        "price": tuple(
            clearing_prices(horizon, intervals, audit.shortage_mw, audit.surplus_mw).tolist()
        ),
        "gap": tuple(gaps),
        "rounds": tuple(interval.rounds for interval in intervals),
        "unused_imbalance_mw": tuple(unused_mw),
    }
