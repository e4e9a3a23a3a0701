"""Depth-first branch and bound on the linear relaxation, with reduced-cost fixing at every node.

Beside the items it branches on sums, such as the number of items (Vasquez and Vimont 2005).
Solutions are checked in whole numbers, and every branching leaves each part fewer points than the
whole. So the search ends, and is exact, even where rounding errors defeat the simplex method.
"""

import math

from ..dialect import Pointer, address, kernel, pointer_at
from . import tableau
from .safe_bound import bound_node, steps_within
from .simplex import CLOSED, OPTIMAL, UNFINISHED, dual_step
from .tableau import KEY, Search, Variable, basic, node_of, nonbasic, start_of, variable_in
from .words import add_sizes, struct_at

_WHOLE = 1e-6  # a value that is this near to a whole number is not branched on
_SUM_PRIORITY = 2.0  # how much a sum is preferred to an item
_NONE = 2**62  # no slot
_STEP_WORK = 200  # what a step costs beside its tableau, in words of it


@kernel
def _narrow_group(search: Search, block: Pointer[float], group: int) -> None:
    """Narrow a group's columns to what its total allows, and take the fixed ones off that total.

    The caller must remove those columns. A key that is left alone becomes one of them.
    """
    node, key = node_of(block), nonbasic(block, search.key_of[group])
    may_rise, may_fall, column = key.total, -key.total, search.key_of[group]
    while column >= 0:
        may_rise -= nonbasic(block, column).lower
        may_fall += nonbasic(block, column).upper
        column = search.following[column]
    is_open = search.row_of[group] >= 0
    for row in range(node.rows if is_open else 0):
        if search.groups[basic(block, row).index] == group:
            may_rise -= basic(block, row).lower
            may_fall += basic(block, row).upper
    column = search.following[search.key_of[group]]
    while column >= 0:
        variable = nonbasic(block, column)
        if variable.direction > 0:
            variable.upper = min(variable.upper, variable.lower + max(may_rise, 0))
        else:
            variable.lower = max(variable.lower, variable.upper - max(may_fall, 0))
        if variable.lower == variable.upper:
            key.total -= variable.lower
        else:
            is_open = True
        column = search.following[column]
    if not is_open:
        key.lower, key.upper, key.direction = key.total, key.total, 1.0
        node.groups -= 1


@kernel
def _fix_items(search: Search, block: Pointer[float], room: float) -> None:
    """Narrow the columns by their reduced prices and their groups, and remove the fixed ones."""
    node, items = node_of(block), len(search.prices)
    start, stride = tableau.column_span(block)
    for column in range(node.columns):
        variable = struct_at(Variable, block, start + column * stride)
        if variable.index < items:
            penalty = search.reduced[variable.index] * variable.direction
            span = variable.upper - variable.lower
            steps = steps_within(room, penalty, span)
            if steps < span and variable.direction > 0:
                variable.upper = variable.lower + steps
            elif steps < span:
                variable.lower = variable.upper - steps
    for place in range(node.groups):
        _narrow_group(search, block, search.open_groups[place])
    for column in range(node.columns - 1, -1, -1):
        variable = struct_at(Variable, block, start + column * stride)
        is_fixed = variable.lower == variable.upper and variable.direction != KEY
        if is_fixed and variable.index < items:
            tableau.remove(search, block, column)


@kernel
def _least_mobile(search: Search, block: Pointer[float], room: float) -> int:
    """The slot of the fractional variable that is the most costly to round, or `_NONE`.

    A variable's mobility is how far all the columns together move it for their reduced prices.
    """
    node, items, mobility = node_of(block), len(search.prices), search.multipliers
    for row in range(node.rows):
        mobility[row] = 1e-300
    start, stride = tableau.column_span(block)
    for _ in range(node.columns):
        variable = struct_at(Variable, block, start)
        if variable.lower < variable.upper and variable.direction != KEY:
            unit = search.units[variable.index]
            weight = unit / (abs(variable.reduced_price) * unit + 0.1 * room)
            add_sizes(mobility, tableau.entries_at(block, start, stride), weight)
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
def _write_nearest(search: Search, block: Pointer[float]) -> bool:
    """Round the basic solution into `search.amounts`. False if that puts a key out of bounds."""
    node, amounts = node_of(block), search.amounts
    for column in range(node.columns):
        variable = nonbasic(block, column)
        if variable.direction == KEY:
            search.key_of[search.groups[variable.index]] = column
            amounts[variable.index] = variable.total
    for slot in range(-node.rows, node.columns):
        variable = variable_in(block, slot)
        if variable.index >= len(search.prices) or (slot >= 0 and variable.direction == KEY):
            continue
        amount = variable.upper if slot >= 0 and variable.direction < 0 else variable.lower
        if slot < 0 and variable.value > amount:
            amount = max(amount, int(min(variable.value + 0.5, float(variable.upper))))
        amounts[variable.index] = min(amount, variable.upper)
        if search.groups[variable.index] >= 0:
            key = nonbasic(block, search.key_of[search.groups[variable.index]])
            amounts[key.index] -= amounts[variable.index]
    for column in range(node.columns):
        key = nonbasic(block, column)
        if key.direction == KEY and not key.lower <= amounts[key.index] <= key.upper:
            return False
    return True


