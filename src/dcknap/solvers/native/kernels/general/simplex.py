"""The dual simplex method with the bound-flipping ratio test (Fourer 1994; Maros 2003).

It works in doubles and only proposes. A node is closed by `safe_bound.py` or in whole numbers, so
an error here costs time and never an answer. A pivot within a group touches only that group's
columns, so thousands of groups cost little.
"""

from ..dialect import Pointer, kernel
from .safe_bound import bound_node
from .tableau import (
    KEY,
    Search,
    Variable,
    basic,
    column_span,
    entries,
    entries_at,
    exchange,
    flip,
    move,
    node_of,
    nonbasic,
    pivot,
)
from .words import add_multiple, struct_at

#: What a step came to: more are needed; the basic solution is feasible; the node holds no solution
#: below the ceiling, which is proven; or rounding errors leave no way on.
UNFINISHED, OPTIMAL, CLOSED, STUCK = range(4)

_FEASIBLE, _LEAST_PIVOT = 1e-9, 1e-9  # in units of the variables
_TIE = 1e-13  # of the largest price. Added to each reduced price, it gives ties to larger pivots.
_NEVER = 1e300
_SCANS = 6  # building a heap costs about as much as so many scans


@kernel
def _sift_down(ratios: Pointer[float], columns: Pointer[int], place: int, count: int) -> None:
    ratio, column = ratios[place], columns[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and ratios[child + 1] < ratios[child]:
            child += 1
        if not ratios[child] < ratio:
            break
        ratios[place], columns[place] = ratios[child], columns[child]
        place = child
    ratios[place], columns[place] = ratio, column


@kernel
def _take_least(search: Search, count: int, taken: int) -> tuple[int, float]:
    """Remove the least of `count` remaining candidates, and return its column and its ratio.

    `taken` is how many were removed before. Deep in the tree a step passes one or two candidates,
    and a scan is quickest. At the root it may pass thousands, and they become a heap.
    """
    ratios, columns, least = search.ratios, search.candidates, 0
    if taken < _SCANS:
        lowest = ratios[0]
        for place in range(1, count):
            if ratios[place] < lowest:
                least, lowest = place, ratios[place]
    elif taken == _SCANS:
        for place in range(count // 2, -1, -1):
            _sift_down(ratios, columns, place, count)
    column, ratio = columns[least], ratios[least]
    ratios[least], columns[least] = ratios[count - 1], columns[count - 1]
    if taken >= _SCANS:
        _sift_down(ratios, columns, 0, count - 1)
    return column, ratio


@kernel
def _link_groups(search: Search, block: Pointer[float]) -> None:
    """Find each group's variables. A key's value becomes the total less the group's columns."""
    node, groups, following = node_of(block), search.groups, search.following
    count = members = 0
    for column in range(node.columns):
        variable = nonbasic(block, column)
        group = groups[variable.index]
        if variable.direction == KEY:
            search.open_groups[count], search.key_of[group] = group, column
            search.row_of[group], following[column] = -1, -1
            variable.value = variable.total
            count += 1
        elif group >= 0:
            search.candidates[members] = column
            members += 1
    for member in range(members):
        column = search.candidates[member]
        variable = nonbasic(block, column)
        key = search.key_of[groups[variable.index]]
        following[column], following[key] = following[key], column
        nonbasic(block, key).value -= variable.lower if variable.direction > 0 else variable.upper
    for row in range(node.rows):
        if groups[basic(block, row).index] >= 0:
            search.row_of[groups[basic(block, row).index]] = row


@kernel
def _change_key(search: Search, block: Pointer[float], key: int, column: int, side: float) -> None:
    """Make a column the key. The old key rests at the bound from which it can move to `side`."""
    old, new = nonbasic(block, key), nonbasic(block, column)
    own, reduced_price = entries(block, column), new.reduced_price
    other = search.following[key]
    while other >= 0:
        if other != column:
            add_multiple(entries(block, other), entries(block, other), own, -1.0, 0)
            nonbasic(block, other).reduced_price -= reduced_price
        other = search.following[other]
    for entry in range(len(own)):
        own[entry] = -own[entry]
    exchange(old, new)
    new.value = new.lower if side > 0 else new.upper
    new.direction, new.reduced_price = side, -reduced_price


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
    count, column = 0, search.following[key]
    while column >= 0:
        member = nonbasic(block, column)
        if member.direction == direction and member.lower < member.upper:
            search.candidates[count] = column
            search.ratios[count] = member.reduced_price * direction
            count += 1
        column = search.following[column]
    for taken in range(count):
        column, _ = _take_least(search, count - taken, taken)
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
def _balance_groups(search: Search, block: Pointer[float]) -> bool:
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
def _give_row_to_key(search: Search, block: Pointer[float], row: int) -> None:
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
        _give_row_to_key(search, block, worst)
    return worst


@kernel
def _list_candidates(search: Search, block: Pointer[float], row: int, direction: float) -> int:
    """List the columns that can enter, each with the dual step at which it does. Count them."""
    least = _LEAST_PIVOT * search.units[basic(block, row).index]
    tie, count = _TIE * search.largest[node_of(block).rows], 0
    ratios, candidates, units = search.ratios, search.candidates, search.units
    start, stride = column_span(block)
    for column in range(node_of(block).columns):
        variable, own = struct_at(Variable, block, start), entries_at(block, start, stride)
        start += stride
        unit = units[variable.index] * variable.direction
        rate = -direction * own[row] * unit
        ratios[count] = (max(variable.reduced_price * unit, 0.0) + tie) / max(rate, least)
        candidates[count] = column  # written anyway, to save a branch
        count += (rate > least) & (variable.lower < variable.upper)
    return count


@kernel
def dual_step(search: Search, block: Pointer[float]) -> int:
    """Bring one basic variable within its bounds, unless the price would reach the ceiling."""
    node = node_of(block)
    if node.groups and not _balance_groups(search, block):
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
            entering, ratio = _take_least(search, count - taken, taken)
        if slope * (ratio - step) > room and (may_close or entering < 0):
            beyond = step + (2 * abs(room) + 1 + 1e-9 * abs(node.price)) / slope
            if bound_node(search, block, row, direction * min(ratio, beyond)) < 0:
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
