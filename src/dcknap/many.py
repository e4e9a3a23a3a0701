"""The library for many problems at once: `solve_many` and `maximize_many`."""

from __future__ import annotations  # so that `help` shows the types by their short names

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self, Unpack

import numpy as np

from dcknap.api import Amounts, Numbers, Table
from dcknap.driver import solved
from dcknap.model.arrays import INT64, Integers, offsets_of, totals_of
from dcknap.model.batch import MAX_TOTAL, Batch, BatchInterrupted, Limits, Solutions
from dcknap.model.constraint import Constraint, clear_units, limit_of, may_be_noisy, units_of
from dcknap.model.errors import FunctionError, InputError, Interrupted, SolverError
from dcknap.model.problem import Problem, names_of
from dcknap.model.scaling import Column, Exact
from dcknap.model.solution import Reached, Solution, SolutionList
from dcknap.model.splitting import Argument, split_arguments
from dcknap.model.trimming import trimmed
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
    limits, run = options.limits(), None
    try:
        arguments, count = split_arguments(prices, capacities, demands, packs=packs)
        is_followed = options.gap or options.callback is not None
        if options.constraining is None and not options.height and not is_followed:
            run = _BatchRun.of(arguments, count, packs)
        problems = [] if run else _checked(arguments, count, options, packs)
    except KeyboardInterrupt:
        raise Interrupted(SolutionList.of([])) from None
    if run:
        return run.solve(SOLVERS[options.solver], limits)
    return _one_by_one(problems, options, limits)


def _checked(arguments: list[Argument], count: int, options: Options, packs: bool) -> list[Problem]:
    """All are checked before any is solved, so that a fault costs no long wait."""
    problems: list[Problem] = []
    is_curve, keywords = arguments[0].is_shared and arguments[1].is_shared, options.constraining
    for number in range(count):
        like = problems[0] if is_curve and problems else None
        with _naming(number):
            own = [argument[number] for argument in arguments]
            problems.append(Problem.checked(*own, packs=packs, keywords=keywords, like=like))
    return problems


