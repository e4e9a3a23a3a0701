"""Parts of a program that share no item, and so are solved apart."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dcknap.model.arrays import Integers, with_part
from dcknap.model.batch import Batch, Limits
from dcknap.model.rows import UNLIMITED
from dcknap.solvers import native
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.shapes.program import Program

#: Solves a program of one component, from its incumbent.
Solve = Callable[[Incumbent, Limits], tuple[Integers | None, int]]


def components(program: Program) -> Integers:
    """Each row's component, named by its first row. An item links the rows that it is in."""
    labels = np.arange(len(program.rows))
    if (program.lengths == program.size).any():
        return np.zeros_like(labels)
    firsts, row_of = program.by_entry(labels), np.zeros(program.size, dtype=np.int64)
    row_of[program.rows.items] = firsts
    seconds = row_of[program.rows.items]
    while (is_apart := labels[firsts] != labels[seconds]).any():
        firsts, seconds = labels[firsts[is_apart]], labels[seconds[is_apart]]
        np.minimum.at(labels, np.maximum(firsts, seconds), np.minimum(firsts, seconds))
        while not np.array_equal(labels, labels[labels]):
            labels = labels[labels]
    return labels


def is_knapsack(program: Program, labels: Integers) -> np.ndarray:
    """The rows that stand alone, with one limit and one copy of each item."""
    rows = program.rows
    is_binary = rows.sums(program.counts[rows.items] - 1) == 0
    return is_binary & (np.bincount(labels)[labels] == 1) & (program.has_least != program.has_most)


def solve_apart(
    best: Incumbent, labels: Integers, limits: Limits, solve: Solve
) -> tuple[Integers | None, int]:
    """Solve the plain knapsacks as one batch, and then the other components, the smallest first.

    The program is presolved. A component's bound is its least conceivable price until it is solved.
    """
    program, start = best.program, best.copies
    copies = np.where(program.prices < 0, program.counts, 0)
    bound, is_complete = int(program.prices @ copies), start is not None
    is_plain = is_knapsack(program, labels)
    if start is not None:
        has_row = np.bincount(program.rows.items, minlength=program.size) > 0
        copies = np.where(has_row, start, copies)
    if is_plain.any():
        share = program.lengths[is_plain].sum() / program.lengths.sum()
        own = limits.share(share) if is_plain.all() else limits.share(share).unmonitored()
        bound += _solve_knapsacks(program.only(is_plain), copies, bound, own)
    # Components of one counting row are solved by their relaxation, so they may as well share one.
    is_easy = program.is_count & (np.bincount(labels)[labels] == 1)
    labels = np.where(is_easy, len(labels), labels)
    others = (~is_plain).nonzero()[0]
    sizes = np.bincount(labels[others], program.lengths[others], len(labels) + 1)
    others = others[np.lexsort((labels[others], sizes[labels[others]]))]
    parts = np.split(others, np.diff(labels[others]).nonzero()[0] + 1) if len(others) else []
    for place, rows in enumerate(parts):
        items, part = _part(program, rows)
        rest = bound - part.price_range[0]
        own = limits.share(1 / (len(parts) - place)).unmonitored()
        if limits.monitor is not None and (is_complete or place == len(parts) - 1):
            whole = limits.restated(partial(with_part, copies, items), rest.__add__)
            own = whole.share(1 / (len(parts) - place))
        found, own_bound = solve(Incumbent(part, None if start is None else start[items]), own)
        if found is None:
            return start, UNLIMITED if own_bound == UNLIMITED else rest + own_bound
        copies[items], bound = found, rest + own_bound
        if is_complete and (limits.reported(copies, bound) or limits.seconds_left() == 0):
            break
    return copies, bound


def _part(program: Program, chosen: Integers) -> tuple[Integers, Program]:
    """The items of some rows, and the program of those."""
    rows = program.rows.select(chosen)
    items, places = np.unique(rows.items, return_inverse=True)
    own = replace(rows, items=places)
    ends = program.lowest[chosen], program.highest[chosen]
    return items, Program(program.prices[items], program.counts[items], own, *ends)


def _solve_knapsacks(program: Program, copies: Integers, bound: int, limits: Limits) -> int:
    """Write the rows' best choices into `copies`, and return by how much they raise the bound.

    Each row is a cover: an item that would harm it is counted as chosen when it is left out.
    """
    rows, has_least = program.rows, program.has_least
    is_turned = (rows.values > 0) != program.by_entry(has_least)
    prices = program.prices[rows.items] * np.where(is_turned, -1, 1)
    is_free = prices < 0  # it helps the row, and pays
    demands = np.where(has_least, rows.least - program.lowest, program.highest - rows.most)
    demands = np.maximum(demands - rows.sums(np.abs(rows.values) * is_free), 0)
    covers = Batch(prices * ~is_free, np.abs(rows.values) * ~is_free, rows.starts, demands)

    def copies_of(chosen: np.ndarray) -> Integers:
        whole = copies.copy()
        whole[rows.items] = (chosen | is_free) != is_turned
        return whole

    found = native.exact(covers, limits.restated(copies_of, bound.__add__))
    copies[:] = copies_of(found.chosen)
    return int(found.bounds.sum())
