"""Questions about columns that were left unread, though they could change the optimum.

Nothing here reads a column. It asks, and proposes the options that would.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dispatch.arrays import Floats
from dispatch.errors import listing
from dispatch.files.case.columns import Columns
from dispatch.files.case.letters import could_be_gamma
from dispatch.files.case.told import Option, no_column, spelt
from dispatch.files.case.vocabulary import SIGNS_OF, plain, stated_unit, suggests

_HEAT_PER_MWH = {"mmbtu": 3.412142, "gj": 3.6}
_DEAREST_FUEL = 20  # per MMBtu or GJ. A fuel cost above this is taken to be per MWh.


class _Doubt(NamedTuple):
    columns: list[int]
    meaning: str
    likely: list[Option]


def question_unread(columns: Columns, *, offers: bool) -> None:
    """Ask one question about all such columns."""
    doubts = []
    for find in _fuel_use, _second_term, _added_costs, _limits:
        for doubt in find(columns, offers):
            columns.doubted.update(doubt.columns)
            doubts.append(doubt)
    if not doubts:
        return
    label = columns.table.label
    causes = "; ".join(f"{listing([*map(label, d.columns)])} may {d.meaning}" for d in doubts)
    likely = [option for doubt in doubts for option in doubt.likely]
    how = f"say {spelt(likely)}" if likely else "say how with --set FIELD=FORMULA"
    ignore = columns.ignoring([at for doubt in doubts for at in doubt.columns])
    instead = " in place of yours" if columns.ignored else ""
    columns.ask(
        f"what is left unread could change the optimum: {causes}. If so, {how}; "
        f"if not, {ignore}{instead}.",
        likely,
    )


def _suggesting(columns: Columns, sign: str) -> list[int]:
    return [at for at in columns.unread() if suggests(columns.table.headers[at], sign)]


def _efficiencies(columns: Columns) -> list[int]:
    found = _suggesting(columns, "efficiency")
    return [at for at in found if not np.isin(_figures(columns, at), (0, 1, 100)).all()]


def _figures(columns: Columns, column: int) -> Floats:
    values = columns.figures(column)[columns.needed]
    return values[np.isfinite(values)]


def _share(columns: Columns, column: int) -> str:
    """A column of shares or of percentages, as a share in a formula."""
    operand = columns.operand(column)
    return f"({operand}/100)" if (_figures(columns, column) > 1.5).any() else operand


def _fuel_use(columns: Columns, offers: bool) -> Iterator[_Doubt]:
    """Heat rates and efficiencies, beside what may be only a fuel's price or only the O&M."""
    if columns.is_made("beta") or "cost_curve" in columns or "fuel_price" in columns.absent:
        return
    heats, efficiencies = _suggesting(columns, "heat"), _efficiencies(columns)
    beta = columns.at.get("beta")
    if columns.is_read("heat_rate") or columns.is_read("heat_curve") or columns.burns("beta"):
        if further := [at for at in heats if columns.field_of(at) != "heat_rate"]:
            price = columns.term("fuel_price") if "fuel_price" in columns else ""
            yield _Doubt(further, "add to the fuel burnt", _burning(columns, price, further, False))
        return
    if beta is not None and not _is_partial(columns, beta, heats, efficiencies):
        return
    is_om = beta is not None and bool({"variable", "om"} & columns.ideas(beta))
    price_field = "fuel_price" if beta is None or is_om else "beta"
    price_at = columns.at.get(price_field, next(iter(columns.fuel_prices()), None))
    per_mwh = price_field in columns and columns.unit(price_field).per == "mwh"
    if per_mwh and price_field == "fuel_price":
        heats = [] if "th" not in plain(columns.label(price_field))[-2:] else heats
    elif not heats and not efficiencies and price_at is not None:
        heats = _unknown(columns) if columns.size(price_at) < _DEAREST_FUEL else []
        heats = [at for at in heats if at != price_at]
    if not heats and not efficiencies:
        return
    if price_at is None:
        meaning = "give the fuel burnt, whose price is missing (--set fuel_price=PRICE, or --join)"
        yield _Doubt(heats or efficiencies, meaning, [])
        return
    price = columns.term(price_field) if price_field in columns else columns.operand(price_at)
    om = [columns.term(f) for f in ("vom", *("beta",) * is_om) if f in columns][:1]
    if heats:
        likely = _burning(columns, price, heats, True, om)
    else:
        heat = _HEAT_PER_MWH.get(stated_unit(columns.table.headers[price_at]).per)
        fuel = f"{price}{f'*{heat}' if heat else ''}/{_share(columns, efficiencies[0])}"
        likely = [Option("--set", "beta", "+".join([fuel, *om]))]
    meaning = f"turn {columns.table.label(price_at)} into a cost per MWh"
    yield _Doubt([*heats, *efficiencies], meaning, likely)


