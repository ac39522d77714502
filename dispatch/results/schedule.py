"""The result of `schedule`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dispatch.results.columns import Columns, frame, records
from dispatch.results.evaluation import Evaluation

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Evaluation):
    """Our own schedule: an `Evaluation` with prices, rounds and settlement."""

    method: str
    stopped: str | None  # why the run ended before its last interval
    market_columns: Columns = field(repr=False)
    settlement_columns: Columns = field(repr=False)
    widest_message: int = 0  # the most numbers that one message held

    @property
    def ok(self) -> bool:
        """Whether the run went to its end with every interval ε-feasible."""
        return super().ok and not self.stopped

    @property
    def settlement(self) -> "pd.DataFrame":
        """Each unit's energy, revenue, cost and profit, by name."""
        return frame(self.settlement_columns, "name")

    def interval_columns(self) -> Columns:
        return {**super().interval_columns(), **self.market_columns}

    def schedule_rows(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """For CSV. A unit's price is what it is paid: that of its own bus, after its losses."""
        detail = self.detail
        price = detail.cleared.unit_price if detail.cleared else None
        return detail.unit_rows(
            {"p_mw": detail.power_mw, "price": price, "reserve_mw": detail.audit.reserve_mw}
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        detail, intervals = self.detail, records(self.interval_columns())
        features = detail.features.documents(full_within_mw=self.epsilon_mw)
        for interval, power_mw, own in zip(intervals, detail.power_mw, features, strict=True):
            dispatch = dict(zip(detail.horizon.fleet.names, power_mw.tolist(), strict=True))
            interval |= {"dispatch": dispatch, **own}
        return {
            **super().to_dict(),
            "method": self.method,
            "stopped": self.stopped,
            "widest_message": self.widest_message,
            "settlement": records(self.settlement_columns),
            "intervals": intervals,
        }
