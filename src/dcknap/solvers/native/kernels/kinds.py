"""Counting equal items, and bundling proportional ones, where there are few kinds.

Kinds that are multiples of one unit form a bundle if together they can make every number of units
up to their total. A bundle of m units then stands as pieces of 1, 2, 4, … units, which make the
same numbers (Martello and Toth 1990, section 3.2). So a million items may become a few hundred.
"""

from typing import NamedTuple

from dcknap.solvers.native.kernels.arithmetic import scrambled
from dcknap.solvers.native.kernels.dialect import Flags, Row, Struct, kernel
from dcknap.solvers.native.kernels.items import Item, is_better, sort
from dcknap.solvers.native.kernels.meter import Meter, grown, holds, released

_FEWEST_ITEMS = 64
_MOST_KINDS = 2**15


class Node(NamedTuple):
    """A range of the batch's entries, and the capacity that its cover may leave out."""

    start: int
    stop: int
    slack: int


class Kinds(Struct):
    prices: Row[int]  #: of the whole batch
    capacities: Row[int]
    slots: Row[int]  #: a hash table of places in `found`, plus one
    mask: int
    found: Row[Item]  #: `units` is the number of copies, `name` the place in this row
    count: int
    ordered: Row[Item]  #: by efficiency, then weight
    bundles: Row[int]  #: the edges of the bundles in `ordered`
    bundle_count: int
    quotas: Row[int]  #: by name: the copies counted, and later those to pack


@kernel
def release_kinds(meter: Meter, kinds: Kinds) -> None:
    kinds.slots, kinds.quotas = released(meter, kinds.slots), released(meter, kinds.quotas)
    kinds.found, kinds.ordered = released(meter, kinds.found), released(meter, kinds.ordered)
    kinds.bundles = released(meter, kinds.bundles)


@kernel
def _allocate(meter: Meter, kinds: Kinds, most: int) -> bool:
    size = 64
    while size < 2 * most:
        size *= 2
    kinds.slots, kinds.mask = grown(meter, kinds.slots, size, False), size - 1
    kinds.found = grown(meter, kinds.found, most, False)
    kinds.ordered = grown(meter, kinds.ordered, most, False)
    kinds.bundles = grown(meter, kinds.bundles, most + 1, False)
    kinds.quotas = grown(meter, kinds.quotas, most, False)
    has_items = holds(meter, kinds.found, most) and holds(meter, kinds.ordered, most)
    has_words = holds(meter, kinds.bundles, most + 1) and holds(meter, kinds.quotas, most)
    return has_items and has_words and holds(meter, kinds.slots, size)


@kernel
def _slot(slots: Row[int], mask: int, found: Row[Item], profit: int, weight: int) -> int:
    """The slot of a kind, or the empty one where it belongs."""
    slot = scrambled(profit * 0x2545F4914F6CDD1D + weight) * (mask + 1) >> 31
    while slots[slot]:
        kind = found[slots[slot] - 1]
        if kind.profit == profit and kind.weight == weight:
            break
        slot = slot + 1 & mask
    return slot


