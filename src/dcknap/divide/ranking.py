"""The best solutions of a general problem, in order (Lawler 1972).

A box is a least and a most number of copies for each item. The first box is the whole problem. Once
a box is solved, its other solutions are shared out among smaller boxes, its parts. These wait with
a bound from the linear relaxation, and most are never solved.

The same search handles values that had to be rounded. Boxes are solved with every rounding in their
favour, and solutions are ranked by their true costs until no box can hold a better one.
"""

import heapq
import math
from bisect import insort
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from operator import itemgetter

import numpy as np

from dcknap.divide.conquer import conquer
from dcknap.divide.division import Division
from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch, Limits
from dcknap.model.problem import Problem
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.model.scaling import Exact
from dcknap.solvers import Solver
from dcknap.solvers.matches.ledger import Ledger
from dcknap.solvers.shapes.pieces import cover_boxes
from dcknap.solvers.shapes.presolve import merged, presolved

# Near ties of rounded values can be countless. After so many for each solution, the gap stays open.
_MOST_NEAR_TIES = 16
# With one row, so many boxes go to the solver in one batch, which shares the cost of a call.
_TOGETHER = 32
_BYTES_A_BOX = 400  # Python's objects for one that waits, beside its changes

#: A solution, as the bytes of two rows: the items in which it differs from the first, and by what.
Changes = bytes


@dataclass(frozen=True)
class _Solved:
    """A solved box, of whose parts the `taken` most promising have been solved too.

    In the order of `Ranking._order`, the items before `start` are fixed as in the solution. The one
    at `start` has from `least` to `most` copies, and the later ones are free.
    """

    bound: int
    changes: Changes
    start: int
    least: int
    most: int
    taken: int = 0