@kernel
def _is_within_reach(search: Search, block: Pointer[float], at_amounts: bool) -> bool:
    """Whether each row, and then the ceiling, can be met on its own. This is exact.

    The items may range over the node's bounds or, if `at_amounts`, are at `search.amounts`.
    """
    node, items = node_of(block), len(search.prices)
    for row in range(node.rows + 1):
        is_price = row == node.rows
        lowest = highest = node.paid if is_price else tableau.fixed_sums(search, block)[row]
        for slot in range(-node.rows, node.columns):
            variable = variable_in(block, slot)
            item, lower, upper = variable.index, variable.lower, variable.upper
            if item < items:
                value = search.prices[item] if is_price else search.table[item * node.rows + row]
                if at_amounts:
                    lower = upper = search.amounts[item]
                lowest += min(value * lower, value * upper)
                highest += max(value * lower, value * upper)
        if is_price:
            return lowest < search.ceiling
        if highest < search.lower[items + row] or lowest > search.upper[items + row]:
            break
    return False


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
    tableau.copy_bytes(address(copy), address(block), 8 * size)
    lower, upper, is_up = variable.lower, variable.upper, variable.value - cut > 0.5
    tableau.restrict(block if is_up else copy, slot, lower, cut)
    tableau.restrict(copy if is_up else block, slot, cut + 1, upper)


@kernel
def _settle(search: Search, block: Pointer[float], outcome: int) -> bool:
    """Close the top node or branch. Return whether it has a solution, in `search.amounts`.

    The node then stays, to be seen again under a lower ceiling. In a listing the ceiling need not
    fall, so a node gives its solution only once all its items are fixed, and is closed with that.
    """
    room = -1.0 if outcome == CLOSED else bound_node(search, block, 0, 0.0)
    if room < 0:
        search.cursor[1] -= 1
        return False
    if outcome == OPTIMAL:
        _fix_items(search, block, room)
        slot = _least_mobile(search, block, room + 1e-3)
        if slot != _NONE:
            _branch(search, block, slot, math.floor(variable_in(block, slot).value))
            return False
    slot = _costliest_open(search, block)
    may_answer = search.is_listing == 0 or slot == _NONE
    if may_answer and _write_nearest(search, block) and _is_within_reach(search, block, True):
        search.cursor[1] -= search.is_listing
        return True
    if slot != _NONE and _is_within_reach(search, block, False):
        variable = variable_in(block, slot)
        _branch(search, block, slot, (variable.lower + variable.upper) // 2)
    else:
        search.cursor[1] -= 1
    return False


@kernel
def explore(search: Search, work: int) -> int:
    """Go on with the open nodes for about `work`, or until there is news. Return the outcome."""
    cursor = search.cursor
    if node_of(_block(search, cursor[1])).rows == 0:
        tableau.write_root(search, search.stack)
    cursor[2] = 0
    while cursor[1] >= cursor[0]:
        block = _block(search, cursor[1])
        size = start_of(block, node_of(block).columns)
        if 2 * size > len(block) or cursor[1] + 1 == len(search.starts):
            return tableau.FULL
        if cursor[2] >= work:
            return tableau.PAUSED
        cursor[2] += size + _STEP_WORK
        outcome = dual_step(search, block)
        if outcome != UNFINISHED and _settle(search, block, outcome):
            return tableau.FOUND
    return tableau.EXHAUSTED


@kernel
def relax_root(search: Search, work: int) -> int:
    """Go on with the root's relaxation alone: FOUND if it is solved, EXHAUSTED if it is empty.

    The variables' values are left in `search.ratios`, beside the rows' and groups' multipliers.
    """
    block, outcome = search.stack, UNFINISHED
    node = node_of(block)
    if node.rows == 0:
        tableau.write_root(search, block)
    while outcome == UNFINISHED and work > 0:
        work -= start_of(block, node.columns) + _STEP_WORK
        outcome = dual_step(search, block)
    if outcome == CLOSED:
        return tableau.EXHAUSTED
    bound_node(search, block, 0, 0.0)
    for slot in range(-node.rows, node.columns):
        search.ratios[variable_in(block, slot).index] = variable_in(block, slot).value
    return tableau.PAUSED if outcome == UNFINISHED else tableau.FOUND
