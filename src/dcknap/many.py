"""The library for many problems at once: `solve_many` and `maximize_many`."""

from __future__ import annotations  # so that `help` shows the types by their short names

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from dcknap.api import Amounts, Numbers, Table
from dcknap.driver import solved_in_share
from dcknap.model.arguments import Labels, as_array, as_columns, labelled_columns
from dcknap.model.arrays import INT64, Integers, offsets_of, totals_of
from dcknap.model.batch import MAX_TOTAL, Batch, BatchInterrupted, Limits, Solutions
from dcknap.model.constraint import Constraint, clear_units, limit_of, units_of
from dcknap.model.copies import trimmed
from dcknap.model.errors import FunctionError, InputError, Interrupted, SolverError
from dcknap.model.problem import Problem, names_of
from dcknap.model.scaling import Column, Exact, scaled
from dcknap.model.solution import Reached, Solution, SolutionList
from dcknap.options import Keywords, Options, lists_keywords
from dcknap.solvers import SOLVERS, Solver

ManyNumbers = Numbers | Sequence[Numbers]
ManyTables = Table | Sequence[Table]
ManyAmounts = Table | Sequence[Amounts]

# Shared items are copied for each problem, so a batch is cut off at about this many entries.
_MOST_ENTRIES = 2**22


@lists_keywords
def solve_many(
    prices: ManyNumbers, capacities: ManyTables, demands: ManyAmounts, **keywords: Unpack[Keywords]
) -> SolutionList:
    """`solve` for each of many problems: a sequence of solutions, with `objectives` as an array.

    `time_limit` and `memory_limit` are for the whole call. Other keywords apply to each problem.

    Args:
        prices: A row for each problem, of any length, or one row for all of them.
        capacities: Likewise. Where `demands` has rows, a table for each problem or one for all.
        demands: A number for each problem or one for all; or a row of several for each problem.

    Raises:
        ValueError: As `solve` does. The message begins with the problem's position, from 0, which
            the error has as `problem` too.
        Interrupted: Ctrl-C. Its `solution` is a sequence: the first problems' best so far.
    """
    return _solved_many(prices, capacities, demands, Options.checked(keywords), packs=False)


@lists_keywords
def maximize_many(
    profits: ManyNumbers, weights: ManyTables, capacities: ManyAmounts, **keywords: Unpack[Keywords]
) -> SolutionList:
    """`maximize` for each of many problems, which are given as to `solve_many`."""
    return _solved_many(profits, weights, capacities, Options.checked(keywords), packs=True)


def _solved_many(
    prices: Any, capacities: Any, demands: Any, options: Options, *, packs: bool
) -> SolutionList:
    """All problems are checked before any is solved, so that a fault costs no long wait."""
    limits, keywords, stack = options.limits(), options.constraining, None
    problems: list[Problem] = []
    solutions: list[Solution] = []
    try:
        arguments, count = _by_problem(prices, capacities, demands, packs=packs)
        if not (keywords or options.division.height or options.gap or options.callback is not None):
            with suppress(InputError):  # `Problem.checked` finds any fault again, with its place
                stack = _Stack(arguments, count, packs)
        if stack:
            return stack.solved(SOLVERS[options.solver], limits)
        is_curve = arguments[0].is_shared and arguments[1].is_shared
        for number in range(count):
            like = problems[0] if is_curve and problems else None
            with _naming(number):
                own = [argument[number] for argument in arguments]
                problems.append(Problem.checked(*own, packs=packs, keywords=keywords, like=like))
        for number, problem in enumerate(problems):
            with _naming(number):
                solutions.append(solved_in_share(problem, options, limits, 1 / (count - number)))
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and stop.solution is not None:
            solutions.append(stop.solution)
        raise Interrupted(stack.listed() if stack else SolutionList.of(solutions)) from None
    return SolutionList.of(solutions)


@contextmanager
def _naming(number: int) -> Iterator[None]:
    """Let an error say which problem it is about."""
    try:
        yield
    except (InputError, SolverError) as error:
        error.args, error.problem = (f"problem {number}: {error}",), number
        raise


