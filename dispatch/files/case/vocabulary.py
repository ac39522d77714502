"""What the headers of generator tables mean. To teach a new spelling, add it to `WORDS`.

A header is cut into known words and a unit, whatever its case, spacing and punctuation:
`Max. Output (kW)` is the ideas {max, p} in kW. `FIELDS` says which sets of ideas name a field.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from dispatch.files.case.units import Unit, readings
from dispatch.files.cells import is_number
from dispatch.files.scales import multiplier

# Idea: its spellings.
WORDS = {
    "": "i of the in value values dispatch rate level term net technical de function curve data "
    "economic eco sustained",
    "unit": "unit units gen gens generator generators generating genco plant station dg asset "
    "generador gerador unidad unidade usina central kraftwerk centrale participant bidder",
    "name": "name names label nombre nome nom bezeichnung",
    "id": "id uid duid no nr num number index idx code",
    "kind": "type technology tech resource source carrier supplier producer company owner",
    "p": "p pg g power output generation production pot potencia puissance leistung real",
    "max": "max maximum maximal maxima maximo maximale upper upp ub high hi ecomax hsl uol mel",
    "min": "min minimum minimal minima minimo minimale lower lb low lo ecomin msg stable "
    "lsl lol msl mustrun",
    "limit": "limit limits lim bound range",
    "capacity": "capacity cap capacidad capacidade capacite kapazitat nameplate rated rating "
    "installed existing nominal pnom",
    "quantity": "quantity qty volume amount size block",
    "cost": "cost costs costo coste custo cout kosten coefficient coefficients coef coeff coefs "
    "operating operation operational running energy",
    "price": "price precio preco prix preis offer bid",
    "constant": "constant const fixed fix noload nl nlc intercept base fijo fixo fixkosten",
    "linear": "linear lin lineal marginal mc srmc marg incremental inc incr grenzkosten ic ifc "
    "dcperdp dfperdp",
    "slope": "slope gradient",
    "variable": "variable var vc",
    "quadratic": "quadratic quad square squared sq cuadratico quadratisch",
    "cubic": "cubic",
    "equation": "equation polynomial formula expression",
    "heat": "heat hr heatrate",
    "average": "average avg",
    "fuel": "fuel",
    "om": "om oandm opex vom vomcharge nonfuel",
    "load": "load loads demand pd demanda carga last local",
    "status": "status inservice online enabled available",
    "outage": "outage onoutage offline outofservice oos unavailable retired disabled",
    "active": "active",
    "initial": "initial init ini previous prev",
    "ramp": "ramp ramping rampa rr",
    "up": "up upward",
    "down": "down dn downward",
    "ru": "ru ur rup",
    "rd": "rd dr rdn rdown",
    "bus": "bus busbar node barra nodo knoten",
    "location": "location connection conexion",
    "reserve": "reserve reserves rsv spin spinning",
    "0": "0",
    "1": "1 first",
    "2": "2 second",
    "3": "3 third",
    "alpha": "alpha alfa",
    "gamma": "gamma gama",
    **{letter: letter for letter in ("beta", "a", "b", "c", "d", "e", "f", "k")},
}

_POWER = "/ mw/"
_TERM = "/ money/ /{0} money/{0} mmbtu/{0} gj/{0}"
_ANY_TERM = " ".join(map(_TERM.format, ("h", "mwh", "mw2h")))
_RAMP = "/ mw/ mw/min mw/h mw/interval /min /h /interval share/ share/min share/h"
_LETTERS = "a|b|c|d|e|f|k|alpha|beta|gamma"

# Field: (the sets of ideas that name it, best first; ideas that may come along; its units).
FIELDS = {
    "name": ("name|unit|id", "id", "/"),
    "kind": ("kind|fuel", "name id fuel", "/"),
    "pmax": ("max|capacity|max capacity|limit", "p limit active", _POWER),
    "pmin": ("min|min capacity|min load", "p limit active", _POWER),
    "pmax_pu": ("max", "p", "share/"),
    "pmin_pu": ("min|min load", "p limit", "share/"),
    "mw": ("quantity|quantity price|", "", f"{_POWER} mw/h"),
    "load": ("load", "p active", _POWER),
    "status": ("status|active", "", "/"),
    "outage": ("outage", "status", "/"),
    "p0": ("p 0|p initial|initial", "", _POWER),
    "ramp_up": ("ramp up|ru", "p limit max", _RAMP),
    "ramp_down": ("ramp down|rd", "p limit max", _RAMP),
    "ramp": ("ramp|ramp up down", "p limit max", _RAMP),
    "alpha": ("constant", "cost fuel heat a b c alpha gamma", _TERM.format("h")),
    "beta": ("linear|variable|linear constant", "cost price p a b c beta", _TERM.format("mwh")),
    "gamma": ("quadratic", "cost linear variable fuel heat a b c alpha gamma", _ANY_TERM),
    "slope": ("slope linear", "cost price", "/ money/mw2h /mw2h"),
    "cubic": ("cubic", "cost", "/"),
    "heat_rate": ("heat linear|heat", "average", "/ mmbtu/mwh gj/mwh"),
    "fuel_price": (
        "fuel price|fuel cost|fuel",
        "variable linear",
        "/ money/ money/mmbtu money/gj money/mwh /mmbtu /gj /mwh",
    ),
    "vom": ("om variable|om", "cost", "/ money/ money/mwh /mwh"),
    "cost_curve": ("equation", "cost linear", "/ money/h money/mwh"),
    "heat_curve": ("heat equation", "linear", "/ mmbtu/h gj/h mmbtu/mwh gj/mwh"),
    "cost": ("cost|price|cost price|", "p", _ANY_TERM),
    "letter": (_LETTERS, "cost fuel heat", _ANY_TERM),
    "numbered": (
        "|".join(f"{n} {c}" for n in "0123" for c in ("cost", *"abck")),
        "cost p",
        _ANY_TERM,
    ),
    "bus": ("bus|bus id|bus name", "id location", "/"),
    "reserve_max": (
        "reserve max|reserve capacity|reserve limit|reserve quantity|reserve",
        "p up max limit capacity",
        f"{_POWER} share/",
    ),
    "reserve_cost": ("reserve cost|reserve price", "up cost", "/ money/ money/mwh /mwh"),
}
# These tell no table of units from any other table.
_COMMON = {"kind", "bus", "reserve_max", "reserve_cost"}

DIRECTION = re.compile(
    r"(bid|offer|order|trade)?(direction|side)|b(uy)?(or|per)?s(ell)?|dispatchtype"
)
BUYER_FLAG = re.compile(r"is(load|bid|buy|buyer|demand)")
BUYS = (
    *("buy", "buyer", "buying", "load", "demand", "bid", "purchase", "consumer", "consumption"),
    *("withdrawal", "offtake", "charge", "compra", "achat", "kauf", "acquisto", "demanda"),
    *("pump", "pumping", "charging", "dec", "decrement", "sink"),
)
SELLS = (
    *("sell", "seller", "selling", "generator", "gen", "generation", "supply", "offer", "ask"),
    *("sale", "producer", "production", "supplier", "injection", "discharge", "venta", "vente"),
    *("verkauf", "venda", "vendita", "oferta", "off", "inc", "increment", "discharging", "source"),
)
# Pairs of letters for a buyer and a seller. The Iberian market writes compra and venta.
INITIALS = (("b", "s"), ("c", "v"), ("d", "s"), ("d", "g"), ("l", "g"), ("p", "s"))

_IDEA = {word: idea for idea, words in WORDS.items() for word in words.split()}
_PREFIX = re.compile(r"[kmg](?=w)|(?<=.)c(?=perkwh)|(?<=.)k(?=usd)")  # no letter, but kilo or cents
# These count as money only where they stand apart, since most also end ordinary words.
_CURRENCY = re.compile(
    "^(cost|price|r|kr|zł|tl|rp|rm|руб|元|円|jpy|krw|mxn|try|czk|huf|nzd|cop|clp|ars|pkr|bdt|rub|idr"
    "|myr|thb|vnd|php|sgd|egp|ngn|ron|uah)(?=per)"
)
_FLAG_HINT = re.compile(r"(?i)\b(y/n|yes/no|0/1|1/0|true/false)\b|flag$|^is[_ ]")
_SIGNS = {"α": "alpha", "β": "beta", "γ": "gamma", "/": "per", "%": "pct", "#": "no", "¢": "cent"}


class Heading(NamedTuple):
    """What a header says. Of two columns for one field, the lower `rank` is the likelier."""

    field: str
    rank: int
    ideas: frozenset[str]
    unit: Unit


def plain(header: str) -> str:
    """Lower-case letters and digits alone, with signs spelt out."""
    letters = unicodedata.normalize("NFKD", header[:120]).lower()
    spelt = (_SIGNS.get(c, "usd" if unicodedata.category(c) == "Sc" else c) for c in letters)
    return "".join(filter(str.isalnum, spelt))


@lru_cache(maxsize=4096)
def understand(header: str) -> Heading | None:
    """The field that a header names, if it names one."""
    if re.search(r"(?i)nom[\W_]*(min|max|mod)", header):  # PyPSA's bounds on what may be built
        return None
    if re.search(r"(?i)outage[\W_]*rate", header):  # a probability, not a flag
        return None
    if re.match(r"b(\d\d|ii|i0|0i)", plain(header)):  # a loss coefficient, not the letter b
        return None
    if (bare := _FLAG_HINT.sub("", header)) != header:
        heading = understand(bare)
        return heading if heading and heading.field in ("status", "outage") else None
    for stem, units in _splits(multiplier(header)[0]):
        if (ideas := _ideas(stem)) is not None and (heading := _match(ideas, units)):
            return heading
    return None


def unit_in(header: str, field: str) -> Unit:
    """The unit that a header gives for this field, even if its words are unknown."""
    header = multiplier(header)[0]
    for stem, units in sorted(_splits(header), key=lambda split: len(split[0])):
        for unit in units:
            if len(plain(header)) - len(stem) > 1 and _fits(unit, field):
                return unit
    return Unit()


def stated_unit(header: str) -> Unit:
    """The unit that ends a header and stands apart from its words, for no field in particular."""
    header = multiplier(header)[0][:120]
    for start in re.finditer(r"(?<![^\W_])[^\W_]|[$€£¥₹₩₽₺]", header):
        text = plain(header[start.start() :])
        for unit in readings(_CURRENCY.sub("usd", text)):
            if unit.top and unit.per and (unit.per != "mwh" or re.search("wh|hr?$", text)):
                return unit
    return Unit()


def score(row: Sequence[str]) -> int:
    """How much a row looks like the header of a case."""
    headings = filter(None, (understand(cell) for cell in row[:200] if not cell[:1].isdigit()))
    found = len({heading.field for heading in headings} - _COMMON)
    figures = sum(map(is_number, row[:200])) if found == 1 else 0
    return 0 if 2 * figures >= len(row) else found  # a record of a unit called A


def _splits(header: str) -> Iterator[tuple[str, list[Unit]]]:
    """Each way to cut a header into words and a unit: at a bracket, then shortest unit first."""
    text = plain(header)
    bracket = len(plain(re.split(r"[(\[]", header)[0]))
    prefixed = {found.end() for found in _PREFIX.finditer(text)}
    cuts = [cut for cut in range(len(text), max(len(text) - 24, -1), -1) if cut not in prefixed]
    for cut in (bracket, *cuts):
        if units := readings(text[cut:]):
            yield text[:cut], units


def _ideas(text: str) -> frozenset[str] | None:
    """The ideas of the fewest known words that spell the text."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(text) + 1):
        ways = [[*best[at], _IDEA[text[at:end]]] for at in best if text[at:end] in _IDEA]
        if ways:
            best[end] = min(ways, key=len)
    if (words := best.get(len(text))) is None:
        return None
    ideas = frozenset(words) - {""}
    return ideas - {"unit"} or ideas or (None if text else ideas)


def _match(ideas: frozenset[str], units: list[Unit]) -> Heading | None:
    for field, (names, optional, _) in FIELDS.items():
        for unit in (unit for unit in units if _fits(unit, field)):
            for rank, name in enumerate(names.split("|")):
                needed = set(name.split())
                alone = not ideas and (unit[:2] == ("mw", "") or unit[:2] == ("money", "mwh"))
                if needed <= ideas <= needed.union(optional.split()) and (needed or alone):
                    return Heading(field, rank, ideas, unit)
    return None


def _fits(unit: Unit, field: str) -> bool:
    return f"{unit.top}/{unit.per}" in FIELDS[field][2].split()
