"""Cutting planes for rows of few items, where the relaxation is weak.

They are the complemented mixed-integer rounding cuts of Marchand and Wolsey (2001), computed in
whole numbers. Every solution meets a cut, so it is one more row.
"""

from collections.abc import Iterator

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Limits
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers.general.duals import Duals
from dcknap.solvers.general.linear import Relaxed, relax
from dcknap.solvers.general.program import Program

_MOST_ITEMS = 30  # in a row from which cuts are made
_MOST_CUTS = 200  # in one round
_ROUNDS = 10
_LEAST_DEPTH = 0.01  # the distance by which a cut must exclude the relaxation's solution
_LARGEST_SPAN = 2**55  # of a row, so that no sum in its rounding overflows


def with_cuts(relaxed: Relaxed, limits: Limits) -> Relaxed | None:
    """The relaxation with the cuts that raise its bound, or None if they leave no solution."""
    source = relaxed.program
    is_short = (source.lengths <= _MOST_ITEMS) & (source.largest > 1)
    is_short &= source.highest - source.lowest < _LARGEST_SPAN
    for _ in range(_ROUNDS if is_short.any() else 0):
        is_open = is_short & (source.rows.sums(relaxed.is_fractional[source.rows.items]) > 0)
        open_rows = is_open.nonzero()[0][:_MOST_CUTS].tolist()
        cuts = [cut for row in open_rows for cut in _cuts_of(source, row, relaxed.amounts)]
        if not cuts or limits.seconds_left() == 0:
            break
        program = Program.of(
            source.prices, source.counts, Rows.joined([relaxed.program.rows, *cuts])
        )
        found = None if program is None else relax(program, limits)
        if found is None:
            return None
        if found.duals.value <= relaxed.duals.value:
            break
        multipliers = found.duals.multipliers
        is_kept = (np.arange(len(multipliers)) < len(source.rows)) | (multipliers != 0)
        program = found.program.only(is_kept)
        relaxed = Relaxed(program, found.amounts, Duals.at(program, multipliers[is_kept]))
    return relaxed


def _cuts_of(program: Program, row: int, amounts: Floats) -> Iterator[Rows]:
    """The deepest cut from each limit of a row, which is first restated as a demand."""
    rows = program.rows
    entries = slice(*rows.starts[row : row + 2])
    items, values = rows.items[entries], rows.values[entries]
    counts = program.counts[items]
    demands = {1: rows.least[row] - program.lowest[row], -1: program.highest[row] - rows.most[row]}
    for side, demand in demands.items():
        signs = np.sign(values) * side  # an item that harms the demand counts by its copies left
        helping = np.where(signs > 0, amounts[items], counts - amounts[items])
        if demand > 0 and (cut := deepest_cut(np.abs(values), int(demand), helping, counts)):
            capacities, asked = cut
            is_used = capacities > 0
            least = asked - int(capacities @ (counts * (signs < 0)))
            starts, sides = np.array([0, is_used.sum()]), np.array([[least], [UNLIMITED]])
            yield Rows(starts, items[is_used], (capacities * signs)[is_used], *sides)


def deepest_cut(
    capacities: Integers, demand: int, amounts: Floats, counts: Integers
) -> tuple[Integers, int] | None:
    """The rounding of one demand that `amounts` falls farthest short of, if there is one.

    The items taken most are complemented, however many, and any capacity may be the divisor.
    """
    ranks = np.argsort(-amounts / counts, kind="stable").argsort()
    is_complemented = (ranks < np.arange(len(ranks) + 1)[:, None])[:, None]
    divisors = np.unique(capacities)[:, None]
    columns, asked = _rounded(capacities, counts, demand, is_complemented, divisors)
    columns, asked = columns.reshape(-1, len(ranks)), asked.ravel()
    lengths = np.linalg.norm(columns.astype(np.float64), axis=1)
    depths = (asked - (columns * amounts).sum(axis=1)) / np.maximum(lengths, 1)
    if depths[deepest := depths.argmax()] < _LEAST_DEPTH:
        return None
    return columns[deepest], int(asked[deepest])


def _rounded(
    values: Integers, counts: Integers, demand: int, is_complemented: Mask, divisors: Integers
) -> tuple[Integers, Integers]:
    """The cuts' capacities and demands. Items are on the last axis; the others are broadcast."""
    rest = demand - (values * counts * is_complemented).sum(axis=-1, keepdims=True)
    remainder = (rest - 1) % divisors + 1

    def lowered(numbers: Integers) -> Integers:
        """Subadditive and never falling, so it keeps an inequality true. No number grows."""
        return remainder * (numbers // divisors) + np.minimum(numbers % divisors, remainder)

    columns = np.where(is_complemented, -lowered(-values), lowered(values))
    restored = (columns * counts * is_complemented).sum(axis=-1, keepdims=True)
    asked = np.maximum(lowered(rest) + restored, 0)
    return np.minimum(columns, asked), asked