@dataclass
class _Argument:
    """An argument of `solve` for each problem or, if `is_shared`, a single one for all.

    If the rows came from a data frame, `items` are its columns: the labels of the items.
    """

    rows: Any
    is_shared: bool
    items: Any = None

    @classmethod
    def of(cls, values: Any, name: str, dimensions: int, problems: Labels) -> Self:
        """`dimensions` is how many the argument of one problem has."""
        if _dimensions(values) <= dimensions:
            return cls([values], True)
        values = problems.aligned(values, name)
        if labelled_columns(values) is None:
            return cls(values if isinstance(values, np.ndarray) else list(values), False)
        if dimensions == 0 and _dimensions(values) > 1:  # a table of demands
            columns, labels = as_columns(values, name)
            rows = zip(*columns, strict=True)
            return cls([dict(zip(labels or (), row, strict=True)) for row in rows], False)
        if dimensions != 1 or isinstance(values, Mapping):
            raise InputError("must be a sequence, with an entry for each problem", name)
        columns, _ = as_columns(values, name)
        items = values.columns if hasattr(values, "iloc") else None
        if len({column.dtype for column in columns}) == 1:
            return cls(np.column_stack(columns), False, items)
        return cls(list(zip(*columns, strict=True)), False, items)

    def __getitem__(self, problem: int) -> Any:
        row = self.rows[0 if self.is_shared else problem]
        if self.items is None:
            return row
        return sys.modules["pandas"].Series(as_array(row, ""), self.items)

    def indexes(self) -> list[Any]:
        """The labels of the items, wherever pandas gives some."""
        if self.items is not None:
            return [self.items]
        rows = self.rows if type(self.rows) is list else []
        return [row.index for row in rows if hasattr(row, "iloc")]

    def stacked(self) -> tuple[NDArray[Any], Integers]:
        """All rows in one array, and their sizes. Raises `InputError` if that changes a value."""
        if type(self.rows) is np.ndarray and self.rows.ndim == 2 and self.rows.dtype != object:
            return self.rows.ravel(), np.full(len(self.rows), self.rows.shape[1])
        rows = [as_array(row, "") for row in self.rows]
        filled = [row for row in rows if row.size]
        is_alike = {row.ndim for row in rows} == {1} and len({row.dtype for row in filled}) == 1
        # One row of objects may hold only ints, and its objective is then no float.
        if not is_alike or (filled[0].dtype == object and not self.is_shared):
            raise InputError("the rows are of different kinds")
        return np.concatenate(filled), np.array([len(row) for row in rows])


def _by_problem(
    prices: Any, capacities: Any, demands: Any, *, packs: bool
) -> tuple[list[_Argument], int]:
    """The three arguments by problem, and the number of problems. No value is checked yet."""
    names, problems = (*names_of(packs)[:2], "capacities" if packs else "demands"), Labels()
    has_tables = _dimensions(demands) > 1
    arguments = [
        _Argument.of(prices, names[0], 1, problems),
        _Argument.of(capacities, names[1], 1 + has_tables, problems),
        _Argument.of(demands, names[2], 0, problems),
    ]
    pairs = zip(names, arguments, strict=True)
    counts = [(name, len(argument.rows)) for name, argument in pairs if not argument.is_shared]
    if not counts:
        raise InputError("must be a sequence, with an entry for each problem", names[2])
    for (other, expected), (name, count) in pairwise(counts):
        if count != expected:
            reason = f"has {count} entries and {other} has {expected}"
            raise InputError(f"{reason}; there must be one for each problem", name)
    return arguments, counts[0][1]


def _dimensions(values: Any) -> int:
    """0 for a number, 1 for a row, 2 for a table. Of a list of them, the first one tells."""
    if isinstance(values, np.ndarray | np.void) and (values.dtype != object or not values.ndim):
        return values.ndim + (values.dtype.names is not None)
    if isinstance(values, Mapping):
        values = list(values.values())
    elif hasattr(values, "columns"):
        return 2
    is_array = hasattr(values, "__array__") and hasattr(values, "__len__")
    if not (is_array or isinstance(values, Sequence)) or isinstance(values, str | bytes):
        return 0
    return 1 + _dimensions(next(iter(values), 0))


