"""Distributed economic dispatch that can be stopped at any moment."""

from importlib import import_module
from typing import TYPE_CHECKING

from dispatch.errors import InputError, RankError

if TYPE_CHECKING:
    from dispatch.api.compare import compare
    from dispatch.api.evaluate import evaluate
    from dispatch.api.schedule import schedule
    from dispatch.api.solve import solve
    from dispatch.results.comparison import Comparison
    from dispatch.results.evaluation import Evaluation
    from dispatch.results.schedule import Schedule
    from dispatch.results.solution import Solution

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Evaluation",
    "InputError",
    "RankError",
    "Schedule",
    "Solution",
    "compare",
    "evaluate",
    "schedule",
    "solve",
]

# Imported on first use, so that `dispatch --help` does not wait for NumPy.
_HOMES = {
    **{name: f"api.{name}" for name in ("compare", "evaluate", "schedule", "solve")},
    **{
        name: f"results.{name.lower()}"
        for name in ("Comparison", "Evaluation", "Schedule", "Solution")
    },
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dispatch' has no attribute {name!r}")
        found = getattr(import_module(f"dispatch.{_HOMES[name]}"), name)
        if name.islower():
            found = import_module("dispatch.api.keywords").speaking_python(found)
        return globals().setdefault(name, found)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
