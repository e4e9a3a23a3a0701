"""Presolving in whole numbers: fixing items, dropping rows, and making the others tighter.

The steps are those of Savelsbergh (1994).
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from dcknap.model.arrays import Integers, Mask
from dcknap.model.batch import Batch
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers.shapes.program import Program

_MOST_PASSES = 12  # each follows a chain of implications one step further
_MOST_EQUATIONS = 20  # whose remainders are looked at, since each takes a few calls of NumPy
# An odd number near 2⁶⁴ over the golden ratio, which scatters small numbers (Knuth's hashing).
_SCATTER = -0x61C8864680B583EB


class Keep(Enum):
    """What presolving must leave as it is."""

    COEFFICIENTS = auto()  #: and every solution; fast paths and sorts go by the coefficients
    SOLUTIONS = auto()
    OPTIMUM = auto()  #: at least one optimal solution


@dataclass(frozen=True)
class Presolved:
    """What is left to decide: how many copies of `items` to add to `base`."""

    program: Program
    base: Integers
    items: Integers
    fixed_price: int

    @property
    def batch(self) -> Batch:
        """The program as solvers take it, where a side that cannot bind has no limit."""
        program = self.program
        least = np.where(program.has_least, program.rows.least, -UNLIMITED)
        most = np.where(program.has_most, program.rows.most, UNLIMITED)
        rows = replace(program.rows, least=least, most=most)
        return Batch.general(program.prices, program.counts, rows)

    def counts(self, added: Integers) -> Integers:
        """A solution of `program` as one of the problem that it came from."""
        copies = self.base.copy()
        copies[self.items] += added
        return copies

    def bound(self, own: int) -> int:
        """A bound of `program` as one of that problem."""
        return own + self.fixed_price if own < UNLIMITED else UNLIMITED

    def answer(self, added: Integers | None, own: int) -> tuple[Integers | None, int]:
        """A solution, if there is one, and a bound as those of that problem."""
        return None if added is None else self.counts(added), self.bound(own)

    def part(self, copies: Integers | Mask) -> Integers:
        """A solution of that problem as one of `program`, which is then no worse."""
        return np.minimum(np.maximum((copies - self.base)[self.items], 0), self.program.counts)


def restricted(prices: Integers, lower: Integers, upper: Integers, rows: Rows) -> Presolved | None:
    """The problem with copies from `lower` to `upper`, or None if one row alone cannot be met."""
    counts = upper - lower
    if counts.min(initial=0) < 0:
        return None
    items = counts.nonzero()[0]
    program = Program.of(prices[items], counts[items], rows.left_for(items, lower))
    return None if program is None else Presolved(program, lower.copy(), items, int(prices @ lower))


def presolved(
    prices: Integers, lower: Integers, upper: Integers, rows: Rows, keep: Keep = Keep.COEFFICIENTS
) -> Presolved | None:
    """The same, made as small as `keep` allows. None if it is seen to be infeasible."""
    part = restricted(prices, lower, upper, rows)
    for _ in range(_MOST_PASSES):
        program = None if part is None else part.program
        if keep is not Keep.COEFFICIENTS:
            program = program and _with_small_coefficients(program)
            program = program and _in_largest_units(program)
        if part is None or program is None:
            return None
        lower, upper = _implied_copies(program)
        if keep is Keep.OPTIMUM:
            _move_to_cheaper_end(program, lower, upper)
        if not lower.any() and np.array_equal(upper, program.counts):
            return replace(part, program=program)
        if (rest := restricted(program.prices, lower, upper, program.rows)) is None:
            return None
        base, items = part.counts(rest.base), part.items[rest.items]
        part = Presolved(rest.program, base, items, part.fixed_price + rest.fixed_price)
    return part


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
    least = rows.least + rows.sums(np.maximum(changes, 0))
    most = rows.most + rows.sums(np.minimum(changes, 0))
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

    If it has no factor in common with that divisor, the item's copies are known modulo the divisor.
    """
    entries = slice(*rows.starts[row : row + 2])
    values = np.concatenate([[0], rows.values[entries], [0]])
    divisors = np.gcd(np.gcd.accumulate(values)[:-2], np.gcd.accumulate(values[::-1])[-3::-1])
    for place in (divisors > 1).nonzero()[0].tolist():
        item = rows.items[entries][place]
        value, divisor = int(values[place + 1]), int(divisors[place])
        if math.gcd(value, divisor) == 1:
            copies = int(rows.least[row]) * pow(value, -1, divisor) % divisor
            lower[item] += (copies - lower[item]) % divisor
            upper[item] -= (upper[item] - copies) % divisor
