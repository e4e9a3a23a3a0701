"""Calls whose answers are easy to get wrong: labels, noisy limits, and copies that add nothing."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import dcknap
from dcknap.model.copies import trimmed
from dcknap.model.problem import Problem

SOLVERS = ["native", "cbc", "highs"]
ITEMS = pd.DataFrame({"v": [10, 1, 6], "w": [9, 1, 5], "g": list("aab")}, index=list("xyz"))
TURNED = ITEMS.iloc[[1, 2, 0]]


@pytest.mark.parametrize(
    ("arguments", "quantities", "objective"),
    [
        (([99976, 99972], [99984, 99975], 190753784), [7698, 2087], 190747236),
        (([1, 3], [1, 2], 123456789), 200_000_000, 123456789),
    ],
)
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_backends_word_is_not_taken(arguments, quantities, objective, solver):
    solution = dcknap.solve(*arguments, quantities=quantities, solver=solver)
    assert (solution.objective, solution.status) == (objective, "optimal")


def test_a_limit_loses_the_noise_of_a_float_sum():
    assert dcknap.solve([1, 1, 50], [0.1, 0.2, 0.5], 0.1 + 0.2).objective == 2
    assert dcknap.solve([1, 1, 50], [0.1, 0.2, 0.5], 0.1 + 0.2, exactly=True).objective == 2
    assert dcknap.maximize([1, 1], [0.1, 0.7], 0.1 + 0.7).objective == 2
    assert dcknap.maximize([1, 1], [0.1, 100], 100.1 - 100).objective == 1
    assert (
        dcknap.maximize([1, 1], [1, 1], 2, constraints=[([0.1, 0.7], None, 0.1 + 0.7)]).objective
        == 2
    )
    assert dcknap.solve_many([1, 1, 50], [0.1, 0.2, 0.5], [0.1 + 0.2]).objectives.tolist() == [2]
    assert (
        dcknap.solve([1] * 10_001, [0.1] * 10_001, np.full(10_000, 0.1).cumsum()[-1]).objective
        == 10_000
    )


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("digits", [2, 17])
@pytest.mark.parametrize("size", [3, 500])
def test_the_sum_of_a_column_takes_every_item(kind, digits, size):
    for seed in range(10):
        values = (1 + 99 * np.random.default_rng(seed).random(size)).round(digits).astype(kind)
        for call in (dcknap.solve, dcknap.maximize):
            assert call([1] * size, values, values.sum()).objective == size


@pytest.mark.parametrize(
    "demand", [Decimal("0.30000000000000004"), Fraction(0.1 + 0.2), 0.3000001, 0.3000000000001]
)
def test_an_exact_or_typed_limit_stays(demand):
    assert dcknap.solve([1, 1, 50], [0.1, 0.2, 0.5], demand).objective == 50


def test_a_tiny_demand_is_not_taken_for_noise():
    assert dcknap.solve([1] * 1000, [10**9] * 1000, 1e-9).objective == 1


@pytest.mark.parametrize(
    ("weights", "keywords", "chosen"),
    [
        (TURNED.w, {}, [2]),
        (TURNED[["w"]], {}, [2]),
        ({"w": TURNED.w}, {}, [2]),
        (ITEMS.w, {"quantities": TURNED.w // 5 - (TURNED.w == 5) + (TURNED.w == 1)}, [1]),
        (ITEMS.w, {"excluded": TURNED.v == 6}, [1]),
        (ITEMS.w, {"required": TURNED.v == 1}, [1]),
        (ITEMS.w, {"required": ["y"]}, [1]),
        (ITEMS.w, {"excluded": "z"}, [1]),
        (ITEMS.w, {"groups": TURNED.g, "per_group": {"a": (0, 1), "b": 0}}, [1]),
        (ITEMS.w, {"groups": TURNED[["g"]], "per_group": {"g": {"b": 0, "*": 1}}}, [1]),
        (ITEMS.w, {"constraints": [(TURNED.v, None, 5)]}, [1]),
        (ITEMS.w, {"constraints": [({"z": 1}, None, 0)]}, [1]),
        (ITEMS.w, {"needs": [("z", "x")]}, [1]),
    ],
)
def test_items_are_matched_by_label(weights, keywords, chosen):
    assert dcknap.maximize(ITEMS.v, weights, 5, **keywords).chosen.tolist() == chosen
    capacities = [[5]] if np.ndim(weights) != 1 else [5]
    assert (
        dcknap.maximize_many(ITEMS.v, weights, capacities, **keywords)[0].chosen.tolist() == chosen
    )


def test_many_problems_are_matched_by_their_labels_and_those_of_their_items():
    profits = pd.DataFrame([ITEMS.v, 2 * ITEMS.v], index=["may", "june"])
    weights = pd.DataFrame([TURNED.w, TURNED.w + 1], index=["june", "may"])
    budgets = pd.Series({"june": 5, "may": 2})
    assert dcknap.maximize_many(profits, weights, budgets).objectives.tolist() == [1, 12]
    assert dcknap.maximize_many(profits, TURNED.w, budgets).objectives.tolist() == [1, 12]
    assert dcknap.maximize_many([ITEMS.v] * 2, [ITEMS.w, TURNED.w], 5).objectives.tolist() == [6, 6]


def test_other_labels_go_by_position_unless_they_contradict_it():
    assert dcknap.maximize(ITEMS.v, ITEMS.w.reset_index(drop=True), 5).objective == 6
    with pytest.raises(ValueError, match="weights has the label 'y' in another place than profits"):
        dcknap.maximize(ITEMS.v, TURNED.w.rename({"x": "X"}), 5)
    with pytest.raises(ValueError, match="some labels repeat"):
        dcknap.maximize(pd.Series([1, 2, 3], list("aab")), pd.Series([1, 2, 3], list("baa")), 5)


def test_an_index_names_items_by_label():
    items = pd.DataFrame({"v": [3, 10, 1, 6, 2], "w": [1, 9, 1, 5, 1]})
    items = items.sort_values("v", ascending=False)
    sixes = items.index[items.v == 6]
    assert dcknap.maximize(items.v, items.w, 6, excluded=sixes).objective == 6
    with pytest.raises(
        ValueError, match="excluded is a pandas index, but the items have no labels"
    ):
        dcknap.maximize(list(items.v), list(items.w), 6, excluded=sixes)
    with pytest.raises(ValueError, match=r"required\[0\] is 'q', which is no label of profits"):
        dcknap.maximize(ITEMS.v, ITEMS.w, 6, required=["q"])


def test_pairs_and_sparse_values_under_an_index_of_integers():
    profits, weights = pd.Series([5, 4, 3], index=[2, 0, 1]), [1, 1, 1]
    pairs = pd.MultiIndex.from_tuples([(2, 0)])
    assert dcknap.maximize(profits, weights, 3, conflicts=pairs).objective == 8
    assert dcknap.maximize(profits, weights, 3, constraints=[({2: 1}, 0, 0)]).objective == 7
    with pytest.raises(ValueError, match="conflicts names 2, which is both a position and"):
        dcknap.maximize(profits, weights, 3, conflicts=[(2, 0)])


def test_a_keyword_that_is_an_iterator_holds_for_every_problem():
    found = dcknap.maximize_many([5, 4], [1, 1], [2, 2], conflicts=zip([0], [1], strict=True))
    assert found.objectives.tolist() == [5, 5]


def test_a_labelled_demand_is_never_taken_by_position():
    servers = pd.DataFrame({"cores": [8, 2], "memory": [2, 8]})
    demand = pd.Series({"Memory": 8, "Cores": 2})
    assert dcknap.solve([1, 5], servers, demand).objective == 5
    with pytest.raises(ValueError, match="give a list to match them by position"):
        dcknap.solve([1, 5], servers.to_numpy(), demand)


def _squad(groups, **keywords):
    return dcknap.maximize([5, 4, 3, 1], [1, 1, 1, 9], 3, groups=groups, **keywords).objective


def test_per_group_names_every_group_or_has_a_star():
    with pytest.raises(ValueError, match="leaves out the group 'b'"):
        _squad(list("aabb"), per_group={"a": 2})
    assert _squad(list("aabb"), per_group={"a": 1, "*": 0}) == 5


def test_labels_that_differ_by_spaces_or_case():
    assert _squad(["DEF", " DEF\N{NO-BREAK SPACE}", "GK", "GK"]) == 8
    assert _squad(["DEF", "Def", "GK", "GK"], per_group={"DEF": 1, "GK": 1}) == 8
    assert _squad(["a", "A", "b", "b"], per_group={"a": 1, "A": 1, "b": 1}) == 12
    assert _squad(["DEF", "DEF", "GK", "Gk"]) == 8
    with pytest.raises(ValueError, match=r"groups\[1\] is 'Def'.* the group 'DEF'.* per_group"):
        _squad(["DEF", "Def", "GK", "GK"])


@pytest.mark.parametrize("empty", [math.nan, pd.NA, "", " "])
def test_an_empty_label_is_refused_where_it_matters(empty):
    assert _squad(["a", None, "b", "b"]) == 12
    assert _squad(["a", "a", "b", empty]) == 8
    with pytest.raises(ValueError, match=r"groups\[1\] is .* write None for no group"):
        _squad(["a", empty, "b", "b"])
    with pytest.raises(ValueError, match="no group or the group above"):
        dcknap.solve([9, 1], [1, 1], 0, groups=["a", empty], per_group=1)


@pytest.mark.parametrize("solver", [*SOLVERS, "greedy"])
@pytest.mark.parametrize("keywords", [{}, {"height": 1, "min_size": 1}, {"quantities": 3}])
def test_no_copy_can_be_dropped_at_no_loss(solver, keywords):
    votes = dcknap.maximize([0, 7, 0, 0], [10, 60, 10, 10], 100, solver=solver, **keywords)
    assert votes.counts.tolist() == [0, 1, 0, 0]
    machines = [[2, 8], [8, 32], [8, 32], [1, 1]]
    free = dcknap.solve([0, 0, 0, 5], machines, [8, 32], solver=solver, **keywords)
    assert (free.objective, free.counts.sum()) == (0, 1)


def test_many_problems_have_no_copy_to_drop():
    assert dcknap.maximize_many([0, 7, 0], [1, 6, 1], [9])[0].chosen.tolist() == [1]
    assert dcknap.solve_many([0, 0, 1], [1, 1, 9], [10], solver="greedy")[0].counts.sum() == 2
    assert dcknap.solve_many([0, 1], [1, 9], [9], solver="greedy")[0].chosen.tolist() == [1]


def test_free_copies_stay_only_where_another_item_needs_them():
    found = dcknap.maximize([5, 0, 0, 0], [1] * 4, 99, quantities=9, needs=[(0, 1), (2, 3)])
    assert found.counts.tolist() == [9, 1, 0, 0]


def test_free_items_that_limit_each_other_are_dropped_together():
    rows = [([1, -1], 0, 1), ([1, 0], 5, None)]
    problem = Problem.checked(
        [0, 0], [1, 1], 0, packs=False, keywords={"quantities": 10**12, "constraints": rows}
    )
    assert trimmed(problem, np.full(2, 10**12)).tolist() == [5, 4]


def test_the_keys_of_a_dict_are_not_taken_for_the_excluded_items():
    with pytest.raises(ValueError, match="excluded is a dict"):
        dcknap.maximize([3, 5], [1, 1], 2, excluded={0: False, 1: True})


def test_an_item_of_negative_profit_is_not_worth_taking():
    assert dcknap.maximize([30, -5, 25], [40, 10, 40], 90).chosen.tolist() == [0, 2]
    assert dcknap.maximize([30, -5], [40, 10], 90, required=[1]).objective == 25
    assert dcknap.maximize_many([3.5, -5], [4, 1], [0, 9]).objectives.tolist() == [0, 3.5]


@pytest.mark.parametrize("call", [dcknap.solve, dcknap.maximize])
@pytest.mark.parametrize(
    ("amount", "keywords", "nearest"),
    [
        (380.2, {}, (350, Decimal("380.4"))),
        (380.2, {"max_items": 1}, (250, None)),
        (0.5, {"min_items": 1}, (None, 100)),
        (999, {}, (Decimal("480.4"), None)),
    ],
)
def test_an_exact_sum_without_a_match_names_the_nearest_totals(call, amount, keywords, nearest):
    invoices = [100, 250, 130.4]
    with pytest.raises(dcknap.InfeasibleError, match=str(nearest[0] or nearest[1])) as caught:
        call(invoices, invoices, amount, exactly=True, **keywords)
    assert (caught.value.nearest, caught.value.nearest_is_proven) == (nearest, True)
