"""From megawatts by interval to an audited result."""

from dataclasses import replace

import numpy as np

from dispatch.api.notes.deadline import schedule_deadline_notes
from dispatch.api.notes.limits import ignored_line_notes, overload_notes
from dispatch.api.notes.overrides import override_notes
from dispatch.api.notes.prices import price_notes
from dispatch.arrays import Floats
from dispatch.domain.case import Case, LoadProfile
from dispatch.domain.horizon import Horizon
from dispatch.market.intervals import Interval, just_reached
from dispatch.market.settlement import clear, settle
from dispatch.results.columns import Columns
from dispatch.results.evaluation import Evaluation, ScheduleDetail
from dispatch.results.schedule import Schedule
from dispatch.runtime.placement import Agents
from dispatch.settings import Settings
from dispatch.solver.outcome import Issued
from dispatch.validation.audit import audit_schedule


def judged(
    case: Case,
    profile: LoadProfile,
    horizon: Horizon,
    power_mw: Floats,
    settings: Settings,
    notes: list[str],
    reserve_mw: Floats | None = None,
    digit_mw: float = 0.0,
) -> Evaluation:
    """The audit of a schedule, which may have stopped before the horizon's end."""
    done, epsilon_mw = len(power_mw), settings.epsilon_mw
    is_whole, horizon, times = done == len(horizon), horizon.first(done), profile.times[:done]
    audit = audit_schedule(
        horizon, power_mw, epsilon_mw, reserve_mw, is_whole=is_whole, digit_mw=digit_mw
    )
    detail = ScheduleDetail(
        case.source,
        times,
        horizon,
        power_mw,
        audit,
        fuel=case.fuel,
        stamps=None if profile.stamps is None else profile.stamps[:done],
        is_indexed_by_stamps=profile.planned_at_once,
    )
    notes = [
        *notes,
        *override_notes(detail),
        *overload_notes(horizon, audit, times),
        *ignored_line_notes(case, horizon, power_mw, times, epsilon_mw),
    ]
    if profile.planned_at_once and {"balance", "line"} & {each.kind for each in audit.violations}:
        notes.append(
            "PyPSA allows no shortage, surplus or overload. Here they cost "
            f"{horizon.shortage_price:,.0f}, {-horizon.surplus_price:,.0f} and "
            f"{horizon.overload_price:,.0f} per MWh."
        )
    return Evaluation(
        "feasible" if audit.feasible.all() else "infeasible",
        epsilon_mw,
        float(audit.cost.sum()),
        audit.penalty_cost,
        None,
        tuple(notes),
        detail,
    )


def reserve_held_mw(agents: Agents, intervals: list[Interval]) -> Floats:
    """What the agents set aside, and NaN in an interval for which they agreed on none."""
    held_mw = np.full((len(intervals), len(agents.case.fleet)), np.nan)
    for t, last in enumerate(map(_agreed, intervals)):
        if last and last.reserve_mw is not None:
            held_mw[t] = agents.whole_fleet_mw(last.reserve_mw)
    return held_mw


def priced(
    verdict: Evaluation,
    intervals: list[Interval],
    agents: Agents,
    settings: Settings,
    stopped: str | None,
    look_ahead: int = 0,
) -> Schedule:
    """Our own schedule: its audit, with the agents' prices and the settlement.

    `look_ahead` is how many intervals were planned beyond each one that was committed.
    """
    detail = verdict.detail
    horizon, audit, power_mw = detail.horizon, detail.audit, detail.power_mw
    agreed = [_agreed(each) or _just_reached(detail, t, each) for t, each in enumerate(intervals)]
    served_mw = audit.flows.served_mw if audit.flows else None
    cleared = clear(horizon, agreed, power_mw, audit.unmet_mw, served_mw)
    detail = replace(detail, cleared=cleared, look_ahead=look_ahead)
    columns = _market_columns(detail, intervals)
    held = [t for t, status in enumerate(columns["status"]) if status == "held"]
    notes = [
        *verdict.notes,
        *schedule_deadline_notes(intervals, detail.times, agents, settings, look_ahead),
        *_unproven_notes(detail, intervals),
        *price_notes(detail.features, power_mw, detail.times, settings, look_ahead > 0, held),
    ]
    money = settle(horizon, power_mw, cleared, audit.reserve_mw)
    return Schedule(
        **{**vars(verdict), "detail": detail, "notes": tuple(notes)},
        method=settings.method,
        stopped=stopped,
        widest_message=max(interval.widest_message for interval in intervals),
        market_columns=columns,
        settlement_columns={"name": horizon.fleet.names, **money},
    )


def _agreed(interval: Interval) -> Issued | None:
    return interval.last if interval.outcome.is_balanced else None


def _just_reached(detail: ScheduleDetail, t: int, interval: Interval) -> Issued | None:
    ending, horizon, power_mw = interval.outcome.ending, detail.horizon, detail.power_mw[t]
    if ending not in ("shortage", "surplus") or detail.audit.unmet_mw[t].any():
        return None
    window = horizon.window(t, detail.power_mw[t - 1] if t else horizon.ramps.p0_mw)
    return just_reached(window, interval.outcome, power_mw, interval.rounds)


def _status(detail: ScheduleDetail, t: int, interval: Interval, kinds: set[str]) -> str:
    audit, outcome = detail.audit, interval.outcome
    if not (outcome.is_balanced or outcome.status == "infeasible"):
        return "held"
    if audit.shortage_mw[t] or audit.surplus_mw[t]:
        return "shortage" if audit.shortage_mw[t] else "surplus"
    if "line" in kinds:
        return "overloaded"
    if audit.reserve_shortage_mw is not None and audit.reserve_shortage_mw[t]:
        return "short_of_reserve"
    return "optimal" if outcome.ending in ("converged", "shortage", "surplus") else "feasible"


def _market_columns(detail: ScheduleDetail, intervals: list[Interval]) -> Columns:
    assert detail.cleared
    kinds: list[set[str]] = [set() for _ in intervals]
    for violation in detail.audit.violations:
        kinds[violation.interval].add(violation.kind)
    statuses = [_status(detail, t, each, kinds[t]) for t, each in enumerate(intervals)]
    agreed = list(map(_agreed, intervals))
    spans = [last.price_range if last and last.price_range else (None, None) for last in agreed]
    return {
        "status": tuple(statuses),
        "price": tuple(detail.cleared.price.tolist()),
        "gap": tuple(last.gap if last else None for last in agreed),
        "rounds": tuple(interval.rounds for interval in intervals),
        "unused_imbalance_mw": tuple(
            float(each.last.power_mw.sum() - demand_mw) if each.last and status == "held" else None
            for each, status, demand_mw in zip(
                intervals, statuses, detail.horizon.demand_mw, strict=True
            )
        ),
        "price_low": tuple(low for low, _ in spans),
        "price_high": tuple(high for _, high in spans),
    }


def _unproven_notes(detail: ScheduleDetail, intervals: list[Interval]) -> list[str]:
    notes = []
    if any(each.outcome.ending == "not_convex" for each in intervals):
        notes.append(
            "The plan is not convex: it would pay to waste energy, in a store or in losses, and "
            "that is not allowed. The gap is still a proven bound, but against a plan that may "
            "waste it, so the gap can stay open even at the optimum."
        )
    unagreed = sum(not last or last.reserve_mw is None for last in map(_agreed, intervals))
    if detail.horizon.reserve and unagreed:
        notes.append(
            f"The agents agreed on no reserve in {unagreed:,} of the intervals. The reserve shown "
            "there is the cheapest that the units had room for."
        )
    return notes
