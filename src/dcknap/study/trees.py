"""The trees of an experiment: its items, divided, with a demand for each vertex.

Every vertex is a covering problem. A problem that maximizes is stated, as in the library, as the
cover of the items that are left out: its demand is the total weight less the capacity.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dcknap.divide.guided import Guide, guide_of
from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import Forest, Level, grow
from dcknap.model.arrays import Integers
from dcknap.model.batch import MAX_TOTAL, Batch, Limits
from dcknap.model.errors import InfeasibleError, SolverError
from dcknap.solvers.heuristics import greedy_cover, without_zero_demands
from dcknap.study.draws import realization_seed
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Trees:
    """Arrays have a row for each realization; items are in input order, vertices in preorder.

    With several constraints, `capacities` and `demands` have one more axis, for the constraints.
    """

    realizations: Integers
    forest: Forest
    prices: Integers
    capacities: Integers
    demands: Integers
    maximizes: bool = False

    def __len__(self) -> int:
        return len(self.realizations)

    def nodes(self, vertices: Integers) -> Batch:
        return self.forest.nodes(vertices, self.prices, self.capacities, self.demands)

    @property
    def roots(self) -> Batch:
        return self.nodes(np.array([0]))

    def columns(self) -> dict[str, NDArray[Any]]:
        """The first columns of trees/ and nodes/, with a row for each realization and vertex.

        Trees that maximize have each vertex's totals too, which turn a cover into a packing.
        """
        shape = self.forest.shape
        of_shape = {
            "vertex": np.arange(len(shape)),
            "parent": shape.parent,
            "height": shape.height,
            "leaf": shape.is_leaf,
            "size": shape.size,
        }
        of_vertices = by_constraint("demand", self.demands)
        if self.maximizes:
            of_vertices["total_price"] = self.forest.totals(self.prices)
            for name, column in by_constraint("total_capacity", self.capacities).items():
                of_vertices[name] = self.forest.totals(column)
        return {
            "realization": np.repeat(self.realizations, len(shape)),
            **{name: np.tile(column, len(self)) for name, column in of_shape.items()},
            **{name: table.ravel() for name, table in of_vertices.items()},
        }

    def in_batches(self, size: int) -> Iterator["Trees"]:
        for start in range(0, len(self), size):
            rows = slice(start, start + size)
            forest = Forest(self.forest.shape, self.forest.items[rows])
            numbers = self.prices[rows], self.capacities[rows], self.demands[rows]
            yield Trees(self.realizations[rows], forest, *numbers, self.maximizes)


def by_constraint(name: str, values: Integers) -> dict[str, Integers]:
    """A table under `name` or, with several constraints, under `name_1`, `name_2` and so on."""
    if values.ndim == 2:
        return {name: values}
    return {f"{name}_{at + 1}": values[:, :, at] for at in range(values.shape[2])}


def sort_seeds(seed: int, size: int, realizations: Integers) -> list[list[int]]:
    return [realization_seed(seed, "sort", size, number) for number in realizations.tolist()]


def build_trees(experiment: Experiment, items: Items, seed: int = 0) -> Trees:
    """The trees of `items`. Their own limits and prices serve where the experiment gives none."""
    capacities, realizations = items.capacities, items.realizations
    _check_totals("capacities", capacities, realizations)
    items = items.at(experiment.occupancy, experiment.rate)
    if items.prices is None or items.limits is None:
        raise ValueError(f"{experiment.name} needs a rate or prices, and an occupancy or demands")
    prices, demands = items.prices, items.demands
    _check_totals("prices", prices, realizations)
    shortfalls = (demands - capacities.sum(axis=1)).reshape(len(demands), -1).max(axis=1)
    if shortfalls.max() > 0:
        raise InfeasibleError(
            f"the demand of realization {realizations[shortfalls.argmax()]} is "
            f"{shortfalls.max()} more than its items' total capacity"
        )
    keys = capacities
    if capacities.ndim == 3:
        roots = list(map(Batch.single, prices, capacities, demands))
        keys = np.stack([_one_capacity(root, experiment.split == "guided") for root in roots])
    seeds = sort_seeds(seed, capacities.shape[1], realizations)
    level = Level(experiment.tree, experiment.sort, experiment.head_fraction)
    forest = grow(prices, keys, [level], experiment.min_size, seeds)
    if capacities.ndim == 3 and experiment.split == "guided":
        shares = _guided_shares(forest, roots)
    else:  # each demand is split by its own column
        split = partial(SPLITS[experiment.split].shares, forest, prices)
        columns = np.moveaxis(np.atleast_3d(capacities), 2, 0)
        pairs = zip(columns, demands.reshape(len(demands), -1).T, strict=True)
        shares = np.stack([split(*pair, experiment.rounding) for pair in pairs], axis=2)
    shares = shares if capacities.ndim == 3 else shares[:, :, 0]
    return Trees(realizations, forest, prices, capacities, shares, items.maximizes)


def _one_capacity(root: Batch, is_guided: bool) -> Integers:
    """What the sorts see of an item with several capacities. The library sorts by the same."""
    if not root.demands.any():
        return root.capacities.sum(axis=1)
    return guide_for(root).capacities(is_guided)


def guide_for(problem: Batch) -> Guide:
    """The library's relaxation of one problem, which must ask for something."""
    if problem.is_multidimensional:
        problem = without_zero_demands(problem)
    return guide_of(problem, Limits())


def relaxed_and_greedy(problem: Batch) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The relaxed solution and the greedy cover of one problem with several demands."""
    if not problem.demands.any():
        return np.zeros(len(problem.prices)), np.zeros(len(problem.prices), dtype=np.bool_)
    from dcknap.solvers.general.covers import relaxed  # one demand has no need of it

    problem = without_zero_demands(problem)
    return relaxed(problem, Limits()).amounts, greedy_cover(problem)


def _guided_shares(forest: Forest, roots: list[Batch]) -> Integers:
    """What each vertex's items give to the relaxed solution, for each of several demands."""
    used = [np.ceil(relaxed_and_greedy(it)[0][:, None].round(9) * it.capacities) for it in roots]
    columns = np.moveaxis(np.array(used, dtype=np.int64), 2, 0)
    shares = np.stack([forest.totals(column) for column in columns], axis=2)
    shares[:, 0] = [root.demands[0] for root in roots]
    return shares


def one_by_one(function: Callable[[Any], _Result], whole: Items | Trees) -> Iterator[_Result]:
    """Call `function` on each realization apart, and name the one in which a user's method fails.

    A user's builder may give each tree a shape of its own.
    """
    for part in whole.in_batches(1):
        try:
            yield function(part)
        except (ValueError, SolverError) as error:
            raise ValueError(f"in realization {part.realizations[0]}, {error}") from error


def _check_totals(what: str, values: Integers, realizations: Integers) -> None:
    totals = values.sum(axis=1, dtype=np.float64).reshape(len(values), -1).max(axis=1)
    if totals.max() >= MAX_TOTAL:
        raise ValueError(
            f"the {what} of realization {realizations[totals.argmax()]} add up to "
            f"{totals.max():.3g}; the limit is {MAX_TOTAL:.3g}"
        )
