"""Messages are written with the command's flags. Python's users get them with keywords."""

import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast, get_args

from dispatch import settings
from dispatch.errors import InputError, RankError, Reworded, collecting_user_text
from dispatch.files.case import CASE_FIELDS

P = ParamSpec("P")
R = TypeVar("R")

_RENAMED = {
    "demand_mw": "--demand",
    "columns": "--column",
    "epsilon_mw": "--epsilon",
    "interval_minutes": "--interval",
    "links_down": "--link-down",
    "reference": "--no-reference",
    "time_limit_s": "--time-limit",
    "timeout_s": "--timeout",
}
KEYWORDS = {
    _RENAMED.get(keyword, f"--{keyword.replace('_', '-')}"): keyword
    for keyword in ("demand_mw", "trace", *(field.name for field in fields(settings.Settings)))
    if keyword != "progress"
}
_SWITCHES = {"line_limits": True, "reference": False, "trace": True}
_CHOICES = {
    "method": settings.METHODS,
    "ramp_unit": get_args(settings.RampUnit),
    "date_order": get_args(settings.DateOrder),
    "availability_unit": get_args(settings.AvailabilityUnit),
    "graph": ("random", "ring", "two-way-ring", "complete", "grid", "exponential"),
    "look_ahead": ("all",),
}

_WORD = r"""(?:"[^"\n]*"|'[^'\n]*'|[^\s;"']*[^\s;,.:"'])"""
_ASSIGNMENT = re.compile(rf"(--column|--set) (?=[\"']?[\w.]+=)({_WORD})")
_OPTION = rf"(?P<assignments>(?:{_ASSIGNMENT.pattern}(?: (?=--column |--set ))?)+)"
_FLAG = r"(?P<flag>--[a-z-]*[a-z])(?![\w=-]|\.\w)"


def speaking_python(study: Callable[P, R]) -> Callable[P, R]:
    """The study as the package offers it: its errors and notes name keywords."""

    @wraps(study)
    def public(*arguments: P.args, **options: P.kwargs) -> R:
        with collecting_user_text() as theirs:
            theirs.update(_texts([*arguments, *options.values()]))
            try:
                return _with_keywords(study(*arguments, **options), theirs)
            except (InputError, RankError) as error:
                error.args = (in_python(str(error), theirs),)
                raise

    public.__module__ = "dispatch"  # where pickle will look for it
    return public


def _texts(values: Iterable[object]) -> Iterable[str]:
    """The arguments that could be taken for flags, such as the name of a file."""
    for value in values:
        if isinstance(value, list | tuple | dict):
            yield from _texts(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, str) or hasattr(value, "__fspath__"):
            yield from [str(value)] * ("--" in str(value))


def _with_keywords(result: R, theirs: Iterable[str]) -> R:
    changes: dict[str, Any] = {}
    if notes := getattr(result, "notes", ()):
        changes["notes"] = tuple(Reworded.of(note, in_python(note, theirs)) for note in notes)
    if solutions := getattr(result, "solutions", None):
        changes["solutions"] = tuple(_with_keywords(each, theirs) for each in solutions)
    return cast(R, replace(cast(Any, result), **changes)) if is_dataclass(result) else result


def in_python(message: str, theirs: Iterable[str] = ()) -> str:
    """The message with `epsilon_mw=0.1` for `--epsilon 0.1`. The texts in `theirs` are kept."""
    starts = {text[:40] for text in theirs}  # messages cut long names short
    kept = sorted((text for text in {*theirs, *starts} if text in message), key=len, reverse=True)
    pattern = re.compile(
        "".join(f"{re.escape(text)}|" for text in kept)
        + rf"(?<![^\s(])(?:{_OPTION}|{_FLAG}(?: (?!--)(?P<next>{_WORD}))?)"
    )
    done, start = "", 0
    while found := pattern.search(message, start):
        text, end = _reworded(found)
        joins = done and message[start : found.start()] == " " and text != found[0]
        done += (", " if joins else message[start : found.start()]) + text
        start = end
    return done + message[start:]


def _reworded(found: re.Match[str]) -> tuple[str, int]:
    """An option as Python writes it, and where it ends in the message."""
    if found["assignments"]:
        return _dictionaries(found["assignments"]), found.end()
    if not (keyword := KEYWORDS.get(found["flag"])):
        return found[0], found.end()
    word, end = found["next"] or "", found.end("flag")
    if keyword in _SWITCHES:
        return f"{keyword}={_SWITCHES[keyword]}", end
    labels = found.string.startswith(":", found.end())  # as in `--step 0: too small`
    if keyword in ("columns", "set"):
        is_field = word in (*CASE_FIELDS, "demand") or "." in word or (labels and word)
        return (f'{keyword}["{word}"]', found.end()) if is_field else (f"{keyword}=", end)
    if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?|[A-Z]+", word):
        return f"{keyword}={word}", found.end()
    if word in _CHOICES.get(keyword, ()) or re.search(r"""^["']|\w[.:/,]\w|\d%""", word):
        return f"{keyword}={_literal(_unquoted(word))}", found.end()
    if labels and word and word[0].isalnum() and keyword in ("graph", "tolerance"):
        return f"{keyword}={_literal(word)}", found.end()
    return keyword + "=" * (word != "is"), end


def _dictionaries(options: str) -> str:
    given: dict[str, list[str]] = {}
    for flag, text in _ASSIGNMENT.findall(options):
        field, _, value = _unquoted(text).partition("=")
        is_placeholder = value in ("HEADER", "FORMULA", "N", "PRICE")
        items = given.setdefault(KEYWORDS[flag], [])
        items.append(f'"{field}": {value if is_placeholder else _literal(value)}')
    text = ", ".join(f"{keyword}={{{', '.join(items)}}}" for keyword, items in given.items())
    return text + " " * options.endswith(" ")


def _unquoted(word: str) -> str:
    return shlex.split(word)[0] if word[0] in "\"'" and "\\" not in word else word.strip("\"'")


def _literal(text: str) -> str:
    return repr(text) if re.search(r'["\\]', text) else f'"{text}"'
