"""What an algorithm may ask of a network."""

from collections.abc import Callable
from typing import Protocol

from dispatch.arrays import Floats, Ints
from dispatch.network.clock import Clock
from dispatch.network.totals import Route

# Gives the chosen columns of what rode along with a flood, as mixed by its rounds.
Arrival = Callable[[Ints | slice], Floats]

# From this many agents, one column stays in the cache and a whole message does not. All networks
# switch at the same size, so that they round alike.
ONE_COLUMN_AT_A_TIME = 20_000


class Network(Protocol):
    """Carries the messages of a block of agents. Arrays have a row for each agent of the block."""

    agents: int  # in the whole network
    block_size: int  # in this process
    diameter: int
    clock: Clock

    def mix(self, mass: Floats, steps: int = 1) -> Floats:
        """Push-sum: each agent keeps one share of its mass and sends one along each out-link."""

    def flood(self, values: Floats, mass: Floats) -> tuple[Floats, Arrival]:
        """Pass on running maxima for `diameter` steps, while `mass` mixes in the same messages.

        Returns the maximum of each column of `values`, which every agent then holds.
        """

    def learn_route(self) -> Route:
        """Prepare for `total`, in twice `diameter` steps."""

    def total(self, route: Route, terms: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The sums of all blocks' `terms` and the maxima of their `values`, which all then hold.

        Each block gives one row of each: its own agents' sums and maxima.
        """

    def push_pull(self, mass: Floats, values: Floats) -> tuple[Floats, Floats]:
        """One step that mixes `mass` and averages each agent's `values` with those it hears."""
