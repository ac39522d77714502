"""The result of one dispatch."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dispatch.arrays import Bools, Floats, ReadOnly
from dispatch.domain.fleet import Fleet
from dispatch.errors import as_written
from dispatch.results.columns import Columns, columns_of, finite, frame, records
from dispatch.results.curtailment import curtailed_mw, wind_and_sun
from dispatch.results.features import FeatureFrames, Features
from dispatch.results.shown import Shown
from dispatch.solver.outcome import Ending, Status
from dispatch.validation.audit import LIMIT_TOLERANCE_MW

if TYPE_CHECKING:
    import pandas as pd

TRACE_COLUMNS = "iteration", "name", "p_mw"


@dataclass(frozen=True)
class Step:
    """One dispatch that was issued, as audited."""

    iteration: int
    rounds: int
    price: float
    cost: float
    gap: float | None
    imbalance_mw: float
    limit_violation_mw: float
    disagreement: float
    feasible: bool
    overload_mw: float | None = None  # None without a grid
    reserve_shortage_mw: float | None = None


@dataclass(frozen=True)
class Check:
    """The Pyomo optimum. Differences are ours minus Pyomo's."""

    solver: str
    status: str
    cost: float | None = None
    price: float | None = None
    cost_difference: float | None = None
    price_difference: float | None = None
    mw_difference: float | None = None
    agrees: bool | None = None  # None where there is nothing to compare
    bus_price_difference: float | None = None  # the largest, where the price is unique
    penalty_cost: float | None = None  # of overloads and missing reserve; in `cost_difference`


