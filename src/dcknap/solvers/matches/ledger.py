"""A problem with one sum to meet, and what counting and divisibility say of it at once."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from random import Random
from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch
from dcknap.model.rows import UNLIMITED, Rows

# A modulus is looked for in 32 samples of 6 amounts. Even if a quarter of the amounts are
# exceptions to it, the chance that every sample holds one is about 1 in 500.
_SAMPLES = np.reshape(Random(0).sample(range(2**30), 32 * 6), (32, 6))
MOST_COUNTS = 64  # that are searched one by one
_MOST_REMAINDERS = 2**16  # that are worked out for the exceptions, or for the counts


class Modulus(NamedTuple):
    """All amounts but the `exceptions` leave the remainder `usual` by `divisor`."""

    divisor: int
    usual: int
    exceptions: Integers
    #: For each remainder that exceptions can add to the usual ones, the fewest copies that do so.
    fewest: dict[int, int]


@dataclass(frozen=True)
class Ledger:
    """Choose up to `most` copies of each item, and `counts` in all, whose amounts make `total`.

    Unless `is_exact`, the sum may be larger, and the prices are in proportion to the amounts.
    """

    prices: Integers
    amounts: Integers
    most: Integers
    total: int
    counts: range
    is_exact: bool = True

    @staticmethod
    def of(batch: Batch) -> "Ledger | None":
        """The general batch as a ledger, or None if it has another shape."""
        prices, most, rows = batch.general_form
        is_count = rows.sums(rows.values == 1) == len(prices)
        if np.count_nonzero(~is_count) != 1:
            return None
        fewest = int(rows.least[is_count].max(initial=0))
        counts = range(fewest, int(rows.most[is_count].min(initial=most.sum())) + 1)
        row = rows.select(~is_count)
        is_exact, demands = bool(row.least[0] == row.most[0]), row.as_demands()
        amounts = demands.table(len(prices))[:, 0]
        ledger = Ledger(prices, amounts, most, int(demands.least[0]), counts, is_exact)
        is_nearest_sum = len(demands) == 1 and ledger.limits_count and (ledger.rate or 0) > 0
        return ledger if is_exact or is_nearest_sum else None

    @staticmethod
    def within(batch: Batch) -> "Ledger | None":
        """A general batch's longest exact sum and its limits on the count, without other rows."""
        prices, most, rows = batch.general_form
        is_sum = (rows.least == rows.most) & (rows.sums(np.abs(rows.values) > 1) > 0)
        if not is_sum.any():
            return None
        is_kept = rows.sums(rows.values == 1) == len(prices)
        is_kept[np.argmax(rows.sizes * is_sum)] = True
        return Ledger.of(Batch.general(prices, most, rows.select(is_kept)))

    def batch(self) -> Batch:
        """The ledger as a general batch."""
        ceiling = self.total if self.is_exact else UNLIMITED
        rows = Rows.of_table(self.amounts[:, None], self.total, ceiling)
        if self.limits_count:
            fewest, largest = self.counts[0], self.counts[-1]
            sides = fewest or -UNLIMITED, largest if largest < self.most.sum() else UNLIMITED
            rows = Rows.joined([rows, Rows.of_table(np.ones_like(self.most)[:, None], *sides)])
        return Batch.general(self.prices, self.most, rows)

    @property
    def limits_count(self) -> bool:
        return self.counts.start > 0 or self.counts.stop <= self.most.sum()

    @cached_property
    def rate(self) -> Fraction | None:
        """The price of a unit of amount, if that is the same for all items."""
        price_unit, unit = int(np.gcd.reduce(self.prices)), int(np.gcd.reduce(self.amounts)) or 1
        if price_unit == 0:
            return Fraction(0)
        for sign in (1, -1):
            if np.array_equal(self.prices // price_unit, self.amounts // (sign * unit)):
                return Fraction(price_unit, sign * unit)
        return None

    @property
    def is_subset_sum(self) -> bool:
        """Whether all choices cost the same, as matches do where one column is price and amount."""
        return self.is_exact and self.rate is not None

    def without(self, items: Integers, copies: Integers) -> "Ledger":
        """What is left for the other items when so many copies of these are chosen."""
        columns = self.prices, self.amounts, self.most
        taken, total = int(copies.sum()), self.total - int(copies @ self.amounts[items])
        prices, amounts, most = (np.delete(it, items) for it in columns)
        stop = min(self.counts.stop - taken, int(most.sum()) + 1)
        return Ledger(prices, amounts, most, total, range(max(self.counts.start - taken, 0), stop))

    def possible_counts(self) -> range:
        """The counts, less those at either end that the total's size or the modulus rules out."""
        if not self.is_exact:
            return self.counts
        if self.distance():
            return range(0)
        fewest = self._fewest_to_reach(self.total)
        left_out = self._fewest_to_reach(int(self.amounts @ self.most) - self.total)
        stop = int(self.most.sum()) - left_out + 1
        counts = range(max(self.counts.start, fewest), min(self.counts.stop, stop))
        for _ in range(2):  # once from each end
            ruled_out = takewhile(lambda it: not self.allows_count(it), counts[: MOST_COUNTS**2])
            counts = counts[len(list(ruled_out)) :][::-1]
        return counts

    def _fewest_to_reach(self, total: int) -> int:
        """The fewest copies that go as far from zero as `total`, or `UNLIMITED` if none do."""
        if total == 0:
            return 0
        amounts = np.maximum(self.amounts if total > 0 else -self.amounts, 0)
        order = np.argsort(-amounts)
        reached = np.cumsum((amounts * self.most)[order])
        last = int(np.searchsorted(reached, abs(total)))
        if last == len(order):
            return UNLIMITED
        spare = (int(reached[last]) - abs(total)) // int(amounts[order[last]])
        return int(self.most[order[: last + 1]].sum()) - spare

    def sets_to_list(self, counts: range) -> float:
        """At most how many sets make up the larger half of a choice of any of these counts."""
        if len(counts) > MOST_COUNTS or counts.stop > MOST_COUNTS**2:
            return math.inf
        sizes = (int(np.minimum(self.most, count).sum()) - count // 2 for count in counts)
        halves = ((count + 1) // 2 for count in counts)
        return max(map(math.comb, sizes, halves), default=0)

    @cached_property
    def modulus(self) -> "Modulus | None":
        """The largest modulus found by which all amounts but a few leave the same remainder."""
        if len(self.amounts) < _SAMPLES.shape[1]:
            return None
        samples = self.amounts[_SAMPLES % len(self.amounts)]
        divisors = np.gcd.reduce(samples - samples[:, :1], axis=1).tolist()
        pairs = zip(divisors, samples[:, 0].tolist(), strict=True)
        found = {(divisor, amount % divisor) for divisor, amount in pairs if divisor > 1}
        for divisor, usual in sorted(found, reverse=True):
            if modulus := self._modulus(divisor, usual):
                return modulus
        return None

    def _modulus(self, divisor: int, usual: int) -> "Modulus | None":
        shifts = (self.amounts - usual) % divisor
        exceptions = np.flatnonzero(shifts)
        if 4 * len(exceptions) > len(shifts):
            return None
        fewest, work = {0: 0}, 0
        for shift, most in zip(shifts[exceptions].tolist(), self.most[exceptions], strict=True):
            for _ in range(min(most, divisor, self.counts.stop)):
                work += len(fewest)
                if work > _MOST_REMAINDERS:
                    return None
                for remainder, copies in list(fewest.items()):
                    shifted = (remainder + shift) % divisor
                    fewest[shifted] = min(copies + 1, fewest.get(shifted, UNLIMITED))
        return Modulus(divisor, usual, exceptions, fewest)

    def distance(self) -> int:
        """How many sums, from the total up, divisibility rules out."""
        distance = -self.total % (int(np.gcd.reduce(self.amounts)) or 1)
        if (modulus := self.modulus) is None:
            return distance
        # The remainders repeat with the count, and a larger count allows more exceptions.
        counts = self.counts[-(modulus.divisor // math.gcd(modulus.divisor, modulus.usual)) :]
        if len(counts) * len(modulus.fewest) > _MOST_REMAINDERS:
            return distance
        distances = (
            (count * modulus.usual + remainder - self.total) % modulus.divisor
            for count in counts
            for remainder, copies in modulus.fewest.items()
            if copies <= count
        )
        return max(distance, min(distances, default=0))

    def allows_count(self, count: int) -> bool:
        """False if the modulus rules out every match of `count` copies."""
        if not self.is_exact or (modulus := self.modulus) is None:
            return True
        remainder = (self.total - count * modulus.usual) % modulus.divisor
        return modulus.fewest.get(remainder, UNLIMITED) <= count
