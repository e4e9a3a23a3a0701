"""The native solver for several demands against enumeration and HiGHS."""

import threading
import time
from itertools import islice

import numpy as np
import pytest
from covers import correlated_problem

import dcknap
from dcknap.model.arrays import offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS, general
from dcknap.solvers.general import covers, proof, workers
from dcknap.solvers.general.calls import KERNELS
from dcknap.solvers.general.cuts import deepest_cut
from dcknap.solvers.general.enumeration import enumerations
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.neighbourhoods import neighbourhoods
from dcknap.solvers.general.tree import root_of
from dcknap.solvers.heuristics import greedy_cover
from dcknap.solvers.shapes.presolve import presolved

exact = SOLVERS["native"].exact
TOP = 2**62 // 16
COLUMNS = [
    lambda random, n: random.integers(0, 4, n),
    lambda random, n: random.integers(0, 1000, n),
    lambda random, n: random.integers(0, TOP, n),
    lambda random, n: TOP - random.integers(0, 4, n),
    lambda random, n: (2 ** random.uniform(0, 57, n)).astype(np.int64),
    lambda random, n: 10 ** random.integers(3, 17) + random.integers(0, 50, n),
    lambda random, n: random.integers(0, 3, n) * 10**15 + random.integers(0, 3, n),
    lambda random, n: np.ones(n, dtype=np.int64),
]


