"""The result of `dispatch agent`."""

from collections.abc import Mapping
from dataclasses import dataclass

from dispatch.solver.outcome import Status


@dataclass(frozen=True)
class Agreed:
    """What every rank knows at the end. No rank knows the total cost."""

    status: Status
    price: float | None
    gap: float | None
    shortage_mw: float
    surplus_mw: float
    iterations: int
    rounds: int
    # With a grid, once there is a dispatch: each bus's price, and that of each line that has one.
    buses: Mapping[str, float] | None = None
    line_prices: Mapping[str, float] | None = None
    notes: tuple[str, ...] = ()
