"""Which column of a generator table holds which field."""

import difflib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dispatch.arrays import Bools, Floats
from dispatch.errors import listing
from dispatch.files.case.told import Option, Told, no_column
from dispatch.files.case.units import Unit
from dispatch.files.case.vocabulary import (
    FIELDS,
    is_running_cost,
    plain,
    stated_unit,
    understand,
    unit_in,
)
from dispatch.files.cells import BLANKS
from dispatch.files.table import Table, choose

_DETECTED = (
    *("alpha", "beta", "gamma", "pmin", "pmax", "pmin_pu", "pmax_pu", "load", "status"),
    *("p0", "ramp_up", "ramp_down", "ramp", "mw", "price", "cubic", "slope", "outage"),
    *("heat_rate", "fuel_price", "vom", "cost_curve", "heat_curve"),
)
CASE_FIELDS = (
    *("name", *_DETECTED, "direction", "bus", "fuel", "reserve_max", "reserve_cost", "loss"),
    "ignore",
)
HEAT = ("mmbtu", "gj")
TERM_OF_UNIT = {"h": "alpha", "mwh": "beta", "mw2h": "gamma"}

YES, NO = ("1", "1.0", "true", "t", "yes", "y", "x"), ("0", "0.0", "false", "f", "no", "n")

# A field that defaults to 0 is a question, not a 0, beside an unknown header that looks like it.
# Field: (what rules a header out, what it may hold, the words that it may misspell).
_LOOKALIKES = {
    "pmin": (
        r"up|down|dn|[ud]t$|^tmin|(?<!ti)on$|off|time|hour|dur"
        r"|ramp|nom|q|^v|volt|vm|mvar|cost|per|soc|cap|fuel",
        r"^p?g?min|min(imum)?([kmg]w|pu)?$|^(pl|sel|lel|ldl|floor|baseload)([kmg]w)?$|mustrun",
        ("pmin", "pgmin", "minimum"),
    ),
    "gamma": (r"emis|co2|nox|so2|loss|start", r"quad|mw2|mwh2|p2$", ("gamma", "quadratic")),
}
_SLOPE = "slope|gradient"
_FIELD_OF_UNIT = {("money", per): term for per, term in TERM_OF_UNIT.items()} | {
    (heat, "mwh"): "heat_rate" for heat in HEAT
}
_REPLACED_BY = {
    "pmin": ("pmin_pu",),
    "gamma": ("slope",),
    "cost_curve": ("beta",),
    "heat_curve": ("beta",),
    "ramp_up": ("ramp",),
    "ramp_down": ("ramp",),
}
_OUTAGE = r"outage|offline|maint|retire|unavail|mothball|outofserv"


