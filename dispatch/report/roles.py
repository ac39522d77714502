"""Which rows of a fleet generate. The others are stores and links."""

import numpy as np

from dispatch.arrays import Ints
from dispatch.domain.horizon import Horizon


def generators(horizon: Horizon) -> Ints:
    generates = np.ones(len(horizon.fleet), bool)
    if horizon.storage:
        generates[horizon.storage.units] = False
    if horizon.sites:
        generates &= ~horizon.sites.is_link
    return np.flatnonzero(generates)
