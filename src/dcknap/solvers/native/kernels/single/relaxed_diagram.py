"""A relaxed decision diagram (Bergman, Cire, van Hoeve and Hooker 2016) with Lagrangian nodes.

Layer k stands for the packings of the first k items. Packings of about the same weight share one
node, which holds their highest `profit − μ · weight` for each of eleven multipliers μ ≥ 0. Those
are tangents to the packings' concave hull, so merging loses little, and the loss does not add up
from layer to layer. A packing that fits and reaches the target has, for every μ,

    profit − μ · weight ≥ target − μ · capacity.

Invariant: for each such packing, every layer has a node at least as high as its part, in all lanes.
"""

from ..budget import Budget, got_memory, grown
from ..dialect import Pointer, Struct, kernel
from ..vectors import LANES, Vector, all_reach, maximum, splat, with_lane
from .items import Item

#: Lane 0 of a node is a typical weight. In the other lanes, μ is the break item's efficiency times
#: these factors: from 0 (profit alone) to 1e9 (in effect, weight alone). Any factors from 0 up give
#: true bounds. These are densest around 1, the slope at which the linear relaxation is tight.
_FACTORS = (0.0, 0.0, 0.45, 0.7, 0.88, 1.0, 1.14, 1.4, 2.0, 4.0, 16.0, 1e9)
_MIDDLE = 5  # the lane whose factor is 1
#: A packing's sums are rounded a few times for each item, by 2⁻⁵³ of their size.
_ROUNDING = 2.0**-48
LOWEST = -1e300  # stands for minus infinity


class Lagrangian(Struct):
    multipliers: Vector
    tilts: Vector  #: the middle multiplier less each
    reaches: Vector  #: 1 ÷ |tilt|
    needed: Vector  #: target − μ · capacity, less all that rounding can lose


class Layers(Struct):
    """Layer k is `nodes[edges[k]:edges[k + 1]]`, by ascending weight."""

    nodes: Pointer[Vector]
    edges: Pointer[int]
    tops: Pointer[Vector]  #: no node of the layer exceeds `top + tilt · weight`


@kernel
def set_multipliers(lagrangian: Lagrangian, slope: Item) -> None:
    efficiency = slope.profit / slope.weight
    multipliers = tilts = reaches = splat(0.0)
    for lane in range(1, LANES):
        multiplier = efficiency * _FACTORS[lane]
        multipliers = with_lane(multipliers, lane, multiplier)
        if lane != _MIDDLE:
            tilts = with_lane(tilts, lane, efficiency - multiplier)
            reaches = with_lane(reaches, lane, 1 / abs(efficiency - multiplier))
    lagrangian.multipliers, lagrangian.tilts, lagrangian.reaches = multipliers, tilts, reaches


@kernel
def node_of(lagrangian: Lagrangian, profit: int, weight: int) -> Vector:
    return with_lane(splat(profit) - lagrangian.multipliers * splat(weight), 0, weight)


@kernel
def set_target(lagrangian: Lagrangian, target: int, capacity: int, count: int, most: Item) -> None:
    """Set what a packing needs in each lane to reach `target`, allowing for rounding.

    There are `count` items. `most` bounds the profit and the weight of each, and of any packing.
    """
    size = splat(most.profit) + lagrangian.multipliers * splat(most.weight)
    margin = splat((count + 8) * _ROUNDING) * size
    lagrangian.needed = with_lane(node_of(lagrangian, target, capacity) - margin, 0, LOWEST)


@kernel
def start_layers(budget: Budget, layers: Layers, count: int) -> bool:
    """Make room for the layers of `count` items, and write that of none. False without memory."""
    layers.nodes = grown(budget, layers.nodes, 1, True)
    layers.edges = grown(budget, layers.edges, count + 2, True)
    layers.tops = grown(budget, layers.tops, count + 1, True)
    if not got_memory(budget):
        return False
    layers.nodes[0] = layers.tops[0] = splat(0.0)
    layers.edges[0], layers.edges[1] = 0, 1
    return True


@kernel
def _first_from(layers: Layers, layer: int, weight: float) -> int:
    """The index of the layer's first node of at least this weight, or the layer's end."""
    index, span = layers.edges[layer] - 1, layers.edges[layer + 1] - layers.edges[layer] + 1
    while span > 1:
        half = span >> 1
        index += half * (layers.nodes[index + half][0] < weight)
        span -= half
    return index + 1


@kernel
def best_surplus(
    budget: Budget, lagrangian: Lagrangian, rest: Layers, layer: int, node: Vector, least: float
) -> float:
    """A bound on the profit above the target when a layer of the other items completes `node`.

    It is `LOWEST` if that is below `least`. If `least` is zero, any other surplus is given as zero.
    The layer's top limits the weights of the nodes that can serve, so only those are tried.
    """
    lead = node - lagrangian.needed
    spare = lead + rest.tops[layer] - splat(least)
    if spare[_MIDDLE] < 0:
        return LOWEST
    spare = spare * lagrangian.reaches
    lightest, heaviest, best = LOWEST, -LOWEST, LOWEST
    for lane in range(1, _MIDDLE):
        lightest = max(lightest, -spare[lane])
    for lane in range(_MIDDLE + 1, LANES):
        heaviest = min(heaviest, spare[lane])
    for index in range(_first_from(rest, layer, lightest), rest.edges[layer + 1]):
        if rest.nodes[index][0] > heaviest:
            break
        budget.work += 2
        surpluses = lead + rest.nodes[index]
        if all_reach(surpluses, splat(max(best, least))):
            if least == 0:
                return 0.0
            best = surpluses[1]
            for lane in range(2, LANES):
                best = min(best, surpluses[lane])
    return best


@kernel
def add_node(nodes: Pointer[Vector], start: int, length: int, node: Vector, bucket: float) -> int:
    """Append a node to `nodes[start:length]`, or merge it with the last. Return the new length."""
    if length > start and node[0] - nodes[length - 1][0] < bucket:
        last = nodes[length - 1]
        weight = node[0] if node[_MIDDLE] > last[_MIDDLE] else last[0]
        nodes[length - 1] = with_lane(maximum(last, node), 0, weight)
        return length
    nodes[length] = node
    return length + 1


@kernel
def end_layer(lagrangian: Lagrangian, layers: Layers, layer: int, end: int) -> None:
    """Close a layer whose nodes have been added up to the index `end`."""
    nodes, top = layers.nodes, splat(LOWEST)
    for index in range(layers.edges[layer], end):
        top = maximum(top, nodes[index] - lagrangian.tilts * splat(nodes[index][0]))
    layers.edges[layer + 1], layers.tops[layer] = end, top
