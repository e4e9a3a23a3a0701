"""Depth-first enumeration of the likely choices of a core (after Schnorr and Euchner 1994).

Each level is a flip: a change of one item of a base choice, or an exchange of two in a group. The
levels are decided in order, and no item is changed twice. A partial choice has a
cost: how unlikely it is, in a normal model, to end in a cheap cover. It is given up once that
reaches the threshold of its level. `general/entropy_model.py` derives the numbers.

A choice carries its pull on each later item: how much flipping that item would help to meet the
demands closely. Keeping an item changes no pull, so only a flip costs more than a few operations.
"""

from ..dialect import Pointer, Struct, address, kernel, pointer_at
from .branch_and_bound import EXHAUSTED, FOUND, PAUSED
from .words import add_multiple, struct_at

_FLIP_WORK = 8  # in levels


class Enumeration(Struct):
    """Level 0 is no item: flipping it starts the search, and gives the base choice's pulls."""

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
    """Go on until `cursor[2]` has grown by `work`, or the present choice is a better cover."""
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
    cursor[0] = count
    cursor[2] += done
    return EXHAUSTED if outcome == PAUSED and count == 0 else outcome
