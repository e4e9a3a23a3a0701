"""Quantities, groups, exact sums and the other constraints of `solve` and `maximize`."""

import doctest
import math
import tracemalloc
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import dcknap
from dcknap.model.copies import bounded
from dcknap.model.problem import Problem
from tests.enumeration import COMBINATIONS, KINDS, check, draw

NUMBERS = ("small", "cents", "near", "huge", "floats")


@pytest.mark.parametrize(("solver", "step"), [("native", 1), ("highs", 19), ("cbc", 19)])
def test_every_combination_of_constraints_against_enumeration(solver, step):
    found = [
        check(draw(place, kinds, NUMBERS[place % 5]), 3 * (place % 3 == 0), solver=solver)
        for place, kinds in list(enumerate(COMBINATIONS))[::step]
    ]
    solved = sum(solution is not None for solution in found)
    assert 0.3 * len(found) < solved < 0.9 * len(found)  # both kinds of answer were tested


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_each_kind_alone_with_many_alternatives(kind):
    for seed in range(15):
        check(draw(seed, {kind}, NUMBERS[seed % 5]), (0, 2, 40)[seed % 3])


def test_without_time_a_choice_is_allowed_and_its_bound_is_true():
    for place, rules in enumerate(COMBINATIONS[::16]):
        case = draw(place, rules, ("small", "huge")[place // 3 % 2])
        if not (objectives := case.objectives()):
            continue
        try:
            found = case.solve(solver="highs", time_limit=0)
        except dcknap.SolverError:
            assert rules & {"groups", "total", "exactly"} or rules >= {"negative", "demands"}
        else:
            best, sign = next(iter(objectives.values())), -1 if case.packs else 1
            assert objectives[tuple(found.counts.tolist())] == found.objective
            assert sign * found.bound <= sign * best


@pytest.mark.parametrize("rules", [{"quantities": 2}, {"min_items": 5}, {"max_items": 150}])
def test_without_time_a_greedy_cover_is_given_if_it_meets_the_constraints(rules):
    prices, *columns = np.random.default_rng(0).integers(1, 99, (4, 200))
    table = np.column_stack(columns)
    found = dcknap.solve(prices, table, table.sum(axis=0) // 2, time_limit=0, **rules)
    assert found.gap < 0.05


def test_copies_of_each_item():
    solution = dcknap.solve([5, 9], [3, 7], 20, quantities=[9, 2])
    assert (solution.objective, solution.status) == (28, "optimal")
    assert (solution.counts.tolist(), solution.chosen.tolist()) == ([2, 2], [0, 1])
    assert dcknap.solve([5, 9, 20], [3, 7, 1], 7).counts.tolist() == [0, 1, 0]


def test_unlimited_copies():
    solution = dcknap.maximize([4, 10], [3, 7], 7 * 10**12 + 6, quantities=math.inf)
    assert solution.counts.tolist() == [2, 10**12]


def test_unlimited_copies_under_ratios_are_limited_by_their_price():
    ratios = [([3, -2, 1], 0, None), ([-1, 2, -4], 1, None)]
    given = [7, 5, 2], [10, 12, 9], 200
    unlimited = dcknap.solve(*given, constraints=ratios, quantities=math.inf, alternatives=3)
    copies = np.indices((40, 40, 60)).reshape(3, -1).T
    is_allowed = (copies @ np.transpose([given[1], *(it[0] for it in ratios)]) >= [200, 0, 1]).all(
        1
    )
    expected = sorted(copies[is_allowed] @ given[0])[:4]
    assert [it.objective for it in (unlimited, *unlimited.alternatives)] == expected
    assert unlimited.status == "optimal"


def test_unlimited_profit_is_refused():
    with pytest.raises(ValueError, match=r"quantities\[1\] has no limit"):
        dcknap.maximize([4, 10], [3, 0], 7, quantities=math.inf)


def test_the_other_ways_to_reach_a_sum():
    invoices = [Decimal(it) for it in ("10.10", "20.20", "30.30", "40.40", "7.77")]
    solution = dcknap.solve(invoices, invoices, Decimal("50.50"), exactly=True, alternatives=5)
    ways = {tuple(it.chosen.tolist()) for it in (solution, *solution.alternatives)}
    assert ways == {(0, 3), (1, 2)}


@pytest.mark.parametrize(
    ("keywords", "clashing"),
    [
        ({"max_items": 1, "required": [0]}, {"demand", "max_items"}),
        ({"groups": list("AAAA"), "min_items": 1}, {"demand", "per_group"}),
        ({"required": [0], "excluded": [0]}, {"required", "excluded"}),
        (
            {"conflicts": [(1, 3), (2, 3), (1, 2)], "excluded": [0]},
            {"demand", "conflicts", "excluded"},
        ),
        ({"needs": [(0, 1)], "required": [0], "excluded": [1]}, {"needs", "required", "excluded"}),
        (
            {"constraints": [([1, 1, 1, 1], 0, 4), ([1, 2, 3, 4], None, 4)]},
            {"demand", "constraints"},
        ),
        ({"exactly": True, "max_items": 3}, {"demand", "exactly"}),
        ({"min_items": 3, "max_items": 2}, {"min_items", "max_items"}),
    ],
)
def test_the_constraints_that_clash_are_named(keywords, clashing):
    with pytest.raises(dcknap.InfeasibleError) as caught:
        dcknap.solve([1, 2, 3, 4], [2, 4, 6, 8], 9, **keywords)
    assert set(caught.value.rules) == clashing


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"quantities": [1, 2]}, "quantities has 2 entries for 3 items"),
        ({"quantities": [1, 2.5, 1]}, r"quantities\[1\] is 2.5"),
        ({"quantities": -1}, "quantities is -1"),
        ({"required": [3]}, r"required\[0\] is 3"),
        ({"excluded": [1, 0, 1]}, "give a mask as true and false"),
        ({"per_group": 1}, "per_group needs `groups`"),
        ({"groups": list("AAB"), "per_group": {"C": 1}}, "names 'C', but no item has it"),
        ({"groups": list("AAB"), "per_group": (2, 1)}, "no more than the most"),
        ({"groups": list("AAB"), "height": 1}, "height .* groups"),
        ({"alternatives": 1, "height": 1}, "height .* alternatives"),
        ({"constraints": [([1, 2], 0, 1)]}, r"constraints\[0\]\[0\] has 2 entries for 3 items"),
        ({"constraints": ([1, 2, 3], 0, 1)}, r"constraints\[0\]"),
        (
            {"constraints": {"salt": ([1, 2, None], 0, 1)}},
            r"constraints\['salt'\]\[0\]\[2\] is None",
        ),
        ({"constraints": [([1, 2, 3], 2, 1)]}, "a least of 2, above its most of 1"),
        ({"constraints": [([1, 2, 3], math.nan, 1)]}, r"constraints\[0\]\[1\] is nan"),
        ({"needs": (0, 1)}, r"needs\[0\] is 0; it must be a pair"),
        ({"needs": [(0, 3)]}, r"needs\[0\] is 3; it must be a position"),
        ({"conflicts": [(1, 1)]}, "it must name two items"),
        ({"conflicts": [(0, 1)], "height": 1}, "height .* conflicts"),
        ({"groups": {"a": [1, 1, 2], "b": [1, 2, 2]}, "per_group": {"a": 1}}, "the grouping 'b'"),
        ({"exactly": "yes"}, "exactly"),
    ],
)
def test_bad_constraints_name_the_keyword(keywords, message):
    with pytest.raises(ValueError, match=message):
        dcknap.solve([1, 2, 3], [2, 4, 6], 6, **keywords)


