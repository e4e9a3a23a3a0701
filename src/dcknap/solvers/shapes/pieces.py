"""Quantities, negative values and exact sums, restated as plain 0-1 covers.

An item with q copies becomes pieces of 1, 2, 4, … copies, which make every number up to q
(Kellerer, Pferschy and Pisinger 2004, section 7.1.1). So a million copies are twenty items.
"""

from collections.abc import Callable, Iterator

import numpy as np

from dcknap.model.arrays import Integers, Mask, offsets_of
from dcknap.model.batch import MAX_TOTAL, Batch, Limits, Solutions
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers.greedy import ROUNDING, relax

#: Solves plain problems, as `Solver.exact` does.
PlainSolver = Callable[[Batch, Limits], Solutions]


def binary_pieces(most: Integers) -> tuple[Integers, Integers]:
    """The item of each piece, and the copies that the piece stands for."""
    items, sizes, rest = [], [], most.copy()
    for bit in range(max(int(most.max(initial=0)).bit_length(), 1)):
        items.append(np.flatnonzero(rest))
        sizes.append(np.minimum(rest[items[-1]], 1 << bit))
        rest[items[-1]] -= sizes[-1]
    return np.concatenate(items), np.concatenate(sizes)


def is_cover(problem: Batch) -> bool:
    """Whether a general batch can be restated as a plain one: no item helps and harms its rows."""
    _, most, rows = problem.general_form
    demands, helps = rows.as_demands(), np.zeros(len(most), dtype=np.bool_)
    helps[demands.items[demands.values > 0]] = True
    return not helps[demands.items[demands.values < 0]].any()


def is_plain(problem: Batch) -> bool:
    """Whether a general batch is a plain one in all but form, so that any solver takes it.

    Rows that only count items, or that leave out most of them, are better left to the general
    search, which makes use of that.
    """
    _, most, rows = problem.general_form
    if len(rows) > 1:
        is_dense = 2 * len(rows.values) >= len(rows) * len(most)
        if not is_dense or not rows.sums(np.abs(rows.values) > 1).all():
            return False
    return len(rows) == 0 or (most.max() == 1 and is_cover(problem))


def cover_in_pieces(problem: Batch, exact: PlainSolver, limits: Limits) -> Solutions:
    """Solve a general batch that `is_cover`."""
    given, most, rows = problem.general_form
    rows = rows.as_demands()
    table = rows.table(len(most))
    # An item with negative capacities is counted by the copies that are left out.
    signs = np.where((table < 0).any(axis=1), -1, 1)
    origin = most * (signs < 0)
    prices, demands, table = given * signs, rows.least - origin @ table, table * signs[:, None]
    least = most * (prices < 0)  # such an item pays to be taken
    if len(rows) == 1 and most.max() > 1:
        least, most = _near_relaxation(prices, table[:, 0], int(demands[0]), least, most)
    items, sizes = binary_pieces(most - least)
    capacities, rest = table[items] * sizes[:, None], (demands - least @ table).clip(min=0)
    if len(rows) == 1:
        capacities, rest = capacities[:, 0], rest[0]
    plain = Batch.single(prices[items] * sizes, capacities, rest)
    start = np.where(signs < 0, origin - least, least)

    def counts_of(chosen: Mask) -> Integers:
        counts = start.copy()
        np.add.at(counts, items[chosen], (signs[items] * sizes)[chosen])
        return counts

    if not rest.any():
        return problem.counted(start, problem.prices @ start)
    fixed_price = int(problem.prices @ start)
    found = exact(plain, limits.restated(counts_of, lambda bound: bound + fixed_price))
    return problem.counted(counts_of(found.chosen), found.bounds[0] + fixed_price)


