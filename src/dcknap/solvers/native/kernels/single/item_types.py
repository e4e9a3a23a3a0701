"""Item types: counting equal items, and bundling proportional ones, where there are few types.

Types that are multiples of one unit form a bundle if together they can make every number of units
up to their total. A bundle of m units then stands as pieces of 1, 2, 4, … units, which make the
same numbers (Martello and Toth 1990, section 3.2). So a million items may become a few hundred.
"""

from typing import NamedTuple

from ..arithmetic import hashed
from ..budget import Budget, grown, released
from ..dialect import Flags, Pointer, Struct, kernel
from .items import Item, is_better, sort

_FEWEST_ITEMS = 64  # fewer are solved as they stand
_MOST_TYPES = 2**15


class Span(NamedTuple):
    """A range of the batch's entries, and the capacity that its cover may leave out."""

    start: int
    stop: int
    slack: int


class ItemTypes(Struct):
    prices: Pointer[int]  #: of the whole batch
    capacities: Pointer[int]
    slots: Pointer[int]  #: a hash table of indices in `found`, plus one
    mask: int
    found: Pointer[Item]  #: `units` is the number of copies, `position` the index in this array
    count: int
    ordered: Pointer[Item]  #: by efficiency, then weight
    bundles: Pointer[int]  #: the edges of the bundles in `ordered`
    bundle_count: int
    copies: Pointer[int]  #: by position: the copies counted, and later those to pack


@kernel
def release_types(budget: Budget, types: ItemTypes) -> None:
    types.slots, types.copies = released(budget, types.slots), released(budget, types.copies)
    types.found, types.ordered = released(budget, types.found), released(budget, types.ordered)
    types.bundles = released(budget, types.bundles)


@kernel
def _allocate(budget: Budget, types: ItemTypes, most: int) -> bool:
    size = 64
    while size < 2 * most:
        size *= 2
    types.slots, types.mask = grown(budget, types.slots, size, False), size - 1
    types.found = grown(budget, types.found, most, False)
    types.ordered = grown(budget, types.ordered, most, False)
    types.bundles = grown(budget, types.bundles, most + 1, False)
    types.copies = grown(budget, types.copies, most, False)
    has_items = len(types.found) >= most and len(types.ordered) >= most
    has_words = len(types.bundles) >= most + 1 and len(types.copies) >= most
    return has_items and has_words and len(types.slots) >= size


