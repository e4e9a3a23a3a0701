"""Finding the packings of four lists that fill the knapsack to within a tolerance.

Two of the lists give weights, and the other two give the room that is left for a weight. Both kinds
of sum are listed an interval at a time, so that they fit in the processor's cache. A bitmap of the
weights rules out most rooms, and the rest are looked up in chains, as in a hash join.
"""

from ..budget import Budget, got_memory, grown, spend
from ..dialect import Pointer, Struct, kernel
from ..threads import paired
from .states import State, States

_SUMS = 2**15  # an interval's width is adjusted to give about so many sums of each kind
_MOST_SUMS = 3 * _SUMS  # an interval with more is listed again, narrower
_CELL_BITS = 21  # an interval has up to 2²¹ cells, with a bit each
_CHAIN_BITS = 7  # and 2⁷ cells share a chain


class Half(Struct):
    """The packings of half of the items. Each is a state of a short list with one of a long list.

    Its sum, which is its weight or the room that it leaves, has a term from each list.
    """

    few: States
    many: States
    few_terms: Pointer[int]
    many_terms: Pointer[int]  #: ascending between two sentinels, so for rooms in reverse order


class Sums(Struct):
    """Those of a half that lie in one interval."""

    offsets: Pointer[int]  #: the sums, less the interval's start
    starts: Pointer[int]  #: where the sums of each of `few` begin, and where the last end
    cursors: Pointer[int]  #: for each of `few`, the first of `many_terms` beyond the interval


class Matcher(Struct):
    """The search of one range of weights."""

    budget: Budget
    weights: Sums
    rooms: Sums
    low: int  #: the rooms below this are done
    end: int
    width: int  #: of the next interval
    best: int  #: the profit to beat
    trails: tuple[int, int, int, int]  #: of the four states of the best packing found
    bitmap: Pointer[int]
    heads: Pointer[int]  #: of the chains: an index of `candidates` plus one, or zero
    candidates: Pointer[int]  #: indices of rooms that may have a match
    links: Pointer[int]
    is_stuck: bool


class Join(Struct):
    first: Matcher
    second: Matcher
    weights: Half
    rooms: Half
    ceiling: int  #: no packing of the lists has this profit
    weight_per_profit: float  #: the unused room that loses one unit of profit


@kernel
def _last_within(values: Pointer[int], count: int, limit: int) -> int:
    """The index of the last of `count` ascending values that is at most `limit`, or zero."""
    index = 0
    while count > 1:
        half = count >> 1
        index += half * (values[index + half] <= limit)
        count -= half
    return index


@kernel
def _start_sums(budget: Budget, half: Half, sums: Sums, low: int) -> bool:
    """Prepare for intervals from about `low` on. False without memory."""
    sums.offsets = grown(budget, sums.offsets, _MOST_SUMS, True)
    sums.starts = grown(budget, sums.starts, half.few.count + 1, True)
    sums.cursors = grown(budget, sums.cursors, half.few.count, True)
    if not got_memory(budget):
        return False
    for first in range(half.few.count):
        below = _last_within(half.many_terms, half.many.count + 1, low - half.few_terms[first])
        sums.cursors[first] = below + 1
    return True


@kernel
def start_matcher(budget: Budget, join: Join, matcher: Matcher, low: int, end: int) -> bool:
    """Prepare the search of the rooms from `low` up to `end`. False without memory."""
    matcher.low, matcher.end, matcher.is_stuck = low, end, False
    chains = 2 ** (_CELL_BITS - _CHAIN_BITS) + 1
    matcher.bitmap = grown(budget, matcher.bitmap, 2 ** (_CELL_BITS - 6), True)
    matcher.heads = grown(budget, matcher.heads, chains, True)
    matcher.candidates = grown(budget, matcher.candidates, _MOST_SUMS, True)
    matcher.links = grown(budget, matcher.links, _MOST_SUMS, True)
    if not (got_memory(budget) and _start_sums(budget, join.weights, matcher.weights, low)):
        return False
    for chain in range(chains):
        matcher.heads[chain] = 0
    return _start_sums(budget, join.rooms, matcher.rooms, low)


@kernel
def tolerance(join: Join, best: int) -> int:
    """The most room that a packing better than `best` can leave unused."""
    spare_profit = max(join.ceiling - best - 1, 0)
    return int(min(spare_profit * join.weight_per_profit * (1 + 2.0**-40), 2.0**60))


