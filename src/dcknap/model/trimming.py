"""Dropping the copies that add nothing: those without a price or profit that no row needs."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers
from dcknap.model.problem import Problem
from dcknap.model.rows import Rows


def trimmed(problem: Problem, choice: NDArray[Any]) -> NDArray[Any]:
    """An allowed choice with the same objective, of which no copy can be dropped at no loss."""
    prices = problem.prices
    if prices.is_positive or np.count_nonzero(prices.low) == len(choice):
        return choice
    copies, pairs = choice.astype(np.int64), problem.pairs
    is_free = (prices.low == 0) & (prices.high == 0)
    floor = np.where(is_free, 0 if problem.is_plain else problem.least, copies)
    if problem.allows(floor):
        return floor.astype(choice.dtype)
    # With rounded values, the strict rows settle all but the near ties, which are then checked.
    passes: list[tuple[Rows, Any]] = [(problem.rows(strict=True).as_demands(), None)]
    if not problem.is_exact:
        passes.append((problem.rows(strict=False).as_demands(), problem.allows))
    needs = pairs.select(pairs.least == 0).items.reshape(-1, 2)
    for rows, check in passes:
        earlier = copies
        for turn in count(1):
            kept, needed = floor.copy(), needs[copies[needs[:, 0]] > 0, 1]
            kept[needed] = np.maximum(kept[needed], 1)
            if np.array_equal(fewer := _dropped(rows, copies, kept, check), copies):
                break
            # Items may free each other a copy at a time, in a cycle of any length (Brent 1980).
            copies = fewer if check else _repeated(rows, fewer, earlier - fewer, kept)
            if turn.bit_count() == 1:
                earlier = copies
    return copies.astype(choice.dtype)


def _dropped(
    rows: Rows, copies: Integers, floor: Integers, check: Callable[[Integers], bool] | None
) -> Integers:
    """One round in which each item loses what the rows can spare, the least useful item first."""
    copies, owners, helps = copies.copy(), rows.owners, rows.values > 0
    slack, spare = (rows.totals(copies) - rows.least).clip(min=0), copies - floor
    np.minimum.at(spare, rows.items[helps], slack[owners[helps]] // rows.values[helps])
    entries = np.flatnonzero(spare[rows.items] > 0)
    entries = entries[np.argsort(rows.items[entries], kind="stable")]
    items, owners, values = rows.items[entries], owners[entries], rows.values[entries]
    edges = np.searchsorted(items, np.arange(len(copies) + 1))
    uses = np.bincount(items, values / np.abs(rows.least[owners]).clip(min=1), len(copies))
    for item in sorted(np.flatnonzero(spare).tolist(), key=uses.item):
        own, gives = owners[edges[item] : edges[item + 1]], values[edges[item] : edges[item + 1]]
        lost = (slack[own][gives > 0] // gives[gives > 0]).min(initial=spare[item])
        lost = min(lost, 1) if check else lost
        copies[item] -= lost
        if lost and check and not check(copies):
            copies[item] += lost
        else:
            slack[own] -= lost * gives
    return copies


def _repeated(rows: Rows, copies: Integers, step: Integers, floor: Integers) -> Integers:
    """Drop `step` again as often as is allowed."""
    losses, slack = rows.totals(step), (rows.totals(copies) - rows.least).clip(min=0)
    times = ((copies - floor)[step > 0] // step[step > 0]).min()
    return copies - step * (slack[losses > 0] // losses[losses > 0]).min(initial=times)
