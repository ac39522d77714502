"""A block's outputs over some intervals, as proven."""

from dataclasses import dataclass, field

import numpy as np

from dispatch.arrays import Floats, ReadOnly
from dispatch.solver.newton.coupling import Coupling
from dispatch.solver.outcome import Issued


@dataclass(frozen=True, eq=False)
class Planned(ReadOnly):
    """One interval of a plan."""

    power_mw: Floats
    reserve_mw: Floats | None
    row_prices: Floats
    is_balanced: bool  # every row is within ε of its range
    coupling: Coupling
    interval: int  # its place in `coupling`
    # A search's bound, in money, stands with its last interval: it holds for any tail of its plan.
    gap: float = 0.0
    level_mwh: Floats = field(default_factory=lambda: np.empty(0))  # of the stores, at its end

    def issued(self, rounds: int, gap_per_hour: float | None) -> Issued:
        price, prices = self.coupling.prices(self.interval, self.row_prices)
        return Issued(rounds, self.power_mw, price, price, gap_per_hour, prices, self.reserve_mw)


Plan = tuple[Planned, ...]
