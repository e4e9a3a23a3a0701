"""Knapsack problems, solved exactly or by divide and conquer."""

from dcknap.api import maximize, solve
from dcknap.errors import InfeasibleError, SolverError
from dcknap.problem import Solution
from dcknap.version import __version__

__all__ = ["InfeasibleError", "Solution", "SolverError", "__version__", "maximize", "solve"]
