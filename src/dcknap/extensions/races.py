"""The benchmarks behind the studies `several`, `pays` and `parallel`, and their problems."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dcknap.divide.guided import guide_of, guided_steps
from dcknap.model.batch import Batch, Limits
from dcknap.options import Options
from dcknap.solvers import SOLVERS
from dcknap.study.benchmarks.problem import Problem

Settings = dict[str, Any]

#: The benchmarks behind each study.
RACES = {
    "several": ("extensions.several",),
    "pays": ("extensions.pays_one", "extensions.pays_several"),
    "parallel": ("extensions.parallel", "extensions.parallel_cbc"),
}
#: The time limit of the studies whose methods end by themselves.
_AMPLE_SECONDS = 3600


def several_demands(rng: np.random.Generator, size: int, demands: int) -> Settings:
    """Prices that follow the capacities, and half of each resource (Chu and Beasley 1998)."""
    capacities = rng.integers(1, 1001, (size, demands))
    prices = capacities.sum(axis=1) // demands + rng.integers(1, 501, size)
    return {"prices": prices, "capacities": capacities, "demand": capacities.sum(axis=0) // 2}


def strongly_correlated(rng: np.random.Generator, size: int) -> Settings:
    """Pisinger's (2005) class, with weights up to ten million."""
    weights = rng.integers(1, 10**7 + 1, size)
    return {"profits": weights + 10**6, "weights": weights, "capacity": int(weights.sum()) // 2}


def halving_groups(rng: np.random.Generator, size: int) -> Settings:
    """Groups of items that weigh just over 1/2, 1/4, … of the capacity (Jooken et al. 2022)."""
    capacity, groups = 10**10, 10
    group = np.arange(size) * groups // size + 1
    base = np.where(group < groups, (capacity >> group) + capacity // 10**4, 0)
    profits, weights = base + rng.integers(1, 301, (2, size))
    return {"profits": profits, "weights": weights, "capacity": capacity}


def guided_until(problem: Problem, *, step: str, height: int, leaves: str, **_: Any) -> Any:
    """A solver that gives the guided split's cover after one of its steps."""
    division = Options(height=height).division
    guide = guide_of(Batch.single(problem.values, problem.weights, problem.limits), Limits())
    forest = division.tree(problem.values, guide.capacities(is_guided=True))
    steps = guided_steps(guide, forest, division, SOLVERS[leaves], Limits())
    return np.flatnonzero(steps[step].chosen)


def _source(name: str, generator: Any, trials: int, **params: int) -> Settings:
    reference = f"{__name__}:{generator.__name__}"
    return {"name": name, "generator": reference, "trials": trials, "params": params}


def benchmarks_of(config: Mapping[str, Any]) -> dict[str, Settings]:
    """The benchmarks of `RACES`, in the form of the setting `benchmarks`."""
    given = {
        study: own | {"trials": min(own["trials"], config["trials"])}
        for study, own in config["extensions"].items()
        if study in RACES
    }
    made = {
        "several": _several(**given["several"], solver=config["solver"]),
        "pays": _pays(**given["pays"]),
        "parallel": _parallel(**given["parallel"]),
    }
    return {name: it for study in RACES for name, it in zip(RACES[study], made[study], strict=True)}


def _several(
    trials: int, height: int, size: int, resources: list[int], solver: str
) -> list[Settings]:
    sources = [
        _source(f"{m} demands", several_demands, trials, size=size, demands=m) for m in resources
    ]
    solvers: Settings = {
        "paper": {"height": height, "solver": solver},
        "greedy": {"solver": "greedy"},
    }
    for step in ("split", "drop"):
        params = {"step": step, "height": height, "leaves": solver}
        solvers[step] = {"function": f"{__name__}:guided_until", "params": params}
    solvers["core"] = solvers["paper"] | {"split": "guided"}
    return [{"instances": sources, "time_limit": _AMPLE_SECONDS, "solvers": solvers}]


def _pays(
    trials: int,
    height: int,
    hard_size: int,
    hard_seconds: float,
    shapes: list[list[int]],
    seconds: float,
) -> list[Settings]:
    one = [
        _source(f"{hard_size:,} items, {it.__name__.replace('_', ' ')}", it, trials, size=hard_size)
        for it in (strongly_correlated, halving_groups)
    ]
    several = [
        _source(f"{n:,} items, {m} demands", several_demands, trials, size=n, demands=m)
        for n, m in shapes
    ]
    solvers = {
        "guided": {"height": height, "split": "guided"},
        "greedy": {"solver": "greedy"},
        "paper": {"height": height},
        "cbc": {"function": "dcknap.study.benchmarks.peers:cbc"},
        "highs": {"function": "dcknap.study.benchmarks.peers:highs"},
        "native": {},
    }
    return [
        {"instances": one, "time_limit": hard_seconds, "solvers": solvers},
        {"instances": several, "time_limit": seconds, "solvers": solvers},
    ]


def _parallel(
    trials: int,
    height: int,
    cores: list[int],
    easy_size: int,
    hard_size: int,
    several_size: int,
) -> list[Settings]:
    easy = {"family": "uniform", "size": easy_size, "trials": trials}
    hard = _source(f"{hard_size:,} hard items, native", strongly_correlated, trials, size=hard_size)
    name = f"{several_size:,} items with 5 demands, CBC"
    workloads = {
        "native": [easy | {"name": f"{easy_size:,} of the paper's items, native"}, hard],
        "cbc": [_source(name, several_demands, trials, size=several_size, demands=5)],
    }
    split = {"height": height, "workers": sorted({1, *cores})}
    return [
        {
            "instances": sources,
            "time_limit": _AMPLE_SECONDS,
            "solvers": {"paper": split | {"solver": solver}},
            "within_cores": True,
        }
        for solver, sources in workloads.items()
    ]
