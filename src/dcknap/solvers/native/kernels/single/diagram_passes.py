"""Two searches that take the items by weight, from the light end and from the heavy end.

They make three passes. In each, both go on at once, and neither writes what the other reads.

1. `MEET`: each builds a relaxed diagram until the two have taken all the items between them.
2. `CROSS`: each goes on through the other's items, and keeps the nodes that those can complete.
3. `EXACT`: each lists real packings, and keeps those that the other's diagram can complete.
"""

from ..budget import Budget, grown, released, spend
from ..dialect import Pointer, Struct, kernel, new
from ..threads import paired
from ..vectors import Vector, maximum, splat, with_lane
from .items import Item
from .relaxed_diagram import (
    LOWEST,
    NODE_WORK,
    Lagrangian,
    Layers,
    Step,
    add_layer,
    best_surplus,
    node_of,
    release_layers,
    start_layers,
)
from .states import States, add_item, release_states
from .subproblem import Subproblem

MEET, CROSS, EXACT = 0, 1, 2


class Diagram(Struct):
    near: Layers  #: up to the meeting
    far: Layers  #: beyond it
    meeting: int  #: the last of the near layers


class Side(Struct):
    budget: Budget
    lagrangian: Lagrangian
    bucket: float
    capacity: int
    items: Pointer[Item]  #: in this side's order
    positions: Pointer[int]  #: of those items
    count: int
    gains_left: Pointer[Vector]  #: the most that the items from each index on can add
    diagram: Diagram
    other: Diagram  #: a copy of the other side's, from the end of the last pass
    states: States
    stage: int
    done: int  #: the items taken in this pass
    last: int  #: the most that may be taken before the two sides are next synchronised
    is_stuck: bool  #: a limit was reached


@kernel
def release_side(budget: Budget, side: Side) -> None:
    side.items, side.positions = released(budget, side.items), released(budget, side.positions)
    side.gains_left = released(budget, side.gains_left)
    release_layers(budget, side.diagram.near)
    release_layers(budget, side.diagram.far)
    release_states(budget, side.states)


@kernel
def start_side(budget: Budget, side: Side, part: Subproblem, is_from_heavy: bool) -> None:
    """Begin the first pass. `lagrangian` must be set."""
    count = side.count = part.count
    side.stage, side.done, side.capacity = MEET, 0, part.capacity
    side.items = grown(budget, side.items, count, True)
    side.positions = grown(budget, side.positions, count, True)
    side.gains_left = grown(budget, side.gains_left, count + 1, True)
    side.is_stuck = not (
        min(len(side.items), len(side.positions), len(side.gains_left) - 1) >= count
        and start_layers(budget, side.diagram.near, count)
        and start_layers(budget, side.diagram.far, count)
    )
    if side.is_stuck:
        return
    side.gains_left[count] = splat(0.0)
    for index in range(count - 1, -1, -1):
        item = side.items[index] = part.items[count - 1 - index if is_from_heavy else index]
        side.positions[index] = item.position
        gain = maximum(node_of(side.lagrangian, item.profit, item.weight), splat(0.0))
        side.gains_left[index] = side.gains_left[index + 1] + gain


@kernel
def _grow_diagram(side: Side) -> bool:
    diagram, item, step = side.diagram, side.items[side.done], new(Step)
    step.item, step.bucket = node_of(side.lagrangian, item.profit, item.weight), side.bucket
    step.needed = with_lane(side.lagrangian.needed - side.gains_left[side.done + 1], 0, LOWEST)
    source = target = diagram.near
    if side.stage == CROSS:
        step.is_filtered, step.rest = True, side.other.near
        step.rest_layer, target = side.count - side.done - 1, diagram.far
        if side.done == diagram.meeting:
            target.edges[side.done + 1] = 0
        else:
            source = target
    return add_layer(side.budget, side.lagrangian, source, target, side.done, step)


@kernel
def _grow_states(side: Side) -> bool:
    states, layer, kept = side.states, side.count - side.done - 1, 0
    if not add_item(side.budget, states, side.items[side.done]):
        return False
    rest = side.other.near if layer <= side.other.meeting else side.other.far
    for index in range(states.count):
        state = states.entries[kept] = states.entries[index]
        node = node_of(side.lagrangian, state.profit, state.excess + side.capacity)
        kept += best_surplus(side.budget, side.lagrangian, rest, layer, node, 0.0) >= 0
        if not spend(side.budget, NODE_WORK):
            return False
    states.count = kept
    return spend(side.budget, NODE_WORK)


@kernel
def _advance(side: Side, work: int) -> None:
    while side.done < side.last and side.budget.work < work and not side.is_stuck:
        side.is_stuck = not (_grow_states(side) if side.stage == EXACT else _grow_diagram(side))
        side.done += 1


advance_sides = paired(_advance)


@kernel
def meeting_surplus(budget: Budget, light: Side, heavy: Side, least: float) -> float:
    """After the first pass: a bound on the profit above the target, or `least` if that is more."""
    layers, best = light.diagram.near, least
    for index in range(layers.edges[light.done], layers.edges[light.done + 1]):
        node, rest = layers.nodes[index], heavy.diagram.near
        floor = best if best else -0.5  # given zero, `best_surplus` would return only a sign
        best = max(best, best_surplus(budget, light.lagrangian, rest, heavy.done, node, floor))
        if not spend(budget, NODE_WORK):
            break
    return best
