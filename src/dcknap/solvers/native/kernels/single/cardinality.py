"""Bounds from the number of items packed (Martello and Toth 1997).

The relaxation packs a fractional number of units, k + f. A real packing has at most k, or at least
k + 1. Each case is relaxed with a Lagrange multiplier, positive for the first and negative for the
second, and gets a core of its own. With correlated items this closes nearly all of the gap.

The two cores miss nothing. Take an optimal packing of least weight. In the core of its case, its
states are dominated only by equal ones of no less value, which lead to the same case.

Any whole numbers may serve as the items' units. Where each profit is the weight plus a few
multiples of one fixed charge, counting charges makes the bound as tight as for a single charge.
"""

from ..arithmetic import LARGEST, gcd, multiply_divide
from ..budget import got_memory, grown, release
from ..dialect import Struct, kernel, new
from .core import Core, solve_briefly
from .items import Item
from .knapsack import Knapsack, pack_first, set_incumbent
from .relaxation import Relaxation, relax, relaxed_bound

_MOST_ROUNDS = 20
#: The search for a multiplier ends once the bound can fall by no more than this share of the gap,
#: and the relaxed packing is within this fraction of a unit of the case's cardinality.
_TOLERANCE = 1 / 32
#: The cases are worth their cores if each leaves at most this share of the gap.
_GAP_LEFT = 0.97
_MOST_CHARGES = 16  # in one profit
_COUNTING_EFFORT = 200  # the work for each item that bounding the number of charges may take


class Case(Struct):
    cardinality: int  #: the most units of a packing, or the fewest
    multiplier: int  #: for its core; just short of the best one, at which all items may tie
    bound: int


class _Tangent(Struct):
    """A relaxed packing, as a line below the bound, which is convex in the multiplier."""

    multiplier: int
    lead: float  #: its profit less the knapsack's bound
    spare: float  #: the cardinality less its units


@kernel
def _set_tangent(
    tangent: _Tangent, knapsack: Knapsack, relaxation: Relaxation, cardinality: int
) -> None:
    slope, multiplier = relaxation.slope, relaxation.multiplier
    fraction = relaxation.room / slope.weight if slope.profit else 0.0
    rest = fraction * (slope.profit + multiplier * slope.units)
    tangent.multiplier, tangent.lead = multiplier, relaxation.profit - knapsack.bound + rest
    tangent.spare = cardinality - relaxation.units - fraction * slope.units


@kernel
def _probe(
    knapsack: Knapsack, relaxed: Relaxation, case: Case, at: int, near: _Tangent, far: _Tangent
) -> None:
    """Relax with the multiplier `at`, which replaces one end of the bracket around the best.

    Near the best, the break item is a small fraction, so the break solution is a good packing.
    """
    relax(knapsack, relaxed, at, case.cardinality)
    case.bound = min(case.bound, relaxed_bound(relaxed))
    if relaxed.profit > knapsack.incumbent:
        set_incumbent(knapsack, relaxed.profit)
        pack_first(knapsack, relaxed.split)
    probe = new(_Tangent)
    _set_tangent(probe, knapsack, relaxed, case.cardinality)
    end = near if probe.spare * at < 0 else far
    end.multiplier, end.lead, end.spare = probe.multiplier, probe.lead, probe.spare


@kernel
def _find_multiplier(
    knapsack: Knapsack, relaxation: Relaxation, case: Case, near: _Tangent, far: _Tangent
) -> None:
    """Minimise the case's bound by cutting planes (Kelley 1960)."""
    step = 1 if far.multiplier > 0 else -1
    for _ in range(_MOST_ROUNDS):
        gap, span = case.bound - knapsack.target, abs(far.multiplier - near.multiplier)
        if gap < 0 or span < 2 or far.spare == near.spare or knapsack.budget.is_stopped:
            break
        crossing = (far.lead - near.lead) / (near.spare - far.spare)
        if step * (crossing - far.multiplier) > -0.5:  # the far end is the best multiplier
            near.multiplier = far.multiplier - step
            break
        error = case.bound - knapsack.bound - (near.lead + crossing * near.spare)
        if error <= gap * _TOLERANCE + 1 and abs(near.spare) <= _TOLERANCE:
            break
        distance = min(max(1, int(step * (crossing - near.multiplier) + 0.5)), span - 1)
        _probe(knapsack, relaxation, case, near.multiplier + step * distance, near, far)
    case.multiplier = near.multiplier


