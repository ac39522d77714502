"""The `dispatch` command. It only wires options to studies, and results to reports."""

import sys

from dispatch.cli.commands import app
from dispatch.cli.streams import prepare_streams
from dispatch.errors import InputError, RankError
from dispatch.report.words import printable


def main() -> None:
    prepare_streams()
    try:
        try:
            app(prog_name="dispatch")
        finally:
            sys.stdout.flush()
    except (InputError, RankError, MemoryError) as error:
        message = str(error) or "out of memory. Try a smaller case or a sparser graph."
        print("Error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
