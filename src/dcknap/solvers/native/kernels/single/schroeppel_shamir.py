"""Four lists in place of two (Schroeppel and Shamir 1981), for near subset sums of many digits.

If all free items are about equally efficient, a better packing must fill the knapsack almost
exactly. Such packings of m items are found in 2^(m/2) steps, with far less memory than that. Where
there are more items than can be taken, exact fits abound, and the lightest suffice to find one.
"""

from ..arithmetic import LARGEST
from ..budget import Budget, got_memory, grown, release, released, spend
from ..dialect import Struct, kernel
from .interval_join import Half, Join, advance_matchers, start_matcher, tolerance
from .knapsack import Knapsack
from .relaxation import relaxed_bound
from .states import add_item, flip_trail, start_empty
from .subproblem import Pool, Subproblem, begin_incumbent, restrict, settle

#: How many items each attempt takes. It takes up to `_MORE` beyond that if it then has them all,
#: since a search of all the items is a proof.
_SIZES = (40, 56, 66)
_MORE = (4, 8, 0)
_MOST_WORK = 2**30  # for an attempt without all the items, which can only find a packing
_LEAST_SLICE = 2**16  # the least work between two synchronisations of the threads


class FourLists(Struct):
    part: Subproblem
    is_complete: bool  #: it has every packing that reaches the target
    join: Join
    attempt: int
    work: int  #: of this attempt
    is_matching: bool
    is_stuck: bool


@kernel
def _keep_lightest(part: Subproblem, count: int) -> int:
    """Leave only `count` items free, and return their weight.

    The rest are packed, heaviest first, until the free ones have room for about half of their
    weight, which is where most of their sums lie.
    """
    weight = 0
    for index in range(count):
        weight += part.items[index].weight
    for index in range(part.count - 1, count - 1, -1):
        if part.items[index].weight <= part.capacity - weight // 2:
            settle(part, part.items[index])
    part.count = count
    return weight


@kernel
def _list_half(budget: Budget, part: Subproblem, half: Half, gives_rooms: bool) -> bool:
    """List the packings of every other item, so that the halves weigh alike. False at a limit."""
    few, many, capacity, first = half.few, half.many, part.capacity, int(gives_rooms)
    few_items = ((part.count + 1 - first) // 2 - 1) // 3  # a third of the half
    if not (start_empty(budget, few, capacity) and start_empty(budget, many, capacity)):
        return False
    for index in range(first, part.count, 2):
        if not add_item(budget, few if few.steps < few_items else many, part.items[index]):
            return False
    many.spare = released(budget, many.spare)
    half.few_terms = grown(budget, half.few_terms, few.count, True)
    half.many_terms = grown(budget, half.many_terms, many.count + 2, True)
    if not got_memory(budget):
        return False
    for index in range(few.count):
        weight = few.entries[index].excess + capacity
        half.few_terms[index] = capacity - weight if gives_rooms else weight
    for index in range(many.count):
        weight = many.entries[index].excess + capacity
        if gives_rooms:
            half.many_terms[many.count - index] = -weight
        else:
            half.many_terms[index + 1] = weight
    half.many_terms[0], half.many_terms[many.count + 1] = -LARGEST, LARGEST
    return spend(budget, many.count)


@kernel
def _start_attempt(knapsack: Knapsack, pool: Pool, lists: FourLists) -> bool:
    """Begin to match, if the tolerance is well below the distance between two sums of a half.

    False at a limit.
    """
    budget, part, join, slope = knapsack.budget, lists.part, lists.join, pool.relaxation.slope
    if not restrict(knapsack, pool, part, knapsack.target):
        return False
    lists.is_complete = part.count <= _SIZES[lists.attempt] + _MORE[lists.attempt]
    weight = _keep_lightest(part, part.count if lists.is_complete else _SIZES[lists.attempt])
    distance = weight >> (part.count + 1) // 2
    join.ceiling = relaxed_bound(pool.relaxation) + 1 - part.base
    join.weight_per_profit = slope.weight / slope.profit
    slack = tolerance(join, knapsack.incumbent - part.base)
    if part.count < 2 or slack >= distance // 8:
        return True
    weights, rooms = join.weights, join.rooms
    if not (_list_half(budget, part, weights, False) and _list_half(budget, part, rooms, True)):
        return False
    low = max(rooms.few_terms[rooms.few.count - 1] + rooms.many_terms[1], 0)
    heaviest = weights.few_terms[weights.few.count - 1] + weights.many_terms[weights.many.count]
    end = max(min(heaviest + slack, part.capacity) + 1, low)
    middle = min(max(part.capacity // 2, low), end)  # where matches are densest
    join.first.width = join.second.width = distance + 1
    lists.is_matching, lists.work = True, 0
    has_first = start_matcher(budget, join, join.first, middle, end)
    return has_first and start_matcher(budget, join, join.second, low, middle)


@kernel
def _continue_attempt(knapsack: Knapsack, lists: FourLists) -> bool:
    """Do one slice of the matching. False at a limit, or if the last attempt has failed."""
    budget, join, first, second = knapsack.budget, lists.join, lists.join.first, lists.join.second
    started = budget.work
    first.best = second.best = knapsack.incumbent - lists.part.base
    advance_matchers(budget, join, _LEAST_SLICE + lists.work // 64)
    lists.work += budget.work - started
    better = second if second.best > first.best else first
    if begin_incumbent(knapsack, lists.part, better.best):
        quarters = (join.weights.few, join.weights.many, join.rooms.few, join.rooms.many)
        for number in range(4):
            states = quarters[number]
            flip_trail(states, states.steps, better.trails[number], knapsack.left_out)
    if budget.is_stopped or first.is_stuck or second.is_stuck:
        return False
    is_done = first.low == first.end and second.low == second.end
    if is_done and lists.is_complete:
        knapsack.bound = min(knapsack.bound, knapsack.incumbent)
    elif is_done or (lists.work > _MOST_WORK and not lists.is_complete):
        lists.attempt, lists.is_matching = lists.attempt + 1, False
    return lists.attempt < len(_SIZES)


@kernel
def match_lists(knapsack: Knapsack, pool: Pool, lists: FourLists) -> bool:
    """Do one slice of an attempt, or begin one. Return whether there is more to do for now."""
    was_matching = lists.is_matching
    if was_matching:
        lists.is_stuck = not _continue_attempt(knapsack, lists)
    else:
        lists.is_stuck = not _start_attempt(knapsack, pool, lists)
    if lists.is_stuck:
        lists.is_matching = False
        release(knapsack.budget, lists)
    return not lists.is_stuck and (was_matching or lists.is_matching)
