"""Solving one problem through a pruned tree, and merging the leaves' solutions."""

import time

import numpy as np

from dcknap.divide.guided import GROWTH, guide_of, guided_steps
from dcknap.divide.leaves import merged_leaves, solve_overlapping
from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import Division, Forest
from dcknap.model.arrays import Integers
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.model.errors import FunctionError, InputError
from dcknap.model.functions import node_name
from dcknap.solvers import SOLVERS, Solver
from dcknap.solvers.greedy import relax
from dcknap.solvers.heuristics import drop, without_zero_demands
from dcknap.solvers.shapes.pieces import cover_in_pieces, is_cover, is_plain

# The time of a larger problem's relaxation is judged by that of so many of its items.
_SAMPLE = 2**15
# The share of the time in which a tree may grow. Sharing out the demand takes about as long again.
_FOR_GROWING = 0.25


def conquer(root: Batch, division: Division, solver: Solver, limits: Limits) -> Solutions:
    """The merged solution of a single problem, with a bound that holds for the whole of it."""
    if root.rows is not None and (is_plain(root) or (division.height and is_cover(root))):
        return cover_in_pieces(root, lambda it, own: conquer(it, division, solver, own), limits)
    if division.height == 0 or root.rows is not None:
        return solver.exact(root, limits)
    if division.overlap and callable(division.split):
        raise InputError(f"is {division.overlap}; with a function as split it must be 0", "overlap")
    if root.is_multidimensional:
        if division.overlap:
            reason = f"is {division.overlap}; with several demands it must be 0"
            raise InputError(reason, "overlap")
        if not root.demands.any():
            return solver.exact(root, limits)
        root = without_zero_demands(root)
    elif solver is SOLVERS["native"] and _is_too_late_to_sort(root, limits):
        return solver.exact(root, limits)
    is_guided = SPLITS[division.split].is_guided
    guide = guide_of(root, limits.share(0.7 if is_guided else 0.4).unmonitored())
    if is_guided and limits.reported(guide.greedy, guide.bound):
        return root.solutions(guide.greedy, guide.bound)
    # A tree's sort cannot be interrupted, so it starts only if there is time to end it.
    if (left := limits.seconds_left()) is not None and left <= guide.seconds_to_grow:
        chosen = drop(root, guide.best_cover(guide.rounded)) if is_guided else guide.greedy
        return root.solutions(chosen, guide.bound)
    forest = division.tree(root.prices, guide.capacities(is_guided), limits.share(_FOR_GROWING))
    if len(forest.shape) == 1:
        return solver.exact(root, limits)
    if is_guided:
        return guided_steps(guide, forest, division, solver, limits)["core"]
    demands = vertex_demands(root, forest, division)
    bounded = limits.restated(np.asarray, lambda _: guide.bound)
    if division.overlap:
        chosen = solve_overlapping(root, forest, demands, None, division, solver, bounded).repaired
        return root.solutions(chosen, guide.bound)
    leaves = forest.shape.leaves(forest.shape.tree_height)
    batch = forest.nodes(leaves, root.prices[None], root.capacities[None], demands[None])
    try:
        chosen = merged_leaves(batch, forest.members(leaves)[0], solver, bounded)
    except FunctionError as error:
        leaf = leaves[error.problem]
        name = node_name(forest.shape.height[leaf], forest.items_of(leaf))
        raise error.at(name) from error.__cause__
    return root.solutions(chosen, guide.bound)


def vertex_demands(root: Batch, forest: Forest, division: Division) -> Integers:
    """Each vertex's share of a single problem's demands. Each is split by its own column."""
    columns, demands = root.table.T, root.demands.ravel()
    prices = np.broadcast_to(root.prices, columns.shape)
    shares = SPLITS[division.split].shares(forest, prices, columns, demands, division.rounding)
    return shares.T if root.is_multidimensional else shares[0]


def _is_too_late_to_sort(root: Batch, limits: Limits) -> bool:
    """Whether the time left is too short for a tree. The native solver needs no sort."""
    count = len(root.prices)
    if count < 2 * _SAMPLE or (left := limits.seconds_left()) is None:
        return False
    started = time.thread_time()  # one pause of so short a sample would distort the wall clock
    relax(Batch.single(root.prices[:_SAMPLE], root.capacities[:_SAMPLE], 0))
    return left <= (time.thread_time() - started) * count / _SAMPLE * (1 + GROWTH)
