"""Standard output that can fail: a full disk is an error, and a reader may stop reading."""

import io
import os
import sys
from pathlib import Path
from typing import Any

from dispatch.errors import InputError


class _Stdout(io.FileIO):
    is_lost = False

    def write(self, data: Any) -> int:
        if not self.is_lost:
            try:
                return super().write(data)
            except OSError as error:
                self.is_lost = True  # or the flush at exit would fail again
                if not isinstance(error, BrokenPipeError):
                    raise InputError(
                        f"Cannot write to stdout: {error.strerror}. Send it to another place."
                    ) from None
        return len(data)


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # the shell closed it
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if (real := sys.__stdout__) and real is sys.stdout and not real.isatty():
        raw = _Stdout(real.fileno(), "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), real.encoding)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal may lack ε, or a unit's name
