"""Solving the same tasks whole, greedily, and divided in each way."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np

from dcknap.api import maximize, solve
from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import BUILDERS
from dcknap.io.task import Task
from dcknap.model.solution import Solution
from dcknap.options import OPTIONS, Options
from dcknap.solvers import SOLVERS

_REPEATED_BELOW = 0.02  # seconds: shorter runs are timed again


@dataclass(frozen=True)
class Method:
    """`kind` is "exact" (undivided), "greedy" or "divided"."""

    kind: str
    tree: str | None = None
    split: str | None = None
    height: int = 0

    @property
    def keywords(self) -> dict[str, Any]:
        given = {"height": self.height, "tree": self.tree, "split": self.split}
        return given if self.kind == "divided" else {}


@dataclass(frozen=True)
class Trial:
    """Means over the tasks. `loss` is a share of the undivided solution's objective."""

    method: Method
    objective: float
    loss: float
    seconds: float
    is_proven: bool


def solve_task(task: Task, **keywords: Any) -> Solution:
    return (maximize if task.packs else solve)(*task.arguments, **keywords)


def methods_for(task: Task, keywords: dict[str, Any], max_height: int) -> list[Method]:
    """Each tree and split, as high as the tree grows; only those in `keywords`, if it has any."""
    methods = [Method("exact"), Method("greedy")]
    splits = [keywords["split"]] if "split" in keywords else list(SPLITS)
    alike = np.ones(len(task.prices), dtype=np.int64)  # a tree's shape depends on sizes only
    for split, tree in product(splits, BUILDERS):
        options = Options.checked(keywords | {"tree": tree, "height": max_height})
        shape = options.division.tree(alike, alike).shape
        methods += [Method("divided", tree, split, at + 1) for at in range(shape.tree_height)]
    return methods


def run_trials(
    tasks: Sequence[Task],
    methods: Sequence[Method],
    keywords: dict[str, Any],
    on_start: Callable[[int], None],
) -> list[Trial]:
    """`methods` starts with the undivided one, which the others are measured against."""
    _warm_up(tasks[0], keywords)
    trials: list[Trial] = []
    references: list[int | float] = []
    for place, method in enumerate(methods):
        on_start(place)
        runs = [_timed(_solver_of(task, method, keywords)) for task in tasks]
        objectives = [solution.objective for solution, _ in runs]
        references = references or objectives
        excesses = [
            (best - value if task.packs else value - best) / best if best else 0.0
            for task, value, best in zip(tasks, objectives, references, strict=True)
        ]
        trials.append(
            Trial(
                method,
                objectives[0] if len(tasks) == 1 else fmean(objectives),
                fmean(excesses),
                fmean(seconds for _, seconds in runs),
                all(solution.status == "optimal" for solution, _ in runs),
            )
        )
    return trials


def _warm_up(task: Task, keywords: dict[str, Any]) -> None:
    """Load the solver, so that the first trial is not charged for it."""
    solver = keywords.get("solver", OPTIONS["solver"].default)
    SOLVERS[solver].warm(general=len(task.demands) > 1)
    sizes = np.arange(20, 52)
    small = replace(
        task,
        prices=sizes**2 % 37 + sizes,
        capacities=[np.roll(sizes, 5 * at) for at in range(len(task.demands))],
        demands=[401] * len(task.demands),
    )
    for height in (0, 1):
        solve_task(small, solver=solver, height=height, time_limit=1)


def _solver_of(task: Task, method: Method, keywords: dict[str, Any]) -> Callable[[], Solution]:
    if method.kind == "greedy":
        return partial(solve_task, task, solver="greedy")
    return partial(solve_task, task, **keywords | method.keywords)


def _timed(run: Callable[[], Solution]) -> tuple[Solution, float]:
    times: list[float] = []
    while len(times) < 3 and sum(times) < _REPEATED_BELOW:
        start = time.perf_counter()
        solution = run()
        times.append(time.perf_counter() - start)
    return solution, min(times)
