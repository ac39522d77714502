"""The result of `dispatch agent`."""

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
