"""Bounds from coarse dynamic programs, for problems whose relaxation is far off.

A sweep takes the items in order of weight and keeps every layer of its states. States whose weights
fall in one bucket become one, with the least weight and the most profit, so a layer promises at
least what its items can give: a relaxed decision diagram (Bergman, Cire, van Hoeve and Hooker
2016). Each sweep runs against the one before, with narrower buckets, and drops the states that the
other's layer cannot complete (after Ibaraki and Nakamura 1994). With buckets of one it is exact.

Invariant: in every layer, some point is as good as the part of each packing that meets the target.
"""

from typing import NamedTuple

from dcknap.solvers.native.kernels.arithmetic import LARGEST
from dcknap.solvers.native.kernels.dialect import Row, Struct, kernel, swap
from dcknap.solvers.native.kernels.items import Item, sort
from dcknap.solvers.native.kernels.knapsack import Knapsack, is_solved, pack_first, set_best
from dcknap.solvers.native.kernels.meter import POLL_WORK, Meter, grown, holds, released, spend

_FIRST_BUCKETS = 64
_MOST_ITEMS = 2**17  # sorting them, and a dive, cannot be interrupted
# By a sweep's gap as a multiple of the proven one: near, it gets more work; far, narrower buckets.
_NEAR, _FAR = 4, 256


class Point(NamedTuple):
    weight: int
    profit: int


class Layers(Struct):
    """Layer k, of a sweep's first k items, is `points[edges[k]:edges[k + 1]]`, ascending."""

    points: Row[Point]
    edges: Row[int]


class Sweeps(Struct):
    items: Row[Item]  #: in the order of this sweep
    count: int
    taken: Row[int]  #: the choices of a dive
    layers: Layers
    earlier: Layers
    done: int  #: the items that this sweep has passed
    number: int  #: the sweeps that are complete
    bucket_bits: int
    span: int  #: the weight of the items passed
    fewest_buckets: int  #: of a layer's span, so that light items do not vanish in one bucket
    is_stuck: bool
    is_helping: bool  #: the last sweep narrowed the gap, or nearly


@kernel
def release_sweeps(meter: Meter, sweeps: Sweeps) -> None:
    sweeps.items, sweeps.taken = released(meter, sweeps.items), released(meter, sweeps.taken)
    for layers in (sweeps.layers, sweeps.earlier):
        layers.points, layers.edges = released(meter, layers.points), released(meter, layers.edges)
    sweeps.count = 0


@kernel
def _begin_sweep(sweeps: Sweeps) -> None:
    layers = sweeps.layers
    layers.points[0], layers.edges[0], layers.edges[1] = Point(0, 0), 0, 1
    sweeps.done = sweeps.span = 0


@kernel
def _allocate(meter: Meter, sweeps: Sweeps, count: int) -> bool:
    sweeps.items = grown(meter, sweeps.items, count, True)
    sweeps.taken = grown(meter, sweeps.taken, count, True)
    has_room = holds(meter, sweeps.items, count) and holds(meter, sweeps.taken, count)
    for layers in (sweeps.layers, sweeps.earlier):
        layers.points = grown(meter, layers.points, 1, True)
        layers.edges = grown(meter, layers.edges, count + 2, True)
        has_room &= holds(meter, layers.points, 1) and holds(meter, layers.edges, count + 2)
    return has_room


@kernel
def start_sweeps(knapsack: Knapsack, sweeps: Sweeps) -> None:
    count = sweeps.count = knapsack.stop - knapsack.start
    sweeps.is_stuck = count > _MOST_ITEMS or not _allocate(knapsack.meter, sweeps, count)
    if sweeps.is_stuck:
        return
    items = sweeps.items
    for place in range(count):  # with equal profits, efficiency is lightness
        items[place] = Item(1, knapsack.items[knapsack.start + place].weight, 0, place)
    sort(items, 0, count, sweeps.layers.edges)
    for place in range(count):
        items[place] = knapsack.items[knapsack.start + items[place].name]
    sweeps.number, sweeps.bucket_bits, sweeps.is_helping = 0, 0, True
    sweeps.fewest_buckets = _FIRST_BUCKETS
    while knapsack.capacity >> sweeps.bucket_bits > _FIRST_BUCKETS:
        sweeps.bucket_bits += 1
    _begin_sweep(sweeps)
    spend(knapsack.meter, 8 * count)


@kernel
def _bucket_bits(sweeps: Sweeps, capacity: int) -> int:
    bits = sweeps.bucket_bits
    while bits > 0 and sweeps.span < capacity and sweeps.span >> bits < sweeps.fewest_buckets:
        bits -= 1
    return bits