@kernel
def _list_sums(half: Half, sums: Sums, low: int, high: int) -> int:
    """List the sums from `low` up to `high`, and return their number. It stops at `_MOST_SUMS`."""
    few, many, offsets, count = half.few_terms, half.many_terms, sums.offsets, 0
    for first in range(half.few.count):
        index, least, end = sums.cursors[first], low - few[first], high - few[first]
        while many[index - 1] >= least:
            index -= 1
        while many[index] < least:
            index += 1
        sums.starts[first] = count
        while many[index] < end and count < _MOST_SUMS:
            offsets[count] = many[index] - least
            index, count = index + 1, count + 1
        sums.cursors[first] = index
    sums.starts[half.few.count] = count
    return count


@kernel
def _states_of(half: Half, sums: Sums, index: int, is_room: bool) -> tuple[State, State]:
    """The two states that make a listed sum."""
    first = _last_within(sums.starts, half.few.count, index)
    term = sums.cursors[first] - (sums.starts[first + 1] - index)
    second = half.many.count - term if is_room else term - 1
    return half.few.entries[first], half.many.entries[second]


@kernel
def _try(join: Join, matcher: Matcher, weight_index: int, room_index: int) -> None:
    """Keep the packing of a weight and a room that it fits, if it is the best so far."""
    first, second = _states_of(join.weights, matcher.weights, weight_index, False)
    third, fourth = _states_of(join.rooms, matcher.rooms, room_index, True)
    profit = first.profit + second.profit + third.profit + fourth.profit
    if profit > matcher.best:
        matcher.best = profit
        matcher.trails = (first.trail, second.trail, third.trail, fourth.trail)
    matcher.budget.work += 32


@kernel
def _sift(matcher: Matcher, weight_count: int, room_count: int, slack: int, shift: int) -> int:
    """List the rooms that share a cell with a weight or lie near its edge; return their number."""
    bitmap, weights, rooms = matcher.bitmap, matcher.weights.offsets, matcher.rooms.offsets
    candidates, count, mask = matcher.candidates, 0, (1 << shift) - 1
    for word in range(((matcher.width + slack) >> shift >> 6) + 1):
        bitmap[word] = 0
    for index in range(weight_count):
        cell = weights[index] >> shift
        bitmap[cell >> 6] |= 1 << (cell & 63)
    for index in range(room_count):
        room = rooms[index] + slack
        candidates[count], cell = index, room >> shift
        count += (bitmap[cell >> 6] >> (cell & 63) & 1) | (room & mask < slack)
    return count


@kernel
def _match(join: Join, matcher: Matcher, weight_count: int, room_count: int, slack: int) -> None:
    """Try each weight with the rooms that are no smaller, and at most `slack` larger."""
    weights, rooms, heads, shift = matcher.weights.offsets, matcher.rooms.offsets, matcher.heads, 0
    while (matcher.width + 2 * slack) >> shift >> _CELL_BITS or slack >> shift:
        shift += 1
    count = _sift(matcher, weight_count, room_count, slack, shift)
    shift = min(shift + _CHAIN_BITS, 62)
    for candidate in range(count):
        chain = (rooms[matcher.candidates[candidate]] + slack) >> shift
        matcher.links[candidate], heads[chain] = heads[chain], candidate + 1
    for index in range(weight_count):
        first, last = weights[index] >> shift, (weights[index] + slack) >> shift
        if heads[first] | heads[last] == 0:
            continue
        for chain in range(first, last + 1):
            link = heads[chain]
            while link and spend(matcher.budget, 1):
                room_index, link = matcher.candidates[link - 1], matcher.links[link - 1]
                if 0 <= rooms[room_index] + slack - weights[index] <= slack:
                    _try(join, matcher, index, room_index)
    for candidate in range(count):
        heads[(rooms[matcher.candidates[candidate]] + slack) >> shift] = 0


@kernel
def _advance(join: Join, matcher: Matcher) -> None:
    """Match further intervals. Each is as wide as the last one's number of sums suggests."""
    budget = matcher.budget
    while matcher.low < matcher.end and budget.work < budget.allowed_work and not matcher.is_stuck:
        low, slack = matcher.low, tolerance(join, matcher.best)
        width = matcher.width = min(matcher.width, matcher.end - low)
        weight_count = _list_sums(join.weights, matcher.weights, low - slack, low + width)
        room_count = _list_sums(join.rooms, matcher.rooms, low, low + width)
        count = max(weight_count, room_count)
        if count < _MOST_SUMS:
            _match(join, matcher, weight_count, room_count, slack)
            matcher.low += width
        matcher.width = int(min(width * min(_SUMS / (count + 1), 2.0) + 0.5, 2.0**61))
        visits = (weight_count + room_count) // 2 + 8 * join.weights.few.count
        matcher.is_stuck = not spend(budget, visits) or matcher.width == 0


advance_matchers = paired(_advance)
