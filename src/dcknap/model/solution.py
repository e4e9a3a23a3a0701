"""What the library returns: a solution, or a list of them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, overload

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers


class Reached(NamedTuple):
    """A constraint beside the total that a solution reaches.

    Attributes:
        keyword: The argument or keyword that states it, such as "demand" or "per_group".
        place: Which of that keyword's constraints it is: a position, a name or a group's label.
        least, most: Its limits, with None for no limit.
        binds: Whether the total is at a limit, or so near it that it rules out every change by
            one copy that would bring it nearer.
    """

    keyword: str
    place: Hashable
    least: int | float | None
    most: int | float | None
    reached: int | float
    binds: bool


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` and `maximize` return.

    Attributes:
        objective: The total price, or profit, of the chosen items.
        chosen: Their positions in the input, ascending, as a read-only array.
        bound: Proven: no solution of the whole problem is better.
        status: "optimal" only where that is proven, else "feasible".
        solver: The solver that was asked for.
        counts: The copies of every item, chosen or not, as a read-only array.
        alternatives: The next best solutions that were asked for, best first.
        constraints: Each constraint's limits, what is reached, and whether it binds.
    """

    objective: int | float
    chosen: Integers
    bound: int | float
    status: Literal["optimal", "feasible"]
    solver: str = ""
    _size: int = field(default=0, repr=False)
    _copies: Integers | None = field(default=None, repr=False)  #: of the chosen; else one each
    _report: Callable[[Integers], tuple[Reached, ...]] | None = field(default=None, repr=False)
    alternatives: "tuple[Solution, ...]" = field(default=(), repr=False)

    @classmethod
    def _proven(
        cls, objective: int | float, chosen: Integers, solver: str, size: int, report: Any
    ) -> Self:
        """An optimal one, made in a third of the time that a frozen class's `__init__` takes."""
        chosen.setflags(write=False)
        solution = object.__new__(cls)
        fields = solution.__dict__
        fields["objective"], fields["chosen"], fields["bound"] = objective, chosen, objective
        fields["status"], fields["solver"], fields["_size"] = "optimal", solver, size
        fields["_report"] = report
        return solution

    @cached_property
    def counts(self) -> Integers:
        counts = np.zeros(max(self._size, self.chosen.max(initial=-1) + 1), dtype=np.int64)
        counts[self.chosen] = 1 if self._copies is None else self._copies
        counts.setflags(write=False)
        return counts

    @cached_property
    def constraints(self) -> tuple[Reached, ...]:
        return self._report(self.counts) if self._report else ()

    @property
    def gap(self) -> float:
        """The distance of objective and bound, relative to the larger in size."""
        distance = abs(self.objective - self.bound)
        return distance / max(abs(self.objective), abs(self.bound)) if distance else 0.0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solution) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the report on the constraints, and not the problem behind it."""
        return {"constraints": self.constraints, **self.__dict__, "_report": None}

    def _content(self) -> tuple[object, ...]:
        copies = self.counts[self.chosen].tobytes()
        return self.objective, self.chosen.tobytes(), copies, self.bound, self.status


@dataclass(frozen=True, eq=False)
class SolutionList(Sequence[Solution]):
    """What `solve_many` and `maximize_many` return: a `Solution` for each problem, in order.

    Attributes:
        objectives: Their objectives, as a read-only array.
    """

    objectives: NDArray[Any]
    # Making a `Solution` takes longer than solving a small problem, so each is made on request.
    _solution_at: Callable[[int], Solution] = field(repr=False)

    def __post_init__(self) -> None:
        self.objectives.setflags(write=False)

    @classmethod
    def of(cls, solutions: list[Solution]) -> Self:
        return cls(np.array([it.objective for it in solutions]), solutions.__getitem__)

    def __len__(self) -> int:
        return len(self.objectives)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> "SolutionList": ...
    def __getitem__(self, index: int | slice) -> "Solution | SolutionList":
        if isinstance(index, slice):
            return self.of([self[place] for place in range(len(self))[index]])
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no solution {index} among {len(self)}")
        return self._solution_at(range(len(self))[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SolutionList | list | tuple) and list(self) == list(other)
