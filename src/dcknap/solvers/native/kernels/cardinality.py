"""Bounds from the number of items packed (Martello and Toth 1997).

The relaxation packs a fractional number of units, k + f. A real packing has at most k, or at least
k + 1. Each case is relaxed with a Lagrangian toll on units, which is positive for the first and
negative for the second, and gets a core of its own. Where profit and weight are correlated this
closes nearly all of the gap.

The two cores miss nothing. Take an optimal packing of least weight. In the core of its case, its
states are dominated only by equal ones of no less value, which lead to the same case.
"""

from dcknap.solvers.native.kernels.arithmetic import share
from dcknap.solvers.native.kernels.dialect import Struct, kernel, new
from dcknap.solvers.native.kernels.knapsack import Knapsack, pack_first, set_best
from dcknap.solvers.native.kernels.relaxation import Relaxation, relax, relaxed_bound

_MOST_ROUNDS = 20
#: The search for a toll ends within this share of the gap, and of a unit from the quota.
_TOLERANCE = 1 / 32
#: The cases are worth their cores if each leaves at most this share of the gap.
_GAP_LEFT = 0.97


class Case(Struct):
    quota: int
    toll: int  #: for its core: short of the best toll, where all efficiencies may tie
    bound: int


class _Tangent(Struct):
    """A relaxed packing, as a line below the bound, which is convex in the toll."""

    toll: int
    lead: float  #: its profit less the knapsack's bound
    spare: float  #: the quota less its units


@kernel
def _set_tangent(tangent: _Tangent, knapsack: Knapsack, relaxation: Relaxation, quota: int) -> None:
    slope, toll = relaxation.slope, relaxation.toll
    fraction = relaxation.room / slope.weight if slope.profit else 0.0
    tangent.toll = toll
    tangent.lead = (
        relaxation.profit - knapsack.bound + fraction * (slope.profit + toll * slope.units)
    )
    tangent.spare = quota - relaxation.units - fraction * slope.units


@kernel
def _probe(
    knapsack: Knapsack, relaxation: Relaxation, case: Case, toll: int, near: _Tangent, far: _Tangent
) -> None:
    """Relax with one toll, which replaces the end of the bracket on its side of the best.

    Near the best toll the break item is a small fraction, so the break solution is a good packing.
    """
    relax(knapsack, relaxation, toll, case.quota)
    case.bound = min(case.bound, relaxed_bound(relaxation))
    if relaxation.profit > knapsack.best:
        set_best(knapsack, relaxation.profit)
        pack_first(knapsack, relaxation.split)
    probe = new(_Tangent)
    _set_tangent(probe, knapsack, relaxation, case.quota)
    end = near if probe.spare * toll < 0 else far
    end.toll, end.lead, end.spare = probe.toll, probe.lead, probe.spare


@kernel
def _find_toll(
    knapsack: Knapsack, relaxation: Relaxation, case: Case, near: _Tangent, far: _Tangent
) -> None:
    """Minimise the case's bound by cutting planes (Kelley 1960)."""
    step = 1 if far.toll > 0 else -1
    for _ in range(_MOST_ROUNDS):
        gap, span = case.bound - knapsack.target, abs(far.toll - near.toll)
        if gap < 0 or span < 2 or far.spare == near.spare or knapsack.meter.is_stopped:
            break
        crossing = (far.lead - near.lead) / (near.spare - far.spare)
        if step * (crossing - far.toll) > -0.5:  # the far end is the best toll
            near.toll = far.toll - step
            break
        error = case.bound - knapsack.bound - (near.lead + crossing * near.spare)
        if error <= gap * _TOLERANCE + 1 and abs(near.spare) <= _TOLERANCE:
            break
        distance = min(max(1, int(step * (crossing - near.toll) + 0.5)), span - 1)
        _probe(knapsack, relaxation, case, near.toll + step * distance, near, far)
    case.toll = near.toll


@kernel
def _largest_toll(knapsack: Knapsack) -> int:
    """Tolls on all the units together stay within 2⁶⁰, so that no value overflows."""
    units = 1
    for place in range(knapsack.start, knapsack.stop):
        units += knapsack.items[place].units
    return 2**60 // units


@kernel
def split_by_cardinality(
    knapsack: Knapsack, relaxation: Relaxation, most_units: int, few: Case, many: Case
) -> bool:
    """Bound both cases, from a relaxation without toll. Say whether they are worth solving."""
    slope, largest = relaxation.slope, _largest_toll(knapsack)
    if slope.profit == 0 or largest == 0:
        return False
    few.quota = relaxation.units + share(slope.units, relaxation.room, slope.weight)
    few.quota = min(few.quota, most_units)
    many.quota = few.quota + 1
    few.bound = many.bound = knapsack.bound
    few_near, few_far, many_near, many_far = (
        new(_Tangent),
        new(_Tangent),
        new(_Tangent),
        new(_Tangent),
    )
    _set_tangent(few_near, knapsack, relaxation, few.quota)
    _set_tangent(many_near, knapsack, relaxation, many.quota)
    # The empty packing is a tangent that costs nothing to find.
    few_far.toll, few_far.lead, few_far.spare = largest, knapsack.base - knapsack.bound, few.quota
    _find_toll(knapsack, relaxation, few, few_near, few_far)
    if many.quota > most_units:
        many.bound = -1
    else:
        many_far.toll = -largest
        _probe(knapsack, relaxation, many, -largest, many_near, many_far)
        _find_toll(knapsack, relaxation, many, many_near, many_far)
    gap = max(few.bound, many.bound) - knapsack.target
    return gap < _GAP_LEFT * (knapsack.bound - knapsack.target)
