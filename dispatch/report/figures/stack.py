"""The panel of generation stacked under the load."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.typing import ColorType

from dispatch.arrays import Floats, Ints
from dispatch.report.figures.periods import Periods
from dispatch.report.figures.scales import in_full, padded
from dispatch.report.figures.style import INK, RED
from dispatch.report.figures.text import unit_label
from dispatch.report.words import amount, count
from dispatch.results.evaluation import ScheduleDetail

# Paul Tol's colour-blind-safe "muted" set and its grey, with dark and light in turn.
_COLOURS = "#332288 #88ccee #117733 #ddcc77 #882255 #44aa99 #dddddd #aa4499 #999933 #cc6677"
_GROUPS = 6


@dataclass(frozen=True, eq=False)
class _Layer:
    label: str
    units: Ints
    colour: ColorType


def draw_stack(axes: Axes, detail: ScheduleDetail, periods: Periods) -> None:
    """The cheapest units lie nearest to zero. What units consume is stacked below it."""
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


def _layers(detail: ScheduleDetail, periods: Periods) -> list[_Layer]:
    """A layer for each unit that runs. Too many are grouped by cost into like shares of energy."""
    fleet, power_mw = detail.horizon.fleet, detail.power_mw
    share = periods.interval_h / periods.interval_h.sum()
    size_mw: Floats = share @ np.abs(power_mw)
    cost = fleet.incremental_cost(share @ power_mw)
    order = np.argsort(cost, kind="stable")
    order, colours = order[size_mw[order] > 0], _COLOURS.split()
    if len(order) <= len(colours):
        return [
            _Layer(unit_label(fleet.names, unit, 22), np.array([unit]), colour)
            for unit, colour in zip(order.tolist(), colours, strict=False)
        ]
    below_mw = np.cumsum(size_mw[order]) - size_mw[order] / 2
    bands = (_GROUPS * below_mw / size_mw.sum()).astype(int).clip(max=_GROUPS - 1)
    groups = np.split(order, np.flatnonzero(np.diff(bands)) + 1)
    shades = colormaps["viridis"](np.linspace(0.15, 0.95, len(groups)))
    return [
        _Layer(_group_label(cost[units]), units, tuple(shade))
        for units, shade in zip(groups, shades, strict=True)
    ]


def _group_label(rising_costs: Floats) -> str:
    ends = dict.fromkeys(amount(cost, 1) for cost in rising_costs[[0, -1]])
    return f"{count(len(rising_costs), 'unit')} at {' to '.join(ends)} per MWh"
