"""Writing results: whole or not at all, and never over an input."""

import csv
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dispatch.errors import InputError
from dispatch.files.cells import guard

STDOUT = Path("-")


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy a file."""
    taken = [(path, "an input") for path in inputs]
    for path in outputs:
        with _as_input_error(path):
            if fault := _fault(path, taken):
                raise InputError(f"Cannot write {path}: {fault}")
        taken.append((path, "another output"))


def _fault(path: Path, taken: list[tuple[Path, str]]) -> str | None:
    if path == STDOUT:
        is_taken = (STDOUT, "another output") in taken
        return "only one output can go to stdout. Name a file." if is_taken else None
    if path.is_dir():
        return "it is a folder. Name a file."
    for other, role in taken:
        if _is_same(path, other) and (path.is_file() or not path.exists()):
            return f"it is {role} ({other}). Choose another name."
    if _is_stream(path):
        return None
    folder = _real(path).parent
    if not folder.is_dir():
        return f"there is no folder {folder}. Create it first."
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        return "permission denied. Choose another place."
    return None


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A temporary path of the same name, which takes the place of `path` if all goes well."""
    with _as_input_error(path):
        streamed, target = _is_stream(path), _real(path)
        beside = None if streamed else target.parent  # a rename cannot cross file systems
        with tempfile.TemporaryDirectory(prefix=".dispatch-", dir=beside) as folder:
            draft = Path(folder, path.name)
            yield draft
            if path == STDOUT:
                with draft.open("rb") as written:
                    shutil.copyfileobj(written, sys.stdout.buffer)
                return
            if streamed:
                with draft.open("rb") as written, path.open("ab") as stream:
                    shutil.copyfileobj(written, stream)
                return
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV whole. Floats read back exactly, and no text can run as a formula."""
    with whole(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(guard, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guard(value)
    return None if value != value else value  # only NaN differs from itself


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_same(path: Path, other: Path) -> bool:
    return _real(path) == _real(other) or (
        path.exists() and other.exists() and path.samefile(other)
    )


def _is_stream(path: Path) -> bool:
    """Whether it is a device, a pipe, or a descriptor such as /dev/stdout, wherever that leads."""
    descriptor = str(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or path == STDOUT or (path.exists() and not path.is_file())


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {path}: {reason}. Choose another place.") from None
