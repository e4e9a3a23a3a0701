"""Four lists in place of two (Schroeppel and Shamir 1981), for near subset sums of many digits.

If all free items are about equally efficient, a better packing must fill the knapsack almost
exactly. Such packings of m items are found in 2^(m/2) steps, with far less memory than that. Where
there are more items than can be taken, exact fits abound, and the lightest suffice to find one.
"""

from ..arithmetic import LARGEST
from ..budget import Budget, grown, released, spend
from ..dialect import Pointer, Struct, kernel
from .interval_join import (
    Matcher,
    PairSums,
    advance_matchers,
    release_matcher,
    start_matcher,
    tolerance,
)
from .knapsack import Knapsack
from .relaxation import relaxed_bound
from .states import States, add_item, flip_trail, release_states, start_empty
from .subproblem import Pool, Subproblem, begin_incumbent, release_subproblem, restrict

#: How many items each attempt takes. It takes up to `_MORE` beyond that if it then has them all,
#: since a search of all the items is a proof.
_SIZES = (40, 56, 66)
_MORE = (4, 8, 0)
_MOST_WORK = 2**30  # for an attempt without all the items, which can only find a packing
_LEAST_SLICE = 2**16  # the least work between two synchronisations of the threads


class Quarter(Struct):
    states: States
    first: int  #: its first item among the subproblem's `positions`
    weights: Pointer[int]


class Half(Struct):
    few: Quarter
    many: Quarter


class FourLists(Struct):
    part: Subproblem
    positions: Pointer[int]  #: of its items, quarter after quarter
    packed: Half
    left: Half  #: its two lists of weights add up to the room that its packing leaves
    lower: Matcher
    upper: Matcher
    attempt: int
    work: int  #: of this attempt
    is_matching: bool
    is_stuck: bool


@kernel
def release_lists(budget: Budget, lists: FourLists) -> None:
    release_subproblem(budget, lists.part)
    lists.positions, lists.is_matching = released(budget, lists.positions), False
    for quarter in (lists.packed.few, lists.packed.many, lists.left.few, lists.left.many):
        release_states(budget, quarter.states)
        quarter.weights = released(budget, quarter.weights)
    release_matcher(budget, lists.lower)
    release_matcher(budget, lists.upper)


@kernel
def _list_quarter(
    budget: Budget, lists: FourLists, quarter: Quarter, start: int, stop: int
) -> bool:
    """List the packings of some items. The halves have every other item, so they weigh alike."""
    part, states, half = lists.part, quarter.states, (lists.part.count + 1) // 2
    quarter.first = start
    if not start_empty(budget, states, part.capacity):
        return False
    for index in range(start, stop):
        item = part.items[2 * index if index < half else 2 * (index - half) + 1]
        lists.positions[index] = item.position
        if not add_item(budget, states, item):
            return False
    states.spare = released(budget, states.spare)
    quarter.weights = grown(budget, quarter.weights, states.count + 2, True)
    return len(quarter.weights) >= states.count + 2


@kernel
def _list_half(budget: Budget, lists: FourLists, half: Half, start: int, stop: int) -> bool:
    """List a third of the items in `few` and the rest in `many`. False at a limit."""
    cut, capacity = start + (stop - start - 1) // 3, lists.part.capacity
    has_few = _list_quarter(budget, lists, half.few, start, cut)
    if not (has_few and _list_quarter(budget, lists, half.many, cut, stop)):
        return False
    few, many, is_left = half.few, half.many, start > 0
    for index in range(few.states.count):
        excess = few.states.entries[index].excess
        few.weights[index] = -excess if is_left else excess + capacity
    count = many.states.count
    for index in range(count):
        weight = many.states.entries[index].excess + capacity
        if is_left:
            many.weights[count - index] = -weight
        else:
            many.weights[index + 1] = weight
    many.weights[0], many.weights[count + 1] = -LARGEST, LARGEST
    return spend(budget, count)


@kernel
def _share(half: Half, pairs: PairSums) -> None:
    pairs.few, pairs.few_count = half.few.weights, half.few.states.count
    pairs.many, pairs.many_count = half.many.weights, half.many.states.count + 2


