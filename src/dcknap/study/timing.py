"""Measuring what a method spends on a tree's nodes: its time, and its counts of work."""

import gc
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS, textbook
from dcknap.study.experiment import Experiment
from dcknap.study.results import TIMED_VALUES, ItemsOf
from dcknap.study.storage import write_times
from dcknap.study.stored import Results
from dcknap.study.trees import Trees, build_trees

_TEXTBOOK = {"DPS": "dynamic program", "LRS": "simplex", "GAS": "greedy"}
#: A call from Python takes 10 to 30 µs. A batch that takes less than this is timed in many copies.
_LEAST_SECONDS = 4e-4

#: Gives the "seconds", and any counts of work, that each problem of a batch takes on average.
Measure = Callable[[Batch], dict[str, float]]


def measure_for(solver: str, value: str) -> Measure:
    """The function that times `solver`: on whole batches if compiled, else a call a problem."""
    if solver == "textbook":
        return partial(_in_batches, partial(textbook.solve, _TEXTBOOK[value]), {})
    if solver == "native":
        native = SOLVERS["native"]
        if value == "DPS":
            return partial(_in_batches, partial(native.exact, limits=Limits()), {})
        return partial(_in_batches, native.relaxed if value == "LRS" else native.greedy, {})
    from dcknap.solvers.milp.backends import call_backend

    return partial(_one_by_one, partial(call_backend, solver, integer=value == "DPS"))


def _in_batches(
    call: Callable[[Batch], object], enough: dict[int, int], batch: Batch
) -> dict[str, float]:
    """The mean processor seconds and counts of a problem, from one call on copies of `batch`.

    `enough` remembers, by a problem's size, how many problems make a call long enough to time.
    """
    size, seconds = len(batch.prices) // len(batch), 0.0
    while seconds < _LEAST_SECONDS:
        copies = math.ceil(enough.get(size, 1) / len(batch))
        columns = batch.prices, batch.capacities, np.diff(batch.offsets), batch.demands
        prices, capacities, sizes, demands = (np.tile(column, copies) for column in columns)
        copied = Batch(prices, capacities, offsets_of(sizes), demands)
        wall, own = time.perf_counter(), time.thread_time()
        answer = call(copied)
        own, wall = time.thread_time() - own, time.perf_counter() - wall
        seconds = min(own or wall, wall)  # some systems count processor time in coarse ticks
        enough[size] = math.ceil(1.5 * _LEAST_SECONDS * len(copied) / max(seconds, 1e-5))
    totals = {"seconds": seconds}
    if isinstance(answer, textbook.Counted):
        totals |= {"work": answer.work.sum(), "iterations": answer.iterations.sum()}
    return {name: total / len(copied) for name, total in totals.items()}


def _one_by_one(call: Callable[[Batch], object], batch: Batch) -> dict[str, float]:
    problems = list(batch.one_by_one())
    started = time.perf_counter()
    for problem in problems:
        call(problem)
    return {"seconds": (time.perf_counter() - started) / len(batch)}


def _groups(tree: Trees, most_nodes: int | None) -> Iterator[tuple[Batch, Integers]]:
    """The nodes that are timed together, and how many leaves they stand for at each height.

    A height's leaves form a group, and so do its other nodes. Of more than `most_nodes`, that many
    are taken, evenly spread. The root comes last, so that it finds the caches warm.
    """
    shape = tree.forest.shape
    kinds, heights = 2 * shape.height + shape.is_leaf, np.arange(shape.tree_height + 1)
    for kind in np.unique(kinds)[::-1]:
        vertices, (height, is_leaf) = np.flatnonzero(kinds == kind), divmod(kind, 2)
        count = min(len(vertices), most_nodes or len(vertices))
        taken = vertices[(2 * np.arange(count) + 1) * len(vertices) // (2 * count)]
        yield (
            tree.nodes(taken),
            len(vertices) * (heights >= height if is_leaf else heights == height),
        )


def measure_tree(
    tree: Trees, measures: Mapping[str, Measure], most_nodes: int | None = None
) -> dict[tuple[str, str], Floats]:
    """The leaves' sums at each height of a single tree, by the measure's name and the unit."""
    groups = list(_groups(tree, most_nodes))
    spent: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(len(groups[0][1])))
    gc.disable()
    try:
        for value, measure in measures.items():
            for nodes, leaves in groups:
                for unit, mean in measure(nodes).items():
                    spent[value, unit] += mean * leaves
    finally:
        gc.enable()
    return spent


def measure_experiments(
    solver: str, trees: Mapping[str, Trees], in_full: Mapping[str, bool], most_nodes: int | None
) -> dict[tuple[str, str], dict[str, Floats]]:
    """What `solver` spends, by value and experiment: a row a realization, a column a height.

    `in_full` says of each experiment whether its relaxed and greedy values are timed too.
    """
    measures = {value: measure_for(solver, value) for value in TIMED_VALUES[solver]}
    for measure in measures.values():  # the first call loads the solver
        measure(Batch.single(np.array([1]), np.array([1]), 1))
    rows: dict[tuple[str, str], dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    # The experiments take turns, so that a drift in the machine's speed favours none of them.
    for realization in zip(*(each.in_batches(1) for each in trees.values()), strict=True):
        for name, tree in zip(trees, realization, strict=True):
            wanted = measures if in_full[name] else {"DPS": measures["DPS"]}
            for (value, unit), row in measure_tree(tree, wanted, most_nodes).items():
                rows[value, name][unit].append(row)
    return {key: {unit: np.array(own[unit]) for unit in own} for key, own in rows.items()}


def time_solver(
    sheets: list[Path],
    times: Path,
    solver: str,
    experiments: dict[str, bool],
    trials: int,
    nodes: int | str,
    seed: int,
) -> None:
    """Write to `times` what `solver` spends on the first `trials` trees of each experiment."""
    trees = {}
    for name in experiments:
        experiment = Experiment.named(name)
        items = Results(sheets).items(ItemsOf(experiment, trials))
        trees[name] = build_trees(experiment, items, seed)
    most_nodes = None if nodes == "all" else int(nodes)
    write_times(times, measure_experiments(solver, trees, experiments, most_nodes))