@kernel
def _slot(slots: Pointer[int], mask: int, found: Pointer[Item], profit: int, weight: int) -> int:
    """The slot of an item type, or the empty one where it belongs."""
    slot = hashed(profit * 0x2545F4914F6CDD1D + weight) * (mask + 1) >> 31
    while slots[slot]:
        item_type = found[slots[slot] - 1]
        if item_type.profit == profit and item_type.weight == weight:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def count_types(budget: Budget, types: ItemTypes, problem: Span) -> bool:
    """Count the copies of each type. False as soon as there are too many types to gain by it."""
    size = problem.stop - problem.start
    most = min(size // 4, 256 + size // 16, _MOST_TYPES)
    if size < _FEWEST_ITEMS or not _allocate(budget, types, most):
        return False
    slots, mask, found, copies, count = types.slots, types.mask, types.found, types.copies, 0
    prices, capacities = types.prices, types.capacities
    for slot in range(mask + 1):
        slots[slot] = 0
    for entry in range(problem.start, problem.stop):
        slot = _slot(slots, mask, found, prices[entry], capacities[entry])
        if slots[slot] == 0:
            if count == most:
                return False
            found[count], copies[count] = Item(prices[entry], capacities[entry], 0, count), 0
            count += 1
            slots[slot] = count
        copies[slots[slot] - 1] += 1
    types.count = count
    return True


@kernel
def _order(types: ItemTypes, slack: int) -> int:
    """List the types that are worth packing and fit, and return how many they are."""
    ordered, count = types.ordered, 0
    for position in range(types.count):
        profit, weight, _, _ = types.found[position]
        types.found[position] = Item(profit, weight, types.copies[position], position)
        if profit > 0 and 0 < weight <= slack:
            ordered[count] = types.found[position]
            count += 1
    sort(ordered, 0, count, types.bundles)
    start = 0
    for stop in range(1, count + 1):
        if stop == count or is_better(ordered[start], ordered[stop], 0):
            for index in range(start, stop):  # given a profit of 1, items sort by weight
                ordered[index] = Item(1, ordered[index].weight, 0, ordered[index].position)
            sort(ordered, start, stop, types.bundles)
            for index in range(start, stop):
                ordered[index] = types.found[ordered[index].position]
            start = stop
    return count


@kernel
def _bundle(types: ItemTypes, count: int) -> None:
    """Form the bundles. A type joins the last one if they then make every number of its units."""
    ordered, start = types.ordered, 0
    types.bundle_count = types.bundles[0] = 0
    while start < count:
        unit, stop = ordered[start], start + 1
        reach = unit.units * unit.weight
        while stop < count and not is_better(unit, ordered[stop], 0):
            item_type = ordered[stop]
            if item_type.weight % unit.weight or item_type.weight > reach + unit.weight:
                break
            reach, stop = reach + item_type.units * item_type.weight, stop + 1
        types.bundle_count += 1
        types.bundles[types.bundle_count] = start = stop


@kernel
def _units(types: ItemTypes, bundle: int, slack: int) -> int:
    """How many of a bundle's units there are, and fit."""
    weight = 0
    for index in range(types.bundles[bundle], types.bundles[bundle + 1]):
        weight += types.ordered[index].units * types.ordered[index].weight
    return min(weight, slack) // types.ordered[types.bundles[bundle]].weight


@kernel
def make_pieces(types: ItemTypes, slack: int, pieces: Pointer[Item]) -> int:
    """Write the bundles' pieces, and return their number, which is at most that of the items."""
    _bundle(types, _order(types, slack))
    count = 0
    for bundle in range(types.bundle_count):
        unit, left, size = types.ordered[types.bundles[bundle]], _units(types, bundle, slack), 1
        while left:
            size = min(size, left)
            pieces[count] = Item(size * unit.profit, size * unit.weight, size, count)
            count, left, size = count + 1, left - size, 2 * size
    return count


@kernel
def _set_copies(types: ItemTypes, slack: int, left_out: Flags) -> None:
    """Make each bundle's packed weight from its types. Heaviest first, nothing is left over."""
    for position in range(types.count):  # what weighs nothing is always packed
        found = types.found[position]
        types.copies[position] = 0 if found.weight else found.units
    piece = 0
    for bundle in range(types.bundle_count):
        left, size, units = _units(types, bundle, slack), 1, 0
        while left:
            size = min(size, left)
            units += 0 if left_out[piece] else size
            piece, left, size = piece + 1, left - size, 2 * size
        weight = units * types.ordered[types.bundles[bundle]].weight
        for index in range(types.bundles[bundle + 1] - 1, types.bundles[bundle] - 1, -1):
            item_type = types.ordered[index]
            types.copies[item_type.position] = min(item_type.units, weight // item_type.weight)
            weight -= types.copies[item_type.position] * item_type.weight


@kernel
def spread_pieces(types: ItemTypes, problem: Span, left_out: Flags, chosen: Flags) -> None:
    """Turn a packing of pieces into a cover, which has the first copies of each type."""
    _set_copies(types, problem.slack, left_out)
    slots, mask, found, copies = types.slots, types.mask, types.found, types.copies
    prices, capacities = types.prices, types.capacities
    for entry in range(problem.stop - 1, problem.start - 1, -1):
        position = slots[_slot(slots, mask, found, prices[entry], capacities[entry])] - 1
        chosen[entry] = copies[position] <= 0
        copies[position] -= 1
