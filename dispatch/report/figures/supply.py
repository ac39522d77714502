"""The panel of the supply curve, with the demand and the price."""

import numpy as np
from matplotlib.axes import Axes

from dispatch.arrays import Floats
from dispatch.domain.supply import Supply, supply_of
from dispatch.report.figures.scales import in_full, padded, price_scale
from dispatch.report.figures.style import BLUE, INK, RED, say
from dispatch.report.words import amount
from dispatch.results.solution import Solution

_MOST_PRICES = 250


def draw_supply(axes: Axes, solution: Solution) -> None:
    axes.set(title="Supply and demand", xlabel="Total output (MW)", ylabel="Price (per MWh)")
    fleet, demand_mw, price = solution.detail.fleet, solution.demand_mw, solution.price
    least_mw, most_mw = float(fleet.pmin_mw.sum()), float(fleet.pmax_mw.sum())
    # Capacity far from the demand, which may be unlimited, would squeeze the rest out of sight.
    nearest_mw = min(max(demand_mw, least_mw), most_mw)
    reach_mw = 3 * scale_mw(solution)
    low_mw, high_mw = max(least_mw, nearest_mw - reach_mw), min(most_mw, nearest_mw + reach_mw)
    axes.set_xlim(*padded(min(low_mw, demand_mw), max(high_mw, demand_mw)))
    axes.locator_params(axis="x", nbins=5)
    in_full(axes.xaxis)

    supply = supply_of(fleet)
    if len(supply.breakpoints):
        total_mw, prices = _curve(supply, low_mw, high_mw)
        clearing = float(np.interp(nearest_mw, total_mw, prices))
        if price is not None and solution.status == "optimal":
            clearing = price
        shown = _without_tails(total_mw, prices, clearing)
        label = "supply" if shown.max() >= prices[-1] else f"supply, up to {amount(prices[-1])}"
        axes.plot(total_mw, prices, color=BLUE, linewidth=2, label=label)
        price_scale(axes, shown, clearing)
    else:
        axes.axvline(least_mw, color=BLUE, linewidth=2, label="supply")
        say(axes, "Every unit's output is fixed")
    axes.axvline(demand_mw, color=INK, linestyle="--", label=f"demand {amount(demand_mw)} MW")
    if price is not None and np.isfinite(price):
        low, high = axes.get_ylim()
        label = f"price {amount(price)} per MWh{'' if low <= price <= high else ', off scale'}"
        axes.axhline(price, color=RED, linestyle=":", label=label)
        axes.plot(demand_mw, price, "o", color=RED)
    if unmet_mw := solution.shortage_mw or solution.surplus_mw:
        label = f"{amount(unmet_mw, 3)} MW {'short' if solution.shortage_mw else 'over'}"
        axes.axvspan(nearest_mw, demand_mw, color=RED, alpha=0.2, linewidth=0, label=label)


def scale_mw(solution: Solution) -> float:
    """The size of the dispatch, against which a limit counts as near or far."""
    fleet, power_mw = solution.detail.fleet, solution.detail.power_mw
    if power_mw is None or not solution.ok:
        power_mw = np.clip(0, fleet.pmin_mw, fleet.pmax_mw)
    return max(abs(solution.demand_mw), float(np.abs(power_mw).sum())) or 100.0


def _without_tails(total_mw: Floats, prices: Floats, clearing: float) -> Floats:
    """The range of prices to show. The last few MW often cost ten times the rest."""
    tail_mw = 0.05 * (total_mw[-1] - total_mw[0])
    body = np.interp([total_mw[0] + tail_mw, total_mw[-1] - tail_mw], total_mw, prices)
    low, high = min(body[0], clearing), max(body[1], clearing)
    slack = max(high - low, abs(clearing))
    return np.append(np.clip(prices[[0, -1]], low - slack, high + slack), clearing)


def _curve(supply: Supply, low_mw: float, high_mw: float) -> tuple[Floats, Floats]:
    """Total output and price between two outputs: every corner if they are few, else a sample."""

    def totals_mw(prices: Floats) -> Floats:
        # One price at a time, as all at once would need prices × units of memory.
        return np.array([supply.at(price).sum() for price in prices[:, None]])

    prices = np.unique(supply.breakpoints)
    is_sampled = len(prices) > _MOST_PRICES
    if is_sampled:
        prices = prices[np.linspace(0, len(prices) - 1, _MOST_PRICES).astype(int)]
    total_mw = totals_mw(prices)
    if is_sampled:
        low, high = np.interp([low_mw, high_mw], total_mw, prices)
        even = np.linspace(low, high, _MOST_PRICES)
        prices, order = np.unique(np.append(prices, even), return_index=True)
        total_mw = np.append(total_mw, totals_mw(even))[order]
    inside = (low_mw < total_mw) & (total_mw < high_mw)
    low, high = np.interp([low_mw, high_mw], total_mw, prices)
    return np.r_[low_mw, total_mw[inside], high_mw], np.r_[low, prices[inside], high]
