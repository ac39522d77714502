"""Solves one run of intervals: its convex model first, then each rule that the answer breaks."""

from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.horizon import Horizon
from dispatch.validation.answer import SOLVER_TOLERANCE_MW, Reference
from dispatch.validation.audit import audit_schedule
from dispatch.validation.prices import read_prices
from dispatch.validation.solvers import (
    Budget,
    choose,
    search,
    solve,
    solve_with_losses,
    without_collecting,
)
from dispatch.validation.switching import committed_windows_mw, follow, unit_limits

_COMMITMENT_GAP = 1e-5  # of the cost: a commitment this near to its bound is optimal
_NOT_BUILT = Reference("none", "time limit")


@dataclass(frozen=True, eq=False)
class Problem:
    horizon: Horizon
    low_mw: Floats
    high_mw: Floats
    is_linked: bool  # one interval's dispatch bears on another's
    with_prices: bool
    pairs: tuple[tuple[int, int, int], ...] = ()  # the limits after an outage that the model has

    def during(self, span: slice) -> "Problem":
        low_mw, high_mw = self.low_mw[span], self.high_mw[span]
        return replace(self, horizon=self.horizon.during(span), low_mw=low_mw, high_mw=high_mw)


def secure_optimum(problem: Problem, end_s: float) -> Reference:
    """Solve, add the limits that an outage would break, and solve again, until none is left."""
    from dispatch.validation.security_model import more_pairs

    while True:
        best = _optimum(problem, Budget(end_s - monotonic()))
        after = best.audit and best.audit.after_outages
        if not after or not (more := more_pairs(after, problem.pairs)):
            return best
        if best.status != "optimal":  # its plan is not secure, but its bound holds
            return Reference(best.solver, best.status, bound=best.bound, must_pay=best.must_pay)
        problem = replace(problem, pairs=(*problem.pairs, *more))


@without_collecting()
def _optimum(problem: Problem, budget: Budget) -> Reference:
    from dispatch.validation import model as models

    horizon, bounds_mw = problem.horizon, (problem.low_mw, problem.high_mw)
    try:
        model = models.horizon_model(horizon.for_planning(), *bounds_mw, budget.tick, problem.pairs)
        if problem.is_linked:
            models.add_ramps(model, horizon, *bounds_mw, budget.tick)
    except TimeoutError:
        return _NOT_BUILT
    if horizon.commitment:
        return _best_commitment(model, problem, budget)
    if problem.with_prices:
        models.ask_for_prices(model)

    best = _solved(model, problem, budget)
    if "storage" not in best.relaxed:
        return best
    # Charging and discharging at once is ruled out only now, as that rule is not convex.
    assert horizon.storage and best.power_mw is not None and best.objective is not None
    models.keep_directions(model, best.power_mw[:, horizon.storage.units])
    kept = _solved(model, problem, budget)
    if kept.objective is not None and kept.objective <= best.objective + 1e-7 * abs(best.objective):
        return kept
    if _curvature(horizon) or horizon.losses:
        return best
    models.choose_directions(model)
    if choose(model, budget.solving_s) != "optimal":
        return best
    chosen = _read(model, problem, "highs")
    if problem.with_prices and chosen.power_mw is not None:
        models.drop_choice(model)
        models.keep_directions(model, chosen.power_mw[:, horizon.storage.units])
        chosen = replace(chosen, prices=_solved(model, problem, budget).prices)
    return chosen


def _best_commitment(model: Any, problem: Problem, budget: Budget) -> Reference:
    """The best plan that meets everything or, if there is none, the best that pays penalties."""
    from dispatch.validation.commitment_model import forbid_penalties

    has_penalties = forbid_penalties(model, True)
    best = _searched(model, problem, budget)
    if best.status != "infeasible" or not has_penalties:
        return best
    forbid_penalties(model, False)
    return replace(_searched(model, problem, budget), must_pay=True)


