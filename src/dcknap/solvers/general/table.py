"""A program in the dense form that the kernels take, and a stack of its nodes."""

from collections.abc import Iterator

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.solvers.general.calls import LANES, Outcome, Task, call, pointers
from dcknap.solvers.shapes.program import Groups, Program

_MOST_BLOCKS = 4
_FIRST_LEVELS = 64
_EXACT_DOUBLES = 2**50
_LONG = 8  # a counting row is branched on if it has one item in so many
_NODE_WORDS = _VARIABLE_WORDS = 7  # as in kernels/general/tableau.py


def node_words(variables: int, rows: int) -> int:
    """No fewer than the words that a node of this size takes."""
    return _NODE_WORDS + rows * (1 + _VARIABLE_WORDS) + variables * (_VARIABLE_WORDS + rows + LANES)


class Table:
    """A variable for each type of item and each group's slack, with a coefficient for each row.

    Attributes:
        rows: Those of the program's rows that are no groups, in the order of the table's columns.
            More columns follow: sums that constrain nothing, and are there to branch on.
        price_unit: The prices are divided by this, their greatest common divisor.
        is_listing: Every solution is wanted, so equal items have a variable each.
    """

    def __init__(self, program: Program, is_listing: bool = False) -> None:
        self.program, self.is_listing, groups = program, is_listing, program.groups
        # The counting rows that are branched on come after the others, and the groups last.
        kinds = 1 * (program.is_count & (program.lengths * _LONG >= program.size))
        kinds[groups.rows] = 2
        self.rows = kinds.argsort(kind="stable")[: program.height]
        columns = np.full(len(kinds), program.height)  # the groups go to a spare column
        columns[self.rows] = np.arange(program.height)
        coefficients = np.zeros((len(groups.counts), program.height + 1), dtype=np.int64)
        coefficients[program.rows.items, program.by_entry(columns)] = program.rows.values
        coefficients = coefficients[:, :-1]
        self.price_unit = max(int(np.gcd.reduce(program.prices)), 1)
        prices = np.concatenate([program.prices // self.price_unit, np.zeros_like(groups.rows)])

        self._order, self._firsts = _types(prices, groups, coefficients)
        if is_listing:
            self._firsts = np.arange(len(self._order))
        members = self._order[self._firsts]
        self.counts = np.add.reduceat(groups.counts[self._order], self._firsts)
        self.prices, self.group_of = prices[members], groups.of_items[members]
        self.size, coefficients = len(members), coefficients[members]
        is_counted = (program.is_count & (program.lengths == program.size)).any()
        sums = _sums(coefficients, self.prices, self.counts, members < program.size, is_counted)
        self.coefficients = np.column_stack([coefficients, *sums])
        self.first_sum = self.size + int(np.count_nonzero(kinds == 0))
        self.node_words = node_words(*self.coefficients.shape)
        self._arrays = self._kernel_arrays()
        self.pointers = pointers(self._arrays)

    def _kernel_arrays(self) -> tuple[np.ndarray, ...]:
        """The first fields of the kernels' `Search`, which no call changes."""
        table, rows = self.coefficients, self.program.rows
        rounded = np.zeros((self.size, table.shape[1] + -table.shape[1] % LANES))
        rounded[:, : table.shape[1]] = table
        sizes, sums = np.abs(rounded[:, : table.shape[1]]), table[:, len(self.rows) :].T
        units = sizes.sum(axis=0) / np.maximum((table != 0).sum(axis=0), 1)
        lowest, highest = np.minimum(sums, 0) @ self.counts, np.maximum(sums, 0) @ self.counts
        return (
            self.prices,
            np.concatenate([np.zeros_like(self.counts), rows.least[self.rows], lowest]),
            np.concatenate([self.counts, rows.most[self.rows], highest]),
            table,
            rounded,
            np.concatenate([self.group_of, np.full(table.shape[1], -1)]),
            self.program.groups.most,
            np.concatenate([np.ones(self.size), np.maximum(units, 1)]),
            np.append(sizes.max(axis=0), max(np.abs(self.prices).max(), 1)),
        )

    def spread(self, amounts: np.ndarray) -> np.ndarray:
        """The amounts of the variables as those of the program's items. Of equals, the first go."""
        counts = self.program.groups.counts
        spread = np.zeros(len(counts), dtype=amounts.dtype)
        if self.size < len(self._order):
            counts, sizes = counts[self._order], np.diff(self._firsts, append=len(self._order))
            before = counts.cumsum() - counts
            before -= before[self._firsts].repeat(sizes)
            amounts = (amounts.repeat(sizes) - before).clip(0, counts)
        spread[self._order] = amounts
        return spread[: self.program.size]

    def gathered(self, amounts: Floats) -> Floats:
        """The amounts of the program's items as those of the variables."""
        return np.add.reduceat(self.program.groups.with_slacks(amounts)[self._order], self._firsts)


class Stack:
    """Open nodes of a table, for one thread at a time. Its arrays are the rest of `Search`.

    It begins with the one node in `words`, where zeros stand for the root.
    """

    def __init__(self, table: Table, words: Floats) -> None:
        self.table, self.words = table, words
        rows, groups = table.coefficients.shape[1], len(table.program.groups)
        self.starts, self.cursor = np.zeros(_FIRST_LEVELS, np.int64), np.zeros(3, np.int64)
        self.values, self.amounts = np.zeros(table.size + rows), np.zeros(table.size, np.int64)
        self.multipliers, self.group_prices = np.zeros(rows + -rows % LANES), np.zeros(groups)
        self._arrays = (
            self.values,
            np.zeros_like(self.values),
            *np.zeros((2, len(self.values)), np.int64),
            self.multipliers,
            self.group_prices,
            *np.zeros((3, groups), np.int64),
            self.amounts,
            self.cursor,
        )
        self._pointers = table.pointers + pointers(self._arrays)

    def __len__(self) -> int:
        return int(self.cursor[1] - self.cursor[0]) + 1

    def run(self, task: Task, ceiling: int, work: int) -> Outcome:
        """Call a kernel on the nodes, for solutions below `ceiling` in the program's prices."""
        table, stack = self.table, pointers([self.words, self.starts])
        numbers = [table.first_sum, table.is_listing, -(-ceiling // table.price_unit)]
        return call(task, self._pointers + stack + numbers, work)


def _types(prices: Integers, groups: Groups, coefficients: Integers) -> tuple[Integers, Integers]:
    """The items that have copies, with equal ones side by side, and where each type begins."""
    items = groups.counts.nonzero()[0]
    # Equal items have equal keys. The factors are the powers of a large odd number, modulo 2⁶⁴.
    factors = np.full(coefficients.shape[1] + 1, 0x2545F4914F6CDD1D).cumprod()
    keys = (prices + groups.of_items * factors[0] + coefficients @ factors[1:])[items]
    by_key = keys.argsort()
    ties = (keys[by_key[1:]] == keys[by_key[:-1]]).nonzero()[0]
    if not len(ties):
        return items, np.arange(len(items))
    order = items[keys.argsort(kind="stable")]
    first, second = order[ties], order[ties + 1]
    is_new = np.ones(len(order), dtype=np.bool_)
    is_new[ties + 1] = (
        (prices[first] != prices[second])
        | (groups.of_items[first] != groups.of_items[second])
        | (coefficients[first] != coefficients[second]).any(axis=1)
    )
    return order, is_new.nonzero()[0]


def _sums(
    coefficients: Integers, prices: Integers, counts: Integers, is_item: Mask, is_counted: bool
) -> Iterator[Integers]:
    """The sums to branch on: the count of all items unless a row has it, and those of blocks.

    A block is the items that are in the same rows. With few blocks, each is nearly a problem of
    its own, and branching on its count of items and on its price tightens the relaxation.
    """
    if not is_counted or not coefficients.shape[1]:
        yield is_item.astype(np.int64)
    is_in_row = coefficients != 0
    if not is_in_row.size or np.count_nonzero(is_in_row) > 0.75 * is_in_row.size:
        return
    rest, blocks = is_item.copy(), list[Mask]()
    while rest.any() and len(blocks) < _MOST_BLOCKS:
        blocks.append(rest & (is_in_row == is_in_row[rest.argmax()]).all(axis=1))
        rest &= ~blocks[-1]
    if len(blocks) > 1 and not rest.any() and np.abs(prices) @ counts < _EXACT_DOUBLES:
        for block in blocks:
            yield block.astype(np.int64)
            yield block * prices // max(np.gcd.reduce(prices[block]), 1)
