"""Sets a result beside the Pyomo optimum."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from dispatch.results.evaluation import Evaluation, HorizonCheck
from dispatch.results.schedule import Schedule
from dispatch.results.solution import Check, Solution
from dispatch.settings import Settings
from dispatch.validation.differences import Differences, differences, interval_differences
from dispatch.validation.reference import (
    Reference,
    dispatch_optimum,
    foresight_optimum,
    window_optimum,
)

Judged = TypeVar("Judged", bound=Evaluation)

_INTERRUPTED = "The Pyomo check was interrupted."
_ONLY_A_BOUND = (
    "Pyomo's optimum has a store charge and discharge at once, which ours may not. It is only a "
    "lower bound on the cost."
)


def with_check(solution: Solution, settings: Settings) -> Solution:
    """The solution with the Pyomo comparison, if that is wanted."""
    notes = list(solution.notes)
    reference = find_reference(solution, settings, notes)
    if reference is None:
        return replace(solution, notes=tuple(notes))
    check = checked(solution, reference)
    if check.status == "infeasible" and solution.ok:
        notes.append("The demand is out of reach, but by less than ε.")
    power_mw = None if reference.power_mw is None else reference.power_mw.ravel()
    detail = replace(solution.detail, reference_mw=power_mw)
    return replace(solution, reference=check, notes=tuple(notes), detail=detail)


def find_reference(solution: Solution, settings: Settings, notes: list[str]) -> Reference | None:
    """The Pyomo optimum if it is wanted. Adds a note if Pyomo could not finish."""
    if not settings.reference:
        return None
    features, seconds = solution.detail.features, settings.time_limit_s
    try:
        settings.tell("Checking with Pyomo", 0)
        if features and not features.horizon.has_one_price:
            reference = foresight_optimum(features.horizon, seconds)
        else:
            reference = dispatch_optimum(solution.detail.fleet, solution.demand_mw, seconds)
    except KeyboardInterrupt:
        notes.append(_INTERRUPTED)
        return None
    if reference.status not in ("optimal", "infeasible"):
        notes.append(_unfinished(reference, "The agents' answer stands."))
    if reference.is_bound:
        notes.append(_ONLY_A_BOUND)
    return reference


def _unfinished(reference: Reference, what_stands: str) -> str:
    remedy = " To wait for Pyomo, raise --time-limit." * (reference.status == "time limit")
    return f"Pyomo did not finish ({reference.status}). {what_stands}{remedy}"


def checked(solution: Solution, reference: Reference) -> Check:
    """Whether Pyomo bears out what the solution claims."""
    check = Check(reference.solver, reference.status, reference.cost, reference.price)
    check = replace(check, penalty_cost=reference.penalty_cost)
    only_pays = solution.price is not None and solution.penalty_cost
    if (
        solution.status == "infeasible"
        and not only_pays
        and reference.status in ("optimal", "infeasible")
    ):
        return replace(check, agrees=reference.status == "infeasible")
    if (apart := _differences(solution, reference)) is None:
        return check
    is_optimum = solution.detail.ending == "converged" and solution.status != "not_converged"
    claimed_gap = 0.0 if is_optimum else solution.gap
    # A feasible dispatch that is cheaper shows only that Pyomo was inexact.
    undecided = claimed_gap is None or apart.cost < -apart.slack
    agrees = None if undecided else apart.cost <= (claimed_gap or 0.0) + apart.slack
    return replace(
        check,
        cost_difference=apart.cost,
        price_difference=apart.price,
        mw_difference=apart.mw,
        bus_price_difference=apart.bus_price,
        agrees=None if reference.is_bound and not agrees else agrees,
    )


def _differences(solution: Solution, reference: Reference) -> Differences | None:
    detail, price, epsilon_mw = solution.detail, solution.price, solution.epsilon_mw
    features, power_mw = detail.features, detail.power_mw
    if power_mw is None or price is None or solution.cost is None:
        return None
    if features is None or features.cleared is None or features.horizon.has_one_price:
        return differences(detail.fleet, power_mw, price, reference, epsilon_mw)
    objective = solution.cost + (solution.penalty_cost or 0.0)
    buses = None if features.cleared.bus_price is None else features.cleared.bus_price[0]
    return interval_differences(
        features.horizon, power_mw, objective, price, buses, reference, epsilon_mw
    )


def with_horizon_check(result: Judged, settings: Settings, split: bool) -> Judged:
    """The result with the Pyomo comparison, if that is wanted. Ctrl-C skips only the check."""
    if not settings.reference:
        return result
    try:
        settings.tell("Checking with Pyomo", 0)
        return _with_horizon_check(result, settings.time_limit_s, split)
    except KeyboardInterrupt:
        return replace(result, notes=(*result.notes, _INTERRUPTED))


def _with_horizon_check(result: Judged, seconds: float, split: bool) -> Judged:
    best = foresight_optimum(result.detail.horizon, seconds)
    difference = _above(result, best)
    check = HorizonCheck(best.solver, best.status, best.cost, best.penalty_cost, difference)
    if difference is None or best.audit is None:
        note = _unfinished(best, "The schedule and its audit stand.")
        return replace(result, reference=check, notes=(*result.notes, note))
    if split and (part := _solver_part(result, difference, seconds)) is not None:
        check = replace(check, solver_part=part, look_ahead_part=difference - part)
    return replace(
        result,
        reference=replace(check, is_bound=best.is_bound),
        notes=(*result.notes, *[_ONLY_A_BOUND] * best.is_bound),
        detail=replace(
            result.detail, reference_mw=best.power_mw, reference_reserve_mw=best.audit.reserve_mw
        ),
    )


def _above(result: Evaluation, optimum: Reference) -> float | None:
    ours = result.total_cost + result.penalty_cost
    return None if optimum.objective is None else ours - optimum.objective


def _solver_part(result: Evaluation, difference: float, seconds: float) -> float | None:
    """What was lost to anything but a short look-ahead."""
    detail, horizon = result.detail, result.detail.horizon
    is_linked = horizon.storage or np.isfinite([horizon.ramps.up, horizon.ramps.down]).any()
    if not is_linked or detail.look_ahead >= len(horizon) - 1:
        return difference
    if not detail.look_ahead and not horizon.storage:
        return _above(result, window_optimum(horizon, detail.power_mw, seconds))
    # Pyomo would have to solve every plan again. The agents' gaps bound what each one lost.
    assert isinstance(result, Schedule)
    gaps = np.array(result.market_columns["gap"], float)
    ends = np.append(0, horizon.minutes.cumsum() / 60)
    starts = np.arange(len(horizon))
    plan_hours = ends[np.minimum(starts + detail.look_ahead + 1, len(horizon))] - ends[starts]
    return None if np.isnan(gaps).any() else min(float(gaps @ plan_hours), difference)
