"""The items that are still free to change at some target, for the methods that work by weight."""

from ..budget import Budget, grown, released, spend
from ..dialect import Flags, Pointer, Struct, kernel
from .items import Item, is_better, sort
from .knapsack import Knapsack, pack_first, set_incumbent
from .relaxation import Relaxation, may_flip

_MOST_ITEMS = 2**17  # sorting cannot be interrupted, so more would outlast a time limit


class Pool(Struct):
    """The open items, lightest first, and their linear relaxation. Empty if there is no memory."""

    relaxation: Relaxation
    items: Pointer[Item]
    count: int


class Subproblem(Struct):
    """The pool with some of its items settled."""

    items: Pointer[Item]  #: the free ones, lightest first
    count: int
    capacity: int  #: what the settled ones leave
    base: int  #: their profit, with the knapsack's base
    is_packed: Flags  #: for each item of the pool; a free one is not
    is_complete: bool  #: it has every packing that reaches the target


@kernel
def fill_pool(knapsack: Knapsack, pool: Pool) -> None:
    """Copy and sort the open items. `pool.relaxation` must be theirs, without a multiplier."""
    budget, count = knapsack.budget, knapsack.stop - knapsack.start
    if count > _MOST_ITEMS:
        return
    items = pool.items = grown(budget, pool.items, count, True)
    stack = grown(budget, budget.words, count + 1, True)
    if len(items) >= count and len(stack) > count:
        for index in range(count):  # given a profit of 1, items sort by weight
            items[index] = Item(1, knapsack.items[knapsack.start + index].weight, 0, index)
        sort(items, 0, count, stack)
        for index in range(count):
            items[index] = knapsack.items[knapsack.start + items[index].position]
        pool.count = count
    released(budget, stack)
    spend(budget, 8 * count)


@kernel
def release_subproblem(budget: Budget, subproblem: Subproblem) -> None:
    subproblem.items = released(budget, subproblem.items)
    subproblem.is_packed = released(budget, subproblem.is_packed)


@kernel
def _is_free(pool: Pool, item: Item, target: int) -> bool:
    direction = -1 if is_better(item, pool.relaxation.slope, 0) else 1
    return may_flip(pool.relaxation, item, direction, target)


@kernel
def restrict(knapsack: Knapsack, pool: Pool, part: Subproblem, target: int, most: int) -> bool:
    """Settle the items that cannot flip on the way to `target`. False if there is no memory.

    Only the `most` lightest of the others stay free. The rest are packed, heaviest first, until the
    free ones have room for about half of their weight, which is where most of their sums lie.
    """
    part.items = grown(knapsack.budget, part.items, pool.count, True)
    part.is_packed = grown(knapsack.budget, part.is_packed, pool.count, True)
    if len(part.items) < pool.count or len(part.is_packed) < pool.count:
        return False
    part.count, part.capacity, part.base = 0, knapsack.capacity, knapsack.base
    weight, last = 0, -1
    for index in range(pool.count):
        item = pool.items[index]
        is_free = _is_free(pool, item, target)
        part.is_packed[index] = not is_free and is_better(item, pool.relaxation.slope, 0)
        if part.is_packed[index]:
            part.capacity, part.base = part.capacity - item.weight, part.base + item.profit
        elif is_free and part.count < most and item.weight <= knapsack.capacity:
            part.items[part.count] = item
            part.count, weight, last = part.count + 1, weight + item.weight, index
    part.is_complete = True
    for index in range(pool.count - 1, last, -1):
        item = pool.items[index]
        if _is_free(pool, item, target) and item.weight <= knapsack.capacity:
            part.is_complete = False
            if item.weight <= part.capacity - weight // 2:
                part.is_packed[index] = 1
                part.capacity, part.base = part.capacity - item.weight, part.base + item.profit
    spend(knapsack.budget, 4 * pool.count)
    return True


@kernel
def begin_incumbent(knapsack: Knapsack, pool: Pool, part: Subproblem, profit: int) -> None:
    """Start an incumbent of this profit from the settled items. The caller adds the free ones."""
    set_incumbent(knapsack, profit)
    pack_first(knapsack, knapsack.start)
    for index in range(pool.count):
        knapsack.left_out[pool.items[index].position] = 1 - part.is_packed[index]
