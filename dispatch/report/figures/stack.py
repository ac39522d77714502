"""The panel of generation stacked under the load."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from dispatch.report.figures.colours import Group, groups_of, store_groups
from dispatch.report.figures.periods import Periods
from dispatch.report.figures.scales import in_full, padded
from dispatch.report.figures.style import INK, RED
from dispatch.report.roles import generators
from dispatch.results.evaluation import ScheduleDetail
from dispatch.validation.audit import LIMIT_TOLERANCE_MW


def draw_stack(axes: Axes, detail: ScheduleDetail, periods: Periods) -> None:
    """What units consume, and stores charge, is stacked below zero."""
    axes.set(title=periods.titled("Generation and load"), ylabel="Power (MW)")
    edges_h = periods.edges_h
    made_mw = used_mw = np.zeros(len(periods.starts))
    for layer in _layers(detail, periods):
        power_mw = detail.power_mw[:, layer.units]
        up_mw = made_mw + periods.mean(np.maximum(power_mw, 0).sum(axis=1))
        down_mw = used_mw + periods.mean(np.minimum(power_mw, 0).sum(axis=1))
        look: dict[str, Any] = {"fill": True, "facecolor": layer.colour, "linewidth": 0}
        axes.stairs(up_mw, edges_h, baseline=made_mw, label=layer.label, **look)
        if (down_mw < used_mw).any():
            axes.stairs(down_mw, edges_h, baseline=used_mw, **look)
        made_mw, used_mw = up_mw, down_mw

    load_mw = periods.mean(detail.horizon.demand_mw)
    # Where units consume, the load runs across the layers, and some of them are dark.
    halo = [withStroke(linewidth=2.6, foreground="white")] if used_mw.any() else []
    line: dict[str, Any] = {"baseline": None, "color": INK, "zorder": 3}
    axes.stairs(load_mw, edges_h, label="load", linewidth=1.3, path_effects=halo, **line)
    if used_mw.any():
        axes.stairs(load_mw - used_mw, edges_h, label="load + consumption", linestyle=":", **line)
        axes.axhline(0, color=INK, linewidth=0.6)
    audit = detail.audit
    for label, off_mw, hatch in (
        ("shortage", audit.shortage_mw, "/////"),
        ("surplus", -audit.surplus_mw, "\\\\\\\\\\"),
    ):
        if off_mw.any():
            look = {"fill": True, "facecolor": "#fbe3d3", "edgecolor": RED, "linewidth": 0}
            to_mw = made_mw + periods.mean(off_mw)
            axes.stairs(to_mw, edges_h, baseline=made_mw, hatch=hatch, label=label, **look)
    lowest_mw = min(0, used_mw.min(), load_mw.min())
    low_mw, high_mw = padded(lowest_mw, max(made_mw.max(), (load_mw - used_mw).max()))
    axes.set_ylim(low_mw if lowest_mw else 0, high_mw)
    in_full(axes.yaxis)


def _layers(detail: ScheduleDetail, periods: Periods) -> list[Group]:
    """The groups that run: fuels in their usual order, else the cheapest first; then stores."""
    horizon, power_mw = detail.horizon, detail.power_mw
    fleet = horizon.fleet
    stores = horizon.storage.units if horizon.storage else np.empty(0, np.intp)
    groups = groups_of(fleet, detail.fuel, generators(horizon))
    if not detail.fuel and all(len(group.units) == 1 for group in groups):
        cost = fleet.incremental_cost(periods.interval_h @ power_mw / periods.interval_h.sum())
        groups.sort(key=lambda group: cost[group.units[0]])
    runs = np.abs(power_mw).max(axis=0) > LIMIT_TOLERANCE_MW
    return [group for group in (*groups, *store_groups(fleet, stores)) if runs[group.units].any()]
