"""Where to draw each bus: so that distances on the page follow the number of lines between."""

from functools import lru_cache

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.grid import Grid

_STEPS = 120


@lru_cache(maxsize=1)  # a page draws its grid twice
def layout(grid: Grid) -> Floats:
    """A row of x and y from 0 to 1 for each bus, with the grid's long side along x.

    Classical scaling of the distances gives a start, and stress majorization improves on it.
    """
    hops = _hops(grid) ** 0.8  # which gives neighbours more room, and the long way round less
    buses = len(hops)
    if buses < 3:
        return np.column_stack([(np.arange(buses) + 0.5) / buses, np.full(buses, 0.5)])
    centring = np.eye(buses) - 1 / buses
    sizes, directions = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    places = directions[:, -2:] * np.sqrt(np.maximum(sizes[-2:], 0))
    # Two buses with the same neighbours would start on one spot, and never part.
    places += np.random.default_rng(0).normal(0, 0.1, places.shape)
    pull = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag((pull**2).sum(axis=1)) - pull**2 + 1 / buses)
    for _ in range(_STEPS):
        apart = np.hypot(*(axis[:, None] - axis for axis in places.T))
        push = pull / np.maximum(apart, 1e-9)
        np.fill_diagonal(push, 0)
        places = inverse @ (push.sum(axis=1)[:, None] * places - push @ places)
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    places *= np.where(places[0] > 0, -1, 1)  # the first bus lies to the left
    # A grid that is all but a chain stays one, and is not stretched to fill the height.
    extent = np.maximum(np.ptp(places, axis=0), 0.25 * np.ptp(places[:, 0]))
    return np.asarray(0.5 + (places - (places.min(axis=0) + places.max(axis=0)) / 2) / extent)


def _hops(grid: Grid) -> Floats:
    """The fewest lines between each two buses. Islands lie a little way apart."""
    from scipy import sparse
    from scipy.sparse.csgraph import shortest_path

    buses, ends = len(grid.buses), (grid.from_bus.astype(np.int32), grid.to_bus.astype(np.int32))
    joined = sparse.csr_array((np.ones(len(grid.lines)), ends), shape=(buses, buses))
    hops = shortest_path(joined, directed=False, unweighted=True)
    reach = np.where(np.isfinite(hops), hops, 0).max(axis=1)
    return np.where(np.isfinite(hops), hops, 0.6 * (reach[:, None] + reach) + 1)
