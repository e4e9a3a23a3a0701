"""The three values of every node of a tree, each answer checked before it is believed."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.divide.guided import guided_steps
from dcknap.divide.tree import Forest, Shape
from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch, Limits
from dcknap.model.errors import FunctionError, SolverError
from dcknap.options import Options
from dcknap.solvers import SOLVERS, Solver
from dcknap.solvers.presolve import Settled, Way
from dcknap.study.efficiencies import NOT_PROVEN
from dcknap.study.trees import Trees, guide_for, relaxed_and_greedy

# Larger batches hold more repeated nodes, and take more memory.
_ITEMS_A_BATCH = 50_000
#: The columns that only the nodes of the guided split have.
GUIDED = ("dropped", "merged", "bound")

#: Tables by name, with a row for each realization and a column for each vertex.
Values = dict[str, NDArray[Any]]


def node_columns(
    trees: Trees, solver: Solver, is_guided: bool, time_limit: float | None = None
) -> Values:
    """The flat columns of nodes/: the trees', those of `solve_trees`, and the guided split's."""
    values = solve_trees(trees, solver, time_limit)
    if is_guided:
        values |= _after_merging(trees, solver, values, time_limit)
    return trees.columns() | {name: table.ravel() for name, table in values.items()}


def solve_trees(trees: Trees, solver: Solver, time_limit: float | None = None) -> Values:
    """Each node's "relaxed", "exact" and "greedy" value, and how the exact one was "settled".

    A node that is not proven within `time_limit` seconds keeps the best cover found. "optimum" is
    that of the whole problem, whatever the solver; where it is not "proven", it is a lower bound.

    Raises:
        SolverError: a cover is none, or contradicts the relaxed or the greedy value.
    """
    size = max(1, _ITEMS_A_BATCH // trees.prices.shape[1])
    parts = [_solve_batch(batch, solver, time_limit) for batch in trees.in_batches(size)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _solve_batch(trees: Trees, solver: Solver, time_limit: float | None) -> Values:
    vertices = len(trees.forest.shape)
    nodes = trees.nodes(np.arange(vertices))
    try:
        answers = _covers(nodes, len(trees), solver, time_limit)
    except FunctionError as error:
        raise error.at(f"vertex {error.problem % vertices}, {error.node}") from error.__cause__
    relaxed, greedy = _bounds(nodes, solver)
    exact = nodes.totals(nodes.prices * answers.chosen)
    covered = np.stack([nodes.totals(column * answers.chosen) for column in nodes.table.T], axis=1)
    faults = {
        "does not cover the demand": (covered < nodes.demands.reshape(covered.shape)).any(axis=1),
        "is below the relaxed value": exact < relaxed * (1 - 1e-9),
        "is called optimal, but greedy's is cheaper": (answers.bounds == exact) & (exact > greedy),
    }
    for fault, where in faults.items():
        if where.any():
            row, vertex = divmod(int(where.argmax()), vertices)
            raise SolverError(
                f"the solution at vertex {vertex} of realization {trees.realizations[row]} {fault}"
            )
    best, optima = exact[::vertices], answers.bounds[::vertices]
    if not solver.proves:
        found, optima = optima_of(trees, time_limit)
        best = np.minimum(best, found)
    columns = {
        "relaxed": relaxed,
        "exact": exact,
        "greedy": greedy,
        "settled": answers.ways,
        "optimum": np.repeat(optima, vertices),
        "proven": np.repeat(optima == best, vertices),
    }
    return {name: column.reshape(len(trees), -1) for name, column in columns.items()}


def optima_of(trees: Trees, time_limit: float | None) -> tuple[Integers, Integers]:
    """The native solver's best price for each whole problem, and its proven lower bound."""
    found = _covers(trees.roots, len(trees), SOLVERS["native"], time_limit)
    return found.values, found.bounds


def _within(seconds: float | None) -> Limits:
    return Limits(None if seconds is None else time.monotonic() + seconds)


def _covers(nodes: Batch, count: int, solver: Solver, time_limit: float | None) -> Settled:
    """Solve the nodes of `count` trees together, and then each that is still open by itself."""
    if not solver.proves:  # greedy needs no limit, and a user's function cannot be cut short
        found = solver.exact(nodes, Limits())
        way = "greedy" if solver.name == "greedy" else Way.FUNCTION.value
        return Settled(**vars(found), ways=np.full(len(nodes), way, dtype=object))
    if time_limit:  # compiling must not use up the time
        solver.warm(general=nodes.is_multidimensional)
    found = solver.exact(nodes, _within(time_limit and time_limit * count))
    ways = np.full(len(nodes), Way.NATIVE.value, dtype=object)
    if isinstance(found, Settled):
        ways[:] = found.ways
    chosen, bounds = found.chosen.copy(), found.bounds.copy()
    for place in np.flatnonzero(found.values > bounds)[:, None]:
        node, entries = nodes.select(place), nodes.entries(place)
        node.incumbent = chosen[entries]
        again = solver.exact(node, _within(time_limit))
        chosen[entries] = node.cheapest(again.chosen, chosen[entries])
        bounds[place] = max(bounds[place[0]], again.bounds[0], guide_for(node).bound)
        if isinstance(again, Settled):
            ways[place] = again.ways
    values = nodes.totals(nodes.prices * chosen)
    ways[values > bounds] = NOT_PROVEN
    return Settled(chosen, values, bounds, ways=ways)


def _bounds(nodes: Batch, solver: Solver) -> tuple[Floats, Integers]:
    """Each node's relaxed and greedy value."""
    if not nodes.is_multidimensional:
        return solver.relaxed(nodes), solver.greedy(nodes)
    amounts, greedy = zip(*map(relaxed_and_greedy, nodes.one_by_one()), strict=True)
    relaxed = np.add.reduceat(nodes.prices * np.concatenate(amounts), nodes.offsets[:-1])
    return relaxed, nodes.totals(nodes.prices * np.concatenate(greedy))


def _after_merging(trees: Trees, solver: Solver, values: Values, seconds: float | None) -> Values:
    """What the guided split makes of the whole problem when the tree ends at each node's height.

    That is its price after the drop, its price after the core, and the bound that it proves.
    """
    shape = trees.forest.shape
    undivided = np.stack([values[name][:, :1] for name in ("exact", "exact", "optimum")], axis=2)
    found = np.repeat(undivided, shape.tree_height + 1, axis=1)
    division = Options(split="guided").division
    for row, root in enumerate(trees.roots.one_by_one()):
        if not root.demands.any():
            continue
        guide = guide_for(root)
        for height in range(1, shape.tree_height + 1):
            kept = shape.height <= height
            pruned = Shape(shape.start[kept], shape.size[kept], shape.height[kept])
            forest = Forest(pruned, trees.forest.items[row : row + 1])
            limits = _within(seconds if solver.proves else None)
            steps = guided_steps(guide, forest, division, solver, limits)
            dropped, merged = steps["drop"], steps["core"]
            found[row, height] = dropped.values[0], merged.values[0], merged.bounds[0]
    return dict(zip(GUIDED, np.moveaxis(found[:, shape.height], 2, 0), strict=True))
