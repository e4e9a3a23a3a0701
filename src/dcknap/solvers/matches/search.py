"""The steps of the search for a match. The package's docstring lists them."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product, takewhile

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcknap.model.arrays import Integers
from dcknap.model.batch import MAX_TOTAL, Batch, Limits, Solutions
from dcknap.model.rows import NO_ROWS, UNLIMITED, Rows
from dcknap.solvers.matches.enumeration import Effort, Range, TooLongError, sets_within
from dcknap.solvers.matches.ledger import MOST_COUNTS, Ledger

Solve = Callable[[Batch, Limits], Solutions]

# Listing so many sets takes milliseconds, about a second, and minutes.
_FEW_SETS, _SOME_SETS, _MANY_SETS = 2**17, 2**25, 2**32
_FEW = 6  # looking for a match of up to so many items is always worth `_SOME_SETS`
_CORE_SETS = (2**13, 2**17, 2**22)  # in the cores of each round
_SETS_A_CHECK = 2_000  # that are listed in the time that one match is checked against other rows
_MOST_COPIES = 2**21  # that are laid out one by one
# The choices of the exceptions that are tried, where any match will do and where prices count.
_MOST_CASES, _MOST_PRICED_CASES = 4096, 16
_TWO_LISTS = 40  # the native solver meets in the middle within moments for so many items
_FOUR_LISTS = 66  # the native solver proves any subset sum of so many items


def solve_ledger(
    ledger: Ledger, limits: Limits, otherwise: Solve | None
) -> tuple[Integers | None, int]:
    """The cheapest choice found, and a bound on its price: `UNLIMITED` if there is no choice.

    Where all matches cost the same, those of few items are looked for first.
    """
    search = _LedgerSearch(ledger, limits, otherwise)
    bound = search.run()
    return search.best, bound


def solve_with_ledger(batch: Batch, ledger: Ledger, limits: Limits, otherwise: Solve) -> Solutions:
    """Solve a batch that has more rows than its `ledger`, by trying the ledger's matches on them.

    That serves where the matches are few, or where any will do and one of few items passes.
    """
    search = _LedgerSearch(ledger, limits.share(0.5), None, batch.general_form[2])
    if not search.list_briefly():
        return batch.counted(search.best, search.price)
    start = batch.incumbent if search.best is None else search.best
    found = otherwise(replace(batch, incumbent=start), limits)
    return found if found.values[0] <= search.price else batch.counted(search.best, found.bounds[0])


class _LedgerSearch:
    """The search of one ledger. Each method that returns a bound leaves its choice in `best`.

    Without `otherwise`, the search is a brief one that may end undecided. A choice that is listed
    must also keep the `rows`.
    """

    best: Integers | None = None
    price = UNLIMITED

    def __init__(
        self, ledger: Ledger, limits: Limits, otherwise: Solve | None, rows: Rows = NO_ROWS
    ) -> None:
        self.ledger, self.otherwise, self.rows = ledger, otherwise, rows
        self.limits = replace(limits)  # a copy, as `_offer` may end its time
        self.lowest_price = int(np.minimum(ledger.prices, 0) @ ledger.most)
        #: The sums that a better choice may have.
        self.wanted = Range(ledger.total, ledger.total)
        if not ledger.is_exact:
            self.wanted = Range(ledger.total + ledger.distance(), UNLIMITED)
        if ledger.rate is not None:
            at_the_rate = min(math.ceil(self.wanted.least * ledger.rate), UNLIMITED)
            self.lowest_price = max(self.lowest_price, at_the_rate)

    def run(self) -> int:
        ledger = self.ledger
        if self._is_better_as_a_cover():
            return self._hand_over()
        if not (counts := self.list_briefly()):
            return self.price
        if not ledger.is_exact:
            self._start_from(replace(ledger, total=self.wanted.least, is_exact=True), None)
        elif cases := self._cases(_MOST_CASES if ledger.is_subset_sum else _MOST_PRICED_CASES):
            return self._by_cases(cases)
        elif ledger.is_subset_sum:
            return self._match_of_many(counts)
        elif ledger.limits_count:
            self.ledger = replace(ledger, counts=ledger.possible_counts())
            free = replace(ledger, prices=np.zeros_like(ledger.prices))
            if self.best is None and self._start_from(free, self.otherwise) == UNLIMITED:
                return UNLIMITED
        return self._hand_over()

    def _is_better_as_a_cover(self) -> bool:
        """Whether listing and divisibility can add nothing to what the solver of covers does."""
        ledger, sizes = self.ledger, np.abs(self.ledger.amounts)
        if ledger.limits_count:
            return False
        if ledger.is_subset_sum:  # a match of few items is preferred, if there can be one
            is_far = abs(ledger.total) > MOST_COUNTS * int(sizes.max(initial=0))
            return is_far and ledger.modulus is None
        copies = int(ledger.most.sum())
        return copies <= _TWO_LISTS or copies * int(sizes @ ledger.most) <= _SOME_SETS

    def list_briefly(self) -> range:
        """List the choices where that takes a second or so. Give the counts that are left open."""
        ledger, counts = self.ledger, self.ledger.possible_counts()

        def is_small(count: int) -> bool:
            return count <= _FEW or ledger.sets_to_list(range(count, count + 1)) <= _FEW_SETS

        # Without prices, branch and bound is the quicker way to any choice within further rows.
        if ledger.is_subset_sum and (ledger.rate or not self.rows):
            counts = counts[self._list(takewhile(is_small, counts), _SOME_SETS) :]
        elif counts and (sets := ledger.sets_to_list(counts)) <= _SOME_SETS:
            # Where matches abound there are too many to list, and branch and bound does well.
            matches = sets**2 // (counts[-1] * int(np.ptp(ledger.amounts)) + 1)
            if not self.rows and (matches <= _SOME_SETS or not ledger.is_exact):
                counts = counts[self._list(counts, 8 * _SOME_SETS) :]
            elif matches <= _FEW_SETS:
                counts = counts[self._list(takewhile(is_small, counts), _SOME_SETS) :]
        is_ruled_out = ledger.is_exact and replace(ledger, counts=counts).distance() > 0
        return range(0) if is_ruled_out or self.price == self.lowest_price else counts

    def _match_of_many(self, counts: range) -> int:
        """Find any match with one of the `counts`, which were too large to list briefly."""
        ledger = self.ledger
        if not ledger.limits_count:
            self._search_cores(range(counts.start, min(counts.stop, _FEW + 1)))
            return self._hand_over()
        sets = ledger.sets_to_list(counts)
        if sets > _CORE_SETS[-1] or self.otherwise is None:
            self._search_cores(counts)
        if self.best is not None or self.otherwise is None:
            return self.lowest_price
        # Even if there are too many sets, few may be left where the total is near an extreme.
        is_quickest = sets <= min(_MANY_SETS, 2 ** min(ledger.most.sum() / 2, 64))
        done = self._list(counts, math.inf if is_quickest else _SOME_SETS)
        if self.best is not None or done == len(counts):
            return self.price
        return self._with_count_in_the_sum(counts, self.otherwise)

    def _list(self, counts: Iterable[int], sets: float) -> int:
        """Offer the best choices of each count, within so many `sets`. Say how many counts ended.

        Of items with one amount and price, one stands for the others unless there are `rows`.
        """
        ledger, effort, done = self.ledger, Effort(self.limits, sets), 0
        with suppress(TooLongError):
            for count in counts:
                items = _laid_out(ledger, count, effort)
                amounts, kinds = ledger.amounts[items], items if self.rows else ledger.prices[items]
                if not ledger.is_exact:
                    # The runs of neighbours include the largest sum, and come near any other.
                    self._offer_cheapest(sliding_window_view(items, count), effort)
                if self.price == self.lowest_price:
                    break
                if ledger.allows_count(count) and amounts[::-1][:count].sum() >= self.wanted.least:
                    for found in sets_within(amounts, kinds, count, self.wanted, effort):
                        self._offer_cheapest(items[found], effort)
                        if self.price == self.lowest_price:
                            return done
                done += 1
        return done

    def _offer_cheapest(self, choices: Integers, effort: Effort) -> None:
        """Offer the cheapest of these rows of items that reaches the total and keeps the `rows`."""
        prices = self.ledger.prices[choices].sum(axis=1)
        better = np.flatnonzero((self.lowest_price <= prices) & (prices < self.price))
        for place in better[np.argsort(prices[better], kind="stable")]:
            copies = np.bincount(choices[place], minlength=len(self.ledger.most))
            if self.rows.allow(copies):
                self._offer(copies)
                return
            effort.spend(_SETS_A_CHECK + len(self.rows.values) // 4)

    def _offer(self, copies: Integers | None) -> None:
        """Keep a better choice. If the monitor then says to stop, the time is over."""
        if copies is not None and (price := int(self.ledger.prices @ copies)) < self.price:
            self.best, self.price = copies, price
            if not self.ledger.is_exact:
                self.wanted.most = int(self.ledger.amounts @ copies) - 1
            if self.limits.reported(copies, self.lowest_price):
                self.limits.deadline = 0.0

    def _start_from(self, easier: Ledger, otherwise: Solve | None) -> int:
        """Offer a match of an `easier` ledger, whose matches are choices here. Give its bound."""
        copies, bound = solve_ledger(easier, self.limits.share(0.5).unmonitored(), otherwise)
        self._offer(copies)
        return bound

    def _hand_over(self) -> int:
        if self.otherwise is None or self.price == self.lowest_price:
            return self.lowest_price
        found = self.otherwise(replace(self.ledger.batch(), incumbent=self.best), self.limits)
        self._offer(found.chosen if found.values[0] < UNLIMITED else None)
        return max(int(found.bounds[0]), self.lowest_price)

    def _cases(self, most_cases: int) -> list[Integers]:
        """The choices of exceptions that the modulus allows, fewest first. Empty if too many."""
        ledger, modulus = self.ledger, self.ledger.modulus
        if modulus is None or len(modulus.exceptions) == 0:
            return []
        choices = [range(most + 1) for most in ledger.most[modulus.exceptions].tolist()]
        if math.prod(map(len, choices)) > _MOST_CASES:
            return []
        cases = np.array(sorted(product(*choices), key=sum))
        rests = ledger.total - cases @ ledger.amounts[modulus.exceptions]
        cases = cases[rests % math.gcd(modulus.divisor, modulus.usual) == 0]
        return list(cases) if len(cases) <= most_cases else []

    def _by_cases(self, cases: list[Integers]) -> int:
        ledger, bound = self.ledger, UNLIMITED
        assert ledger.modulus is not None
        exceptions = ledger.modulus.exceptions
        for number, case in enumerate(cases):
            if self.limits.seconds_left() == 0:
                return self.lowest_price
            share = self.limits.share(1 / min(len(cases) - number, _MOST_PRICED_CASES))
            rest = ledger.without(exceptions, case)
            copies, least = solve_ledger(rest, share.unmonitored(), self.otherwise)
            if least < UNLIMITED:
                bound = min(bound, least + int(ledger.prices[exceptions] @ case))
            if copies is not None:
                self._offer(np.insert(copies, exceptions - np.arange(len(exceptions)), case))
                if ledger.is_subset_sum:
                    return self.price
        return bound

    def _search_cores(self, counts: range) -> None:
        """Draw a choice whose sum is near the total, and change a few items of it to meet that.

        The counts are tried from the fewest up, in growing steps, and then again with larger cores.
        """
        ledger, random = self.ledger, np.random.default_rng(0)
        effort = Effort(self.limits.share(0.5), 2 * _SOME_SETS)
        allowed = list(filter(ledger.allows_count, islice(counts, MOST_COUNTS**2)))
        tried = [allowed[place] for place in (0, 1, 2, 4, 8, 16, 64, 256) if place < len(allowed)]
        with suppress(TooLongError):
            for sets, count in product(_CORE_SETS, tried):
                items, free = _laid_out(ledger, count, effort), min(count, _FEW)
                order = _drawn_near(ledger.amounts[items], count, ledger.total, random)
                half = max((free + 1) // 2, 1)
                size = int((sets * math.factorial(half)) ** (1 / half))
                fixed = items[order[: count - free]]
                core = items[np.sort(order[count - free :][:size])]
                amounts = ledger.amounts[core]
                rest = ledger.total - int(ledger.amounts[fixed].sum())
                for found in sets_within(amounts, amounts, free, Range(rest, rest), effort):
                    self._offer_cheapest(np.append(fixed, core[found[0]])[None], effort)
                    return

    def _with_count_in_the_sum(self, counts: range, otherwise: Solve) -> int:
        """Solve a small subset sum with its count as the sum's last digit, and no row of its own.

        A spare item of amount 1 makes up for the copies that a match has fewer than the most.
        """
        ledger, spare, copies = self.ledger, len(counts) - 1, int(self.ledger.most.sum())
        base = copies + spare + 1
        reach = int(np.abs(ledger.amounts) @ ledger.most + 1) * base
        if copies > _FOUR_LISTS or reach >= MAX_TOTAL:
            return self._hand_over()
        amounts, most = np.append(ledger.amounts * base + 1, 1), np.append(ledger.most, spare)
        amounts, most = amounts[most > 0], most[most > 0]
        plain = Ledger(0 * amounts, amounts, most, ledger.total * base + counts[-1], range(base))
        found = otherwise(plain.batch(), self.limits.unmonitored())
        if found.values[0] == UNLIMITED:
            return UNLIMITED if found.bounds[0] == UNLIMITED else self.lowest_price
        self._offer(found.chosen[: len(ledger.most)])
        return self.price


def _laid_out(ledger: Ledger, count: int, effort: Effort) -> Integers:
    """The items by ascending amount, each as often as a choice of `count` copies may have it."""
    copies = np.minimum(ledger.most, count)
    if copies.sum() > _MOST_COPIES:
        raise TooLongError
    effort.spend(4 * int(copies.sum()) + 1000 * count)  # each item of a set takes a Python step
    order = np.lexsort((ledger.prices, ledger.amounts))
    return np.repeat(order, copies[order])


def _drawn_near(
    amounts: Integers, count: int, total: int, random: "np.random.Generator"
) -> Integers:
    """A random order of the sorted amounts, tilted so that the first `count` come near `total`."""
    noise, ranks = random.logistic(size=len(amounts)), np.linspace(-1, 1, len(amounts))
    low, high = -20.0, 20.0  # at these tilts the order is that of the amounts, up or down
    for _ in range(30):
        middle = (low + high) / 2
        keys = noise - math.sinh(middle) * ranks
        if amounts[np.argpartition(keys, count - 1)[:count]].sum() < total:
            low = middle
        else:
            high = middle
    return np.argsort(keys)
