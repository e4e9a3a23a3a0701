"""A Lagrangian bound that holds whatever the simplex method did (Neumaier and Shcherbina 2004).

For any multipliers y of the rows and μ of the groups, and any amounts x with row sums s, the price
is exactly Σ (p − y·a − μ) x + Σ y s + Σ μ total. Each term is a rate times a whole number, and is
least at one of that number's bounds. So a linear solver only has to propose the multipliers.

`_add_term` and `_room` evaluate that sum and allow for every rounding. Each node of a tree and the
root of a sparse program give their terms to those two. An infinity or a NaN proves nothing.
"""

from ..dialect import Pointer, Struct, address, kernel, new, pointer_at
from .tableau import Search, Variable, basic, column_span, entries, fixed_sums, node_of, nonbasic
from .words import dot, struct_at

_ROUNDING = 2.0**-52  # twice the relative error of one operation, which covers errors of errors
_UNDERFLOW = 1e-200  # more than can be lost in products that are too small for a double


class _Sum(Struct):
    total: float
    lost: float  #: what the additions to `total` have rounded away
    error: float  #: of the two together, in units of `_ROUNDING`


class Terms(Struct):
    """The terms of a whole program: those of its items, and then those of its rows."""

    rates: Pointer[float]
    errors: Pointer[float]  #: of each rate, as `_add_term` takes them
    lower: Pointer[int]
    upper: Pointer[int]
    room: Pointer[float]  #: the result
    ceiling: int


@kernel
def _add_term(bound: _Sum, rate: float, error: float, lower: int, upper: int) -> float:
    """Add the least of a rate times a number from `lower` to `upper`. Return the rate, made safe.

    `error` is the rate's number of roundings, times the sizes of its parts. The rate is lowered by
    so much, so it must be exact where the number may be negative. The product is rounded twice.
    What the addition rounds away is found exactly (Knuth's two-sum).
    """
    rate -= _ROUNDING * error
    term = min(rate * lower, rate * upper)
    total = bound.total + term
    added = total - bound.total
    bound.lost += (bound.total - (total - added)) + (term - added)
    bound.total = total
    bound.error += 2 * abs(term) + abs(bound.lost)
    return rate


@kernel
def _room(bound: _Sum, ceiling: int) -> float:
    """No less than the highest price below the ceiling, less the bound: negative if it has none."""
    _add_term(bound, -1.0, 0.0, ceiling - 1, ceiling - 1)
    total = bound.total + bound.lost
    return _ROUNDING * (bound.error + 2 * abs(total)) + _UNDERFLOW - total


@kernel
def steps_within(room: float, penalty: float, span: int) -> int:
    """Reduced-cost fixing: how many of `span` steps, at `penalty` each, the room can pay for."""
    if room >= 0 and penalty * span > room:
        return min(int(room / penalty * (1 + 4 * _ROUNDING)), span)
    return span


@kernel
def bound_program(terms: Terms) -> None:
    """Write the room below the ceiling and the safe rates. Narrow the terms to that room."""
    bound, rates, lower, upper = new(_Sum), terms.rates, terms.lower, terms.upper
    for term in range(len(rates)):
        rates[term] = _add_term(bound, rates[term], terms.errors[term], lower[term], upper[term])
    room = terms.room[0] = _room(bound, terms.ceiling)
    for term in range(len(rates)):
        steps = steps_within(max(room, 0.0), abs(rates[term]), upper[term] - lower[term])
        if rates[term] < 0:
            lower[term] = upper[term] - steps
        else:
            upper[term] = lower[term] + steps


@kernel
def _price_at(search: Search, item: int) -> float:
    """An item's price, less what the rows' multipliers give for its coefficients."""
    padded = len(search.multipliers)
    own = pointer_at(search.rounded, address(search.rounded) + 8 * item * padded, padded)
    return search.prices[item] - dot(search.multipliers, own)


@kernel
def _add_item(search: Search, bound: _Sum, item: Variable, error: float, has_groups: bool) -> None:
    """Add a variable's term if it is an item, and keep its reduced price."""
    if item.index < len(search.prices):
        rate = _price_at(search, item.index)
        if has_groups and search.groups[item.index] >= 0:
            rate -= search.group_prices[search.groups[item.index]]
        search.reduced[item.index] = _add_term(bound, rate, error, item.lower, item.upper)


@kernel
def bound_node(search: Search, block: Pointer[float], row: int, step: float) -> float:
    """The room below the ceiling in a node, at the multipliers after a dual `step` in `row`.

    The items' reduced prices are left in `search.reduced`. A group's multiplier is the reduced
    price of its key, so the groups must be as `simplex.dual_step` found them.
    """
    node, items, bound = node_of(block), len(search.prices), new(_Sum)
    for own in range(node.rows):
        search.multipliers[own] = 0
    start, stride = column_span(block)
    size = search.largest[node.rows]  # no item's price has larger parts, added up
    for column in range(-1, node.columns):
        place = start + column * stride
        variable = basic(block, row) if column < 0 else struct_at(Variable, block, place)
        if variable.index >= items:
            own, rate = variable.index - items, step
            if column >= 0:
                rate = variable.reduced_price + step * entries(block, column)[row]
            search.multipliers[own], fixed = rate, fixed_sums(search, block)[own]
            _add_term(bound, rate, 0.0, variable.lower - fixed, variable.upper - fixed)
            size += abs(rate) * search.largest[own]
    error = (node.rows + 3) * size * (2 if node.groups else 1)
    for place in range(node.groups):
        group = search.open_groups[place]
        key = nonbasic(block, search.key_of[group])
        search.group_prices[group] = _price_at(search, key.index)
        _add_term(bound, search.group_prices[group], 0.0, key.total, key.total)
    has_groups = node.groups > 0
    for own in range(node.rows):
        _add_item(search, bound, basic(block, own), error, has_groups)
    for column in range(node.columns):
        variable = struct_at(Variable, block, start + column * stride)
        _add_item(search, bound, variable, error, has_groups)
    return _room(bound, search.ceiling - node.paid)
