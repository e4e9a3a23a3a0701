"""A Lagrangian bound that holds whatever the simplex method did (Neumaier and Shcherbina 2004).

For any multipliers y of the rows and μ of the groups, and any amounts x with row sums s, the price
is exactly Σ (p − y·a − μ) x + Σ y s + Σ μ total. Each term is least at one of its variable's
bounds. Only y comes from the tableau, and μ is the reduced price of the group's key. All else is
the problem's own numbers, and the bounds, which are whole numbers.

Each term goes through fewer than `rows + 5` roundings and the sum through one more a term, each of
at most 2⁻⁵³ of the terms' sizes. Twice as much is allowed for. An infinity or a NaN proves nothing.
"""

from ..dialect import Pointer, kernel
from .tableau import Search, basic, entries, fixed_sums, node_of, nonbasic, variable_in

_UNDERFLOW = 1e-200  # more than can be lost in products that are too small for a double


@kernel
def room_below_ceiling(search: Search, block: Pointer[float], row: int, step: float) -> float:
    """No less than the highest price sought, less the node's bound: if negative, it holds none.

    The multipliers are the tableau's after a dual `step` in `row`. The items' reduced prices are
    left in `search.reduced`: a solution below the ceiling pays no more of them than the room.
    """
    node, sums, items = node_of(block), fixed_sums(search, block), len(search.prices)
    rows, active, reduced, rounded = node.rows, search.active, search.reduced, search.rounded
    room = float(search.ceiling - 1 - node.paid)
    size, largest, count = abs(room), search.largest[rows], 0
    for slot in range(-1, node.columns):
        variable = basic(block, row) if slot < 0 else nonbasic(block, slot)
        if variable.index >= items:
            own = variable.index - items
            y = step if slot < 0 else variable.reduced_price + step * entries(block, slot)[row]
            term = y * ((variable.lower if y > 0 else variable.upper) - sums[own])
            room -= term
            size += abs(term)
            largest += abs(y) * search.largest[own]
            active[count], reduced[items + count] = own, y
            count += 1
    copies = 0.0
    for slot in range(-rows, node.columns):
        variable = variable_in(block, slot)
        item = variable.index
        if item < items:
            price = float(search.prices[item])
            for each in range(count):
                price -= reduced[items + each] * rounded[item * rows + active[each]]
            reduced[item] = price
            copies += variable.upper
            if node.groups == 0:
                room -= min(price * variable.lower, price * variable.upper)
            elif slot >= 0 and variable.direction == 0:
                search.group_prices[search.groups[item]] = price
                room -= price * variable.total
    if node.groups:
        copies *= 3  # μ is no larger than `largest`, and is counted with each copy and each total
        for slot in range(-rows, node.columns):
            variable = variable_in(block, slot)
            item = variable.index
            if item < items:
                if search.groups[item] >= 0:
                    reduced[item] -= search.group_prices[search.groups[item]]
                room -= min(reduced[item] * variable.lower, reduced[item] * variable.upper)
    roundings = 2 * rows + node.columns + node.groups + 9
    return room + roundings * 2.0**-52 * (size + largest * copies) + _UNDERFLOW


@kernel
def tighten(search: Search, block: Pointer[float], room: float) -> None:
    """Reduced-cost fixing, with the room and the reduced prices that were computed last."""
    for column in range(node_of(block).columns):
        variable = nonbasic(block, column)
        if variable.index < len(search.prices):
            penalty = search.reduced[variable.index] * variable.direction
            if penalty * (variable.upper - variable.lower) > room:
                reach = min(int(room / penalty * (1 + 2.0**-50)), variable.upper - variable.lower)
                if variable.direction > 0:
                    variable.upper = variable.lower + reach
                else:
                    variable.lower = variable.upper - reach
