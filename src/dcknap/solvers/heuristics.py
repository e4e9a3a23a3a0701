"""Quick covers and moves on them, for any number of demands. Covers are decided in integers."""

from dataclasses import replace

import numpy as np

from dcknap.model.arrays import Floats, Integers, Mask
from dcknap.model.batch import Batch

_BLOCK = 2_048  # items that are tried for dropping at once


def surrogate_capacities(batch: Batch) -> Floats:
    """One capacity an item: the fractions of its problem's demands that it covers, added up."""
    demands = batch.demands.reshape(len(batch), -1)
    demands = demands if len(batch) == 1 else demands[batch.owners]
    units = np.where(demands > 0, 1 / np.maximum(demands, 1), 0)
    return np.einsum("ji,ji->j", np.minimum(batch.table, demands), units)


def greedy_cover(batch: Batch) -> Mask:
    """Each problem's items by descending surrogate capacity for their price, until they cover."""
    surrogate = surrogate_capacities(batch)
    with np.errstate(divide="ignore", invalid="ignore"):
        keys = np.where(surrogate > 0, batch.prices / surrogate, np.inf)
    order = np.lexsort((keys, batch.owners))
    before = np.zeros((len(order) + 1, batch.table.shape[1]), dtype=np.int64)
    np.cumsum(batch.table.take(order, axis=0, out=before[1:], mode="clip"), axis=0, out=before[1:])
    demands = batch.demands.reshape(len(batch), -1)
    if len(batch) > 1:
        before[:-1] -= before[batch.offsets[batch.owners]]
        demands = demands[batch.owners]
    chosen = np.empty(len(order), dtype=np.bool_)
    chosen[order] = (before[:-1] < demands).any(axis=1)
    return chosen


def drop(problem: Batch, chosen: Mask) -> Mask:
    """A single problem's cover without the items that it can spare, the highest price first."""
    capacities, surplus, chosen = problem.table, problem.surplus(chosen), chosen.copy()
    spare = np.flatnonzero(chosen & (capacities <= surplus).all(axis=1))
    spare = spare[np.argsort(-problem.prices[spare], kind="stable")]
    for block in np.split(spare, range(_BLOCK, len(spare), _BLOCK)):
        # The first that remains fits in the surplus, so every round drops at least one.
        while len(block := block[(capacities[block] <= surplus).all(axis=1)]):
            fitting = (np.cumsum(capacities[block], axis=0) <= surplus).all(axis=1)
            chosen[block[fitting]] = False
            surplus -= capacities[block[fitting]].sum(axis=0)
            block = block[~fitting]
    return chosen


def repair(problem: Batch, chosen: Mask) -> Mask:
    """Fill a single problem's shortfall greedily, and then drop what is not needed."""
    filled = chosen.copy()
    if not problem.covers(chosen):
        filled[~chosen] = greedy_cover(problem.part(~chosen, chosen))
    return drop(problem, filled)


def without_zero_demands(problem: Batch) -> Batch:
    """A single multidimensional problem, less the resources of which nothing is asked."""
    if (is_asked := problem.demands[0] > 0).all():
        return problem
    capacities = np.ascontiguousarray(problem.capacities[:, is_asked])
    return replace(problem, capacities=capacities, demands=problem.demands[:, is_asked])


def tightened(problem: Batch) -> Batch:
    """The problem with each capacity cut to its demand: the same covers, a stronger relaxation."""
    if problem.capacities.max(initial=0) <= problem.demands.min():
        return problem
    return replace(problem, capacities=np.minimum(problem.capacities, problem.demands[0]))


def cheapest_to_change(penalties: Floats, chosen: Mask, size: int) -> Mask:
    """`size` items of least penalty: half of them chosen and half not, where there are enough."""
    inside, outside = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    from_inside = min(len(inside), max(size // 2, size - len(outside)))
    in_core = np.zeros_like(chosen)
    in_core[inside[_smallest(penalties[inside], from_inside)]] = True
    in_core[outside[_smallest(penalties[outside], size - from_inside)]] = True
    return in_core


def _smallest(keys: Floats, count: int) -> Integers:
    """The positions of the `count` least keys; ties keep the input order."""
    if 0 < count < len(keys):
        near = np.flatnonzero(keys <= np.partition(keys, count - 1)[count - 1])
        return near[np.argsort(keys[near], kind="stable")[:count]]
    return np.arange(min(count, len(keys)))
