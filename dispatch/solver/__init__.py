"""GradConsensus and its baselines, for any sum of smooth convex functions over R^p.

Each method is a generator of iterates, and `run` drives it. docs/api.md has an example.
"""

from dispatch.solver.consensus import epsilon_consensus
from dispatch.solver.paper.baselines import dgd, extra, push_pull
from dispatch.solver.paper.gradconsensus import (
    constant,
    geometric,
    grad_consensus,
    optimize_then_agree,
    polynomial,
)
from dispatch.solver.paper.iteration import Iterate, Run, run

__all__ = [
    "Iterate",
    "Run",
    "constant",
    "dgd",
    "epsilon_consensus",
    "extra",
    "geometric",
    "grad_consensus",
    "optimize_then_agree",
    "polynomial",
    "push_pull",
    "run",
]
