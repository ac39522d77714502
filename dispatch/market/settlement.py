"""Prices and money. Prices are per MWh whatever the interval's length."""

from collections.abc import Sequence

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.cleared import Cleared
from dispatch.domain.horizon import Horizon
from dispatch.solver.outcome import Issued


def clear(
    horizon: Horizon,
    agreed: Sequence[Issued | None],
    power_mw: Floats,
    unmet_mw: Floats,
    served_mw: Floats | None,
) -> Cleared:
    """The agents' prices, or the set one where an island is short or over.

    `agreed` is the dispatch whose prices hold in each interval. Without one, units that held their
    output and happen to balance keep the last prices. `unmet_mw` has a column for each island:
    below 0 for a shortage, above for a surplus, else 0. `served_mw` is what each bus takes.
    """
    grid, sites = horizon.grid, horizon.sites
    island = grid.island if grid else np.zeros(1, np.intp)
    bus_price = np.full((len(agreed), len(island)), np.nan)
    line_price = np.zeros((len(agreed), len(grid.lines) if grid else 0))
    reserve_price, last = np.full(len(agreed), np.nan), None
    for t, issued in enumerate(agreed):
        if last := issued or last:
            prices = last.prices
            bus_price[t] = prices.bus if grid and prices.bus is not None else last.price
            line_price[t] = prices.line if grid and prices.line is not None else 0.0
            reserve_price[t] = np.nan if prices.reserve is None else prices.reserve
        # The agents' bus prices already hold the set price, and the congestion on top of it.
        if not (grid and issued and issued.prices.bus is not None):
            bus_price[t, unmet_mw[t, island] < 0] = horizon.shortage_price
            bus_price[t, unmet_mw[t, island] > 0] = horizon.surplus_price
    of_reserve = reserve_price if horizon.reserve else None

    if not (grid and sites and served_mw is not None):
        delivered = _delivered(horizon, power_mw)
        with np.errstate(divide="ignore"):
            factor = 1 / delivered if horizon.losses else None
        return Cleared(
            bus_price[:, 0], bus_price * delivered, reserve_price=of_reserve, penalty_factor=factor
        )
    own_price = bus_price[:, sites.bus]
    spread = sites.efficiency * bus_price[:, sites.far_bus] - own_price
    unit_price = np.where(sites.is_link, spread, own_price)
    paid = _energy_payments(horizon, power_mw, unit_price, bus_price).sum(axis=1)
    rent = ((bus_price * served_mw).sum(axis=1) - paid) * horizon.minutes / 60
    price = mean_price(horizon, bus_price)
    return Cleared(price, unit_price, bus_price, line_price, rent, of_reserve)


def mean_price(horizon: Horizon, bus_price: Floats) -> Floats:
    assert horizon.bus_load_mw is not None
    weights = np.maximum(horizon.bus_load_mw, 1e-12)
    # Taken about the first bus's price, the mean of equal prices is that price to the last digit.
    first = bus_price[:, :1]
    mean: Floats = first[:, 0] + np.average(bus_price - first, axis=1, weights=weights)
    return mean


def settle(
    horizon: Horizon, power_mw: Floats, cleared: Cleared, reserve_mw: Floats | None = None
) -> dict[str, Floats]:
    """Each unit's energy, revenue, cost and profit over the horizon, reserve included."""
    hours = horizon.minutes / 60
    payments = _energy_payments(horizon, power_mw, cleared.unit_price, cleared.bus_price)
    revenue, cost = hours @ np.nan_to_num(payments), hours @ horizon.cost(power_mw)
    of_which = {}
    if horizon.reserve and reserve_mw is not None and cleared.reserve_price is not None:
        of_which["reserve_revenue"] = (hours * np.nan_to_num(cleared.reserve_price)) @ reserve_mw
        revenue += of_which["reserve_revenue"]
        cost += hours @ reserve_mw * horizon.reserve.cost
    money = {"revenue": revenue, "cost": cost, "profit": revenue - cost}
    return {"energy_mwh": hours @ power_mw, **money, **of_which}


def _energy_payments(
    horizon: Horizon, power_mw: Floats, unit_price: Floats, bus_price: Floats | None
) -> Floats:
    """Per hour. A link pays for its fixed loss at its far end."""
    sites = horizon.sites
    if sites is None or bus_price is None:
        return unit_price * power_mw
    return unit_price * power_mw - sites.fixed_loss_mw * bus_price[:, sites.far_bus]


def _delivered(horizon: Horizon, power_mw: Floats) -> Floats:
    """How much of each unit's next MW reaches the load."""
    losses = horizon.losses
    if losses is None:
        return np.ones_like(power_mw)
    b = losses.b_per_mw[np.ix_(losses.row, losses.row)]
    return 1 - 2 * power_mw @ b - losses.b0[losses.row]