def _is_partial(columns: Columns, beta: int, heats: list[int], efficiencies: list[int]) -> bool:
    """Whether the column read as beta is not called the whole cost, or is too low to be that."""
    field, ideas = columns.field_of(beta), columns.ideas(beta)
    if field not in ("beta", "cost", "letter", "numbered"):
        return bool(heats or efficiencies) or field in ("fuel_price", "kind")
    if "linear" in ideas or field in ("letter", "numbered") or "beta" in columns.table.chosen:
        return False
    cost = columns.size(beta) * columns.unit("beta").scale
    rates = [columns.size(at) / (1000 if columns.size(at) > 1000 else 1) for at in heats]
    if any(3 < rate < 25 and cost < 1.2 * rate for rate in rates):  # no fuel is that cheap
        return True
    return bool(efficiencies) and (
        cost < 10 or (ideas == {"price"} and not columns.unit("beta").per)
    )


def _unknown(columns: Columns) -> list[int]:
    """Unread figures whose header does not show them to be beside the point."""
    return [
        at
        for at in columns.unread()
        if columns.field_of(at) in ("", "letter", "numbered")
        and not re.search(SIGNS_OF["harmless"][0], plain(columns.table.headers[at]))
        and not (at == 0 and not columns.table.headers[0])
    ]


def _burning(
    columns: Columns, price: str, heats: list[int], linear: bool, om: Sequence[str] = ()
) -> list[Option]:
    """The formulas for coefficients of fuel burnt, each placed by its size."""
    formulas: dict[str, str] = {}
    for at in heats:
        size, burnt = columns.size(at), f"{price}*{columns.operand(at)}"
        if 1 <= size < 25 or 3000 < size < 25000:
            term, burnt = "beta", "+".join([burnt + "/1000" * (size > 25), *om])
        else:
            term = "gamma" if size < 1 else "alpha"
        if not price or term in formulas or (term in columns and term != "beta"):
            return []
        formulas[term] = burnt
    if ("beta" in formulas) != linear:
        return []
    return [Option("--set", term, formula) for term, formula in formulas.items()]


def _second_term(columns: Columns, offers: bool) -> Iterator[_Doubt]:
    """A small coefficient that goes with the linear one, or the next of a series of prices."""
    table, beta = columns.table, columns.at.get("beta")
    if beta is None:
        return
    sources = [at for at in table.operands.get(beta, (beta,)) if columns.field_of(at) != "cost"]
    for at in columns.unread():
        header = table.headers[at]
        kin = next((each for each in sources if _are_kin(table.headers[each], header)), None)
        if offers or "gamma" in columns or "slope" in columns or "gamma" in columns.absent:
            is_gamma = False
        else:
            hinted = kin is not None or not header or suggests(header, "coefficient")
            is_gamma = hinted and could_be_gamma(columns, at, beta)
        if is_gamma:
            yield _Doubt([at], "multiply P^2", [_as_gamma(columns, at, kin)])
            return
        if kin is not None and re.search(r"\d\W*$", header) and not columns.field_of(at):
            yield _Doubt([at], "price a further block (give each block a row: name,mw,price)", [])


def _are_kin(one: str, other: str) -> bool:
    """Whether two headers differ only in one letter or digit: `GenIOB` and `GenIOC`."""
    one, other = plain(one), plain(other)
    differing = sum(a != b for a, b in zip(one, other, strict=False))
    return len(one) == len(other) > 2 and differing == 1


