"""What a grid, reserve, losses and stores add to a result. Each appears only where it is on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dispatch.arrays import Bools, Floats
from dispatch.domain.cleared import Cleared
from dispatch.domain.horizon import Horizon
from dispatch.results.columns import Columns, finite, records
from dispatch.validation.audit import ScheduleAudit

if TYPE_CHECKING:
    import pandas as pd

# Newton's steps come this near to a limit that binds, and do not land on it.
NEAR_LIMIT_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Features:
    """Without an `audit` there is no dispatch, and without `cleared` there are no prices."""

    horizon: Horizon
    audit: ScheduleAudit | None
    cleared: Cleared | None

    def figure_columns(self) -> dict[str, Floats]:
        """The figures that have one value an interval."""
        horizon, audit, cleared = self.horizon, self.audit, self.cleared
        figures = {}
        if horizon.grid:
            figures["overload_mw"] = audit.overload_mw if audit else None
            figures["congestion_rent"] = cleared.congestion_rent if cleared else None
        if horizon.reserve:
            figures["reserve_price"] = cleared.reserve_price if cleared else None
            figures["reserve_shortage_mw"] = audit.reserve_shortage_mw if audit else None
        if horizon.losses:
            figures["loss_mw"] = audit.loss_mw if audit else None
        unknown = np.full(len(horizon), np.nan)
        return {key: unknown if each is None else each for key, each in figures.items()}

    def tables(self) -> dict[str, tuple[Sequence[str], Floats | None]]:
        """The figures that have a row an interval, each with the names of its columns."""
        horizon, audit, cleared = self.horizon, self.audit, self.cleared
        names = horizon.fleet.names
        tables: dict[str, tuple[Sequence[str], Floats | None]] = {}
        if horizon.grid:
            tables["buses"] = horizon.grid.buses, cleared.bus_price if cleared else None
        if horizon.reserve:
            tables["reserve"] = names, audit.reserve_mw if audit else None
        if horizon.losses:
            tables["penalty_factors"] = names, cleared.penalty_factor if cleared else None
        if horizon.storage:
            stores = [names[unit] for unit in horizon.storage.units]
            tables["energy_mwh"] = stores, audit.energy_mwh if audit else None
        return tables

    def is_full(self, interval: int, epsilon_mw: float) -> Bools:
        """Whether each line is at or over its limit."""
        grid, flows = self.horizon.grid, self.audit.flows if self.audit else None
        if grid is None or flows is None:
            return np.zeros(0, bool)
        flow_mw = flows.flow_mw[interval]
        room_mw = np.minimum(grid.high_mw - flow_mw, flow_mw - grid.low_mw)
        # Before the optimum a line with room can have a price too, so a price alone is not enough.
        binds = (self._line_price(interval) > 0.005) & (room_mw <= 100 * NEAR_LIMIT_MW)
        return np.asarray((room_mw <= max(epsilon_mw, NEAR_LIMIT_MW)) | binds)

    def line_columns(self, interval: int, chosen: Bools | None = None) -> Columns:
        """A line's `limit_mw` is that in the direction of its flow."""
        grid, flows = self.horizon.grid, self.audit.flows if self.audit else None
        if grid is None or flows is None:
            return dict.fromkeys(("name", "from", "to", "flow_mw", "limit_mw", "price"), ())
        lines = np.arange(len(grid.lines)) if chosen is None else np.flatnonzero(chosen)
        flow_mw, low_mw, high_mw = flows.flow_mw[interval], grid.low_mw, grid.high_mw
        # Angle limits can leave a line a range that does not hold 0 MW: the nearer end counts.
        is_high = np.where(
            low_mw * np.sign(high_mw) > 0, high_mw - flow_mw < flow_mw - low_mw, flow_mw >= 0
        )
        return {
            "name": [grid.lines[line] for line in lines],
            "from": [grid.buses[bus] for bus in grid.from_bus[lines]],
            "to": [grid.buses[bus] for bus in grid.to_bus[lines]],
            "flow_mw": flow_mw[lines],
            "limit_mw": np.abs(np.where(is_high, high_mw, low_mw))[lines],
            "price": self._line_price(interval)[lines],
        }

    def documents(self, full_within_mw: float | None = None) -> list[dict[str, Any]]:
        """Each interval's JSON fields. With `full_within_mw`, only the full lines are listed."""
        figures, tables, documents = self.figure_columns(), self.tables(), []
        for t in range(len(self.horizon)):
            document = {key: finite(float(column[t])) for key, column in figures.items()}
            for key, (names, rows) in tables.items():
                pairs = () if rows is None else zip(names, rows[t].tolist(), strict=True)
                document[key] = {name: finite(value) for name, value in pairs}
            if self.horizon.grid:
                chosen = None if full_within_mw is None else self.is_full(t, full_within_mw)
                document["lines"] = records(self.line_columns(t, chosen))
            documents.append(document)
        return documents

    def _line_price(self, interval: int) -> Floats:
        assert self.horizon.grid
        if self.cleared is None or self.cleared.line_price is None:
            return np.full(len(self.horizon.grid.lines), np.nan)
        return np.asarray(self.cleared.line_price[interval])


class FeatureFrames:
    """DataFrames with a row an interval. One whose option is off has no columns."""

    def _features(self) -> Features | None:
        raise NotImplementedError

    def _index(self) -> "pd.Index":
        raise NotImplementedError

    @property
    def prices(self) -> "pd.DataFrame":
        """Per MWh, a column a bus. Without a grid the one column is `price`."""
        features = self._features()
        if features and features.cleared and not features.horizon.grid:
            return self._frame(["price"], features.cleared.price[:, None])
        return self._table("buses")

    @property
    def flows(self) -> "pd.DataFrame":
        """MW, a column a line, positive from its `from` bus."""
        features = self._features()
        if not (features and features.horizon.grid and features.audit and features.audit.flows):
            return self._frame((), None)
        return self._frame(features.horizon.grid.lines, features.audit.flows.flow_mw)

    @property
    def reserve(self) -> "pd.DataFrame":
        """MW held, a column a unit."""
        return self._table("reserve")

    @property
    def energy(self) -> "pd.DataFrame":
        """MWh at the interval's end, a column a store."""
        return self._table("energy_mwh")

    def _table(self, key: str) -> "pd.DataFrame":
        features = self._features()
        return self._frame(*(features.tables() if features else {}).get(key, ((), None)))

    def _frame(self, names: Sequence[str], rows: Floats | None) -> "pd.DataFrame":
        import pandas as pd

        if rows is None:
            return pd.DataFrame(index=self._index())
        return pd.DataFrame(rows, self._index(), list(names), copy=True)