@dataclass
class _BatchRun:
    """Solves, in a few large batches, plain problems with one demand that share an exact unit.

    A column holds the problems' items one after the other, or just once if all have the same.
    """

    prices: Column
    capacities: Column
    offsets: Integers
    packs: bool
    amounts: list[Any]  #: the demands or capacities, as they were given
    _special: dict[int, Solution] = field(default_factory=dict)  #: those that are no proven cover
    _done: int = 0

    @classmethod
    def of(cls, arguments: list[Argument], count: int, packs: bool) -> Self | None:
        """None unless the problems are all of that kind. `Problem.checked` then finds any fault."""
        indexes = arguments[0].indexes() + arguments[1].indexes()
        if count == 0 or not all(index.equals(indexes[0]) for index in indexes):
            return None
        given = arguments[2].rows
        if type(given) is np.ndarray and given.dtype in (INT64, np.float64):
            given = given.tolist()  # Python's own numbers are checked sooner
        try:
            (prices, sizes), (capacities, other_sizes) = (it.stacked() for it in arguments[:2])
            if np.any(sizes != other_sizes):
                return None
            # A solution reports on its constraint later, when the caller's array may have changed.
            units = capacities.low.copy()
            capacities = Column(
                units if capacities.values is capacities.low else capacities.values,
                units,
                units,
                capacities.scale,
            )
            offsets = offsets_of(np.broadcast_to(sizes, count))
            run = cls(prices, capacities, offsets, packs, list(given) * (count // len(given)))
            return run if np.all(run._demands <= run._totals) else None
        except InputError:
            return None

    @cached_property
    def _totals(self) -> Integers:
        offsets = self.offsets[:2] if self._is_shared(self.capacities) else self.offsets
        return totals_of(self.capacities.low, offsets)

    @cached_property
    def _demands(self) -> Integers:
        """What each problem's cover must reach, in units."""
        scale, rounds_up = self.capacities.scale, not self.packs
        limits = clear_units(self.amounts, np.diff(self.offsets), scale, rounds_up)
        for number in np.flatnonzero(limits < 0).tolist():
            limits[number] = min(units_of(self._limit(number), scale, rounds_up), MAX_TOTAL)
        return np.maximum(self._totals - limits, 0) if self.packs else limits

    def _limit(self, number: int) -> Exact:
        amount = self.amounts[number]
        own = self._own(self.capacities, number) if may_be_noisy(amount) else self.capacities
        return limit_of(amount, own, ("", None), False, not self.packs)

    def solve(self, solver: Solver, limits: Limits) -> SolutionList:
        count, self._solver = len(self.amounts), solver.name
        self._is_chosen, self._units = np.empty(self.offsets[-1], np.bool_), np.empty(count, INT64)
        try:
            for batch in self._batches():
                own = limits.share(len(batch) / (count - self._done))
                try:
                    self._keep(batch, solver.exact(batch, own))
                except FunctionError as error:
                    with _naming(self._done + error.problem):
                        raise
                except BatchInterrupted as stop:
                    self._keep(batch, stop.found)
                    raise
        except KeyboardInterrupt:
            raise Interrupted(self._listed()) from None
        return self._listed()

    def _keep(self, batch: Batch, found: Solutions) -> None:
        """Check and keep a batch's answers. One that is no proven cover gets a closer look."""
        first, last = self._done, self._done + len(batch)
        paid = batch.totals(batch.prices * found.chosen)
        surplus = batch.totals(batch.capacities * found.chosen) - batch.demands
        is_special, chosen = (surplus < 0) | (paid != found.bounds), found.chosen ^ self.packs
        if self.packs and not self.prices.is_positive:
            chosen &= batch.prices > 0
        elif not self.prices.is_positive:  # a free item may be of no use
            is_spare = chosen & (batch.prices == 0) & (batch.capacities <= surplus[batch.owners])
            is_special |= batch.totals(is_spare) > 0
        for place in np.flatnonzero(is_special).tolist():
            problem, excess = self._problem(first + place), int(paid[place] - found.bounds[place])
            own = trimmed(problem, chosen[batch.offsets[place] : batch.offsets[place + 1]])
            self._special[first + place] = problem.solution(own, excess, self._solver)
        self._units[first:last] = batch.totals(batch.prices) - paid if self.packs else paid
        self._is_chosen[self.offsets[first] : self.offsets[last]] = chosen
        self._done = last

    def _batches(self) -> Iterator[Batch]:
        firsts = np.flatnonzero(np.diff(self.offsets[:-1] // _MOST_ENTRIES, prepend=-1))
        for first, last in pairwise([*firsts.tolist(), len(self.amounts)]):
            offsets = self.offsets[first : last + 1]
            prices, capacities = (
                np.tile(it.low, last - first)
                if self._is_shared(it)
                else it.low[offsets[0] : offsets[-1]]
                for it in (self.prices, self.capacities)
            )
            yield Batch(prices, capacities, offsets - offsets[0], self._demands[first:last])

    def _listed(self) -> SolutionList:
        objectives = self._units[: self._done]
        if self.prices.values.dtype.kind != "i":
            objectives = np.array([units / self.prices.scale for units in objectives.tolist()])
        return SolutionList(objectives, partial(self._solution, objectives))

    def _solution(self, objectives: Any, number: int) -> Solution:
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
        items = slice(*self.offsets[number : number + 2])
        units = column.low[items]
        return Column(column.values[items], units, units, column.scale)

    def _problem(self, number: int) -> Problem:
        amount, name = self._limit(number), (names_of(self.packs)[2], 0)
        sides = (None, amount) if self.packs else (amount, None)
        constraint = Constraint(name, self._own(self.capacities, number), *sides)
        return Problem(self._own(self.prices, number), [constraint], self.packs)


def _one_by_one(problems: list[Problem], options: Options, limits: Limits) -> SolutionList:
    """Each problem gets all the workers, and an equal share of the time that is left."""
    solutions: list[Solution] = []
    try:
        for number, problem in enumerate(problems):
            own = replace(limits.share(1 / (len(problems) - number)))
            with _naming(number):
                solutions.append(solved(problem, options, own))
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and stop.solution is not None:
            solutions.append(stop.solution)
        raise Interrupted(SolutionList.of(solutions)) from None
    return SolutionList.of(solutions)


@contextmanager
def _naming(number: int) -> Iterator[None]:
    """Let an error say which problem it is about."""
    try:
        yield
    except (InputError, SolverError) as error:
        error.args, error.problem = (f"problem {number}: {error}",), number
        raise
