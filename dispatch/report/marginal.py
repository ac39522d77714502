"""Which units set the price."""

import numpy as np

from dispatch.arrays import Ints
from dispatch.results.solution import Solution


def marginal_units(solution: Solution) -> Ints:
    """Those that would move for a little more or less demand, the largest first.

    Only at the optimum: short of it, a unit may stand between its limits for no reason.
    """
    fleet, power_mw, price = solution.detail.fleet, solution.detail.power_mw, solution.price
    if solution.status != "optimal" or power_mw is None or price is None:
        return np.empty(0, np.intp)
    near_mw = np.minimum(solution.epsilon_mw, 1e-4 * (fleet.pmax_mw - fleet.pmin_mw))
    below, above = (fleet.incremental_cost(power_mw + side * near_mw) for side in (-1, 1))
    can_fall, can_rise = power_mw - near_mw > fleet.pmin_mw, power_mw + near_mw < fleet.pmax_mw
    is_marginal = can_fall & can_rise & ((fleet.gamma > 0) | (below == above))
    if not is_marginal.any():  # the demand ends just where a block or a unit does
        slack = 1e-4 * max(1, abs(price))
        is_marginal = can_fall & (np.abs(below - price) <= slack)
        is_marginal |= can_rise & (np.abs(above - price) <= slack)
    units = np.flatnonzero(is_marginal)
    return units[np.argsort(-np.abs(power_mw[units]).round(6), kind="stable")]
