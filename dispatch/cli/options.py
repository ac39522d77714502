"""Each option once. Commands take them in groups, named as in the Python API."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from dispatch.errors import InputError
from dispatch.settings import Settings

Command = TypeVar("Command", bound=Callable[..., None])

# Panel, then for each keyword: its flag, type, placeholder and help.
_OPTIONS: dict[str, dict[str, tuple[str, Any, str, str]]] = {
    "Input": {
        "demand_mw": ("--demand", float, "MW", "Total demand. Default: the case's own."),
        "columns": (
            "--column",
            list[str],
            "FIELD=HEADER",
            "Which column holds a field, by header, position from 1, or none. Repeatable.",
        ),
        "set": (
            "--set",
            list[str],
            "FIELD=FORMULA",
            "Work out a field from numbers and headers, as in beta=fuel*hr+vom. Repeatable.",
        ),
        "join": ("--join", list[str], "FILE", "More columns for the case. Repeatable."),
        "snapshot": ("--snapshot", str, "STAMP", "Of a PyPSA network. Default: its first."),
        "sheet": ("--sheet", str, "NAME", "The case's sheet in a workbook."),
        "load_sheet": ("--load-sheet", str, "NAME", "The load's sheet in a workbook."),
        "interval_minutes": (
            "--interval",
            float,
            "MINUTES",
            "Interval length, if the load file gives none. Default: 5.",
        ),
        "date_order": ("--date-order", str, "ORDER", "dmy or mdy, if the dates leave it open."),
        "ramp_unit": (
            "--ramp-unit",
            str,
            "UNIT",
            "mw/min, mw/h or mw/interval, if the header does not say.",
        ),
    },
    "Grid": {
        "line_limits": ("--line-limits", bool, "", "Respect the case's own grid."),
        "lines": ("--lines", str, "FILE", "The grid of a table case: name,from,to,x,limit."),
        "buses": ("--buses", str, "FILE", "The load at each bus: bus,load."),
        "overload_price": (
            "--overload-price",
            float,
            "PRICE",
            "Cost per MWh of overloading a line. Default: never in solve, else 5,000.",
        ),
        "losses": ("--losses", str, "FILE", "Kron's loss coefficients B, B0 and B00."),
        "loss_base": ("--loss-base", float, "MVA", "The loss file is per unit on this base."),
    },
    "Market": {
        "look_ahead": (
            "--look-ahead",
            str,
            "N|all",
            "Plan N intervals beyond each that is committed. Default: 0, or all with storage.",
        ),
        "storage": ("--storage", str, "FILE", "Stores: name,power_mw,energy_mwh."),
        "reserve": ("--reserve", str, "MW|N%", "Spinning reserve: MW, or a share of demand."),
        "reserve_shortage_price": (
            "--reserve-shortage-price",
            float,
            "PRICE",
            "Per MW of reserve missing, per hour. Default: 40% of the shortage price.",
        ),
        "availability": (
            "--availability",
            str,
            "FILE",
            "Time, then a column per unit: MW available.",
        ),
        "availability_unit": (
            "--availability-unit",
            str,
            "UNIT",
            "mw or share, if the availability file does not say.",
        ),
        "shortage_price": (
            "--shortage-price",
            float,
            "PRICE",
            "Price of an interval that is short. Default: 10,000; more for a PyPSA network.",
        ),
        "surplus_price": (
            "--surplus-price",
            float,
            "PRICE",
            "Price of an interval that is over. Default: -1,000; less for a PyPSA network.",
        ),
    },
    "Method": {
        "method": ("--method", str, "NAME", "anytime, classic, dgd, extra or push-pull."),
        "max_rounds": (
            "--max-rounds",
            int,
            "N",
            "The deadline for a dispatch, in rounds. Default: 200,000; classic 2,000,000.",
        ),
        "step": ("--step", float, "SIZE", "Step of any method but anytime. Default: found."),
        "tolerance": (
            "--tolerance",
            str,
            "SCHEDULE",
            "Of classic: constant:EPS, polynomial:EPS,ETA or geometric:MU.",
        ),
    },
    "Network": {
        "graph": (
            "--graph",
            str,
            "NAME|FILE",
            "random, neighbours (on the case's grid), ring, two-way-ring, complete, grid, "
            "exponential, erdos-renyi, erdos-renyi:P, or a from,to table.",
        ),
        "seed": ("--seed", int, "N", "Seeds graphs and faults."),
        "packet_loss": ("--packet-loss", float, "P", "Each message is lost with this probability."),
        "delay": ("--delay", int, "N", "Each message is up to N rounds late."),
        "links_down": (
            "--link-down",
            list[str],
            "SPAN",
            "FROM,TO,FIRST,LAST: a link is down for those rounds. Repeatable.",
        ),
        "ranks": ("--ranks", int, "N", "Run on N local MPI processes."),
        "timeout_s": ("--timeout", float, "SECONDS", "A rank silent this long ends the job."),
    },
    "Checks": {
        "epsilon_mw": ("--epsilon", float, "MW", "Largest imbalance of an ε-feasible dispatch."),
        "no_reference": ("--no-reference", bool, "", "Skip the Pyomo comparison."),
        "time_limit_s": ("--time-limit", float, "SECONDS", "For each Pyomo solve."),
    },
    "Output": {
        "json": ("--json", bool, "", "Print one JSON document and nothing else."),
        "output": ("--output", Path, "FILE", "Write the result as CSV; - is stdout."),
        "trace": ("--trace", Path, "FILE", "Write every intermediate dispatch as CSV."),
        "settlement": ("--settlement", Path, "FILE", "Write each unit's settlement as CSV."),
        "reference_output": (
            "--reference-output",
            Path,
            "FILE",
            "Write Pyomo's own answer as CSV.",
        ),
        "plot": ("--plot", Path, "FILE", "Draw a figure: .png, .svg or .pdf."),
        "report": ("--report", Path, "FILE", "Write a self-contained HTML page."),
    },
}

OUTPUTS = "json", "output", "plot", "report"


def takes(*groups: type | str) -> Callable[[Command], Command]:
    """Show Typer a command's `**options` as the options of these API groups and keywords."""
    wanted = {group for group in groups if isinstance(group, str)}
    wanted.update(*(group.__annotations__ for group in groups if isinstance(group, type)))
    if "reference" in wanted:
        wanted.add("no_reference")
    defaults = {field.name: field.default for field in fields(Settings)}

    def decorate(command: Command) -> Command:
        *parameters, _ = inspect.signature(command).parameters.values()
        for panel, options in _OPTIONS.items():
            for key in (key for key in options if key in wanted):
                flag, kind, metavar, text = options[key]
                default = (
                    False if kind is bool else None if kind == list[str] else defaults.get(key)
                )
                option = typer.Option(
                    flag, metavar=metavar or " ", help=text, rich_help_panel=panel
                )
                annotation = Annotated[kind, option]  # type: ignore[valid-type]
                parameters.append(
                    inspect.Parameter(
                        key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
                    )
                )
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def api_options(options: dict[str, Any]) -> dict[str, Any]:
    """The options as the Python API takes them."""
    given = {key: value for key, value in options.items() if value is not None}
    if "no_reference" in given:
        given["reference"] = not given.pop("no_reference")
    if "columns" in given:
        given["columns"] = _assignments("--column", given["columns"], "HEADER", "pmax=Capacity")
    if "set" in given:
        given["set"] = _assignments("--set", given["set"], "FORMULA", "beta=fuel*hr")
    if "look_ahead" in given:
        text = given["look_ahead"].strip().lower()
        given["look_ahead"] = int(text) if text.isdecimal() and len(text) < 12 else text
    if "links_down" in given:
        given["links_down"] = [_link_down(text) for text in given["links_down"]]
    for key in given.keys() & {"ramp_unit", "availability_unit"}:
        given[key] = given[key].lower()
    return given


def _assignments(flag: str, texts: list[str], what: str, example: str) -> dict[str, str]:
    assigned: dict[str, str] = {}
    for text in texts:
        field, _, value = text.partition("=")
        field = field.strip().lower()
        if not field or not value.strip():
            raise InputError(f"{flag} {text}: write FIELD={what}, as in {flag} {example}.")
        if assigned.setdefault(field, value) != value:
            raise InputError(f"{flag} {field} is given twice. Give it once.")
    return assigned


def _link_down(text: str) -> tuple[str, str, int, int]:
    import csv

    try:
        sender, receiver, first, last = next(csv.reader([text]))
        return sender.strip(), receiver.strip(), int(first), int(last)
    except (ValueError, csv.Error):
        raise InputError(
            f"--link-down {text}: write FROM,TO,FIRST,LAST, as in G1,G2,10,50."
        ) from None
