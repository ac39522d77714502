"""The cases and data that ship with the package."""

import difflib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dispatch.errors import InputError, listing
from dispatch.files import Source

Kind = Literal["case", "data"]

_FOLDERS: dict[Kind, str] = {"case": "cases", "data": "data"}


@dataclass(frozen=True)
class Entry:
    """A bundled file, described by its first comment line."""

    name: str
    kind: Kind
    description: str
    path: Path


def catalogue() -> list[Entry]:
    """The cases, then the data, with ieee30 before ieee118."""
    return [
        Entry(path.stem, kind, _description(path), path)
        for kind, folder in _FOLDERS.items()
        for path in sorted((_root() / folder).glob("*.csv"), key=_natural_order)
    ]


def locate(name_or_path: str | os.PathLike[str]) -> Path:
    """An existing file, or else the bundled file that goes by this name."""
    path = Path(name_or_path)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists can raise)
        return path
    entries = catalogue()
    for entry in entries:
        # The bare name only: a missing `solar.csv` must not quietly become our synthetic one.
        if entry.name == os.fspath(name_or_path).lower():
            return entry.path
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder. Name a file in it.")
    known = [entry.name for entry in entries] + _neighbours(path)
    same_stem = [entry.name for entry in entries if entry.name == path.stem]
    close = same_stem or difflib.get_close_matches(str(path), known)
    hint = f"Did you mean {listing(close)}?" if close else "`dispatch cases` lists those."
    raise InputError(f"{path}: no such file, and no bundled one of that name. {hint}")


def companion(source: Source, part: str) -> Path | None:
    """The lines, buses or losses that go with a bundled case, if this is one and has them."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = locate(source).resolve()
    found = _root() / _FOLDERS["data"] / f"{path.stem}-{part}.csv"
    return found if path.parent == _root() / _FOLDERS["case"] and found.exists() else None


def _root() -> Path:
    package = Path(__file__).resolve().parent.parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent


def _neighbours(path: Path) -> list[str]:
    try:
        return [str(other) for other in path.parent.iterdir()]
    except (OSError, ValueError):
        return []


def _natural_order(path: Path) -> tuple[str, int, str]:
    name = path.stem.partition("-")[0]
    return name.rstrip("0123456789"), len(name), path.stem


def _description(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        first = file.readline()
    return first[1:].strip() if first.startswith("#") else ""
