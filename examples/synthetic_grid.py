"""Write a synthetic congested grid as three tables. The defaults give the bundled `mesh100`.

    python examples/synthetic_grid.py FOLDER
    dispatch solve FOLDER/mesh100.csv --lines FOLDER/mesh100-lines.csv \
        --buses FOLDER/mesh100-buses.csv --set load=0

Buses are scattered on a square and joined to near neighbours. Power is cheap in the west and dear
in the east. Every line can carry the dispatch in which all units are equally loaded, so the case
is feasible, but not all can carry the cheapest one.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix

MEAN_LOAD_MW = 14.0
RATINGS_MW = np.array([40, 60, 90, 130, 200, 300, 500, 1000])


def joined(places: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The shortest tree, and half as many short lines again to close loops."""
    length = distance_matrix(places, places)
    tree = {tuple(sorted(pair)) for pair in np.argwhere(minimum_spanning_tree(length).toarray())}
    corners = np.sort(Delaunay(places).simplices)
    sides = {tuple(side) for pair in ([0, 1], [0, 2], [1, 2]) for side in corners[:, pair]}
    others = np.array(sorted(sides - tree))
    ranks = length[others[:, 0], others[:, 1]] * rng.uniform(0.3, 1.7, len(others))
    return np.array(sorted([*tree, *map(tuple, others[ranks.argsort()[: len(places) // 2]])]))


def flows_mw(ends: np.ndarray, x: np.ndarray, injection_mw: np.ndarray) -> np.ndarray:
    incidence = np.eye(len(injection_mw))[ends[:, 0]] - np.eye(len(injection_mw))[ends[:, 1]]
    angles = np.linalg.pinv(incidence.T @ (incidence / x[:, None])) @ injection_mw
    return incidence @ angles / x


def tables(buses: int, seed: int) -> dict[str, pd.DataFrame]:
    """The units, the lines and the buses, by the ending of their file's name."""
    rng = np.random.default_rng(seed)
    places = rng.random((buses, 2))
    places = places[places[:, 0].argsort()]  # numbered from west to east
    ends = joined(places, rng)
    x = (0.01 + 0.5 * np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)).round(4)
    load_mw = rng.multinomial(MEAN_LOAD_MW * buses, rng.dirichlet(np.full(buses, 2.0)))
    site = np.sort(rng.choice(buses, max(buses // 4, 2), replace=False))
    pmax_mw = 10 * rng.integers(5, 14, len(site))
    even_mw = pmax_mw * load_mw.sum() / pmax_mw.sum()
    needed_mw = 1.1 * np.abs(flows_mw(ends, x, np.bincount(site, even_mw, buses) - load_mw))
    units = {
        "name": [f"G{unit + 1}" for unit in range(len(site))],
        "beta": (12 + 35 * places[site, 0] + rng.uniform(0, 8, len(site))).round(1),
        "gamma": rng.uniform(0.01, 0.06, len(site)).round(3),
        "pmin": 0,
        "pmax": pmax_mw,
        "ramp_mw_per_min": pmax_mw / 50,
        "load": load_mw.sum() / len(site),
        "bus": site + 1,
    }
    lines = {
        "name": [f"L{line + 1}" for line in range(len(ends))],
        "from": ends[:, 0] + 1,
        "to": ends[:, 1] + 1,
        "x": x,
        "limit": RATINGS_MW[RATINGS_MW.searchsorted(needed_mw)],
    }
    loads = {"bus": np.arange(buses) + 1, "load": load_mw}
    return {"": pd.DataFrame(units), "-lines": pd.DataFrame(lines), "-buses": pd.DataFrame(loads)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic congested grid.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--buses", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    name, made = f"mesh{given.buses}", tables(given.buses, given.seed)
    demand_mw = made["-buses"]["load"].sum()
    titles = {
        "": f"Synthetic congested grid, {given.buses} buses, {demand_mw:,} MW\n"
        "# The load column splits the buses' total demand evenly among the units.",
        "-lines": f"Synthetic lines of `{name}`",
        "-buses": f"Synthetic loads of `{name}`",
    }
    given.folder.mkdir(parents=True, exist_ok=True)
    for ending, table in made.items():
        head = f"# {titles[ending]}\n# Made by examples/synthetic_grid.py, seed {given.seed}.\n"
        path = given.folder / f"{name}{ending}.csv"
        path.write_text(head + table.to_csv(index=False, lineterminator="\n"), encoding="utf-8")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