@kernel
def count_kinds(meter: Meter, kinds: Kinds, node: Node) -> bool:
    """Count the copies of each kind. False as soon as there are too many kinds to gain by it."""
    size = node.stop - node.start
    most = min(size // 4, 256 + size // 16, _MOST_KINDS)
    if size < _FEWEST_ITEMS or not _allocate(meter, kinds, most):
        return False
    slots, mask, found, quotas, count = kinds.slots, kinds.mask, kinds.found, kinds.quotas, 0
    prices, capacities = kinds.prices, kinds.capacities
    for slot in range(mask + 1):
        slots[slot] = 0
    for entry in range(node.start, node.stop):
        slot = _slot(slots, mask, found, prices[entry], capacities[entry])
        if slots[slot] == 0:
            if count == most:
                return False
            found[count], quotas[count] = Item(prices[entry], capacities[entry], 0, count), 0
            count += 1
            slots[slot] = count
        quotas[slots[slot] - 1] += 1
    kinds.count = count
    return True


@kernel
def _order(kinds: Kinds, slack: int) -> int:
    """List the kinds that are worth packing and fit, and return how many they are."""
    ordered, count = kinds.ordered, 0
    for name in range(kinds.count):
        profit, weight, _, _ = kinds.found[name]
        kinds.found[name] = Item(profit, weight, kinds.quotas[name], name)
        if weight > 0:
            kinds.quotas[name] = 0
        if profit > 0 and 0 < weight <= slack:
            ordered[count] = kinds.found[name]
            count += 1
    sort(ordered, 0, count, kinds.bundles)
    start = 0
    for stop in range(1, count + 1):
        if stop == count or is_better(ordered[start], ordered[stop], 0):
            for place in range(start, stop):  # with equal profits, efficiency is lightness
                ordered[place] = Item(1, ordered[place].weight, 0, ordered[place].name)
            sort(ordered, start, stop, kinds.bundles)
            for place in range(start, stop):
                ordered[place] = kinds.found[ordered[place].name]
            start = stop
    return count


@kernel
def _bundle(kinds: Kinds, count: int) -> None:
    """A kind joins the bundle before it if that can make every smaller number of units."""
    ordered, start = kinds.ordered, 0
    kinds.bundle_count = kinds.bundles[0] = 0
    while start < count:
        unit, stop = ordered[start], start + 1
        reach = unit.units * unit.weight
        while stop < count and not is_better(unit, ordered[stop], 0):
            kind = ordered[stop]
            if kind.weight % unit.weight or kind.weight > reach + unit.weight:
                break
            reach, stop = reach + kind.units * kind.weight, stop + 1
        kinds.bundle_count += 1
        kinds.bundles[kinds.bundle_count] = start = stop


@kernel
def _units(kinds: Kinds, bundle: int, slack: int) -> int:
    """How many of a bundle's units there are, and fit."""
    weight = 0
    for place in range(kinds.bundles[bundle], kinds.bundles[bundle + 1]):
        weight += kinds.ordered[place].units * kinds.ordered[place].weight
    return min(weight, slack) // kinds.ordered[kinds.bundles[bundle]].weight


@kernel
def make_pieces(kinds: Kinds, slack: int, pieces: Row[Item]) -> int:
    """Write the bundles' pieces, and return their number, which is at most that of the items."""
    _bundle(kinds, _order(kinds, slack))
    count = 0
    for bundle in range(kinds.bundle_count):
        unit, left, size = kinds.ordered[kinds.bundles[bundle]], _units(kinds, bundle, slack), 1
        while left:
            size = min(size, left)
            pieces[count] = Item(size * unit.profit, size * unit.weight, size, count)
            count, left, size = count + 1, left - size, 2 * size
    return count


@kernel
def _set_quotas(kinds: Kinds, slack: int, left_out: Flags) -> None:
    """Make each bundle's packed weight from its kinds. Heaviest first, nothing is left over."""
    piece = 0
    for bundle in range(kinds.bundle_count):
        left, size, units = _units(kinds, bundle, slack), 1, 0
        while left:
            size = min(size, left)
            units += 0 if left_out[piece] else size
            piece, left, size = piece + 1, left - size, 2 * size
        weight = units * kinds.ordered[kinds.bundles[bundle]].weight
        for place in range(kinds.bundles[bundle + 1] - 1, kinds.bundles[bundle] - 1, -1):
            kind = kinds.ordered[place]
            kinds.quotas[kind.name] = min(kind.units, weight // kind.weight)
            weight -= kinds.quotas[kind.name] * kind.weight


@kernel
def spread_pieces(kinds: Kinds, node: Node, left_out: Flags, chosen: Flags) -> None:
    """Turn a packing of pieces into a cover, which has the first copies of each kind."""
    _set_quotas(kinds, node.slack, left_out)
    slots, mask, found, quotas = kinds.slots, kinds.mask, kinds.found, kinds.quotas
    prices, capacities = kinds.prices, kinds.capacities
    for entry in range(node.stop - 1, node.start - 1, -1):
        name = slots[_slot(slots, mask, found, prices[entry], capacities[entry])] - 1
        chosen[entry] = quotas[name] <= 0
        quotas[name] -= 1
