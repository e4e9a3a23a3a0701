"""The three values of every node of a tree, each answer checked before it is believed."""

import time
from functools import partial
from pathlib import Path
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
from dcknap.study.efficiencies import NOT_PROVEN, Columns
from dcknap.study.trees import Trees, guide_for, one_by_one, relaxed_and_greedy

# Larger batches hold more repeated nodes, and take more memory.
_ITEMS_A_BATCH = 50_000
#: The columns that only the nodes of the guided split have.
GUIDED = ("dropped", "merged", "bound")


def write_nodes(
    trees: Path,
    nodes: Path,
    solver: str,
    shortcuts: bool,
    is_guided: bool,
    time_limit: float | None,
    methods: list[Any],
) -> None:
    """Solve one file of trees. `methods` holds the solver if it is a user's."""
    from dcknap.study.storage import read_trees, write_parts  # `dcknap.nodes` needs no PyArrow

    chosen = SOLVERS[solver] if shortcuts else SOLVERS[solver].without_shortcuts()
    solve = partial(node_columns, solver=chosen, is_guided=is_guided, time_limit=time_limit)
    if methods:
        write_parts(nodes, (part for run in read_trees(trees) for part in one_by_one(solve, run)))
    else:
        write_parts(nodes, map(solve, read_trees(trees)))


def node_columns(
    trees: Trees, solver: Solver, is_guided: bool = False, time_limit: float | None = None
) -> dict[str, NDArray[Any]]:
    """The columns of nodes/: those of `trees`, each node's three values, and how it was "settled".

    A node that is not proven within `time_limit` seconds keeps the best cover found. "optimum" is
    that of the whole problem, whatever the solver; where it is not "proven", it is a lower bound.

    Raises:
        SolverError: a cover is none, or contradicts the relaxed or the greedy value.
    """
    size = max(1, _ITEMS_A_BATCH // trees.prices.shape[1])
    parts = [_solve_batch(batch, solver, time_limit) for batch in trees.in_batches(size)]
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if is_guided:
        values |= _after_merging(trees, solver, values, time_limit)
    return trees.columns() | values


def _solve_batch(trees: Trees, solver: Solver, time_limit: float | None) -> Columns:
    vertices = len(trees.forest.shape)
    nodes = trees.nodes(np.arange(vertices))
    try:
        answers = _covers(nodes, len(trees), solver, time_limit)
    except FunctionError as error:
        raise error.at(f"vertex {error.problem % vertices}, {error.node}") from error.__cause__
    greedy, relaxed = _bounds(nodes, solver)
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
    return {
        "relaxed": relaxed,
        "exact": exact,
        "greedy": greedy,
        "settled": answers.ways,
        "optimum": np.repeat(optima, vertices),
        "proven": np.repeat(optima == best, vertices),
    }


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
        return Settled(**vars(found), ways=np.array([way], object).repeat(len(nodes)))
    if time_limit:  # compiling must not use up the time
        solver.warm(general=nodes.is_multidimensional)
    found = solver.exact(nodes, _within(time_limit and time_limit * count))
    ways = np.array([Way.NATIVE.value], object).repeat(len(nodes))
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


def _bounds(nodes: Batch, solver: Solver) -> tuple[Integers, Floats]:
    """Each node's greedy and relaxed value."""
    if not nodes.is_multidimensional:
        return solver.greedy_and_relaxed(nodes)
    amounts, greedy = zip(*map(relaxed_and_greedy, nodes.one_by_one()), strict=True)
    relaxed = np.add.reduceat(nodes.prices * np.concatenate(amounts), nodes.offsets[:-1])
    return nodes.totals(nodes.prices * np.concatenate(greedy)), relaxed


def _after_merging(trees: Trees, solver: Solver, values: Columns, seconds: float | None) -> Columns:
    """What the guided split makes of the whole problem when the tree ends at each node's height.

    That is its price after the drop, its price after the core, and the bound that it proves.
    """
    shape = trees.forest.shape
    undivided = np.array([values[name][:: len(shape)] for name in ("exact", "exact", "optimum")])
    found = np.repeat(undivided[:, :, None], shape.tree_height + 1, axis=2)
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
            found[:, row, height] = dropped.values[0], merged.values[0], merged.bounds[0]
    return dict(zip(GUIDED, found[:, :, shape.height].reshape(3, -1), strict=True))