@dataclass(frozen=True, eq=False)
class SolutionDetail(ReadOnly):
    """What the reports draw on. Not part of the public API."""

    source: str
    fleet: Fleet
    in_service: Bools
    ending: Ending
    power_mw: Floats | None
    steps: tuple[Step, ...]
    traced_mw: tuple[Floats, ...] | None
    fuel: tuple[str, ...] | None = field(default=None, kw_only=True)
    call: str = field(default="", kw_only=True)  # that made the result
    features: Features | None = field(default=None, kw_only=True)
    reference_mw: Floats | None = field(default=None, kw_only=True)  # Pyomo's dispatch

    def unit_columns(self) -> Columns:
        """A row for each unit, or no rows if there is no dispatch."""
        fleet = self.fleet if self.power_mw is not None else self.fleet.select(np.empty(0, np.intp))
        power_mw = np.empty(0) if self.power_mw is None else self.power_mw
        near_mw = np.full(len(fleet), LIMIT_TOLERANCE_MW)
        if self.features and not self.features.horizon.has_one_price:
            # Newton's steps close in on a limit from inside, and never quite reach it.
            near_mw = np.clip(1e-4 * (fleet.pmax_mw - fleet.pmin_mw), near_mw, 5e-4)
        at_min, at_max = power_mw <= fleet.pmin_mw + near_mw, power_mw >= fleet.pmax_mw - near_mw
        below_mw = near_mw * (fleet.gamma == 0)  # a unit on a step has the price below it
        off = ~self.in_service[: len(fleet)]
        limit = np.select(
            [off, at_min & at_max, at_min, at_max], ["off", "fixed", "min", "max"], ""
        )
        return {
            "name": fleet.names,
            "p_mw": power_mw,
            "pmin_mw": fleet.pmin_mw,
            "pmax_mw": fleet.pmax_mw,
            "limit": limit,
            "incremental_cost": fleet.incremental_cost(power_mw - below_mw),
            "cost": fleet.cost(power_mw),
            **self._feature_columns(),
        }

    def _feature_columns(self) -> Columns:
        features = self.features
        if not (features and features.audit and self.power_mw is not None):
            return {}
        horizon, audit, cleared = features.horizon, features.audit, features.cleared
        columns: dict[str, Any] = {}
        if horizon.grid and horizon.sites:
            buses = np.array(horizon.grid.buses, object)[horizon.sites.bus]
            columns["bus"] = np.where(self.in_service, buses, "")
        if cleared and cleared.penalty_factor is not None:
            columns["penalty_factor"] = cleared.penalty_factor[0]
        if cleared and (horizon.grid or horizon.losses):
            columns["price"] = cleared.unit_price[0]
        if horizon.reserve and audit.reserve_mw is not None:
            columns["reserve_mw"] = held_mw = audit.reserve_mw[0]
            columns["cost"] = self.fleet.cost(self.power_mw) + horizon.reserve.cost * held_mw
        return columns

    def curtailed(self) -> dict[str, float]:
        """The MW that each wind or solar unit had left."""
        if self.features is None or self.power_mw is None:
            return {}
        units = wind_and_sun(self.features.horizon, self.fuel)
        left_mw = curtailed_mw(self.features.horizon, self.power_mw[None], units)[0].tolist()
        return {self.fleet.names[unit]: mw for unit, mw in zip(units, left_mw, strict=True)}

    def step_columns(self) -> Columns:
        horizon = self.features.horizon if self.features else None
        is_on = {
            "overload_mw": horizon and horizon.grid,
            "reserve_shortage_mw": horizon and horizon.reserve,
        }
        columns = columns_of(self.steps, Step)
        return {key: column for key, column in columns.items() if is_on.get(key, True)}

    def reference_columns(self) -> Columns:
        """Pyomo's dispatch, or no rows if it found none."""
        if self.reference_mw is None:
            return {"name": (), "p_mw": ()}
        return {"name": self.fleet.names, "p_mw": self.reference_mw}

    def trace_rows(self) -> Iterator[tuple[int, str, float]]:
        if self.traced_mw is None:
            raise ValueError("intermediate dispatches are kept only with solve(..., trace=True)")
        for step, power_mw in zip(self.steps, self.traced_mw, strict=True):
            for name, mw in zip(self.fleet.names, power_mw.tolist(), strict=True):
                yield step.iteration, name, mw


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Shown, FeatureFrames):
    """One dispatch. Without one in hand, `price`, `cost` and `imbalance_mw` are None."""

    status: Status
    method: str
    epsilon_mw: float
    demand_mw: float
    shortage_mw: float
    surplus_mw: float
    imbalance_mw: float | None
    price: float | None
    cost: float | None
    gap: float | None
    iterations: int
    rounds: int
    step: float | None
    gradients: int
    numbers_sent: int
    widest_message: int
    reference: Check | None
    notes: tuple[str, ...]
    seconds: float
    detail: SolutionDetail = field(repr=False)
    price_range: tuple[float, float] | None = None  # proven to hold the optimum's price

    @property
    def ok(self) -> bool:
        """Whether the dispatch is ε-feasible, and Pyomo does not contradict it."""
        contradicted = self.reference is not None and self.reference.agrees is False
        return self.status in ("optimal", "feasible") and not contradicted

    @property
    def units(self) -> "pd.DataFrame":
        """Each unit's output, limits and costs, by name."""
        return frame(self.detail.unit_columns(), "name")

    @property
    def history(self) -> "pd.DataFrame":
        """The audit of each dispatch that was issued, by iteration."""
        return frame(self.detail.step_columns(), "iteration")

    @property
    def trace(self) -> "pd.DataFrame":
        """Each unit's output in each dispatch that was issued. Needs `trace=True`."""
        import pandas as pd

        return pd.DataFrame(list(self.detail.trace_rows()), columns=list(TRACE_COLUMNS))

    @property
    def lines(self) -> "pd.DataFrame":
        """Each line's ends, flow, limit and price, by name."""
        features = self.detail.features
        return frame(features.line_columns(0) if features else {"name": ()}, "name")

    @property
    def curtailed(self) -> "pd.DataFrame":
        """MW of wind and sun not taken, in one row."""
        left_mw = self.detail.curtailed()
        return self._frame(list(left_mw), np.array([list(left_mw.values())]))

    @property
    def reference_dispatch(self) -> "pd.DataFrame":
        """Pyomo's `p_mw`, by name. Empty if it found none."""
        return frame(self.detail.reference_columns(), "name")

    @property
    def overload_mw(self) -> float | None:
        return self._figure("overload_mw")

    @property
    def congestion_rent(self) -> float | None:
        return self._figure("congestion_rent")

    @property
    def reserve_price(self) -> float | None:
        return self._figure("reserve_price")

    @property
    def reserve_shortage_mw(self) -> float | None:
        return self._figure("reserve_shortage_mw")

    @property
    def loss_mw(self) -> float | None:
        return self._figure("loss_mw")

    @property
    def penalty_cost(self) -> float | None:
        """Per hour, of overloads and missing reserve at their set prices."""
        features = self.detail.features
        return features.audit.penalty_cost if features and features.audit else None

    def _figure(self, key: str) -> float | None:
        features = self.detail.features
        column = features.figure_columns().get(key) if features else None
        return None if column is None or np.isnan(column[0]) else float(column[0])

    def _features(self) -> Features | None:
        return self.detail.features

    def _index(self) -> "pd.Index":
        import pandas as pd

        return pd.RangeIndex(1)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. It leaves out `seconds`, so equal inputs give equal output."""
        fleet, power_mw = self.detail.fleet, self.detail.power_mw
        outputs = () if power_mw is None else zip(fleet.names, power_mw.tolist(), strict=True)
        features, curtailed = self.detail.features, self.detail.curtailed()
        optional = features.documents()[0] if features else {}
        if features and (features.horizon.grid or features.horizon.reserve):
            optional["penalty_cost"] = self.penalty_cost
        if curtailed:
            optional |= {"curtailed_mw": sum(curtailed.values()), "curtailed": curtailed}
        return {
            **{key: value for key, value in vars(self).items() if key not in ("detail", "seconds")},
            "reference": self.reference and asdict(self.reference),
            "notes": as_written(self.notes),
            "dispatch": dict(outputs),
            "price_range": self.price_range and list(map(finite, self.price_range)),
            **optional,
            "history": records(self.detail.step_columns()),
        }
