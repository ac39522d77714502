import re
import shlex

import pytest

from dispatch.errors import InputError
from dispatch.files.case import read_case

OPTION = r"""--(?:column|set|losses) (?:"[^"]*"|'[^']*'|[^\s;]*[^\s;,.])"""
PLACEHOLDER = r"=(HEADER|FORMULA|PRICE|N)\b|FILE|fits$|--column gamma$|--set \w+$"


@pytest.fixture
def save(tmp_path):
    def write(content, name="case.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def with_options(path, options, **keywords):
    """Read a case with options as they are typed."""
    words = shlex.split(options)
    given = {"--column": {}, "--set": {}, "--losses": {}}
    for flag, text in zip(words[::2], words[1::2], strict=True):
        field, _, value = text.partition("=")
        given[flag][field] = value
    losses = bool(given["--losses"])
    return read_case(
        path, columns=given["--column"], formulas=given["--set"], with_losses=losses, **keywords
    )


def proposals(message):
    """Each run of options in a message, less those that the user must fill in."""
    runs = (found[0].strip() for found in re.finditer(f"(?:{OPTION} ?)+(fits)?", message))
    return [run for run in dict.fromkeys(runs) if not re.search(PLACEHOLDER, run)]


def follow(path, options, message, depth=0):
    """Check that each proposal is accepted, and that answering on ends in a reading.

    A refusal may ask several things at once, so one answer may leave others open.
    """
    for proposal in proposals(message):
        told = f"{options} {proposal}"
        if "in place of --column gamma" in message and "slope" in proposal:
            told = re.sub(r"--column gamma=\S+", "", told)
        try:
            with_options(path, told)
        except InputError as error:
            further = str(error)
            assert proposal not in proposals(further), f"{proposal} is proposed again: {further}"
            assert depth < 4 and re.search("--column|--set", further), f"{proposal}: {further}"
            follow(path, told, further, depth + 1)


@pytest.fixture
def read(save):
    def read_saved(content, file="case.csv", **columns):
        return read_case(save(content, file), columns=columns)

    return read_saved


@pytest.fixture
def told(save):
    """Read a case, in which `|` ends a row, with typed options."""

    def read_told(text, options="", **keywords):
        return with_options(save(text.replace("|", "\n")), options, **keywords)

    return read_told


@pytest.fixture
def refusal(save):
    """The message that refuses a case. Every option that it proposes is followed."""

    def message(content, file="case.csv", *, options="", **columns):
        path = save(content, file)
        options += "".join(f" --column {shlex.quote(f'{f}={at}')}" for f, at in columns.items())
        with pytest.raises(InputError) as caught:
            with_options(path, options)
        follow(path, options, str(caught.value))
        return str(caught.value)

    return message
