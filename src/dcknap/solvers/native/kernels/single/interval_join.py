"""Finding the packings of four lists that fill the knapsack to within a tolerance.

Two of the lists give weights, and the other two give the room that is left for a weight. Both kinds
of sum are listed an interval at a time, so that they fit in the processor's cache. A bitmap of the
weights rules out most rooms, and the rest are looked up in chains, as in a hash join.
"""

from ..budget import Budget, grown, released, spend
from ..dialect import Pointer, Struct, kernel
from ..threads import paired
from .states import State

_SUMS = 2**15  # an interval's width is adjusted to give about so many sums of each kind
_MOST_SUMS = 3 * _SUMS  # an interval with more is listed again, narrower
_CELL_BITS = 21  # an interval has up to 2²¹ cells, with a bit each
_CHAIN_BITS = 7  # and 2⁷ cells share a chain


class PairSums(Struct):
    """The sums of an entry of a short list and one of a long list, an interval at a time."""

    few: Pointer[int]  #: the short list; both lists belong to the caller
    few_count: int
    many: Pointer[int]  #: the long list, ascending between two sentinels
    many_count: int  #: with the sentinels
    sums: Pointer[int]  #: those of the interval, less its start
    starts: Pointer[int]  #: where the sums of each of `few` begin, and where the last end
    cursors: Pointer[int]  #: for each of `few`, the first of `many` beyond the interval


@kernel
def _release_sums(budget: Budget, pairs: PairSums) -> None:
    pairs.sums, pairs.starts = released(budget, pairs.sums), released(budget, pairs.starts)
    pairs.cursors = released(budget, pairs.cursors)


@kernel
def _start_sums(budget: Budget, pairs: PairSums, low: int, most: int) -> bool:
    """Make room for `most` sums, in intervals from about `low` on. False without memory."""
    count = pairs.few_count
    pairs.sums = grown(budget, pairs.sums, most, True)
    pairs.starts = grown(budget, pairs.starts, count + 1, True)
    pairs.cursors = grown(budget, pairs.cursors, count, True)
    if len(pairs.sums) < most or len(pairs.starts) <= count or len(pairs.cursors) < count:
        return False
    for first in range(count):
        index, span = 0, pairs.many_count - 1
        while span > 1:
            half = span >> 1
            index += half * (pairs.many[index + half] < low - pairs.few[first])
            span -= half
        pairs.cursors[first] = index + 1
    return True


@kernel
def _list_sums(pairs: PairSums, low: int, high: int, most: int) -> int:
    """List the sums from `low` up to `high`, and return their number. It stops at `most`."""
    many, sums, count = pairs.many, pairs.sums, 0
    for first in range(pairs.few_count):
        index, least, end = pairs.cursors[first], low - pairs.few[first], high - pairs.few[first]
        while many[index - 1] >= least:
            index -= 1
        while many[index] < least:
            index += 1
        pairs.starts[first] = count
        while many[index] < end and count < most:
            sums[count] = many[index] - least
            index, count = index + 1, count + 1
        pairs.cursors[first] = index
    pairs.starts[pairs.few_count] = count
    return count


@kernel
def _pair_of(pairs: PairSums, index: int) -> tuple[int, int]:
    """The entries of `few` and of `many`, not counting its sentinel, that make a listed sum."""
    first, span = 0, pairs.few_count
    while span > 1:
        half = span >> 1
        first += half * (pairs.starts[first + half] <= index)
        span -= half
    return first, pairs.cursors[first] - (pairs.starts[first + 1] - index) - 1


class Matcher(Struct):
    """The search of one range of weights. It only reads the lists."""

    budget: Budget
    weights: PairSums
    rooms: PairSums  #: its `many` is in the reverse order of its states
    few_packed: Pointer[State]
    many_packed: Pointer[State]
    few_left: Pointer[State]
    many_left: Pointer[State]
    low: int  #: the rooms below this are done
    end: int
    width: int  #: of the next interval
    ceiling: int  #: no packing of the lists has this profit
    weight_per_profit: float  #: the unused room that loses one unit of profit
    best: int  #: the profit to beat
    found: tuple[int, int, int, int]  #: the four states of the best packing found
    bitmap: Pointer[int]
    heads: Pointer[int]  #: of the chains: an index of `candidates` plus one, or zero
    candidates: Pointer[int]  #: indices of rooms that may have a match
    links: Pointer[int]
    is_stuck: bool


