"""A node of the search: the bounds of its variables, and its condensed simplex tableau.

Variable j < n is the amount of item j, and variable n + i is the sum in row i. Each row has one
basic variable. The others are columns, and rest at a bound. Moving a column by Δ moves the basic
variables by −Δ times its entries, and the price by Δ times its reduced price.

A group, whose items must add up to a total, takes no row (Dantzig and Van Slyke 1967). One of its
items, the key, is basic: its value is the total less the others. A column of the group says what
happens when its item rises and the key falls. A key is stored as a column that cannot move.

A node is one block of words, which refers to no other: a `Node`, each row's sum over the items
that are fixed, the basic variables, and the columns, each followed by its entries. Fixed items lose
their columns, so the nodes deep in the tree, which are nearly all, are small.
"""

from ..dialect import Pointer, Struct, address, external, kernel, pointer_at
from .words import add_multiple, struct_at

copy_bytes = external("memmove", 3, returns=False)

#: Why a call ended: its work is done; no node is left; it has a result; or the stack is too short.
PAUSED, EXHAUSTED, FOUND, FULL = range(4)
KEY = 0.0  #: the direction of a key
_NODE = _VARIABLE = 7  # the words of these structs


class Search(Struct):
    """The problem, and one stack of open nodes. `general/table.py` makes it."""

    prices: Pointer[int]
    lower: Pointer[int]  #: of each variable, at the root
    upper: Pointer[int]
    table: Pointer[int]  #: item after item, with a coefficient for each row
    rounded: Pointer[float]  #: the same as doubles, padded like a column's entries
    groups: Pointer[int]  #: of each variable, or −1
    totals: Pointer[int]  #: of each group
    units: Pointer[float]  #: a typical step of each variable, which tolerances are relative to
    largest: Pointer[float]  #: the largest absolute coefficient of each row, and then of the prices
    # Scratch space, with an entry for each variable:
    ratios: Pointer[float]
    reduced: Pointer[float]
    candidates: Pointer[int]
    following: Pointer[int]  #: the next column of the same group, starting from its key, or −1
    multipliers: Pointer[float]  #: this one has an entry for each row, and is padded
    # Scratch space, with an entry for each group:
    group_prices: Pointer[float]
    key_of: Pointer[int]  #: the column of its key
    row_of: Pointer[int]  #: a row in which one of its items is basic, or −1
    open_groups: Pointer[int]  #: those that the node still has
    # The state, which lasts from one call to the next:
    amounts: Pointer[int]  #: of the items that have no variable left; after FOUND, of all
    cursor: Pointer[int]  #: the open nodes are those from `cursor[0]` to `cursor[1]`; the work done
    stack: Pointer[float]
    starts: Pointer[int]  #: where each node of the stack begins
    first_sum: int  #: the variables from this one on are sums that are worth branching on
    is_listing: int  #: 1 if every solution below the ceiling is wanted, and not only the best
    ceiling: int  #: only solutions below this price are sought


class Node(Struct):
    rows: int
    padded: int  #: the entries of a column
    columns: int
    groups: int  #: how many of the columns are keys
    pivots: int  #: made since its last branching
    paid: int  #: for the items that have no variable left
    price: float  #: of the basic solution


class Variable(Struct):
    index: int
    lower: int
    upper: int
    value: float
    direction: float  #: in which a column can move: 1 from its lower bound, −1 from its upper one
    reduced_price: float
    total: int  #: of a key: what the variables of its group must add up to


@kernel
def node_of(block: Pointer[float]) -> Node:
    return struct_at(Node, block, 0)


@kernel
def fixed_sums(search: Search, block: Pointer[float]) -> Pointer[int]:
    """Each row's sum over the items that have no variable left."""
    return pointer_at(search.prices, address(block) + 8 * _NODE, node_of(block).rows)


@kernel
def start_of(block: Pointer[float], column: int) -> int:
    """Where a column begins. With the number of columns, this is the size of the node."""
    node = node_of(block)
    return _NODE + node.rows * (1 + _VARIABLE) + column * (_VARIABLE + node.padded)


@kernel
def column_span(block: Pointer[float]) -> tuple[int, int]:
    """Where the columns begin, and the words of each.

    The hottest loops step through the block by these, and so need not find each column anew.
    """
    return start_of(block, 0), _VARIABLE + node_of(block).padded


@kernel
def entries_at(block: Pointer[float], start: int, stride: int) -> Pointer[float]:
    return pointer_at(block, address(block) + 8 * (start + _VARIABLE), stride - _VARIABLE)


@kernel
def basic(block: Pointer[float], row: int) -> Variable:
    return struct_at(Variable, block, _NODE + node_of(block).rows + row * _VARIABLE)


@kernel
def nonbasic(block: Pointer[float], column: int) -> Variable:
    return struct_at(Variable, block, start_of(block, column))


