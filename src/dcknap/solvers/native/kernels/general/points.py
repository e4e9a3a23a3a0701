"""What is decided about a node in whole numbers: whether a point is a solution, and whether any is.

These settle a node whose relaxation has a whole solution, or where rounding errors hide it.
"""

from ..dialect import Pointer, kernel
from .tableau import Search, fixed_sums, node_of, nonbasic, variable_in


@kernel
def _write_nearest(search: Search, block: Pointer[float]) -> bool:
    """Round the basic solution into `search.amounts`. False if that puts a key out of bounds."""
    node, amounts = node_of(block), search.amounts
    for column in range(node.columns):
        variable = nonbasic(block, column)
        if variable.direction == 0:
            search.key_of[search.groups[variable.index]] = column
            amounts[variable.index] = variable.total
    for slot in range(-node.rows, node.columns):
        variable = variable_in(block, slot)
        if variable.index >= len(search.prices) or (slot >= 0 and variable.direction == 0):
            continue
        amount = variable.upper if slot >= 0 and variable.direction < 0 else variable.lower
        if slot < 0 and variable.value > amount:
            amount = max(amount, int(min(variable.value + 0.5, float(variable.upper))))
        amounts[variable.index] = min(amount, variable.upper)
        if search.groups[variable.index] >= 0:
            key = nonbasic(block, search.key_of[search.groups[variable.index]])
            amounts[key.index] -= amounts[variable.index]
    for column in range(node.columns):
        variable = nonbasic(block, column)
        if (
            variable.direction == 0
            and not variable.lower <= amounts[variable.index] <= variable.upper
        ):
            return False
    return True


@kernel
def is_solution(search: Search, block: Pointer[float]) -> bool:
    """Whether the rounded basic solution, left in `search.amounts`, is one below the ceiling."""
    if not _write_nearest(search, block):
        return False
    node, items, sums = node_of(block), len(search.prices), search.sums
    price = node.paid
    for row in range(node.rows):
        sums[row] = fixed_sums(search, block)[row]
    for slot in range(-node.rows, node.columns):
        item = variable_in(block, slot).index
        if item < items and search.amounts[item]:
            price += search.amounts[item] * search.prices[item]
            for row in range(node.rows):
                sums[row] += search.amounts[item] * search.table[item * node.rows + row]
    for row in range(node.rows):
        if not search.lower[items + row] <= sums[row] <= search.upper[items + row]:
            return False
    return price < search.ceiling


@kernel
def _reach(
    search: Search, block: Pointer[float], values: Pointer[int], first: int, stride: int
) -> tuple[int, int]:
    """The least and the most sum of the node's items, if item j has `values[first + j·stride]`."""
    node, lowest, highest = node_of(block), 0, 0
    for slot in range(-node.rows, node.columns):
        variable = variable_in(block, slot)
        if variable.index < len(search.prices):
            value = values[first + variable.index * stride]
            lowest += min(value * variable.lower, value * variable.upper)
            highest += max(value * variable.lower, value * variable.upper)
    return lowest, highest


@kernel
def may_hold_solution(search: Search, block: Pointer[float]) -> bool:
    """Whether the ceiling and each row, taken alone, are within reach of the node's bounds."""
    node, items = node_of(block), len(search.prices)
    for row in range(node.rows):
        lowest, highest = _reach(search, block, search.table, row, node.rows)
        fixed = fixed_sums(search, block)[row]
        if (
            fixed + highest < search.lower[items + row]
            or fixed + lowest > search.upper[items + row]
        ):
            return False
    return node.paid + _reach(search, block, search.prices, 0, 1)[0] < search.ceiling
