"""The paper's method against brute force."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcknap.divide.tree import SORTS
from dcknap.model.batch import Limits
from dcknap.model.errors import InfeasibleError, SolverError
from dcknap.model.pricing import demands_at, prices_at
from dcknap.solvers import SOLVERS, greedy, textbook
from dcknap.study.efficiencies import Sample, sum_nodes
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items, draw_family
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns

CAPACITIES = st.lists(st.integers(0, 150), min_size=1, max_size=10)
EXPERIMENTS = st.builds(
    Experiment,
    items=st.just("given"),
    occupancy=st.integers(1, 100).map(lambda percent: percent / 100),
    rate=st.integers(1, 160),
    tree=st.sampled_from(["balanced", "head-left"]),
    sort=st.sampled_from(list(SORTS)),
    head_fraction=st.sampled_from([0.2, 0.35, 0.5, 0.65]),
    min_size=st.integers(1, 3),
    rounding=st.sampled_from(["up", "down"]),
)


def trees_of(experiment, capacities):
    return build_trees(experiment, Items(np.array([capacities])))


def all_nodes(trees):
    return trees.nodes(np.arange(len(trees.forest.shape)))


def least_of_all_subsets(node):
    subsets = np.array(list(product([0, 1], repeat=len(node.prices))))
    return (subsets @ node.prices)[subsets @ node.capacities >= node.demands[0]].min()


@pytest.mark.parametrize("solver", ["cbc", "highs", "native"])
@settings(max_examples=40)
@given(EXPERIMENTS, CAPACITIES)
def test_exact_is_the_least_and_lies_between_the_bounds(solver, experiment, capacities):
    trees = trees_of(experiment, capacities)
    values = node_columns(trees, SOLVERS[solver])
    assert values["exact"].tolist() == list(
        map(least_of_all_subsets, all_nodes(trees).one_by_one())
    )
    assert (values["relaxed"] <= values["exact"]).all()
    assert (values["exact"] <= values["greedy"]).all()
    sums = Sample.of(sum_nodes(values))
    assert (np.diff(sums["DPS"]) >= 0).all()


@given(EXPERIMENTS, CAPACITIES)
def test_childrens_demands_add_up_and_are_feasible(experiment, capacities):
    trees = trees_of(experiment, capacities)
    shape, demands = trees.forest.shape, trees.demands[0]
    totals = trees.forest.totals(trees.capacities)[0]
    assert ((demands >= 0) & (demands <= totals)).all()
    for parent in np.flatnonzero(~shape.is_leaf):
        left, right = np.flatnonzero(shape.parent == parent)
        assert demands[left] + demands[right] == demands[parent]
        assert min(shape.size[left], shape.size[right]) >= experiment.min_size
        share = Fraction(int(demands[parent] * totals[left]), max(1, int(totals[parent])))
        excess = int(demands[left]) - share
        assert 0 <= (excess if experiment.rounding == "up" else -excess) < 1


@given(EXPERIMENTS, CAPACITIES)
def test_at_any_height_the_leaves_partition_the_items_and_merge_to_a_cover(experiment, capacities):
    trees = trees_of(experiment, capacities)
    for height in range(trees.forest.shape.tree_height + 2):
        leaves = trees.forest.shape.leaves(height)
        members = trees.forest.members(leaves)[0]
        assert sorted(members) == list(range(len(capacities)))
        chosen = SOLVERS["native"].exact(trees.nodes(leaves), Limits()).chosen
        assert np.array(capacities)[members[chosen]].sum() >= trees.demands[0, 0]


@given(EXPERIMENTS, CAPACITIES)
def test_the_relaxed_solution_rounded_up_is_the_greedy_one(experiment, capacities):
    for node in all_nodes(trees_of(experiment, capacities)).one_by_one():
        relaxation = greedy.relax(node)
        shares = relaxation.used / np.maximum(node.capacities, 1)
        assert shares @ node.prices == pytest.approx(relaxation.values[0])
        assert relaxation.used.sum() == node.demands[0]
        looped = textbook.solve("greedy", node).values[0]
        assert np.ceil(shares) @ node.prices == looped == greedy.greedy_solutions(node).values[0]


@given(EXPERIMENTS, CAPACITIES, st.integers(0, 50))
def test_greedy_is_exact_when_the_rate_is_at_least_every_capacity(experiment, capacities, more):
    nodes = all_nodes(trees_of(experiment.but(rate=max(*capacities, 1) + more), capacities))
    assert greedy.greedy_solutions(nodes).values.tolist() == list(
        map(least_of_all_subsets, nodes.one_by_one())
    )


@given(EXPERIMENTS, CAPACITIES)
def test_the_textbook_program_is_exact(experiment, capacities):
    root = trees_of(experiment, capacities).nodes(np.array([0]))
    found = textbook.solve("dynamic program", root).values[0]
    assert found == least_of_all_subsets(root)


def test_the_uneven_tree_of_figure_2():
    experiment = Experiment("given", None, 0.9, 54, "head-left", head_fraction=0.4, min_size=2)
    trees = trees_of(experiment, [113, 54, 95, 89, 85, 87, 76, 105])
    assert trees.forest.shape.size.tolist() == [8, 3, 5, 2, 3]
    assert trees.demands[0].tolist() == [633, 229, 404, 159, 245]
    assert trees.forest.shape.leaves(2).tolist() == [1, 3, 4]


def test_fractions_count_as_written():
    assert demands_at(0.29, np.array([[100]])).tolist() == [29]
    assert prices_at(0.7, np.array([21, 22])).tolist() == [30, 32]
    experiment = Experiment("given", None, 0.9, 54, "head-left", head_fraction=0.29)
    assert trees_of(experiment, [50] * 100).forest.shape.size[1] == 29


@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [("uniform", 79.5, (80**2 - 1) / 12), ("poisson", 65, 65), ("binomial", 96, 76.8)],
)
def test_capacities_follow_their_distribution_with_a_seed_each(name, mean, variance):
    drawn = draw_family(name, 1000, range(1, 41), seed=3).capacities
    assert drawn.mean() == pytest.approx(mean, abs=4 * (variance / drawn.size) ** 0.5)
    assert drawn.var() == pytest.approx(variance, rel=0.03)
    assert len(np.unique(drawn, axis=0)) == 40
    assert (draw_family(name, 1000, [17], seed=3).capacities == drawn[16]).all()


def test_a_demand_past_the_total_names_its_realization():
    with pytest.raises(InfeasibleError, match="realization 2 is 4 more"):
        build_trees(
            Experiment("given", rate=5), Items(np.array([[3, 3], [2, 2]]), limits=np.array([6, 8]))
        )


@pytest.mark.parametrize(
    ("taken", "fault"), [(False, "does not cover"), (True, "is called optimal")]
)
def test_an_answer_that_is_wrong_is_refused(taken, fault):
    class Careless:
        proves = True
        greedy_and_relaxed = SOLVERS["native"].greedy_and_relaxed
        warm = SOLVERS["native"].warm

        def exact(nodes, limits):
            chosen = np.full(len(nodes.prices), taken)
            return nodes.solutions(chosen, nodes.totals(nodes.prices * chosen))

    with pytest.raises(SolverError, match=f"vertex 0 of realization 1 {fault}"):
        node_columns(trees_of(Experiment("given", None, 0.5, 54), [60, 70, 80]), Careless)