class _Stack:
    """Plain problems with one demand that share an exact unit, solved in a few large batches.

    A column holds the problems' items one after the other, or just once if all have the same.
    """

    def __init__(self, arguments: list[_Argument], count: int, packs: bool) -> None:
        """Raises `InputError` unless all the problems are of that kind, and feasible."""
        (prices, sizes), (capacities, other_sizes) = (it.stacked() for it in arguments[:2])
        indexes = arguments[0].indexes() + arguments[1].indexes()
        is_aligned = all(indexes[0].equals(it) for it in indexes)
        if count == 0 or np.any(sizes != other_sizes) or not is_aligned:
            raise InputError("the problems' items do not pair up by position")
        # A copy, since a solution reports on its constraint after the call has returned.
        self.prices, self.capacities = scaled(prices, ""), scaled(capacities.copy(), "")
        if not (self.prices.is_exact and self.capacities.is_exact):
            raise InputError("the problems have no common unit")
        self.offsets, self.packs = offsets_of(np.broadcast_to(sizes, count)), packs
        amounts = arguments[2].rows
        if type(amounts) is np.ndarray and amounts.dtype in (INT64, np.float64):
            amounts = amounts.tolist()  # Python's own numbers are checked sooner
        self.amounts = list(amounts) * (count // len(amounts))
        self.demands = self._demands(totals_of(self.capacities.low, offsets_of(other_sizes)))
        self._is_chosen, self._units = np.empty(self.offsets[-1], np.bool_), np.empty(count, INT64)
        self._special: dict[int, Solution] = {}  # the solutions that are no proven covers
        self._done = 0

    def _demands(self, totals: Integers) -> Integers:
        """What each problem's cover must reach, in units, where its items have these `totals`."""
        scale, rounds_up = self.capacities.scale, not self.packs
        limits = clear_units(self.amounts, np.diff(self.offsets), scale, rounds_up)
        for number in np.flatnonzero(limits < 0).tolist():
            limits[number] = min(units_of(self._limit(number), scale, rounds_up), MAX_TOTAL)
        if not self.packs and np.any(limits > totals):
            raise InputError("a problem is infeasible")
        return np.maximum(totals - limits, 0) if self.packs else limits

    def solved(self, solver: Solver, limits: Limits) -> SolutionList:
        count, self._solver = len(self.amounts), solver.name
        firsts = np.flatnonzero(np.diff(self.offsets[:-1] // _MOST_ENTRIES, prepend=-1))
        for first, last in pairwise([*firsts.tolist(), count]):
            offsets = self.offsets[first : last + 1]
            entries = slice(offsets[0], offsets[-1])
            prices, capacities = (
                np.tile(it.low, last - first) if self._is_shared(it) else it.low[entries]
                for it in (self.prices, self.capacities)
            )
            batch = Batch(prices, capacities, offsets - offsets[0], self.demands[first:last])
            own = limits.share(len(batch) / (count - first))
            try:
                self._keep(batch, solver.exact(batch, own))
            except FunctionError as error:
                with _naming(first + error.problem):
                    raise
            except BatchInterrupted as stop:
                self._keep(batch, stop.found)
                raise
        return self.listed()

    def _keep(self, batch: Batch, found: Solutions) -> None:
        """Check and keep a batch's answers. One that is no proven cover gets a closer look."""
        first, last = self._done, self._done + len(batch)
        paid = batch.totals(batch.prices * found.chosen)
        surplus = batch.totals(batch.capacities * found.chosen) - batch.demands
        is_special, chosen = (surplus < 0) | (paid != found.bounds), found.chosen ^ self.packs
        if self.packs and self.prices.smallest == 0:
            chosen &= batch.prices > 0
        elif self.prices.smallest == 0:  # a free item may be of no use
            is_spare = chosen & (batch.prices == 0) & (batch.capacities <= surplus[batch.owners])
            is_special |= batch.totals(is_spare) > 0
        for place in np.flatnonzero(is_special).tolist():
            problem, excess = self._problem(first + place), int(paid[place] - found.bounds[place])
            own = trimmed(problem, chosen[batch.offsets[place] : batch.offsets[place + 1]])
            self._special[first + place] = problem.solution(own, excess, self._solver)
        self._units[first:last] = batch.totals(batch.prices) - paid if self.packs else paid
        self._is_chosen[self.offsets[first] : self.offsets[last]] = chosen
        self._done = last

    def listed(self) -> SolutionList:
        """The solutions of the problems that are done."""
        objectives = self._units[: self._done]
        if self.prices.values.dtype.kind != "i":
            objectives = np.array([units / self.prices.scale for units in objectives.tolist()])
        return SolutionList(objectives, partial(self._solution, objectives))

    def _solution(self, objectives: NDArray[Any], number: int) -> Solution:
        if number in self._special:
            return self._special[number]
        own = self._is_chosen[self.offsets[number] : self.offsets[number + 1]]
        chosen, report = own.nonzero()[0], partial(self._report, number)
        return Solution._proven(objectives.item(number), chosen, self._solver, len(own), report)

    def _report(self, number: int, copies: Integers) -> tuple[Reached, ...]:
        return self._problem(number).report(copies)

    def _is_shared(self, column: Column) -> bool:
        return bool(len(column.low) != self.offsets[-1])

    def _own(self, column: Column, number: int) -> Column:
        if self._is_shared(column):
            return column
        items = slice(self.offsets[number], self.offsets[number + 1])
        units = column.low[items]
        return Column(column.values[items], units, units, column.scale, column.smallest, ("", None))

    def _limit(self, number: int) -> Exact:
        own = self._own(self.capacities, number)
        return limit_of(self.amounts[number], own, own.place, False, not self.packs)

    def _problem(self, number: int) -> Problem:
        amount, name = self._limit(number), (names_of(self.packs)[2], 0)
        sides = (None, amount) if self.packs else (amount, None)
        constraint = Constraint(name, self._own(self.capacities, number), *sides)
        return Problem(self._own(self.prices, number), [constraint], self.packs)
