"""The linear relaxation of a whole program.

The kernels' simplex method solves it where a dense tableau suits it, and HiGHS where the rows are
many and sparse. Either only proposes multipliers, from which `duals.py` proves the bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Limits
from dcknap.model.rows import Rows
from dcknap.solvers.general.calls import (
    KERNELS,
    SLICE,
    Outcome,
    Task,
    call,
    is_compiled,
    pointers,
)
from dcknap.solvers.general.duals import Duals
from dcknap.solvers.general.groups import Groups, costs_of_change
from dcknap.solvers.general.program import Program, with_limits
from dcknap.solvers.general.table import Table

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

    @cached_property
    def groups(self) -> Groups:
        return Groups.of(self.program)

    @cached_property
    def is_fractional(self) -> Mask:
        return np.abs(self.amounts - np.rint(self.amounts)) > _WHOLE

    @cached_property
    def rounded_down(self) -> np.ndarray:
        whole = np.floor(self.amounts + _WHOLE).astype(np.int64)
        return whole.clip(0, self.program.counts)

    def costs_of_change(self, amounts: np.ndarray) -> Floats:
        """Each item's distance from the margin, seen from `amounts`. The nearest form a core."""
        groups = self.groups
        slacks = -self.duals.multipliers[groups.rows] * groups.signs
        reduced = np.concatenate([self.duals.reduced_prices, slacks])
        costs = costs_of_change(
            reduced, groups.with_slacks(amounts), groups.counts, groups.of_items
        )
        return costs[: self.program.size]


def relax(program: Program, limits: Limits) -> Relaxed | None:
    """The relaxation, or None if it is proven empty. Cut short, it still has a proven bound."""
    groups = Groups.of(program)
    rows = len(program.rows) - len(groups)
    if _is_long(program) and is_compiled() and (sifted := _sifted(program, limits)):
        return sifted
    is_dense = _is_dense(program, rows)
    if is_dense and len(program.rows.values) > _MOST_FOR_HIGHS and limits.deadline is None:
        KERNELS.entry()
    if is_dense and (is_compiled() or (rows + 1) * program.size <= _MOST_INTERPRETED):
        found = _by_kernels(Table(program, groups), limits)
    elif (rough := _without_short_rows(program, groups, limits)) is None:
        return None
    else:
        found = _by_highs(program, rough, limits)
    if found is None:
        return None
    amounts, multipliers = found
    amounts = np.fmin(np.fmax(amounts, 0), program.counts)
    return Relaxed(program, amounts, Duals.at(program, multipliers))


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
    found = _of_part(program, sample, with_limits(sampled, least, most), limits)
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
    lowest, highest = rows.reach(program.counts[items])
    rows = with_limits(rows, np.maximum(rows.least, lowest), np.minimum(rows.most, highest))
    if (rows.least > rows.most).any() or not rows.sizes.all():
        return None
    return relax(
        Program(program.prices[items], program.counts[items], rows, lowest, highest), limits
    )


def _is_dense(program: Program, rows: int) -> bool:
    """Whether a dense tableau suits a program that has so many `rows` beside its groups."""
    size = rows * program.size
    is_small = rows <= _FEW_ROWS or size <= _FEW_COEFFICIENTS
    return is_small or len(program.rows.values) > _LEAST_DENSITY * size


def _by_kernels(table: Table, limits: Limits) -> tuple[Floats, Floats] | None:
    """The amounts and the multipliers. One slice of work is done even after the deadline."""
    program, groups, scratch = table.program, table.groups, table.scratch()
    words, unused, cursor = np.zeros(table.node_words), *np.zeros((2, 3), dtype=np.int64)
    own = pointers([unused, words, unused, cursor, *scratch])
    search = table.search_words(own, program.price_range[1] // table.price_unit + 1)
    work = max(SLICE, 4 * len(words))  # each call ends with a pass over the tableau
    outcome = call(Task.RELAX, search, work)
    while outcome == Outcome.PAUSED and limits.seconds_left() != 0:
        outcome = call(Task.RELAX, search, work)
    if outcome == Outcome.EXHAUSTED:
        return None
    values, reduced, *_, group_prices, _, _, _ = scratch
    multipliers = np.zeros(len(program.rows))
    multipliers[table.rows] = reduced[table.size :][: len(table.rows)]
    multipliers[groups.rows] = group_prices * groups.signs
    return table.spread(values[: table.size]), multipliers * table.price_unit


def _without_short_rows(
    program: Program, groups: Groups, limits: Limits
) -> tuple[Floats, Floats] | None:
    """Rough amounts and multipliers for a large program: those of its long rows and its groups."""
    is_kept, multipliers = _is_long_row(program), np.zeros(len(program.rows))
    if not is_kept.any() or not is_compiled():
        return np.zeros(program.size), multipliers
    is_kept[groups.rows] = True
    part = program.only(is_kept)
    if (found := _by_kernels(Table(part, Groups.of(part)), limits)) is None:
        return None
    multipliers[is_kept] = found[1]
    return found[0], multipliers


def _is_long_row(program: Program) -> Mask:
    return program.lengths > max(_LONG_ROW, _LEAST_DENSITY * program.size)


def _by_highs(
    program: Program, rough: tuple[Floats, Floats], limits: Limits
) -> tuple[Floats, Floats] | None:
    """The amounts and the multipliers, or the `rough` ones where HiGHS has none better.

    From multipliers of zero, HiGHS's first step in a long row takes time quadratic in its length,
    and cannot be interrupted. So such a row's total becomes a variable, priced at the rough
    multiplier, and the items' prices fall by as much.
    """
    if limits.seconds_left() == 0:
        return rough
    import highspy  # it is slow to import, and most problems have no need of it

    rows, scales, model = program.rows, program.largest.astype(np.float64), highspy.Highs()
    price_scale = float(np.abs(program.prices).mean()) or 1.0
    for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
        model.setOptionValue(option, value)
    model.addVars(program.size, np.zeros(program.size), program.counts.astype(np.float64))
    columns = np.arange(program.size, dtype=np.int32)
    shifts = rough[1] * _is_long_row(program)
    prices = program.prices - program.by_item(rows.values * program.by_entry(shifts))
    model.changeColsCost(program.size, columns, prices / price_scale)
    least = np.where(program.has_least, rows.least / scales, -np.inf)
    most = np.where(program.has_most, rows.most / scales, np.inf)
    model.addRows(
        len(rows),
        np.where(shifts == 0, least, 0),
        np.where(shifts == 0, most, 0),
        len(rows.values),
        rows.starts[:-1].astype(np.int32),
        rows.items.astype(np.int32),
        rows.values / program.by_entry(scales),
    )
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
        ray = model.getDualRay()[2] / scales
        return None if Duals.at(program, ray, np.zeros_like(program.prices)).value > 0 else rough
    solution = model.getSolution()
    if not solution.dual_valid:
        return rough
    multipliers = shifts + np.array(solution.row_dual) * price_scale / scales
    if Duals.at(program, multipliers).value < Duals.at(program, rough[1]).value:
        return rough
    return np.array(solution.col_value[: program.size]), multipliers