class Columns:
    """The fields of a table, with the faults and notes that gather while they are read."""

    def __init__(self, table: Table, told: Told) -> None:
        self.table, self.told = table, told
        self.at = dict(table.chosen)
        self.absent = told.absent  # the fields that the user says no column holds
        self.ignored = _ignored(table, told.columns.get("ignore", "none"))
        self.headings = [
            None if at in table.operands or at in self.ignored else understand(header)
            for at, header in enumerate(table.headers)
        ]
        self.doubted: set[int] = set()  # the unread columns that a question has dealt with
        self.likely: list[Option] = []  # the likeliest answers to the questions
        self.used: set[int] = set()
        self.faults: list[str] = []
        self.missing: list[str] = []  # faults that make any others beside the point
        self.lacks_cost = False
        self.notes: list[str] = []
        self.names: list[str] = []
        self.needed = np.ones(len(table), bool)  # the rows whose numbers matter
        self._figures: dict[int, Floats] = {}
        self._detect()
        self._detect_by_unit()
        self._question_lookalikes()

    def __contains__(self, field: str) -> bool:
        return field in self.at

    def is_open(self, field: str) -> bool:
        """Whether neither a header nor the user has settled this field."""
        return field not in self.at and field not in self.absent

    def is_made(self, field: str) -> bool:
        """Whether `--set` gives this field."""
        return self.at.get(field) in self.table.operands

    def is_read(self, field: str) -> bool:
        """Whether this field's column has gone into the case."""
        return self.at.get(field) in self.used

    @property
    def taken(self) -> set[int]:
        """The columns that hold a field, go into a formula or are to be ignored."""
        operands = (at for each in self.table.operands.values() for at in each)
        return {*self.at.values(), *operands, *self.ignored}

    def unread(self) -> list[int]:
        """The columns with figures other than 0 that nothing has read, asked about or dismissed."""
        operands = {at for each in self.table.operands.values() for at in each}
        settled = self.used | self.doubted | self.ignored | operands
        return [
            at
            for at in range(len(self.headings))
            if at not in settled and self.field_of(at) not in self.absent and self.size(at)
        ]

    def figures(self, column: int) -> Floats:
        """A column's figures as a formula would read them."""
        if column not in self._figures:
            self._figures[column] = self.table.figures(column)
        return self._figures[column]

    def size(self, column: int | None) -> float:
        """The typical size of a column's numbers, zeros aside."""
        values = np.abs(self.figures(column)) if column is not None else np.empty(0)
        values = np.sort(values[(values > 0) & (values < 1e9)])
        return float(values[len(values) // 2]) if len(values) else 0.0

    def field_of(self, column: int) -> str:
        """The field that a column's header names, or ""."""
        heading = self.headings[column]
        return heading.field if heading else ""

    def rank(self, column: int) -> int:
        """How well a column's header names its field: the lower, the better."""
        heading = self.headings[column]
        return heading.rank if heading else 0

    def burns(self, term: str) -> bool:
        """Whether a coefficient counts fuel, not money. One from `--set` is money."""
        if term not in self or self.is_made(term):
            return False
        top, price = self.unit(term).top, self.table.chosen.get("fuel_price")
        in_formula = any(price in each for each in self.table.operands.values())
        priced = price is not None and "heat_rate" not in self and not in_formula
        return top in HEAT or (not top and (priced or "heat" in self.ideas(self.at[term])))

    def fuel_prices(self) -> list[int]:
        """Unread columns that may be a fuel's price, such as figures under `fuel`."""
        headers = self.table.headers
        return [
            at
            for at in self.unread()
            if re.search("fuel|gas|coal|brennstoff|combust", plain(headers[at]))
            and re.search("^fuel$|price|cost|prei|preci|prix", plain(headers[at]))
            and is_running_cost(headers[at])
        ]

    def spare(self, field: str) -> list[int]:
        """The columns not yet taken whose header names this field, likeliest first."""
        ranked = sorted(
            (heading.rank, at)
            for at, heading in enumerate(self.headings)
            if heading and heading.field == field and at not in self.at.values()
        )
        return [at for _, at in ranked]

    def label(self, field: str) -> str:
        """A field's header, for a message."""
        return self.table.label(self.at[field])

    def ideas(self, column: int) -> frozenset[str]:
        """The ideas in a column's header."""
        heading = self.headings[column]
        return heading.ideas if heading else frozenset()

    def unit(self, field: str) -> Unit:
        """The unit in a field's header."""
        heading = self.headings[self.at[field]]
        if self.is_made(field) or field not in FIELDS:
            return Unit()
        if heading and (field not in self.table.chosen or heading.field == field):
            return heading.unit
        return unit_in(self.table.headers[self.at[field]], field)

    def option(self, field: str, column: int) -> Option:
        """The `--column` option that gives this column to this field."""
        return Option("--column", field, self._word(column) or str(column + 1))

    def ignoring(self, columns: Sequence[int]) -> Option:
        """The option that leaves these columns unread, with those that are already."""
        words = (self._word(at) or str(at + 1) for at in sorted({*self.ignored, *columns}))
        return Option("--column", "ignore", ",".join(words))

    def operand(self, column: int) -> str:
        """A column as a formula names it."""
        header = self.table.headers[column]
        named = self.table.headers.count(header) == 1 and re.fullmatch(r"[^\[\]]+", header)
        return self._word(column) or f"[{header if named else column + 1}]"

    def term(self, field: str) -> str:
        """A field in our units, as part of a formula."""
        if self.is_made(field):
            return f"({self.told.formulas[field]})"
        scale = self.unit(field).scale
        return self.operand(self.at[field]) + (f"*{scale:.9g}" if scale != 1 else "")

    def _word(self, column: int) -> str:
        header = self.table.headers[column]
        own = self.table.headers[: len(self.headings) - len(self.table.operands)]
        simple = re.fullmatch(r"[A-Za-z][\w.]*", header) and header.lower() != "none"
        return header if simple and own.count(header) == 1 else ""

    def ask(self, question: str, likely: Sequence[Option]) -> None:
        """Record a question, and the options that are its likeliest answer, if any are."""
        self.faults.append(question)
        self.likely += likely

    def place(self, row: int) -> str:
        """A unit and where it stands, for a message."""
        return f"{self.names[row][:60]} ({self.table.where(row)})"

    def require(self, field: str, meaning: str, remedy: str = "") -> None:
        """Record that a field is missing, unless an earlier fault has asked for it."""
        asked = (*self.faults, *(each for each in self.missing if each.startswith("no column")))
        if not any(re.search(f'--(column|set) "?{field}=', fault) for fault in asked):
            self.missing.append(
                f"no column for {field}, {meaning}. {remedy}Name one with --column {field}=HEADER, "
                f"work it out with --set {field}=FORMULA, or bring it from a second table with "
                f"--join FILE. The columns are {self.table.menu()}."
            )

    def values(
        self,
        field: str,
        default: float = 0.0,
        *,
        optional: Bools | bool = False,
        unlimited: bool = False,
    ) -> Floats:
        """A field's numbers in our units; `default` without a column, or where `optional`."""
        if field not in self.at:
            return np.full(len(self.table), default)
        column = self.at[field]
        self.used.update((column, *self.table.operands.get(column, ())))
        self.missing += self.table.scale_faults(column, field)
        values = self.table.numbers(column)
        bad = np.isnan(values) if unlimited else ~np.isfinite(values)
        values[bad] = np.nan
        if (scale := self.unit(field).scale) != 1:
            values = values / round(1 / scale, 9) if scale < 1 else values * scale
            self.notes.append(f"Converted {self.label(field)}: multiplied by {scale:.6g}.")
        if (bad & optional).any():
            blank = self.table.blank(column) & optional
            values[blank], bad = default, bad & ~blank
        self.faults += self.table.faults(column, bad & self.needed, self.names)
        return values

    def note_ignored(self) -> None:
        """List the columns that hold something and were not read."""
        ignored = [
            self.table.label(at)
            for at, cells in enumerate(self.table.columns)
            if at not in self.used and any(cells) and at not in self.table.operands
        ]
        if ignored:
            self.notes.append(f"Ignored columns: {listing(ignored, 40)}.")

    def _detect(self) -> None:
        found: dict[str, dict[int, int]] = defaultdict(dict)
        for at, heading in enumerate(self.headings):
            if heading and at not in self.at.values():
                field, rank = heading.field, heading.rank
                if field == "cost":  # a bare "cost" yields to any header that says more
                    field, rank = TERM_OF_UNIT.get(heading.unit.per, "beta"), 9
                    field = "fuel_price" if self._is_from_fuels(at) else field
                if "mustrun" in plain(self.table.headers[at]) and self._is_flag(at):
                    continue
                if any(self.table.columns[at]) or field in ("pmax", "beta"):
                    found[field][at] = rank
        for field, ranks in found.items():
            if field in _DETECTED and self.is_open(field) and not self._is_replaced(field):
                self.take_likeliest(field, ranks)

    def _is_replaced(self, field: str) -> bool:
        """Whether `--set` gives the same thing in another way."""
        return any(map(self.is_made, _REPLACED_BY.get(field, ())))

    def _is_from_fuels(self, column: int) -> bool:
        """Whether a column was joined from a table of fuels, where a price is the fuel's."""
        origin = self.table.origins.get(column)
        first = understand(origin.headers[0]) if origin else None
        return bool(first and first.field == "kind" and "fuel" in first.ideas)

    def _detect_by_unit(self) -> None:
        """A header whose unit says what it is needs no known word."""
        found: dict[str, dict[int, int]] = defaultdict(dict)
        taken = self.taken
        for at, header in enumerate(self.table.headers):
            if not self.headings[at] and at not in taken and any(self.table.columns[at]):
                field = _FIELD_OF_UNIT.get(stated_unit(header)[:2])
                if field and is_running_cost(header) and not re.search(_SLOPE, plain(header)):
                    found[field][at] = 0
        lettered = self.spare("letter") + self.spare("numbered")
        curves = {"cost_curve", "heat_curve"} & set(self.at)
        costed = "beta" in self or len(lettered) > 1 or bool(curves)
        burnt = not costed and ("heat_rate" in self or bool(found["heat_rate"]))
        wanted = {
            "gamma": "slope" not in self,
            "alpha": not lettered and not curves,
            "heat_rate": (not costed and not found["beta"])
            or ("fuel_price" in self and not costed),
            "beta": not costed and not (burnt and "fuel_price" in self),
        }
        for field, is_wanted in wanted.items():
            if is_wanted and found[field] and self.is_open(field):
                self.take_likeliest(field, found[field])

    def take_likeliest(self, field: str, ranks: Mapping[int, int]) -> None:
        """Give a field the column of the lowest rank, and ask if another is as good."""
        first, *rivals = (at for at, rank in ranks.items() if rank == min(ranks.values()))
        self.at[field] = first
        if any(self.table.columns[at] != self.table.columns[first] for at in rivals):
            tied = [first, *rivals][:6]
            self.doubted.update(tied)
            self.ask(
                f"{' and '.join(map(self.table.label, tied))} could each be {field}. Say which: "
                f"{' or '.join(f'--column {field}={at + 1}' for at in tied)}.",
                [self.option(field, max(tied, key=self.size))] if field == "pmax" else [],
            )

    def _is_flag(self, column: int) -> bool:
        cells = {cell.strip().lower() for cell in set(self.table.columns[column])}
        return cells <= {*YES, *NO, *BLANKS}

    def _question_lookalikes(self) -> None:
        for at, header in enumerate(self.table.headers):
            if self.headings[at] or at in self.taken:
                continue
            text = plain(header)
            if re.search(_SLOPE, text) and not re.search("ramp|emis|co2|start", text):
                self._question_slope(at)
                continue
            if self.is_open("gamma") and unit_in(header, "gamma")[:2] == ("money", "mw2h"):
                self.at["gamma"] = at
            if re.search(f"{_OUTAGE}|mustrun", text) and self._is_flag(at):
                flagged = any(cell.strip().lower() in YES for cell in self.table.columns[at])
                fields = ["outage"] if flagged and "mustrun" not in text else []
            else:
                fields = [field for field in _LOOKALIKES if _looks_like(header, field)]
                fields = fields if fields and np.nan_to_num(self.table.numbers(at)).any() else []
            for field in fields:
                if self.is_open(field) and f"{field}_pu" not in self:
                    self.doubted.add(at)
                    option = self.option(field, at)
                    self.ask(
                        f"{header} may be {field}. Say {option} or {no_column(field)}.", [option]
                    )

    def _question_slope(self, column: int) -> None:
        """The slope of a marginal cost is twice gamma, and some authors call gamma so."""
        if "beta" in self and self.is_open("gamma") and self.is_open("slope"):
            self.doubted.add(column)
            self.ask(
                f"what is {self.table.label(column)}? If {self.label('beta')} rises by it with "
                f"each MW, say {self.option('slope', column)}; if it multiplies P^2 in the cost "
                f"per hour, {self.option('gamma', column)}; if neither, --column slope=none.",
                [self.option("slope", column)],
            )


def _ignored(table: Table, given: str) -> set[int]:
    """The columns of `--column ignore=A,B`."""
    if given.lower() == "none":
        return set()
    headers = [given] if given in table.headers else given.split(",")
    return {choose(table, {"ignore": header})["ignore"] for header in headers}


def _looks_like(header: str, field: str) -> bool:
    unlike, like, spellings = _LOOKALIKES[field]
    text = plain(header)
    words = [re.sub("[kmg]w$", "", text), *re.findall("[a-z]+", header[:120].lower())]
    misspelt = any(
        word[:1] == close[0]
        for word in words
        for close in difflib.get_close_matches(word, spellings, cutoff=0.75)
    )
    return not re.search(unlike, text) and (misspelt or bool(re.search(like, text)))
