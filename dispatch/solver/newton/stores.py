"""Stores as a program. The variables are charge, spill and level, so that the limits are banded."""

from dataclasses import dataclass

import numpy as np

from dispatch.arrays import Floats, Ints, ReadOnly
from dispatch.domain.fleet import REACH_MW
from dispatch.domain.horizon import Horizon
from dispatch.domain.storage import Storage
from dispatch.solver.newton.program import Affine, Program, Variables
from dispatch.solver.newton.units import Ranges


@dataclass(frozen=True, eq=False)
class Ends(ReadOnly):
    """Where each store must stand at the end of a plan, and where it should."""

    least_mwh: Floats
    most_mwh: Floats
    aim_mwh: Floats
    aim_price: float = 0.0  # for each MWh below the aim

    @classmethod
    def final(cls, storage: Storage) -> "Ends":
        least_mwh = np.where(storage.cyclic, storage.min_mwh, storage.final_mwh)
        return cls(least_mwh, storage.max_mwh, least_mwh)


def stores_program(
    horizon: Horizon, ranges: Ranges, weight: Floats, ends: Ends, direction: Ints
) -> Program:
    """`direction` is -1 where a store may only charge, 1 where it may only discharge, else 0.

    The program shows each store's charge, then its discharge, then its level.
    """
    storage, fleet, intervals = horizon.storage, horizon.fleet, len(horizon)
    assert storage
    units, cells = storage.units, direction.size

    def spread(each: Floats) -> Floats:
        return np.broadcast_to(each, direction.shape).ravel()

    hours, inflow_mw = spread(storage.hours), storage.inflow_mw.T.ravel()
    low_mw, high_mw = ranges.low_mw[units].ravel(), ranges.high_mw[units].ravel()
    most_charge_mw = np.maximum(-low_mw, 0) * (direction.ravel() <= 0)
    most_discharge_mw = np.maximum(high_mw, 0) * (direction.ravel() >= 0)
    charges_only = most_discharge_mw == 0
    least_mwh = np.repeat(storage.min_mwh[:, None], intervals, axis=1)
    most_mwh = np.repeat(np.minimum(storage.max_mwh, REACH_MW)[:, None], intervals, axis=1)
    least_mwh[:, -1] = np.maximum(least_mwh[:, -1], ends.least_mwh)
    most_mwh[:, -1] = np.minimum(most_mwh[:, -1], ends.most_mwh)
    below_mwh = np.maximum(ends.aim_mwh - least_mwh[:, -1], 0)
    low = np.concatenate([np.zeros(2 * cells), least_mwh.ravel(), 0 * below_mwh])
    high = np.concatenate([most_charge_mw * ~charges_only, inflow_mw, most_mwh.ravel(), below_mwh])

    cell, shape = np.arange(cells), (cells, len(low))
    drawn, spill, level = (Affine.picking(cell, cell + k * cells, shape) for k in range(3))
    is_given = (cell % intervals == 0) & ~np.repeat(storage.cyclic, intervals)
    before = level[np.roll(cell.reshape(-1, intervals), 1, axis=1).ravel()] * (1.0 - is_given)
    before += np.where(is_given, spread(storage.initial_mwh[:, None]), 0.0)
    stored = (level - before * storage.retention.T.ravel()) * (1 / hours) + spill - inflow_mw
    into = spread(storage.charge_efficiency[:, None])
    out_of = spread(storage.discharge_efficiency[:, None])
    charge = drawn + stored * (charges_only / into)
    discharge = (drawn * into - stored) * (out_of * ~charges_only)
    power = discharge - charge

    rate = discharge + charge * (1.0 * charges_only)
    most_mw = np.where(charges_only, most_charge_mw, most_discharge_mw)
    last, aims = cell[intervals - 1 :: intervals], np.flatnonzero(below_mwh)
    below = Affine.picking(
        np.arange(len(units)), 3 * cells + np.arange(len(units)), (len(units), len(low))
    )
    limits = [
        rate * -1.0,
        rate - most_mw,
        (power * -1.0 + low_mw)[np.flatnonzero(low_mw > 0)],
        (power - high_mw)[np.flatnonzero(high_mw < 0)],
        ((level[last] + below) * -1.0 + ends.aim_mwh)[aims],
    ]

    beta = np.atleast_2d((horizon.offers or fleet).beta).T[units]
    rise = np.bincount(fleet.blocks.unit, fleet.block_rises, len(fleet))[units, None]
    cost = spread(beta * weight) @ power.matrix + spread(rise * weight) @ discharge.matrix
    cost[3 * cells :] = ends.aim_price * weight[0] / (horizon.minutes[0] / 60)
    rows = (units[:, None] * intervals + np.arange(intervals)).ravel()
    placed = Affine.picking(rows, cell, (len(fleet) * intervals, cells)).matrix
    whole = Affine(placed @ power.matrix, placed @ power.offset)
    return Program(
        Variables(low, high, cost, 0 * cost),
        np.append(np.tile(np.repeat(units, intervals), 3), units),
        np.append(np.tile(cell % intervals, 3), np.full(len(units), intervals - 1)),
        Affine.stacked(limits),
        whole,
        whole * 0.0,
        Affine.stacked([charge, discharge, level]),
        float(spread(beta * weight) @ power.offset + spread(rise * weight) @ discharge.offset),
    )


