"""Knapsack problems, solved exactly or by divide and conquer."""

from importlib import import_module
from typing import TYPE_CHECKING

from dcknap.model.errors import InfeasibleError, Interrupted, SolverError
from dcknap.version import __version__

__all__ = [
    "InfeasibleError",
    "Interrupted",
    "Solution",
    "SolverError",
    "__version__",
    "load",
    "maximize",
    "maximize_many",
    "nodes",
    "solve",
    "solve_many",
]

if TYPE_CHECKING:
    from dcknap.api import maximize, solve
    from dcknap.many import maximize_many, solve_many
    from dcknap.model.solution import Solution
    from dcknap.study.folder import load
    from dcknap.study.nodes import nodes
else:
    # These load NumPy, which the command wants to do only once it can catch Ctrl-C.
    _HOMES = {
        "maximize": "dcknap.api",
        "solve": "dcknap.api",
        "maximize_many": "dcknap.many",
        "solve_many": "dcknap.many",
        "Solution": "dcknap.model.solution",
        "load": "dcknap.study.folder",
        "nodes": "dcknap.study.nodes",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'dcknap' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))

    def __dir__():
        return sorted({*globals(), *__all__})