def test_each_limit_stands_beside_what_was_reached():
    solution = dcknap.maximize(
        [4, 1],
        [0.3, 0.1],
        1.05,
        quantities=[math.inf, 0],
        groups={"kind": ["a", "b"]},
        per_group=(0, 5),
        constraints={"salt": ([2, 1], 1, 100)},
        min_items=3,
        conflicts=[(0, 1)],
    )
    assert solution.constraints == (
        ("capacity", 0, None, 1.05, 0.9, True),
        ("constraints", "salt", 1, 100, 6, False),
        ("min_items", None, 3, None, 3, True),
        ("per_group", ("kind", "a"), None, 5, 3, False),
        ("per_group", ("kind", "b"), None, 5, 0, False),
        ("conflicts", 0, None, 1, 1, True),
    )


def test_the_report_outlives_a_change_of_the_callers_arrays():
    weights = np.array([2, 3])
    solution = dcknap.maximize([1, 1], weights, 9)
    weights[:] = 0
    assert solution.constraints == (("capacity", 0, None, 9, 5, False),)


def test_of_many_constraints_only_those_that_clash_are_named():
    budgets = {f"district {at}": ({at: 5, at + 200: 5}, None, 10 - (at == 77)) for at in range(200)}
    with pytest.raises(dcknap.InfeasibleError, match=r"\['district 77'\] is at most 9") as caught:
        dcknap.maximize([1] * 400, [1] * 400, 400, constraints=budgets, required=range(399))
    assert caught.value.places == (("constraints", "district 77"), ("required", None))


def _peak_bytes(call):
    call()  # what is imported or compiled at first use does not count
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_many_alternatives_keep_the_memory_limit():
    profits, weights = np.random.default_rng(0).integers(1, 1000, (2, 4000))
    limit = 4 * 2**20
    best, peak = _peak_bytes(
        lambda: dcknap.maximize(profits, weights, 50_000, alternatives=150, memory_limit=limit)
    )
    ranked = [best, *best.alternatives]
    assert peak < limit and len(set(ranked)) == 151
    assert [it.objective for it in ranked] == sorted(profits[it.chosen].sum() for it in ranked)[
        ::-1
    ]