def level_excess_mwh(storage: Storage, ends: Ends, power_mw: Floats, last_mwh: Floats) -> Floats:
    """By how much each store's net power takes its level out of its limits.

    A program may charge and discharge at once, which a store cannot. This is what would happen.
    """
    out_of, into = storage.discharge_efficiency[:, None], storage.charge_efficiency[:, None]
    gain_mwh = -storage.hours * np.where(power_mw > 0, power_mw / out_of, power_mw * into)
    inflow_mwh, retention = storage.hours[:, None] * storage.inflow_mw, storage.retention
    # Spilling all the inflow gives the lowest level, and spilling only what overflows the highest.
    lowest = highest = np.where(storage.cyclic, last_mwh, storage.initial_mwh)
    excess_mwh = np.zeros(len(power_mw))
    for t in range(power_mw.shape[1]):
        lowest = np.maximum(retention[t] * lowest + gain_mwh[:, t], storage.min_mwh)
        highest = retention[t] * highest + gain_mwh[:, t] + inflow_mwh[t]
        highest = np.minimum(highest, np.maximum(storage.max_mwh, lowest))
        excess_mwh = np.max(
            [excess_mwh, lowest - storage.max_mwh, storage.min_mwh - highest], axis=0
        )
    least_mwh = np.where(storage.cyclic, last_mwh, ends.least_mwh)
    most_mwh = np.where(storage.cyclic, last_mwh, ends.most_mwh)
    return np.asarray(np.max([excess_mwh, least_mwh - highest, lowest - most_mwh], axis=0))


def resting_mw(window: Horizon, ends: Ends | None) -> Floats:
    """The stores' power in the window's first interval when there is no plan.

    It is 0, but for a store that must move now to keep its end within reach.
    """
    storage, fleet = window.storage, window.window(0, window.ramps.p0_mw)
    if not storage:
        return np.empty(0)
    low_mw, high_mw = fleet.pmin_mw[storage.units], fleet.pmax_mw[storage.units]
    least_mwh, most_mwh = (each[1] for each in reach_mwh(window, ends or Ends.final(storage)))
    hours, kept_mwh = storage.hours[0], storage.retention[0] * storage.initial_mwh
    short_mwh = np.maximum(least_mwh - kept_mwh - hours * storage.inflow_mw[0], 0)
    over_mwh = np.maximum(kept_mwh - most_mwh, 0)
    energy_mwh = over_mwh * storage.discharge_efficiency - short_mwh / storage.charge_efficiency
    return np.asarray(np.clip(energy_mwh / hours, low_mw, high_mw))


def reach_mwh(horizon: Horizon, ends: Ends) -> tuple[Floats, Floats]:
    """At the start and after each interval, the levels between which the end can be reached."""
    storage = horizon.storage
    assert storage
    least_mwh, most_mwh = np.empty((2, len(horizon) + 1, len(storage.units)))
    least, most, retention = ends.least_mwh, ends.most_mwh, storage.retention
    for t in reversed(range(len(horizon))):
        least_mwh[t + 1] = least = np.maximum(least, storage.min_mwh)
        most_mwh[t + 1] = most = np.minimum(most, storage.max_mwh)
        charge_mw = -horizon.fleet_in(t).pmin_mw[storage.units] * storage.charge_efficiency
        discharge_mw = horizon.cap_mw(t)[storage.units] / storage.discharge_efficiency
        least = (least - storage.hours[t] * (charge_mw + storage.inflow_mw[t])) / retention[t]
        most = (most + storage.hours[t] * discharge_mw) / retention[t]
    least_mwh[0], most_mwh[0] = least, most
    return least_mwh, most_mwh
