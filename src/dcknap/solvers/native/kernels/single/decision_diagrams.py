"""Proving an optimum with relaxed decision diagrams, where the linear relaxation is far off.

That is so when the items come in groups of nearly equal weight, as in the instances of Jooken,
Leyman and De Causmaecker (2022): then a node of a diagram stands for one count from each group.

A diagram is small only if its target is high, and the incumbent may be poor. So a round aims just
below the bound. If no packing reaches its aim, the bound falls, and the next round aims lower.
"""

from ..budget import release
from ..dialect import Struct, kernel
from .diagram_passes import CROSS, EXACT, MEET, Passes, advance_sides, meeting_surplus, start_side
from .items import Item
from .knapsack import Knapsack, is_solved
from .relaxation import relaxed_bound
from .relaxed_diagram import set_multipliers, set_target
from .states import best_pair, flip_trail, start_empty
from .subproblem import Pool, begin_incumbent, restrict

# The constants below are empirical. They decide how fast a proof comes, and never whether it holds.

#: A round's gap is the distance from the linear relaxation's bound down to its aim. A round with a
#: small gap keeps few items and nodes, so the first costs next to nothing.
_FIRST_GAP = 16.0
#: After a round whose aim is out of reach, the gap grows by at least `_LEAST_GROWTH`. That round's
#: bound estimates the gap that is needed, and the next one aims `_OVERSHOOT` times as far down.
_LEAST_GROWTH, _OVERSHOOT = 1.3, 1.15
#: The estimate is cut off at `_FAST_GROWTH` times the gap. If the round took over `_COSTLIER` times
#: the work of the one before, aiming too low is expensive, and it is cut off at `_SLOW_GROWTH`.
_FAST_GROWTH, _SLOW_GROWTH, _COSTLIER = 8.0, 3.0, 1.5
#: Nodes are merged if their weights lie within one bucket. A bucket is as wide as the spread, but
#: at most this many times the weight whose profit, at the break item's efficiency, is the gap.
_BUCKET_GAPS = 16
#: Exact passes are slow if the diagrams are too coarse to prune them. So buckets narrow once a
#: round has taken `_PATIENCE` times the work of its diagrams, and `_PATIENCE_WORK` more.
_PATIENCE, _PATIENCE_WORK = 8, 2**22
#: Buckets then narrow by the first factor. If a diagram runs out of memory they widen by the
#: second, up to `_MOST_ZOOM` times their first width.
_NARROWING, _WIDENING, _MOST_ZOOM = 4, 8, 64
#: Between two synchronisations each side does `_LEAST_SLICE` work, which repays waking its thread,
#: and one part in `_SLICES` of the round's work. An exact pass may be short, so it starts anew.
_LEAST_SLICE, _FIRST_EXACT_SLICE, _SLICES = 2**14, 2**16, 32


class Diagrams(Struct):
    passes: Passes
    ceiling: int  #: the linear relaxation's bound
    gap: float  #: how far below it this round aims
    aim: int  #: the diagrams hold every packing with at least this profit
    exact_aim: int  #: the profit that the exact pass looks for, which is at least `aim`
    descent: int  #: how far below the bound the next exact pass aims
    spread: float  #: the difference in weight between packings with the same count of each group
    zoom: float  #: a factor on the buckets' width
    work: int  #: of this round
    diagram_work: int  #: of its first two passes
    earlier_work: int  #: of the round before
    exact_start: int  #: the round's work when its latest exact pass began
    is_stuck: bool
    bound: int  #: the best that the diagrams have proven


@kernel
def _spread(pool: Pool) -> float:
    """Estimate `Diagrams.spread` from the distances between neighbours in weight.

    The first power of two that covers three quarters of those is taken as the distance within a
    group. Each item may add that much to the spread, and a factor of 1.5 leaves a margin.
    """
    distance = 1
    while True:
        near = 1
        for index in range(1, pool.count):
            near += pool.items[index].weight - pool.items[index - 1].weight <= distance
        if 4 * near >= 3 * pool.count:
            return 1.5 * pool.count * distance
        distance *= 2


@kernel
def _aim_at(knapsack: Knapsack, diagrams: Diagrams, aim: int) -> None:
    lagrangian, part = diagrams.passes.lagrangian, diagrams.passes.part
    most = Item(diagrams.ceiling - knapsack.base, knapsack.capacity, 0, 0)
    set_target(lagrangian, aim - part.base, part.capacity, part.count, most)


