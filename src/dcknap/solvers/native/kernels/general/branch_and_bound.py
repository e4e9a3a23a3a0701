"""Depth-first branch and bound on the linear relaxation, with reduced-cost fixing at every node.

Beside the items it branches on sums, such as the number of items (Vasquez and Vimont 2005).
Solutions are checked in whole numbers, and every branching leaves each part fewer points than the
whole.
"""

import math

from ..dialect import Pointer, address, kernel, pointer_at
from .dual_simplex import CLOSED, OPTIMAL, UNFINISHED, dual_step
from .groups import narrow_groups
from .points import is_solution, may_hold_solution
from .safe_bound import room_below_ceiling, tighten
from .tableau import (
    Search,
    basic,
    column_span,
    copy_bytes,
    entries_at,
    node_of,
    remove,
    restrict,
    start_of,
    variable_at,
    variable_in,
    write_root,
)
from .words import add_sizes

#: Why a call ended: its work is done; no node is left; `amounts` is a solution below the ceiling;
#: or the stack must be longer.
PAUSED, EXHAUSTED, FOUND, FULL = range(4)

_WHOLE = 1e-6
_SUM_PRIORITY = 2.0
_NONE = 2**62  # no slot
_STEP_WORK = 200  # what a step costs beside its tableau, in words of it


@kernel
def _least_mobile(search: Search, block: Pointer[float], room: float) -> int:
    """The slot of the fractional variable that is the most costly to round, or `_NONE`.

    A variable's mobility is how far all the columns together move it for their reduced prices.
    """
    node, items, mobility = node_of(block), len(search.prices), search.multipliers
    for row in range(node.rows):
        mobility[row] = 1e-300
    start, stop, stride = column_span(block)
    while start < stop:
        variable = variable_at(block, start)
        if variable.lower < variable.upper and variable.direction != 0:
            unit = search.units[variable.index]
            weight = unit / (abs(variable.reduced_price) * unit + 0.1 * room)
            add_sizes(mobility, entries_at(block, start, stride), weight)
        start += stride
    best, highest = _NONE, 0.0
    for row in range(node.rows):
        variable = basic(block, row)
        is_sum = variable.index >= search.first_sum
        if (variable.index < items or is_sum) and variable.lower < variable.value < variable.upper:
            fraction = variable.value - math.floor(variable.value)
            doubt = fraction * (1 - fraction)
            score = math.sqrt(doubt) / mobility[row] * (_SUM_PRIORITY if is_sum else 1.0)
            if doubt > _WHOLE and score > highest:
                best, highest = -1 - row, score
    return best


@kernel
def _costliest_open(search: Search, block: Pointer[float]) -> int:
    """The slot of the item of highest absolute price that is not fixed, or `_NONE`."""
    node, best, highest = node_of(block), _NONE, -1
    for slot in range(-node.rows, node.columns):
        variable = variable_in(block, slot)
        is_open_item = variable.index < len(search.prices) and variable.lower < variable.upper
        if is_open_item and abs(search.prices[variable.index]) > highest:
            best, highest = slot, abs(search.prices[variable.index])
    return best


@kernel
def _block(search: Search, level: int) -> Pointer[float]:
    start = search.starts[level]
    return pointer_at(search.stack, address(search.stack) + 8 * start, len(search.stack) - start)


@kernel
def _branch(search: Search, block: Pointer[float], slot: int, cut: int) -> None:
    """Part the top node into `≤ cut` and `> cut`. The part nearer to its solution comes first."""
    node, level = node_of(block), search.cursor[1] + 1
    size, variable = start_of(block, node.columns), variable_in(block, slot)
    node.pivots, search.cursor[1] = 0, level
    search.starts[level] = search.starts[level - 1] + size
    copy = _block(search, level)
    copy_bytes(address(copy), address(block), 8 * size)
    lower, upper, is_up = variable.lower, variable.upper, variable.value - cut > 0.5
    restrict(block if is_up else copy, slot, lower, cut)
    restrict(copy if is_up else block, slot, cut + 1, upper)


@kernel
def _fix_items(search: Search, block: Pointer[float], room: float) -> None:
    """Narrow the columns by their reduced prices and their groups, and remove the fixed ones."""
    tighten(search, block, room)
    narrow_groups(search, block)
    start, _, stride = column_span(block)
    for column in range(node_of(block).columns - 1, -1, -1):
        variable = variable_at(block, start + column * stride)
        is_item = variable.index < len(search.prices)
        if variable.lower == variable.upper and is_item and variable.direction != 0:
            remove(search, block, column)


@kernel
def _settle(search: Search, block: Pointer[float], outcome: int) -> bool:
    """Close the top node or branch. True if it has a solution.

    The node then stays, to be seen again under a lower ceiling. In a listing the ceiling need not
    fall, so a node gives its solution only once all its items are fixed, and is closed with that.
    """
    room = -1.0 if outcome == CLOSED else room_below_ceiling(search, block, 0, 0.0)
    if room < 0:
        search.cursor[1] -= 1
        return False
    if outcome == OPTIMAL:
        _fix_items(search, block, room)
        slot = _least_mobile(search, block, room + 1e-3)
        if slot != _NONE:
            _branch(search, block, slot, math.floor(variable_in(block, slot).value))
            return False
    may_answer = search.is_listing == 0 or _costliest_open(search, block) == _NONE
    if may_answer and is_solution(search, block):
        search.cursor[1] -= search.is_listing
        return True
    slot = _costliest_open(search, block) if may_hold_solution(search, block) else _NONE
    if slot == _NONE:
        search.cursor[1] -= 1
    else:
        variable = variable_in(block, slot)
        _branch(search, block, slot, (variable.lower + variable.upper) // 2)
    return False


@kernel
def explore(search: Search, work: int) -> int:
    """Go on with the open nodes until `cursor[2]` has grown by `work`, or there is news."""
    cursor = search.cursor
    if node_of(_block(search, cursor[1])).rows == 0:
        write_root(search, search.stack)
    stop = cursor[2] + work
    while cursor[1] >= cursor[0]:
        block = _block(search, cursor[1])
        size = start_of(block, node_of(block).columns)
        if 2 * size > len(block) or cursor[1] + 1 == len(search.starts):
            return FULL
        if cursor[2] >= stop:
            return PAUSED
        cursor[2] += size + _STEP_WORK
        outcome = dual_step(search, block)
        if outcome != UNFINISHED and _settle(search, block, outcome):
            return FOUND
    return EXHAUSTED


@kernel
def relax_root(search: Search, work: int) -> int:
    """Go on with the root's relaxation alone: FOUND if it is solved, EXHAUSTED if it is empty.

    Each variable's value is left in `search.scratch`, each row's multiplier in its variable's place
    of `search.reduced`, and each group's in `search.group_prices`.
    """
    block, outcome, stop = search.stack, UNFINISHED, search.cursor[2] + work
    node = node_of(block)
    if node.rows == 0:
        write_root(search, block)
    while outcome == UNFINISHED and search.cursor[2] < stop:
        search.cursor[2] += start_of(block, node.columns) + _STEP_WORK
        outcome = dual_step(search, block)
    if outcome == CLOSED:
        return EXHAUSTED
    room_below_ceiling(search, block, 0, 0.0)
    for slot in range(-node.rows, node.columns):
        variable = variable_in(block, slot)
        search.scratch[variable.index] = variable.value
        search.reduced[variable.index] = variable.reduced_price
    return PAUSED if outcome == UNFINISHED else FOUND
