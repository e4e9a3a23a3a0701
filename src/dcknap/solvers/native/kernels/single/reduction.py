"""Closing the items that the search need not flip, and using what divides the others."""

from ..arithmetic import gcd
from ..budget import spend
from ..dialect import Pointer, kernel, swap
from .items import Item, sort
from .knapsack import Knapsack, set_incumbent
from .relaxation import Relaxation, may_flip

_HEAVY = 32  # an item is heavy if it weighs more than the capacity divided by this
_MOST_HEAVY = 2**17  # sorting cannot be interrupted, so more would outlast a time limit


@kernel
def _close_items(knapsack: Knapsack, relaxation: Relaxation) -> None:
    items, target = knapsack.items, knapsack.target
    for index in range(knapsack.start, relaxation.split):
        item = items[index]
        if not may_flip(relaxation, item, -1, target):
            swap(items, index, knapsack.start)
            knapsack.start += 1
            knapsack.capacity -= item.weight
            knapsack.base += item.profit
    for index in range(knapsack.stop - 1, relaxation.split - 1, -1):
        item = items[index]
        if item.weight > knapsack.capacity or not may_flip(relaxation, item, 1, target):
            knapsack.stop -= 1
            swap(items, index, knapsack.stop)


@kernel
def _gather_heavy(knapsack: Knapsack, relaxation: Relaxation) -> int:
    """Move the heavy single items to the end of the open ones, lightest first; return the first."""
    items, first, stop = knapsack.items, knapsack.stop, knapsack.stop
    for index in range(stop - 1, knapsack.start - 1, -1):
        if items[index].weight > knapsack.capacity // _HEAVY and items[index].units == 1:
            first -= 1
            swap(items, index, first)
    first = max(first, stop - _MOST_HEAVY)
    for index in range(first, stop):  # given a profit of 1, items sort by weight
        items[index] = Item(1, items[index].weight, items[index].profit, items[index].position)
    sort(items, first, stop, relaxation.packed.block_ends)
    for index in range(first, stop):
        items[index] = Item(items[index].units, items[index].weight, 1, items[index].position)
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
def _use_divisors(knapsack: Knapsack) -> None:
    """Sums of weights and of profits are multiples of their greatest common divisors."""
    items, start, stop, divisor = knapsack.items, knapsack.start, knapsack.stop, 0
    for index in range(start, stop):
        divisor = gcd(divisor, items[index].profit)
        if divisor == 1:
            break
    knapsack.capacity = usable_capacity(items, start, stop, knapsack.capacity)
    knapsack.profit_gcd = divisor
    set_incumbent(knapsack, knapsack.incumbent)


@kernel
def reduce(knapsack: Knapsack, relaxation: Relaxation) -> None:
    """Close items and use divisors. `relaxation` has no multiplier, and is void afterwards."""
    spend(knapsack.budget, knapsack.stop - knapsack.start)
    _close_items(knapsack, relaxation)
    _close_dominated(knapsack, _gather_heavy(knapsack, relaxation))
    _use_divisors(knapsack)
