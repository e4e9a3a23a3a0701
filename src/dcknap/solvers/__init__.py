"""The one interface to every solver, and their registry. A solver is imported at its first use."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.errors import InputError
from dcknap.model.functions import Registry
from dcknap.solvers.greedy import UserSolver


@dataclass(frozen=True)
class Solver:
    """A solver by its name, and what it can do.

    Attributes:
        source: An object with `exact`, `relaxed` and `greedy`, as below, and perhaps `warm`. It
            may be given by name, as "module" or "module:object".
        is_general: Whether it takes any problem, and not only plain ones with one demand.
        proves: Whether it proves its covers optimal, given the time. A user's function does not.
    """

    name: str
    source: object
    is_general: bool = False
    proves: bool = True

    @cached_property
    def _code(self) -> Any:
        return resolve_name(self.source) if isinstance(self.source, str) else self.source

    @property
    def module(self) -> str:
        """The module that it runs, without importing it."""
        source = self.source
        return source.partition(":")[0] if isinstance(source, str) else source.__module__

    def warm(self, general: bool = False) -> None:
        """Import and compile the solver for one demand or, if `general`, for any problem."""
        if hasattr(self._code, "warm"):
            self._code.warm(general)

    def without_shortcuts(self) -> "Solver":
        """This solver with nothing settled before it: no presolve, no bounds and no repeats."""
        plain = getattr(self._code, "without_shortcuts", None)
        return self if plain is None else replace(self, source=plain())

    def exact(self, batch: Batch, limits: Limits) -> Solutions:
        """DPS: the cheapest covers, or the best found when a limit is reached."""
        if not self.is_general and batch.is_multidimensional:
            reason = "which cannot take more than one demand, quantities or other constraints"
            raise InputError(f"is {self.name!r}, {reason}", "solver")
        return self._code.exact(batch, limits if len(batch.demands) == 1 else limits.unmonitored())

    def relaxed(self, batch: Batch) -> Floats:
        """LRS: the values of the linear relaxations, for one demand."""
        return self._code.relaxed(batch)

    def greedy(self, batch: Batch) -> Integers:
        """GAS: the price of items by descending γ, ties in order, until the one demand is met."""
        return self._code.greedy(batch)

    def greedy_and_relaxed(self, batch: Batch) -> tuple[Integers, Floats]:
        """Both values, from one sort of the items if the source has a function of this name."""
        if hasattr(self._code, "greedy_and_relaxed"):
            return self._code.greedy_and_relaxed(batch)
        return self.greedy(batch), self.relaxed(batch)


def _of_function(function: Callable[..., Any]) -> Solver:
    source = UserSolver(function)
    return Solver(source.name, source, proves=False)


SOLVERS = Registry(
    "solver",
    {
        "native": Solver("native", "dcknap.solvers.native", is_general=True),
        "cbc": Solver("cbc", "dcknap.solvers.milp:CBC", is_general=True),
        "highs": Solver("highs", "dcknap.solvers.milp:HIGHS", is_general=True),
        "greedy": Solver("greedy", "dcknap.solvers.greedy:GREEDY", is_general=True, proves=False),
    },
    _of_function,
)