@kernel
def _largest_multiplier(knapsack: Knapsack) -> int:
    """Multipliers on all the units together stay within 2⁶⁰, so that no value overflows."""
    units = 1
    for index in range(knapsack.start, knapsack.stop):
        units += knapsack.items[index].units
    return 2**60 // units


@kernel
def split_by_cardinality(
    knapsack: Knapsack, relaxation: Relaxation, most_units: int, few: Case, many: Case
) -> bool:
    """Bound both cases, from the plain relaxation. Return whether they are worth solving."""
    slope, largest = relaxation.slope, _largest_multiplier(knapsack)
    if slope.profit == 0 or largest == 0:
        return False
    few.cardinality = relaxation.units + multiply_divide(slope.units, relaxation.room, slope.weight)
    few.cardinality = min(few.cardinality, most_units)
    many.cardinality = few.cardinality + 1
    few.bound = many.bound = knapsack.bound
    few_near, few_far = new(_Tangent), new(_Tangent)
    many_near, many_far = new(_Tangent), new(_Tangent)
    _set_tangent(few_near, knapsack, relaxation, few.cardinality)
    _set_tangent(many_near, knapsack, relaxation, many.cardinality)
    # The empty packing is a tangent that costs nothing to find.
    few_far.multiplier, few_far.spare = largest, few.cardinality
    few_far.lead = knapsack.base - knapsack.bound
    _find_multiplier(knapsack, relaxation, few, few_near, few_far)
    if many.cardinality > most_units:
        many.bound = -1
    else:
        many_far.multiplier = -largest
        _probe(knapsack, relaxation, many, -largest, many_near, many_far)
        _find_multiplier(knapsack, relaxation, many, many_near, many_far)
    gap = max(few.bound, many.bound) - knapsack.target
    return gap < _GAP_LEFT * (knapsack.bound - knapsack.target)


@kernel
def _charge(knapsack: Knapsack) -> int:
    """The fixed charge in the open profits. Zero if there is none, or it is once in each."""
    charge = most = 0
    for index in range(knapsack.start, knapsack.stop):
        item = knapsack.items[index]
        if item.profit < item.weight or charge == 1:
            return 0
        charge = gcd(charge, item.profit - item.weight)
        most = max(most, (item.profit - item.weight) // item.units)
    return charge if charge > 1 and charge < most and most // charge <= _MOST_CHARGES else 0


@kernel
def _most_units(knapsack: Knapsack, core: Core) -> int:
    """Bound the units of any packing, by solving a knapsack with the units as its profits."""
    size, counting = knapsack.stop - knapsack.start, new(Knapsack)
    counting.budget = knapsack.budget  # a copy, which is handed back below
    budget = counting.budget
    counting.items = grown(budget, counting.items, size, True)
    counting.left_out = grown(budget, counting.left_out, size, True)
    counting.bound = LARGEST
    if got_memory(budget):
        for index in range(size):
            item = knapsack.items[knapsack.start + index]
            counting.items[index] = Item(item.units, item.weight, 1, index)
        solve_briefly(counting, core, size, knapsack.capacity, _COUNTING_EFFORT)
    release(budget, counting)
    knapsack.budget = budget
    return counting.bound


@kernel
def count_charges(knapsack: Knapsack, core: Core) -> int:
    """Make charges the units, if there are any. Return a bound on the units of a packing."""
    charge = _charge(knapsack)
    if charge == 0:
        return LARGEST
    for index in range(knapsack.start, knapsack.stop):
        profit, weight, _, position = knapsack.items[index]
        knapsack.items[index] = Item(profit, weight, (profit - weight) // charge, position)
    return _most_units(knapsack, core)