def cover_boxes(
    prices: Integers, least: Integers, most: Integers, row: Rows, exact: PlainSolver, limits: Limits
) -> Iterator[tuple[Integers | None, int]]:
    """The best copies and a bound in each of many boxes, under one `row` with a least or a most.

    `least` and `most` have a line for each box. All boxes go to the solver in one batch.
    """
    row = row.as_demands()
    capacities = row.table(len(prices))[:, 0]
    # Each item starts at its cheapest, and may move away from there if that adds capacity.
    counts, steps = np.where(prices < 0, most, least), np.where(prices < 0, -1, 1)
    spare, gains = (most - least) * (steps * capacities > 0), steps * capacities
    demands, fixed_prices = (row.least[0] - counts @ capacities).clip(min=0), counts @ prices
    is_feasible = spare @ gains >= demands
    entries, sizes = binary_pieces(spare.ravel())
    order = np.argsort(entries, kind="stable")
    (boxes, items), sizes = np.divmod(entries[order], len(prices)), sizes[order]
    offsets = offsets_of(np.bincount(boxes, minlength=len(least)))
    batch = Batch(
        np.abs(prices)[items] * sizes, gains[items] * sizes, offsets, demands * is_feasible
    )
    found = exact(batch, limits)
    np.add.at(counts, (boxes, items), steps[items] * sizes * found.chosen)
    for box, bound in enumerate((found.bounds + fixed_prices).tolist()):
        yield (counts[box], bound) if is_feasible[box] else (None, UNLIMITED)


def _near_relaxation(
    prices: Integers, capacities: Integers, demand: int, least: Integers, most: Integers
) -> tuple[Integers, Integers]:
    """Narrower limits on each item's copies, within which some optimal cover lies.

    One lies within 2·max(c) + 1 copies of the relaxed solution (Eisenbrand and Weismantel 2020).
    Each copy changed also costs its reduced price, and all those together are less than the price
    of one break item (Dembo and Hammer 1980). The break item only makes up for the others.
    """
    spare, rest = most - least, demand - int(least @ capacities)
    if rest <= 0:
        return least, least
    used = relax(Batch.single(prices * spare, capacities * spare, rest)).used
    centre = -(-used // np.maximum(capacities, 1))
    taken = np.flatnonzero(used)
    is_partial = used[taken] < (capacities * spare)[taken]
    if not is_partial.any():
        return least + centre, least + centre
    last = taken[is_partial.argmax()]
    gains = capacities * (prices[last] / capacities[last])
    penalties = (np.abs(prices - gains) - ROUNDING * (np.abs(prices) + gains)).clip(min=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.fmin(prices[last] * (1 + ROUNDING) / penalties, float(UNLIMITED))
    reach = np.minimum(reach.astype(np.int64), spare)
    reach[last] = 0
    reach[last] = int(reach @ capacities) // int(capacities[last]) + 2
    reach = reach.clip(max=min(2 * int(capacities.max()) + 2, UNLIMITED))
    return least + (centre - reach).clip(min=0), least + centre + np.minimum(reach, spare - centre)


def match_in_pieces(problem: Batch, exact: PlainSolver, limits: Limits) -> Solutions | None:
    """Solve a problem with quantities and one exact sum, as a cover that pays for its surplus.

    The charge for a unit of surplus should exceed any difference in price. Where so high a charge
    does not fit in 62 bits and a lower one leaves the question open, the result is None.
    """
    prices, most, row = problem.general_form
    capacities = row.table(len(most))[:, 0]
    demand, spread = int(row.least[0]), int(np.abs(prices) @ most)
    unit = max(int(np.gcd.reduce(capacities)), 1)
    if demand % unit:
        return problem.counted(None, UNLIMITED)
    capacities, demand = capacities // unit, demand // unit
    largest = int(np.abs(capacities).argmax())
    rate = int(prices[largest]) // int(capacities[largest] or 1)
    if np.array_equal(prices, rate * capacities):  # a subset sum: every match has the same price
        charged, charge, base, highest = capacities, 1, rate * demand, rate * demand
    else:
        charge = min(spread + 1, (MAX_TOTAL - 1 - spread) // max(int(np.abs(capacities) @ most), 1))
        charged, base, highest = prices + charge * capacities, 0, int(prices.clip(min=0) @ most)

    def bound_of(bound: int) -> int:
        unloaded = bound - charge * demand + base
        return UNLIMITED if unloaded > highest else max(unloaded, -spread)

    def match_of(counts: Integers) -> Integers | None:
        return counts if counts @ capacities == demand else None

    cover = Batch.general(charged, most, Rows.of_table(capacities[:, None], demand, UNLIMITED))
    found = cover_in_pieces(cover, exact, limits.restated(match_of, bound_of))
    counts, bound = match_of(found.chosen), bound_of(int(found.bounds[0]))
    is_open = counts is None and bound < UNLIMITED and found.bounds[0] == found.values[0]
    return None if is_open else problem.counted(counts, bound)
