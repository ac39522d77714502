"""Heat-rate curves in segments, as the RTS-GMLC test system writes them.

`Output_pct_k` is point k of the curve as a share of `pmax`. `HR_avg_0` is the average heat rate
at point 0, and `HR_incr_k` the incremental one from point k - 1 up to point k.
"""

import re

import numpy as np

from dispatch.arrays import Floats
from dispatch.domain.fleet import Blocks
from dispatch.files.case.columns import Columns
from dispatch.files.case.costs import fuel_price
from dispatch.files.case.vocabulary import plain

_POINT = re.compile(r"output(?:pct|percent|point)(\d\d?)")
_RATE = re.compile(r"(?:hr|heatrate)(?:avg(?=0)|incr?(?!0))(\d\d?)(?:btuperkwh|mmbtupermwh)?")


def has_segments(columns: Columns) -> bool:
    """Whether the table has such a curve, and the user has given no other cost."""
    told = {"beta", "heat_rate", "cost_curve", "heat_curve"} & set(columns.table.chosen)
    return not told and "beta" not in columns and 1 in _numbered(columns, _RATE)


def read_segments(columns: Columns, pmax_mw: Floats) -> tuple[Floats, Blocks]:
    """Rows of alpha, beta and gamma, and the steps of the cost."""
    table = columns.table
    points, rates = _numbered(columns, _POINT), _numbered(columns, _RATE)
    numbers = range(max([*points, *rates]) + 1)
    lacking = [f"Output_pct_{k}" for k in numbers if k not in points]
    lacking += [f"HR_incr_{k}" if k else "HR_avg_0" for k in numbers if k not in rates]
    if lacking:
        columns.missing.append(f"the heat-rate segments have no {', '.join(lacking)}. Add it.")
        return np.zeros((3, len(table))), Blocks()
    columns.at["heat_rate"] = rates[0]
    price = fuel_price(columns, "heat_rate")
    share = np.array([_numbers(columns, points[k]) for k in numbers])
    rate = np.array([_numbers(columns, rates[k]) for k in numbers])
    share /= 100 if (share > 1.5).any() else 1
    in_btu = bool((rate > 1000).any())
    burns = columns.needed & (price != 0) & (np.nan_to_num(rate) != 0).any(axis=0)
    # A curve with fewer points than the table has columns ends in blanks or zeros.
    drawn = (share > 0) | (np.arange(len(share)) == 0)[:, None]
    for k in numbers:
        for at, values in (points[k], share[k]), (rates[k], rate[k]):
            gap = ~np.isfinite(values) & burns & (drawn[k:].any(axis=0) | (rate[k] > 0))
            columns.faults += table.faults(at, gap, columns.names)
    top = np.fmax.reduce(share)
    unsound = (drawn[1:] & (np.diff(share, axis=0) < 0)).any(axis=0) | (top < 0.99)
    columns.faults += [
        f"{columns.place(row)}: the points of its heat-rate curve do not rise to all of "
        f"{columns.label('pmax')}. Correct them."
        for row in np.flatnonzero(unsound & burns & ("pmax" in columns)).tolist()
    ]
    cost = np.where(burns, np.nan_to_num(rate) * price / (1000 if in_btu else 1), 0.0)
    cost += columns.values("vom", optional=True)
    terms, blocks = _curves(share * pmax_mw, cost, burns)
    if "fuel_price" in columns:
        vom = f" + {columns.label('vom')}*P" if "vom" in columns else ""
        columns.notes.append(
            f"Cost per hour = the heat-rate segments (in {'Btu/kWh' if in_btu else 'MMBtu/MWh'}) "
            f"* {columns.label('fuel_price')}{vom}."
        )
    return terms, blocks


def _numbered(columns: Columns, pattern: re.Pattern[str]) -> dict[int, int]:
    found = ((at, pattern.fullmatch(plain(text))) for at, text in enumerate(columns.table.headers))
    return {int(each[1]): at for at, each in found if each and at not in columns.ignored}


def _numbers(columns: Columns, column: int) -> Floats:
    columns.used.add(column)
    return columns.table.numbers(column)


def _curves(points_mw: Floats, cost: Floats, burns: np.ndarray) -> tuple[Floats, Blocks]:
    """`cost` is per MWh: the average up to the first point, then that of each segment."""
    terms = np.zeros((3, cost.shape[1]))
    terms[1] = cost[0]
    steps: list[tuple[int, float, float]] = []
    for unit in np.flatnonzero(burns).tolist():
        mw, prices = points_mw[:, unit], cost[:, unit]
        wide = np.flatnonzero(np.diff(mw) > 0)
        if len(wide):
            terms[:2, unit] = (prices[0] - prices[wide[0] + 1]) * mw[0], prices[wide[0] + 1]
            rising = wide[1:][np.diff(prices[wide + 1]) != 0]
            steps += [(unit, mw[k], prices[k + 1]) for k in rising]
    units, from_mw, price = np.array(steps).reshape(-1, 3).T
    return terms, Blocks(units.astype(np.intp), from_mw, price)
