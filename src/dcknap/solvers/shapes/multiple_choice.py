"""The multiple-choice knapsack problem: one option from each class, for one demand.

The search starts from the relaxed solution. It takes in the classes that are cheapest to change
first, and keeps the undominated states that may still beat the incumbent (Pisinger 1995). States
are whole numbers; their bounds are doubles, lowered by more than they can have been rounded.
"""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED
from dcknap.solvers.greedy import ROUNDING
from dcknap.solvers.shapes.pieces import binary_pieces

_BYTES_A_STATE = 96  # while a step sorts and bounds it


def group_rows(problem: Batch) -> Mask | None:
    """Which rows are groups, or None if the general batch is no multiple-choice problem.

    Groups give at most one copy and share no item. One other row may have a least, a most or an
    exact sum.
    """
    _, most, rows = problem.general_form
    is_group = rows.sums(rows.values != 1) == 0
    is_group &= np.minimum(rows.most, rows.totals(most)) == 1
    others = rows.select(~is_group)
    is_range = (
        (others.least > -UNLIMITED) & (others.least < others.most) & (others.most < UNLIMITED)
    )
    memberships = np.bincount(rows.items[is_group[rows.owners]]).max(initial=0)
    return None if len(others) > 1 or is_range.any() or memberships > 1 else is_group


def solve_multiple_choice(problem: Batch, is_group: Mask, limits: Limits) -> Solutions:
    """Solve a general batch whose `group_rows` are known.

    A group is a class. So is each piece of an item outside the groups: it is taken or not.
    """
    _, most, rows = problem.general_form
    groups, row = rows.select(is_group), rows.select(~is_group).as_demands()
    column, demand, exactly = np.zeros_like(most), 0, len(row) == 2
    if len(row):
        column, demand = row.table(len(most))[:, 0], int(row.least[0])
    outside = most.copy()
    outside[groups.items] = 0
    loose, sizes = binary_pieces(outside)
    of_pieces = len(groups) + np.arange(len(loose))
    may_be_empty = np.concatenate([np.flatnonzero(groups.least <= 0), of_pieces])
    nothing = np.zeros_like(may_be_empty)
    classes = np.concatenate([may_be_empty, groups.owners, of_pieces])
    items = np.concatenate([nothing, groups.items, loose])
    copies = np.concatenate([nothing, np.ones_like(groups.items), sizes])
    prices, capacities = problem.prices[items] * copies, column[items] * copies
    # Of a class's options with equal capacity, only the cheapest is of use.
    order = np.lexsort((prices, capacities, classes))
    is_first = np.diff(classes[order], prepend=-1) > 0
    is_first[1:] |= np.diff(capacities[order]) > 0
    options = order[is_first]

    def counts_of(picks: Integers) -> Integers:
        counts = np.zeros_like(most)
        np.add.at(counts, items[options[picks]], copies[options[picks]])
        return counts

    given = classes[options], prices[options], capacities[options], demand
    if (choices := _relaxed(*given, exactly)) is None:
        return problem.counted(None, UNLIMITED)
    search = _Search(*given, exactly, choices[0])
    bound = search.run(choices[1], limits.restated(counts_of, int))
    return problem.counted(None if search.picks is None else counts_of(search.picks), bound)


def _relaxed(
    classes: Integers, prices: Integers, capacities: Integers, demand: int, exactly: bool
) -> tuple[Integers, Integers] | None:
    """Two choices around the demand, of least reduced price at the optimal Lagrange multiplier.

    The multiplier at which two choices cost the same gives a third, which replaces one of them,
    until it is no better (Eisner and Severance 1976). None if the demand is out of reach.
    """
    starts = np.flatnonzero(np.diff(classes, prepend=-1))

    def least_of(keys: Integers) -> Integers:
        tied = np.flatnonzero(keys == np.minimum.reduceat(keys, starts)[classes])
        return tied[np.searchsorted(tied, starts)]

    below, above = starts if exactly else least_of(prices), least_of(-capacities)
    if capacities[above].sum() < demand or (exactly and capacities[below].sum() > demand):
        return None
    largest = int(np.abs(prices).max()), int(np.abs(capacities).max())
    while capacities[below].sum() < demand:
        rise, run = (int(row[above].sum() - row[below].sum()) for row in (prices, capacities))
        kind = np.int64 if run * largest[0] + abs(rise) * largest[1] < 2**63 else object
        keys = run * prices.astype(kind) - rise * capacities.astype(kind)
        best = least_of(keys)
        if np.array_equal(keys[best], keys[below]):
            break
        below, above = (best, above) if capacities[best].sum() < demand else (below, best)
    # Any mixture of the two is as good. The nearest to the demand are the best start.
    reached = np.cumsum(np.append(capacities[below].sum(), capacities[above] - capacities[below]))
    turn, places = int(np.argmax(reached >= demand)), np.arange(len(starts))
    return np.where(places < turn - 1, above, below), np.where(places < turn, above, below)


