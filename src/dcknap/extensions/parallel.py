"""Wall-clock time with the cores at hand, and the critical path for more."""

import heapq
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dcknap.divide.conquer import conquer, vertex_demands
from dcknap.divide.division import Division
from dcknap.divide.guides import guide_of
from dcknap.extensions.problems import Row, Standard, hard_knapsack, multidimensional_problem
from dcknap.model.batch import Batch, Limits
from dcknap.options import Options
from dcknap.solvers import SOLVERS


@dataclass(frozen=True)
class _Workload:
    """One divided problem: all of it under given limits, and each of its leaves alone."""

    whole: Callable[[Limits], object]
    leaves: list[Callable[[Limits], object]]


def _workload(root: Batch, division: Division, solver: str) -> _Workload:
    forest = division.tree(root.prices, guide_of(root, Limits()).capacities(is_guided=False))
    vertices, demands = np.flatnonzero(forest.shape.is_leaf), vertex_demands(root, forest, division)
    leaves = forest.nodes(vertices, root.prices[None], root.capacities[None], demands[None])
    return _Workload(
        partial(conquer, root, division, SOLVERS[solver]),
        [partial(SOLVERS[solver].exact, leaf) for leaf in leaves.one_by_one()],
    )


def _seconds(task: Callable[[Limits], object], workers: int = 1) -> float:
    started = time.perf_counter()
    task(Limits(workers=workers, needs_proof=False))
    return time.perf_counter() - started


def makespan(seconds: Sequence[float], cores: int) -> float:
    """When the last task ends, if each in turn goes to the core that is free first."""
    free = [0.0] * min(cores, len(seconds))
    for each in seconds:
        heapq.heapreplace(free, free[0] + each)
    return max(free)


def cores_at_hand() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def measure(
    standard: Standard,
    trials: int,
    height: int,
    easy_size: int,
    hard_size: int,
    several_size: int,
    cores: Sequence[int],
) -> Iterator[Row]:
    """The seconds that the paper's split takes on each number of `cores`.

    Each time is computed from the leaves' own times, and measured too if this machine has the
    cores.
    """
    division, seed = Options(height=height).division, standard.seed
    easy, kind = replace(standard, size=easy_size), "strongly correlated"
    at_hand, counts = cores_at_hand(), sorted({1, *cores})
    for number in range(1, trials + 1):
        workloads = {
            f"{easy_size:,} of the paper's items, native": _workload(
                easy.draw("uniform", [number]), division, "native"
            ),
            f"{hard_size:,} hard items, native": _workload(
                hard_knapsack(kind, hard_size, number, seed).as_cover(), division, "native"
            ),
            f"{several_size:,} items with 5 demands, CBC": _workload(
                multidimensional_problem(several_size, 5, number, seed), division, "cbc"
            ),
        }
        for name, workload in workloads.items():
            if number == 1:
                _seconds(workload.leaves[0])  # loads the solver
            leaves = [_seconds(leaf) for leaf in workload.leaves]
            measured = {
                count: _seconds(workload.whole, count) for count in counts if count <= at_hand
            }
            # Sorting, splitting and merging are not shared out. Two runs never agree exactly, so
            # the leaves are scaled down where they alone took longer than the whole.
            in_leaves = min(sum(leaves), measured[1])
            for count in counts:
                path = makespan(leaves, count) * in_leaves / sum(leaves)
                yield {
                    "workload": name,
                    "realization": number,
                    "cores": count,
                    "leaves": len(leaves),
                    "serial": measured[1],
                    "measured": measured.get(count, float("nan")),
                    "computed": measured[1] - in_leaves + path,
                }
