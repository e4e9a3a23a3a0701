"""What every solver takes and returns: a batch of problems in whole numbers."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcknap.model.arrays import INT64, Integers, Mask, offsets_of, ranges, totals_of
from dcknap.model.rows import UNLIMITED, Rows

#: The prices of one problem, and each column of its capacities, must add up to less than this.
MAX_TOTAL = 2**62


@dataclass
class Batch:
    """Problem k must cover `demands[k]` with the items `offsets[k]:offsets[k + 1]`, at least price.

    With one demand, `capacities` and `demands` are flat. In a multidimensional batch both have a
    column for each resource. Arrays are contiguous int64, values are at least zero, and a solver
    is given feasible problems only. It may start from `incumbent`, a cover that is known already.

    A *general* batch is one problem whose constraints are all in `rows`, with up to `most` copies
    of each item. Its values may be negative, its solution counts copies, and it may have none.
    """

    prices: Integers
    capacities: Integers
    offsets: Integers
    demands: Integers
    incumbent: NDArray[Any] | None = None
    most: Integers | None = None
    rows: Rows | None = None

    @classmethod
    def single(cls, prices: Integers, capacities: Integers, demand: ArrayLike) -> Self:
        return cls(prices, capacities, _offsets_of_one(len(prices)), np.array([demand], INT64))

    @classmethod
    def general(cls, prices: Integers, most: Integers, rows: Rows) -> Self:
        capacities, demands = np.zeros((len(prices), 0), INT64), np.zeros((1, 0), INT64)
        return cls(prices, capacities, _offsets_of_one(len(prices)), demands, None, most, rows)

    @classmethod
    def of_rows(cls, prices: Integers, capacities: Integers, demands: Integers) -> Self:
        """Problems of one size and one demand, given with a row each."""
        offsets = np.arange(len(prices) + 1) * prices.shape[1]
        return cls(prices.ravel(), capacities.ravel(), offsets, demands)

    def __len__(self) -> int:
        return len(self.demands)

    @property
    def is_multidimensional(self) -> bool:
        return self.capacities.ndim == 2

    @property
    def general_form(self) -> tuple[Integers, Integers, Rows]:
        """The prices, the most copies and the rows of a batch that is known to be general."""
        assert self.most is not None and self.rows is not None
        return self.prices, self.most, self.rows

    @property
    def table(self) -> Integers:
        """The capacities with a column for each resource, even if there is only one."""
        return self.capacities if self.is_multidimensional else self.capacities[:, None]

    @property
    def owners(self) -> Integers:
        """The problem of each item."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def totals(self, values: Integers) -> Integers:
        """Each problem's sum of one value an item."""
        return totals_of(values, self.offsets)

    def running(self, values: Integers) -> Integers:
        """Each item's value added to those before it in its problem."""
        sums = np.concatenate([[0], np.cumsum(values)])
        return sums[1:] - np.repeat(sums[self.offsets[:-1]], np.diff(self.offsets))

    def entries(self, which: Integers) -> Integers:
        """The positions of the items of the problems `which`, problem after problem."""
        return ranges(self.offsets[which], self.offsets[which + 1] - self.offsets[which])

    def select(self, which: Integers) -> "Batch":
        entries = self.entries(which)
        offsets = offsets_of(self.offsets[which + 1] - self.offsets[which])
        return Batch(self.prices[entries], self.capacities[entries], offsets, self.demands[which])

    def one_by_one(self) -> Iterator["Batch"]:
        if len(self) == 1:
            yield self
            return
        for start, stop, demand in zip(self.offsets, self.offsets[1:], self.demands, strict=False):
            yield Batch.single(self.prices[start:stop], self.capacities[start:stop], demand)

    def solutions(self, chosen: Mask, bounds: ArrayLike) -> "Solutions":
        return Solutions(chosen, self.totals(self.prices * chosen), np.atleast_1d(bounds))

    # The rest is for a batch of one problem.

    def counted(self, counts: Integers | None, bound: Any) -> "Solutions":
        """The result of a general batch. Without `counts` the value is `UNLIMITED`.

        A bound of `UNLIMITED` says that there is no solution.
        """
        chosen: Any = np.zeros_like(self.prices) if counts is None else counts
        value = UNLIMITED if counts is None else self.prices @ counts
        return Solutions(chosen, np.array([value]), np.array([bound]))

    def price(self, chosen: Mask) -> int:
        return int(self.prices[chosen].sum())

    def cheapest(self, *covers: Mask) -> Mask:
        """The cover of least price; of equals, the first."""
        return min(covers, key=self.price)

    def surplus(self, chosen: Mask) -> Integers:
        """What `chosen` gives beyond each demand: negative where it falls short."""
        return np.einsum("j,ji->i", chosen, self.table) - self.demands[0]

    def covers(self, chosen: Mask) -> bool:
        return bool((self.surplus(chosen) >= 0).all())

    def is_feasible(self) -> bool:
        return bool((self.capacities.sum(axis=0) >= self.demands).all())

    def part(self, is_open: Mask, chosen: Mask) -> "Batch":
        """The problem left for the open items, with the others fixed as they are in `chosen`."""
        demand = np.maximum(-self.surplus(chosen & ~is_open), 0).reshape(self.demands.shape[1:])
        return Batch.single(self.prices[is_open], self.capacities[is_open], demand)


