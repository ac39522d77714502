"""The way out that all studies share: check the outputs, run, write, print, exit."""

import json
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from dispatch.cli.options import api_options
from dispatch.errors import InputError

if TYPE_CHECKING:
    from dispatch.report.summaries import Result

R = TypeVar("R", bound="Result")
Csv = tuple[Sequence[str], Iterable[Sequence[object]]]

_FILE_OPTIONS = "graph", "availability", "lines", "buses", "storage", "losses"
_PLOT_SUFFIXES = ".png", ".svg", ".pdf"


def deliver(
    study: Callable[..., R],
    sources: Sequence[str | None],
    options: dict[str, Any],
    tables: Mapping[str, Callable[[R], Csv]],
) -> None:
    """Run a study. `tables` gives the CSV for each option that names one."""
    from dispatch.files.output import STDOUT, write_csv

    as_json = options.pop("json")
    paths = {key: path for key in (*tables, "plot", "report") if (path := options.pop(key))}
    piped = [key for key, path in paths.items() if path == STDOUT]
    if piped and as_json:
        raise InputError(f"--json and {_flag(piped[0])} - would both go to stdout. Name a file.")
    if "reference_output" in paths and options.get("no_reference"):
        raise InputError("--reference-output writes Pyomo's answer. Leave out --no-reference.")
    _check(paths, [*sources, *map(options.get, _FILE_OPTIONS), *(options.get("join") or ())])
    with ExitStack() as stack:
        if sys.stderr.isatty():
            from dispatch.report.terminal import progress_bar

            options["progress"] = stack.enter_context(progress_bar())
        result = study(*sources, **api_options(options))

    for key, path in paths.items():
        if key in tables:
            write_csv(path, *tables[key](result))
        else:
            _draw(result, key, path)
    if as_json:
        print_json(result.to_dict())
    else:
        from dispatch.report.summaries import summarise
        from dispatch.report.terminal import MOST_ROWS, show

        with redirect_stdout(sys.stderr if piped else sys.stdout):
            show(summarise(result, MOST_ROWS))
    if stopped := getattr(result, "stopped", None):
        print(f"Stopped early: {stopped}", file=sys.stderr)
    raise typer.Exit(0 if result.ok else 1)


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _check(paths: Mapping[str, Path], sources: Iterable[str | None]) -> None:
    from dispatch.files.bundled import locate
    from dispatch.files.output import check_outputs

    inputs = []
    for source in filter(None, sources):
        with suppress(InputError):  # its reader will say so
            inputs.append(locate(source))
    check_outputs(paths.values(), inputs)
    for key, path in paths.items():
        if key == "plot" and path.suffix.lower() not in _PLOT_SUFFIXES:
            raise InputError(f"--plot {path}: end the name in {', '.join(_PLOT_SUFFIXES)}.")
        if key not in ("plot", "report") and path.suffix.lower() in (".xlsx", ".xls", ".json"):
            raise InputError(f"{_flag(key)} {path}: this output is CSV. End the name in .csv.")


def _draw(result: "Result", key: str, path: Path) -> None:
    from dispatch.files.output import whole
    from dispatch.report.figures import save_figure
    from dispatch.report.page import page

    with whole(path) as draft:
        if key == "plot":
            save_figure(result, draft)
        else:
            draft.write_text(
                page(result, shlex.join(["dispatch", *sys.argv[1:]])), encoding="utf-8"
            )
