"""The list of states, and the step that doubles and prunes it (Nemhauser and Ullmann 1969).

A state is the break solution with some items of the core flipped. The list ascends strictly in
weight and in profit: a state that is no lighter than another and no more profitable is dominated.
"""

from typing import NamedTuple

from ..arithmetic import LARGEST
from ..budget import POLL_WORK, Budget, got_memory, grown, spend
from ..dialect import Flags, Pointer, Struct, kernel, products_reach
from .items import Item

#: A trail has a bit for each of the last steps, and above them the index of its earlier part.
TRAIL_BITS = 32


class State(NamedTuple):
    excess: int  #: weight less capacity: it fits if this is at most zero
    profit: int
    value: int  #: the profit, plus the multiplier for each unit below the cardinality
    trail: int


class States(Struct):
    entries: Pointer[State]
    count: int
    spare: Pointer[State]  #: where the next list is written
    steps: int
    positions: Pointer[int]  #: of each step's item
    trails: Pointer[int]  #: the trails as they stood after every `TRAIL_BITS` steps
    trail_count: int


@kernel
def start_states(budget: Budget, states: States, first: State) -> bool:
    states.count = states.steps = states.trail_count = 0
    states.entries = grown(budget, states.entries, 2, True)
    if not got_memory(budget):
        return False
    states.entries[0], states.count = first, 1
    return True


@kernel
def _shelve_trails(budget: Budget, states: States) -> bool:
    """Move each state's trail to `trails` and leave its index, to free the bits for more steps."""
    first, needed = states.trail_count, states.trail_count + states.count
    states.trails = grown(budget, states.trails, needed, True)
    if not got_memory(budget) or needed >= 2**31:
        return False
    entries, trails = states.entries, states.trails
    for index in range(states.count):
        state = entries[index]
        trails[first + index] = state.trail
        shelved = (first + index) << TRAIL_BITS
        entries[index] = State(state.excess, state.profit, state.value, shelved)
        if index % POLL_WORK == POLL_WORK - 1 and not spend(budget, POLL_WORK):
            return False
    states.trail_count = needed
    return True


@kernel
def may_reach(state: State, target: int, gain: Item, loss: Item) -> bool:
    """Whether the state's bound reaches the target.

    At best, its room is filled at the efficiency of `gain`, or its excess shed at that of `loss`.
    """
    slope = gain if state.excess <= 0 else loss
    return products_reach(state.value - target, slope.weight, state.excess, slope.profit, 0)


@kernel
def _sum(state: State, change: State) -> State:
    excess, profit = state.excess + change.excess, state.profit + change.profit
    return State(excess, profit, state.value + change.value, state.trail | change.trail)


@kernel
def _copy_changed(
    budget: Budget, states: States, change: State, target: int, gain: Item, loss: Item
) -> int:
    """Write the changed states that may reach the target into `spare`, from `count` on.

    Return where they end. Mostly they are few, which makes the merge's branches predictable.
    """
    entries, spare, end = states.entries, states.spare, states.count
    for start in range(0, states.count, POLL_WORK):
        stop = min(start + POLL_WORK, states.count)
        for index in range(start, stop):
            changed = _sum(entries[index], change)
            spare[end] = changed
            end += may_reach(changed, target, gain, loss)
        if not spend(budget, (stop - start) // 2):
            break
    return end


@kernel
def _merge(budget: Budget, states: States, end: int, target: int, gain: Item, loss: Item) -> int:
    """Merge the list and the changed states to the front of `spare`, and return the length.

    Writing never overtakes reading. Of two equal states the one of more value stays, as
    `cardinality.py` needs.
    """
    entries, spare, count = states.entries, states.spare, states.count
    entries[count] = spare[end] = State(LARGEST, 0, 0, 0)
    old, new, length, top = 0, count, 0, -1
    while old + new < count + end:
        pause = min(old + new + POLL_WORK, count + end)
        if not spend(budget, (pause - old - new) // 2):
            break
        while old + new < pause:
            state = entries[old]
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
    budget: Budget, states: States, change: State, target: int, gain: Item, loss: Item
) -> bool:
    """Let every state take `change` or leave it. False, with the list spoilt, at a limit.

    In place of a trail, `change` has the position of the item that it flips.
    """
    bit = states.steps % TRAIL_BITS
    if bit == 0 and states.steps > 0 and not _shelve_trails(budget, states):
        return False
    states.spare = grown(budget, states.spare, 2 * states.count + 1, True)
    states.positions = grown(budget, states.positions, states.steps + 1, True)
    if not got_memory(budget):
        return False
    states.positions[states.steps] = change.trail
    marked = State(change.excess, change.profit, change.value, 1 << bit)
    end = _copy_changed(budget, states, marked, target, gain, loss)
    length = _merge(budget, states, end, target, gain, loss)
    if budget.is_stopped:
        return False
    states.entries, states.spare = states.spare, states.entries
    states.count, states.steps = length, states.steps + 1
    return True


@kernel
def start_empty(budget: Budget, states: States, capacity: int) -> bool:
    """Begin a list of plain packings, for `add_item`."""
    return start_states(budget, states, State(-capacity, 0, 0, 0))


@kernel
def add_item(budget: Budget, states: States, item: Item) -> bool:
    """`branch` with no bound: every packing stays that fits and is not dominated."""
    change, steep = State(item.weight, item.profit, item.profit, item.position), Item(1, 0, 0, 0)
    return branch(budget, states, change, 0, steep, steep)


@kernel
def flip_trail(states: States, steps: int, trail: int, left_out: Flags) -> None:
    """Flip the items of the state that had this trail after `steps` steps."""
    for step in range(steps - 1, -1, -1):
        left_out[states.positions[step]] ^= (trail >> (step % TRAIL_BITS)) & 1
        if step % TRAIL_BITS == 0 and step > 0:
            trail = states.trails[trail >> TRAIL_BITS]


@kernel
def best_pair(budget: Budget, ones: States, others: States, origin: int) -> tuple[int, int, int]:
    """The most profit of a state from each list that fit together, or −1, and their trails.

    Both lists began with the excess `origin`. As one's states get heavier, the other's get lighter.
    """
    best = best_one = best_other = -1
    one, other, visits = ones.count - 1, 0, 0
    while one >= 0 and other < others.count and (visits % 1024 or spend(budget, 512)):
        state, partner = ones.entries[one], others.entries[other]
        fits, profit = state.excess + (partner.excess - origin) <= 0, state.profit + partner.profit
        if (profit if fits else -1) > best:
            best, best_one, best_other = profit, state.trail, partner.trail
        one, other, visits = one - 1 + fits, other + fits, visits + 1
    return best, best_one, best_other


@kernel
def heaviest_within(states: States, excess: int) -> int:
    """The index of the most profitable state with at most this excess, or −1."""
    entries, index, span = states.entries, -1, states.count + 1
    while span > 1:
        half = span >> 1
        index += half * (entries[index + half].excess <= excess)
        span -= half
    return index
