"""The native solver against brute force, a plain dynamic program, CBC and known optima."""

import csv
from pathlib import Path

import numpy as np
import pytest
from covers import assert_sound, problems
from hypothesis import given
from hypothesis import strategies as st
from knapsacks import CLASSES, as_cover, draw, draw_jooken, most_profit

import dcknap
from dcknap.io.instances import read_instances
from dcknap.model.arrays import offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS, greedy, native

INSTANCES = Path(__file__).resolve().parents[4] / "shared" / "instances"


def assert_packs(profits, weights, capacity, optimum):
    solution = dcknap.maximize(profits, weights, capacity)
    assert (solution.status, solution.objective, solution.bound) == ("optimal", optimum, optimum)
    assert weights[solution.chosen].sum() <= capacity


def random_batch(seed, count, sizes, top):
    random = np.random.default_rng(seed)
    offsets = offsets_of(random.integers(0, sizes + 1, count))
    prices, capacities = random.integers(0, top + 1, (2, offsets[-1]))
    totals = Batch(prices, capacities, offsets, np.zeros(count, np.int64)).totals(capacities)
    return Batch(prices, capacities, offsets, totals // 10 * random.integers(0, 11, count))


@given(problems(st.just(1)))
def test_agrees_with_brute_force(problem):
    prices, capacities, demands = problem
    answers = native.exact(Batch.single(prices, capacities[:, 0], int(demands[0])), Limits())
    assert_sound(answers, prices, capacities, demands)
    assert answers.values[0] == answers.bounds[0]


def test_agrees_with_cbc_on_a_batch():
    nodes = random_batch(1, count=60, sizes=40, top=200)
    answers = native.exact(nodes, Limits())
    assert np.array_equal(answers.values, SOLVERS["cbc"].exact(nodes, Limits()).values)
    assert np.array_equal(answers.values, answers.bounds)
    assert np.array_equal(nodes.totals(nodes.prices * answers.chosen), answers.values)
    assert (nodes.totals(nodes.capacities * answers.chosen) >= nodes.demands).all()


@pytest.mark.parametrize("top", [2, 9, 1000, 10**15])
def test_greedy_and_relaxed_values_are_those_of_numpy(top):
    nodes = random_batch(top, count=300, sizes=150, top=top)
    assert np.array_equal(native.greedy(nodes), greedy.greedy_solutions(nodes).values)
    assert np.array_equal(native.relaxed(nodes), greedy.relax(nodes).values)


def test_a_batch_may_be_empty_or_hold_only_empty_nodes():
    for count in (0, 3):
        nodes = random_batch(0, count, sizes=0, top=5)
        assert native.exact(nodes, Limits(workers=2)).values.tolist() == [0] * count
        assert native.greedy(nodes).tolist() == native.relaxed(nodes).tolist() == [0] * count


def test_workers_do_not_change_the_answers():
    hard = [as_cover(*draw("circle", 1500, 10**4, 0.5, seed)) for seed in range(3)]
    parts = [*hard, *random_batch(2, count=3000, sizes=30, top=100).one_by_one()]
    nodes = Batch(
        np.concatenate([part.prices for part in parts]),
        np.concatenate([part.capacities for part in parts]),
        offsets_of(np.array([len(part.prices) for part in parts])),
        np.concatenate([part.demands for part in parts]),
    )
    alone, together = (native.exact(nodes, Limits(workers=workers)) for workers in (1, 3))
    assert np.array_equal(alone.chosen, together.chosen)
    assert np.array_equal(together.values, together.bounds)
    assert together.values[:3].tolist() == [native.exact(one, Limits()).values[0] for one in hard]


@pytest.mark.parametrize("name", CLASSES)
def test_classic_classes_agree_with_a_plain_dynamic_program(name):
    for seed, (size, top) in enumerate([(30, 3000), (70, 20), (120, 2000), (400, 150)] * 3):
        profits, weights, capacity = draw(name, size, top, 0.03 + seed / 20, seed)
        assert_packs(profits, weights, capacity, most_profit(profits, weights, capacity))


@pytest.mark.parametrize("name", CLASSES)
def test_scaling_up_to_the_limit_changes_no_optimum(name):
    for seed in range(4):
        profits, weights, capacity = draw(name, 150, 1000, 0.1 + seed / 5, seed)
        optimum = most_profit(profits, weights, capacity)
        dearer, heavier = (2**62 - 1) // int(profits.sum()), (2**62 - 1) // int(weights.sum())
        assert_packs(profits * dearer, weights * heavier, capacity * heavier, optimum * dearer)


@pytest.mark.parametrize("name", CLASSES)
def test_values_of_fifteen_digits_agree_with_every_choice(name):
    for seed in range(3):
        profits, weights, capacity = draw(name, 19, 10**15, 0.3 + seed / 5, seed)
        sums = np.zeros((1, 2), dtype=np.int64)
        for item in zip(profits, weights, strict=True):
            sums = np.concatenate([sums, sums + item])
        assert_packs(profits, weights, capacity, sums[sums[:, 1] <= capacity, 0].max())


@pytest.mark.parametrize("name", sorted(set(CLASSES) - {"circle"}))
def test_large_problems_are_proven_in_any_order(name):
    profits, weights, capacity = draw(name, 10_000, 10**4, 7.5 / 8, seed=7)
    optimum = dcknap.maximize(profits, weights, capacity).objective
    order = np.argsort(weights)
    assert_packs(profits[order], weights[order], capacity, optimum)


@pytest.mark.parametrize("groups", [2, 4, 6, 10])
@pytest.mark.parametrize("margin", [0, 0.001, 0.1])
def test_grouped_items_agree_with_a_plain_dynamic_program(groups, margin):
    profits, weights, capacity = draw_jooken(250, 200_000, groups, 0.2, margin, 60, seed=groups)
    assert_packs(profits, weights, capacity, most_profit(profits, weights, capacity))


@pytest.mark.parametrize("size", [38, 100, 1000])
def test_an_exact_sum_of_large_weights_is_found(size):
    weights = np.random.default_rng(0).integers(1, 10**15, size)
    capacity = int(weights[::2].sum())
    assert_packs(weights, weights, capacity, capacity)


def best_of_two_halves(profits, weights, capacity):
    """Every choice of each half, the second half's best found by bisection."""
    halves = []
    for start in (0, 1):
        sums = np.zeros((1, 2), dtype=np.int64)
        for item in zip(profits[start::2], weights[start::2], strict=True):
            sums = np.concatenate([sums, sums + item])
        halves.append(sums[sums[:, 1] <= capacity])
    ones, others = halves[0], halves[1][np.argsort(halves[1][:, 1])]
    partners = np.searchsorted(others[:, 1], capacity - ones[:, 1], side="right") - 1
    return (ones[:, 0] + np.maximum.accumulate(others[:, 0])[partners]).max()


@pytest.mark.parametrize("noise", [1, 40, 10**4])
@pytest.mark.parametrize("share", [0.25, 0.5, 0.7])
def test_near_subset_sums_agree_with_every_choice(noise, share):
    random = np.random.default_rng(noise)
    weights = random.integers(1, 10**15, 36)
    problem = 3 * weights + random.integers(0, noise, 36), weights, int(share * weights.sum())
    assert_packs(*problem, best_of_two_halves(*problem))


@pytest.mark.parametrize("seed", range(4))
def test_concave_profits_agree_with_a_plain_dynamic_program(seed):
    problem = draw("circle", 1500, 1500, 0.03 + seed / 50, seed)
    assert_packs(*problem, most_profit(*problem))


@pytest.mark.parametrize(
    "problem",
    [
        draw_jooken(400, 10**9, 12, 0.2, 0.0001, 100, seed=0),
        draw("subset sum", 44, 10**16, 0.4, seed=0),
    ],
    ids=["decision diagrams", "four lists"],
)
def test_two_workers_make_the_same_search_as_one(problem):
    alone, together = (dcknap.maximize(*problem, workers=workers) for workers in (1, 2))
    assert alone.status == "optimal"
    assert together == alone


def test_multiples_with_holes_are_not_bundled():
    weights = np.array([7] * 2 + [35] * 40 + [14 * 35] * 40)
    for capacity in range(0, 1200, 11):
        assert_packs(3 * weights, weights, capacity, most_profit(3 * weights, weights, capacity))


@pytest.mark.skipif(not INSTANCES.is_dir(), reason="../shared/instances is absent")
def test_public_instances_get_their_optima():
    with (INSTANCES / "optima.csv").open() as lines:
        known = list(csv.DictReader(lines))
    assert len(known) == 81
    for row in known:
        instance, optimum = read_instances(INSTANCES / row["file"])[0], float(row["optimum"])
        solution = dcknap.maximize(instance.profits, instance.weights, instance.capacity)
        assert instance.weights[solution.chosen].sum() <= instance.capacity, row
        assert solution.objective - 1e-4 <= optimum <= solution.bound + 1e-4, row
        assert solution.status == "optimal", row
