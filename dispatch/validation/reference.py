"""The Pyomo optimum, under a time limit. It never raises: the status says what went wrong."""

from collections.abc import Mapping, Sequence
from time import monotonic

import numpy as np

from dispatch.arrays import Bools, Floats
from dispatch.domain.fleet import UNLIMITED_MW
from dispatch.domain.horizon import Horizon
from dispatch.validation.answer import SOLVER_TOLERANCE_MW, Reference
from dispatch.validation.audit import audit_schedule
from dispatch.validation.limits import windows_mw
from dispatch.validation.solvers import quiet
from dispatch.validation.solving import Problem, secure_optimum
from dispatch.validation.switching import widest_mw

__all__ = ["MOST_VARIABLES", "Reference", "optimum"]

MOST_VARIABLES = 250_000
_VARIABLES_AT_ONCE = 20_000  # of intervals that can be solved apart
_FULL_RAMP_MW = 0.01  # an interior point may stop this far short of a ramp that binds
_TOO_LARGE = Reference("none", f"skipped: over {MOST_VARIABLES:,} variables")


@quiet()
def optimum(
    horizon: Horizon,
    seconds: float = 60.0,
    after_mw: Floats | None = None,
    with_prices: bool = False,
    whole: Reference | None = None,
) -> Reference:
    """The best schedule with the whole load known in advance. One dispatch is one interval of it.

    With `after_mw`, each interval's own best, from where that schedule left the units before it.
    Given the `whole` horizon's optimum too, only intervals where the two may differ are solved.
    One interval always comes with its prices.
    """
    if horizon.commitment and horizon.losses:
        return Reference("none", "skipped: HiGHS cannot commit units with losses")
    # A market's own offers and meters make many variables, but leave its intervals apart.
    is_linked = bool(horizon.storage) or (after_mw is None and _has_unmetered_ramps(horizon))
    is_linked, at_once = is_linked or bool(horizon.commitment), len(horizon)
    if not is_linked and (horizon.metered or horizon.offers):
        at_once = max(_VARIABLES_AT_ONCE // _variables(horizon), 1)
    if min(at_once, len(horizon)) * _variables(horizon) > MOST_VARIABLES:
        return _TOO_LARGE
    within_mw = widest_mw(horizon) if horizon.commitment else windows_mw(horizon, after_mw)
    low_mw, high_mw = np.clip(within_mw, -UNLIMITED_MW, UNLIMITED_MW)
    problem = Problem(horizon, low_mw, high_mw, is_linked, with_prices or len(horizon) == 1)
    is_due = _may_differ(problem, whole) if whole else np.ones(len(horizon), bool)
    parts, end_s = [], monotonic() + seconds
    for start, stop in np.flatnonzero(np.diff(is_due, prepend=0, append=0)).reshape(-1, 2).tolist():
        for first in range(start, stop, at_once):
            span = slice(first, min(first + at_once, stop))
            part = secure_optimum(problem.during(span), end_s)
            if part.status != "optimal" or span == slice(0, len(horizon)):
                return part
            parts.append((span, part))
    return _joined(horizon, [(slice(None), whole), *parts] if whole else parts)


def _may_differ(problem: Problem, whole: Reference) -> Bools:
    """Whether each interval's own best, within the problem's bounds, may not be as in `whole`.

    Where no ramp holds it, an interval of `whole` is the best within the widest bounds. It is then
    the best within any narrower ones that it keeps. That needs a convex model.
    """
    horizon, power_mw = problem.horizon, whole.power_mw
    assert power_mw is not None
    has_lossy_links = horizon.sites and horizon.sites.reverse_loss is not None
    has_moving_caps = horizon.reserve and horizon.ramp_priority  # the reserve's follow the bounds
    if horizon.storage or horizon.losses or has_lossy_links or has_moving_caps:
        return np.ones(len(horizon), bool)
    least_mw, most_mw = np.clip(windows_mw(horizon), -UNLIMITED_MW, UNLIMITED_MW)
    (up_mw, down_mw), rise_mw = horizon.ramp_mw(slice(1, None)), np.diff(power_mw, axis=0)
    is_full = np.minimum(up_mw - rise_mw, down_mw + rise_mw) < _FULL_RAMP_MW
    if horizon.metered:  # a ramp that counts from a reading is among the bounds
        is_full &= np.isnan(horizon.metered.output_mw[1:])
    is_full = np.pad(is_full, ((1, 1), (0, 0)))
    is_held = (is_full[:-1] | is_full[1:]) & (least_mw < most_mw)
    rising_mw = [least_mw, problem.low_mw, power_mw, problem.high_mw, most_mw]
    is_outside = (np.diff(rising_mw, axis=0) < -1e-7).any(axis=0)
    return np.asarray((is_held | is_outside).any(axis=1))


def _has_unmetered_ramps(horizon: Horizon) -> bool:
    """Whether some unit's ramp counts from its own dispatch in the interval before."""
    is_limited = np.isfinite(horizon.ramp_mw(slice(1, None))).any(axis=0)
    if horizon.metered:
        is_limited &= np.isnan(horizon.metered.output_mw[1:])
    return bool(is_limited.any())


def _joined(horizon: Horizon, parts: Sequence[tuple[slice, Reference]]) -> Reference:
    """The optimum of the whole, from those of its runs of intervals. A later one overrides."""

    def laid(tables: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
        whole = {
            name: np.empty_like(each, shape=(len(horizon), *each.shape[1:]))
            for name, each in tables[0].items()
            if all(name in table for table in tables)
        }
        for (span, _), table in zip(parts, tables, strict=True):
            for name, each in whole.items():
                each[span] = table[name]
        return whole

    found = [part for _, part in parts]
    power_mw = laid([{"": each.power_mw} for each in found if each.power_mw is not None])[""]
    held_mw = laid([each.audit.held_mw for each in found if each.audit])
    audit = audit_schedule(horizon, power_mw, SOLVER_TOLERANCE_MW, held_mw)
    prices = laid([each.prices for each in found])
    return Reference(found[0].solver, "optimal", power_mw, audit, prices)


def _variables(horizon: Horizon) -> int:
    """In each interval. Twenty terms of the loss formula weigh about as much as a variable."""
    fleet, grid = horizon.fleet, horizon.grid
    variables = len(fleet) * (2 if horizon.reserve else 1) + len(fleet.blocks.unit)
    if grid:
        limited = int((np.isfinite(grid.low_mw) | np.isfinite(grid.high_mw)).sum())
        variables += len(grid.buses) + 2 * limited * bool(np.isfinite(horizon.overload_price))
    if horizon.storage:
        variables += 4 * len(horizon.storage.units)
    if horizon.commitment:  # a switched unit's blocks are rows, and not variables
        is_switched = horizon.commitment.is_switched
        variables += int(4 * is_switched.sum() - is_switched[fleet.blocks.unit].sum())
    if horizon.losses:
        variables += int(np.count_nonzero(horizon.losses.b_per_mw)) // 20
    return variables
