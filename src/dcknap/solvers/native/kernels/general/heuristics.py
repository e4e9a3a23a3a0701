"""The kernels of two heuristics: a greedy pass, and pruned enumeration (Schnorr and Euchner 1994).

They prove nothing, and the caller checks what they find.
"""

from ..dialect import Pointer, Struct, address, kernel, pointer_at
from .tableau import EXHAUSTED, FOUND, PAUSED
from .words import add_multiple, struct_at

_FLIP_WORK = 8  # what a flip costs the enumeration, in levels


class Greedy(Struct):
    starts: Pointer[int]  #: where each item's coefficients begin
    rows: Pointer[int]  #: the row of each coefficient
    values: Pointer[int]
    prices: Pointer[int]
    counts: Pointer[int]
    least: Pointer[int]
    most: Pointer[int]
    sums: Pointer[int]  #: of each row, kept up to date
    amounts: Pointer[int]  #: the start, and then the result
    order: Pointer[int]  #: the items, the most attractive first


@kernel
def _move_item(greedy: Greedy, item: int, direction: int, is_thrifty: bool) -> None:
    """Move an item as far as mends a row or, if `is_thrifty`, as far as lowers the price.

    No row is taken beyond a limit, nor farther beyond one.
    """
    allowed = greedy.counts[item] - greedy.amounts[item] if direction > 0 else greedy.amounts[item]
    wanted = allowed if is_thrifty and greedy.prices[item] * direction < 0 else 0
    for place in range(greedy.starts[item], greedy.starts[item + 1]):
        if allowed <= 0:
            return
        row, change = greedy.rows[place], greedy.values[place] * direction
        ahead, behind = greedy.most[row] - greedy.sums[row], greedy.least[row] - greedy.sums[row]
        if change < 0:
            ahead, behind, change = -behind, -ahead, -change
        allowed = min(allowed, ahead // change)
        wanted = max(wanted, -(-behind // change))
    if min(allowed, wanted) > 0:
        step = min(allowed, wanted) * direction
        greedy.amounts[item] += step
        for place in range(greedy.starts[item], greedy.starts[item + 1]):
            greedy.sums[greedy.rows[place]] += step * greedy.values[place]


@kernel
def move_greedily(greedy: Greedy) -> None:
    """Add and then take away items to mend the rows. Then take away and add to lower the price."""
    order = greedy.order
    for sweep in range(4):
        direction = 1 if sweep in (0, 3) else -1
        for turn in range(len(order)):
            item = order[turn if direction > 0 else len(order) - 1 - turn]
            _move_item(greedy, item, direction, sweep >= 2)


class Enumeration(Struct):
    """The flips of a base choice. Each changes one item, or exchanges two of a group.

    The flips are decided in order, a level each. Level 0 is no item: flipping it starts the search.
    A partial choice has a cost, which says how unlikely it is to end in a cheap cover, and is given
    up once that reaches its level's threshold. It also has a pull on each later level: how much
    that flip would help to meet the demands closely. `general/entropy_model.py` has the model.
    """

    couplings: Pointer[float]  #: level after level, what its flip adds to the pull on each level
    quadratic: Pointer[float]  #: either way, a level costs (quadratic · pull + linear) · pull
    linear: Pointer[float]
    flipping: Pointer[float]  #: a flip costs this, less the pull, beside
    thresholds: Pointer[float]
    prices: Pointer[int]  #: what each flip adds to the price
    capacities: Pointer[int]  #: level after level, what its flip adds to each resource
    changed: Pointer[int]  #: level after level, its two items; empty if no two levels share one
    missing: Pointer[int]  #: what the base choice lacks of each demand
    pulls: Pointer[float]  #: those of the present choice after each of its flips
    flips: Pointer[int]  #: the levels that it flips, from `flips[1]` on
    waiting: Pointer[int]  #: a stack of `_Flip`s
    cursor: Pointer[int]  #: how many are waiting; the present choice's last flip; the work done
    ceiling: int  #: only covers whose flips add less than this to the price are sought


class _Flip(Struct):
    level: int
    depth: int  #: the flips before it
    price: int  #: of those
    cost: float  #: with it


@kernel
def _row(matrix: Pointer[float], row: int, length: int) -> Pointer[float]:
    return pointer_at(matrix, address(matrix) + 8 * row * length, length)


@kernel
def _covers(search: Enumeration, depth: int) -> bool:
    resources = len(search.missing)
    for resource in range(resources):
        added = 0
        for flip in range(1, depth + 1):
            added += search.capacities[search.flips[flip] * resources + resource]
        if added < search.missing[resource]:
            return False
    return True


@kernel
def _changes_twice(search: Enumeration, level: int, depth: int) -> bool:
    """Whether the flip of a level changes an item that one of the flips before it has changed."""
    dropped, taken = search.changed[2 * level], search.changed[2 * level + 1]
    for flip in range(2, depth):
        earlier = 2 * search.flips[flip]
        if search.changed[earlier] == dropped or search.changed[earlier + 1] == taken:
            return True
    return False


@kernel
def enumerate_choices(search: Enumeration, work: int) -> int:
    """Search depth first for about `work`, or until the present choice is a better cover.

    Keeping an item changes no pull, so only a flip costs more than a few operations.
    """
    quadratic, linear, flipping = search.quadratic, search.linear, search.flipping
    thresholds, waiting, cursor = search.thresholds, search.waiting, search.cursor
    levels, count, done, outcome = len(thresholds), cursor[0], 0, PAUSED
    while count and done < work:
        count -= 1
        flip = struct_at(_Flip, waiting, 4 * count)
        level, depth, cost = flip.level, flip.depth + 1, flip.cost
        if len(search.changed) and _changes_twice(search, level, depth):
            done += _FLIP_WORK
            continue
        price, search.flips[depth] = flip.price + search.prices[level], level
        pulls, before = _row(search.pulls, depth, levels), _row(search.pulls, depth - 1, levels)
        add_multiple(pulls, before, _row(search.couplings, level, levels), 1.0, level + 1)
        done += _FLIP_WORK - level
        level += 1
        while level < levels:
            pull = pulls[level]
            cost += (quadratic[level] * pull + linear[level]) * pull
            flipped = cost + flipping[level] - pull
            flip = struct_at(_Flip, waiting, 4 * count)  # written anyway, to save a branch
            flip.level, flip.depth, flip.price, flip.cost = level, depth, price, flipped
            count += flipped < thresholds[level]
            if not cost < thresholds[level]:
                break
            level += 1
        done += level
        if level == levels and price < search.ceiling:
            done += depth
            if _covers(search, depth):
                cursor[1], outcome = depth, FOUND
                break
    cursor[0], cursor[2] = count, done
    return EXHAUSTED if outcome == PAUSED and count == 0 else outcome
