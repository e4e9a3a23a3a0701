"""Meeting in the middle (Horowitz and Sahni 1974).

With large weights few states dominate each other, and the list doubles at every step. A second
list, of the items that the core would take next, tries the square of that many packings. If it
takes all the items that are left, the best pair is optimal.
"""

from ..dialect import kernel, new
from .core import Core, break_state, change_of, is_open
from .items import Item
from .knapsack import Knapsack, pack_first, set_incumbent
from .relaxation import find_next
from .states import States, best_pair, branch, flip_trail, release_states, start_states

_WORK_A_STATE = 3  # the second list may take this much work for each state of the core


@kernel
def _extend(knapsack: Knapsack, core: Core, others: States, item: Item, direction: int) -> bool:
    """Add an item to the second list.

    Any state of the core may join its states, so only the break item's efficiency bounds them.
    """
    slope, change = core.relaxation.slope, change_of(core.relaxation, item, direction)
    core.flipped[core.states.steps + others.steps] = item.position
    return branch(knapsack.budget, others, change, knapsack.target, slope, slope)


@kernel
def _take_partner(knapsack: Knapsack, core: Core, others: States) -> bool:
    """Begin the second list with the core's `partner`, as the next items may all weigh alike."""
    relaxation = core.relaxation
    for index in range(knapsack.start, knapsack.stop):
        is_outside = index <= relaxation.packed.next or index >= relaxation.unpacked.next
        if is_outside and knapsack.items[index].position == core.partner:
            direction = -1 if index < relaxation.split else 1
            return _extend(knapsack, core, others, knapsack.items[index], direction)
    return True


@kernel
def _fill(knapsack: Knapsack, core: Core, others: States) -> tuple[bool, bool]:
    """Grow the second list as long as the first. Return if it is usable, and has every item."""
    relaxation, budget = core.relaxation, knapsack.budget
    has_room = start_states(budget, others, break_state(relaxation))
    if not (has_room and _take_partner(knapsack, core, others)):
        return False, False
    pause = budget.work + _WORK_A_STATE * core.states.count
    while True:
        can_add = find_next(knapsack, relaxation, relaxation.unpacked)
        can_remove = find_next(knapsack, relaxation, relaxation.packed)
        if not (can_add or can_remove) or others.count == 0:
            return True, True
        if others.count >= core.states.count or budget.work >= pause:
            return True, False
        adds = can_add and (others.steps % 2 == 0 or not can_remove)
        frontier = relaxation.unpacked if adds else relaxation.packed
        item, sign = knapsack.items[frontier.next], frontier.direction
        frontier.next += sign
        if item.position != core.partner and not _extend(knapsack, core, others, item, sign):
            return False, False


@kernel
def _take_best_pair(knapsack: Knapsack, core: Core, others: States) -> None:
    states, origin, left_out = core.states, break_state(core.relaxation), knapsack.left_out
    profit, one, other = best_pair(knapsack.budget, states, others, origin.excess)
    if one >= 0 and profit - origin.profit > knapsack.incumbent:
        set_incumbent(knapsack, profit - origin.profit)
        pack_first(knapsack, core.relaxation.split)
        flip_trail(states, states.steps, states.entries[one].trail, core.flipped, 0, left_out)
        trail = others.entries[other].trail
        flip_trail(others, others.steps, trail, core.flipped, states.steps, left_out)


@kernel
def meet_in_the_middle(knapsack: Knapsack, core: Core) -> None:
    """Pair the core's states with a second list. The core can go on afterwards as before."""
    if core.is_stuck or not is_open(knapsack, core):
        return
    packed, unpacked, others = core.relaxation.packed, core.relaxation.unpacked, new(States)
    next_packed, next_unpacked = packed.next, unpacked.next
    is_sound, is_complete = _fill(knapsack, core, others)
    if is_sound and others.count and core.states.count:
        _take_best_pair(knapsack, core, others)
    if is_complete and not knapsack.budget.is_stopped:
        core.bound = knapsack.incumbent
    packed.next, unpacked.next = next_packed, next_unpacked
    release_states(knapsack.budget, others)
