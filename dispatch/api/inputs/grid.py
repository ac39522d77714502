"""The grid that the options ask for, with the units and the load placed on it."""

import math
from dataclasses import replace

import numpy as np

from dispatch.api.inputs.rows import widened
from dispatch.arrays import Floats, Ints
from dispatch.domain.case import Case
from dispatch.domain.grid import Grid, Sites
from dispatch.errors import InputError, listing, refuse
from dispatch.files.case.matpower import LINES_IGNORED, LINKS_UNUSED
from dispatch.files.grid.checks import solvable
from dispatch.settings import Settings


def wants_grid(settings: Settings) -> bool:
    return settings.line_limits or settings.lines is not None


def with_grid(case: Case, settings: Settings) -> Case:
    """The case on the grid that it is to respect. Its load is then at the buses, and public."""
    refuse(case.source, case.grid_faults)
    if case.grid is None:
        raise InputError(
            f"{case.source} has no grid for --line-limits. Give one with --lines and --buses."
        )
    grid, notes = solvable(case.grid, case.source)
    kept = [note for note in case.notes if note not in (LINES_IGNORED, LINKS_UNUSED)]
    demand_mw = math.fsum(grid.load_mw)
    case = replace(case, grid=grid, load_mw=None, demand_mw=demand_mw, notes=(*kept, *notes))
    if links := case.dc_lines:
        case = widened(case, links.fleet, links.from_bus, "link")
    return case


def sites(case: Case, grid: Grid) -> Sites:
    """Where each unit meets the grid. One that is out of service may stand anywhere."""
    bus = _places(grid, case.bus or ())
    far_bus, efficiency, fixed_mw = np.full(len(bus), -1), np.ones(len(bus)), np.zeros(len(bus))
    if (links := case.dc_lines) and links.fleet.names[0] in case.fleet.names:
        rows = case.fleet.names.index(links.fleet.names[0]) + np.arange(len(links.fleet))
        far_bus[rows] = _places(grid, links.to_bus)
        efficiency[rows], fixed_mw[rows] = links.efficiency, links.fixed_loss_mw
    return Sites(bus, far_bus, efficiency, fixed_mw)


def _places(grid: Grid, names: tuple[str, ...]) -> Ints:
    places = {name: at for at, name in enumerate(grid.buses)}
    return np.array([places.get(name, 0) for name in names], np.intp)


def scaled_load(grid: Grid, demand_mw: Floats, source: str, remedy: str = "") -> Floats:
    """Each bus's load in each interval, with all buses scaled alike."""
    total_mw = math.fsum(grid.load_mw)
    if (demand_mw == total_mw).all():
        return np.tile(grid.load_mw, (len(demand_mw), 1))
    if not abs(total_mw) > 1e-6 * np.abs(grid.load_mw).sum():
        some = listing(grid.buses, 4)
        raise InputError(
            f"{source}: the buses' loads add up to 0, so the demand cannot be shared among them. "
            + (remedy or f"Give --buses FILE with the columns bus and load, for {some}.")
        )
    return np.outer(demand_mw / total_mw, grid.load_mw)
