"""Cutting a solved box into parts that hold all its other solutions, each with a bound.

The items are put in one order. A part keeps the items before some place as they are in the
solution, and has more or fewer copies at that place. Its bound follows from the reduced costs of
the linear relaxation, at no further cost.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.batch import Limits
from dcknap.model.rows import UNLIMITED, Rows

_ROUNDING = 1e-8  # far more, as a share, than the sums of reduced costs can be wrong by

#: The best copies found in a box, if any, and a bound on all of it.
Answer = tuple[Integers | None, int]
#: The items in which some copies differ from others, and by how much, compressed.
Difference = bytes


def difference(copies: Integers, base: Integers) -> Difference:
    """What must be added to `base` to give `copies`. It is short where the two are alike."""
    items = np.flatnonzero(copies != base)
    rows = np.array([np.diff(items, prepend=0), copies[items] - base[items]], np.int64)
    return zlib.compress(rows.tobytes(), level=1) if len(items) else b""


def added(base: Integers, changes: Difference) -> Integers:
    copies = base.copy()
    if changes:
        steps, amounts = np.frombuffer(zlib.decompress(changes), np.int64).reshape(2, -1)
        copies[np.cumsum(steps)] += amounts
    return copies


class Box(NamedTuple):
    """The items before the place `start` are fixed, and the later ones are free.

    The item at `start` has from `least` to `most` copies. Of the box's own parts, the `taken` most
    promising have been solved. A solution of use has reduced costs of at most `room` in the later
    items.
    """

    bound: int
    start: int
    least: int
    most: int
    room: float = math.inf
    taken: int = 0


class Cutter:
    """Cuts the boxes of one problem, whose `best` solution is known."""

    def __init__(
        self,
        costs: Integers,
        least: Integers,
        most: Integers,
        rows: Rows,
        best: Integers,
        limits: Limits,
    ) -> None:
        from dcknap.solvers import general  # most calls have no need of it

        relaxed = general.relaxation(costs, least, most, rows, limits)
        self._value, reduced = relaxed or (float(UNLIMITED), np.zeros(len(costs)))
        # The items that cost most to change come first, so the promising parts have few open.
        # Among equals, those in the rarer state come first, chosen or not: their parts are larger.
        is_chosen = best > least
        is_rare = is_chosen == (2 * np.count_nonzero(is_chosen) < np.count_nonzero(least < most))
        self._order = order = np.lexsort((~is_rare, -np.abs(reduced)))
        self._costs, self._rows, self._least, self._most = costs, rows, least[order], most[order]
        self._rates = np.abs(reduced)[order]
        self._cheapest = np.where(reduced < 0, most, least)[order]

    def whole(self, bound: int) -> Box:
        return Box(bound, 0, int(self._least[0]), int(self._most[0]))

    def parts(self, box: Box, copies: Integers, cutoff: int, wanted: int) -> list[Box]:
        """The next parts of a box with the solution `copies`, by their bounds, below `cutoff`."""
        at, free = copies[self._order], slice(box.start, None)
        penalties = self._rates * np.abs(at - self._cheapest)
        before = np.append(0, np.cumsum(penalties)[:-1])[free, None]
        # Each free item has two parts: one with fewer copies, and one with more.
        lows = np.column_stack([self._least[free], at[free] + 1])
        highs = np.column_stack([at[free] - 1, self._most[free]])
        lows[0, 0], highs[0, 1] = box.least, box.most
        cheapest, floor = self._cheapest[free, None], math.floor(self._value)
        distances = np.maximum(lows - cheapest, cheapest - highs).clip(min=0)
        extras = self._value - floor + before + self._rates[free, None] * distances
        extras = extras.ravel() * (1 - _ROUNDING)
        usable = np.flatnonzero((lows <= highs).ravel() & (extras <= cutoff - floor))
        entries = usable[np.argsort(extras[usable], kind="stable")][box.taken :][:wanted]
        parts = []
        for entry in entries.tolist():
            if (bound := max(box.bound, floor + math.ceil(extras[entry]))) < cutoff:
                ends = int(lows.flat[entry]), int(highs.flat[entry])
                room = (cutoff - floor) * (1 + _ROUNDING) - extras[entry]
                parts.append(Box(bound, box.start + entry // 2, *ends, room))
        return parts

    def solved(
        self,
        parts: list[Box],
        copies: Integers,
        solve: Callable[[Integers, Integers, Integers, Rows, Limits], Iterator[Answer]],
        limits: Limits,
    ) -> Iterator[tuple[Box, Integers | None]]:
        """Each part with its new bound, and its best copies. `solve` sees only the open items.

        Solutions at or above the cutoff are left out, so a bound holds only if it is below that.
        """
        if not parts:
            return
        first = min(part.start for part in parts)
        items, fixed = self._order[first:], copies.copy()
        fixed[items] = 0
        fixed_cost = int(self._costs @ fixed)
        lines, places = np.arange(len(parts)), np.array([part.start - first for part in parts])
        is_open = np.arange(len(items)) >= places[:, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            reach = np.array([[part.room] for part in parts]) / self._rates[first:]
        spans, cheapest = (self._most - self._least)[first:], self._cheapest[first:]
        reach = np.minimum(np.fmin(reach, UNLIMITED).astype(np.int64), spans)
        least = np.where(is_open, np.maximum(self._least[first:], cheapest - reach), copies[items])
        most = np.where(is_open, np.minimum(self._most[first:], cheapest + reach), copies[items])
        least[lines, places] = [part.least for part in parts]
        most[lines, places] = [part.most for part in parts]

        def copies_of(own: Integers) -> Integers:
            whole = fixed.copy()
            whole[items] = own
            return whole

        def bound_of(bound: int) -> int:
            return bound + fixed_cost if bound < UNLIMITED else UNLIMITED

        rows, limits = self._rows.left_for(items, fixed), limits.restated(copies_of, bound_of)
        answers = solve(self._costs[items], least, most, rows, limits)
        for part, (own, bound) in zip(parts, answers, strict=True):
            tighter = part._replace(bound=max(part.bound, bound_of(bound)))
            yield tighter, None if own is None else copies_of(own)
