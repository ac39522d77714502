"""Sets a result beside the Pyomo optimum."""

from dataclasses import replace
from typing import TypeVar

from dispatch.results.evaluation import Evaluation, HorizonCheck
from dispatch.results.solution import Check, Solution
from dispatch.settings import Settings
from dispatch.validation.differences import differences
from dispatch.validation.reference import (
    Reference,
    dispatch_optimum,
    foresight_optimum,
    window_optimum,
)

Judged = TypeVar("Judged", bound=Evaluation)


def with_check(solution: Solution, settings: Settings) -> Solution:
    """The solution with the Pyomo comparison, if that is wanted."""
    notes = list(solution.notes)
    reference = find_reference(solution, settings, notes)
    check = checked(solution, reference) if reference else None
    if check and check.status == "infeasible" and solution.ok:
        notes.append("The demand is out of reach, but by less than ε.")
    return replace(solution, reference=check, notes=tuple(notes))


def find_reference(solution: Solution, settings: Settings, notes: list[str]) -> Reference | None:
    """The Pyomo optimum if it is wanted. Adds a note if Pyomo could not finish."""
    if not settings.reference:
        return None
    settings.tell("Checking with Pyomo", 0)
    reference = dispatch_optimum(solution.detail.fleet, solution.demand_mw, settings.time_limit_s)
    if reference.status not in ("optimal", "infeasible"):
        notes.append(f"Pyomo did not finish ({reference.status}). The agents' answer stands.")
    return reference


def checked(solution: Solution, reference: Reference) -> Check:
    """Whether Pyomo bears out what the solution claims."""
    check = Check(reference.solver, reference.status, reference.cost, reference.price)
    fleet, power_mw = solution.detail.fleet, solution.detail.power_mw
    if solution.status == "infeasible" and reference.status in ("optimal", "infeasible"):
        return replace(check, agrees=reference.status == "infeasible")
    if power_mw is None or solution.price is None:
        return check
    apart = differences(fleet, power_mw, solution.price, reference, solution.epsilon_mw)
    if apart is None:
        return check
    claimed_gap = 0.0 if solution.status == "optimal" else solution.gap
    # A feasible dispatch that is cheaper shows only that Pyomo was inexact.
    undecided = claimed_gap is None or apart.cost < -apart.slack
    agrees = None if undecided else apart.cost <= (claimed_gap or 0.0) + apart.slack
    return replace(
        check,
        cost_difference=apart.cost,
        price_difference=apart.price,
        mw_difference=apart.mw,
        agrees=agrees,
    )


def with_horizon_check(result: Judged, settings: Settings, split: bool) -> Judged:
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
