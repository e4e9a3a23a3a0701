"""Turning a covering problem into a knapsack, and the knapsack's incumbent back into a cover.

Equal items are of one type. Where there are few types, those that are multiples of one unit form a
bundle if together they can make every number of units up to their total. A bundle of m units then
stands as pieces of 1, 2, 4, … units, which make the same numbers (Martello and Toth 1990, section
3.2). So a million items may become a few hundred.
"""

from ..arithmetic import hashed
from ..budget import Budget, got_memory, grown
from ..dialect import Flags, Pointer, Struct, kernel
from .items import BY_WEIGHT, Item, is_better, sort
from .knapsack import Knapsack

_FEWEST_ITEMS = 64  # fewer are not bundled
_MOST_TYPES = 2**15


class BatchArrays(Struct):
    """The caller's arrays. Problem k has the entries `offsets[k]:offsets[k + 1]`."""

    prices: Pointer[int]
    capacities: Pointer[int]
    offsets: Pointer[int]
    demands: Pointer[int]
    chosen: Flags
    values: Pointer[int]
    bounds: Pointer[int]
    relaxed: Pointer[float]


class ItemTypes(Struct):
    slots: Pointer[int]  #: a hash table with the first entry of each type, or −1
    size: int  #: the slots in use, a power of two
    copies: Pointer[int]  #: by slot: the copies counted, and later those to pack
    listed: Pointer[Item]  #: `units` is the number of copies, and `position` the slot
    count: int


class Cover(Struct):
    """The covering problem that is being solved, and how its items became the knapsack's."""

    batch: BatchArrays
    number: int
    start: int  #: its first entry
    stop: int
    slack: int  #: the capacity that a cover may leave out
    total_price: int
    has_free_items: bool
    is_bundled: bool  #: the knapsack's items are pieces of `types`
    types: ItemTypes
    pieces_left_out: Flags


@kernel
def _slot(
    slots: Pointer[int], size: int, prices: Pointer[int], capacities: Pointer[int], entry: int
) -> int:
    """The slot of an entry's type, or the empty one where it belongs."""
    price, capacity = prices[entry], capacities[entry]
    slot = hashed(price * 0x2545F4914F6CDD1D + capacity) * size >> 31
    while slots[slot] >= 0 and (prices[slots[slot]], capacities[slots[slot]]) != (price, capacity):
        slot = (slot + 1) & (size - 1)
    return slot


