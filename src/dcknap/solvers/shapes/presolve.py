"""Taking out of a general problem the items that are fixed and the limits that cannot bind."""

from dataclasses import dataclass, replace

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch
from dcknap.model.rows import UNLIMITED, Rows

# An odd number near 2⁶⁴ over the golden ratio, which scatters small numbers (Knuth's hashing).
_SCATTER = -0x61C8864680B583EB


@dataclass(frozen=True)
class Presolved:
    """What is left to decide: how many copies to add to `least`, for the items that are open.

    In `batch` each item has a copy to give, and each limit of a row can bind.
    """

    batch: Batch
    least: Integers
    open_items: Integers
    fixed_price: int

    def counts(self, added: Integers) -> Integers:
        """A solution of `batch` as one of the whole problem."""
        counts = self.least.copy()
        counts[self.open_items] += added
        return counts


def presolved(prices: Integers, least: Integers, most: Integers, rows: Rows) -> Presolved | None:
    """The problem within these copies of each item, or None if one row alone cannot be met."""
    spare = most - least
    if spare.min(initial=0) < 0 or (rows.least > rows.most).any():
        return None
    rest = rows.left_for(np.arange(len(prices)), least)
    lowest, highest = rest.reach(spare)
    if ((lowest > rest.most) | (highest < rest.least)).any():
        return None
    # No item has more copies than a row has room for, with all the others at their most helpful.
    owners = rest.owners
    room = np.where(rest.values > 0, (rest.most - lowest)[owners], (highest - rest.least)[owners])
    np.minimum.at(spare, rest.items, room // np.abs(rest.values))
    lowest, highest = rest.reach(spare)
    if ((lowest > rest.most) | (highest < rest.least)).any():
        return None
    has_least, has_most = lowest < rest.least, highest > rest.most
    is_exact = rest.least == rest.most
    rest = replace(
        rest,
        least=np.where(has_least | is_exact, rest.least, -UNLIMITED),
        most=np.where(has_most | is_exact, rest.most, UNLIMITED),
    ).select(has_least | has_most)
    items = np.flatnonzero(spare)
    batch = Batch.general(prices[items], spare[items], rest.left_for(items, 0 * spare))
    return Presolved(batch, least, items, int(prices @ least))


def merged(rows: Rows) -> Rows:
    """The rows, with those of equal coefficients as one that has the tightest of their limits."""
    if len(rows) < 2:
        return rows
    scattered = (rows.items + 1) * _SCATTER
    keys = rows.sums((scattered ^ (scattered >> 29)) * rows.values)
    _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
    is_kept = firsts[kinds] == np.arange(len(rows))
    least, most = rows.least.copy(), rows.most.copy()
    for row in np.flatnonzero(~is_kept).tolist():
        first = firsts[kinds[row]]
        own, other = (slice(*rows.starts[at : at + 2]) for at in (row, first))
        if all(np.array_equal(it[own], it[other]) for it in (rows.items, rows.values)):
            least[first], most[first] = max(least[first], least[row]), min(most[first], most[row])
        else:
            is_kept[row] = True
    return replace(rows, least=least, most=most).select(is_kept)
