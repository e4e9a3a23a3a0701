"""Settling in NumPy what is easy in a batch, so that CBC or HiGHS gets only the rest."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers, Mask, offsets_of
from dcknap.model.batch import Batch, Solutions
from dcknap.solvers.greedy import relax


class Way(StrEnum):
    """How a problem's exact value was settled."""

    PRESOLVE = "presolve"  #: fixing the dominant items left no choice
    BOUNDS = "bounds"  #: a greedy cover met the relaxation's bound
    REPEAT = "repeat"  #: what was left is the same as another problem of the batch
    PROGRAM = "integer program"  #: a backend's proposal was proven optimal
    NATIVE = "native"  #: by the native solver, which also steps in where a proposal is not optimal
    FUNCTION = "user's function"


@dataclass(kw_only=True)
class Settled(Solutions):
    """Solutions that say in which `Way` each was found."""

    ways: NDArray[Any]


@dataclass(frozen=True)
class ItemTypes:
    """Equal items merged: a batch with one item a type, and how many there are of each."""

    batch: Batch
    counts: Integers
    order: Integers  #: the original items, type after type

    def spread(self, amounts: Integers) -> Mask:
        """Choose the first `amounts[k]` items of each type."""
        ends = np.repeat(offsets_of(self.counts)[:-1] + amounts, self.counts)
        chosen = np.empty(len(self.order), dtype=np.bool_)
        chosen[self.order] = np.arange(len(self.order)) < ends
        return chosen


def _run_starts(*columns: Integers) -> Integers:
    changed = np.zeros(len(columns[0]), dtype=np.bool_)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changed)


def _narrowed(key: Integers) -> NDArray[Any]:
    """The same numbers in 16 bits if they fit, which NumPy sorts by radix, in linear time."""
    return key.astype(np.int16) if np.abs(key).max(initial=0) < 2**15 else key


def fix_dominant(nodes: Batch) -> tuple[Batch, Integers, Integers]:
    """Fix the items that some optimum surely chooses.

    Among items of one price it is never worse to leave out the smaller, and what is left out must
    fit in the slack, Σc − D. So only the smallest few of each price remain open.

    Returns the problems on the open items, ordered by price and capacity; the places of those items
    in `nodes`; and each problem's price of the fixed items.
    """
    owners = nodes.owners
    order = np.lexsort([_narrowed(key) for key in (nodes.capacities, nodes.prices, owners)])
    prices, capacities = nodes.prices[order], nodes.capacities[order]
    slack = nodes.totals(capacities) - nodes.demands
    starts = _run_starts(owners, prices)
    by_price = Batch(prices, capacities, np.append(starts, len(prices)), np.zeros_like(starts))
    is_open = by_price.running(capacities) <= slack[owners]
    reduced = Batch(
        prices[is_open],
        capacities[is_open],
        offsets_of(nodes.totals(is_open.astype(np.int64))),
        np.maximum(nodes.totals(capacities * is_open) - slack, 0),
    )
    return reduced, order[is_open], nodes.totals(prices * ~is_open)


def item_types(batch: Batch) -> ItemTypes:
    """Merge equal items. With one demand they must be neighbours, as after `fix_dominant`."""
    owners, order = batch.owners, np.arange(len(batch.prices))
    if batch.is_multidimensional:
        order = np.lexsort((batch.prices, *batch.capacities.T, owners))
    starts = _run_starts(owners, batch.prices[order], *batch.table[order].T)
    firsts, offsets = order[starts], offsets_of(np.bincount(owners[starts], minlength=len(batch)))
    merged = Batch(batch.prices[firsts], batch.capacities[firsts], offsets, batch.demands)
    return ItemTypes(merged, np.diff(starts, append=len(owners)), order)


def originals(nodes: Batch) -> Integers:
    """For each node, the first node of the batch that is the very same problem."""
    pairs = np.column_stack([nodes.prices, nodes.capacities])
    content, edges = pairs.tobytes(), (nodes.offsets * 2 * pairs.itemsize).tolist()
    seen: dict[tuple[bytes, int], int] = {}
    firsts = [
        seen.setdefault((content[edges[node] : edges[node + 1]], demand), node)
        for node, demand in enumerate(nodes.demands.tolist())
    ]
    return np.array(firsts, dtype=np.int64)


def first_answers(nodes: Batch) -> Solutions:
    """Greedy covers improved by one move, and the relaxation's bound rounded up to a possible sum.

    Where the two meet, the node is proven. The move either drops the costliest item that is not
    needed, or replaces the break item by the cheapest one that also completes the cover.
    """
    relaxation = relax(nodes)
    owners, prices, capacities = nodes.owners, nodes.prices, nodes.capacities
    greedy = relaxation.chosen
    excess = (nodes.totals(capacities * greedy) - nodes.demands)[owners]
    is_break = greedy & (relaxation.used < capacities)
    completes = ~greedy & (excess > 0) & (capacities >= relaxation.rest[owners])
    savings = np.where(greedy & (capacities <= excess), prices, 0)
    savings = np.where(completes, relaxation.break_price[owners] - prices, savings)

    best = np.zeros(len(nodes), dtype=np.int64)
    np.maximum.at(best, owners, savings)
    is_best = (savings > 0) & (savings == best[owners])
    move = is_best & (nodes.running(is_best.astype(np.int64)) == 1)
    replaced = nodes.totals((move & completes).astype(np.int64)) > 0
    chosen = (greedy ^ move) & ~(is_break & replaced[owners])

    step = np.zeros(len(nodes), dtype=np.int64)
    np.gcd.at(step, owners, prices)
    step = np.maximum(step, 1)
    return nodes.solutions(chosen, -(-relaxation.bounds // step) * step)
