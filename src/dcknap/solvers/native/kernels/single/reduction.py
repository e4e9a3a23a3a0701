"""Closing the items that the search need not flip, and using what divides the others."""

from ..arithmetic import gcd
from ..budget import spend
from ..dialect import Pointer, kernel, swap
from .items import BY_WEIGHT, MOST_SORTED, Item, sort
from .knapsack import Knapsack, close_item, set_incumbent
from .relaxation import Relaxation, may_flip

_HEAVY = 32  # an item is heavy if it weighs more than the capacity divided by this


@kernel
def _close_items(knapsack: Knapsack, relaxation: Relaxation) -> None:
    items, target = knapsack.items, knapsack.target
    for index in range(knapsack.start, relaxation.split):
        if not may_flip(relaxation, items[index], -1, target):
            close_item(knapsack, index, True)
    for index in range(knapsack.stop - 1, relaxation.split - 1, -1):
        item = items[index]
        if item.weight > knapsack.capacity or not may_flip(relaxation, item, 1, target):
            close_item(knapsack, index, False)


@kernel
def _gather_heavy(knapsack: Knapsack) -> int:
    """Move the heavy items to the end of the open ones, lightest first, and return the first."""
    items, first, stop = knapsack.items, knapsack.stop, knapsack.stop
    for index in range(stop - 1, knapsack.start - 1, -1):
        if items[index].weight > knapsack.capacity // _HEAVY and stop - first < MOST_SORTED:
            first -= 1
            swap(items, index, first)
    sort(items, first, stop, BY_WEIGHT, knapsack.stack)
    return first


@kernel
def _close_dominated(knapsack: Knapsack, first: int) -> None:
    """Close each heavy item that does not fit beside those no heavier and no less profitable.

    Some optimal packing has an item only with all that dominate it. The items kept so far stand in
    `items[first:kept]` by ascending profit, so those that dominate the next are the last few.
    """
    items, kept = knapsack.items, first
    for index in range(first, knapsack.stop):
        item, rank = items[index], kept
        room = knapsack.capacity - item.weight
        while room >= 0 and rank > first and items[rank - 1].profit >= item.profit:
            rank -= 1
            room -= items[rank].weight
        if room >= 0:
            swap(items, index, kept)
            for moving in range(kept, rank, -1):
                swap(items, moving, moving - 1)
            kept += 1
    knapsack.stop = kept


@kernel
def usable_capacity(items: Pointer[Item], start: int, stop: int, capacity: int) -> int:
    """The capacity, rounded down to a multiple of the weights' greatest common divisor."""
    divisor = 0
    for index in range(start, stop):
        divisor = gcd(divisor, items[index].weight)
        if divisor == 1:
            break
    return capacity - capacity % max(divisor, 1)


@kernel
def reduce(knapsack: Knapsack, relaxation: Relaxation) -> None:
    """Close items and use divisors. `relaxation` has no multiplier, and is void afterwards."""
    spend(knapsack.budget, knapsack.stop - knapsack.start)
    _close_items(knapsack, relaxation)
    _close_dominated(knapsack, _gather_heavy(knapsack))
    items, start, stop, divisor = knapsack.items, knapsack.start, knapsack.stop, 0
    for index in range(start, stop):
        divisor = gcd(divisor, items[index].profit)
        if divisor == 1:
            break
    knapsack.capacity = usable_capacity(items, start, stop, knapsack.capacity)
    knapsack.profit_gcd = divisor
    set_incumbent(knapsack, knapsack.incumbent)
