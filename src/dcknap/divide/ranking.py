"""The best solutions of a general problem, in order (Lawler 1972).

A box is a least and a most number of copies for each item. The first box is the whole problem. Once
a box is solved, its other solutions are shared out among smaller boxes, its parts. `boxes.py` cuts
those, and most of them are never solved.

With several rows a box takes milliseconds. So the general search first tries to list all the good
solutions in its own trees, for about as long as the boxes would take.

The same search handles values that had to be rounded. Boxes are solved with every rounding in their
favour, and solutions are ranked by their true costs until no box can hold a better one.
"""

import heapq
import math
import time
from bisect import insort
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from dcknap.divide.boxes import Answer, Box, Cutter, Difference, added, difference
from dcknap.divide.conquer import conquer
from dcknap.divide.tree import Division
from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch, Limits
from dcknap.model.problem import Problem
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.model.scaling import Exact
from dcknap.solvers import SOLVERS, Solver
from dcknap.solvers.matches.ledger import Ledger
from dcknap.solvers.shapes.pieces import cover_boxes
from dcknap.solvers.shapes.presolve import merged, presolved

# Near ties of rounded values can be countless. After so many for each solution, the gap stays open.
_MOST_NEAR_TIES = 16
# With one row, so many boxes go to the solver in one batch, which shares the cost of a call.
_TOGETHER = 32
_SECONDS_A_BOX = 0.01  # with several rows, at least
_BYTES_A_BOX = 400  # Python's objects for one that waits, beside its differences
# Matches of more items than this are coincidences, and are not worth putting in order.
_FEW_ITEMS = 8

#: Gives the limits for a box after the first, or None if the search is to end.
NextLimits = Callable[[], Limits | None]


class Found(NamedTuple):
    """A solution's true cost, its number of copies, and how it differs from the first solution."""

    cost: Exact
    size: int
    changes: Difference