class _Search:
    """Options are sorted by class. Prices and capacities are changes to the choice `base`."""

    def __init__(
        self,
        classes: Integers,
        prices: Integers,
        capacities: Integers,
        demand: int,
        exactly: bool,
        base: Integers,
    ) -> None:
        self.classes, self.exactly, self.base = classes, exactly, base
        self.base_price = int(prices[base].sum())
        self.prices = prices - prices[base][classes]
        self.capacities = capacities - capacities[base][classes]
        self.need = demand - int(capacities[base].sum())
        self.picks: Integers | None = None  #: the incumbent's option of each class
        self.best = UNLIMITED  #: its change in price
        self.steps: list[tuple[Integers, Integers]] = []  #: each state's parent, and its option

    def run(self, cover: Integers, limits: Limits) -> int:
        """Search from `cover` until a proof or a limit is reached. Return a lower bound."""
        if rest := -self.need % max(int(np.gcd.reduce(self.capacities)), 1):
            if self.exactly:
                return UNLIMITED
            self.need += rest
        if not self.exactly or self.capacities[cover].sum() == self.need:
            self.picks, self.best = cover, int(self.prices[cover].sum())
        step = max(int(np.gcd.reduce(self.prices)), 1)  # prices differ by this at least
        waiting = np.flatnonzero(self.capacities)
        paid = covered = np.zeros(1, dtype=np.int64)
        stored, next_pairing, seconds_a_state, told = 0, 0, 0.0, None
        while True:
            started, examined = time.perf_counter(), len(paid)
            self._pair(paid, covered, waiting if len(paid) >= next_pairing else waiting[:0])
            next_pairing = max(next_pairing, len(paid) + len(paid) // 4)
            bounds, gain, loss = self._bounds(paid, self.need - covered, waiting)
            is_alive = bounds <= _rounded_up(self.best - step)
            if not is_alive.any() or not len(waiting):
                return self.base_price + self.best if self.picks is not None else UNLIMITED
            lowest = math.ceil(bounds.min())
            bound = self.base_price + min(-(-lowest // step) * step, self.best)
            paid, covered = paid[is_alive], covered[is_alive]
            if self.steps:
                self.steps[-1] = (self.steps[-1][0][is_alive], self.steps[-1][1][is_alive])
            waiting = self._affordable(waiting, paid, covered, gain, loss, self.best - step)
            if not len(waiting):
                continue
            in_class = self.classes[waiting] == self._next_class(waiting)
            options = np.append(self.base[self.classes[waiting[in_class][0]]], waiting[in_class])
            waiting, size = waiting[~in_class], len(options) * len(paid)
            stored += 16 * len(paid)
            # A step cannot be interrupted, so it starts only if it can end within the limits.
            left, news, told = limits.seconds_left(), self.picks is not told, self.picks
            if (
                limits.reported(self.picks if news else None, bound)
                or (left is not None and left <= 2 * size * seconds_a_state)
                or stored + _BYTES_A_STATE * size > limits.memory
            ):
                return bound
            paid, covered = self._branched(paid, covered, options)
            seconds_a_state = (time.perf_counter() - started) / (size + examined + len(waiting))

    def _pair(self, paid: Integers, covered: Integers, partners: Integers) -> None:
        """Look for a better incumbent: a state alone, or with one option of a waiting class."""
        partners = np.append(self.base[0], partners)  # this one changes nothing
        wanted = self.need - self.capacities[partners]
        states = np.searchsorted(covered, wanted).clip(max=len(covered) - 1)
        fits = covered[states] == wanted if self.exactly else covered[states] >= wanted
        totals = np.where(fits, paid[states] + self.prices[partners], UNLIMITED)
        if totals[place := int(totals.argmin())] < self.best:
            self.best, self.picks, state = int(totals[place]), self.base.copy(), states[place]
            self.picks[self.classes[partners[place]]] = partners[place]
            for parents, options in reversed(self.steps):
                self.picks[self.classes[options[state]]], state = options[state], parents[state]

    def _slopes(self, options: Integers) -> tuple[Floats, Mask]:
        return self.prices[options] / self.capacities[options], self.capacities[options] > 0

    def _bounds(
        self, paid: Integers, missing: Integers, waiting: Integers
    ) -> tuple[Floats, float, float]:
        """Each state's bound, and the slopes behind it.

        The waiting options add capacity for `gain` a unit or more, and give it up for `loss` or
        less. A surplus that may stay costs nothing.
        """
        slopes, adds = self._slopes(waiting)
        gain = float(slopes[adds].min(initial=math.inf))
        loss = float(slopes[~adds].max(initial=-math.inf if self.exactly else 0.0))
        changes = self.capacities[waiting]
        starts = np.flatnonzero(np.diff(self.classes[waiting], prepend=-1))
        out_of_reach = missing > np.maximum.reduceat(changes, starts).clip(min=0).sum()
        if self.exactly:
            out_of_reach |= missing < np.minimum.reduceat(changes, starts).clip(max=0).sum()
        owed = np.where(missing > 0, gain, np.where(missing < 0, loss, 0.0)) * missing
        return np.where(out_of_reach, math.inf, _lowered(paid, owed)), gain, loss

    def _affordable(
        self,
        waiting: Integers,
        paid: Integers,
        covered: Integers,
        gain: float,
        loss: float,
        target: int,
    ) -> Integers:
        """The waiting options whose reduced price leaves some state a chance of the target."""
        multiplier = gain if math.isfinite(gain) else loss
        # The multiplier is rounded too, which may favour each waiting option by a little.
        unsure = ROUNDING * abs(multiplier) * np.abs(self.capacities[waiting]).sum(dtype=float)
        floor = _lowered(paid, multiplier * (self.need - covered)).min() - unsure
        penalties = _lowered(self.prices[waiting], -multiplier * self.capacities[waiting])
        return waiting[_lowered(penalties, floor) <= _rounded_up(target)]

    def _next_class(self, waiting: Integers) -> int:
        """In turn, the class that adds capacity most cheaply and the one that saves most."""
        slopes, adds = self._slopes(waiting)
        wants_more = adds.all() or (adds.any() and len(self.steps) % 2 == 0)
        keys = np.where(adds, slopes, math.inf) if wants_more else np.where(adds, math.inf, -slopes)
        return int(self.classes[waiting[keys.argmin()]])

    def _branched(
        self, paid: Integers, covered: Integers, options: Integers
    ) -> tuple[Integers, Integers]:
        """Every state with every option, without the dominated, by ascending capacity."""
        count = len(paid)
        paid = (self.prices[options, None] + paid).ravel()
        covered = (self.capacities[options, None] + covered).ravel()
        order = np.argsort(covered, kind="stable")  # it merges the sorted runs
        starts = np.flatnonzero(np.diff(covered[order], prepend=covered.min() - 1))
        least = np.minimum.reduceat(paid[order], starts)
        tied = np.flatnonzero(paid[order] == np.repeat(least, np.diff(starts, append=len(order))))
        kept = order[tied[np.searchsorted(tied, starts)]]
        if not self.exactly:
            kept = kept[least < np.append(np.minimum.accumulate(least[:0:-1])[::-1], UNLIMITED)]
        self.steps.append((kept % count, options[kept // count]))
        return paid[kept], covered[kept]


def _lowered(first: NDArray[Any], second: NDArray[Any] | float) -> Floats:
    """A sum that is surely no more than the exact one. `second` may be infinite."""
    return (first - ROUNDING * np.abs(first)) + second * (1 - ROUNDING * np.sign(second))


def _rounded_up(value: int) -> float:
    return math.nextafter(float(value), math.inf)
