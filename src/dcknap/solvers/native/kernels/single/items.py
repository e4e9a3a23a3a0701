"""Items, and ordering them by efficiency: value for weight, the best first.

An item's value is its profit less `multiplier` for each of its units. That is the Lagrange
multiplier of `cardinality.py`, and zero elsewhere.
"""

from typing import NamedTuple

from ..arithmetic import LARGEST, hashed
from ..dialect import Pointer, kernel, products_reach, swap

#: Ranges up to this long are sorted by insertion.
SHORT = 8
#: Sorting cannot be interrupted, so more items than this would outlast a time limit.
MOST_SORTED = 2**17
#: In place of a multiplier, this gives every item a value of 1. So the lightest comes first.
BY_WEIGHT = LARGEST


class Item(NamedTuple):
    profit: int
    weight: int  #: above zero
    units: int  #: what it adds to a solution's cardinality
    position: int  #: its index in the solution's flags


@kernel
def value_of(item: Item, multiplier: int) -> int:
    return 1 if multiplier == BY_WEIGHT else item.profit - multiplier * item.units


@kernel
def is_better(first: Item, second: Item, multiplier: int) -> bool:
    value, other = value_of(first, multiplier), value_of(second, multiplier)
    return products_reach(value, second.weight, other, first.weight, 1)


@kernel
def sort_short(items: Pointer[Item], start: int, stop: int, multiplier: int) -> None:
    for unsorted in range(start + 1, stop):
        item, index = items[unsorted], unsorted
        while index > start and is_better(item, items[index - 1], multiplier):
            items[index] = items[index - 1]
            index -= 1
        items[index] = item


@kernel
def _median(items: Pointer[Item], first: int, second: int, third: int, multiplier: int) -> int:
    if is_better(items[second], items[first], multiplier):
        first, second = second, first
    if not is_better(items[third], items[second], multiplier):
        return second
    return first if is_better(items[third], items[first], multiplier) else third


@kernel
def _sampled_median(items: Pointer[Item], start: int, stop: int, multiplier: int) -> int:
    """The median of one item from each third, at indices that no natural order of input favours."""
    third = (stop - start) // 3
    first = start + (hashed(start + 3 * stop) * third >> 31)
    return _median(items, first, first + third, first + 2 * third, multiplier)


@kernel
def _pivot(items: Pointer[Item], start: int, stop: int, multiplier: int) -> int:
    if stop - start < 128:
        return _sampled_median(items, start, stop, multiplier)
    third = (stop - start) // 3
    first = _sampled_median(items, start, start + third, multiplier)
    second = _sampled_median(items, start + third, stop - third, multiplier)
    last = _sampled_median(items, stop - third, stop, multiplier)
    return _median(items, first, second, last, multiplier)


@kernel
def partition(items: Pointer[Item], start: int, stop: int, multiplier: int) -> tuple[int, int]:
    """Put a pivot between the better and the worse. Return its index, and the weight before it.

    Lomuto's scheme, with no branch to mispredict. Ties go to each side in turn, so a range of
    equal efficiencies is halved too.
    """
    last = stop - 1
    swap(items, _pivot(items, start, stop, multiplier), last)
    value, weight = value_of(items[last], multiplier), items[last].weight
    middle, before = start, 0
    for index in range(start, last):
        item, tie = items[index], index & 1
        goes_first = products_reach(value_of(item, multiplier), weight, value, item.weight, tie)
        swap(items, index, middle)
        middle += goes_first
        before += item.weight * goes_first
    swap(items, middle, last)
    return middle, before


@kernel
def sort(items: Pointer[Item], start: int, stop: int, multiplier: int, stack: Pointer[int]) -> None:
    """Quicksort. `stack` has room for an entry an item, and one more."""
    stack[0], depth = stop, 1
    while depth:
        stop = stack[depth - 1]
        if stop - start <= SHORT:
            sort_short(items, start, stop, multiplier)
            start, depth = stop + 1, depth - 1
        else:
            stack[depth] = partition(items, start, stop, multiplier)[0]
            depth += 1