@kernel
def _start_attempt(knapsack: Knapsack, pool: Pool, lists: FourLists) -> None:
    """Begin to match, if the tolerance is well below the distance between two sums of a half."""
    budget, part, size = knapsack.budget, lists.part, _SIZES[lists.attempt]
    most = size + _MORE[lists.attempt]
    lists.is_stuck = not restrict(knapsack, pool, part, knapsack.target, most)
    if lists.is_stuck or (
        not part.is_complete and not restrict(knapsack, pool, part, knapsack.target, size)
    ):
        return
    half, weight, slope = (part.count + 1) // 2, 0, pool.relaxation.slope
    for index in range(part.count):
        weight += part.items[index].weight
    ceiling, rate = relaxed_bound(pool.relaxation) + 1, slope.weight / slope.profit
    slack = tolerance(ceiling, knapsack.incumbent, rate)
    if part.count < 2 or slack >= weight >> (half + 3):
        return
    lists.positions = grown(budget, lists.positions, part.count, True)
    lists.is_stuck = not (
        len(lists.positions) >= part.count
        and _list_half(budget, lists, lists.packed, 0, half)
        and _list_half(budget, lists, lists.left, half, part.count)
    )
    if lists.is_stuck:
        return
    for matcher in (lists.lower, lists.upper):
        _share(lists.packed, matcher.weights)
        _share(lists.left, matcher.rooms)
        matcher.few_packed = lists.packed.few.states.entries
        matcher.many_packed = lists.packed.many.states.entries
        matcher.few_left = lists.left.few.states.entries
        matcher.many_left = lists.left.many.states.entries
        matcher.ceiling, matcher.weight_per_profit = ceiling - part.base, rate
    rooms, weights = lists.lower.rooms, lists.lower.weights
    low = max(rooms.few[rooms.few_count - 1] + rooms.many[1], 0)
    heaviest = weights.few[weights.few_count - 1] + weights.many[weights.many_count - 2]
    end = max(min(heaviest + slack, part.capacity) + 1, low)
    middle = min(max(part.capacity // 2, low), end)  # where matches are densest
    start_matcher(budget, lists.lower, low, middle, 1 + (weight >> half))
    start_matcher(budget, lists.upper, middle, end, 1 + (weight >> half))
    lists.is_matching, lists.work = True, 0


@kernel
def _take(knapsack: Knapsack, pool: Pool, lists: FourLists, matcher: Matcher) -> None:
    """Make the matcher's best packing the incumbent, if it is better."""
    if lists.part.base + matcher.best <= knapsack.incumbent:
        return
    begin_incumbent(knapsack, pool, lists.part, lists.part.base + matcher.best)
    quarters = (lists.packed.few, lists.packed.many, lists.left.few, lists.left.many)
    for number in range(4):
        states, first = quarters[number].states, quarters[number].first
        trail = states.entries[matcher.found[number]].trail
        flip_trail(states, states.steps, trail, lists.positions, first, knapsack.left_out)


@kernel
def match_lists(knapsack: Knapsack, pool: Pool, lists: FourLists) -> None:
    """Do one slice of an attempt, or begin one. Afterwards `is_matching` says if there is more."""
    budget, lower, upper = knapsack.budget, lists.lower, lists.upper
    if not lists.is_matching:
        _start_attempt(knapsack, pool, lists)
        return
    started = budget.work
    lower.best = upper.best = knapsack.incumbent - lists.part.base
    advance_matchers(budget, upper, lower, _LEAST_SLICE + lists.work // 64)
    lists.work += budget.work - started
    _take(knapsack, pool, lists, upper)
    _take(knapsack, pool, lists, lower)
    lists.is_stuck = budget.is_stopped or lower.is_stuck or upper.is_stuck
    is_done = lower.low == lower.end and upper.low == upper.end and not lists.is_stuck
    if is_done and lists.part.is_complete:
        knapsack.bound = min(knapsack.bound, knapsack.incumbent)
    elif is_done or (lists.work > _MOST_WORK and not lists.part.is_complete):
        lists.attempt, lists.is_matching = lists.attempt + 1, False
        lists.is_stuck |= lists.attempt == len(_SIZES)
