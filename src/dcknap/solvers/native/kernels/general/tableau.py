"""A node of the search: the bounds of its variables, and its condensed simplex tableau.

Variable j < n is the amount of item j, and variable n + i is the sum in row i. One variable a row
is basic; the others are columns, and rest at a bound. Moving a column by Δ moves the basic
variables by −Δ times its entries, and the price by Δ times its reduced price.

A group, whose items must add up to a total, takes no row: see `groups.py`. One of its items is the
key, which makes up for the others. A key is stored as a column that has no direction.

A node is one block of words, which refers to no other: a `Node`, each row's sum over the items
that are fixed, the basic variables, and the columns, each followed by its entries. Fixed items lose
their columns, so the nodes deep in the tree, which are nearly all, are small.
"""

from ..dialect import Pointer, Struct, address, external, kernel, pointer_at
from .words import LANES, add_multiple, struct_at

copy_bytes = external("memmove", 3, returns=False)


class Search(Struct):
    """The problem, and one worker's stack of open nodes. `general/tree.py` makes it."""

    prices: Pointer[int]
    lower: Pointer[int]  #: of each variable, at the root
    upper: Pointer[int]
    table: Pointer[int]  #: item after item, with a coefficient for each row
    rounded: Pointer[float]  #: the same as doubles, padded like a column's entries
    groups: Pointer[int]  #: of each variable, or −1
    totals: Pointer[int]  #: of each group
    units: Pointer[float]  #: a typical step of each variable, which tolerances are relative to
    largest: Pointer[float]  #: the largest absolute coefficient of each row, and then of the prices
    amounts: Pointer[int]  #: of the items that have no variable left; after FOUND, of all
    stack: Pointer[float]
    starts: Pointer[int]  #: where each node of the stack begins
    cursor: Pointer[int]  #: the open nodes are those from `cursor[0]` to `cursor[1]`; the work done
    # The rest is scratch space. First, an entry for each variable:
    scratch: Pointer[float]
    reduced: Pointer[float]
    candidates: Pointer[int]
    following: Pointer[int]  #: the next column of the same group, starting from its key, or −1
    # For each row:
    sums: Pointer[int]
    multipliers: Pointer[float]  #: padded
    # For each group:
    group_prices: Pointer[float]
    key_of: Pointer[int]  #: the column of its key
    row_of: Pointer[int]  #: a row in which one of its items is basic, or −1
    open_groups: Pointer[int]  #: those that the node still has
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


_NODE = VARIABLE = 7  # words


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
    return _NODE + node.rows * (1 + VARIABLE) + column * (VARIABLE + node.padded)


@kernel
def column_span(block: Pointer[float]) -> tuple[int, int, int]:
    """Where the columns begin and end, and the words of each.

    The hottest loops step through the block by these, and so need not find each column anew.
    """
    node = node_of(block)
    return start_of(block, 0), start_of(block, node.columns), VARIABLE + node.padded


@kernel
def variable_at(block: Pointer[float], start: int) -> Variable:
    return struct_at(Variable, block, start)


@kernel
def entries_at(block: Pointer[float], start: int, stride: int) -> Pointer[float]:
    return pointer_at(block, address(block) + 8 * (start + VARIABLE), stride - VARIABLE)


@kernel
def basic(block: Pointer[float], row: int) -> Variable:
    return struct_at(Variable, block, _NODE + node_of(block).rows + row * VARIABLE)


@kernel
def nonbasic(block: Pointer[float], column: int) -> Variable:
    return struct_at(Variable, block, start_of(block, column))


@kernel
def variable_in(block: Pointer[float], slot: int) -> Variable:
    """Slots number all of a node's variables: row r is slot −1 − r, and column c is slot c."""
    return basic(block, -1 - slot) if slot < 0 else nonbasic(block, slot)


@kernel
def entries(block: Pointer[float], column: int) -> Pointer[float]:
    start = start_of(block, column) + VARIABLE
    return pointer_at(block, address(block) + 8 * start, node_of(block).padded)


@kernel
def move(block: Pointer[float], column: int, change: float) -> None:
    """Change the value of a column, and with it the price and the basic variables."""
    variable, node, its = nonbasic(block, column), node_of(block), entries(block, column)
    variable.value += change
    node.price += change * variable.reduced_price
    for row in range(node.rows):
        basic(block, row).value -= change * its[row]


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
    node.rows, node.columns, node.groups = len(search.sums), items, len(search.totals)
    node.padded = (node.rows + LANES - 1) & -LANES
    for slot in range(-node.rows, items):
        variable = variable_in(block, slot)
        variable.index = slot if slot >= 0 else items - 1 - slot
        variable.lower, variable.upper = search.lower[variable.index], search.upper[variable.index]
        if search.groups[variable.index] >= 0:
            search.key_of[search.groups[variable.index]] = slot
    for item in range(items):
        variable, its, group = nonbasic(block, item), entries(block, item), search.groups[item]
        key = search.key_of[group] if group >= 0 else -1
        if key == item:
            variable.total = search.totals[group]
            node.price += variable.total * search.prices[item]
            for row in range(node.rows):
                basic(block, row).value += variable.total * search.rounded[item * node.padded + row]
            continue
        variable.direction = 1.0
        variable.reduced_price = search.prices[item] - (search.prices[key] if key >= 0 else 0)
        for row in range(node.rows):
            given_up = search.table[key * node.rows + row] if key >= 0 else 0
            its[row] = given_up - search.table[item * node.rows + row]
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
    """Make a column basic in a row, whose variable goes to the bound that `direction` leaves."""
    entering, leaving = nonbasic(block, column), basic(block, row)
    its, reduced_price = entries(block, column), entering.reduced_price
    inverse = 1 / its[row]
    bound = leaving.lower if direction > 0 else leaving.upper
    move(block, column, (leaving.value - bound) * inverse)
    its[row] = 0  # so that the loop passes over this column
    start, stop, stride = column_span(block)
    while start < stop:
        theirs = entries_at(block, start, stride)
        factor = theirs[row] * inverse
        if factor != 0:
            add_multiple(theirs, theirs, its, -factor, 0)
            theirs[row] = factor
            variable_at(block, start).reduced_price -= factor * reduced_price
        start += stride
    for entry in range(len(its)):
        its[entry] *= -inverse
    its[row] = inverse
    exchange(entering, leaving)
    entering.value = bound
    entering.direction, entering.reduced_price = direction, -reduced_price * inverse


@kernel
def restrict(block: Pointer[float], slot: int, lower: int, upper: int) -> None:
    """Give a variable new bounds. A column moves along with the one that it rests at."""
    variable = variable_in(block, slot)
    variable.lower, variable.upper = lower, upper
    change = (lower if variable.direction > 0 else upper) - variable.value
    if slot >= 0 and variable.direction != 0 and change != 0:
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
    copy_bytes(address(block) + 8 * hole, address(block) + 8 * last, 8 * (VARIABLE + node.padded))
