"""The result of `schedule`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dispatch.arrays import Floats
from dispatch.results.columns import Columns, frame, records
from dispatch.results.evaluation import Evaluation

if TYPE_CHECKING:
    import pandas as pd


SCHEDULE_COLUMNS = "time", "name", "p_mw", "price"


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Evaluation):
    """Our own schedule: an `Evaluation` with prices, rounds and settlement."""

    method: str
    stopped: str | None  # why the run ended before its last interval
    market_columns: Columns = field(repr=False)
    settlement_columns: Columns = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the run went to its end with every interval ε-feasible."""
        return super().ok and not self.stopped

    @property
    def settlement(self) -> "pd.DataFrame":
        """Each unit's energy, revenue, cost and profit, by name."""
        return frame(self.settlement_columns, "name")

    @property
    def prices(self) -> Floats:
        return np.array(self.market_columns["price"])

    def interval_columns(self) -> Columns:
        return {**super().interval_columns(), **self.market_columns}

    def schedule_rows(self) -> Iterator[tuple[str, str, float, float]]:
        detail = self.detail
        for time, power_mw, price in zip(detail.times, detail.power_mw, self.prices, strict=True):
            for name, mw in zip(detail.horizon.fleet.names, power_mw.tolist(), strict=True):
                yield time, name, mw, float(price)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        intervals, names = records(self.interval_columns()), self.detail.horizon.fleet.names
        for interval, power_mw in zip(intervals, self.detail.power_mw, strict=True):
            interval["dispatch"] = dict(zip(names, power_mw.tolist(), strict=True))
        return {
            **super().to_dict(),
            "method": self.method,
            "stopped": self.stopped,
            "settlement": records(self.settlement_columns),
            "intervals": intervals,
        }
