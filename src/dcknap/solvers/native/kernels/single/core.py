"""Dynamic programming over a core that grows outwards from the break item (Pisinger 1997).

Invariant: if some packing reaches the target, a state of the list leads to an optimal one by
flipping items outside the core alone. So the search is over when the list is empty.
"""

from ..arithmetic import LARGEST, hashed
from ..budget import spend
from ..dialect import Pointer, Struct, kernel
from .items import Item, value_of
from .knapsack import Knapsack, pack_first, set_incumbent
from .relaxation import (
    Frontier,
    Relaxation,
    break_value,
    find_next,
    may_flip,
    relax,
    relaxed_bound,
    slope_of,
)
from .states import State, States, branch, flip_trail, heaviest_within, may_reach, start_states

_STATES_A_PAIRING = 4  # `_pair` tries one outside item for so many states
_BRIEF_WORK = 2_000  # of `solve_briefly`, beside its work for each item


class PendingIncumbent(Struct):
    """An incumbent that is not yet written out: a state, and perhaps one more flip."""

    is_new: bool
    trail: int
    steps: int
    partner: int  #: a position, or −1


class Core(Struct):
    relaxation: Relaxation
    states: States
    flipped: Pointer[int]  #: the position of each step's item
    pending: PendingIncumbent
    bound: int  #: on the profit of the packings of this core's case that beat the incumbent
    is_stuck: bool  #: a limit was reached
    pairings: int  #: the items drawn so far
    next_pairing: int  #: the number of states at which to pair again
    partner: int  #: the position of the item that paired best the last time, or −1


@kernel
def _offer(knapsack: Knapsack, core: Core, profit: int, trail: int, partner: int) -> None:
    """Make a state, with the item `partner` flipped too, the incumbent if it is better."""
    if profit > knapsack.incumbent:
        set_incumbent(knapsack, profit)
        pending = core.pending
        pending.is_new, pending.trail, pending.partner = True, trail, partner
        pending.steps = core.states.steps


@kernel
def _write_incumbent(knapsack: Knapsack, core: Core) -> None:
    pending = core.pending
    if pending.is_new:
        pending.is_new = False
        pack_first(knapsack, core.relaxation.split)
        flip_trail(core.states, pending.steps, pending.trail, core.flipped, 0, knapsack.left_out)
        if pending.partner >= 0:
            knapsack.left_out[pending.partner] ^= 1


@kernel
def break_state(relaxation: Relaxation) -> State:
    return State(-relaxation.room, relaxation.profit, break_value(relaxation), 0)


@kernel
def change_of(relaxation: Relaxation, item: Item, direction: int) -> State:
    value = value_of(item, relaxation.multiplier)
    return State(direction * item.weight, direction * item.profit, direction * value, 0)


@kernel
def start_core(knapsack: Knapsack, core: Core, bound: int) -> None:
    """Begin at the break solution of `core.relaxation`; `advance` must follow."""
    relaxation = core.relaxation
    core.is_stuck = not start_states(knapsack.budget, core.states, break_state(relaxation))
    core.bound = min(bound, relaxed_bound(relaxation))
    core.pairings, core.next_pairing, core.partner = 0, _STATES_A_PAIRING, -1
    _offer(knapsack, core, relaxation.profit, 0, -1)


