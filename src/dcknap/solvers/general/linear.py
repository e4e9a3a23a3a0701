"""The linear relaxation of a whole program.

The kernels' simplex method solves it where a dense tableau suits it, and HiGHS where the rows are
many and sparse. Either only proposes multipliers, from which `duals.py` proves the bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Limits
from dcknap.model.rows import Rows
from dcknap.solvers.general.calls import KERNELS, SLICE, Outcome, Task, is_compiled
from dcknap.solvers.general.duals import Duals, costs_of_change
from dcknap.solvers.general.table import Stack, Table
from dcknap.solvers.highs import loaded
from dcknap.solvers.shapes.program import Program

_WHOLE = 1e-7
# The dense tableau takes so many rows, or so many coefficients, however sparse they are.
_FEW_ROWS, _FEW_COEFFICIENTS = 32, 40_000
_LEAST_DENSITY = 0.2  # with which it takes more
# While the kernels are being compiled, plain Python solves a tableau of up to the first size. Above
# the second, HiGHS would take longer than the compiler.
_MOST_INTERPRETED, _MOST_FOR_HIGHS = 1_000, 200_000
_SIFTED_SIZE, _FEWEST_SIFTED_ROWS = 20_000, 8  # below these, the whole is solved as quickly
_LONG_ROW = 5_000  # items, from which HiGHS is slow to start on a row
_SAMPLING = 8  # the sample has one item in so many


@dataclass(frozen=True)
class Relaxed:
    """The amount of each item in the relaxation, and its duals."""

    program: Program
    amounts: Floats
    duals: Duals
    table: Table | None = None  #: the program's, if the kernels solved it

    @classmethod
    def at(
        cls, program: Program, amounts: Floats, multipliers: Floats, table: Table | None = None
    ) -> "Relaxed":
        """What a linear solver's proposal comes to."""
        amounts = np.fmin(np.fmax(amounts, 0), program.counts)
        return cls(program, amounts, Duals.at(program, multipliers), table)

    @cached_property
    def is_fractional(self) -> Mask:
        return np.abs(self.amounts - np.rint(self.amounts)) > _WHOLE

    @cached_property
    def rounded_down(self) -> np.ndarray:
        whole = np.floor(self.amounts + _WHOLE).astype(np.int64)
        return whole.clip(0, self.program.counts)

    def costs_of_change(self, amounts: np.ndarray) -> Floats:
        """Each item's distance from the margin, seen from `amounts`. The nearest form a core."""
        groups, amounts = self.program.groups, self.program.groups.with_slacks(amounts)
        slacks = -self.duals.multipliers[groups.rows] * groups.signs
        reduced = np.concatenate([self.duals.reduced_prices, slacks])
        costs = costs_of_change(reduced, amounts, groups.counts, groups.of_items)
        return costs[: self.program.size]


def relax(program: Program, limits: Limits) -> Relaxed | None:
    """The relaxation, or None if it is proven empty. Cut short, it still has a proven bound."""
    if _is_long(program) and is_compiled() and (sifted := _sifted(program, limits)):
        return sifted
    if _is_dense(program):
        if len(program.rows.values) > _MOST_FOR_HIGHS and limits.deadline is None:
            KERNELS.entry()
        if is_compiled() or (program.height + 1) * program.size <= _MOST_INTERPRETED:
            return _by_kernels(program, limits)
    rough = _without_short_rows(program, limits)
    return rough if rough is None or limits.seconds_left() == 0 else _by_highs(rough, limits)


def _is_long(program: Program) -> bool:
    """Whether a program has many rows, and many more items, most of which are in every row."""
    if len(program.rows) < _FEWEST_SIFTED_ROWS or program.size < _SIFTED_SIZE:
        return False
    return bool(2 * program.lengths.min() > program.size)


def _sifted(program: Program, limits: Limits) -> Relaxed | None:
    """The relaxation of a long program from those of its parts, or None if that fails.

    A sample gives rough duals. Then only the items near the margin are left open, and more are
    opened until the duals agree with all the others (Bixby and others 1992).
    """
    rows, counts = program.rows, program.counts
    sample = np.arange(0, program.size, _SAMPLING)
    sampled = rows.left_for(sample, np.zeros_like(counts))
    lowest, highest = sampled.reach(counts[sample])
    scale = (highest - lowest) / (program.highest - program.lowest)
    least = lowest + (scale * (rows.least - program.lowest)).astype(np.int64)
    most = highest - (scale * (program.highest - rows.most)).astype(np.int64)
    found = _of_part(program, sample, replace(sampled, least=least, most=most), limits)
    if found is None:
        return None
    duals, is_open = Duals.at(program, found.duals.multipliers), np.zeros(program.size, np.bool_)
    while is_open.sum() < program.size // 2:
        costs = np.abs(duals.reduced_prices)
        is_open |= costs <= np.partition(costs, len(sample))[len(sample)]
        taken, items = counts * (~is_open & (duals.reduced_prices < 0)), is_open.nonzero()[0]
        if (found := _of_part(program, items, rows.left_for(items, taken), limits)) is None:
            return None
        duals, amounts = Duals.at(program, found.duals.multipliers), taken.astype(np.float64)
        amounts[items] = found.amounts
        disagrees = ~is_open & ((duals.reduced_prices < 0) != (taken > 0))
        if not disagrees.any() or limits.seconds_left() == 0:
            return Relaxed(program, amounts, duals)
        is_open |= disagrees
    return None


