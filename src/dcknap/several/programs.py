"""One problem with several demands as a PuLP model. The answer is checked in integers."""

from dataclasses import dataclass

import numpy as np
import pulp

from dcknap.arrays import Floats, Integers, Mask
from dcknap.several.covering import Covering
from dcknap.solvers.backends import run_model
from dcknap.solvers.batch import Limits, offsets_of

# The backends work in doubles with tolerances. Past this, a finished search is no proof.
_TRUSTED_COEFFICIENT = 10**7
# Where it is no proof, up to this many items are settled by trying every choice.
_ENUMERATED = 16
# The backends stop late, and reading their answer takes time too.
_SHARE_OF_TIME = 0.8


@dataclass(frozen=True)
class Found:
    """A cover, and whether a finished search showed that none is cheaper."""

    chosen: Mask
    is_optimal: bool


def backend_for(solver: str) -> str:
    """The native solver handles one demand only, and leaves programs with more to CBC."""
    return "highs" if solver == "highs" else "cbc"


def build_model(
    prices: Floats, capacities: Floats, demands: Floats, counts: Integers
) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    """min p·x with x·C ≥ D, and each x a whole number up to its count."""
    model = pulp.LpProblem("covers", pulp.LpMinimize)
    amounts = [
        model.add_variable(f"x{kind:08d}", 0, most, pulp.LpInteger)
        for kind, most in enumerate(counts.tolist())
    ]
    for column, demand in zip(capacities.T, demands.tolist(), strict=True):
        terms = (term for term in zip(amounts, column.tolist(), strict=True) if term[1])
        model.addConstraint(pulp.LpAffineExpression(terms) >= demand)
    model.setObjective(pulp.LpAffineExpression(zip(amounts, prices.tolist(), strict=True)))
    return model, amounts


def kinds_of(problem: Covering) -> tuple[Integers, Integers]:
    """The items in an order that puts equal ones together, and the length of each such run."""
    table = np.column_stack([problem.prices, problem.capacities])
    order = np.lexsort(table.T)
    changes = np.flatnonzero(np.diff(table[order], axis=0).any(axis=1)) + 1
    return order, np.diff(np.concatenate([[0], changes, [len(order)]]))


def solve_program(problem: Covering, backend: str, limits: Limits) -> Found:
    """The backend's cover, or the greedy one where that is cheaper."""
    fallback = problem.dropped(problem.greedy())
    if problem.price(fallback) == 0:
        return Found(fallback, True)
    needed = problem.demands > 0
    problem = Covering(problem.prices, problem.capacities[:, needed], problem.demands[needed])
    problem = problem.tightened()
    is_trusted = max(problem.prices.max(), problem.capacities.max()) <= _TRUSTED_COEFFICIENT
    if not is_trusted and len(problem) <= _ENUMERATED:
        return Found(_enumerated(problem), True)
    answer = _from_backend(problem, backend, limits)
    if answer.is_optimal and problem.covers(answer.chosen):
        is_sound = problem.price(answer.chosen) <= problem.price(fallback)
        return Found(problem.cheapest(answer.chosen, fallback), bool(is_trusted and is_sound))
    return Found(problem.cheapest(problem.repaired(answer.chosen), fallback), False)


def _from_backend(problem: Covering, backend: str, limits: Limits) -> Found:
    """What the backend says, unchecked. Equal items share a variable."""
    order, counts = kinds_of(problem)
    starts = offsets_of(counts)[:-1]
    prices, capacities = problem.prices[order[starts]], problem.capacities[order[starts]]
    scales = np.maximum(capacities.max(axis=0) / _TRUSTED_COEFFICIENT, 1)
    price_scale = max(prices.max() / _TRUSTED_COEFFICIENT, 1)
    model, amounts = build_model(
        prices / price_scale, capacities / scales, problem.demands / scales, counts
    )
    left = limits.seconds_left()
    seconds = None if left is None else max(_SHARE_OF_TIME * left, 0.01)
    is_optimal = run_model(model, backend, seconds=seconds)
    taken = np.rint([amount.varValue or 0.0 for amount in amounts])
    chosen = np.empty(len(problem), dtype=np.bool_)
    chosen[order] = np.arange(len(order)) < np.repeat(starts + taken, counts)
    return Found(chosen, is_optimal)


def _enumerated(problem: Covering) -> Mask:
    choices = (np.arange(2 ** len(problem))[:, None] >> np.arange(len(problem))) & 1
    covers = choices[(choices @ problem.capacities >= problem.demands).all(axis=1)]
    return covers[np.argmin(covers @ problem.prices)].astype(np.bool_)
