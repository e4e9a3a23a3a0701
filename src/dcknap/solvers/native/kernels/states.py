"""The list of states, and the step that doubles and prunes it (Nemhauser and Ullmann 1969).

A state is the break solution with some items of the core flipped. The list ascends strictly in
weight and in profit: a state that is no lighter than another and no more profitable is dominated.
"""

from typing import NamedTuple

from dcknap.solvers.native.kernels.arithmetic import LARGEST
from dcknap.solvers.native.kernels.dialect import Row, Struct, kernel, products_reach
from dcknap.solvers.native.kernels.items import Item
from dcknap.solvers.native.kernels.meter import POLL_WORK, Meter, grown, holds, released, spend

#: A trail has a bit for each of the last steps, and above them the place of its earlier part.
TRAIL_BITS = 32


class State(NamedTuple):
    excess: int  #: weight less capacity: it fits if this is at most zero
    profit: int
    value: int  #: the profit with the toll settled; see `Relaxation`
    trail: int


class States(Struct):
    rows: Row[State]
    count: int
    spare: Row[State]  #: where the next list is written
    steps: int
    trails: Row[int]  #: the trails as they stood after every `TRAIL_BITS` steps
    trail_count: int


@kernel
def start_states(meter: Meter, states: States, first: State) -> bool:
    states.count = states.steps = states.trail_count = 0
    states.rows = grown(meter, states.rows, 2, True)
    if not holds(meter, states.rows, 2):
        return False
    states.rows[0], states.count = first, 1
    return True


@kernel
def release_states(meter: Meter, states: States) -> None:
    states.rows = released(meter, states.rows)
    states.spare = released(meter, states.spare)
    states.trails = released(meter, states.trails)


@kernel
def _shelve_trails(meter: Meter, states: States) -> bool:
    """Free the trails' bits for the next steps."""
    first, needed = states.trail_count, states.trail_count + states.count
    states.trails = grown(meter, states.trails, needed, True)
    if needed >= 2**31 or not holds(meter, states.trails, needed):
        return False
    rows, trails = states.rows, states.trails
    for place in range(states.count):
        state = rows[place]
        trails[first + place] = state.trail
        rows[place] = State(state.excess, state.profit, state.value, first + place << TRAIL_BITS)
        if place % POLL_WORK == POLL_WORK - 1 and not spend(meter, POLL_WORK):
            return False
    states.trail_count = needed
    return True


@kernel
def may_reach(state: State, target: int, gain: Item, loss: Item) -> bool:
    """Room fills at best at the efficiency of `gain`; excess is shed at best at that of `loss`."""
    slope = gain if state.excess <= 0 else loss
    return products_reach(state.value - target, slope.weight, state.excess, slope.profit, 0)


@kernel
def _sum(state: State, change: State) -> State:
    return State(
        state.excess + change.excess,
        state.profit + change.profit,
        state.value + change.value,
        state.trail | change.trail,
    )


@kernel
def _copy_changed(
    meter: Meter, states: States, change: State, target: int, gain: Item, loss: Item
) -> int:
    """Write the changed states that may reach the target into `spare`, from `count` on.

    Return where they end. Mostly they are few, which makes the merge's branches predictable.
    """
    rows, spare, end = states.rows, states.spare, states.count
    for start in range(0, states.count, POLL_WORK):
        stop = min(start + POLL_WORK, states.count)
        for place in range(start, stop):
            changed = _sum(rows[place], change)
            spare[end] = changed
            end += may_reach(changed, target, gain, loss)
        if not spend(meter, (stop - start) // 2):
            break
    return end


@kernel
def _merge(meter: Meter, states: States, end: int, target: int, gain: Item, loss: Item) -> int:
    """Merge the list and the changed states to the front of `spare`, and return the length.

    Writing never overtakes reading. Of two equal states the one of more value stays, as
    `cardinality.py` needs.
    """
    rows, spare, count = states.rows, states.spare, states.count
    rows[count] = spare[end] = State(LARGEST, 0, 0, 0)
    old, new, length, top = 0, count, 0, -1
    while old + new < count + end:
        pause = min(old + new + POLL_WORK, count + end)
        if not spend(meter, (pause - old - new) // 2):
            break
        while old + new < pause:
            state = rows[old]
            if state.excess < spare[new].excess:
                old += 1
            elif state.excess > spare[new].excess:
                state, new = spare[new], new + 1
            else:
                if spare[new].profit + (spare[new].value > state.value) > state.profit:
                    state = spare[new]
                old, new = old + 1, new + 1
            if state.profit > top:
                top = state.profit
                spare[length] = state
                length += may_reach(state, target, gain, loss)
    return length


@kernel
def branch(
    meter: Meter, states: States, change: State, target: int, gain: Item, loss: Item
) -> bool:
    """Let every state take `change` or leave it. False, with the list spoilt, at a limit."""
    bit = states.steps % TRAIL_BITS
    if bit == 0 and states.steps > 0 and not _shelve_trails(meter, states):
        return False
    states.spare = grown(meter, states.spare, 2 * states.count + 1, True)
    if not holds(meter, states.spare, 2 * states.count + 1):
        return False
    marked = State(change.excess, change.profit, change.value, 1 << bit)
    end = _copy_changed(meter, states, marked, target, gain, loss)
    length = _merge(meter, states, end, target, gain, loss)
    if meter.is_stopped:
        return False
    states.rows, states.spare = states.spare, states.rows
    states.count, states.steps = length, states.steps + 1
    return True


@kernel
def heaviest_within(states: States, excess: int) -> int:
    """The place of the most profitable state with at most this excess, or −1."""
    rows, place, span = states.rows, -1, states.count + 1
    while span > 1:
        half = span >> 1
        place += half * (rows[place + half].excess <= excess)
        span -= half
    return place
