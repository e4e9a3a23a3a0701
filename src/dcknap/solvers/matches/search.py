"""The steps of the search for a match. The package's docstring lists them."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.batch import MAX_TOTAL, Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED, Rows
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
_FOUR_LISTS = 66  # the native solver proves any subset sum of so many items


def solve_ledger(ledger: Ledger, limits: Limits, otherwise: Solve) -> tuple[Integers | None, int]:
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
    search = _LedgerSearch(ledger, limits.share(0.5), None)
    if search.tries_all_matches(batch.general_form[2]):
        return batch.counted(search.best, search.price)
    start = batch.incumbent if search.best is None else search.best
    found = otherwise(replace(batch, incumbent=start), limits)
    return found if found.values[0] <= search.price else batch.counted(search.best, found.bounds[0])


class _LedgerSearch:
    """The search of one ledger. Each method that returns a bound leaves its choice in `best`.

    Without `otherwise`, the search is a brief one that may end undecided.
    """

    best: Integers | None = None
    price = UNLIMITED

    def __init__(self, ledger: Ledger, limits: Limits, otherwise: Solve | None) -> None:
        self.ledger, self.otherwise = ledger, otherwise
        self.limits = replace(limits)  # a copy, as `_offer` may end its time
        self.lowest_price = int(np.minimum(ledger.prices, 0) @ ledger.most)

    def run(self) -> int:
        ledger = self.ledger
        if not ledger.counts:
            return UNLIMITED
        if not ledger.is_exact:
            return self._nearest_sum()
        if ledger.distance():
            return UNLIMITED
        return self._any_match() if ledger.is_subset_sum else self._cheapest_match()

    def _any_match(self) -> int:
        ledger = self.ledger
        is_far = abs(ledger.total) > MOST_COUNTS * int(np.abs(ledger.amounts).max(initial=0))
        if is_far and not ledger.limits_count and ledger.modulus is None:
            return self._hand_over()
        counts, effort = ledger.possible_counts(), Effort(self.limits, _SOME_SETS)
        with suppress(TooLongError):
            while counts and (counts[0] <= _FEW or ledger.sets_to_list(counts[:1]) <= _FEW_SETS):
                if self._lists_a_match(counts[0], effort):
                    return self.price
                counts = counts[1:]
        if not counts or replace(ledger, counts=counts).distance():
            return UNLIMITED
        if cases := self._cases(_MOST_CASES):
            return self._by_cases(cases)
        if not ledger.limits_count:
            few = range(counts.start, min(counts.stop, _FEW + 1))
            return self.price if self._finds_in_cores(few) else self._hand_over()
        sets = ledger.sets_to_list(counts)
        wants_cores = sets > _CORE_SETS[-1] or self.otherwise is None
        if wants_cores and self._finds_in_cores(counts):
            return self.price
        if self.otherwise is None:
            return self.lowest_price
        # Even if there are too many sets, few may be left where the total is near an extreme.
        is_quickest = sets <= min(_MANY_SETS, 2 ** min(ledger.most.sum() / 2, 64))
        effort = Effort(self.limits, math.inf if is_quickest else _SOME_SETS)
        with suppress(TooLongError):
            for count in counts:
                if self._lists_a_match(count, effort):
                    break
            return self.price
        return self._with_count_in_the_sum(counts, self.otherwise)

    def _cheapest_match(self) -> int:
        ledger = self.ledger
        if not (counts := ledger.possible_counts()):
            return UNLIMITED
        sets = ledger.sets_to_list(counts)
        # Where matches abound there are too many to list, and branch and bound does well.
        if sets <= _SOME_SETS and sets**2 // _sums(ledger, counts) <= _SOME_SETS:
            effort = Effort(self.limits, 8 * _SOME_SETS)
            with suppress(TooLongError):
                for count in counts:
                    for matches in self._matches(count, effort):
                        self._offer_items(matches[ledger.prices[matches].sum(axis=1).argmin()])
                return self.price
        if cases := self._cases(_MOST_PRICED_CASES):
            return self._by_cases(cases)
        if self.best is None and ledger.limits_count:
            free = replace(ledger, prices=np.zeros_like(ledger.prices))
            first = _LedgerSearch(free, self.limits.share(0.5).unmonitored(), self.otherwise)
            if first.run() == UNLIMITED:
                return UNLIMITED
            self._offer(first.best)
        if ledger.limits_count:
            self.ledger = replace(ledger, counts=counts)
        return self._hand_over()

    def tries_all_matches(self, rows: Rows) -> bool:
        """Keep the cheapest match that meets the `rows`. False if a better one may be left."""
        ledger, effort = self.ledger, Effort(self.limits, _SOME_SETS)
        if not ledger.counts or ledger.distance() or not (counts := ledger.possible_counts()):
            return True
        sets, is_any_best = (
            ledger.sets_to_list(counts),
            ledger.is_subset_sum and ledger.prices.any(),
        )
        if not is_any_best and (sets > _SOME_SETS or sets**2 // _sums(ledger, counts) > _FEW_SETS):
            return False
        with suppress(TooLongError):
            for count in counts:
                if count > _FEW and ledger.sets_to_list(range(count, count + 1)) > _FEW_SETS:
                    return False
                for matches in self._matches(count, effort, are_twins_alike=False):
                    for items in matches[ledger.prices[matches].sum(axis=1) < self.price]:
                        effort.spend(_SETS_A_CHECK + len(rows.values) // 4)
                        copies = np.bincount(items, minlength=len(ledger.most))
                        if rows.allow(copies):
                            self._offer(copies)
                            if ledger.is_subset_sum:
                                return True
            return True
        return False

    def _nearest_sum(self) -> int:
        """The least sum from the total up. Each choice that is found narrows the search."""
        ledger = self.ledger
        goal = ledger.total + ledger.distance()
        rate = Fraction(int(np.gcd.reduce(ledger.prices)), int(np.gcd.reduce(ledger.amounts)))
        self.lowest_price = min(max(self.lowest_price, math.ceil(goal * rate)), UNLIMITED)
        if ledger.sets_to_list(ledger.counts) > _SOME_SETS:
            exact = replace(ledger, total=goal, is_exact=True)
            brief = _LedgerSearch(exact, self.limits.share(0.5).unmonitored(), None)
            brief.run()
            self._offer(brief.best)
            return self._hand_over() if brief.best is None else self.price
        wanted, effort = Range(goal, UNLIMITED), Effort(self.limits, 8 * _SOME_SETS)

        def offer_least(choices: Integers) -> None:
            sums = ledger.amounts[choices].sum(axis=1)
            if (is_wanted := (goal <= sums) & (sums <= wanted.most)).any():
                wanted.most = int(sums[is_wanted].min()) - 1
                self._offer_items(choices[np.argmax(sums == wanted.most + 1)])

        with suppress(TooLongError):
            for count in ledger.counts:
                items = _laid_out(ledger, count, effort)
                # The runs of neighbours include the largest sum, and come near any other.
                offer_least(np.lib.stride_tricks.sliding_window_view(items, count))
                amounts = ledger.amounts[items]
                if wanted.most < goal or amounts[len(items) - count :].sum() < goal:
                    continue
                for sets in sets_within(amounts, amounts, count, wanted, effort):
                    offer_least(items[sets])
                    if wanted.most < goal:
                        break
            return self.price
        return self._hand_over()

    def _offer(self, copies: Integers | None) -> None:
        """Keep a better choice. If the monitor then says to stop, the time is over."""
        if copies is not None and (price := int(self.ledger.prices @ copies)) < self.price:
            self.best, self.price = copies, price
            is_final = self.ledger.is_exact and self.ledger.is_subset_sum
            if self.limits.reported(copies, price if is_final else self.lowest_price):
                self.limits.deadline = 0.0

    def _offer_items(self, items: Integers) -> None:
        self._offer(np.bincount(items, minlength=len(self.ledger.most)))

    def _hand_over(self) -> int:
        if self.otherwise is None:
            return self.lowest_price
        found = self.otherwise(replace(self.ledger.batch(), incumbent=self.best), self.limits)
        self._offer(found.chosen if found.values[0] < UNLIMITED else None)
        return max(int(found.bounds[0]), self.lowest_price)

    def _matches(
        self, count: int, effort: Effort, are_twins_alike: bool = True
    ) -> Iterator[Integers]:
        """Every match of `count` copies, in arrays with a row of items for each.

        Twins are items of one amount and price. If they are alike, one stands for the others.
        """
        ledger, wanted = self.ledger, Range(self.ledger.total, self.ledger.total)
        items = _laid_out(ledger, count, effort)
        if ledger.allows_count(count):
            amounts, kinds = (
                ledger.amounts[items],
                ledger.prices[items] if are_twins_alike else items,
            )
            yield from (items[sets] for sets in sets_within(amounts, kinds, count, wanted, effort))

    def _lists_a_match(self, count: int, effort: Effort) -> bool:
        for matches in self._matches(count, effort):
            self._offer_items(matches[0])
            return True
        return False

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
            rest = _LedgerSearch(
                ledger.without(exceptions, case), share.unmonitored(), self.otherwise
            )
            if (least := rest.run()) < UNLIMITED:
                bound = min(bound, least + int(ledger.prices[exceptions] @ case))
            if rest.best is not None:
                self._offer(np.insert(rest.best, exceptions - np.arange(len(exceptions)), case))
                if ledger.is_subset_sum:
                    return self.price
        return bound

    def _finds_in_cores(self, counts: range) -> bool:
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
                fixed, core = (
                    items[order[: count - free]],
                    items[np.sort(order[count - free :][:size])],
                )
                amounts, rest = (
                    ledger.amounts[core],
                    ledger.total - int(ledger.amounts[fixed].sum()),
                )
                for found in sets_within(amounts, amounts, free, Range(rest, rest), effort):
                    self._offer_items(np.append(fixed, core[found[0]]))
                    return True
        return False

    def _with_count_in_the_sum(self, counts: range, otherwise: Solve) -> int:
        """Solve a small subset sum with its count as the sum's last digit, and no row of its own.

        A spare item of amount 1 makes up for the copies that a match has fewer than the most.
        """
        ledger, spare, copies = self.ledger, len(counts) - 1, int(self.ledger.most.sum())
        base = copies + spare + 1
        if (
            copies > _FOUR_LISTS
            or int(np.abs(ledger.amounts) @ ledger.most + 1) * base >= MAX_TOTAL
        ):
            return self._hand_over()
        amounts, most = np.append(ledger.amounts * base + 1, 1), np.append(ledger.most, spare)
        amounts, most = amounts[most > 0], most[most > 0]
        plain = Ledger(0 * amounts, amounts, most, ledger.total * base + counts[-1], range(base))
        found = otherwise(plain.batch(), self.limits.unmonitored())
        if found.values[0] == UNLIMITED:
            return UNLIMITED if found.bounds[0] == UNLIMITED else self.lowest_price
        self._offer(found.chosen[: len(ledger.most)])
        return self.price


def _sums(ledger: Ledger, counts: range) -> int:
    """How many totals the choices of the largest of these counts are spread over."""
    return counts[-1] * int(np.ptp(ledger.amounts)) + 1 if counts[-1] else 1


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
