"""The guided split: solve the leaves, drop what the merged cover can spare, re-solve a core."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from dcknap.divide.leaves import solve_overlapping
from dcknap.divide.tree import Division, Forest
from dcknap.model.arrays import Integers, Mask, with_part
from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.solvers import Solver, greedy
from dcknap.solvers.heuristics import (
    cheapest_to_change,
    drop,
    greedy_cover,
    surrogate_capacities,
    tightened,
)
from dcknap.solvers.presolve import item_types

#: Growing a tree and merging its leaves take up to this many times as long as sorting the items.
GROWTH = 2
_LEAF_CORE = 12  # whole items that a multidimensional leaf may change, beside its fractional ones
_FEW_TYPES = 24  # an exact solver soon finishes a problem with no more types of item
_SORTING_UNITS = 2**24


class OneDemandGuide:
    """The guide for one demand. `rounded` is the relaxed solution rounded up: the greedy cover."""

    def __init__(self, root: Batch) -> None:
        started = time.monotonic()
        self.root, self.relaxation = root, greedy.relax(root)
        self.rounded = self.greedy = self.relaxation.chosen
        self.bound = int(self.relaxation.bounds[0])
        self.seconds_to_grow = (time.monotonic() - started) * GROWTH

    def capacities(self, is_guided: bool) -> Integers:
        """The one capacity of each item that the sorts see."""
        return self.root.capacities

    def best_cover(self, merged: Mask) -> Mask:
        return self.root.cheapest(merged, self.greedy)

    def fractional_leaves(self, forest: Forest) -> Iterator[tuple[Integers, Batch]]:
        """The items and the problem of the leaf with the break item."""
        root, used = self.root, self.relaxation.used
        for leaf in forest.leaves_with(self.rounded & (used < root.capacities)):
            items = np.sort(leaf)
            yield items, Batch.single(root.prices[items], root.capacities[items], used[items].sum())

    def solve_core(self, chosen: Mask, size: int, solver: Solver, limits: Limits) -> Solutions:
        """Choose again among the `size` items that are cheapest to change (Balas and Zemel 1980).

        A cover either agrees with `chosen` outside the core, and then the core's bound holds for
        it, or it changes an item there, and then costs the relaxed value plus that item's penalty
        at least (Dembo and Hammer 1980). The lesser of the two bounds the whole problem.
        """
        root, relaxation = self.root, self.relaxation
        if root.price(chosen) == self.bound or limits.seconds_left() == 0:
            return root.solutions(chosen, self.bound)
        gains = root.capacities * (relaxation.break_price[0] / relaxation.break_capacity[0])
        penalties = np.where(chosen, gains - root.prices, root.prices - gains)
        penalties -= greedy.ROUNDING * (root.prices + gains)
        in_core = cheapest_to_change(penalties, chosen, size)
        core, chosen = root.part(in_core, chosen), chosen.copy()
        fixed_price, outside = root.price(chosen & ~in_core), math.inf
        if not in_core.all():
            part = Fraction(int(relaxation.rest[0]), int(relaxation.break_capacity[0]))
            relaxed = int(relaxation.base[0]) + int(relaxation.break_price[0]) * part
            outside = math.ceil(relaxed + Fraction(max(0.0, float(penalties[~in_core].min()))))

        def bound_of(bound: int) -> int:
            return max(self.bound, int(min(fixed_price + bound, outside)))

        found = solver.exact(core, limits.restated(partial(with_part, chosen, in_core), bound_of))
        chosen[in_core] = core.cheapest(chosen[in_core], found.chosen)
        return root.solutions(chosen, bound_of(int(found.bounds[0])))


class MultidimensionalGuide:
    """The guide for more than one demand, none of which may be zero."""

    seconds_to_grow = 0.0  # next to nothing beside the relaxation

    def __init__(self, root: Batch, limits: Limits) -> None:
        from dcknap.solvers.general import covers  # one demand has no need of it

        self.root = tightened(root)
        self.relaxed = covers.relaxed(self.root, limits)
        self.greedy = greedy_cover(self.root)
        self.rounded = (self.relaxed.rounded_down > 0) | self.relaxed.is_fractional
        self.bound = max(self.relaxed.duals.bound, 0)

    def capacities(self, is_guided: bool) -> Integers:
        """One capacity an item, for the sorts: the surrogate or, if guided, weighted by duals."""
        at_duals = (self.root.prices - self.relaxed.duals.reduced_prices).clip(min=0)
        values = at_duals if is_guided else surrogate_capacities(self.root)
        return np.ceil(values / (values.max() or 1) * _SORTING_UNITS).astype(np.int64)

    def best_cover(self, merged: Mask) -> Mask:
        return self.root.cheapest(merged, self.greedy) if self.root.covers(merged) else self.greedy

    def fractional_leaves(self, forest: Forest) -> Iterator[tuple[Integers, Batch]]:
        """The items and the problem of each leaf with a fractional item.

        Only the items of least absolute reduced price take part, since solving the whole leaf would
        take longer than solving the core.
        """
        root, relaxed = self.root, self.relaxed
        is_fractional = relaxed.is_fractional
        distances = np.where(is_fractional, -1, np.abs(relaxed.duals.reduced_prices))
        for leaf in forest.leaves_with(is_fractional):
            near = cheapest_to_change(distances[leaf], self.rounded[leaf], _LEAF_CORE)
            if len(items := leaf[near | is_fractional[leaf]]) <= _FEW_TYPES:
                capacities = root.capacities[items]
                share = np.ceil(np.einsum("j,ji->i", relaxed.amounts[items], capacities))
                held = capacities[self.rounded[items]].sum(axis=0)
                demands = np.minimum(share.astype(np.int64), held)
                yield items, Batch.single(root.prices[items], capacities, demands)

    def solve_core(self, chosen: Mask, size: int, solver: Solver, limits: Limits) -> Solutions:
        """Improve `chosen` by a search of the core, then exactly if few items are in doubt.

        That search chooses its own core, so `size` is not used.
        """
        from dcknap.solvers.general import covers

        root, bound = self.root, self.bound
        if not self._has_few_undecided(chosen):
            chosen = covers.improved(self.relaxed, chosen, limits)
        is_open = root.price(chosen) > bound and limits.seconds_left() != 0
        is_open = is_open and not limits.reported(chosen, bound)
        if is_open and self._has_few_undecided(chosen):
            found = solver.exact(replace(root, incumbent=chosen), limits)
            chosen, bound = root.cheapest(found.chosen, chosen), max(bound, int(found.bounds[0]))
        return root.solutions(chosen, bound)

    def _has_few_undecided(self, chosen: Mask) -> bool:
        """Whether a cover cheaper than `chosen` has a choice in only a few types of item."""
        duals = self.relaxed.duals
        least, most, _ = duals.below(self.relaxed.program, self.root.price(chosen))
        if len(np.unique(duals.reduced_prices[least < most])) > _FEW_TYPES:
            return False
        return len(item_types(self.root.part(least < most, chosen)).counts) <= _FEW_TYPES


Guide = OneDemandGuide | MultidimensionalGuide


def guide_of(root: Batch, limits: Limits) -> Guide:
    return MultidimensionalGuide(root, limits) if root.is_multidimensional else OneDemandGuide(root)


# A core of a problem with one demand is as large as a leaf, within these limits.
_SMALLEST_CORE, _LARGEST_CORE = 32, 256


def guided_steps(
    guide: Guide, forest: Forest, division: Division, solver: Solver, limits: Limits
) -> dict[str, Solutions]:
    """The cover after each of the steps "split", "drop" and "core".

    None costs more than the one before, or than the greedy cover. Each leaf must cover what its
    items give to the relaxed solution. A leaf without a fractional item is solved by that already,
    so only the others reach the solver.
    """
    root, merged = guide.root, guide.rounded.copy()
    for_leaves = limits.share(0.2 if root.is_multidimensional else 0.5)
    for_leaves = for_leaves.restated(np.asarray, lambda _: guide.bound)
    if division.overlap and isinstance(guide, OneDemandGuide):
        used = guide.relaxation.used
        demands = forest.totals(used[None])[0]
        overlapping = solve_overlapping(root, forest, demands, used, division, solver, for_leaves)
        merged = root.cheapest(merged, overlapping.repaired)
    elif limits.seconds_left() != 0:
        leaves = list(guide.fractional_leaves(forest))
        for place, (members, leaf) in enumerate(leaves):
            its_share = replace(for_leaves.share(1 / (len(leaves) - place)), needs_proof=False)
            its_share = its_share.restated(partial(with_part, merged, members), int)
            merged[members] = leaf.cheapest(merged[members], solver.exact(leaf, its_share).chosen)
            if for_leaves.reported(None, 0):
                break
    merged = guide.best_cover(merged)
    dropped = drop(root, merged)
    if limits.reported(dropped, guide.bound):
        limits = replace(limits, deadline=0.0)
    largest_leaf = int(forest.shape.size[forest.shape.is_leaf].max())
    size = min(max(largest_leaf, _SMALLEST_CORE), _LARGEST_CORE)
    return {
        "split": root.solutions(merged, guide.bound),
        "drop": root.solutions(dropped, guide.bound),
        "core": guide.solve_core(dropped, size, solver, limits),
    }
