"""Solving one problem through a pruned tree, and merging the leaves' solutions."""

from dataclasses import dataclass

import numpy as np

from dcknap.divide.splits import proportional_demands
from dcknap.divide.tree import Level, grow
from dcknap.solvers import Solver
from dcknap.solvers.batch import Answers, Limits, Nodes
from dcknap.solvers.greedy import relax

SPLITS = ("proportional",)


@dataclass(frozen=True)
class Division:
    """How to divide a problem."""

    height: int
    levels: tuple[Level, ...] = (Level(),)
    min_size: int = 4
    split: str = "proportional"
    rounding: str = "up"
    seed: int = 0
    overlap: int = 0
    overlap_items: str = "break"


def conquer(root: Nodes, division: Division, solver: Solver, limits: Limits) -> Answers:
    """The merged solution of a single node, with a bound that holds for the whole node."""
    prices, capacities = root.prices[None], root.capacities[None]
    forest = grow(
        prices, capacities, division.levels, division.min_size, [division.seed], division.height
    )
    if len(forest.shape) == 1:
        return solver.exact(root, limits)
    bounds = relax(root).bounds
    demands = proportional_demands(forest, capacities, root.demands, division.rounding)
    leaves = forest.shape.leaves(division.height)
    answers = solver.exact(forest.nodes(leaves, prices, capacities, demands), limits)
    chosen = np.zeros(len(root.prices), dtype=np.bool_)
    chosen[forest.members(leaves)[0]] = answers.chosen
    return Answers(chosen, answers.values.sum(keepdims=True), bounds)
