"""A Lagrangian bound that holds whatever the simplex method did (Neumaier and Shcherbina 2004).

For any multipliers y of the rows and μ of the groups, and any amounts x with row sums s, the price
is exactly Σ (p − y·a − μ) x + Σ y s + Σ μ total. Each term is least at one of its variable's
bounds. Only y comes from the tableau, and μ is the reduced price of the group's key. All else is
the problem's own numbers, and the bounds, which are whole numbers.

Each term goes through fewer than `rows + 5` roundings and the sum through one more a term, each of
at most 2⁻⁵³ of the terms' sizes. Twice as much is allowed for. An infinity or a NaN proves nothing.
"""

from ..dialect import Pointer, address, kernel, pointer_at
from .tableau import (
    Search,
    Variable,
    basic,
    column_span,
    entries_at,
    fixed_sums,
    node_of,
    variable_at,
    variable_in,
)
from .words import dot

_UNDERFLOW = 1e-200  # more than can be lost in products that are too small for a double


@kernel
def _write_multipliers(
    search: Search, block: Pointer[float], row: int, step: float
) -> tuple[float, float]:
    """Write y to `search.multipliers`. Return the least of Σ y s, and the size of its terms."""
    items, sums, multipliers = len(search.prices), fixed_sums(search, block), search.multipliers
    for own in range(len(sums)):
        multipliers[own] = 0
    owed = size = 0.0
    start, _, stride = column_span(block)
    for column in range(-1, node_of(block).columns):
        variable = basic(block, row) if column < 0 else variable_at(block, start + column * stride)
        if variable.index >= items:
            y = step
            if column >= 0:
                entry = entries_at(block, start + column * stride, stride)[row]
                y = variable.reduced_price + step * entry
            multipliers[variable.index - items] = y
            term = y * (
                (variable.lower if y > 0 else variable.upper) - sums[variable.index - items]
            )
            owed += term
            size += abs(term)
    return owed, size


@kernel
def _price_at(search: Search, item: int) -> float:
    """An item's price less what the multipliers give for its coefficients."""
    padded = len(search.multipliers)
    its = pointer_at(search.rounded, address(search.rounded) + 8 * item * padded, padded)
    return search.prices[item] - dot(search.multipliers, its)


@kernel
def _least_paid(search: Search, variable: Variable, has_groups: bool) -> float:
    """The least that an item's copies cost at its reduced price, which goes to `search.reduced`."""
    reduced = _price_at(search, variable.index)
    if has_groups and search.groups[variable.index] >= 0:
        reduced -= search.group_prices[search.groups[variable.index]]
    search.reduced[variable.index] = reduced
    return min(reduced * variable.lower, reduced * variable.upper)


@kernel
def room_below_ceiling(search: Search, block: Pointer[float], row: int, step: float) -> float:
    """No less than the highest price sought, less the node's bound: if negative, it holds none.

    The multipliers are the tableau's after a dual `step` in `row`. The items' reduced prices are
    left in `search.reduced`: a solution below the ceiling pays no more of them than the room.
    The node's groups must be as `groups.balance_groups` found them.
    """
    node, items, has_groups = node_of(block), len(search.prices), node_of(block).groups > 0
    owed, size = _write_multipliers(search, block, row, step)
    room = float(search.ceiling - 1 - node.paid)
    size += abs(room)
    room -= owed
    for place in range(node.groups):
        group = search.open_groups[place]
        key = variable_in(block, search.key_of[group])
        search.group_prices[group] = _price_at(search, key.index)
        room -= search.group_prices[group] * key.total
    copies, largest = 0.0, search.largest[node.rows]
    for own in range(node.rows):
        largest += abs(search.multipliers[own]) * search.largest[own]
        if basic(block, own).index < items:
            room -= _least_paid(search, basic(block, own), has_groups)
            copies += basic(block, own).upper
    start, stop, stride = column_span(block)
    while start < stop:
        variable = variable_at(block, start)
        if variable.index < items:
            room -= _least_paid(search, variable, has_groups)
            copies += variable.upper
        start += stride
    if has_groups:
        copies *= 3  # μ is no larger than `largest`, and is counted with each copy and each total
    roundings = 2 * node.rows + node.columns + node.groups + 9
    return room + roundings * 2.0**-52 * (size + largest * copies) + _UNDERFLOW


@kernel
def tighten(search: Search, block: Pointer[float], room: float) -> None:
    """Reduced-cost fixing, with the room and the reduced prices that were computed last."""
    start, _, stride = column_span(block)
    for column in range(node_of(block).columns):
        variable = variable_at(block, start + column * stride)
        if variable.index < len(search.prices):
            penalty = search.reduced[variable.index] * variable.direction
            if penalty * (variable.upper - variable.lower) > room:
                reach = min(int(room / penalty * (1 + 2.0**-50)), variable.upper - variable.lower)
                if variable.direction > 0:
                    variable.upper = variable.lower + reach
                else:
                    variable.lower = variable.upper - reach