@kernel
def _pair(knapsack: Knapsack, core: Core) -> None:
    """Try a few items outside the core, each with the best state that it fits.

    This finds a packing that fills the knapsack long before the list holds one (Martello, Pisinger
    and Toth 1999).
    """
    states, best = core.states, -1
    packed = core.relaxation.packed.next + 1 - knapsack.start
    outside = packed + knapsack.stop - core.relaxation.unpacked.next
    tries = min(states.count // _STATES_A_PAIRING, outside, 2**15)
    for attempt in range(core.pairings, core.pairings + tries):
        drawn = hashed(attempt) * outside >> 31
        if drawn < packed:
            direction, first = -1, knapsack.start
        else:
            direction, first = 1, knapsack.stop - outside
        item = knapsack.items[first + drawn]
        if not may_flip(core.relaxation, item, direction, knapsack.target):
            continue
        index = heaviest_within(states, -direction * item.weight)
        profit = states.entries[index].profit + direction * item.profit if index >= 0 else -1
        if profit > best:
            best, core.partner = profit, item.position
            _offer(knapsack, core, best, states.entries[index].trail, item.position)
    core.pairings += tries
    core.next_pairing = states.count + states.count // 4


@kernel
def _slope(knapsack: Knapsack, relaxation: Relaxation, frontier: Frontier) -> Item:
    """The efficiency of the next item: zero if none can be added, infinite if none removed."""
    if find_next(knapsack, relaxation, frontier):
        return slope_of(knapsack.items[frontier.next], relaxation.multiplier)
    return Item(0, 1, 0, 0) if frontier.direction > 0 else Item(1, 0, 0, 0)


@kernel
def _take_in(knapsack: Knapsack, core: Core, frontier: Frontier) -> None:
    """Add the frontier's next item to the core."""
    relaxation, states = core.relaxation, core.states
    item, sign = knapsack.items[frontier.next], frontier.direction
    frontier.next += sign
    gain = _slope(knapsack, relaxation, relaxation.unpacked)
    loss = _slope(knapsack, relaxation, relaxation.packed)
    change = change_of(relaxation, item, sign)
    core.flipped[states.steps] = item.position
    core.is_stuck = not branch(knapsack.budget, states, change, knapsack.target, gain, loss)
    if core.is_stuck:
        return
    index = heaviest_within(states, 0)
    if index >= 0:
        _offer(knapsack, core, states.entries[index].profit, states.entries[index].trail, -1)
    if states.count >= core.next_pairing:
        _pair(knapsack, core)


@kernel
def is_open(knapsack: Knapsack, core: Core) -> bool:
    return min(core.bound, knapsack.bound) >= knapsack.target


@kernel
def advance(knapsack: Knapsack, core: Core, work: int) -> None:
    """Grow the core, on each side in turn, until it is closed or stuck or has done this work."""
    relaxation, budget = core.relaxation, knapsack.budget
    pause = budget.work + work
    while is_open(knapsack, core) and not core.is_stuck and budget.work < pause:
        can_add = find_next(knapsack, relaxation, relaxation.unpacked)
        can_remove = find_next(knapsack, relaxation, relaxation.packed)
        if core.states.count == 0 or not (can_add or can_remove):
            core.bound = knapsack.incumbent
        elif can_add and (core.states.steps % 2 == 0 or not can_remove):
            _take_in(knapsack, core, relaxation.unpacked)
        else:
            _take_in(knapsack, core, relaxation.packed)
    _write_incumbent(knapsack, core)


@kernel
def solve_briefly(knapsack: Knapsack, core: Core, count: int, capacity: int, effort: int) -> None:
    """Start on a new knapsack of the first `count` items, with `effort` work for each."""
    knapsack.count, knapsack.start, knapsack.stop = count, 0, count
    knapsack.capacity, knapsack.base, knapsack.profit_gcd, knapsack.bound = capacity, 0, 1, LARGEST
    set_incumbent(knapsack, -1)
    relax(knapsack, core.relaxation, 0, 0)
    start_core(knapsack, core, LARGEST)
    advance(knapsack, core, _BRIEF_WORK + effort * count)
    knapsack.bound = max(core.bound, knapsack.incumbent)


@kernel
def _most_reached(state: State, least: int, most: int, gain: Item, loss: Item) -> int:
    """The state's bound, clipped to a range, by bisection."""
    while least < most and may_reach(state, least + 1, gain, loss):
        middle = most - (most - least) // 2
        if may_reach(state, middle, gain, loss):
            least = middle
        else:
            most = middle - 1
    return least


@kernel
def tighten(knapsack: Knapsack, core: Core) -> None:
    """Lower the core's bound to the most that any of its states may reach."""
    gain = _slope(knapsack, core.relaxation, core.relaxation.unpacked)
    loss = _slope(knapsack, core.relaxation, core.relaxation.packed)
    reached = knapsack.incumbent
    for stride in (1024, 1):  # a sample first, so that few states need the bisection
        for index in range(0, core.states.count, stride):
            reached = _most_reached(core.states.entries[index], reached, core.bound, gain, loss)
            if index % 4096 == 0 and not spend(knapsack.budget, 1024):
                return
    core.bound = reached