def _as_gamma(columns: Columns, column: int, kin: int | None) -> Option:
    """A coefficient is scaled as its kin is in the formula for beta."""
    formula = columns.told.formulas.get("beta", "")
    if kin is not None and "(" not in formula:
        for part in formula.split("+"):
            if (operand := columns.operand(kin)) in part:
                return Option("--set", "gamma", part.replace(operand, columns.operand(column)))
    return columns.option("gamma", column)


def _added_costs(columns: Columns, offers: bool) -> Iterator[_Doubt]:
    """Costs per MWh, such as O&M or carbon, that the cost as read may not include."""
    beta = columns.at.get("beta")
    costs = [at for at in _suggesting(columns, "cost") if columns.field_of(at) != "cost"]
    parts = [at for at in costs if columns.field_of(at) in ("", "vom")]
    if offers or not parts or "vom" in columns.absent or columns.is_made("beta"):
        return
    if beta is not None and columns.field_of(beta):
        if "linear" in columns.ideas(beta) or "gamma" in columns:
            parts = [at for at in parts if _is_separate(columns, beta, at)]
        if "beta" in columns.table.chosen and columns.field_of(beta) != "fuel_price":
            return
        if includes_fuel(columns, parts):
            return
    per_ton = [at for at in parts if suggests(columns.table.headers[at], "carbon price")]
    sums = [columns.operand(at) for at in parts if at not in per_ton]
    if per_ton and (rates := _suggesting(columns, "carbon rate")):
        rate = next((at for at in rates if at not in per_ton), None)
        if rate is not None and columns.size(rate) < 2 and not columns.is_read("heat_rate"):
            sums.append(f"{columns.operand(per_ton.pop(0))}*{columns.operand(rate)}")
    if columns.is_read("vom"):
        sums.insert(0, columns.term("vom"))
    if parts:
        likely = [] if per_ton else [Option("--set", "vom", "+".join(sums))]
        yield _Doubt(parts, "add to the cost per MWh", likely)


def _is_separate(columns: Columns, beta: int, part: int) -> bool:
    """A marginal cost includes O&M, unless the figures show otherwise. A fuel curve does not."""
    if suggests(columns.table.headers[part], "carbon"):
        return True
    if columns.field_of(part) != "vom":
        return False
    below = (columns.table.numbers(beta) < columns.table.numbers(part)).any()
    return "linear" not in columns.ideas(beta) or bool(below) or includes_fuel(columns, [])


def includes_fuel(columns: Columns, parts: list[int]) -> bool:
    """Whether the figures show beta to be the cost of the fuel plus these columns."""
    numbers = columns.table.numbers
    rest = numbers(columns.at["beta"]) - sum(np.nan_to_num(numbers(at)) for at in parts)
    fuels = [np.zeros(len(rest))]
    if "fuel_price" in columns:
        price = np.nan_to_num(numbers(columns.at["fuel_price"]))
        fuels += [price, *(price / numbers(at) for at in _efficiencies(columns))]
        if "heat_rate" in columns:
            fuels += [price * numbers(columns.at["heat_rate"]) / size for size in (1, 1000)]
    return any(np.allclose(rest, np.nan_to_num(fuel), rtol=0.005, atol=0.011) for fuel in fuels)


def question_fuel(columns: Columns) -> None:
    """Ask if a fuel price may have to be multiplied in, or added, and nothing says so."""
    if "beta" not in columns or "fuel_price" not in columns or columns.is_read("fuel_price"):
        return
    beta, fuel = columns.at["beta"], columns.at["fuel_price"]
    ideas, field = columns.ideas(beta), columns.field_of(beta)
    if "beta" in columns.table.chosen or "cost_curve" in columns:
        return
    om = [columns.at["vom"]] if "vom" in columns else []
    if includes_fuel(columns, om) or includes_fuel(columns, []):
        return
    if field in ("letter", "numbered") and not columns.unit("beta").top:
        likely = columns.option("fuel_price", fuel)
        remedy = f"If the terms count fuel, say {likely}"
    elif "variable" in ideas or (field == "cost" and _is_below_fuel(columns)):
        likely = columns.option("vom", beta)
        remedy = f"If not, say {likely}"
    else:
        return
    included = no_column("fuel_price")
    dear = columns.size(beta) > (10 if field in ("letter", "numbered") else 15) * 1.0
    columns.doubted.update([fuel, *om, *_suggesting(columns, "heat"), *_efficiencies(columns)])
    columns.ask(
        f"does {columns.label('beta')} include {columns.label('fuel_price')}? "
        f"If so, say {included}. {remedy}.",
        [included if dear and not _is_below_fuel(columns) else likely],
    )


