"""Groups as implicit rows: generalized upper bounds, after Dantzig and Van Slyke (1967).

No item is in two groups, and the items of a group add up to its total. One of them, the key, is
basic, but has no row in the tableau: its value is the total less the others. A column of the group
says what happens when its item rises and the key falls. So a pivot within a group touches only that
group's columns, and the tableau is no taller for thousands of groups.
"""

from ..dialect import Pointer, kernel
from .breakpoints import take_least
from .tableau import (
    Search,
    basic,
    column_span,
    entries,
    exchange,
    flip,
    move,
    node_of,
    nonbasic,
    variable_at,
)
from .words import add_multiple


@kernel
def _link_groups(search: Search, block: Pointer[float]) -> None:
    """Find each group's variables. A key's value becomes the total less the group's columns."""
    node, groups, following = node_of(block), search.groups, search.following
    count = members = 0
    start, _, stride = column_span(block)
    for column in range(node.columns):
        variable = variable_at(block, start + column * stride)
        group = groups[variable.index]
        if variable.direction == 0:
            search.open_groups[count], search.key_of[group] = group, column
            search.row_of[group], following[column] = -1, -1
            variable.value = variable.total
            count += 1
        elif group >= 0:
            search.candidates[members] = column
            members += 1
    for member in range(members):
        column = search.candidates[member]
        variable = variable_at(block, start + column * stride)
        key = search.key_of[groups[variable.index]]
        following[column], following[key] = following[key], column
        amount = variable.lower if variable.direction > 0 else variable.upper
        variable_at(block, start + key * stride).value -= amount
    for row in range(node.rows):
        if groups[basic(block, row).index] >= 0:
            search.row_of[groups[basic(block, row).index]] = row


@kernel
def _change_key(search: Search, block: Pointer[float], key: int, column: int, side: float) -> None:
    """Make a column the key. The old key rests at the bound from which it can move to `side`."""
    old, new = nonbasic(block, key), nonbasic(block, column)
    its, reduced_price = entries(block, column), new.reduced_price
    other = search.following[key]
    while other >= 0:
        if other != column:
            add_multiple(entries(block, other), entries(block, other), its, -1.0, 0)
            nonbasic(block, other).reduced_price -= reduced_price
        other = search.following[other]
    for entry in range(len(its)):
        its[entry] = -its[entry]
    exchange(old, new)
    new.value = new.lower if side > 0 else new.upper
    new.direction, new.reduced_price = side, -reduced_price


@kernel
def _list_movable(search: Search, block: Pointer[float], key: int, direction: float) -> int:
    """Make candidates of the key's fellow columns that can move in `direction`, and count them."""
    count, column = 0, search.following[key]
    while column >= 0:
        variable = nonbasic(block, column)
        if variable.direction == direction and variable.lower < variable.upper:
            search.candidates[count] = column
            search.scratch[count] = variable.reduced_price * direction
            count += 1
        column = search.following[column]
    return count


@kernel
def _balance(search: Search, block: Pointer[float], key: int) -> bool:
    """Bring a key within its bounds at the least reduced price. False if the group cannot do so.

    None of the group's items has a row. A key at its lower bound gives way to the costliest item
    that is taken, since reduced prices against that item fix more of the others.
    """
    variable = nonbasic(block, key)
    if variable.lower < variable.value <= variable.upper:
        return True
    direction = 1.0 if variable.value > variable.upper else -1.0
    missing = max(variable.value - variable.upper, variable.lower - variable.value)
    count = _list_movable(search, block, key, direction)
    for taken in range(count):
        column, _ = take_least(search, count - taken, taken)
        span = nonbasic(block, column).upper - nonbasic(block, column).lower
        if span > missing or (span == missing and direction > 0):
            move(block, column, direction * missing)
            _change_key(search, block, key, column, -direction)
            return True
        flip(block, column)
        variable.value -= direction * span
        missing -= span
        if missing == 0 and taken == count - 1:  # nothing is taken: the last to leave is the key
            _change_key(search, block, key, column, -direction)
    return missing == 0


@kernel
def balance_groups(search: Search, block: Pointer[float]) -> bool:
    """Give every key its value. Those of groups without a row end within their bounds.

    The result is false if some group cannot reach its total, which is decided in whole numbers.
    """
    node = node_of(block)
    _link_groups(search, block)
    for place in range(node.groups):
        group = search.open_groups[place]
        if search.row_of[group] < 0 and not _balance(search, block, search.key_of[group]):
            return False
    for row in range(node.rows):
        group = search.groups[basic(block, row).index]
        if group >= 0:
            nonbasic(block, search.key_of[group]).value -= basic(block, row).value
    return True


@kernel
def give_row_to_key(search: Search, block: Pointer[float], row: int) -> None:
    """Let the item of a row change places with its group's key, so that the key can leave."""
    node, group = node_of(block), search.groups[basic(block, row).index]
    for column in range(node.columns):
        entries(block, column)[row] = -entries(block, column)[row]
    for other in range(node.rows):
        if other != row and search.groups[basic(block, other).index] == group:
            for column in range(node.columns):
                entries(block, column)[row] -= entries(block, column)[other]
    column = search.following[search.key_of[group]]
    while column >= 0:
        entries(block, column)[row] += 1
        column = search.following[column]
    exchange(basic(block, row), nonbasic(block, search.key_of[group]))


@kernel
def _narrow(search: Search, block: Pointer[float], group: int) -> None:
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
def narrow_groups(search: Search, block: Pointer[float]) -> None:
    """Narrow the columns to what their groups' totals allow, in a node that is balanced.

    The fixed columns are taken off the totals, so the caller must remove them. A key that is left
    alone becomes one of them.
    """
    for place in range(node_of(block).groups):
        _narrow(search, block, search.open_groups[place])
