"""Arrays in and out of one message."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dispatch.arrays import Floats
from dispatch.network.interface import Network
from dispatch.network.totals import Route


class Exchange:
    """All that Newton consensus learns of other agents comes through here."""

    def __init__(self, network: Network, route: Route) -> None:
        self._network, self._route = network, route

    def sums(self, terms: Sequence[ArrayLike]) -> list[Floats]:
        """Each of the block's arrays, summed over all agents."""
        arrays = [np.asarray(each, float) for each in terms]
        message = np.concatenate([each.ravel() for each in arrays])
        message, _ = self._network.total(self._route, message, np.empty(0))
        parts = np.split(message, np.cumsum([each.size for each in arrays[:-1]]))
        return [part.reshape(each.shape) for part, each in zip(parts, arrays, strict=True)]

    def maxima(self, values: Floats) -> Floats:
        network, route = self._network, self._route
        if route.inward + route.outward < network.diameter:
            return network.total(route, np.empty(0), values)[1]
        rows = np.broadcast_to(values, (network.block_size, len(values)))
        return network.flood(rows, np.empty((network.block_size, 0)))[0]