@kernel
def variable_in(block: Pointer[float], slot: int) -> Variable:
    """Slots number all of a node's variables: row r is slot −1 − r, and column c is slot c."""
    return basic(block, -1 - slot) if slot < 0 else nonbasic(block, slot)


@kernel
def entries(block: Pointer[float], column: int) -> Pointer[float]:
    return entries_at(block, start_of(block, column), _VARIABLE + node_of(block).padded)


@kernel
def move(block: Pointer[float], column: int, change: float) -> None:
    """Change the value of a column, and with it the price and the basic variables."""
    variable, node, own = nonbasic(block, column), node_of(block), entries(block, column)
    variable.value += change
    node.price += change * variable.reduced_price
    for row in range(node.rows):
        basic(block, row).value -= change * own[row]


@kernel
def flip(block: Pointer[float], column: int) -> None:
    """Move a column to its other bound."""
    variable = nonbasic(block, column)
    move(block, column, variable.direction * (variable.upper - variable.lower))
    variable.direction = -variable.direction


@kernel
def write_root(search: Search, block: Pointer[float]) -> None:
    """Fill a block of zeros with the cheapest choice that heeds no row. The row sums are basic."""
    node, items = node_of(block), len(search.prices)
    node.rows, node.padded = len(search.lower) - items, len(search.multipliers)
    node.columns, node.groups = items, len(search.totals)
    for slot in range(-node.rows, items):
        variable = variable_in(block, slot)
        variable.index = slot if slot >= 0 else items - 1 - slot
        variable.lower, variable.upper = search.lower[variable.index], search.upper[variable.index]
        if search.groups[variable.index] >= 0:
            search.key_of[search.groups[variable.index]] = slot
    for item in range(items):
        variable, own, group = nonbasic(block, item), entries(block, item), search.groups[item]
        key = search.key_of[group] if group >= 0 else -1
        if key == item:
            variable.total = search.totals[group]
            node.price += float(variable.total) * search.prices[item]
            for row in range(node.rows):
                basic(block, row).value += variable.total * search.rounded[item * node.padded + row]
            continue
        variable.direction = 1.0
        variable.reduced_price = search.prices[item] - (search.prices[key] if key >= 0 else 0)
        for row in range(node.rows):
            given_up = search.table[key * node.rows + row] if key >= 0 else 0
            own[row] = given_up - search.table[item * node.rows + row]
        if variable.reduced_price < 0:
            flip(block, item)


@kernel
def exchange(first: Variable, second: Variable) -> None:
    """Let two variables change places."""
    first.index, second.index = second.index, first.index
    first.lower, second.lower = second.lower, first.lower
    first.upper, second.upper = second.upper, first.upper
    first.value, second.value = second.value, first.value


@kernel
def pivot(block: Pointer[float], row: int, column: int, direction: float) -> None:
    """Make a column basic in a row. The row's variable becomes a column with that `direction`."""
    entering, leaving = nonbasic(block, column), basic(block, row)
    own, reduced_price = entries(block, column), entering.reduced_price
    inverse = 1 / own[row]
    bound = leaving.lower if direction > 0 else leaving.upper
    move(block, column, (leaving.value - bound) * inverse)
    own[row] = 0  # so that the loop passes over this column
    start, stride = column_span(block)
    for _ in range(node_of(block).columns):
        variable, theirs = struct_at(Variable, block, start), entries_at(block, start, stride)
        start += stride
        factor = theirs[row] * inverse
        if factor != 0:
            add_multiple(theirs, theirs, own, -factor, 0)
            theirs[row] = factor
            variable.reduced_price -= factor * reduced_price
    for entry in range(len(own)):
        own[entry] *= -inverse
    own[row] = inverse
    exchange(entering, leaving)
    entering.value = bound
    entering.direction, entering.reduced_price = direction, -reduced_price * inverse


@kernel
def restrict(block: Pointer[float], slot: int, lower: int, upper: int) -> None:
    """Give a variable new bounds. A column moves along with the one that it rests at."""
    variable = variable_in(block, slot)
    variable.lower, variable.upper = lower, upper
    change = (lower if variable.direction > 0 else upper) - variable.value
    if slot >= 0 and variable.direction != KEY and change != 0:
        move(block, slot, change)


@kernel
def remove(search: Search, block: Pointer[float], column: int) -> None:
    """Take out the column of a fixed item. The last column takes its place."""
    node, sums = node_of(block), fixed_sums(search, block)
    item, amount = nonbasic(block, column).index, nonbasic(block, column).lower
    search.amounts[item] = amount
    if amount:
        node.paid += amount * search.prices[item]
        for row in range(len(sums)):
            sums[row] += amount * search.table[item * len(sums) + row]
    node.columns -= 1
    hole, last = start_of(block, column), start_of(block, node.columns)
    copy_bytes(address(block) + 8 * hole, address(block) + 8 * last, 8 * (_VARIABLE + node.padded))
