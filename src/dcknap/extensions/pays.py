"""Every method on one problem, at equal wall-clock budgets."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

import dcknap
from dcknap.extensions.problems import (
    HARD,
    Knapsack,
    Row,
    hard_knapsack,
    multidimensional_problem,
)
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS
from dcknap.solvers.greedy import greedy_solutions
from dcknap.solvers.heuristics import greedy_cover
from dcknap.solvers.milp.backends import BACKENDS, Request
from dcknap.solvers.milp.program import Program

METHODS = {
    "greedy": "Greedy",
    "paper": "Paper's split",
    "guided": "Guided split",
    "cbc": "CBC",
    "highs": "HiGHS",
    "native": "Native",
}
_SPLITS = {"paper": "proportional", "guided": "guided"}


@dataclass(frozen=True)
class Outcome:
    """What a method had in the end: no value if it had no solution, and no bound if no proof."""

    value: float | None
    bound: float | None
    seconds: float


def _timed(method: Callable[[], tuple[float | None, float | None]]) -> Outcome:
    started = time.perf_counter()
    value, bound = method()
    return Outcome(value, bound, time.perf_counter() - started)


def _values(solve: Callable[..., dcknap.Solution], **options: object) -> tuple[float, float]:
    solution = solve(**options)
    return solution.objective, solution.bound


def _race_splits(solve: Callable[..., dcknap.Solution], height: int) -> dict[str, Outcome]:
    return {
        name: _timed(partial(_values, solve, height=height, split=split))
        for name, split in _SPLITS.items()
    }


def warm() -> None:
    """Load each solver, so that no method is charged for it."""
    knapsack = hard_knapsack("strongly correlated", 12, 0, 0)
    for solver in SOLVERS:
        dcknap.maximize(knapsack.profits, knapsack.weights, knapsack.capacity, solver=solver)
    SOLVERS["native"].warm(general=True)


def race_single(knapsack: Knapsack, budget: float, height: int) -> dict[str, Outcome]:
    """The profits of greedy, both splits with native leaves, and each solver undivided."""
    solve = partial(
        dcknap.maximize, knapsack.profits, knapsack.weights, knapsack.capacity, time_limit=budget
    )

    def greedy() -> tuple[int, None]:
        return int(knapsack.profits[~greedy_solutions(knapsack.as_cover()).chosen].sum()), None

    return {
        "greedy": _timed(greedy),
        **_race_splits(solve, height),
        **{solver: _timed(partial(_values, solve, solver=solver)) for solver in SOLVERS},
    }


def race_multidimensional(problem: Batch, budget: float, height: int) -> dict[str, Outcome]:
    """The prices of greedy, both splits, and the native solver undivided."""
    solve = partial(
        dcknap.solve, problem.prices, problem.capacities, problem.demands[0], time_limit=budget
    )
    return {
        "greedy": _timed(lambda: (problem.price(greedy_cover(problem)), None)),
        **_race_splits(solve, height),
        "native": _timed(partial(_values, solve)),
    }


def backend_alone(problem: Batch, backend: str, budget: float, grace: float) -> Outcome:
    """The backend on the whole model, with no help. It is ended `grace` seconds after its limit."""

    def price() -> tuple[int | None, None]:
        request = Request(Limits(time.monotonic() + budget + grace))
        if (reply := BACKENDS[backend](Program.of(problem), request)) is None:
            return None, None
        chosen = reply.amounts > 0.5
        return problem.price(chosen) if problem.covers(chosen) else None, None

    return _timed(price)


def _rows(problem: str, number: int, outcomes: dict[str, Outcome], sign: int) -> Iterator[Row]:
    """Each method's distance from the best bound that any proved; `sign` is 1 for a least price."""
    bound = sign * max(sign * each.bound for each in outcomes.values() if each.bound is not None)
    for method, outcome in outcomes.items():
        gap = np.nan if outcome.value is None else sign * (outcome.value - bound)
        yield {
            "problem": problem,
            "demands": "several" if sign == 1 else "one",
            "method": method,
            "realization": number,
            "gap": 1e6 * gap / bound,
            "seconds": outcome.seconds,
        }


def measure(
    trials: int,
    height: int,
    hard_size: int,
    hard_seconds: float,
    shapes: Sequence[Sequence[int]],
    seconds: float,
    seed: int,
) -> Iterator[Row]:
    """Gaps in parts a million. `shapes` lists the (items, demands) of several-demand problems."""
    warm()
    for kind, number in product(HARD, range(1, trials + 1)):
        outcomes = race_single(hard_knapsack(kind, hard_size, number, seed), hard_seconds, height)
        yield from _rows(f"{hard_size:,} items, {kind}", number, outcomes, -1)
    for (size, resources), number in product(shapes, range(1, trials + 1)):
        problem = multidimensional_problem(size, resources, number, seed)
        outcomes = race_multidimensional(problem, seconds, height)
        outcomes |= {name: backend_alone(problem, name, seconds, 2 * seconds) for name in BACKENDS}
        yield from _rows(f"{size:,} items, {resources} demands", number, outcomes, 1)
