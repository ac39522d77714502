"""What a dispatch method hands back, whichever it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, Self

from dispatch.arrays import Floats, ReadOnly
from dispatch.domain.fleet import Fleet
from dispatch.domain.supply import Supply

Ending = Literal[
    "converged",
    "shortage",
    "surplus",
    "impossible",  # no dispatch meets the lines and balances. The last one issued comes nearest
    "deadline",
    "unsettled",
    "diverged",
    "rounding",
    "not_convex",  # the best that Newton's steps can find, with a gap that does not close
]
Status = Literal["optimal", "feasible", "not_converged", "infeasible"]

# Agents whose prices are this close agree.
PRICE_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Prices(ReadOnly):
    """An interval's prices beyond the one for energy. All agents hold them."""

    bus: Floats | None = None
    line: Floats | None = None  # what 1 MW more of each line's limit would save, per hour
    reserve: float | None = None


@dataclass(frozen=True, eq=False)
class Issued(ReadOnly):
    """One dispatch of a block of agents."""

    rounds: int
    power_mw: Floats
    lowest_price: float  # among the block's agents
    highest_price: float
    gap: float | None = None
    prices: Prices = Prices()
    reserve_mw: Floats | None = None
    # Proven to hold a price at which the optimum meets the demand to within ε.
    price_range: tuple[float, float] | None = None

    @classmethod
    def following(cls, supply: Supply, own_price: Floats, rounds: int) -> Self:
        """Each unit at its best response to its own agent's price."""
        lowest, highest = float(own_price.min()), float(own_price.max())
        return cls(rounds, supply.response(own_price), lowest, highest)

    @property
    def price(self) -> float:
        return (self.lowest_price + self.highest_price) / 2


@dataclass(frozen=True)
class Outcome:
    """Why a method stopped."""

    ending: Ending
    gradients: int  # evaluations by each agent
    is_balanced: bool = False  # the last dispatch issued is known to be ε-feasible
    step: float | None = None
    mismatch_mw: float = 0.0  # as agreed, when the demand is out of reach

    @classmethod
    def unmet(cls, mismatch_mw: float, gradients: int) -> Self:
        return cls("shortage" if mismatch_mw < 0 else "surplus", gradients, mismatch_mw=mismatch_mw)

    @property
    def status(self) -> Status:
        if self.ending in ("shortage", "surplus", "impossible"):
            return "infeasible"
        if self.ending == "converged":
            return "optimal"
        return "feasible" if self.is_balanced else "not_converged"


@dataclass(frozen=True)
class Standing:
    """How an interval ends if the market stops it at some step. The default is at its start."""

    outcome: Outcome = Outcome("deadline", 0)
    last: Issued | None = None  # the last dispatch issued by then


Listener = Callable[[Issued], None]


class Method(Protocol):
    """A block of agents that can be asked for one dispatch after another."""

    def dispatch(self, fleet: Fleet, load_mw: Floats, issue: Listener) -> Outcome:
        """Meet the load, passing each dispatch to `issue`. Starts from the last call's end."""

    def rewind(self, step: int) -> Standing:
        """Go back to the step that the market called. The next dispatch starts from there."""
