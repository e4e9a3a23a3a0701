"""HiGHS, through the PuLP model."""

from dcknap.solvers.greedy import greedy
from dcknap.solvers.milp import PulpSolver

exact = PulpSolver("highs").exact
relaxed = PulpSolver("highs").relaxed

__all__ = ["exact", "greedy", "relaxed"]
