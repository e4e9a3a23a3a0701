"""A benchmark's problem as its solvers get it, and the check of their answers in whole numbers.

The constraints are turned into rows here, apart from the library's own model. A fault in that
model then shows as an invalid answer.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.rows import UNLIMITED, Rows

#: The first three arguments of `dcknap.maximize` and of `dcknap.solve`.
ARGUMENTS = {
    "maximize": ("profits", "weights", "capacity"),
    "minimize": ("prices", "capacities", "demand"),
}
#: The keywords of those functions that are part of a problem.
CONSTRAINT_KEYWORDS = (
    *("quantities", "required", "excluded", "min_items", "max_items", "exactly"),
    *("groups", "per_group", "constraints", "needs", "conflicts", "allow_negative"),
)

#: Items, their coefficients, and the least and the most total, either of which may be None.
_Row = tuple[Any, Any, Any, Any]


class InvalidAnswer(ValueError):
    """A solver's choice is not a solution of its problem."""


@dataclass(frozen=True)
class Problem:
    """Choose items for the most total value within `limits`, or the least that reaches them.

    Attributes:
        sense: "maximize" or "minimize".
        values: The profit or price of each item.
        weights: A row for each item and a column for each of `limits`.
        limits: The capacities when maximizing, and the demands when minimizing.
        keywords: Any further constraints, as keywords of `dcknap.maximize`. They are in `rows` too.
    """

    sense: str
    values: NDArray[Any]
    weights: NDArray[Any]
    limits: NDArray[Any]
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, sense: str, values: Any, weights: Any, limits: Any, **keywords: Any) -> "Problem":
        """The problem that `dcknap.maximize` or `dcknap.solve` would pose with these arguments."""
        if unknown := sorted(set(keywords) - set(CONSTRAINT_KEYWORDS)):
            raise ValueError(f"'{unknown[0]}' is not one of: {', '.join(CONSTRAINT_KEYWORDS)}")
        values, limits = np.asarray(values), np.atleast_1d(limits)
        weights = np.asarray(weights).reshape(len(values), len(limits))
        return cls(sense, values, weights, limits, keywords)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "Problem":
        """The problem of `maximize(**arguments)` or `solve(**arguments)`, whichever they fit."""
        for sense, names in ARGUMENTS.items():
            if set(names) <= set(arguments):
                keywords = {name: value for name, value in arguments.items() if name not in names}
                return cls.of(sense, *(arguments[name] for name in names), **keywords)
        raise ValueError("give profits, weights and capacity, or prices, capacities and demand")

    @cached_property
    def copies(self) -> NDArray[np.int64]:
        """The most copies of each item, or `UNLIMITED`."""
        quantities = np.broadcast_to(self.keywords.get("quantities", 1), len(self.values))
        return np.minimum(quantities, UNLIMITED).astype(np.int64)

    @cached_property
    def rows(self) -> Rows:
        """Every constraint, with each row scaled to whole numbers."""
        starts, items, values, least, most = [0], [], [], [], []
        for members, coefficients, lower, upper in self._constraints():
            whole, scale = whole_numbers(np.asarray(coefficients))
            items.append(np.asarray(members, dtype=np.int64)[whole != 0])
            values.append(whole[whole != 0])
            starts.append(starts[-1] + len(items[-1]))
            least.append(
                -UNLIMITED if lower in (None, -math.inf) else math.ceil(exact(lower) * scale)
            )
            most.append(
                UNLIMITED if upper in (None, math.inf) else math.floor(exact(upper) * scale)
            )
        sides = np.array(least), np.array(most)
        return Rows(np.array(starts), np.concatenate(items), np.concatenate(values), *sides)

    @cached_property
    def unit(self) -> Fraction:
        """Every total of the values is a multiple of this."""
        return Fraction(1, whole_numbers(self.values)[1])

    def objective(self, positions: Sequence[int]) -> Fraction:
        """The exact value of a choice, which lists an item once for each copy.

        Raises:
            InvalidAnswer: The choice names no item of the problem, or breaks a constraint.
        """
        size = len(self.values)
        if outside := [position for position in positions if not 0 <= position < size]:
            raise InvalidAnswer(f"position {outside[0]} is not one of 0 to {size - 1}")
        counts = np.bincount(np.asarray(positions, dtype=np.int64), minlength=size)
        if len(too_many := np.flatnonzero(counts > self.copies)):
            raise InvalidAnswer(f"item {too_many[0]} is chosen {counts[too_many[0]]} times")
        rows, counts = self.rows, counts.astype(object)  # Python's integers cannot overflow
        for row, total in enumerate(rows.totals(counts)):
            least, most = int(rows.least[row]), int(rows.most[row])
            if total > most and most != UNLIMITED:
                raise InvalidAnswer(f"constraint {row + 1} has a total of {total}, above {most}")
            if total < least and least != -UNLIMITED:
                raise InvalidAnswer(f"constraint {row + 1} has a total of {total}, below {least}")
        values, scale = whole_numbers(self.values)
        return Fraction(int((values * counts).sum()), scale)

    def _constraints(self) -> Iterator[_Row]:
        given, every = self.keywords, np.arange(len(self.values))
        for column, limit in zip(self.weights.T, self.limits, strict=True):
            if given.get("exactly"):
                yield every, column, limit, limit
            elif self.sense == "maximize":
                yield every, column, None, limit
            else:
                yield every, column, limit, None
        listed = given.get("constraints", ())
        for column, least, most in listed.values() if isinstance(listed, Mapping) else listed:
            if isinstance(column, Mapping):
                yield list(column), list(column.values()), least, most
            else:
                yield every, column, least, most
        if "min_items" in given or "max_items" in given:
            yield every, np.ones_like(every), given.get("min_items"), given.get("max_items")
        for item in _positions(given.get("required", ())):
            yield [item], [1], 1, None
        for item in _positions(given.get("excluded", ())):
            yield [item], [1], None, 0
        if isinstance(groups := given.get("groups"), Mapping):
            for name, labels in groups.items():
                yield from _group_rows(labels, given.get("per_group", {}).get(name, (0, 1)))
        elif groups is not None:
            yield from _group_rows(groups, given.get("per_group", (0, 1)))
        for first, second in given.get("needs", ()):
            if self.copies[first] == UNLIMITED:
                raise ValueError("in a benchmark, an item that needs another has a most quantity")
            yield [first, second], [1, -self.copies[first]], None, 0
        for first, second in given.get("conflicts", ()):
            if max(self.copies[first], self.copies[second]) > 1:
                raise ValueError("in a benchmark, items that conflict have one copy each")
            yield [first, second], [1, 1], None, 1


def _positions(items: Any) -> Any:
    items = np.asarray(items)
    return np.flatnonzero(items) if items.dtype == bool else items


def _group_rows(labels: Any, per_group: Any) -> Iterator[_Row]:
    members: dict[Any, list[int]] = {}
    for item, label in enumerate(labels):
        if label is not None:
            members.setdefault(label, []).append(item)
    for label, items in members.items():
        count = per_group
        if isinstance(per_group, Mapping):
            count = per_group[label] if label in per_group else per_group["*"]
        least, most = count if isinstance(count, tuple | list) else (count, count)
        yield items, [1] * len(items), least, most


def exact(number: Any) -> Fraction:
    """A number as it is written, so that the float 0.1 is one tenth."""
    return Fraction(str(number))


def whole_numbers(column: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """The column times the least factor that makes it whole, and that factor."""
    if column.dtype.kind in "ib":
        return column.astype(np.int64), 1
    numbers = [exact(number) for number in column]
    scale = math.lcm(*(number.denominator for number in numbers))
    whole = [int(number * scale) for number in numbers]
    fits = sum(map(abs, whole)) < UNLIMITED
    return np.array(whole, dtype=np.int64 if fits else object), scale
