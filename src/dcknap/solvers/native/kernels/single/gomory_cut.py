"""A bound from Gomory's mixed-integer cut (1960), for profits that are concave in the weights.

Start from the packing of all items that are more efficient than the break item. It leaves some
room r modulo the break item's weight d. A flip changes the weight by some f modulo d, and covers
f ÷ r of the cut if f ≤ r, else (d − f) ÷ (d − r); unused room s covers s ÷ r. Every packing covers
at least 1. A flip costs its reduced profit, and unused room the break item's efficiency. The least
cost of covering, with fractions allowed, comes off the linear relaxation's bound.
"""

from ..budget import spend
from ..dialect import Struct, kernel
from .items import Item, is_better
from .knapsack import Knapsack, close_item
from .relaxation import Relaxation, relaxed_bound

_BISECTIONS = 16
#: Each item's cost is rounded a few times, by 2⁻⁵³ of the profit at stake.
_ROUNDING = 2.0**-48


class Cut(Struct):
    slope: Item  #: the break item
    room: int
    multiplier: float
    ceiling: int  #: the linear relaxation's bound, rounded up
    loss: float  #: every packing is at least this far below it


@kernel
def _terms(cut: Cut, item: Item) -> tuple[float, float]:
    """What flipping the item costs, and what it covers."""
    slope, room = cut.slope, cut.room
    change = (-item.weight if is_better(item, slope, 0) else item.weight) % slope.weight
    cost = abs(item.profit - slope.profit / slope.weight * item.weight)
    if change <= room:
        return cost, change / room
    return cost, (slope.weight - change) / (slope.weight - room)


@kernel
def _relaxed_cover(knapsack: Knapsack, cut: Cut, multiplier: float) -> tuple[float, float]:
    """The Lagrangian bound on the cost, and what the flips cover that are worth their cost."""
    loss, covered = multiplier, 0.0
    for index in range(knapsack.start, knapsack.stop):
        cost, cover = _terms(cut, knapsack.items[index])
        if multiplier * cover > cost:
            loss, covered = loss + cost - multiplier * cover, covered + cover
    spend(knapsack.budget, 2 * (knapsack.stop - knapsack.start))
    return loss, covered


@kernel
def find_cut(knapsack: Knapsack, relaxation: Relaxation, cut: Cut) -> None:
    """Lower the knapsack's bound. `relaxation` is that of the open items, without a multiplier."""
    slope, room = relaxation.slope, knapsack.capacity
    for index in range(knapsack.start, knapsack.stop):
        item = knapsack.items[index]
        room -= item.weight if is_better(item, slope, 0) else 0
    cut.slope, cut.room, cut.ceiling = slope, room % slope.weight, relaxed_bound(relaxation) + 1
    cut.multiplier = cut.loss = 0.0
    if cut.room == 0:
        return
    # The multiplier is at most the cost of covering the cut with unused room alone.
    step = slope.profit / slope.weight * cut.room
    for _ in range(_BISECTIONS):
        step /= 2
        loss, covered = _relaxed_cover(knapsack, cut, cut.multiplier + step)
        if covered < 1:
            cut.multiplier, cut.loss = cut.multiplier + step, loss
        if knapsack.budget.is_stopped:
            break
    at_stake = float(cut.ceiling - knapsack.base) + slope.profit
    cut.loss = max(cut.loss - (knapsack.stop - knapsack.start + 8) * _ROUNDING * at_stake, -1e18)
    knapsack.bound = min(knapsack.bound, cut.ceiling - 1 - int(max(cut.loss, 0.0)))


@kernel
def _may_flip(knapsack: Knapsack, cut: Cut, item: Item) -> bool:
    cost, cover = _terms(cut, item)
    return cut.loss + cost - cut.multiplier * cover <= cut.ceiling - knapsack.target


@kernel
def close_by_cut(knapsack: Knapsack, cut: Cut) -> bool:
    """Close the items that cannot flip, if they are most of the open ones. Return whether so."""
    items, free = knapsack.items, 0
    for index in range(knapsack.start, knapsack.stop):
        free += _may_flip(knapsack, cut, items[index])
    spend(knapsack.budget, 2 * (knapsack.stop - knapsack.start))
    if 2 * free >= knapsack.stop - knapsack.start:
        return False
    for index in range(knapsack.start, knapsack.stop):
        if is_better(items[index], cut.slope, 0) and not _may_flip(knapsack, cut, items[index]):
            close_item(knapsack, index, True)
    for index in range(knapsack.stop - 1, knapsack.start - 1, -1):
        if not _may_flip(knapsack, cut, items[index]):
            close_item(knapsack, index, False)
    return True
