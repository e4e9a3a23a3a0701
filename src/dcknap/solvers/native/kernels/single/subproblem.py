"""The items that are still free to change at some target, for the methods that work by weight."""

from ..budget import got_memory, grown, spend
from ..dialect import Pointer, Struct, kernel
from .items import BY_WEIGHT, MOST_SORTED, Item, is_better, sort
from .knapsack import Knapsack, pack_first, set_incumbent
from .relaxation import Relaxation, may_flip


class Pool(Struct):
    """The open items, lightest first. Empty if they are too many to sort, or there is no memory."""

    relaxation: Relaxation  #: theirs, without a multiplier; only its profit, room and slope are set
    items: Pointer[Item]
    count: int


class Subproblem(Struct):
    """The pool with some of its items settled."""

    items: Pointer[Item]  #: the free ones, lightest first
    count: int
    packed: Pointer[int]  #: the positions of the settled ones that are packed
    packed_count: int
    capacity: int  #: what those leave
    base: int  #: their profit, with the knapsack's base


@kernel
def fill_pool(knapsack: Knapsack, pool: Pool) -> None:
    budget, count = knapsack.budget, knapsack.stop - knapsack.start
    pool.count = 0
    if count > MOST_SORTED:
        return
    pool.items = grown(budget, pool.items, count, True)
    if got_memory(budget):
        for index in range(count):
            pool.items[index] = knapsack.items[knapsack.start + index]
        sort(pool.items, 0, count, BY_WEIGHT, knapsack.stack)
        pool.count = count
    spend(budget, 8 * count)


@kernel
def settle(part: Subproblem, item: Item) -> None:
    """Pack an item that is not, or no longer, among the free ones."""
    part.packed[part.packed_count] = item.position
    part.packed_count += 1
    part.capacity, part.base = part.capacity - item.weight, part.base + item.profit


@kernel
def restrict(knapsack: Knapsack, pool: Pool, part: Subproblem, target: int) -> bool:
    """Settle the items that cannot flip on the way to `target`. False if there is no memory."""
    part.items = grown(knapsack.budget, part.items, pool.count, True)
    part.packed = grown(knapsack.budget, part.packed, pool.count, True)
    if not got_memory(knapsack.budget):
        return False
    part.count, part.packed_count, part.capacity, part.base = 0, 0, knapsack.capacity, knapsack.base
    for index in range(pool.count):
        item = pool.items[index]
        direction = -1 if is_better(item, pool.relaxation.slope, 0) else 1
        is_free = may_flip(pool.relaxation, item, direction, target)
        if is_free and item.weight <= knapsack.capacity:
            part.items[part.count] = item
            part.count += 1
        elif not is_free and direction < 0:
            settle(part, item)
    spend(knapsack.budget, 4 * pool.count)
    return True


@kernel
def begin_incumbent(knapsack: Knapsack, part: Subproblem, profit: int) -> bool:
    """If the free items' `profit` makes a better packing, write all of it but them, and say so."""
    if profit < 0 or part.base + profit <= knapsack.incumbent:
        return False
    set_incumbent(knapsack, part.base + profit)
    pack_first(knapsack, knapsack.start)
    for index in range(part.packed_count):
        knapsack.left_out[part.packed[index]] = 0
    return True
