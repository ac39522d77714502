"""The panel of price over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dispatch.arrays import Floats
from dispatch.report.figures.periods import Periods
from dispatch.report.figures.scales import price_scale
from dispatch.report.figures.style import BLUE, PINK, RED, say
from dispatch.results.evaluation import Evaluation, ScheduleDetail
from dispatch.results.schedule import Schedule
from dispatch.validation.audit import LIMIT_TOLERANCE_MW


def draw_prices(axes: Axes, result: Evaluation, periods: Periods) -> None:
    axes.set_ylabel("Price (per MWh)")
    if isinstance(result, Schedule):
        title, label = "Price", "agents' price"
        prices = _mark_set_prices(axes, result, periods)
    else:
        title, label = (
            "Implied price",
            "implied: incremental cost\nof the dearest unit\nabove its minimum",
        )
        prices = _implied_prices(result.detail)
    axes.set_title(periods.titled(title))
    known = prices[np.isfinite(prices)]
    if not len(known):
        axes.set_yticks([])
        say(axes, "No interval has a price set by the units")
        return
    edges_h = periods.edges_h
    axes.stairs(periods.mean(prices), edges_h, baseline=None, color=BLUE, lw=1.5, label=label)
    if periods.length_h:
        look: dict[str, Any] = {
            "fill": True,
            "color": BLUE,
            "alpha": 0.2,
            "label": "lowest to highest",
        }
        axes.stairs(periods.most(prices), edges_h, baseline=periods.least(prices), **look)
    price_scale(axes, known, float(np.median(np.abs(known))))


def _mark_set_prices(axes: Axes, result: Schedule, periods: Periods) -> Floats:
    """Mark shortage and surplus prices on the edges, and return the prices without them.

    On one scale with them, the prices of all other intervals would be a flat line.
    """
    prices = np.array(result.market_columns["price"])
    audit, horizon = result.detail.audit, result.detail.horizon
    for name, off_mw, price, height, marker, colour in (
        ("shortage", audit.shortage_mw, horizon.shortage_price, 0.97, "^", RED),
        ("surplus", audit.surplus_mw, horizon.surplus_price, 0.03, "v", PINK),
    ):
        prices[off_mw > 0] = np.nan
        if len(at_h := periods.middles_h[periods.most(off_mw) > 0]):
            axes.plot(
                at_h,
                np.full(len(at_h), height),
                marker,
                color=colour,
                markersize=5,
                transform=axes.get_xaxis_transform(),
                label=f"{name} price {price:,.10g},\nnot to scale",
            )
    return prices


def _implied_prices(detail: ScheduleDetail) -> Floats:
    """The incremental cost of the dearest unit above its minimum, or NaN if there is none."""
    fleet = detail.horizon.fleet
    # Just below its output, so that rounding cannot lift a unit into its next block.
    below_mw = detail.power_mw - LIMIT_TOLERANCE_MW
    costs = np.array([fleet.incremental_cost(row) for row in below_mw])
    prices: Floats = np.fmax.reduce(np.where(below_mw > fleet.pmin_mw, costs, np.nan), axis=1)
    return prices
