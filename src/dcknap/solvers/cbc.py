"""CBC, through the PuLP model."""

from dcknap.solvers.greedy import greedy
from dcknap.solvers.milp import PulpSolver

exact = PulpSolver("cbc").exact
relaxed = PulpSolver("cbc").relaxed

__all__ = ["exact", "greedy", "relaxed"]