def test_many_groups_and_their_budgets_take_memory_in_proportion():
    def rows_for(size):
        budgets = [({at: 1.5, at + 1: 2}, None, 3) for at in range(0, size, 10)]
        keywords = {"groups": np.arange(size) // 5, "constraints": budgets, "quantities": 2}
        problem = Problem.checked([1] * size, [1] * size, size, packs=True, keywords=keywords)
        return bounded(problem).in_units(strict=False)

    (_, small), (_, large) = (
        _peak_bytes(lambda: rows_for(1000)),
        _peak_bytes(lambda: rows_for(8000)),
    )
    assert large < 10 * small


def test_matches_are_ranked_by_their_number_of_items():
    amounts = [1, 2, 3, 4, 5, 6, 7, 8, 9, 30, 15, 20, 25]
    best = dcknap.solve(amounts, amounts, 45, exactly=True, alternatives=6)
    choices = np.arange(2**13)[:, None] >> np.arange(13) & 1
    sizes = sorted(choices[choices @ amounts == 45].sum(axis=1))
    assert [len(it.chosen) for it in (best, *best.alternatives)] == sizes[:7]


def test_a_negative_value_needs_leave():
    with pytest.raises(ValueError, match="must not be negative"):
        dcknap.solve([-1, 2], [2, 4], 4, quantities=2)
    assert dcknap.solve([-1, 2], [2, 4], 4, allow_negative=True).objective == 1


def test_dividing_goes_with_quantities_and_fixed_items():
    rng = np.random.default_rng(1)
    prices, capacities, most = rng.integers(1, 100, (3, 60))
    rules = {"quantities": most, "required": [3], "excluded": [4]}
    best = dcknap.solve(prices, capacities, 50_001, **rules)
    divided = dcknap.solve(prices, capacities, 50_001, height=2, **rules)
    assert divided.bound <= best.objective <= divided.objective == divided.counts @ prices
    assert divided.counts @ capacities >= 50_001 and (divided.counts <= most).all()
    assert divided.counts[3] > 0 == divided.counts[4]


def _by_dynamic_program(classes, size):
    """The least price of each total capacity, with one (price, capacity) from each class."""
    least = np.array([0.0] + [math.inf] * size)
    for options in classes:
        shifted = [np.append(np.full(c, math.inf), least + p)[: size + 1] for p, c in options]
        least = np.min(shifted, axis=0)
    return least


@pytest.mark.parametrize("seed", range(24))
def test_larger_problems_against_a_dynamic_program(seed):
    rng = np.random.default_rng(seed)
    capacities = rng.integers(1, 40, 40)
    prices = (rng.integers(1, 40, 40), capacities + 5, capacities + rng.integers(0, 3, 40))[
        seed % 3
    ]
    pairs, exactly = np.column_stack([prices, capacities]), seed // 3 % 2 == 1
    if seed // 6 % 2:
        keywords = {"groups": np.arange(40) // 4, "per_group": (seed // 12, 1)}
        classes = [[*options, *[(0, 0)] * (seed < 12)] for options in pairs.reshape(10, 4, 2)]
    else:
        keywords = {"quantities": rng.integers(0, 30, 40)}
        most = keywords["quantities"]
        classes = [np.outer(range(top + 1), it) for it, top in zip(pairs, most, strict=True)]
    least = _by_dynamic_program(classes, sum(max(c for _, c in it) for it in classes))
    for demand in rng.choice(np.flatnonzero(least < math.inf), 4):
        solution = dcknap.solve(prices, capacities, demand, exactly=exactly, **keywords)
        expected = least[demand] if exactly else least[demand:].min()
        assert (solution.objective, solution.status) == (expected, "optimal")


def _hard(**keywords):
    capacities = np.random.default_rng(2).integers(10**8, 10**9, 120)
    rules = {"groups": np.arange(120) // 3, "per_group": 1}
    return dcknap.solve(capacities + 7, capacities, int(capacities.sum()) // 3, **rules, **keywords)


@pytest.mark.parametrize("more", [{}, {"min_items": 2, "solver": "highs"}])
@pytest.mark.parametrize("control", [{"gap": 0.01}, {"callback": lambda _: True}])
def test_a_search_under_constraints_can_be_ended_early(more, control):
    solution = _hard(**more, **control)
    assert solution.status == "feasible" and solution.bound < solution.objective
    assert solution.counts.reshape(40, 3).sum(axis=1).tolist() == [1] * 40
    assert solution.gap <= control.get("gap", 1)


def test_ctrl_c_under_constraints_keeps_the_best_so_far():
    seen = []

    def press(solution):
        seen.append(solution)
        raise KeyboardInterrupt

    with pytest.raises(dcknap.Interrupted) as caught:
        _hard(callback=press)
    assert caught.value.solution.objective == seen[0].objective


def test_the_examples_of_the_manual():
    page = Path(__file__).parents[1] / "docs" / "library.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize("keywords", [{"max_items": 12}, {"groups": np.arange(120) // 4}])
def test_listed_alternatives_agree_with_those_of_the_boxes(keywords, monkeypatch):
    random = np.random.default_rng(3)
    weights = random.integers(1, 1000, 120)
    given = weights + random.random(120) * 200, weights, 6_000
    listed = dcknap.maximize(*given, alternatives=30, **keywords)
    monkeypatch.setattr("dcknap.divide.ranking.Ranking._list", lambda *_: None)
    boxed = dcknap.maximize(*given, alternatives=30, **keywords)
    assert len(listed.alternatives) == 30 and listed.alternatives == boxed.alternatives
