"""`dcknap.nodes`: one problem's tree as a pandas DataFrame."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dcknap.api import Numbers
from dcknap.divide.conquer import vertex_demands
from dcknap.model.batch import Batch
from dcknap.model.errors import InputError
from dcknap.model.problem import Problem
from dcknap.options import Options
from dcknap.solvers import SOLVERS
from dcknap.study.trees import Trees
from dcknap.study.values import GUIDED, node_columns

_KEYWORDS = ("tree", "sort", "head_fraction", "min_size", "split", "rounding", "solver", "seed")
_PRICES = ("relaxed", "exact", "greedy", "optimum", "dropped", "merged", "bound", "total_price")


def in_own_terms(nodes: pd.DataFrame, price_scale: int, capacity_scale: int) -> pd.DataFrame:
    """Nodes in the user's units, whose decimals these scales had turned into whole numbers.

    Where the nodes are the covers of what a packing leaves out, their values become its profits,
    and their demands its capacities.
    """
    nodes = nodes.copy()
    demands = [name for name in nodes.columns if name.startswith("demand")]
    totals = [name for name in nodes.columns if name.startswith("total_capacity")]
    if "total_price" in nodes:
        whole = nodes.groupby("realization")["total_price"].transform("first")
        for name in nodes.columns.intersection(["relaxed", "exact", "greedy"]):
            nodes[name] = nodes["total_price"] - nodes[name]
        for name in nodes.columns.intersection(["optimum", *GUIDED]):
            nodes[name] = whole - nodes[name]
        nodes[demands] = nodes[totals].to_numpy() - nodes[demands].to_numpy()
    scales = dict.fromkeys(_PRICES, price_scale) | dict.fromkeys(demands + totals, capacity_scale)
    changed = (name for name in nodes.columns if scales.get(name, 1) != 1)
    return nodes.assign(**{name: nodes[name] / scales[name] for name in changed})


def nodes(
    prices: Numbers,
    capacities: Numbers,
    demand: Numbers,
    *,
    height: int | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """Divide one problem as `solve` does, and solve every node of its tree.

    Args:
        height: Where the tree ends; by default, where `min_size` ends it.
        keywords: Any of `tree`, `sort`, `head_fraction`, `min_size`, `split`, `rounding`, `solver`
            and `seed`, as for `solve`.

    Returns:
        A row for each node, in preorder, with the columns of the workflow's nodes/ in the caller's
        units, and `items`: the positions of the node's items in the input.
    """
    for name in keywords.keys() - set(_KEYWORDS):
        raise TypeError(f"nodes() takes no {name!r}; it takes height, {', '.join(_KEYWORDS)}")
    options = Options.checked(keywords | ({} if height is None else {"height": height}))
    problem = Problem.checked(prices, capacities, demand, packs=False)
    if len(problem.constraints) > 1:
        raise InputError("has several columns; nodes() takes one demand", "capacities")
    (constraint,) = problem.constraints
    for name, column in (("prices", problem.prices), ("capacities", constraint.column)):
        if not len(column.low):
            raise InputError("is empty, and a tree needs an item", name)
        if not column.is_exact:
            raise InputError("has more digits than whole numbers can hold; round them", name)
    root = Batch.single(problem.prices.low, *constraint.in_units(strict=True))
    division = replace(options.division, height=len(root.prices) if height is None else height)
    forest = division.tree(root.prices, root.capacities)
    demands = vertex_demands(root, forest, division)
    trees = Trees(np.array([1]), forest, root.prices[None], root.capacities[None], demands[None])
    frame = pd.DataFrame(node_columns(trees, SOLVERS[options.solver], division.split == "guided"))
    frame = frame.drop(columns=["optimum", "proven"])
    frame = in_own_terms(frame, problem.prices.scale, constraint.column.scale)
    ranges = zip(forest.shape.start, forest.shape.size, strict=True)
    items = [sorted(forest.items[0, start : start + size].tolist()) for start, size in ranges]
    return frame.assign(items=pd.Series(items))