def _searched(model: Any, problem: Problem, budget: Budget) -> Reference:
    """Commit, dispatch that commitment exactly, and add what the model lacked, until none is."""
    from dispatch.validation import commitment_model as commitment
    from dispatch.validation import model as models

    horizon = problem.horizon
    scale, plans, bound = models.objective_scale(horizon), [], -np.inf
    tried: set[bytes] = set()
    while True:
        ended = search(model, budget.searching_s, _COMMITMENT_GAP / 2)
        bound = max(bound, ended.bound / scale)
        if not ended.is_loaded:
            break
        plan = rough = _read(model, problem, "highs")
        with commitment.committed(model, horizon, scale):
            if problem.with_prices:
                models.ask_for_prices(model)
            if (exact := _solved(model, problem, budget)).audit:
                plan = replace(exact, solver="highs")
        plans.append(plan)
        if ended.status != "optimal":
            break
        assert plan.audit and plan.audit.switching and plan.objective is not None
        if "storage" in plan.relaxed and model.component("charging") is None:
            models.choose_directions(model)
            tried.clear()
            continue
        # The tangents of a commitment's exact dispatch make the model exact for that commitment.
        flags = plan.audit.switching.on.tobytes()
        is_closed = plan.objective - bound <= _COMMITMENT_GAP * abs(bound)
        if is_closed or flags in tried or not _curvature(horizon):
            break
        tried.add(flags)
        for each in rough, plan:
            assert each.power_mw is not None
            commitment.refine(model, each.power_mw)
    status = "infeasible" if ended.status == "infeasibleOrUnbounded" else ended.status
    if not plans or status == "infeasible":
        is_known = np.isfinite(bound) and status != "infeasible"
        return Reference("highs", status, bound=float(bound) if is_known else None)
    best = min(plans, key=lambda plan: (len(plan.relaxed), plan.objective))
    least = float(min(bound, best.objective or 0.0))
    return replace(best, status=status, bound=least if np.isfinite(least) else None)


def _curvature(horizon: Horizon) -> int:
    """How many outputs have a curved cost."""
    return int(np.count_nonzero(horizon.terms.gamma))


def _solved(model: Any, problem: Problem, budget: Budget) -> Reference:
    """The optimum in which no link runs both ways. That rule is not convex, so it comes last."""
    from dispatch.validation import links

    best = _solved_convex(model, problem, budget)
    if best.status != "optimal" or not links.runs_both_ways(model):
        return best
    least = model.cost()
    with links.one_way(model):
        kept = _solved_convex(model, problem, budget)
    if kept.status == "optimal" and model.cost() <= least + 1e-7 * max(abs(least), 1):
        return replace(kept, prices=best.prices)
    if _curvature(problem.horizon):
        return Reference(best.solver, "skipped: HiGHS cannot choose a link's way with curved costs")
    with links.choosing_ways(model):
        status = choose(model, budget.solving_s)
    if status != "optimal":
        return Reference("highs", status)
    with links.one_way(model):
        return _solved_convex(model, problem, budget)


def _solved_convex(model: Any, problem: Problem, budget: Budget) -> Reference:
    horizon = problem.horizon
    if horizon.losses:
        ended = solve_with_losses(model, budget.solving_s)
    elif horizon.has_one_price and horizon.must_balance:
        ended = solve(model, budget, weight=1)
    else:
        # Ramps and lines make each active-set step dearer, so the interior point comes sooner.
        ended = solve(model, budget, weight=20 + (len(horizon.grid.buses) if horizon.grid else 0))
    if ended.status != "optimal":
        return Reference(ended.solver, ended.status)
    best = _read(model, problem, ended.solver)
    if not problem.with_prices or best.power_mw is None:
        return best
    is_merit_order = horizon.has_one_price and not problem.is_linked
    within_mw = (problem.low_mw, problem.high_mw) if is_merit_order else None
    if horizon.features.keys() == {"commitment"} and not horizon.is_linked and best.audit:
        within_mw = committed_windows_mw(horizon, best.power_mw, best.audit.switching)[:2]
    return replace(best, prices=read_prices(model, horizon, best.power_mw, within_mw))


def _power_mw(model: Any) -> Floats:
    from dispatch.validation.variables import megawatts

    return np.array([megawatts(now.power) for now in model.interval.values()])


def _read(model: Any, problem: Problem, solver: str) -> Reference:
    from dispatch.validation.variables import megawatts

    horizon, power_mw = problem.horizon, np.clip(_power_mw(model), problem.low_mw, problem.high_mw)
    held_mw = {
        name: np.array([megawatts(now.component(name)) for now in model.interval.values()])
        for name in horizon.products
    }
    on = None
    if horizon.commitment:
        from dispatch.validation.commitment_model import flags

        on = flags(model, horizon)
        limits = unit_limits(horizon, power_mw, follow(horizon, power_mw, on))
        within_mw = on * np.clip(power_mw, limits.floor_mw, limits.cap_mw)
        is_near = np.abs(within_mw - power_mw) <= SOLVER_TOLERANCE_MW
        power_mw = np.where(is_near, within_mw, power_mw)
    audit = audit_schedule(horizon, power_mw, SOLVER_TOLERANCE_MW, held_mw, on=on)
    return Reference(solver, "optimal", power_mw, audit)