@dataclass
class Solutions:
    """A cover of each problem, its price, and a proven lower bound: equal where it is optimal.

    `chosen` is a mask or, for a general batch, the copies of each item.
    """

    chosen: NDArray[Any]
    values: Integers
    bounds: Integers


class BatchInterrupted(KeyboardInterrupt):
    """Ctrl-C came when a solver had `found` a cover for each of a batch's problems."""

    def __init__(self, found: Solutions) -> None:
        super().__init__()
        self.found = found


@dataclass
class Limits:
    """What one call of a solver may spend. `deadline` is on the clock of `time.monotonic`.

    Where `needs_proof` is false the bounds go unused, and a solver may save the work of them.

    A batch of one problem may have a `monitor`, which hears of progress through `reported`. Where
    `is_stepwise`, it may end the search, so a solver reports each cover even if that costs time.
    """

    deadline: float | None = None
    memory: int = 2 * 2**30
    workers: int = 1
    needs_proof: bool = True
    monitor: Callable[[Any, int], bool] | None = None
    is_stepwise: bool = False

    def seconds_left(self) -> float | None:
        return None if self.deadline is None else max(0.0, self.deadline - time.monotonic())

    def share(self, share: float) -> "Limits":
        """The limits of a step that may use only `share` of the time that is left."""
        if self.deadline is None:
            return self
        return replace(self, deadline=self.deadline - (1 - share) * (self.seconds_left() or 0))

    def within(self, seconds: float) -> "Limits":
        """The limits of a step that must also end within so many `seconds` from now."""
        end = time.monotonic() + seconds
        return replace(self, deadline=end if self.deadline is None else min(end, self.deadline))

    def reported(self, chosen: Any, bound: int) -> bool:
        """Tell the monitor of a better choice, or with None of a better bound. True means stop.

        The bound must hold for the whole of the problem that came with these limits.
        """
        return self.monitor is not None and self.monitor(chosen, int(bound))

    def restated(self, choice_of: Callable[[Any], Any], bound_of: Callable[[int], int]) -> "Limits":
        """The limits for a part of the problem, or another form of it.

        The two functions turn its choices and bounds into this problem's. `choice_of` gives None
        for a choice that stands for none here.
        """
        if self.monitor is None:
            return self

        def monitor(chosen: Any, bound: int) -> bool:
            return self.reported(None if chosen is None else choice_of(chosen), bound_of(bound))

        return replace(self, monitor=monitor)

    def unmonitored(self) -> "Limits":
        """The limits for work whose choices and bounds say nothing of the monitored problem."""
        return self if self.monitor is None else replace(self, monitor=None, is_stepwise=False)


@lru_cache
def _offsets_of_one(size: int) -> Integers:
    offsets = np.array([0, size], INT64)
    offsets.setflags(write=False)
    return offsets
