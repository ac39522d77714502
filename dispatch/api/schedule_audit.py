"""From megawatts by interval to an audited result."""

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.case import Case
from dispatch.domain.horizon import Horizon
from dispatch.errors import listing
from dispatch.market.intervals import Interval
from dispatch.market.settlement import clearing_prices, settle
from dispatch.results.columns import Columns
from dispatch.results.evaluation import Evaluation, ScheduleDetail
from dispatch.results.schedule import Schedule
from dispatch.settings import Settings
from dispatch.validation.audit import LIMIT_TOLERANCE_MW, audit_schedule, limits_mw


def judged(
    case: Case,
    times: tuple[str, ...],
    horizon: Horizon,
    power_mw: Floats,
    settings: Settings,
    notes: list[str],
) -> Evaluation:
    audit = audit_schedule(horizon, power_mw, settings.epsilon_mw)
    detail = ScheduleDetail(case.source, times, horizon, power_mw, audit, fuel=case.fuel)
    return Evaluation(
        "feasible" if audit.feasible.all() else "infeasible",
        settings.epsilon_mw,
        float(audit.cost.sum()),
        audit.penalty_cost,
        None,
        (*notes, *_override_notes(detail)),
        detail,
    )


def priced(
    verdict: Evaluation, intervals: list[Interval], method: str, stopped: str | None
) -> Schedule:
    """Our own schedule: its audit, with the agents' prices and the settlement."""
    horizon, columns = verdict.detail.horizon, _market_columns(verdict, intervals)
    money = settle(horizon, verdict.detail.power_mw, np.array(columns["price"]))
    return Schedule(
        **vars(verdict),
        method=method,
        stopped=stopped,
        market_columns=columns,
        settlement_columns={"name": horizon.fleet.names, **money},
    )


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


def _override_notes(detail: ScheduleDetail) -> list[str]:
    """Name the units whose minimum or ramp had to give way, and say what was done."""
    horizon, power_mw = detail.horizon, detail.power_mw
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
            f"from {detail.times[firsts[unit]]})"
            for unit in np.flatnonzero(counts)
        ]
        if units:
            notes.append(f"{what}: {listing(units, 20)}.")
    return notes
