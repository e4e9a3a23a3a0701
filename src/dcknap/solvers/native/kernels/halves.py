"""Meeting in the middle (Horowitz and Sahni 1974).

With large weights few states dominate each other, and the list doubles at every step. A second
list, of the items that the core would take next, tries the square of that many packings. If it
takes all the items that are left, the best pair is optimal.
"""

from dcknap.solvers.native.kernels.core import Core, break_state, change_of, flip_trail, is_open
from dcknap.solvers.native.kernels.dialect import kernel, new
from dcknap.solvers.native.kernels.items import Item
from dcknap.solvers.native.kernels.knapsack import Knapsack, pack_first, set_best
from dcknap.solvers.native.kernels.meter import spend
from dcknap.solvers.native.kernels.relaxation import find_next
from dcknap.solvers.native.kernels.states import States, branch, release_states, start_states

_WORK_A_STATE = 3


@kernel
def _extend(knapsack: Knapsack, core: Core, half: States, item: Item, direction: int) -> bool:
    """Flips in the core may follow, so only the break item's efficiency bounds these states."""
    slope, change = core.relaxation.slope, change_of(core.relaxation, item, direction)
    core.flipped[core.states.steps + half.steps] = item.name
    return branch(knapsack.meter, half, change, knapsack.target, slope, slope)


@kernel
def _take_partner(knapsack: Knapsack, core: Core, half: States) -> bool:
    """Begin with the far item that paired best: those near the core may all weigh alike."""
    relaxation = core.relaxation
    for place in range(knapsack.start, knapsack.stop):
        is_outside = place <= relaxation.packed.next or place >= relaxation.unpacked.next
        if is_outside and knapsack.items[place].name == core.partner:
            direction = -1 if place < relaxation.split else 1
            return _extend(knapsack, core, half, knapsack.items[place], direction)
    return True


@kernel
def _fill(knapsack: Knapsack, core: Core, half: States) -> tuple[bool, bool]:
    """Grow the second list as long as the first. Say if it is sound, and if it has every item."""
    relaxation, meter = core.relaxation, knapsack.meter
    if not (
        start_states(meter, half, break_state(relaxation)) and _take_partner(knapsack, core, half)
    ):
        return False, False
    pause = meter.work + _WORK_A_STATE * core.states.count
    while True:
        can_add = find_next(knapsack, relaxation, relaxation.unpacked)
        can_remove = find_next(knapsack, relaxation, relaxation.packed)
        if not (can_add or can_remove) or half.count == 0:
            return True, True
        if half.count >= core.states.count or meter.work >= pause:
            return True, False
        adds = can_add and (half.steps % 2 == 0 or not can_remove)
        frontier = relaxation.unpacked if adds else relaxation.packed
        item = knapsack.items[frontier.next]
        frontier.next += frontier.direction
        if item.name != core.partner and not _extend(
            knapsack, core, half, item, frontier.direction
        ):
            return False, False


@kernel
def _best_pair(knapsack: Knapsack, core: Core, half: States) -> None:
    """As the second list's states get heavier, those of the first that fit get lighter."""
    meter, firsts, origin = knapsack.meter, core.states.rows, break_state(core.relaxation)
    best, best_first, best_second = knapsack.best, -1, -1
    first, second = core.states.count - 1, 0
    for visit in range(1, core.states.count + half.count):
        fits = firsts[first].excess + (half.rows[second].excess - origin.excess) <= 0
        profit = firsts[first].profit + (half.rows[second].profit - origin.profit)
        if profit * fits > best:
            best, best_first, best_second = profit, first, second
        first, second = first - 1 + fits, second + fits
        if first < 0 or second == half.count or (visit % 1024 == 0 and not spend(meter, 512)):
            break
    if best_first >= 0:
        set_best(knapsack, best)
        pack_first(knapsack, core.relaxation.split)
        steps = core.states.steps
        flip_trail(knapsack, core, core.states, 0, steps, firsts[best_first].trail)
        flip_trail(knapsack, core, half, steps, half.steps, half.rows[best_second].trail)


@kernel
def meet(knapsack: Knapsack, core: Core) -> None:
    """Pair the core's states with a second list. The core can go on afterwards as before."""
    if core.is_stuck or not is_open(knapsack, core):
        return
    packed, unpacked, half = core.relaxation.packed, core.relaxation.unpacked, new(States)
    next_packed, next_unpacked = packed.next, unpacked.next
    is_sound, is_complete = _fill(knapsack, core, half)
    if is_sound and half.count and core.states.count:
        _best_pair(knapsack, core, half)
    if is_complete and not knapsack.meter.is_stopped:
        core.bound = knapsack.best
    packed.next, unpacked.next = next_packed, next_unpacked
    release_states(knapsack.meter, half)
