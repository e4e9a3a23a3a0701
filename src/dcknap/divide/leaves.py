"""Solving the leaves of a tree, and merging their covers into one of the whole problem."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dcknap.divide.tree import Division, Forest, frozen_generator
from dcknap.model.arrays import Integers, Mask, offsets_of, with_part
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import Solver
from dcknap.solvers.greedy import by_specific_weight, relax
from dcknap.solvers.heuristics import cheapest_to_change, repair

# Seconds for the first covers of all the leaves, where the caller follows the search.
_FIRST_TRY = 0.05


def merged_leaves(leaves: Batch, items: Integers, solver: Solver, limits: Limits) -> Mask:
    """Solve the leaves, and join their covers in one mask. `items` has each leaf item's position.

    If the caller follows the search (`limits.is_stepwise`), every leaf first gets a short try.
    Those left unproven are then solved in turn, so that each improvement can be reported as a whole
    cover. The bounds in those reports are not valid: the caller must replace them.
    """
    limits, merged = replace(limits, needs_proof=False), np.zeros(len(items), dtype=np.bool_)
    if not (limits.is_stepwise and solver.proves):
        return with_part(merged, items, solver.exact(leaves, limits.unmonitored()).chosen)
    first = solver.exact(leaves, limits.unmonitored().within(_FIRST_TRY))
    merged[items], unproven = first.chosen, np.flatnonzero(first.values > first.bounds)
    for turn, place in enumerate(unproven[:, None]):
        if limits.reported(merged, 0) or limits.seconds_left() == 0:
            break
        leaf, members = leaves.select(place), items[leaves.entries(place)]
        own = limits.share(1 / (len(unproven) - turn))
        found = solver.exact(leaf, own.restated(partial(with_part, merged, members), int))
        merged[members] = leaf.cheapest(found.chosen, merged[members])
    return merged


@dataclass(frozen=True)
class Overlapping:
    """The union of the pairs' solutions, which may fall short, and the cover made by repair."""

    merged: Mask
    repaired: Mask


def solve_overlapping(
    root: Batch,
    forest: Forest,
    demands: Integers,
    used: Integers | None,
    division: Division,
    solver: Solver,
    limits: Limits,
) -> Overlapping:
    """Solve each pair of sibling leaves as one problem, and merge their solutions.

    `demands` has one for each vertex. Under the guided split, `used` is the capacity that each item
    gives to the relaxed solution, and sets each pair's two demands; otherwise it is None.
    """
    shape = forest.shape
    is_leaf, generator = shape.is_leaf, frozen_generator(division.seed)
    # In preorder, a vertex that two leaves follow is their parent.
    parents = np.flatnonzero(~is_leaf[:-2] & is_leaf[1:-1] & is_leaf[2:])
    is_alone = is_leaf.copy()
    is_alone[parents + 1] = is_alone[parents + 2] = False
    alone = np.flatnonzero(is_alone)
    limits = replace(limits, needs_proof=False)
    merged = np.zeros(len(root.prices), dtype=np.bool_)
    if len(alone):
        nodes = forest.nodes(alone, root.prices[None], root.capacities[None], demands[None])
        found = solver.exact(nodes, limits.share(0.3).unmonitored())
        merged[forest.members(alone)[0]] = found.chosen

    def repaired(chosen: Mask) -> Mask:
        return chosen if root.covers(chosen) else repair(root, chosen)

    groups, pairs, preparing = [], [], limits.share(0.3)
    for parent in parents:
        if preparing.seconds_left() == 0:
            break
        members = forest.items_of(parent)
        pair = Batch.single(root.prices[members], root.capacities[members], int(demands[parent]))
        is_left = np.arange(len(members)) < shape.size[parent + 1]
        shared = _shared(pair, division, generator)
        sides = np.column_stack([is_left | shared, ~is_left | shared])
        rows = _row_demands(pair, sides, None if used is None else used[members], division.rounding)
        groups.append(members)
        pairs.append((sides * pair.capacities[:, None], rows))
    if pairs:
        items, (tables, amounts) = np.concatenate(groups), zip(*pairs, strict=True)
        offsets = offsets_of(shape.size[parents[: len(pairs)]])
        batch = Batch(root.prices[items], np.concatenate(tables), offsets, np.array(amounts))
        for_pairs = limits.restated(lambda part: repaired(with_part(merged, items, part)), int)
        merged[items] = merged_leaves(batch, np.arange(len(items)), solver, for_pairs)
    return Overlapping(merged, repaired(merged))


def _shared(pair: Batch, division: Division, generator: np.random.RandomState) -> Mask:
    """The items that both leaves get: those nearest the break item, or random ones."""
    count = len(pair.prices)
    if division.overlap_items == "random":
        return generator.permutation(count) < division.overlap
    chosen = relax(pair).chosen
    ranks = np.argsort(by_specific_weight(pair)).astype(np.float64)
    return cheapest_to_change(np.where(chosen, -ranks, ranks), chosen, division.overlap)


def _row_demands(pair: Batch, sides: Mask, used: Integers | None, rounding: str) -> Integers:
    """A pair's two demands. With no item shared, these are the leaves' own demands."""
    if used is not None:
        return used @ sides
    demand, total = int(pair.demands[0]), max(int(pair.capacities.sum()), 1)
    left, right = (demand * held for held in (pair.capacities @ sides).tolist())
    if rounding == "up":
        return np.array([-(-left // total), right // total])
    return np.array([left // total, -(-right // total)])
