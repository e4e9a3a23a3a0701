"""A registered solver gets what it says it can take, and nothing else."""

import numpy as np
import pytest
from covers import BruteForce

import dcknap
from dcknap.model.batch import Limits
from dcknap.solvers import SOLVERS, Solver


def test_a_solver_for_one_demand_refuses_several(monkeypatch):
    monkeypatch.setitem(SOLVERS, "mine", Solver("mine", BruteForce.source))
    assert dcknap.solve([3, 2, 2], [5, 3, 3], 6, solver="mine").objective == 4
    with pytest.raises(ValueError, match="solver is 'mine', which cannot take more than one"):
        dcknap.solve([1, 1], [[1, 2], [2, 1]], [1, 1], solver="mine")


@pytest.mark.parametrize("keywords", [{}, {"height": 1}, {"height": 1, "split": "guided"}])
def test_a_multidimensional_solver_is_not_replaced(monkeypatch, keywords):
    asked = []

    class Recording:
        def exact(batch, limits):
            asked.append(batch)
            return SOLVERS["highs"].exact(batch, Limits())

    monkeypatch.setitem(SOLVERS, "mine", Solver("mine", Recording, is_general=True))
    monkeypatch.setenv("DCKNAP_CBC", "absent")
    prices, *columns = np.random.default_rng(0).integers(50, 100, (3, 12))
    table = np.column_stack(columns)
    solution = dcknap.solve(prices, table, [400, 400], solver="mine", **keywords)
    assert solution.solver == "mine"
    assert asked and all(batch.is_multidimensional for batch in asked)
    assert np.all(table[solution.chosen].sum(axis=0) >= 400)


@pytest.mark.parametrize(
    ("capacities", "demand", "keywords", "objective", "bound"),
    [
        ([5, 3, 3], 6, {}, 5, 4),
        ([[5, 1], [3, 1], [3, 1]], [6, 1], {}, 4, 4),
        ([5, 3, 3], 6, {"required": [0]}, 5, 4),
    ],
)
def test_the_greedy_solver_has_a_true_bound(capacities, demand, keywords, objective, bound):
    found = dcknap.solve([3, 2, 2], capacities, demand, solver="greedy", **keywords)
    assert (found.objective, found.bound) == (objective, bound)
