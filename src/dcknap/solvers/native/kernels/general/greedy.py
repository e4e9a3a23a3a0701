"""A greedy pass over sparse rows: each item in turn moves as far as helps and as the rows allow."""

from ..dialect import Pointer, Struct, kernel


class Greedy(Struct):
    starts: Pointer[int]  #: where each item's coefficients begin
    rows: Pointer[int]  #: the row of each coefficient
    values: Pointer[int]
    counts: Pointer[int]
    least: Pointer[int]
    most: Pointer[int]
    sums: Pointer[int]  #: of each row, kept up to date
    amounts: Pointer[int]  #: the start, and then the result
    items: Pointer[int]  #: those to move, in order
    directions: Pointer[int]  #: of each move: 1 or −1
    pays: Pointer[int]  #: whether the move lowers the price. If not, it is made only to mend a row.


@kernel
def move_greedily(greedy: Greedy) -> int:
    """Make the moves. No row is taken beyond a limit, nor farther beyond one."""
    for turn in range(len(greedy.items)):
        item, direction = greedy.items[turn], greedy.directions[turn]
        allowed = greedy.amounts[item]
        if direction > 0:
            allowed = greedy.counts[item] - allowed
        wanted = allowed if greedy.pays[turn] else 0
        for place in range(greedy.starts[item], greedy.starts[item + 1]):
            if allowed <= 0:
                break
            row, change = greedy.rows[place], greedy.values[place] * direction
            ahead, behind = (
                greedy.most[row] - greedy.sums[row],
                greedy.least[row] - greedy.sums[row],
            )
            if change < 0:
                ahead, behind, change = -behind, -ahead, -change
            allowed = min(allowed, ahead // change)
            wanted = max(wanted, -(-behind // change))
        step = min(allowed, wanted) * direction
        if min(allowed, wanted) > 0:
            greedy.amounts[item] += step
            for place in range(greedy.starts[item], greedy.starts[item + 1]):
                greedy.sums[greedy.rows[place]] += step * greedy.values[place]
    return 0