def _is_below_fuel(columns: Columns) -> bool:
    """Whether some unit's beta is less than its fuel alone would cost."""
    numbers = columns.table.numbers
    fuel = numbers(columns.at["fuel_price"]) * columns.unit("fuel_price").scale
    if "heat_rate" in columns and columns.unit("fuel_price").per != "mwh":
        rate = numbers(columns.at["heat_rate"])
        fuel = fuel * rate / (1000 if (rate > 1000).any() else 1)
    return bool((numbers(columns.at["beta"]) * columns.unit("beta").scale < 0.9 * fuel).any())


def _limits(columns: Columns, offers: bool) -> Iterator[_Doubt]:
    """Numbers of like units, shares available, forbidden zones and loss factors."""
    table = columns.table
    for at in _suggesting(columns, "loss factor"):
        if not np.isin(_figures(columns, at), (0, 1)).all() and not columns.is_made("beta"):
            sign = "*" if "penalty" in plain(table.headers[at]) else "/"
            known = "beta" in columns and "gamma" not in columns and columns.size(at) > 0.5
            formula = f"{columns.term('beta')}{sign}{columns.operand(at)}" if known else ""
            yield _Doubt([at], "scale the price", [Option("--set", "beta", formula)] * known)
    zones = [at for at, header in enumerate(table.headers) if suggests(header, "zones")]
    zones = [at for at in zones if re.search("[1-9]", "".join(table.columns[at]))]
    if zones := [at for at in zones if at not in columns.taken]:
        yield _Doubt(zones, "forbid some outputs, which is not supported", [])
    if "pmax" not in columns or columns.is_made("pmax"):
        return
    pmax = columns.at["pmax"]
    for at in _suggesting(columns, "count")[:1]:
        if not (_figures(columns, at) == 1).all():
            yield _Doubt([at], "count like units in each row", _times(columns, at))
    for at in _suggesting(columns, "available")[:1] if columns.is_open("pmax_pu") else []:
        values, text = _figures(columns, at), plain(table.headers[at])
        if text.endswith("mw") or (values > 100).any():
            if (table.numbers(at) < table.numbers(pmax)).any():
                yield _Doubt([at], "cap the output", [Option("--set", "pmax", columns.operand(at))])
        elif not np.isin(values, (1, 100)).all():
            lost = "derat" in text and np.median(values) < values.max() / 2
            share = "1-" * bool(lost) + _share(columns, at)
            yield _Doubt([at], "be the share available", [Option("--set", "pmax_pu", share)])
    for at in columns.unread() if columns.is_open("pmin") else []:
        twin = table.headers[at] == table.headers[pmax] != ""
        if twin and (table.numbers(at) <= table.numbers(pmax)).all():
            yield _Doubt([at], "be pmin", [columns.option("pmin", at)])


def _times(columns: Columns, count: int) -> list[Option]:
    """Like units that share their output evenly are one unit with these figures."""
    if any(map(columns.burns, ("alpha", "gamma"))) or {"cost_curve", "heat_curve"} & {*columns.at}:
        return []
    fields = ("pmax", "pmin", "alpha", "gamma", "slope", "ramp", "ramp_up", "ramp_down")
    signs = {field: "/" if field in ("gamma", "slope") else "*" for field in fields}
    return [
        Option("--set", field, f"{columns.term(field)}{sign}{columns.operand(count)}")
        for field, sign in signs.items()
        if columns.is_read(field) and columns.unit(field).top != "share"
    ]
