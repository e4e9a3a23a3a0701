"""What overlapping halves lose and cost, by how many items they share, and which."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from dcknap.divide.conquer import vertex_demands
from dcknap.divide.leaves import solve_overlapping
from dcknap.divide.splits import SPLITS
from dcknap.extensions.problems import Row, Standard, percent_above
from dcknap.model.batch import Limits
from dcknap.solvers import SOLVERS
from dcknap.solvers.greedy import relax


def measure(
    standard: Standard,
    distribution: str,
    solver: str,
    trials: int,
    height: int,
    shared: Sequence[int],
) -> Iterator[Row]:
    """The loss and time of each split, choice of shared items and overlap, on balanced trees.

    The guided split is measured after merging and repair, without its core step.
    """
    module, roots = SOLVERS[solver], standard.draw(distribution, range(1, trials + 1))
    optima = module.exact(roots, Limits()).values
    plain = standard.division(height, [standard.level("balanced")])
    for number, root in enumerate(roots.one_by_one(), 1):
        forest = replace(plain, seed=number).tree(root.prices, root.capacities)
        for split, items, count in product(SPLITS, ("break", "random"), sorted({0, *shared})):
            used = relax(root).used if SPLITS[split].is_guided else None
            division = replace(plain, seed=number, split=split, overlap=count, overlap_items=items)
            demands = vertex_demands(root, forest, division)
            started = time.perf_counter()
            found = solve_overlapping(root, forest, demands, used, division, module, Limits())
            seconds = time.perf_counter() - started
            covered = int(root.capacities[found.merged].sum())
            yield {
                "split": split,
                "items": items,
                "shared": count,
                "pair": int(forest.shape.size[forest.shape.parent[-1]]),
                "realization": number,
                "loss": percent_above(root.prices[found.repaired].sum(), optima[number - 1]),
                "surplus": percent_above(covered, root.demands[0]),
                "seconds": seconds,
            }
