"""Units of measure as headers spell them, once `$/MW^2h` has become `usdpermw2h`."""

from typing import NamedTuple

GJ_PER_MMBTU = 1.055056


class Unit(NamedTuple):
    """`scale` turns a value into `top` per `per`, counted in MW, MMBtu, GJ or whole money."""

    top: str = ""
    per: str = ""
    scale: float = 1.0


_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_MONEY = "usd eur euro euros gbp rs inr dollar dollars aud cad chf cny rmb yuan brl rusd dkk nok"
_HEAT = [
    ("mmbtu", 1.0, "mmbtu mbtu"),  # engineers write M for a thousand thousand Btu
    ("mmbtu", 1e-6, "btu"),
    ("gj", 1.0, "gj"),
    ("gj", 1e-3, "mj"),
    ("gj", 1e-6, "kj"),
]
_TOPS = [
    ("", 1.0, "-"),
    ("money", 1.0, f"{_MONEY} sek pln zar ususd"),
    ("money", 1e3, "kusd keur"),
    ("money", 1e-2, "c ct cent cents"),
    ("share", 1.0, "pu perunit fraction frac"),
    ("share", 1e-2, "pct percent"),
    *(("mw", scale, f"{p}w {p}we") for p, scale in _PREFIXES.items()),
    *_HEAT,
]
_BOTTOMS = [
    ("", 1.0, "-"),
    ("h", 1.0, "h hr hour"),
    ("min", 1.0, "min minute"),
    *(("min", float(n), f"{n}min") for n in (5, 10, 15, 30)),
    ("interval", 1.0, "interval period step"),
    *(
        ("mwh", scale, f"{p}wh {p}whe {p}whel {p}w {p}whr {p}wperh {p}wperhr")
        for p, scale in _PREFIXES.items()
    ),
    *(
        ("mw2h", scale**2, f"{p}w2h {p}w2 {p}wh2 {p}w2hr {p}w2perh {p}w2perhr h{p}w2 {p}whper{p}w")
        for p, scale in _PREFIXES.items()
    ),
    *_HEAT,
]


def _spellings(table: list[tuple[str, float, str]]) -> dict[str, tuple[str, float]]:
    return {word.strip("-"): (kind, size) for kind, size, words in table for word in words.split()}


_NO_UNIT_ALONE = {"c", "ct", "ch", "h", "hr", "min", "step", "period"}  # they end ordinary words
_TOP, _BOTTOM = _spellings(_TOPS), _spellings(_BOTTOMS)


def readings(text: str) -> list[Unit]:
    """Every unit that the text can spell: `mwh` is per MWh in a cost, MW/h in a ramp."""
    if text in _NO_UNIT_ALONE:
        return []
    return [
        Unit(top[0], bottom[0], top[1] / bottom[1])
        for cut in range(len(text) + 1)
        if (top := _TOP.get(text[:cut])) and (bottom := _BOTTOM.get(text[cut:].removeprefix("per")))
    ]
