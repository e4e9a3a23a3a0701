"""The trees of an experiment: its items, divided, with a demand for each vertex."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import Forest, Level, grow
from dcknap.model.arrays import Integers
from dcknap.model.batch import MAX_TOTAL, Batch
from dcknap.model.errors import InfeasibleError, SolverError
from dcknap.model.pricing import demands_at, prices_at
from dcknap.study.draws import realization_seed
from dcknap.study.experiment import Experiment


@dataclass(frozen=True)
class Items:
    """Realizations `first`, `first + 1`, ..., with a row each. A rate may stand for prices."""

    capacities: Integers
    prices: Integers | None = None
    demands: Integers | None = None
    first: int = 1


@dataclass(frozen=True)
class Trees:
    """Arrays have a row for each realization; items are in input order, vertices in preorder."""

    realizations: Integers
    forest: Forest
    prices: Integers
    capacities: Integers
    demands: Integers

    def __len__(self) -> int:
        return len(self.realizations)

    def nodes(self, vertices: Integers) -> Batch:
        return self.forest.nodes(vertices, self.prices, self.capacities, self.demands)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The first columns of trees/ and nodes/, with a row for each realization and vertex."""
        shape = self.forest.shape
        of_shape = {
            "vertex": np.arange(len(shape)),
            "parent": shape.parent,
            "height": shape.height,
            "leaf": shape.is_leaf,
            "size": shape.size,
        }
        return {
            "realization": np.repeat(self.realizations, len(shape)),
            **{name: np.tile(column, len(self)) for name, column in of_shape.items()},
            "demand": self.demands.ravel(),
        }

    def listed_in(self, order: Integers) -> "Trees":
        """The same trees, as if each row's items had been given in `order`."""
        items = np.take_along_axis(np.argsort(order, axis=1), self.forest.items, axis=1)
        prices, capacities = (
            np.take_along_axis(v, order, 1) for v in (self.prices, self.capacities)
        )
        return Trees(
            self.realizations, Forest(self.forest.shape, items), prices, capacities, self.demands
        )

    def in_batches(self, size: int) -> Iterator["Trees"]:
        for start in range(0, len(self), size):
            rows = slice(start, start + size)
            forest = Forest(self.forest.shape, self.forest.items[rows])
            yield Trees(
                self.realizations[rows],
                forest,
                self.prices[rows],
                self.capacities[rows],
                self.demands[rows],
            )


def sort_seeds(seed: int, size: int, realizations: Integers) -> list[list[int]]:
    return [realization_seed(seed, "sort", size, number) for number in realizations.tolist()]


def build_trees(
    experiment: Experiment,
    capacities: Integers,
    *,
    first: int = 1,
    seed: int = 0,
    demands: Integers | None = None,
    prices: Integers | None = None,
) -> Trees:
    """The trees of realizations `first`, `first + 1`, ...

    `demands` and `prices` are used where the experiment has no occupancy, or no rate.
    """
    realizations = np.arange(first, first + len(capacities))
    _check_totals("capacities", capacities, realizations)
    if experiment.rate is not None:
        prices = prices_at(experiment.rate, capacities)
    if experiment.occupancy is not None:
        demands = demands_at(experiment.occupancy, capacities)
    if prices is None or demands is None:
        raise ValueError(f"{experiment.name} needs a rate or prices, and an occupancy or demands")
    _check_totals("prices", prices, realizations)
    shortfalls = demands - capacities.sum(axis=1)
    if shortfalls.max() > 0:
        raise InfeasibleError(
            f"the demand of realization {realizations[shortfalls.argmax()]} is "
            f"{shortfalls.max()} more than its items' total capacity"
        )
    seeds = sort_seeds(seed, capacities.shape[1], realizations)
    level = Level(experiment.tree, experiment.sort, experiment.head_fraction)
    forest = grow(prices, capacities, [level], experiment.min_size, seeds)
    shares = SPLITS[experiment.split].shares(
        forest, prices, capacities, demands, experiment.rounding
    )
    return Trees(realizations, forest, prices, capacities, shares)


def build_forests(experiment: Experiment, items: Items, seed: int, apart: bool) -> Iterator[Trees]:
    """The trees of `items`: all at once, or `apart`, so that each may have a shape of its own."""
    count = len(items.capacities)
    for rows in [slice(row, row + 1) for row in range(count)] if apart else [slice(0, count)]:
        prices, demands = (None if it is None else it[rows] for it in (items.prices, items.demands))
        given = {"first": items.first + rows.start, "seed": seed}
        with in_realization(given["first"]) if apart else nullcontext():
            trees = build_trees(
                experiment, items.capacities[rows], prices=prices, demands=demands, **given
            )
        yield trees


@contextmanager
def in_realization(number: int) -> Iterator[None]:
    """Adds the realization to the message of a user's function that fails."""
    try:
        yield
    except (ValueError, SolverError) as error:
        raise ValueError(f"in realization {number}, {error}") from error


def _check_totals(what: str, values: Integers, realizations: Integers) -> None:
    totals = values.sum(axis=1, dtype=np.float64)
    if totals.max() >= MAX_TOTAL:
        raise ValueError(
            f"the {what} of realization {realizations[totals.argmax()]} add up to "
            f"{totals.max():.3g}; the limit is {MAX_TOTAL:.3g}"
        )
