"""Solving the same tasks whole, greedily, and divided in each way; and which way is best."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from dcknap.api import maximize, solve
from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import BUILDERS
from dcknap.io.task import Task
from dcknap.model.solution import Solution
from dcknap.options import OPTIONS, Options
from dcknap.solvers import SOLVERS

_REPEATED_BELOW = 0.02  # seconds: shorter runs are timed again
#: A proven optimum that takes fewer seconds than this is always recommended.
_QUICK = 1.0
#: A loss worth taking for a run at least `_WORTHWHILE` times as fast.
_SMALL_LOSS = 0.0005
_WORTHWHILE = 3


class Trial(NamedTuple):
    """A method's means over the tasks. `loss` is a share of the undivided solution's objective."""

    method: str  #: "exact" (undivided), "greedy" or "divided"
    tree: str | None = None
    split: str | None = None
    height: int = 0
    objective: float = 0.0
    loss: float = 0.0
    seconds: float = 0.0
    is_proven: bool = False

    @property
    def keywords(self) -> dict[str, Any]:
        given = {"height": self.height, "tree": self.tree, "split": self.split}
        return given if self.method == "divided" else {}


def solve_task(task: Task, **keywords: Any) -> Solution:
    return (maximize if task.packs else solve)(*task.arguments, **keywords)


def run_trials(
    tasks: Sequence[Task], keywords: dict[str, Any], max_height: int, tell: Callable[[str], None]
) -> list[Trial]:
    """Try the undivided solver, greedy, and each tree and split, as high as the tree grows.

    Only the split in `keywords` is tried, if it has one. `tell` hears which trial begins.
    """
    trials = [Trial("exact"), Trial("greedy")]
    alike = np.ones(len(tasks[0].prices), dtype=np.int64)  # a tree's shape depends on sizes only
    for split, tree in product([keywords["split"]] if "split" in keywords else SPLITS, BUILDERS):
        options = Options.checked(keywords | {"tree": tree, "height": max_height})
        shape = options.division.tree(alike, alike).shape
        trials += [Trial("divided", tree, split, at + 1) for at in range(shape.tree_height)]
    _warm_up(tasks[0], keywords)
    references: list[int | float] = []
    for place, trial in enumerate(trials):
        tell(f"trial {place + 1} of {len(trials)}")
        given = {"solver": "greedy"} if trial.method == "greedy" else keywords | trial.keywords
        runs = [_timed(task, given) for task in tasks]
        objectives = [solution.objective for solution, _ in runs]
        references = references or objectives
        excesses = [
            (best - value if task.packs else value - best) / best if best else 0.0
            for task, value, best in zip(tasks, objectives, references, strict=True)
        ]
        trials[place] = trial._replace(
            objective=objectives[0] if len(tasks) == 1 else fmean(objectives),
            loss=fmean(excesses),
            seconds=fmean(seconds for _, seconds in runs),
            is_proven=all(solution.status == "optimal" for solution, _ in runs),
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


def _timed(task: Task, keywords: dict[str, Any]) -> tuple[Solution, float]:
    times: list[float] = []
    while len(times) < 3 and sum(times) < _REPEATED_BELOW:
        start = time.perf_counter()
        solution = solve_task(task, **keywords)
        times.append(time.perf_counter() - start)
    return solution, min(times)


def recommended(trials: Sequence[Trial]) -> Trial:
    """The undivided method, unless it is slow and a divided one is better, or nearly as good."""
    exact = trials[0]
    if exact.is_proven and exact.seconds < _QUICK:
        return exact
    usable = [trial for trial in trials if trial.method != "greedy"]
    best = min(usable, key=lambda trial: (trial.loss, trial is not exact, trial.seconds))
    close = [trial for trial in usable if trial.loss <= best.loss + _SMALL_LOSS]
    faster = [trial for trial in close if trial.seconds * _WORTHWHILE <= best.seconds]
    # Among quick runs, only the loss matters.
    return min(faster, key=lambda it: (max(it.seconds, _QUICK), it.loss, it.seconds), default=best)
