"""Presolving in whole numbers: fixing items, dropping rows, and making the others tighter.

The steps are those of Savelsbergh (1994). They keep at least one optimal solution or, for a
listing, every solution.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Integers, Mask
from dcknap.model.rows import Rows
from dcknap.solvers.general.program import Program, with_limits

_MOST_PASSES = 12  # each follows a chain of implications one step further
_MOST_EQUATIONS = 20  # whose remainders are looked at, since each takes a few calls of NumPy


@dataclass(frozen=True)
class Presolved:
    """What is left to decide: how many copies of `items` to add to `base`."""

    program: Program
    base: Integers
    items: Integers
    fixed_price: int

    def whole(self, added: Integers) -> Integers:
        """A solution of `program` as one of the problem that it came from."""
        copies = self.base.copy()
        copies[self.items] += added
        return copies

    def part(self, copies: Integers) -> Integers:
        """A solution of that problem as one of `program`, which is then no worse."""
        return (copies - self.base)[self.items].clip(0, self.program.counts)


def presolved(
    prices: Integers, lower: Integers, upper: Integers, rows: Rows, is_listing: bool = False
) -> Presolved | None:
    """The problem with copies from `lower` to `upper`, or None if it is seen to be infeasible."""
    base, items = np.zeros_like(lower), np.arange(len(prices))
    for passes_left in reversed(range(_MOST_PASSES)):
        counts = upper - lower
        if counts.min(initial=0) < 0:
            return None
        base[items] += lower
        is_open = counts > 0
        items, rows = items[is_open], _restricted(rows, lower, is_open)
        program = Program.of(prices[items], counts[is_open], rows)
        program = program and _with_small_coefficients(program)
        program = program and _in_largest_units(program)
        if program is None:
            return None
        rows = program.rows
        if not passes_left:
            break
        lower, upper = _implied_copies(program)
        if not is_listing:
            _move_to_cheaper_end(program, lower, upper)
        if not lower.any() and np.array_equal(upper, program.counts):
            break
    assert program is not None
    return Presolved(program, base, items, int(prices @ base))


def _restricted(rows: Rows, fixed: Integers, is_open: Mask) -> Rows:
    """The rows for what the open items add to the `fixed` copies."""
    if fixed.any():
        totals = rows.totals(fixed)
        rows = with_limits(rows, rows.least - totals, rows.most - totals)
    if is_open.all():
        return rows
    entries = is_open[rows.items].nonzero()[0]
    items = (is_open.cumsum() - 1)[rows.items[entries]]
    starts = entries.searchsorted(rows.starts)
    return Rows(starts, items, rows.values[entries], rows.least, rows.most)


def _with_small_coefficients(program: Program) -> Program | None:
    """Cut each coefficient of a row with one limit to what that row lacks at its worst."""
    rows, has_least = program.rows, program.has_least
    lacking = np.where(has_least, rows.least - program.lowest, program.highest - rows.most)
    is_cut = (has_least != program.has_most) & (program.largest > lacking)
    if not is_cut.any():
        return program
    caps = program.by_entry(np.where(is_cut, lacking, program.largest))
    values = rows.values.clip(-caps, caps)
    changes = (values - rows.values) * program.counts[rows.items]
    # Each limit keeps its distance from the end of the range that it keeps the row away from.
    at_lowest, at_highest = rows.sums(np.maximum(changes, 0)), rows.sums(np.minimum(changes, 0))
    least = rows.least + at_lowest
    most = rows.most + at_highest
    cut = Rows(rows.starts, rows.items, values, least, most)
    return Program.of(program.prices, program.counts, cut)


def _in_largest_units(program: Program) -> Program | None:
    """Divide each row by its greatest common divisor, and round its limits inwards."""
    rows = program.rows
    units = np.abs(np.gcd.reduceat(rows.values, rows.starts[:-1]))
    if units.max(initial=1) == 1:
        return program
    values = rows.values // program.by_entry(units)
    divided = Rows(rows.starts, rows.items, values, -(-rows.least // units), rows.most // units)
    return Program.of(program.prices, program.counts, divided)


def _implied_copies(program: Program) -> tuple[Integers, Integers]:
    """The least and the most copies of each item that every solution keeps to."""
    rows, counts = program.rows, program.counts
    lower, upper = np.zeros_like(counts), counts.copy()
    # A row lets its sum rise so far from its lowest, and fall so far from its highest.
    may_rise, may_fall = rows.most - program.lowest, program.highest - rows.least
    spans = np.abs(rows.values) * counts[rows.items]
    entries = (spans > program.by_entry(np.minimum(may_rise, may_fall))).nonzero()[0]
    if len(entries):
        owners = rows.starts.searchsorted(entries, side="right") - 1
        items, values = rows.items[entries], rows.values[entries]
        rises, falls = may_rise[owners] // np.abs(values), may_fall[owners] // np.abs(values)
        np.minimum.at(upper, items, np.where(values > 0, rises, falls))
        np.maximum.at(lower, items, counts[items] - np.where(values > 0, falls, rises))
    is_equation = (rows.least == rows.most) & (program.largest > 1)
    for row in is_equation.nonzero()[0][:_MOST_EQUATIONS].tolist():
        _keep_remainder(rows, row, lower, upper)
    return lower, upper


def _move_to_cheaper_end(program: Program, lower: Integers, upper: Integers) -> None:
    """Fix each item at its cheaper end if no row can object to that."""
    rows, counts = program.rows, program.counts
    is_positive = rows.values > 0
    has_least, has_most = program.by_entry(program.has_least), program.by_entry(program.has_most)
    is_needed, is_limited = np.zeros((2, program.size), dtype=np.bool_)
    is_needed[rows.items[np.where(is_positive, has_least, has_most)]] = True
    is_limited[rows.items[np.where(is_positive, has_most, has_least)]] = True
    upper[~is_needed & (program.prices >= 0)] = 0
    is_taken = ~is_limited & (program.prices < 0)
    lower[is_taken] = counts[is_taken]


def _keep_remainder(rows: Rows, row: int, lower: Integers, upper: Integers) -> None:
    """Where all coefficients of an equation but one share a divisor, that one gives the remainder.

    The row as a whole has no common divisor, so the item's copies are known modulo that one.
    """
    entries = slice(*rows.starts[row : row + 2])
    values = np.concatenate([[0], rows.values[entries], [0]])
    divisors = np.gcd(np.gcd.accumulate(values)[:-2], np.gcd.accumulate(values[::-1])[-3::-1])
    for place in (divisors > 1).nonzero()[0].tolist():
        item, value, divisor = (
            rows.items[entries][place],
            int(values[place + 1]),
            int(divisors[place]),
        )
        if math.gcd(value, divisor) == 1:
            copies = int(rows.least[row]) * pow(value, -1, divisor) % divisor
            lower[item] += (copies - lower[item]) % divisor
            upper[item] -= (upper[item] - copies) % divisor
