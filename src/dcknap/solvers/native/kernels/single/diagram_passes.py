"""Two searches that take the items by weight, from the light end and from the heavy end.

They make three passes. In each, both go on at once, and neither writes what the other reads.

1. `MEET`: each builds a relaxed diagram until the two have taken all the items between them.
2. `CROSS`: each goes on through the other's items, and keeps the nodes that those can complete.
3. `EXACT`: each lists real packings, and keeps those that the other's diagram can complete.
"""

from ..budget import Budget, got_memory, grown, spend
from ..dialect import Pointer, Struct, kernel
from ..threads import paired
from ..vectors import Vector, all_reach, maximum, splat, with_lane
from .items import Item
from .relaxed_diagram import (
    LOWEST,
    Lagrangian,
    Layers,
    add_node,
    best_surplus,
    end_layer,
    node_of,
    start_layers,
)
from .states import States, add_item
from .subproblem import Subproblem

MEET, CROSS, EXACT = 0, 1, 2
_NODE_WORK = 8  # what a node counts as in the budget, where a state of the core counts as about 1


class Side(Struct):
    budget: Budget
    near: Layers  #: its diagram up to the meeting
    far: Layers  #: beyond it
    meeting: int  #: the last of the near layers
    is_heavy: bool  #: it starts from the heavy end
    gains_left: Pointer[Vector]  #: the most that its items from each index on can add
    states: States
    done: int  #: the items taken in this pass
    last: int  #: the most that may be taken before the two sides are next synchronised
    is_stuck: bool  #: a limit was reached


class Passes(Struct):
    first: Side  #: from the light end
    second: Side
    part: Subproblem
    lagrangian: Lagrangian
    bucket: float  #: nodes whose weights are closer than this are merged
    stage: int


@kernel
def _item(part: Subproblem, side: Side, index: int) -> Item:
    return part.items[part.count - 1 - index if side.is_heavy else index]


@kernel
def start_side(budget: Budget, passes: Passes, side: Side, is_heavy: bool) -> None:
    """Prepare a side for the first pass."""
    count, side.is_heavy, side.done = passes.part.count, is_heavy, 0
    side.gains_left = grown(budget, side.gains_left, count + 1, True)
    has_near = got_memory(budget) and start_layers(budget, side.near, count)
    side.is_stuck = not (has_near and start_layers(budget, side.far, count))
    if side.is_stuck:
        return
    side.gains_left[count] = splat(0.0)
    for index in range(count - 1, -1, -1):
        item = _item(passes.part, side, index)
        gain = maximum(node_of(passes.lagrangian, item.profit, item.weight), splat(0.0))
        side.gains_left[index] = side.gains_left[index + 1] + gain


@kernel
def _grow_diagram(passes: Passes, side: Side, other: Side, item: Item) -> bool:
    """Write the next layer, which merges the last with itself plus the item. False at a limit."""
    budget, lagrangian, layer, bucket = side.budget, passes.lagrangian, side.done, passes.bucket
    is_crossing, other_layer = passes.stage == CROSS, passes.part.count - layer - 1
    source = side.far if is_crossing and layer > side.meeting else side.near
    target = side.far if is_crossing else side.near
    old = new = source.edges[layer]
    end, start = source.edges[layer + 1], target.edges[layer + 1]
    target.nodes = grown(budget, target.nodes, start + 2 * (end - old), True)
    if not got_memory(budget):
        return False
    change = node_of(lagrangian, item.profit, item.weight)
    needed = with_lane(lagrangian.needed - side.gains_left[layer + 1], 0, LOWEST)
    olds, nodes, length = source.nodes, target.nodes, start
    while new < end:
        if old < end and olds[old][0] <= olds[new][0] + change[0]:
            node, old = olds[old], old + 1
        else:
            node, new = olds[new] + change, new + 1
        if not spend(budget, _NODE_WORK // 2):
            return False
        if not all_reach(node, needed):
            continue
        if is_crossing and best_surplus(budget, lagrangian, other.near, other_layer, node, 0.0) < 0:
            continue
        length = add_node(nodes, start, length, node, bucket)
    end_layer(lagrangian, target, layer + 1, length)
    return spend(budget, 4 * _NODE_WORK)


@kernel
def _grow_states(passes: Passes, side: Side, other: Side, item: Item) -> bool:
    states, layer, kept = side.states, passes.part.count - side.done - 1, 0
    if not add_item(side.budget, states, item):
        return False
    rest = other.near if layer <= other.meeting else other.far
    for index in range(states.count):
        state = states.entries[kept] = states.entries[index]
        node = node_of(passes.lagrangian, state.profit, state.excess + passes.part.capacity)
        kept += best_surplus(side.budget, passes.lagrangian, rest, layer, node, 0.0) >= 0
        if not spend(side.budget, _NODE_WORK):
            return False
    states.count = kept
    return spend(side.budget, _NODE_WORK)


@kernel
def _advance(passes: Passes, side: Side) -> None:
    budget, other = side.budget, passes.first if side.is_heavy else passes.second
    while side.done < side.last and budget.work < budget.allowed_work and not side.is_stuck:
        item = _item(passes.part, side, side.done)
        if passes.stage == EXACT:
            side.is_stuck = not _grow_states(passes, side, other, item)
        else:
            side.is_stuck = not _grow_diagram(passes, side, other, item)
        side.done += 1


advance_sides = paired(_advance)


@kernel
def meeting_surplus(budget: Budget, passes: Passes, least: float) -> float:
    """After the first pass: a bound on the profit above the target, or `least` if that is more."""
    light, heavy, best = passes.first, passes.second, least
    for index in range(light.near.edges[light.done], light.near.edges[light.done + 1]):
        node = light.near.nodes[index]
        floor = best if best else -0.5  # given zero, `best_surplus` would return only a sign
        surplus = best_surplus(budget, passes.lagrangian, heavy.near, heavy.done, node, floor)
        best = max(best, surplus)
        if not spend(budget, _NODE_WORK):
            break
    return best
