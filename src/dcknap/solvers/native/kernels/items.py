"""Items, and ordering them by efficiency: value for weight, the best first.

An item's value is its profit less `toll` for each unit of its count. The toll is the Lagrangian
multiplier of `cardinality.py`, and zero elsewhere.
"""

from typing import NamedTuple

from dcknap.solvers.native.kernels.arithmetic import scrambled
from dcknap.solvers.native.kernels.dialect import Row, kernel, products_reach, swap

#: Ranges up to this long are sorted by insertion.
SHORT = 8


class Item(NamedTuple):
    profit: int
    weight: int  #: above zero
    units: int  #: what it adds to a solution's cardinality
    name: int  #: its place in the solution's flags


@kernel
def value_of(item: Item, toll: int) -> int:
    return item.profit - toll * item.units


@kernel
def is_better(first: Item, second: Item, toll: int) -> bool:
    return products_reach(
        value_of(first, toll), second.weight, value_of(second, toll), first.weight, 1
    )


@kernel
def sort_short(items: Row[Item], start: int, stop: int, toll: int) -> None:
    for unsorted in range(start + 1, stop):
        item, place = items[unsorted], unsorted
        while place > start and is_better(item, items[place - 1], toll):
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


@kernel
def _median(items: Row[Item], first: int, second: int, third: int, toll: int) -> int:
    if is_better(items[second], items[first], toll):
        first, second = second, first
    if not is_better(items[third], items[second], toll):
        return second
    return first if is_better(items[third], items[first], toll) else third


@kernel
def _sampled_median(items: Row[Item], start: int, stop: int, toll: int) -> int:
    """The median of one item from each third, at places that no natural order of input favours."""
    third = (stop - start) // 3
    first = start + (scrambled(start + 3 * stop) * third >> 31)
    return _median(items, first, first + third, first + 2 * third, toll)


@kernel
def _pivot(items: Row[Item], start: int, stop: int, toll: int) -> int:
    if stop - start < 128:
        return _sampled_median(items, start, stop, toll)
    third = (stop - start) // 3
    first = _sampled_median(items, start, start + third, toll)
    second = _sampled_median(items, start + third, stop - third, toll)
    return _median(items, first, second, _sampled_median(items, stop - third, stop, toll), toll)


@kernel
def partition(items: Row[Item], start: int, stop: int, toll: int) -> tuple[int, int]:
    """Put a pivot between the better and the worse. Return its place, and the weight before it.

    Lomuto's scheme, with no branch to mispredict. Ties go to each side in turn, so a range of
    equal efficiencies is halved too.
    """
    last = stop - 1
    swap(items, _pivot(items, start, stop, toll), last)
    value, weight = value_of(items[last], toll), items[last].weight
    middle, before = start, 0
    for place in range(start, last):
        item = items[place]
        goes_first = products_reach(value_of(item, toll), weight, value, item.weight, place & 1)
        swap(items, place, middle)
        middle += goes_first
        before += item.weight * goes_first
    swap(items, middle, last)
    return middle, before


@kernel
def sort(items: Row[Item], start: int, stop: int, fences: Row[int]) -> None:
    """Quicksort, without a toll. `fences` has room for an entry an item, and one more."""
    fences[0], depth = stop, 1
    while depth:
        stop = fences[depth - 1]
        if stop - start <= SHORT:
            sort_short(items, start, stop, 0)
            start, depth = stop + 1, depth - 1
        else:
            fences[depth] = partition(items, start, stop, 0)[0]
            depth += 1
