"""The dual simplex method with the bound-flipping ratio test (Fourer 1994; Maros 2003).

It works in doubles and only proposes. A node is closed by `safe_bound.py` or in whole numbers, so
an error here costs time and never an answer.
"""

from ..dialect import Pointer, kernel
from .breakpoints import take_least
from .groups import balance_groups, give_row_to_key
from .safe_bound import room_below_ceiling
from .tableau import (
    Search,
    Variable,
    basic,
    column_span,
    entries,
    entries_at,
    flip,
    node_of,
    nonbasic,
    pivot,
    variable_at,
)

#: What a step came to: more are needed; the basic solution is feasible; the node holds no solution
#: below the ceiling, which is proven; or rounding errors leave no way on.
UNFINISHED, OPTIMAL, CLOSED, STUCK = range(4)

_FEASIBLE, _LEAST_PIVOT = 1e-9, 1e-9  # in units of the variables
_TIE = 1e-13  # of the largest price. Added to each reduced price, it gives ties to larger pivots.
_NEVER = 1e300


@kernel
def _violation(variable: Variable) -> float:
    return max(variable.lower - variable.value, variable.value - variable.upper)


@kernel
def _most_violated(search: Search, block: Pointer[float]) -> int:
    """The row whose basic variable is farthest outside its bounds, or −1 if none is.

    If a key is farther outside, it is given a row of its group.
    """
    worst, most, is_key = -1, _FEASIBLE, False
    for row in range(node_of(block).rows):
        variable = basic(block, row)
        violation = _violation(variable) / search.units[variable.index]
        if violation > most:
            worst, most, is_key = row, violation, False
        if search.groups[variable.index] >= 0:
            violation = _violation(nonbasic(block, search.key_of[search.groups[variable.index]]))
            if violation > most:
                worst, most, is_key = row, violation, True
    if is_key:
        give_row_to_key(search, block, worst)
    return worst


@kernel
def _list_candidates(search: Search, block: Pointer[float], row: int, direction: float) -> int:
    """List the columns that can enter, each with the dual step at which it does. Count them."""
    least = _LEAST_PIVOT * search.units[basic(block, row).index]
    tie, count = _TIE * search.largest[node_of(block).rows], 0
    ratios, candidates, units = search.scratch, search.candidates, search.units
    start, _, stride = column_span(block)
    for column in range(node_of(block).columns):
        variable = variable_at(block, start + column * stride)
        unit = units[variable.index] * variable.direction
        rate = -direction * entries_at(block, start + column * stride, stride)[row] * unit
        ratios[count] = (max(variable.reduced_price * unit, 0.0) + tie) / max(rate, least)
        candidates[count] = column  # written anyway, to save a branch
        count += (rate > least) & (variable.lower < variable.upper)
    return count


@kernel
def dual_step(search: Search, block: Pointer[float]) -> int:
    """Bring one basic variable within its bounds, unless the price would reach the ceiling."""
    node = node_of(block)
    if node.groups and not balance_groups(search, block):
        return CLOSED
    row = _most_violated(search, block)
    if row < 0:
        return OPTIMAL
    leaving = basic(block, row)
    direction, slope = 1.0 if leaving.value < leaving.lower else -1.0, _violation(leaving)
    count = _list_candidates(search, block, row, direction)
    room, step, entering = search.ceiling - 1 - node.price, 0.0, -1
    may_close = True
    for taken in range(count + 1):
        entering, ratio = -1, _NEVER
        if taken < count:
            entering, ratio = take_least(search, count - taken, taken)
        if slope * (ratio - step) > room and (may_close or entering < 0):
            beyond = step + (2 * abs(room) + 1 + 1e-9 * abs(node.price)) / slope
            if room_below_ceiling(search, block, row, direction * min(ratio, beyond)) < 0:
                return CLOSED
            may_close = taken < 4  # each try is a pass over the tableau
        if entering < 0:
            return STUCK
        room -= slope * (ratio - step)
        step, variable = ratio, nonbasic(block, entering)
        slope -= abs(entries(block, entering)[row]) * (variable.upper - variable.lower)
        if slope <= _FEASIBLE * search.units[leaving.index]:
            break
        flip(block, entering)
    pivot(block, row, entering, direction)
    node.pivots += 1
    return UNFINISHED if node.pivots < 100 + 10 * (node.rows + node.columns) else STUCK
