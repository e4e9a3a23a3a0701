"""Dynamic programming over a core that grows outwards from the break item (Pisinger 1997).

Invariant: if some packing reaches the target, a state of the list leads to an optimal one by
flipping items outside the core alone. So the search is over when the list is empty.

With large weights few states dominate each other, and the list doubles at every step. A second
list, of the items that the core would take next, tries the square of that many packings (Horowitz
and Sahni 1974). If it takes all the items that are left, the best pair is optimal.
"""

from ..arithmetic import LARGEST, hashed
from ..budget import release
from ..dialect import Struct, kernel, new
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
from .states import (
    State,
    States,
    best_pair,
    branch,
    flip_trail,
    heaviest_within,
    start_states,
)

_STATES_A_PAIRING = 4  # `_pair` tries one outside item for so many states
_WORK_A_STATE = 3  # the second list may take this much work for each state of the core
_BRIEF_WORK = 2_000  # of `solve_briefly`, beside its work for each item
_NO_CHANGE = State(0, 0, 0, -1)


class Core(Struct):
    relaxation: Relaxation
    states: States
    is_pending: bool  #: the incumbent is not yet written out
    #: It is then the state with this trail after so many steps, with this position flipped, or −1.
    pending: tuple[int, int, int]
    bound: int  #: on the profit of the packings of this core's case that beat the incumbent
    is_stuck: bool  #: a limit was reached
    pairings: int  #: the items drawn so far
    next_pairing: int  #: the number of states at which to pair again
    partner: State  #: the change outside the core that paired best the last time


@kernel
def _offer(knapsack: Knapsack, core: Core, profit: int, trail: int, partner: int) -> None:
    """Make a state, with the item `partner` flipped too, the incumbent if it is better."""
    if profit > knapsack.incumbent:
        set_incumbent(knapsack, profit)
        core.is_pending, core.pending = True, (trail, core.states.steps, partner)


@kernel
def _write_incumbent(knapsack: Knapsack, core: Core) -> None:
    if core.is_pending:
        core.is_pending = False
        trail, steps, partner = core.pending
        pack_first(knapsack, core.relaxation.split)
        flip_trail(core.states, steps, trail, knapsack.left_out)
        if partner >= 0:
            knapsack.left_out[partner] ^= 1


@kernel
def _break_state(relaxation: Relaxation) -> State:
    return State(-relaxation.room, relaxation.profit, break_value(relaxation), 0)


@kernel
def _change_of(relaxation: Relaxation, item: Item, sign: int) -> State:
    value = value_of(item, relaxation.multiplier)
    return State(sign * item.weight, sign * item.profit, sign * value, item.position)


@kernel
def start_core(knapsack: Knapsack, core: Core, bound: int) -> None:
    """Begin at the break solution of `core.relaxation`; `advance` must follow."""
    relaxation = core.relaxation
    core.is_stuck = not start_states(knapsack.budget, core.states, _break_state(relaxation))
    core.bound = min(bound, relaxed_bound(relaxation))
    core.pairings, core.next_pairing, core.partner = 0, _STATES_A_PAIRING, _NO_CHANGE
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
            best, core.partner = profit, _change_of(core.relaxation, item, direction)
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
def _next_change(knapsack: Knapsack, relaxation: Relaxation, steps: int) -> State:
    """Take the nearest item that may flip, on each side in turn. `_NO_CHANGE` if none may."""
    can_add = find_next(knapsack, relaxation, relaxation.unpacked)
    can_remove = find_next(knapsack, relaxation, relaxation.packed)
    if not (can_add or can_remove):
        return _NO_CHANGE
    adds = can_add and (steps % 2 == 0 or not can_remove)
    frontier = relaxation.unpacked if adds else relaxation.packed
    item = knapsack.items[frontier.next]
    frontier.next += frontier.direction
    return _change_of(relaxation, item, frontier.direction)


@kernel
def _take_in(knapsack: Knapsack, core: Core, change: State) -> None:
    relaxation, states = core.relaxation, core.states
    if change.trail == core.partner.trail:
        core.partner = _NO_CHANGE
    gain = _slope(knapsack, relaxation, relaxation.unpacked)
    loss = _slope(knapsack, relaxation, relaxation.packed)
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
    """Grow the core until it is closed or stuck or has done this work."""
    pause = knapsack.budget.work + work
    while is_open(knapsack, core) and not core.is_stuck and knapsack.budget.work < pause:
        change = _next_change(knapsack, core.relaxation, core.states.steps)
        if core.states.count and change.excess:
            _take_in(knapsack, core, change)
        else:
            core.bound = knapsack.incumbent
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
def meet_in_the_middle(knapsack: Knapsack, core: Core) -> None:
    """Pair the core's states with a second list. The core can go on afterwards as before.

    Any state of the core may join those of the list, so only the break item's efficiency bounds it.
    """
    budget, relaxation, states, others = knapsack.budget, core.relaxation, core.states, new(States)
    next_packed, next_unpacked = relaxation.packed.next, relaxation.unpacked.next
    origin, slope = _break_state(relaxation), relaxation.slope
    is_sound, is_complete = start_states(budget, others, origin), False
    if is_sound and core.partner.excess:  # it comes first, as the next items may all weigh alike
        is_sound = branch(budget, others, core.partner, knapsack.target, slope, slope)
    pause = budget.work + _WORK_A_STATE * states.count
    while is_sound:
        change = _next_change(knapsack, relaxation, others.steps)
        is_complete = change.excess == 0 or others.count == 0
        if is_complete or others.count >= states.count or budget.work >= pause:
            break
        if change.trail != core.partner.trail:
            is_sound = branch(budget, others, change, knapsack.target, slope, slope)
    if is_sound:
        profit, one, other = best_pair(budget, states, others, origin.excess)
        if profit - origin.profit > knapsack.incumbent:
            set_incumbent(knapsack, profit - origin.profit)
            pack_first(knapsack, relaxation.split)
            flip_trail(states, states.steps, one, knapsack.left_out)
            flip_trail(others, others.steps, other, knapsack.left_out)
    if is_complete and not budget.is_stopped:
        core.bound = knapsack.incumbent
    relaxation.packed.next, relaxation.unpacked.next = next_packed, next_unpacked
    release(budget, others)