@kernel
def _count_types(budget: Budget, cover: Cover) -> bool:
    """Count the copies of each type. False as soon as there are too many types to gain by it."""
    types, entries, size = cover.types, cover.stop - cover.start, 64
    if entries < _FEWEST_ITEMS:
        return False
    most = min(entries // 4, 256 + entries // 16, _MOST_TYPES)
    while size < 2 * most:
        size *= 2
    slots = types.slots = grown(budget, types.slots, size, False)
    copies = types.copies = grown(budget, types.copies, size, False)
    listed = types.listed = grown(budget, types.listed, most, False)
    if not got_memory(budget):
        return False
    for slot in range(size):
        slots[slot] = -1
    prices, capacities, count = cover.batch.prices, cover.batch.capacities, 0
    for entry in range(cover.start, cover.stop):
        slot = _slot(slots, size, prices, capacities, entry)
        if slots[slot] < 0:
            if count == most:
                return False
            slots[slot], copies[slot] = entry, 0
            listed[count] = Item(prices[entry], capacities[entry], 0, slot)
            count += 1
        copies[slot] += 1
    types.size, types.count = size, count
    return True


@kernel
def _order_types(types: ItemTypes, slack: int, stack: Pointer[int]) -> None:
    """Keep the types that are worth packing and fit, by efficiency and then by weight."""
    listed, count, start = types.listed, 0, 0
    for index in range(types.count):
        profit, weight, _, slot = listed[index]
        listed[count] = Item(profit, weight, types.copies[slot], slot)
        count += profit > 0 and 0 < weight <= slack
        types.copies[slot] = 0
    types.count = count
    sort(listed, 0, count, 0, stack)
    for stop in range(1, count + 1):
        if stop == count or is_better(listed[start], listed[stop], 0):
            sort(listed, start, stop, BY_WEIGHT, stack)
            start = stop


@kernel
def _bundle(types: ItemTypes, start: int, slack: int) -> tuple[int, int]:
    """Where the bundle ends that begins with this type, and how many of its units fit."""
    unit, stop = types.listed[start], start + 1
    reach = unit.units * unit.weight
    while stop < types.count and not is_better(unit, types.listed[stop], 0):
        item_type = types.listed[stop]
        if item_type.weight % unit.weight or item_type.weight > reach + unit.weight:
            break
        reach, stop = reach + item_type.units * item_type.weight, stop + 1
    return stop, min(reach, slack) // unit.weight


@kernel
def _list_pieces(types: ItemTypes, slack: int, pieces: Pointer[Item]) -> int:
    """Write the bundles' pieces, and return their number, which is at most that of the items."""
    start = count = 0
    while start < types.count:
        unit, size = types.listed[start], 1
        start, left = _bundle(types, start, slack)
        while left:
            size = min(size, left)
            pieces[count] = Item(size * unit.profit, size * unit.weight, size, count)
            count, left, size = count + 1, left - size, 2 * size
    return count


@kernel
def _spread_pieces(cover: Cover) -> None:
    """Turn a packing of pieces into a cover, which has the first copies of each type."""
    types, copies = cover.types, cover.types.copies
    start = piece = 0
    while start < types.count:
        stop, left = _bundle(types, start, cover.slack)
        size, weight = 1, 0
        while left:
            size = min(size, left)
            weight += 0 if cover.pieces_left_out[piece] else size * types.listed[start].weight
            piece, left, size = piece + 1, left - size, 2 * size
        for index in range(stop - 1, start - 1, -1):  # heaviest first, no weight is left over
            item_type = types.listed[index]
            copies[item_type.position] = min(item_type.units, weight // item_type.weight)
            weight -= copies[item_type.position] * item_type.weight
        start = stop
    prices, capacities, chosen = cover.batch.prices, cover.batch.capacities, cover.batch.chosen
    slots, size = types.slots, types.size
    for entry in range(cover.stop - 1, cover.start - 1, -1):
        slot = _slot(slots, size, prices, capacities, entry)
        chosen[entry] = (copies[slot] <= 0) & (capacities[entry] > 0)
        copies[slot] -= 1


@kernel
def read_problem(cover: Cover, knapsack: Knapsack, number: int) -> int:
    """Give the knapsack the items that are worth packing and fit, and return how many they are."""
    batch, items = cover.batch, knapsack.items
    start, stop = batch.offsets[number], batch.offsets[number + 1]
    prices, capacities, chosen = batch.prices, batch.capacities, batch.chosen
    total_price = total_capacity = free_items = count = 0
    for entry in range(start, stop):
        total_price += prices[entry] if capacities[entry] else 0
        total_capacity += capacities[entry]
        free_items += prices[entry] == 0
    slack = total_capacity - batch.demands[number]
    cover.number, cover.start, cover.stop, cover.slack = number, start, stop, slack
    cover.total_price, cover.has_free_items = total_price, free_items > 0
    cover.is_bundled = _count_types(knapsack.budget, cover)
    knapsack.left_out = cover.pieces_left_out if cover.is_bundled else chosen
    if cover.is_bundled:
        _order_types(cover.types, slack, knapsack.stack)
        return _list_pieces(cover.types, slack, items)
    for entry in range(start, stop):
        price, capacity = prices[entry], capacities[entry]
        items[count] = Item(price, capacity, 1, entry)
        count += (price > 0) & (capacity > 0) & (capacity <= slack)
        chosen[entry] = capacity > 0
    return count


@kernel
def write_cover(cover: Cover, knapsack: Knapsack) -> None:
    """Write the incumbent's cover, its price and the bound. The search may go on afterwards."""
    if cover.is_bundled:
        _spread_pieces(cover)
    cover.batch.values[cover.number] = cover.total_price - knapsack.incumbent
    cover.batch.bounds[cover.number] = cover.total_price - max(knapsack.bound, knapsack.incumbent)


@kernel
def drop_free_items(cover: Cover) -> None:
    """Items without a price have all been chosen; keep only those that the demand needs."""
    batch, spare = cover.batch, cover.slack
    for entry in range(cover.start, cover.stop):
        spare -= 0 if batch.chosen[entry] else batch.capacities[entry]
    for entry in range(cover.stop - 1, cover.start - 1, -1):
        if batch.chosen[entry] and batch.prices[entry] == 0 and batch.capacities[entry] <= spare:
            batch.chosen[entry] = 0
            spare -= batch.capacities[entry]
