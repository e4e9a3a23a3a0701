"""Measuring what a method spends on a tree's nodes: its time, and its counts of work."""

import gc
import math
import time
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS, textbook
from dcknap.study.efficiencies import by_height
from dcknap.study.results import TIMED_VALUES
from dcknap.study.trees import Trees

_TEXTBOOK = {"DPS": "dynamic program", "LRS": "simplex", "GAS": "greedy"}
#: A call from Python takes 10 to 30 µs. A batch that takes less than this is timed in many copies.
_LEAST_SECONDS = 4e-4

Compiled = Callable[[Batch], Mapping[str, Integers]]
#: Gives the "seconds", and any counts of work, that each problem of a batch takes on average.
Measure = Callable[[Batch], dict[str, float]]


def measure_for(solver: str, value: str) -> Measure:
    """The function that times `solver`: on whole batches if compiled, else a call a problem."""
    if solver == "textbook":
        return partial(_in_batches, partial(_textbook_counts, _TEXTBOOK[value]), {})
    if solver == "native":
        return partial(_in_batches, partial(_native_counts, value), {})
    from dcknap.solvers.milp.backends import call_backend

    return partial(_one_by_one, partial(call_backend, solver, integer=value == "DPS"))


def _textbook_counts(method: str, batch: Batch) -> dict[str, Integers]:
    counted = textbook.solve(method, batch)
    return {"work": counted.work, "iterations": counted.iterations}


def _native_counts(value: str, batch: Batch) -> dict[str, Integers]:
    native = SOLVERS["native"]
    calls: dict[str, Callable[[Batch], object]] = {"LRS": native.relaxed, "GAS": native.greedy}
    calls.get(value, partial(native.exact, limits=Limits()))(batch)
    return {}


def _timed(call: Compiled, batch: Batch) -> tuple[float, Mapping[str, Integers]]:
    """The call's processor seconds, which no other process adds to, and its counts."""
    wall, own = time.perf_counter(), time.thread_time()
    counts = call(batch)
    own, wall = time.thread_time() - own, time.perf_counter() - wall
    return min(own or wall, wall), counts  # some systems count processor time in coarse ticks


def _in_batches(call: Compiled, known: dict[int, int], batch: Batch) -> dict[str, float]:
    """The mean seconds and counts of a problem, from one call on enough copies of `batch`.

    `known` remembers, by a problem's size, how many problems make a call long enough to time.
    """
    size = len(batch.prices) // len(batch)
    while True:
        copies = -(-known.get(size, 1) // len(batch))
        copied = batch.select(np.tile(np.arange(len(batch)), copies))
        seconds, counts = _timed(call, copied)
        known[size] = math.ceil(1.5 * _LEAST_SECONDS * len(copied) / max(seconds, 1e-5))
        if seconds >= _LEAST_SECONDS:
            means = {name: row.mean() for name, row in counts.items()}
            return {"seconds": seconds / len(copied), **means}


def _one_by_one(call: Callable[[Batch], object], batch: Batch) -> dict[str, float]:
    problems = list(batch.one_by_one())
    started = time.perf_counter()
    for problem in problems:
        call(problem)
    return {"seconds": (time.perf_counter() - started) / len(batch)}


@contextmanager
def _without_collection() -> Iterator[None]:
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def measure_tree(tree: Trees, measure: Measure, most_nodes: int | None = None) -> dict[str, Floats]:
    """The leaves' summed seconds, and counts, at each height of a single tree.

    A height's leaves are measured together, and so are its other nodes. Of more than `most_nodes`,
    that many are taken, evenly spread, and the others count as their mean.
    """
    shape = tree.forest.shape
    of_nodes: dict[str, Floats] = defaultdict(lambda: np.zeros((1, len(shape))))
    groups = 2 * shape.height + shape.is_leaf
    with _without_collection():
        for group in np.unique(groups)[::-1]:  # the root last, so that it finds the caches warm
            vertices = np.flatnonzero(groups == group)
            count = min(len(vertices), most_nodes or len(vertices))
            taken = vertices[(2 * np.arange(count) + 1) * len(vertices) // (2 * count)]
            for name, mean in measure(tree.nodes(taken)).items():
                of_nodes[name][0, vertices] = mean
    return {name: by_height(shape, values)[0] for name, values in of_nodes.items()}


def measure_experiments(
    solver: str, trees: Mapping[str, Trees], in_full: Container[str], most_nodes: int | None
) -> dict[tuple[str, str], dict[str, Floats]]:
    """What `solver` spends, by value and experiment: a row a realization, a column a height.

    `trees` holds each experiment's trees by its name. Those not `in_full` get only DPS.
    """
    measures = {value: measure_for(solver, value) for value in TIMED_VALUES[solver]}
    one = np.ones(1, np.int64)
    for measure in measures.values():  # the first call loads the solver
        measure(Batch.single(one, one, 1))
    rows: dict[tuple[str, str], list[dict[str, Floats]]] = defaultdict(list)
    # The experiments take turns, so that a drift in the machine's speed favours none of them.
    for realization in zip(*(each.in_batches(1) for each in trees.values()), strict=True):
        for name, tree in zip(trees, realization, strict=True):
            for value in measures if name in in_full else ["DPS"]:
                rows[value, name].append(measure_tree(tree, measures[value], most_nodes))
    return {
        key: {what: np.array([row[what] for row in table]) for what in table[0]}
        for key, table in rows.items()
    }
