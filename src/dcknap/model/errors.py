"""The package's own exceptions."""

import math
import reprlib
from decimal import Decimal
from typing import Any

_TABLES = ("capacities", "weights")  # their first index is the item, and their second the column


def brief(value: object) -> str:
    """A value for a message: on one line, and cut short if it is long."""
    if isinstance(value, int) and abs(value) >= 10**40:  # Python may refuse to print it
        return f"about {'-' * (value < 0)}10**{round(math.log10(abs(value)))}"
    return " ".join(_BRIEF.repr(value).split())


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


class InputError(ValueError):
    """Bad input, with its place as data, so that a caller can name the place in its own terms.

    Attributes:
        reason: What is wrong, in words that follow the place: "is -1; it must not be negative".
        argument: The argument or keyword at fault. Without one, `reason` is the whole message.
        item: The position in that argument, if one item is at fault.
        column: Which demand, in a multidimensional problem.
        problem: Which problem, where many were given at once.
        rival: The keyword that `argument` cannot go with. It is the last word of the message.
    """

    problem: int | None = None

    def __init__(
        self,
        reason: str,
        argument: str | None = None,
        item: int | None = None,
        column: int | None = None,
        rival: str | None = None,
    ) -> None:
        row = ":" if item is None and column is not None and argument in _TABLES else item
        index = ", ".join(str(part) for part in (row, column) if part is not None)
        place = f"{argument}[{index}]" if index else argument
        super().__init__(" ".join(filter(None, (argument and place, reason, rival))))
        self.reason, self.argument, self.item, self.column = reason, argument, item, column
        self.rival = rival


class InfeasibleError(InputError):
    """No choice of items is possible.

    Attributes:
        shortfall: By how much all the items together miss the demand, where that is the cause.
        rules: The arguments and keywords that clash.
        places: Each constraint that clashes, as its keyword and its place in that keyword.
        nearest: For an exact sum, the totals below and above it that can be reached, if any.
        nearest_is_proven: Whether no total is nearer than those.
    """

    places: tuple[tuple[str, Any], ...] = ()
    nearest: tuple[int | Decimal | None, int | Decimal | None] | None = None
    nearest_is_proven = False

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(keyword for keyword, _ in self.places))

    def __init__(
        self,
        reason: str,
        shortfall: float | None = None,
        argument: str | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(reason, argument, column=column)
        self.shortfall = shortfall


class FunctionError(InputError):
    """A user's function raised an exception, or returned something that cannot be used.

    A solver's error has `problem`, the node's place in its batch, for a caller that can name it.
    """

    problem: int

    def __init__(self, kind: str, name: str, node: str, fault: str, problem: int = 0) -> None:
        super().__init__(f"{name!r} failed at {node}: it {fault}", kind)
        self.kind, self.name, self.node, self.fault, self.problem = kind, name, node, fault, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return FunctionError, (self.kind, self.name, self.node, self.fault, self.problem)

    def at(self, node: str) -> "FunctionError":
        """The same error, with another name for the node."""
        return FunctionError(self.kind, self.name, node, self.fault, self.problem)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `solution` is the best so far, or None if none was known yet."""

    def __init__(self, solution: Any = None) -> None:
        super().__init__()
        self.solution = solution


class SolverError(RuntimeError):
    """An outside solver is missing, crashed, or gave an answer that failed its check."""

    problem: int | None = None  #: as in `InputError`


class UnprovenAlternatives(RuntimeWarning):
    """A limit ended the search for alternatives, so better ones, or more, may exist."""
