"""Further rows that every better solution meets, and the relaxation's solution does not.

One limits the number of items (Martello and Toth 1997). The others are the complemented
mixed-integer rounding cuts of Marchand and Wolsey (2001), computed in whole numbers from rows of
few items.
"""

import math
from collections.abc import Iterator

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Limits
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers.general.linear import Relaxed, relax
from dcknap.solvers.shapes.program import Program

_SHORT = 30  # cuts are made from rows of so many items, or of up to a quarter of all
_MOST_DIVISORS = 30  # that are tried for one cut
_SPLIT_WORK = 1_000  # the splits that are tried for one cut, times its items
_FEW_ROWS = 4  # with more, a limit on the number of items seldom holds for all better solutions
_MOST_CUTS = 200  # in one round
_ROUNDS = 10
_LEAST_GAIN = 0.02  # of a round that is followed by another, as a share of all the rounds' gain
_LEAST_DEPTH = 0.01  # the distance by which a cut must exclude the relaxation's solution
_LARGEST_SPAN = 2**55  # of a row, so that no sum in its rounding overflows


def with_count(relaxed: Relaxed, ceiling: int, limits: Limits) -> Relaxed | None:
    """The relaxation with its number of items rounded, if only one way stays below `ceiling`."""
    program, count = relaxed.program, float(relaxed.amounts.sum())
    if program.height > _FEW_ROWS or abs(count - round(count)) < 1e-6:
        return relaxed
    ones, fewer, open_ways = np.ones((program.size, 1), dtype=np.int64), math.floor(count), []
    for least, most in ((0, fewer), (fewer + 1, UNLIMITED)):
        found = _with_rows(program, [Rows.of_table(ones, least, most)], limits)
        if found is not None and found.duals.bound < ceiling:
            open_ways.append(found)
    if len(open_ways) == 2:
        return relaxed
    return open_ways[0] if open_ways else None


def _with_rows(program: Program, rows: list[Rows], limits: Limits) -> Relaxed | None:
    joined = Program.of(program.prices, program.counts, Rows.joined([program.rows, *rows]))
    return None if joined is None else relax(joined, limits)


def with_cuts(relaxed: Relaxed, ceiling: int, limits: Limits) -> Relaxed | None:
    """The relaxation with the cuts that raise its bound, or None if it then reaches `ceiling`."""
    source, first = relaxed.program, relaxed.duals.value
    is_short = (source.lengths <= max(_SHORT, source.size // 4)) & (source.largest > 1)
    is_short &= source.highest - source.lowest < _LARGEST_SPAN
    for _ in range(_ROUNDS if is_short.any() else 0):
        is_open = is_short & (source.rows.sums(relaxed.is_fractional[source.rows.items]) > 0)
        open_rows = is_open.nonzero()[0][:_MOST_CUTS].tolist()
        cuts = [cut for row in open_rows for cut in _cuts_of(source, row, relaxed.amounts)]
        if not cuts or limits.seconds_left() == 0:
            break
        found = _with_rows(relaxed.program, cuts, limits)
        if found is None or found.duals.bound >= ceiling:
            return None
        gain = found.duals.value - relaxed.duals.value
        if gain <= 0:
            break
        multipliers = found.duals.multipliers
        is_kept = (np.arange(len(multipliers)) < len(source.rows)) | (multipliers != 0)
        relaxed = Relaxed.at(found.program.only(is_kept), found.amounts, multipliers[is_kept])
        if gain < _LEAST_GAIN * (found.duals.value - first):
            break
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

    The items taken most are complemented, and the capacity of any item near that split may be the
    divisor.
    """
    shares = amounts / counts
    ranks, split = np.argsort(-shares, kind="stable").argsort(), np.count_nonzero(shares > 0.5)
    splits = np.argsort(np.abs(np.arange(len(ranks) + 1) - split))
    is_complemented = (ranks < splits[: max(3, _SPLIT_WORK // len(ranks)), None])[:, None]
    divisors = np.unique(capacities[np.argsort(np.abs(shares - 0.5))[:_MOST_DIVISORS]])[:, None]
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
