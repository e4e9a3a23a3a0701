"""The linear relaxation (Dantzig 1957), by selection instead of sorting (Balas and Zemel 1980).

Selection leaves the items in blocks of falling efficiency. Their ends are kept, so that the core
can sort a block when it gets there, and most blocks never (Pisinger 1995).
"""

from ..arithmetic import multiply_divide
from ..budget import spend
from ..dialect import Pointer, Struct, kernel, products_reach, swap
from .items import SHORT, Item, partition, sort_short, value_of
from .knapsack import Knapsack


class Frontier(Struct):
    """The items on one side of the core, nearest first. Ends are exclusive."""

    direction: int  #: −1 among the packed items, +1 among the others
    next: int
    sorted_end: int
    block_ends: Pointer[int]  #: the ends of the unsorted blocks, as a stack
    depth: int


class Relaxation(Struct):
    """The break solution packs the items before `split`; the break item does not fit after them.

    With a multiplier, a packing's profit is at most its value plus `multiplier · cardinality`.
    """

    multiplier: int
    cardinality: int
    split: int
    room: int  #: the capacity that the break solution leaves
    profit: int  #: with the knapsack's base
    units: int
    slope: Item  #: the break item, with its value as profit; of no value if there is none
    packed: Frontier
    unpacked: Frontier


@kernel
def _push(frontier: Frontier, end: int) -> None:
    frontier.block_ends[frontier.depth] = end
    frontier.depth += 1


@kernel
def _select(knapsack: Knapsack, relaxation: Relaxation) -> None:
    """Find the first item that does not fit or has no value."""
    items, multiplier = knapsack.items, relaxation.multiplier
    start, stop, room = knapsack.start, knapsack.stop, knapsack.capacity
    while stop - start > SHORT:
        middle, before = partition(items, start, stop, multiplier)
        pivot = items[middle]
        if before + pivot.weight > room or value_of(pivot, multiplier) <= 0:
            _push(relaxation.unpacked, stop)
            _push(relaxation.unpacked, middle + 1)
            stop = middle
        else:
            _push(relaxation.packed, start - 1)
            _push(relaxation.packed, middle - 1)
            start, room = middle + 1, room - before - pivot.weight
    _push(relaxation.unpacked, stop)
    _push(relaxation.packed, start - 1)
    sort_short(items, start, stop, multiplier)
    while start < stop and items[start].weight <= room and value_of(items[start], multiplier) > 0:
        start, room = start + 1, room - items[start].weight
    relaxation.split, relaxation.room = start, room


@kernel
def slope_of(item: Item, multiplier: int) -> Item:
    return Item(max(value_of(item, multiplier), 0), item.weight, item.units, item.position)


@kernel
def relax(knapsack: Knapsack, relaxation: Relaxation, multiplier: int, cardinality: int) -> None:
    relaxation.multiplier, relaxation.cardinality = multiplier, cardinality
    packed, unpacked = relaxation.packed, relaxation.unpacked
    packed.depth = unpacked.depth = 0
    _select(knapsack, relaxation)
    items, split = knapsack.items, relaxation.split
    packed.direction, packed.next, packed.sorted_end = -1, split - 1, split - 1
    unpacked.direction, unpacked.next, unpacked.sorted_end = 1, split, split
    profit, units = knapsack.base, 0
    for index in range(knapsack.start, split):
        profit += items[index].profit
        units += items[index].units
    relaxation.profit, relaxation.units = profit, units
    last = items[split] if split < knapsack.stop else Item(0, 1, 0, 0)
    relaxation.slope = slope_of(last, multiplier)
    spend(knapsack.budget, 2 * (knapsack.stop - knapsack.start))


@kernel
def break_value(relaxation: Relaxation) -> int:
    return relaxation.profit + relaxation.multiplier * (relaxation.cardinality - relaxation.units)


@kernel
def relaxed_bound(relaxation: Relaxation) -> int:
    slope = relaxation.slope
    fraction = multiply_divide(slope.profit, relaxation.room, slope.weight) if slope.profit else 0
    return break_value(relaxation) + fraction


@kernel
def may_flip(relaxation: Relaxation, item: Item, direction: int, target: int) -> bool:
    """Whether a packing that differs from the break solution in `item` can reach the target.

    The bound is that of Dembo and Hammer (1980).
    """
    lead = break_value(relaxation) + direction * value_of(item, relaxation.multiplier) - target
    excess = direction * item.weight - relaxation.room
    return products_reach(lead, relaxation.slope.weight, excess, relaxation.slope.profit, 0)


@kernel
def _open_block(knapsack: Knapsack, relaxation: Relaxation, frontier: Frontier) -> None:
    """Step over the nearest block's items that cannot flip; then sort the rest, or halve it."""
    items, direction, target = knapsack.items, frontier.direction, knapsack.target
    near, end = frontier.next, frontier.block_ends[frontier.depth - 1]
    knapsack.budget.work += abs(end - near)
    index = near
    while index != end:
        if not may_flip(relaxation, items[index], direction, target):
            swap(items, index, near)
            near += direction
        index += direction
    frontier.next = frontier.sorted_end = near
    start, stop = (near, end) if direction > 0 else (end + 1, near + 1)
    if stop - start <= SHORT:
        sort_short(items, start, stop, relaxation.multiplier)
        frontier.sorted_end = end
        frontier.depth -= 1
    else:
        middle = partition(items, start, stop, relaxation.multiplier)[0]
        _push(frontier, middle + direction)
        _push(frontier, middle)


@kernel
def find_next(knapsack: Knapsack, relaxation: Relaxation, frontier: Frontier) -> bool:
    """Move `frontier.next` to the nearest item that may flip, and say whether there is one."""
    while True:
        while frontier.next != frontier.sorted_end:
            item = knapsack.items[frontier.next]
            if may_flip(relaxation, item, frontier.direction, knapsack.target):
                return True
            frontier.next += frontier.direction
        if frontier.depth == 0:
            return False
        _open_block(knapsack, relaxation, frontier)
