from dataclasses import replace

import numpy as np
import pytest
from covers import BruteForce, assert_sound, division_of, divisions, least_price, problems
from hypothesis import given, settings
from hypothesis import strategies as st

import dcknap
from dcknap.divide.conquer import conquer, vertex_demands
from dcknap.divide.guided import guide_of, guided_steps
from dcknap.divide.leaves import solve_overlapping
from dcknap.model.batch import Batch, Limits
from dcknap.model.pricing import demands_at, prices_at
from dcknap.solvers.greedy import greedy_solutions, relax
from dcknap.solvers.heuristics import drop
from dcknap.study.items import DISTRIBUTIONS, draw_family

single = problems(st.just(1))
modest = problems(st.just(1), tops=(3, 30, 1000))  # where CBC's tolerances cannot matter


def root_of(problem):
    prices, capacities, demands = problem
    return Batch.single(prices, capacities[:, 0].copy(), int(demands[0]))


def standard(distribution, size, count):
    for capacities in draw_family(distribution, size, range(1, count + 1), 0).capacities:
        yield prices_at(54, capacities), capacities, int(demands_at(0.9, capacities))


def check(problem, division, deadline):
    root = root_of(problem)
    answers = conquer(root, division, BruteForce, Limits(deadline))
    assert_sound(answers, *problem)
    if division.split == "guided":
        assert answers.values[0] <= greedy_solutions(root).values[0]


@settings(max_examples=200)
@given(single, divisions(), st.sampled_from([None, 0.0]))
def test_every_division_covers_and_bounds(problem, division, deadline):
    check(problem, division, deadline)


@settings(max_examples=250)
@given(single, st.integers(1, 6), st.integers(0, 2**12))
def test_a_core_of_any_size_bounds_the_whole_problem(problem, size, extra):
    root = root_of(problem)
    relaxation = relax(root)
    start = drop(root, relaxation.chosen | (extra >> np.arange(len(root.prices)) & 1 > 0))
    answers = guide_of(root, Limits()).solve_core(start, size, BruteForce, Limits())
    assert_sound(answers, *problem)
    assert answers.values[0] <= root.prices[start].sum()


def test_a_core_can_prove_more_than_the_relaxation():
    root = Batch.single(np.array([1, 10, 11, 100]), np.array([10, 10, 10, 10]), 15)
    relaxation = relax(root)
    answers = guide_of(root, Limits()).solve_core(relaxation.chosen, 2, BruteForce, Limits())
    assert (relaxation.bounds[0], answers.bounds[0], answers.values[0]) == (6, 11, 11)


@given(single, divisions())
def test_the_guided_split_equals_solving_every_leaf(problem, division):
    root = root_of(problem)
    relaxation, forest = relax(root), division.tree(root.prices, root.capacities)
    shares = forest.totals(relaxation.used[None])
    leaves = forest.shape.leaves(division.height)
    nodes = forest.nodes(leaves, root.prices[None], root.capacities[None], shares)
    steps = guided_steps(guide_of(root, Limits()), forest, division, BruteForce, Limits())
    split, drop, core = (step.values[0] for step in steps.values())
    assert BruteForce.exact(nodes, Limits()).values.sum() == split >= drop >= core


@given(problems(st.integers(1, 3)))
def test_after_dropping_every_item_is_needed(problem):
    prices, capacities, demands = problem
    kept = drop(Batch.single(*problem), np.ones(len(prices), dtype=bool))
    surplus = capacities[kept].sum(axis=0) - demands
    assert (surplus >= 0).all()
    assert (capacities[kept] > surplus).any(axis=1).all()


@pytest.mark.parametrize("tree", ["balanced", "head-left"])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_guided_loses_at_most_a_twentieth_of_a_percent_at_height_seven(distribution, tree):
    losses = []
    for problem in standard(distribution, 512, 20):
        divided = dcknap.solve(*problem, height=7, tree=tree, split="guided")
        losses.append(100 * (divided.objective / dcknap.solve(*problem).objective - 1))
    assert np.mean(losses) <= 0.05


overlapping = divisions(
    overlap=st.integers(1, 12), overlap_items=st.sampled_from(["break", "random"])
)


@settings(max_examples=40)
@given(single, overlapping, st.sampled_from([None, None, 0.0]))
def test_overlapping_halves_cover_and_bound(problem, division, deadline):
    check(problem, division, deadline)


@settings(max_examples=25)
@given(modest)
def test_sharing_every_item_gives_the_optimum(problem):
    answers = conquer(
        root_of(problem), division_of(height=1, min_size=1, overlap=12), BruteForce, Limits()
    )
    assert answers.values[0] == least_price(*problem)


def halves(root, division):
    forest = division.tree(root.prices, root.capacities)
    demands = vertex_demands(root, forest, division)
    return solve_overlapping(root, forest, demands, None, division, BruteForce, Limits())


@settings(max_examples=25)
@given(modest, divisions(split=st.just("proportional")))
def test_sharing_no_item_gives_the_papers_split(problem, division):
    root = root_of(problem)
    plain = conquer(root, division, BruteForce, Limits())
    assert root.prices[halves(root, division).repaired].sum() == plain.values[0]


def test_a_shared_item_that_counts_twice_is_made_up_for():
    root = Batch.single(np.array([1, 9, 9, 9, 9]), np.array([10, 5, 5, 5, 5]), 15)
    division = division_of(height=1, min_size=1, overlap=1, overlap_items="random")
    found = [halves(root, replace(division, seed=seed)) for seed in range(40)]
    assert min(root.capacities[each.merged].sum() for each in found) == 10
    assert min(root.capacities[each.repaired].sum() for each in found) == 15


def test_mixed_levels_differ_from_each_pure_strategy():
    problem = next(standard("uniform", 128, 1))
    trees = ["balanced", "head-left", ["balanced", "head-left"]]
    balanced, head_left, mixed = (dcknap.solve(*problem, height=3, tree=tree) for tree in trees)
    assert balanced.objective < mixed.objective
    assert mixed.chosen.tolist() != head_left.chosen.tolist()


@pytest.mark.parametrize("top", [4, 100, 10**6])
def test_a_large_problem_without_time_to_sort_is_no_worse_than_greedy(top):
    for seed in range(4):
        prices, capacities = np.random.default_rng(seed).integers(1, top, (2, 70_000))
        demand = int(capacities.sum()) // (2 + seed)
        found = dcknap.solve(prices, capacities, demand, height=3, split="guided", time_limit=0)
        assert capacities[found.chosen].sum() >= demand
        assert (
            found.bound
            <= found.objective
            <= greedy_solutions(Batch.single(prices, capacities, demand)).values[0]
        )