@kernel
def _start_round(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    passes, slope = diagrams.passes, pool.relaxation.slope
    aim = min(knapsack.bound, diagrams.ceiling - int(min(diagrams.gap, diagrams.ceiling)))
    aim = diagrams.aim = max(aim, knapsack.target)
    diagrams.gap = diagrams.ceiling - aim + 1
    diagrams.earlier_work, diagrams.work, diagrams.descent = diagrams.work, 0, 0
    diagrams.is_stuck = not restrict(knapsack, pool, passes.part, aim)
    if not diagrams.is_stuck:
        _aim_at(knapsack, diagrams, aim)
        widest = _BUCKET_GAPS * diagrams.gap * slope.weight / slope.profit
        passes.stage, passes.bucket = MEET, max(min(diagrams.spread, widest) * diagrams.zoom, 1.0)
        start_side(knapsack.budget, passes, passes.first, False)
        start_side(knapsack.budget, passes, passes.second, True)


@kernel
def start_diagrams(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    set_multipliers(diagrams.passes.lagrangian, pool.relaxation.slope)
    diagrams.ceiling = diagrams.bound = relaxed_bound(pool.relaxation)
    diagrams.gap, diagrams.spread, diagrams.zoom, diagrams.work = _FIRST_GAP, _spread(pool), 1.0, 0
    _start_round(knapsack, pool, diagrams)


@kernel
def _prove(knapsack: Knapsack, diagrams: Diagrams, bound: int) -> None:
    diagrams.bound = min(diagrams.bound, bound)
    knapsack.bound = min(knapsack.bound, bound)


@kernel
def _end_meeting(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    """After the first pass: start the second, or a new round if no packing can reach the aim."""
    passes, aim = diagrams.passes, diagrams.aim
    growth = _SLOW_GROWTH if diagrams.work > _COSTLIER * diagrams.earlier_work else _FAST_GROWTH
    surplus = meeting_surplus(knapsack.budget, passes, (1 - growth) * diagrams.gap)
    if knapsack.budget.is_stopped:
        return
    if surplus < 0:
        _prove(knapsack, diagrams, aim - 1)
        diagrams.gap = max(_LEAST_GROWTH * diagrams.gap, _OVERSHOOT * (diagrams.gap - surplus))
        _start_round(knapsack, pool, diagrams)
        return
    surplus = min(surplus, 2 * diagrams.gap)  # this is past the ceiling, and fits in an integer
    _prove(knapsack, diagrams, aim + int(surplus))
    passes.stage = CROSS
    for side in (passes.first, passes.second):
        side.meeting, side.far.edges[side.done + 1] = side.done, 0


@kernel
def _start_exact(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    """Begin an exact pass, or the next round if this one's aim is out of reach."""
    passes = diagrams.passes
    if knapsack.bound < diagrams.aim:
        diagrams.gap *= _LEAST_GROWTH
        _start_round(knapsack, pool, diagrams)
        return
    diagrams.exact_aim = max(knapsack.bound - diagrams.descent, diagrams.aim, knapsack.target)
    diagrams.descent += diagrams.descent // 2 + 2  # each pass that fails aims further down
    diagrams.exact_start = diagrams.work
    _aim_at(knapsack, diagrams, diagrams.exact_aim)
    passes.stage = EXACT
    for side in (passes.first, passes.second):
        side.done = 0
        side.is_stuck = not start_empty(knapsack.budget, side.states, passes.part.capacity)


@kernel
def _end_exact(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    """The best pair of states is optimal if it reaches the aim. If not, no packing does."""
    passes = diagrams.passes
    light, heavy = passes.first.states, passes.second.states
    profit, one, other = best_pair(knapsack.budget, light, heavy, -passes.part.capacity)
    if begin_incumbent(knapsack, passes.part, profit):
        flip_trail(light, light.steps, one, knapsack.left_out)
        flip_trail(heavy, heavy.steps, other, knapsack.left_out)
    if not knapsack.budget.is_stopped:
        _prove(knapsack, diagrams, diagrams.exact_aim - 1)
        _start_exact(knapsack, pool, diagrams)


@kernel
def _change_buckets(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    """Narrow the buckets if an exact pass grew too large, and widen them if a diagram did."""
    bucket, is_exact = diagrams.passes.bucket, diagrams.passes.stage == EXACT
    release(knapsack.budget, diagrams)
    if is_exact and diagrams.zoom <= 1 and bucket > 1:
        diagrams.zoom /= _NARROWING
    elif not is_exact and 1 <= diagrams.zoom < _MOST_ZOOM:
        diagrams.zoom *= _WIDENING
    else:
        diagrams.is_stuck = True
        return
    _start_round(knapsack, pool, diagrams)


@kernel
def _slice(diagrams: Diagrams) -> int:
    """How much work each side does before the two are synchronised.

    It is a small part of the pass, so that neither side waits long for the other at its end.
    """
    work = _LEAST_SLICE + max(diagrams.work, diagrams.earlier_work) // _SLICES
    if diagrams.passes.stage == EXACT:
        return min(work, _FIRST_EXACT_SLICE + (diagrams.work - diagrams.exact_start) // _SLICES)
    return work


@kernel
def refine(knapsack: Knapsack, pool: Pool, diagrams: Diagrams) -> None:
    """Do one slice of a pass, and if that ends it, begin the next."""
    passes, budget, started = diagrams.passes, knapsack.budget, knapsack.budget.work
    light, heavy, count = passes.first, passes.second, passes.part.count
    left = count - light.done - heavy.done
    light.last, heavy.last = light.done + (left + 1) // 2, heavy.done + left // 2
    if passes.stage == CROSS:
        light.last = heavy.last = count
    advance_sides(budget, passes, _slice(diagrams))
    diagrams.work += budget.work - started
    if passes.stage != EXACT:
        diagrams.diagram_work = diagrams.work
    is_slow = diagrams.work > _PATIENCE * diagrams.diagram_work + _PATIENCE_WORK
    if budget.is_stopped or is_solved(knapsack):
        return
    if light.is_stuck or heavy.is_stuck or (is_slow and diagrams.zoom <= 1 and passes.bucket > 1):
        _change_buckets(knapsack, pool, diagrams)
    elif light.done == light.last and heavy.done == heavy.last:
        if passes.stage == MEET:
            _end_meeting(knapsack, pool, diagrams)
        elif passes.stage == CROSS:
            _start_exact(knapsack, pool, diagrams)
        else:
            _end_exact(knapsack, pool, diagrams)
