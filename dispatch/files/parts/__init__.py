"""A split folder: a subfolder for each part, with only that part's units, loads and links."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dispatch.arrays import Floats, Ints
from dispatch.domain.case import Case, Ramps
from dispatch.domain.fleet import Blocks, Fleet
from dispatch.domain.horizon import Horizon
from dispatch.errors import InputError, refuse
from dispatch.files.case.checks import case_faults
from dispatch.files.output import whole
from dispatch.files.parts.grid import grid_seal, read_grid, write_grid
from dispatch.files.parts.tables import AGAIN, digest, read_rows, write_table
from dispatch.network.partition import Part

FORMAT = 2  # a split without a grid is written as format 1, which every release reads
_UNITS = "agent", "name", "alpha", "beta", "gamma", "pmin", "pmax"
_BLOCKS = "agent", "from_mw", "price"
_LINKS = "from", "to", "weight"


@dataclass(frozen=True)
class Share:
    """All that one rank knows."""

    split: str  # the same in all parts of one split
    part: Part
    fleet: Fleet
    load_mw: Floats  # on a grid, equal shares of its load
    horizon: Horizon | None = None  # of this part's units, where there is a grid


class _Header(NamedTuple):
    split: str
    seal: str
    agents: int
    diameter: int
    grid_seal: str | None


def part_folder(folder: Path, index: int) -> Path:
    return folder / f"part-{index}"


def write_split(
    folder: Path, parts: list[Part], fleet: Fleet, load_mw: Floats, horizon: Horizon | None = None
) -> None:
    """`horizon`, if the split is to carry a grid, is one interval of this fleet."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"Cannot write {folder}: it exists and is not empty. Choose a new folder.")
    figures = fleet.alpha, fleet.beta, fleet.gamma, fleet.pmin_mw, fleet.pmax_mw, load_mw
    seals = [_seal(part) for part in parts]
    if horizon is not None and horizon.sites:
        seals += [grid_seal(horizon), digest(*vars(horizon.sites).values())]
    name = digest(*figures, *vars(fleet.blocks).values(), seals=seals)
    with whole(folder) as draft:
        for part in parts:
            own = None if horizon is None else horizon.select(part.own)
            share = Share(name, part, fleet.select(part.own), load_mw[part.own], own)
            _write_part(part_folder(draft, part.index), share)


def _seal(part: Part) -> str:
    """A changed link or diameter would void the guarantees without a sign, so they are sealed."""
    sizes = [part.index, part.parts, part.agents, part.diameter]
    return digest(sizes, part.senders, part.receivers, part.weights)


def _write_part(folder: Path, share: Share) -> None:
    part, fleet, blocks, horizon = share.part, share.fleet, share.fleet.blocks, share.horizon
    folder.mkdir(parents=True)
    header: dict[str, object] = {"format": 1, "split": share.split, "part": part.index}
    header |= {"parts": part.parts, "agents": part.agents, "diameter": part.diameter}
    header |= {"seal": _seal(part)}
    units = [part.own, np.array(fleet.names, object), fleet.alpha, fleet.beta, fleet.gamma]
    units += [fleet.pmin_mw, fleet.pmax_mw]
    if horizon is None:
        write_table(folder / "units.csv", (*_UNITS, "load"), [*units, share.load_mw])
    else:
        header |= {"format": FORMAT, "grid_seal": grid_seal(horizon)}
        write_table(folder / "units.csv", _UNITS, units)
        write_grid(folder, horizon, part.own)
    (folder / "part.json").write_text(json.dumps(header, indent=2) + "\n")
    write_table(
        folder / "blocks.csv", _BLOCKS, [part.own[blocks.unit], blocks.from_mw, blocks.price]
    )
    write_table(folder / "links.csv", _LINKS, [part.senders, part.receivers, part.weights])


def read_share(split: Path, rank: int, ranks: int) -> Share:
    """Open this rank's part, and no other."""
    folder = part_folder(split, rank)
    header = _read_header(folder / "part.json", ranks)
    agents = header.agents
    _, links = read_rows(folder / "links.csv", _LINKS, needed=agents > 1)
    senders, receivers = (np.clip(ends, -1, agents).astype(np.intp) for ends in links[:2])
    part = Part(rank, ranks, agents, header.diameter, senders, receivers, links[2])
    if _seal(part) != header.seal:
        raise InputError(
            f"{folder}: part.json or links.csv is not part {rank}'s as written. {AGAIN}"
        )
    if header.grid_seal is None:
        fleet, (load_mw,) = _read_units(folder, part.own, "load")
        return Share(header.split, part, fleet, load_mw)
    fleet, _ = _read_units(folder, part.own)
    horizon = read_grid(folder, fleet, part.own, header.grid_seal)
    load_mw = np.full(len(fleet), horizon.demand_mw[0] / agents)
    return Share(header.split, part, fleet, load_mw, horizon)


def _read_units(folder: Path, own: Ints, *more: str) -> tuple[Fleet, list[Floats]]:
    """The part's fleet, and any `more` columns of its table."""
    names, columns = read_rows(folder / "units.csv", (*_UNITS, *more))
    agent, alpha, beta, gamma, pmin_mw, pmax_mw, *others = columns
    if not np.array_equal(agent, own):
        raise InputError(
            f"{folder / 'units.csv'}: give a row for each agent, {own[0]} to {own[-1]} in order."
        )
    _, (owner, from_mw, price) = read_rows(folder / "blocks.csv", _BLOCKS, needed=False)
    in_order = (np.diff(owner) > 0) | (np.diff(owner) == 0) & (np.diff(from_mw) >= 0)
    if not (np.isin(owner, own[gamma == 0]).all() and in_order.all()):
        raise InputError(
            f"{folder / 'blocks.csv'}: give steps of this part's agents with gamma 0, in order of "
            "agent and output."
        )
    blocks = Blocks(own.searchsorted(owner), from_mw, price)
    fleet = Fleet(names, alpha, beta, gamma, pmin_mw, pmax_mw, blocks)
    unset = np.full(len(own), np.nan)
    case = Case(str(folder), fleet, np.ones(len(own), bool), Ramps(unset, unset, unset, None))
    refuse(case.source, case_faults(case, names.__getitem__))
    return fleet, others


def _read_header(path: Path, ranks: int) -> _Header:
    try:
        header = json.loads(path.read_bytes())
        version = int(header["format"])
        if 1 <= version <= FORMAT:
            name, seal = str(header["split"]), str(header["seal"])
            parts, agents, diameter = (
                int(np.int64(header[key])) for key in ("parts", "agents", "diameter")
            )
            sealed = str(header["grid_seal"]) if version == 2 else None
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Name a folder from `dispatch split`."
        ) from None
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(f"{path} is damaged. {AGAIN}") from None
    if not 1 <= version <= FORMAT:
        raise InputError(
            f"{path} has format {version}; this release reads formats 1 to {FORMAT}. Upgrade it."
        )
    if parts != ranks:
        raise InputError(
            f"{path}: the split has {parts} parts, but the number of ranks is {ranks}. "
            f"Start it with mpiexec -n {parts}."
        )
    return _Header(name, seal, agents, diameter, sealed)
