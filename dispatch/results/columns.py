"""Results as named columns, which become DataFrames, JSON or CSV only when asked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Columns = Mapping[str, Sequence[Any] | np.ndarray]


def columns_of(records: Sequence[Any], kind: type) -> Columns:
    """Dataclass instances, turned into a column for each field."""
    return {field.name: [getattr(each, field.name) for each in records] for field in fields(kind)}


def rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    plain = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return zip(*plain, strict=True)


def as_csv(columns: Columns) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    return list(columns), rows(columns)


def records(columns: Columns) -> list[dict[str, Any]]:
    """For strict JSON, which has no NaN or infinity."""
    return [dict(zip(columns, map(finite, row), strict=True)) for row in rows(columns)]


def finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame(columns: Columns, index: str | None = None) -> "pd.DataFrame":
    """A new DataFrame each time, so that changing it leaves the result as it was."""
    import pandas as pd

    table = pd.DataFrame(dict(columns), copy=True)
    return table.set_index(index) if index else table