class Ranking:
    """The search for the `wanted` best solutions of a bounded problem, and its result.

    Attributes:
        found: The true cost and the changes of each solution, best first.
        bound: No solution that is not among those found costs less.
    """

    def __init__(self, problem: Problem, solver: Solver, division: Division, wanted: int = 1):
        self.problem, self.solver, self.division, self.wanted = problem, solver, division, wanted
        self._costs, self._least, self._most, rows = problem.in_units(strict=False)
        self._rows = merged(rows)
        self.found: list[tuple[Exact, Changes]] = []
        self.bound = int(self._costs @ np.where(self._costs < 0, self._most, self._least))
        self._first: Integers | None = None
        self._seen: set[Changes] = set()
        self._stored = 0  # bytes
        self._share = 0.5 if wanted > 1 else 1.0 if problem.is_exact else 0.9

    def choices(self) -> Iterator[tuple[Exact, Integers]]:
        """The true cost and the copies of each solution found, best first."""
        return ((cost, self._copies(it)[: self.problem.size]) for cost, it in self.found)

    def is_proven(self, wanted: int) -> bool:
        """Whether the best `wanted` are the best of all, or else all that there are."""
        return self.bound >= (self.found[wanted - 1][0] if len(self.found) >= wanted else UNLIMITED)

    def offer(self, copies: Integers) -> None:
        """Rank `copies`, if they are new and meet the caller's own values."""
        own = copies[: self.problem.size]
        if (changes := self._changes(own)) not in self._seen and self.problem.allows(own):
            self._seen.add(changes)
            self._stored += len(changes)
            insort(self.found, (self.problem.true_cost(own), changes), key=itemgetter(0))
            del self.found[self.wanted :]

    def run(self, limits: Limits, for_box: Callable[[], Limits | None] = lambda: None) -> None:
        """`limits` are for the whole problem. `for_box` gives those of a later box, or None."""
        whole, lowest, size = (self._costs, self._least, self._most), self.bound, self.problem.size
        limits = limits.restated(lambda copies: copies[:size], lambda bound: max(bound, lowest))
        copies, bound = self._solve(*whole, self._rows, limits.share(self._share))
        self.bound = max(bound, lowest)
        if copies is None:
            return
        self.offer(copies)
        if not self.found:  # only the rounding allowed it
            rows = merged(self.problem.in_units(strict=True)[3])
            safe, _ = self._solve(*whole, rows, limits.restated(np.asarray, lambda _: lowest))
            if safe is not None:
                self.offer(safe)
        if self.wanted > 1 and self._is_only_match(copies, for_box):
            self.bound = UNLIMITED
        is_worth_cutting = self._costs @ copies == self.bound or self.wanted > 1
        if is_worth_cutting and len(copies) == 0:
            self.bound = UNLIMITED
        elif is_worth_cutting and not self.is_proven(self.wanted) and (later := for_box()):
            self._relax(copies, later.share(0.5))
            first = self._order[0]
            ends = int(self._least[first]), int(self._most[first])
            self._rank(_Solved(self.bound, self._changes(copies), 0, *ends), for_box)

    def _is_only_match(self, copies: Integers, for_box: Callable[[], Limits | None]) -> bool:
        """Where all matches of an exact sum cost alike, look for a second one. True if none exists.

        It has fewer copies of some chosen item, or else more copies in all. That takes a box for
        each chosen item and one more, where the ranking would take one for every item.
        """
        ledger = Ledger.of(Batch.general(self._costs, self._most, self._rows))
        if ledger is None or not (ledger.is_exact and ledger.is_subset_sum):
            return False
        least, is_alone = self._least.copy(), True
        for item in [*np.flatnonzero(copies > least).tolist(), None]:
            most, rows = self._most.copy(), self._rows
            if item is None:
                more = Rows.of_table(np.ones_like(most)[:, None], copies.sum() + 1, UNLIMITED)
                rows = merged(Rows.joined([rows, more]))
            else:
                most[item] = copies[item] - 1
            if (limits := for_box()) is None:
                return False
            other, bound = self._solve(
                self._costs, least, most, rows, limits.share(0.5).unmonitored()
            )
            if other is not None:
                self.offer(other)
                return False
            is_alone &= bound >= UNLIMITED
            if item is not None:
                least[item] = copies[item]
        return is_alone

    def _changes(self, copies: Integers) -> Changes:
        """`copies` may lack the stand-ins of `Problem.in_units`, which then stay unchanged."""
        if self._first is None:
            self._first = np.append(copies, self._least[len(copies) :])
        differences = copies - self._first[: len(copies)]
        items = np.flatnonzero(differences)
        return items.tobytes() + differences[items].tobytes()

    def _copies(self, changes: Changes) -> Integers:
        assert self._first is not None
        (items, differences), copies = (
            np.frombuffer(changes, np.int64).reshape(2, -1),
            self._first.copy(),
        )
        copies[items] += differences
        return copies

    @property
    def _cutoff(self) -> Exact:
        """A solution must cost less than this to join the ranking."""
        return self.found[-1][0] if len(self.found) == self.wanted else UNLIMITED

    def _solve(
        self, costs: Integers, least: Integers, most: Integers, rows: Rows, limits: Limits
    ) -> tuple[Integers | None, int]:
        """The best copies found in a box, and a bound on all of it."""
        if (rest := presolved(costs, least, most, rows)) is None:
            return None, UNLIMITED

        def bound_of(bound: int) -> int:
            return bound + rest.fixed_price if bound < UNLIMITED else UNLIMITED

        inner = limits.restated(rest.counts, bound_of)
        found = conquer(rest.batch, self.division, self.solver, inner)
        copies = rest.counts(found.chosen) if found.values[0] < UNLIMITED else None
        return copies, bound_of(int(found.bounds[0]))

    def _relax(self, best: Integers, limits: Limits) -> None:
        """Find the reduced costs, and put the items that cost most to change first.

        So the promising parts of a box have few items open. Among equals, those come first whose
        state is the rarer one, chosen or not, which leaves the fewest parts that are not empty.
        """
        from dcknap.solvers import general  # most calls have no need of it

        costs, least, most = self._costs, self._least, self._most
        relaxed = general.relaxation(costs, least, most, self._rows, limits)
        self._value, reduced = relaxed or (float(UNLIMITED), np.zeros(len(costs)))
        is_chosen = best > least
        is_rare = is_chosen == (2 * np.count_nonzero(is_chosen) < np.count_nonzero(least < most))
        self._order = np.lexsort((~is_rare, -np.abs(reduced)))
        self._rates = np.abs(reduced)[self._order]
        self._best_ends = np.where(reduced < 0, most, least)[self._order]

    def _rank(self, whole: _Solved, for_box: Callable[[], Limits | None]) -> None:
        """Solve parts in the order of their bounds, until none can add to the ranking."""
        turns, unproven, near_ties = count(), UNLIMITED, 0
        waiting = [(whole.bound, next(turns), whole)]
        while waiting and waiting[0][0] < self._cutoff:
            self.bound = min(unproven, waiting[0][0])
            is_hopeless = unproven < self._cutoff < UNLIMITED
            if is_hopeless or near_ties > _MOST_NEAR_TIES * self.wanted:
                return
            if (limits := for_box()) is None or self._stored > limits.memory // 2:
                return
            limits = replace(limits.share(self._share), memory=limits.memory - self._stored)
            _, _, box = heapq.heappop(waiting)
            is_batched = len(self._rows) == 1 and not limits.is_stepwise
            together = min(self.wanted, _TOGETHER) if is_batched else 1
            copies = self._copies(box.changes)
            parts = self._parts(box, copies, together + 1)
            if len(parts) > together:
                later = replace(box, taken=box.taken + together)
                heapq.heappush(waiting, (parts.pop().bound, next(turns), later))
            for part, (found, bound) in zip(
                parts, self._solved(parts, copies, limits), strict=True
            ):
                if (bound := max(bound, part.bound)) >= self._cutoff:
                    continue
                if found is None or bound < self._costs @ found:
                    unproven = min(unproven, bound)
                if found is not None:
                    solved = replace(part, bound=bound, changes=self._changes(found))
                    heapq.heappush(waiting, (bound, next(turns), solved))
                    self._stored += _BYTES_A_BOX + len(solved.changes)
                    ranked = len(self.found), self._cutoff
                    self.offer(found)
                    near_ties += not self.problem.is_exact and ranked == (
                        len(self.found),
                        self._cutoff,
                    )
        self.bound = min(unproven, waiting[0][0] if waiting else UNLIMITED, self._whole_cutoff)

    @property
    def _whole_cutoff(self) -> int:
        return math.ceil(self._cutoff)

    def _parts(self, box: _Solved, copies: Integers, wanted: int) -> list[_Solved]:
        """The next parts of `box` by ascending bound, as far as they could add to the ranking.

        Each has one item above or below its copies, and all items before that one at theirs. So
        together they hold all of the box but its solution.
        """
        at, items = copies[self._order], self._order[box.start :]
        before = np.append(0, np.cumsum(self._rates * np.abs(at - self._best_ends)))[box.start : -1]
        at, rates, best_ends = (it[box.start :] for it in (at, self._rates, self._best_ends))
        least, most = self._least[items], self._most[items]
        least[0], most[0] = box.least, box.most
        lows, highs = np.column_stack([least, at + 1]), np.column_stack([at - 1, most])
        distances = np.maximum(lows - best_ends[:, None], best_ends[:, None] - highs).clip(min=0)
        # The factor allows for the rounding of these sums.
        extras = ((before[:, None] + rates[:, None] * distances) * (1 - 1e-8)).ravel()
        floor = math.floor(self._value)
        extras += (self._value - floor) * (1 - 1e-8)
        room = (self._whole_cutoff - floor) * (1 + 1e-8)
        usable = np.flatnonzero((lows <= highs).ravel() & (extras <= room))
        parts = []
        for entry in usable[np.argsort(extras[usable], kind="stable")][box.taken :][
            :wanted
        ].tolist():
            if (bound := max(box.bound, floor + math.ceil(extras[entry]))) < self._cutoff:
                ends = int(lows.flat[entry]), int(highs.flat[entry])
                parts.append(_Solved(bound, b"", box.start + entry // 2, *ends))
        return parts

    def _solved(
        self, parts: list[_Solved], copies: Integers, limits: Limits
    ) -> Iterator[tuple[Integers | None, int]]:
        """The best copies and the bound of each part. Only their open items reach the solver."""
        first = min((part.start for part in parts), default=0)
        items, fixed = self._order[first:], copies.copy()
        fixed[items] = 0
        costs, rows = self._costs[items], self._rows.left_for(items, fixed)
        fixed_cost = int(self._costs @ fixed)
        places = np.array([part.start - first for part in parts], dtype=np.int64)
        is_open = np.arange(len(items)) >= places[:, None]
        least, most = (
            np.where(is_open, it[items], copies[items]) for it in (self._least, self._most)
        )
        least[np.arange(len(parts)), places] = [part.least for part in parts]
        most[np.arange(len(parts)), places] = [part.most for part in parts]

        def copies_of(own: Integers) -> Integers:
            whole = fixed.copy()
            whole[items] = own
            return whole

        def bound_of(bound: int) -> int:
            return bound + fixed_cost if bound < UNLIMITED else UNLIMITED

        if len(parts) > 1 and len(rows.as_demands()) == 1:
            answers = cover_boxes(costs, least, most, rows, self.solver.exact, limits)
        else:
            limits = limits.restated(lambda own: copies_of(own)[: self.problem.size], bound_of)
            answers = (
                self._solve(costs, *ends, rows, limits) for ends in zip(least, most, strict=True)
            )
        return ((None if own is None else copies_of(own), bound_of(it)) for own, it in answers)