def awkward(seed):
    """Values that doubles cannot tell apart, equal items and columns, zeros, and tight demands."""
    random = np.random.default_rng(seed)
    count, demands = random.integers(1, 14), random.integers(2, 6)
    kinds = random.integers(len(COLUMNS), size=demands + 1)
    table = np.column_stack([COLUMNS[kind](random, count) for kind in kinds])
    if random.random() < 0.3:
        table = table[random.integers(0, count // 2 + 1, count) % count]
    if random.random() < 0.4:
        table[:, random.choice([0, 2])] = table[:, 1]
    if random.random() < 0.3:
        table[:, 1:] *= random.random((count, demands)) < 0.4
    capacities = table[:, 1:].copy()
    met = capacities[random.random(count) < random.random()].sum(axis=0)
    asked = np.clip(met + random.integers(-1, 2, demands), 0, capacities.sum(axis=0))
    return Batch.single(table[:, 0].copy(), capacities, asked)


def least_price(problem):
    sums = np.zeros((1, problem.demands.size + 1), dtype=np.int64)
    for item in np.column_stack([problem.prices, problem.capacities]):
        sums = np.vstack([sums, sums + item])
    return sums[(sums[:, 1:] >= problem.demands).all(axis=1), 0].min()


def assert_optimal(problem, optimum, **limits):
    found = exact(problem, Limits(**limits))
    assert problem.covers(found.chosen)
    assert found.bounds[0] == found.values[0] == problem.price(found.chosen) == optimum


@pytest.fixture(scope="module")
def middling():
    """A problem that takes some thousand nodes, and its optimum according to HiGHS."""
    problem = correlated_problem(45, 4)
    return problem, SOLVERS["highs"].exact(problem, Limits(needs_proof=False)).values[0]


def test_awkward_problems_are_solved_exactly():
    for problem in map(awkward, range(700)):
        assert_optimal(problem, least_price(problem))


def test_awkward_problems_are_solved_exactly_under_rising_ceilings(monkeypatch):
    monkeypatch.setattr(general, "TINY", 0)
    for seed in range(2000, 2150):
        monkeypatch.setattr(proof, "_BRIEF_WORK", 0 if seed % 3 == 0 else 10**7)
        assert_optimal(awkward(seed), least_price(awkward(seed)), workers=1 + seed % 2)


def test_no_cut_excludes_a_cover():
    random, count = np.random.default_rng(0), 0
    for problem in map(awkward, range(400)):
        capacities, demand = problem.capacities[:, 0], problem.demands[0, 0]
        capacities = capacities[capacities > 0] // 16 + 1
        demand, ones = demand // 16, np.ones_like(capacities)
        amounts = random.uniform(-0.5, 1.5, len(capacities)).clip(0, 1)
        if demand and (cut := deepest_cut(capacities, demand, amounts, ones)):
            column, asked = cut
            choices = np.arange(2 ** len(column))[:, None] >> np.arange(len(column)) & 1
            assert (choices[choices @ capacities >= demand] @ column >= asked).all()
            assert amounts @ column < asked
            assert ((column >= 0) & (column <= capacities)).all()
            count += 1
    assert count > 100


def test_a_sparse_problem_is_proven_with_cuts():
    """Without them, the bound is still a fifth below the optimum after seconds."""
    random = np.random.default_rng(4)
    capacities = random.integers(1, 20, (120, 90)) * (random.random((120, 90)) < 3 / 90)
    problem = Batch.single(random.integers(1, 100, 120), capacities, capacities.sum(0) * 2 // 5)
    optimum = SOLVERS["highs"].exact(problem, Limits(needs_proof=False)).values[0]
    assert_optimal(problem, optimum, deadline=time.monotonic() + 60)


def test_stacks_that_are_split_lose_no_node(middling):
    problem, optimum = middling
    program = covers.relaxed(problem, Limits()).program
    best, splits = Incumbent(program), 0
    whole = presolved(program.prices, 0 * program.counts, program.counts, program.rows)
    stacks = [root_of(best, whole, best.price, 2**24)]
    while stacks:
        stacks[0].advance(10_000)
        if len(stacks[0]) > 1:
            stacks.append(stacks[0].split())
            splits += 1
        stacks = [stack for stack in [*stacks[1:], stacks[0]] if stack]
    assert best.price == optimum
    assert splits > 20


@pytest.mark.parametrize(
    "heuristic", [enumerations, lambda *given: neighbourhoods(*given, memory=2**24)]
)
def test_each_heuristic_finds_the_optimum_alone(middling, heuristic):
    problem, optimum = middling
    relaxed = covers.relaxed(problem, Limits())
    best = Incumbent(relaxed.program)
    best.offer(greedy_cover(problem).astype(np.int64))
    slices = heuristic(best, relaxed, np.random.default_rng(0))
    assert any(best.price == optimum for _ in islice(slices, 200))


def test_workers_prove_the_same_optimum():
    problem = correlated_problem(70, 6)
    assert_optimal(problem, exact(problem, Limits()).values[0], workers=3)


def test_thousands_of_equal_items_share_their_variables():
    capacities = np.array([[2, 9], [7, 3], [5, 5]])
    problem = Batch.single(
        np.repeat([10, 9, 8], 4000), capacities.repeat(4000, 0), [21_001, 17_003]
    )
    second, optimum = np.arange(4001), 2**62
    for first in range(4001):
        lack = np.maximum(21_001 - 2 * first - 7 * second, 17_003 - 9 * first - 3 * second)
        third = -(-np.maximum(lack, 0) // 5)
        optimum = (10 * first + 9 * second + 8 * third)[third <= 4000].min(initial=optimum)
    assert_optimal(problem, optimum)


def similar_items(count):
    random = np.random.default_rng(0)
    capacities = random.integers(900, 1000, (count, 2))
    return Batch.single(random.integers(1000, 1003, count), capacities, capacities.sum(axis=0) // 2)


def test_similar_items_are_proven_by_their_number():
    problem = similar_items(200)
    found = exact(problem, Limits())
    assert found.bounds[0] == found.values[0] > covers.relaxed(problem, Limits()).duals.bound + 100


def test_independent_demands_are_solved_apart():
    """A thousand demands of a few items each, and two copies of a problem with four."""
    random, linked = np.random.default_rng(0), correlated_problem(12, 4)
    prices = random.integers(1, 100, (3, 1000))
    capacities = np.zeros((3025, 1008), dtype=np.int64)
    capacities[:3000, :1000] = np.tile(np.eye(1000, dtype=np.int64), (3, 1))
    capacities[3000:3024, 1000:] = np.kron(np.eye(2, dtype=np.int64), linked.capacities)
    problem = Batch.single(
        np.concatenate([prices.ravel(), linked.prices, linked.prices, [5]]),
        capacities,
        np.concatenate([[1] * 1000, *linked.demands, *linked.demands]),
    )
    assert_optimal(problem, prices.min(axis=0).sum() + 2 * least_price(linked))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch_is_solved_problem_by_problem(threads):
    problems = [correlated_problem(size, 3) for size in (5, 12, 1, 9)]
    batch = Batch(
        np.concatenate([each.prices for each in problems]),
        np.concatenate([each.capacities for each in problems]),
        offsets_of(np.array([5, 12, 1, 9])),
        np.concatenate([each.demands for each in problems]),
    )
    found = exact(batch, Limits(workers=threads))
    assert found.values.tolist() == found.bounds.tolist() == list(map(least_price, problems))


def test_the_monitor_hears_of_covers_and_rising_bounds_in_its_own_thread():
    problem, heard = correlated_problem(90, 6), []

    def monitor(chosen, bound):
        assert threading.current_thread() is threading.main_thread()
        assert chosen is None or problem.covers(chosen)
        heard.append(bound)
        return False

    found = exact(problem, Limits(workers=2, monitor=monitor, is_stepwise=True))
    assert heard == sorted(heard)
    assert len(set(heard)) > 3
    assert heard[-1] <= found.values[0] == found.bounds[0]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_search_that_would_take_years_and_all_its_threads(threads):
    problem, calls = correlated_problem(500, 30), iter(range(10))
    before = threading.active_count()

    def monitor(chosen, bound):
        if next(calls, None) == 9:
            raise KeyboardInterrupt
        return False

    with pytest.raises(KeyboardInterrupt):
        exact(problem, Limits(workers=threads, monitor=monitor))
    assert threading.active_count() <= before


def test_ctrl_c_during_the_relaxation_of_a_large_problem_gives_the_greedy_cover(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(general, "relax", interrupted)
    problem = correlated_problem(3000, 10)
    with pytest.raises(dcknap.Interrupted) as caught:
        dcknap.solve(problem.prices, problem.capacities, problem.demands[0])
    assert caught.value.solution.objective == problem.price(greedy_cover(problem))


def test_a_proof_without_memory_ends_with_a_cover_and_a_true_bound(middling, monkeypatch):
    monkeypatch.setattr(workers, "_LAST_HEURISTICS", 0)
    monkeypatch.setattr(general, "TINY", 0)
    problem, optimum = middling
    found = exact(problem, Limits(memory=20_000))
    assert problem.covers(found.chosen)
    assert 0 < found.bounds[0] < optimum <= found.values[0]


def test_small_problems_do_not_wait_for_the_compiler(monkeypatch):
    monkeypatch.setattr(KERNELS, "entry", lambda deadline=None: None)
    for problem in (correlated_problem(14, 3), similar_items(16)):
        assert_optimal(problem, least_price(problem))
    large = correlated_problem(3000, 10)
    with pytest.warns(RuntimeWarning, match="before the native solver for several constraints"):
        solution = dcknap.solve(large.prices, large.capacities, large.demands[0], time_limit=0.1)
    assert solution.bound < solution.objective