def _of_part(program: Program, items: Integers, rows: Rows, limits: Limits) -> Relaxed | None:
    """The relaxation of some items, with a multiplier for each of the `rows`, or else None."""
    part = Program.with_all(program.prices[items], program.counts[items], rows)
    is_usable = part.lengths.all() and (part.rows.least <= part.rows.most).all()
    return relax(part, limits) if is_usable else None


def _is_dense(program: Program) -> bool:
    """Whether a dense tableau suits a program."""
    size = program.height * program.size
    is_small = program.height <= _FEW_ROWS or size <= _FEW_COEFFICIENTS
    return is_small or len(program.rows.values) > _LEAST_DENSITY * size


def _by_kernels(program: Program, limits: Limits) -> Relaxed | None:
    """The relaxation by our simplex method. One slice of work is done even after the deadline."""
    table, ceiling = Table(program), program.price_range[1] + 1
    root = Stack(table, np.zeros(table.node_words))
    work = max(SLICE, 4 * table.node_words)  # each call ends with a pass over the tableau
    outcome = root.run(Task.RELAX, ceiling, work)
    while outcome == Outcome.PAUSED and limits.seconds_left() != 0:
        outcome = root.run(Task.RELAX, ceiling, work)
    if outcome == Outcome.EXHAUSTED:
        return None
    multipliers = np.zeros(len(program.rows))
    multipliers[table.rows] = root.multipliers[: len(table.rows)]
    multipliers[program.groups.rows] = root.group_prices * program.groups.signs
    amounts = table.spread(root.values[: table.size])
    return Relaxed.at(program, amounts, multipliers * table.price_unit, table)


def _without_short_rows(program: Program, limits: Limits) -> Relaxed | None:
    """A rough relaxation of a large program: that of its long rows and its groups."""
    is_kept, multipliers = _is_long_row(program), np.zeros(len(program.rows))
    if not is_kept.any() or not is_compiled():
        return Relaxed.at(program, np.zeros(program.size), multipliers)
    is_kept[program.groups.rows] = True
    if (found := _by_kernels(program.only(is_kept), limits)) is None:
        return None
    multipliers[is_kept] = found.duals.multipliers
    return Relaxed.at(program, found.amounts, multipliers)


def _is_long_row(program: Program) -> Mask:
    return program.lengths > max(_LONG_ROW, _LEAST_DENSITY * program.size)


def _by_highs(rough: Relaxed, limits: Limits) -> Relaxed | None:
    """The relaxation by HiGHS, or the `rough` one where HiGHS has none better.

    From multipliers of zero, HiGHS's first step in a long row takes time quadratic in its length,
    and cannot be interrupted. So such a row's total becomes a variable, priced at the rough
    multiplier, and the items' prices fall by as much.
    """
    program, rows = rough.program, rough.program.rows
    scales, price_scale = 1.0 * program.largest, float(np.abs(program.prices).mean()) or 1.0
    shifts = rough.duals.multipliers * _is_long_row(program)
    prices = program.prices - program.by_item(rows.values * program.by_entry(shifts))
    least = np.where(program.has_least, rows.least / scales, -np.inf)
    most = np.where(program.has_most, rows.most / scales, np.inf)
    sides = np.where(shifts == 0, [least, most], 0)
    scaled = Rows(rows.starts, rows.items, rows.values / program.by_entry(scales), *sides)
    model = loaded(prices / price_scale, 0 * program.counts, program.counts, scaled, presolve="off")
    for row in np.flatnonzero(shifts):
        price = shifts[row] * scales[row] / price_scale
        model.addCol(price, least[row], most[row], 1, np.array([row], np.int32), -np.ones(1))
    if (left := limits.seconds_left()) is not None:
        model.setOptionValue("time_limit", left)
    if model.run().name == "kError":
        model.setOptionValue("threads", 0)  # another user of HiGHS has fixed their number
        model.run()
    if model.getModelStatus().name == "kInfeasible":
        # By Farkas's lemma, the ray then bounds the price of free items above zero.
        free = replace(program, prices=np.zeros_like(program.prices))
        return None if Duals.at(free, model.getDualRay()[2] / scales).value > 0 else rough
    if not (solution := model.getSolution()).dual_valid:
        return rough
    multipliers = shifts + np.array(solution.row_dual) * price_scale / scales
    found = Relaxed.at(program, np.array(solution.col_value[: program.size]), multipliers)
    return rough if found.duals.value < rough.duals.value else found
