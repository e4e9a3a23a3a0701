import numpy as np
import pytest
from covers import assert_sound, correlated_problem, divisions, least_price, problems
from hypothesis import given, settings
from hypothesis import strategies as st

import dcknap
from dcknap.divide.conquer import conquer
from dcknap.model.batch import Batch, Limits
from dcknap.model.errors import SolverError
from dcknap.solvers import SOLVERS
from dcknap.solvers.general import covers, linear
from dcknap.solvers.heuristics import greedy_cover
from dcknap.solvers.milp.backends import CBC_VARIABLE

multidimensional = problems(st.integers(2, 4))
backends = st.sampled_from(["cbc", "highs"])


@settings(max_examples=60)
@given(multidimensional, backends)
def test_undivided_is_optimal(problem, solver):
    answers = SOLVERS[solver].exact(Batch.single(*problem), Limits())
    assert_sound(answers, *problem)
    assert answers.values[0] == answers.bounds[0]


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_near_ties_that_mislead_the_backends_are_solved_exactly(solver):
    for seed in range(12):
        generator = np.random.default_rng(seed)
        table = 10**7 - generator.integers(0, 4, (12, 5))
        prices, capacities = table[:, 0].copy(), table[:, 1:].copy()
        demands = capacities[generator.random(12) < 0.5].sum(axis=0) + 1
        answers = SOLVERS[solver].exact(Batch.single(prices, capacities, demands), Limits())
        assert answers.bounds[0] == answers.values[0] == least_price(prices, capacities, demands)


@settings(max_examples=60)
@given(multidimensional, divisions(), backends, st.sampled_from([None, None, 0.0]))
def test_every_division_covers_and_bounds(problem, division, solver, deadline):
    answers = conquer(Batch.single(*problem), division, SOLVERS[solver], Limits(deadline))
    assert_sound(answers, *problem)
    if division.split == "guided":
        assert answers.values[0] <= problem[0][greedy_cover(Batch.single(*problem))].sum()


@pytest.mark.parametrize("copies", [1, 300])
def test_the_relaxation_ends_at_an_optimal_vertex(copies):
    drawn = correlated_problem(3000 // copies, 6)
    problem = Batch.single(
        drawn.prices.repeat(copies), drawn.capacities.repeat(copies, 0), drawn.demands[0] * copies
    )
    relaxed = covers.relaxed(problem, Limits())
    assert (relaxed.amounts @ problem.capacities >= problem.demands * (1 - 1e-9)).all()
    assert relaxed.amounts @ problem.prices == pytest.approx(relaxed.duals.value, rel=1e-9)
    assert relaxed.is_fractional.sum() <= 6


def test_a_long_relaxation_is_sifted_to_the_same_value(monkeypatch):
    problem = correlated_problem(4000, 8)
    whole = covers.relaxed(problem, Limits())
    monkeypatch.setattr(linear, "_SIFTED_SIZE", 400)
    sifted = linear._sifted(whole.program, Limits())
    assert sifted.duals.value == pytest.approx(whole.duals.value, rel=1e-12)
    assert sifted.amounts == pytest.approx(whole.amounts, abs=1e-6)


def solve(problem, **options):
    return dcknap.solve(problem.prices, problem.capacities, problem.demands[0], **options)


def test_guided_closes_most_of_the_gap_that_greedy_leaves():
    problem = correlated_problem(2000, 5)
    solution = solve(problem, height=4, split="guided")
    greedy_gap = problem.price(greedy_cover(problem)) - solution.bound
    assert solution.status == "feasible"
    assert solution.objective - solution.bound < greedy_gap / 10


def test_workers_do_not_change_the_solution():
    problem = correlated_problem(96, 3)
    alone, together = (solve(problem, height=3, workers=workers) for workers in (1, 3))
    assert alone.chosen.tolist() == together.chosen.tolist()


@pytest.mark.parametrize("options", [{}, {"height": 1}, {"height": 3, "split": "guided"}])
def test_a_time_limit_ends_a_search_that_would_take_years(options):
    problem = correlated_problem(3000, 20)
    solution = solve(problem, time_limit=0.5, **options)
    assert (problem.capacities[solution.chosen].sum(axis=0) >= problem.demands).all()
    assert 0 < solution.bound < solution.objective


@pytest.mark.parametrize("workers", [1, 2])
def test_a_missing_backend_is_named(monkeypatch, tmp_path, workers):
    monkeypatch.setenv(CBC_VARIABLE, str(tmp_path / "absent"))
    with pytest.raises(SolverError, match="CBC is missing"):
        solve(correlated_problem(40, 3), height=1, solver="cbc", workers=workers)


def test_overlap_is_refused():
    with pytest.raises(ValueError, match="overlap is 2; with several demands"):
        solve(correlated_problem(16, 2), height=1, overlap=2)
