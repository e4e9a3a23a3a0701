"""Greedy solutions: from nothing, or from the relaxation's solution rounded down."""

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.solvers.general.calls import Task, call, pointers
from dcknap.solvers.general.program import Program


def by_efficiency(program: Program) -> Floats:
    """Each item's price for the share of the rows' limits that it fills. The least goes first."""
    rows = program.rows
    limits = np.where(program.has_least, rows.least, rows.most)
    shares = program.by_item(np.abs(rows.values) / program.by_entry(np.abs(limits) + 1.0))
    return program.prices / np.maximum(shares, 1e-300)


def greedy(program: Program, start: Integers, keys: Floats) -> Integers:
    """Copies that meet the rows if a greedy method can make them. The caller checks that.

    Items are added by ascending `keys` and taken away by descending ones: first as far as that
    mends a row, and then as far as it lowers the price.
    """
    rows, order = program.rows, keys.argsort()
    by_item = rows.items.argsort(kind="stable")
    starts = np.concatenate([[0], np.bincount(rows.items, minlength=program.size).cumsum()])
    items = np.concatenate([order, order[::-1], order[::-1], order])
    directions = np.array([1, -1, -1, 1]).repeat(program.size)
    pays = (program.prices[items] * directions < 0).astype(np.int64)
    pays[: 2 * program.size] = 0
    copies = start.copy()
    arrays = (
        starts,
        program.by_entry(np.arange(len(rows)))[by_item],
        rows.values[by_item],
        program.counts,
        rows.least,
        rows.most,
        rows.totals(copies),
        copies,
        items,
        directions,
        pays,
    )
    call(Task.GREEDY, pointers(arrays))
    return copies