@kernel
def _add_layer(knapsack: Knapsack, sweeps: Sweeps) -> bool:
    """Pass the next item. There must be room for twice the points of the last layer.

    `rest` walks down the earlier sweep's layer of the items still to come, as the points ascend.
    """
    points, edges, done = sweeps.layers.points, sweeps.layers.edges, sweeps.done
    item, capacity = sweeps.items[done], knapsack.capacity
    sweeps.span += item.weight
    bits, needed = _bucket_bits(sweeps, capacity), knapsack.target - knapsack.base
    rests, rest_edges, is_first = sweeps.earlier.points, sweeps.earlier.edges, sweeps.number == 0
    lightest = 0 if is_first else rest_edges[sweeps.count - done - 1]
    rest = 0 if is_first else rest_edges[sweeps.count - done] - 1
    old = new = edges[done]
    end = length = edges[done + 1]
    top = bucket = -1
    while new < end:
        point = Point(points[new].weight + item.weight, points[new].profit + item.profit)
        if old < end and points[old].weight <= point.weight:
            point, old = points[old], old + 1
        else:
            new += 1
        if point.weight > capacity:
            break
        if (old + new) % POLL_WORK == 0 and not spend(knapsack.meter, POLL_WORK // 2):
            return False
        if point.profit <= top:
            continue
        top = point.profit
        if not is_first:
            while rest >= lightest and rests[rest].weight > capacity - point.weight:
                rest -= 1
            if rest < lightest or point.profit + rests[rest].profit < needed:
                continue
        if point.weight >> bits == bucket:
            points[length - 1] = Point(points[length - 1].weight, point.profit)
        else:
            points[length], bucket = point, point.weight >> bits
            length += 1
    edges[done + 2], sweeps.done = length, done + 1
    return spend(knapsack.meter, 4 + end - edges[done])


@kernel
def _promise(layers: Layers, layer: int, room: int) -> int:
    """The most profit that a layer offers within `room`."""
    before = layers.edges[layer] - 1
    place, span = before, layers.edges[layer + 1] - before
    while span > 1:
        half = span >> 1
        place += half * (layers.points[place + half].weight <= room)
        span -= half
    return layers.points[place].profit if place > before else -LARGEST


@kernel
def _dive(knapsack: Knapsack, sweeps: Sweeps) -> None:
    """Walk back through the layers with real weights, always towards the larger promise."""
    room, profit = knapsack.capacity, knapsack.base
    for place in range(sweeps.count - 1, -1, -1):
        item = sweeps.items[place]
        with_it = item.profit + _promise(sweeps.layers, place, room - item.weight)
        takes = item.weight <= room and with_it > _promise(sweeps.layers, place, room)
        sweeps.taken[place] = takes
        room, profit = room - takes * item.weight, profit + takes * item.profit
    if profit > knapsack.best:
        set_best(knapsack, profit)
        pack_first(knapsack, knapsack.start)
        for place in range(sweeps.count):
            knapsack.left_out[sweeps.items[place].name] = 1 - sweeps.taken[place]
    spend(knapsack.meter, 8 * sweeps.count)


@kernel
def _conclude(knapsack: Knapsack, sweeps: Sweeps) -> None:
    """Take a complete sweep's bound and packing, and choose the next one's buckets."""
    count, gap = sweeps.count, knapsack.bound - knapsack.best
    promise = knapsack.base + _promise(sweeps.layers, count, knapsack.capacity)
    _dive(knapsack, sweeps)
    promise = max(promise, knapsack.best)
    knapsack.bound = min(knapsack.bound, promise)
    distance = (promise - knapsack.best) / gap
    sweeps.is_helping = distance < _NEAR or knapsack.bound - knapsack.best < gap
    sweeps.bucket_bits = max(sweeps.bucket_bits - (3 if distance > _FAR else 2), 0)
    sweeps.fewest_buckets = 2 * sweeps.layers.edges[count + 1] // max(count, 1)


@kernel
def _turn_round(sweeps: Sweeps) -> None:
    layers, earlier = sweeps.layers, sweeps.earlier
    layers.points, earlier.points = earlier.points, layers.points
    layers.edges, earlier.edges = earlier.edges, layers.edges
    for place in range(sweeps.count // 2):
        swap(sweeps.items, place, sweeps.count - 1 - place)
    sweeps.number += 1
    _begin_sweep(sweeps)


@kernel
def sweep(knapsack: Knapsack, sweeps: Sweeps, work: int) -> None:
    """Go on until the knapsack is solved, a limit is reached, the work is done, or help ends."""
    meter, layers = knapsack.meter, sweeps.layers
    pause = meter.work + work
    while not is_solved(knapsack) and not sweeps.is_stuck and meter.work < pause:
        if sweeps.done == sweeps.count:
            was_helping = sweeps.is_helping
            _conclude(knapsack, sweeps)
            _turn_round(sweeps)
            if was_helping and not sweeps.is_helping:
                return
            continue
        needed = 3 * layers.edges[sweeps.done + 1] - 2 * layers.edges[sweeps.done]
        layers.points = grown(meter, layers.points, needed, True)
        sweeps.is_stuck = not (holds(meter, layers.points, needed) and _add_layer(knapsack, sweeps))