@kernel
def release_matcher(budget: Budget, matcher: Matcher) -> None:
    _release_sums(budget, matcher.weights)
    _release_sums(budget, matcher.rooms)
    matcher.bitmap = released(budget, matcher.bitmap)
    matcher.heads, matcher.links = released(budget, matcher.heads), released(budget, matcher.links)
    matcher.candidates = released(budget, matcher.candidates)


@kernel
def start_matcher(budget: Budget, matcher: Matcher, low: int, end: int, width: int) -> None:
    matcher.low, matcher.end, matcher.width = low, end, width
    words, chains = 2 ** (_CELL_BITS - 6), 2 ** (_CELL_BITS - _CHAIN_BITS) + 1
    matcher.bitmap = grown(budget, matcher.bitmap, words, True)
    matcher.heads = grown(budget, matcher.heads, chains, True)
    matcher.candidates = grown(budget, matcher.candidates, _MOST_SUMS, True)
    matcher.links = grown(budget, matcher.links, _MOST_SUMS, True)
    matcher.is_stuck = not (
        len(matcher.bitmap) >= words
        and len(matcher.heads) >= chains
        and min(len(matcher.candidates), len(matcher.links)) >= _MOST_SUMS
        and _start_sums(budget, matcher.weights, low, _MOST_SUMS)
        and _start_sums(budget, matcher.rooms, low, _MOST_SUMS)
    )
    if not matcher.is_stuck:
        for chain in range(chains):
            matcher.heads[chain] = 0


@kernel
def tolerance(ceiling: int, best: int, weight_per_profit: float) -> int:
    """The most room that a packing better than `best` can leave unused."""
    return int(min(max(ceiling - best - 1, 0) * weight_per_profit * (1 + 2.0**-40), 2.0**60))


@kernel
def _sift(matcher: Matcher, weight_count: int, room_count: int, slack: int, shift: int) -> int:
    """List the rooms that share a cell with a weight or lie near its edge; return their number."""
    bitmap, weights, rooms = matcher.bitmap, matcher.weights.sums, matcher.rooms.sums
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
def _try(matcher: Matcher, weight_index: int, room_index: int) -> None:
    """Keep the packing of a weight and a room that it fits, if it is the best so far."""
    first, second = _pair_of(matcher.weights, weight_index)
    third, fourth = _pair_of(matcher.rooms, room_index)
    fourth = matcher.rooms.many_count - 3 - fourth  # reversed, and without the two sentinels
    profit = matcher.few_packed[first].profit + matcher.many_packed[second].profit
    profit += matcher.few_left[third].profit + matcher.many_left[fourth].profit
    if profit > matcher.best:
        matcher.best, matcher.found = profit, (first, second, third, fourth)
    matcher.budget.work += 32


@kernel
def _match(matcher: Matcher, weight_count: int, room_count: int, slack: int) -> None:
    """Try each weight with the rooms that are no smaller, and at most `slack` larger."""
    weights, rooms, heads, shift = matcher.weights.sums, matcher.rooms.sums, matcher.heads, 0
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
                    _try(matcher, index, room_index)
    for candidate in range(count):
        heads[(rooms[matcher.candidates[candidate]] + slack) >> shift] = 0


@kernel
def _advance(matcher: Matcher, work: int) -> None:
    """Match further intervals. Each is as wide as the last one's number of sums suggests."""
    while matcher.low < matcher.end and matcher.budget.work < work and not matcher.is_stuck:
        slack = tolerance(matcher.ceiling, matcher.best, matcher.weight_per_profit)
        low, width = matcher.low, min(matcher.width, matcher.end - matcher.low)
        matcher.width = width
        weight_count = _list_sums(matcher.weights, low - slack, low + width, _MOST_SUMS)
        room_count = _list_sums(matcher.rooms, low, low + width, _MOST_SUMS)
        count = max(weight_count, room_count)
        if count < _MOST_SUMS:
            _match(matcher, weight_count, room_count, slack)
            matcher.low += width
        matcher.width = int(min(width * min(_SUMS / (count + 1), 2.0) + 0.5, 2.0**61))
        visits = (weight_count + room_count) // 2 + 8 * matcher.weights.few_count
        matcher.is_stuck = not spend(matcher.budget, visits) or matcher.width == 0


advance_matchers = paired(_advance)
