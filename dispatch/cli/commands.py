"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

import dispatch
from dispatch.cli.delivery import deliver, print_json
from dispatch.cli.options import OUTPUTS, Command, api_options, takes
from dispatch.settings import (
    CompareOptions,
    EvaluateOptions,
    ScheduleOptions,
    Settings,
    SolveOptions,
    SplitOptions,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="Example: dispatch solve ieee118",
)

Case = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A table (CSV, TSV, TXT, XLSX), a MATPOWER .m file, "
        "a PyPSA network (.nc or CSV folder), or a bundled case.",
    ),
]
Load = Annotated[
    str | None,
    typer.Argument(
        metavar="LOAD",
        help="A table of time and demand, or a bundled one. None for a PyPSA network.",
    ),
]


def _command(panel: str, example: str) -> Callable[[Command], Command]:
    return app.command(rich_help_panel=panel, epilog=f"Example: {example}")


def _study(name: str) -> Callable[..., Any]:
    """A study whose messages name flags. The package's own name for it names keywords."""
    study: Callable[..., Any] = getattr(import_module(f"dispatch.api.{name}"), name)
    return study


def _version(asked: bool) -> None:
    if asked:
        print(f"dispatch {dispatch.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Distributed economic dispatch that can be stopped at any moment.

    Exit codes: 0 an ε-feasible answer, 1 infeasible or unfinished, 2 bad input.
    """


@_command("Dispatch", "dispatch solve ieee118 --demand 5000 --output dispatch.csv")
@takes(SolveOptions, "demand_mw", "trace", "reference_output", *OUTPUTS)
def solve(case: Case, **options: Any) -> None:
    """Find one dispatch, audit each on the way, and check with Pyomo."""
    from dispatch.results.columns import as_csv
    from dispatch.results.solution import TRACE_COLUMNS

    study = partial(_study("solve"), trace=options["trace"] is not None)
    deliver(
        study,
        [case],
        options,
        {
            "output": lambda result: as_csv(result.detail.unit_columns()),
            "trace": lambda result: (TRACE_COLUMNS, result.detail.trace_rows()),
            "reference_output": lambda result: as_csv(result.detail.reference_columns()),
        },
    )


@_command("Dispatch", "dispatch schedule ramped day --availability solar")
@takes(ScheduleOptions, "settlement", "reference_output", *OUTPUTS)
def schedule(case: Case, load: Load = None, **options: Any) -> None:
    """Run a real-time market, interval by interval, under ramp limits."""
    from dispatch.results.columns import as_csv

    deliver(
        _study("schedule"),
        [case, load],
        options,
        {
            "output": lambda result: result.schedule_rows(),
            "settlement": lambda result: as_csv(result.settlement_columns),
            "reference_output": lambda result: result.detail.reference_rows(),
        },
    )


@_command("Dispatch", "dispatch evaluate ramped day schedule.csv --availability solar")
@takes(EvaluateOptions, "reference_output", *OUTPUTS)
def evaluate(
    case: Case,
    load: Load = None,
    schedule: Annotated[
        str | None,
        typer.Argument(
            metavar="SCHEDULE",
            help="time,name,p_mw rows, or a column per unit. "
            "Default: a PyPSA network's own solution.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Judge any schedule: its violations, and its cost above the optimum."""
    from dispatch.results.columns import as_csv

    deliver(
        _study("evaluate"),
        [case, load, schedule],
        options,
        {
            "output": lambda result: as_csv(result.detail.violation_columns()),
            "reference_output": lambda result: result.detail.reference_rows(),
        },
    )


@_command("Dispatch", "dispatch compare ieee118 --plot methods.png")
@takes(CompareOptions, "demand_mw", *OUTPUTS)
def compare(case: Case, **options: Any) -> None:
    """Run all methods on one graph, beside the Pyomo optimum."""
    from dispatch.results.columns import as_csv

    deliver(
        _study("compare"),
        [case],
        options,
        {
            "output": lambda result: as_csv(result.score_columns()),
        },
    )


@_command("Separate processes", "dispatch split ieee118 --parts 2 --output parts")
@takes(SplitOptions, "demand_mw")
def split(
    case: Case,
    parts: Annotated[
        int, typer.Option(metavar="N", help="One for each MPI rank.", rich_help_panel="Output")
    ],
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder.", rich_help_panel="Output")
    ],
    **options: Any,
) -> None:
    """Write a folder per part, holding only that part's data."""
    from dispatch.api.split import write_parts
    from dispatch.report.summary import Summary
    from dispatch.report.terminal import show

    if str(output) == "-":
        raise dispatch.InputError("split writes a folder, which cannot go to stdout. Name one.")
    demand_mw = options.pop("demand_mw")
    notes = write_parts(case, output, parts, demand_mw, Settings(**api_options(options)))
    facts = [("Next", f"mpiexec -n {parts} dispatch agent {output}")]
    show(Summary(f"{case}: split into {output}", True, facts, notes=notes))


@_command("Separate processes", "mpiexec -n 2 dispatch agent parts")
@takes("epsilon_mw", "max_rounds", "timeout_s", "json")
def agent(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Written by dispatch split.")],
    **options: Any,
) -> None:
    """Be one MPI rank: solve with the others, from this rank's part alone."""
    from dispatch.api.agent import open_share, run_share
    from dispatch.files.parts import Share
    from dispatch.network.ranks import as_rank
    from dispatch.report.solve import summarise_agreed
    from dispatch.report.terminal import show

    as_json = options.pop("json")
    settings = Settings(**api_options(options))
    with as_rank(settings.timeout_s) as comm:
        share = open_share(comm, folder, settings)
        agreed = run_share(comm, folder, share, settings) if isinstance(share, Share) else None
    if isinstance(share, dispatch.InputError):
        raise share
    if agreed is None:
        raise typer.Exit(2)  # another rank says why
    summary = summarise_agreed(agreed, str(folder))
    if comm.rank == 0 and as_json:
        print_json(asdict(agreed))
    elif comm.rank == 0:
        show(summary)
    raise typer.Exit(0 if summary.ok else 1)


@_command("Data", "dispatch cases")
@takes("json")
def cases(**options: Any) -> None:
    """List the bundled cases and data, which any command takes by name."""
    from dispatch.files.bundled import catalogue
    from dispatch.report.summary import Section, Summary
    from dispatch.report.terminal import show

    entries = catalogue()
    if options["json"]:
        print_json([{**asdict(entry), "path": str(entry.path)} for entry in entries])
        return
    sections = [
        Section(
            title,
            ("Name", "Description"),
            [(e.name, e.description) for e in entries if e.kind == kind],
            2,
        )
        for kind, title in (("case", "Cases"), ("data", "Loads, grids and other data"))
    ]
    show(Summary("Use any of these in place of a file: dispatch solve ieee118", True, [], sections))