class Ranking:
    """The search for the `wanted` best solutions of a bounded problem, and its result.

    Attributes:
        found: The solutions, best first. Of equals, that with the fewest copies is first.
        bound: No solution that is not among those found costs less.
    """

    def __init__(self, problem: Problem, solver: Solver, division: Division, wanted: int = 1):
        self.problem, self.solver, self.division, self.wanted = problem, solver, division, wanted
        self._costs, self._least, self._most, rows = problem.in_units(strict=False)
        self._rows = merged(rows)
        self.found: list[Found] = []
        self.bound = int(self._costs @ np.where(self._costs < 0, self._most, self._least))
        self._first, self._first_cost = self._least, problem.true_cost(problem.least)
        self._seen: set[Difference] = set()
        self._stored = 0  # bytes
        self._share = 0.5 if wanted > 1 else 1.0 if problem.is_exact else 0.9

    def choices(self) -> Iterator[tuple[Exact, Integers]]:
        """The true cost and the copies of each solution found, best first."""
        first = self._first[: self.problem.size]
        return ((it.cost, added(first, it.changes)) for it in self.found)

    def is_proven(self, wanted: int) -> bool:
        """Whether the best `wanted` are the best of all, or else all that there are."""
        return self.bound >= self._cutoff(wanted)

    def offer(self, copies: Integers) -> bool:
        """Rank `copies` if they are new and meet the caller's own values. True if they are kept."""
        own = copies[: self.problem.size]
        changes = difference(own, self._first[: len(own)])
        if changes in self._seen or not self.problem.allows(own):
            return False
        # Rounded prices take a Python step each, so only those that differ are added up.
        cost = self._first_cost + self.problem.true_cost(own - self._first[: len(own)])
        entry = Found(cost, int(own.sum()), changes)
        insort(self.found, entry, key=lambda it: (it.cost, it.size))
        self._seen.add(changes)
        self._stored += len(changes)
        return len(self.found) <= self.wanted or self.found.pop() is not entry

    def run(self, limits: Limits, next_limits: NextLimits = lambda: None) -> None:
        """Search within `limits` for the best solution, and within `next_limits` for the others."""
        whole, lowest, size = (self._costs, self._least, self._most), self.bound, self.problem.size
        limits = limits.restated(lambda copies: copies[:size], lambda bound: max(bound, lowest))
        started = time.monotonic()
        copies, bound = self._solve(*whole, self._rows, limits.share(self._share))
        self.bound = max(bound, lowest)
        if copies is None:
            return
        self._first, self._first_cost = copies, self.problem.true_cost(copies[:size])
        if not self.offer(copies):  # only the rounding allowed it
            rows = merged(self.problem.in_units(strict=True)[3])
            safe, _ = self._solve(*whole, rows, limits.restated(np.asarray, lambda _: lowest))
            if safe is not None:
                self.offer(safe)
        if self.is_proven(self.wanted) or (self.wanted == 1 and self._costs @ copies > self.bound):
            return
        ledger = Ledger.of(Batch.general(self._costs, self._most, self._rows)) if size else None
        if size == 0:
            self.bound = UNLIMITED
        elif ledger and ledger.is_exact and ledger.is_subset_sum and self.problem.is_exact:
            self._rank_matches(next_limits)
        else:
            if self.wanted > 1 and self._costs @ copies <= self.bound and (own := next_limits()):
                self._list(own, max(time.monotonic() - started, _SECONDS_A_BOX))
            if not self.is_proven(self.wanted) and (own := next_limits()):
                self._rank(Cutter(*whole, self._rows, copies, own.share(0.5)), next_limits)

    def _list(self, limits: Limits, seconds_a_box: float) -> None:
        """Let the general search list the best solutions, if the problem is one for it."""
        if self.solver is not SOLVERS["native"] or len(self._rows.as_demands()) < 2:
            return
        from dcknap.solvers import general  # most calls have no need of it

        def listed(copies: Integers) -> int:
            self.offer(copies)
            return math.ceil(self._cutoff(self.wanted))

        limits = limits.share(0.75).within(self.wanted * seconds_a_box)
        whole = self._costs, self._least, self._most, self._rows
        self.bound = max(self.bound, general.list_solutions(*whole, limits, self._first, listed))

    def _cutoff(self, wanted: int) -> Exact:
        """A solution must cost less than this to be among the best `wanted`."""
        return self.found[wanted - 1].cost if len(self.found) >= wanted else UNLIMITED

    def _limits_of_box(self, next_limits: NextLimits) -> Limits | None:
        """The boxes that wait may take half of the memory, and the solver has the rest."""
        if (limits := next_limits()) is None or self._stored > limits.memory // 2:
            return None
        return replace(limits.share(self._share), memory=limits.memory - self._stored)

    def _solve(
        self, costs: Integers, least: Integers, most: Integers, rows: Rows, limits: Limits
    ) -> Answer:
        """The best copies found in a box, and a bound on all of it."""
        if (rest := presolved(costs, least, most, rows)) is None:
            return None, UNLIMITED
        inner = limits.restated(rest.counts, rest.bound)
        found = conquer(rest.batch, self.division, self.solver, inner)
        copies = found.chosen if found.values[0] < UNLIMITED else None
        return rest.answer(copies, int(found.bounds[0]))

    def _solve_all(
        self, costs: Integers, least: Integers, most: Integers, rows: Rows, limits: Limits
    ) -> Iterator[Answer]:
        """`_solve` for each line of `least` and `most`."""
        if len(least) > 1 and len(rows.as_demands()) == 1:
            return cover_boxes(costs, least, most, rows, self.solver.exact, limits)
        return (self._solve(costs, *ends, rows, limits) for ends in zip(least, most, strict=True))

    def _rank(self, cutter: Cutter, next_limits: NextLimits) -> None:
        """Solve parts in the order of their bounds, until none can add to the ranking."""
        turns, unproven, near_ties = count(), UNLIMITED, 0
        waiting: list[tuple[int, int, Box, Difference]] = [
            (self.bound, next(turns), cutter.whole(self.bound), b"")
        ]
        is_one_cover = len(self._rows.as_demands()) == 1
        while waiting and waiting[0][0] < (cutoff := math.ceil(self._cutoff(self.wanted))):
            self.bound = min(unproven, waiting[0][0])
            if unproven < cutoff < UNLIMITED or near_ties > _MOST_NEAR_TIES * self.wanted:
                return
            if (limits := self._limits_of_box(next_limits)) is None:
                return
            limits = limits.restated(lambda copies: copies[: self.problem.size], int)
            together = min(self.wanted, _TOGETHER) if is_one_cover and not limits.monitor else 1
            _, _, box, changes = heapq.heappop(waiting)
            copies = added(self._first, changes)
            parts = cutter.parts(box, copies, cutoff, together + 1)
            if len(parts) > together:
                later = box._replace(taken=box.taken + together)
                heapq.heappush(waiting, (parts.pop().bound, next(turns), later, changes))
            for part, found in cutter.solved(parts, copies, self._solve_all, limits):
                if part.bound >= self._cutoff(self.wanted):
                    continue
                if found is None or part.bound < self._costs @ found:
                    unproven = min(unproven, part.bound)
                if found is not None:
                    changes = difference(found, self._first)
                    heapq.heappush(waiting, (part.bound, next(turns), part, changes))
                    self._stored += _BYTES_A_BOX + len(changes)
                    if not self.offer(found) and not self.problem.is_exact:
                        near_ties += 1
        self.bound = min(unproven, math.ceil(self._cutoff(self.wanted)))

    def _rank_matches(self, next_limits: NextLimits) -> None:
        """Rank the matches of an exact sum, which all cost the same, by their number of items.

        Another match has fewer copies of some chosen item, or else more copies in all. So a box has
        a part for each chosen item and one more, where `_rank` would cut one for every item.
        """
        turns, is_complete, ones = count(), True, np.ones_like(self._most)[:, None]
        # A match's size, a turn, its changes, its box with a least size, and the next part.
        waiting = [(self.found[0].size, next(turns), b"", (b"", b"", 0), 0)]
        while waiting:
            size, turn, changes, box, part = heapq.heappop(waiting)
            is_full = len(self.found) == self.wanted
            if is_full and (size >= self.found[-1].size or size > _FEW_ITEMS):
                return
            if (limits := self._limits_of_box(next_limits)) is None:
                return
            copies, fewest = added(self._first, changes), box[2]
            least, most = added(self._least, box[0]), added(self._most, box[1])
            chosen = np.flatnonzero(copies > least)
            least[chosen[:part]] = copies[chosen[:part]]
            if part < len(chosen):
                most[chosen[part]] = copies[chosen[part]] - 1
                heapq.heappush(waiting, (size, turn, changes, box, part + 1))
            else:
                fewest = size + 1
            rows = merged(Rows.joined([self._rows, Rows.of_table(ones, fewest, UNLIMITED)]))
            found, bound = self._solve(self._costs, least, most, rows, limits.unmonitored())
            if found is None:
                is_complete &= bound >= UNLIMITED
                continue
            self.offer(found)
            box = difference(least, self._least), difference(most, self._most), fewest
            changes = difference(found, self._first)
            heapq.heappush(waiting, (int(found.sum()), next(turns), changes, box, 0))
            self._stored += _BYTES_A_BOX + len(changes) + len(box[0]) + len(box[1])
        if is_complete:
            self.bound = UNLIMITED
