"""What Pyomo found: its schedule, audit, prices and bound."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dispatch.arrays import Floats, ReadOnly
from dispatch.validation.audit import Audit

SOLVER_TOLERANCE_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Reference(ReadOnly):
    """`cost` is the total without penalties. MW and prices have a row an interval."""

    solver: str
    status: str  # "optimal", or why not
    power_mw: Floats | None = None
    audit: Audit | None = None  # with its cost, flows and reserve
    # Of "energy", by "bus" and by "line", and of each product. Empty unless they were asked for.
    prices: Mapping[str, Floats] = field(default_factory=dict)
    # With commitment: no plan costs less, with its penalties. A search that runs out of time keeps
    # this and its best plan. Penalties are paid only once it is proven that every plan must.
    bound: float | None = None
    must_pay: bool = False

    @property
    def relaxed(self) -> set[str]:
        """The kinds of rule that it keeps only in their convex form: "storage" and "ramp"."""
        found = self.audit.violations if self.audit else ()
        broken = (each.kind for each in found if each.mw > SOLVER_TOLERANCE_MW)
        return {"storage", "ramp"}.intersection(broken)

    @property
    def is_bound(self) -> bool:
        """Whether no real schedule may cost as little."""
        return bool(self.relaxed)

    @property
    def cost(self) -> float | None:
        return float(self.audit.cost.sum()) if self.audit else None

    @property
    def penalty_cost(self) -> float | None:
        return self.audit.penalty_cost if self.audit else None

    @property
    def price(self) -> float | None:
        """That of the first interval."""
        return float(self.prices["energy"][0]) if self.prices else None

    @property
    def bus_prices(self) -> Floats | None:
        """Those of the first interval."""
        return self.prices["bus"][0] if "bus" in self.prices else None

    @property
    def objective(self) -> float | None:
        return None if self.cost is None else self.cost + (self.penalty_cost or 0.0)
