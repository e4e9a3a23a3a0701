"""Greedy solutions: from nothing, or from the relaxation's solution rounded down."""

import numpy as np

from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.solvers.general.calls import Task, call, pointers
from dcknap.solvers.general.linear import Relaxed
from dcknap.solvers.shapes.presolve import Keep, presolved
from dcknap.solvers.shapes.program import Program

_MOST_ROUNDED = 2_000  # items that may change when the relaxation is rounded
_CAUTIONS = (0.02, 0.1, 0.4)  # what strain costs, as a share of the prices


def by_efficiency(program: Program) -> Floats:
    """Each item's price for the share of the rows' limits that it fills. The least goes first."""
    rows = program.rows
    limits = np.where(program.has_least, rows.least, rows.most)
    shares = program.by_item(np.abs(rows.values) / program.by_entry(np.abs(limits) + 1.0))
    return program.prices / np.maximum(shares, 1e-300)


def by_strain(program: Program) -> Floats:
    """The share of the budgets that each item uses, less the share of the demands that it meets."""
    rows = program.rows
    limits = np.where(program.has_least, rows.least, rows.most)
    sides = (1.0 * program.has_most - program.has_least) * ~program.is_count
    return program.by_item(rows.values * program.by_entry(sides / (np.abs(limits) + 1.0)))


def greedy(program: Program, start: Integers, keys: Floats) -> Integers:
    """Copies that meet the rows if a greedy method can make them. The caller checks that.

    Items are added by ascending `keys` and taken away by descending ones: first as far as that
    mends a row, and then as far as it lowers the price.
    """
    rows, copies = program.rows, start.copy()
    by_item = rows.items.argsort(kind="stable")
    arrays = (
        offsets_of(np.bincount(rows.items, minlength=program.size)),
        rows.owners[by_item],
        rows.values[by_item],
        program.prices,
        program.counts,
        rows.least,
        rows.most,
        rows.totals(copies),
        copies,
        keys.argsort(),
    )
    call(Task.GREEDY, pointers(arrays))
    return copies


def rounding(relaxed: Relaxed) -> Integers | None:
    """The relaxation's solution, made whole by a greedy pass over the items near the margin."""
    program, start = relaxed.program, relaxed.rounded_down
    fractions = relaxed.amounts - start
    keys = np.where(relaxed.is_fractional, -1e30 * fractions, relaxed.duals.reduced_prices)
    if program.size <= _MOST_ROUNDED:
        return greedy(program, start, keys)
    costs = relaxed.costs_of_change(relaxed.amounts)
    is_open = relaxed.is_fractional | (costs <= np.partition(costs, _MOST_ROUNDED)[_MOST_ROUNDED])
    lower, upper = np.where(is_open, 0, start), np.where(is_open, program.counts, start)
    part = presolved(program.prices, lower, upper, program.rows, Keep.OPTIMUM)
    if part is None:
        return None
    return part.counts(greedy(part.program, part.part(start), keys[part.items]))


def cautious(relaxed: Relaxed) -> Integers | None:
    """A greedy solution at the relaxation's reduced prices, with strain made ever dearer.

    It serves where no rounding fits, as with one item from each group and several tight budgets.
    """
    program, reduced = relaxed.program, relaxed.duals.reduced_prices
    strain = by_strain(program)
    worth = np.abs(program.prices).sum() / (np.abs(strain).sum() or 1.0)
    for caution in _CAUTIONS:
        copies = greedy(program, np.zeros_like(program.counts), reduced + caution * worth * strain)
        if program.rows.allow(copies):
            return copies
    return None
