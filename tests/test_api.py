"""`solve` and `maximize` as a user calls them."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from covers import choices, least_price, problems
from hypothesis import given
from hypothesis import strategies as st

import dcknap

SOLVERS = ["native", "cbc", "highs"]


def written(values):
    return np.array([Fraction(str(value)) for value in values], dtype=object)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("prices", "capacities", "demand", "objective"),
    [
        ([], [], 0, 0),
        ([4], [3], 2, 4),
        ([0, 5, 0], [2, 9, 2], 4, 0),
        ([0, 5, 1], [0, 9, 0], 4, 5),
        ([3, 0, 2], [1, 2, 3], 0, 0),
        ([3, 1, 2], [1, 2, 3], 6, 6),
        ([2] * 100, [7] * 100, 50, 16),
        ([9, 4, 4, 4], [1000, 2, 2, 2], 5, 9),
        ([1, 1, 3], [0.1, 0.2, 0.3], 0.3, 2),
        ([1, 1, 3], [0.1, 0.7, 0.8], 0.8, 2),
        ([0.1, 0.2, 0.31], [1, 1, 2], 1.5, 0.3),
    ],
)
def test_edge_cases_are_answered(prices, capacities, demand, objective, solver):
    solution = dcknap.solve(prices, capacities, demand, solver=solver)
    assert (solution.objective, solution.bound, solution.gap) == (objective, objective, 0)
    assert type(solution.objective) is type(objective)
    assert solution.status == "optimal"
    assert written(capacities)[solution.chosen].sum() >= Fraction(str(demand))


def test_items_that_cost_nothing_are_chosen_only_where_needed():
    assert dcknap.solve([0, 0, 0, 1], [2, 2, 2, 0], 3).chosen.tolist() == [0, 1]
    assert dcknap.solve([0] * 100, [2] * 100, 0).chosen.tolist() == []


@pytest.mark.parametrize(
    ("capacity", "chosen"), [(0, [3]), (0.3, [0, 1, 3]), (0.29999, [1, 3]), (10**30, [0, 1, 2, 3])]
)
def test_maximize(capacity, chosen):
    assert dcknap.maximize([1, 2, 9, 1], [0.1, 0.2, 5, 0], capacity).chosen.tolist() == chosen


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        np.array,
        lambda values: np.array(values, dtype=np.float32),
        lambda values: np.array(values, dtype=">f8"),
        lambda values: np.repeat(values, 2)[::2],
        lambda values: pd.Series(values, index=[7, 3, 5]),
        lambda values: pd.Series(values, dtype="Float64"),
        lambda values: [Decimal(str(value)) for value in values],
        lambda values: [Fraction(str(value)) for value in values],
    ],
)
def test_every_kind_of_sequence_gives_the_same(convert):
    solution = dcknap.solve(convert([1.1, 1.2, 2.4]), convert([0.1, 0.7, 0.8]), 0.8)
    assert (solution.objective, solution.chosen.tolist()) == (2.3, [0, 1])


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.uint64, ">i8", object])
def test_narrow_integers_do_not_wrap(kind):
    values = np.array([200, 250, 100], dtype=kind)
    assert dcknap.solve(values, values, np.int32(440)).objective == 450


def test_large_integers_beside_floats_keep_their_digits():
    solution = dcknap.solve([2, 1, 5], [2**53 + 1, 2**53, 0.5], 2**53 + 1)
    assert solution.chosen.tolist() == [0]


@pytest.mark.parametrize("height", [0, 2])
@pytest.mark.parametrize("kind", [np.int64, np.float64])
def test_the_callers_arrays_are_not_changed(kind, height):
    given = np.random.default_rng(0).integers(0, 50, (2, 200)).astype(kind)
    copy = given.copy()
    first = dcknap.solve(*given, 900, height=height)
    assert np.array_equal(given, copy)
    given.flags.writeable = False
    assert dcknap.solve(*given, 900, height=height) == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2], [1, 1], 1), r"prices\[1\] is -2; it must not be negative"),
        (([1, 2], [1, -0.5], 1), r"capacities\[1\] is -0.5"),
        (([1, np.nan], [1, 1], 1), r"prices\[1\] is nan; it must be a finite number"),
        (([1, 2], [np.inf, 1], 1), r"capacities\[0\] is inf"),
        (([1, Decimal("NaN")], [1, 1], 1), r"prices\[1\] is NaN"),
        (([1, None], [1, 1], 1), r"prices\[1\] is None; it must be a number"),
        (([1, "2"], [1, 1], 1), r"prices\[1\] is '2'"),
        (([1j, 2], [1, 1], 1), r"prices\[0\]"),
        ((pd.Series([1, None], dtype="Int64"), [1, 1], 1), r"prices\[1\]"),
        ((np.ma.array([1, 2], mask=[0, 1]), [1, 1], 1), r"prices\[1\]"),
        (([1, 2, 3], [1, 1], 1), r"3 prices and 2 capacities: capacities\[2\] is missing"),
        ((5, [1], 1), "prices must be a sequence"),
        (([1, 2], [[1, 2], [3]], [1, 1]), "capacities has rows of unequal lengths"),
        (([1, 2], [[1, 2], [3, -4]], [1, 1]), r"capacities\[1, 1\] is -4"),
        (([1, 2], [[1, 2], [3, 4]], 1), "2 columns and demand has 1"),
        (([1], [1], -1), "demand is -1"),
        (([1], [1], np.nan), "demand is nan"),
        (([1], [1], "1"), "demand is '1'"),
        (([1], [1], [1, 2]), r"demand is \[1, 2\]"),
        (([2**61, 2**61], [1, 1], 1), r"prices add up to 2\*\*62"),
        (([1] * 4, [2**62 + 1] * 4, 1), r"capacities add up to 2\*\*62"),
        (([10**400], [1], 1), "prices add up"),
        (([1e308, 1e308], [1, 1], 1), "prices add up"),
    ],
)
def test_bad_values_are_refused_with_their_place(arguments, message):
    with pytest.raises(ValueError, match=message) as caught:
        dcknap.solve(*arguments)
    assert not isinstance(caught.value, dcknap.InfeasibleError)


def test_maximize_names_its_own_arguments():
    with pytest.raises(ValueError, match=r"weights\[1\] is -1"):
        dcknap.maximize([1, 1], [1, -1], 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("solver", "combo"),
        ("time_limit", -1),
        ("time_limit", np.nan),
        ("time_limit", "1"),
        ("height", -1),
        ("height", 1.5),
        ("height", True),
        ("tree", "left"),
        ("tree", []),
        ("sort", ["price", "size"]),
        ("head_fraction", 1),
        ("min_size", 0),
        ("split", None),
        ("workers", 0),
        ("seed", -1),
        ("memory_limit", 0),
        ("rounding", "near"),
        ("overlap", -1),
        ("overlap_items", "all"),
    ],
)
def test_bad_keywords_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        dcknap.solve([1], [1], 1, **{name: value})


@pytest.mark.parametrize(
    ("capacities", "demand", "shortfall"),
    [
        ([1, 2], 5, 2),
        ([0.1, 0.2], 0.31, 0.01),
        ([1, 2], 10**30, 10**30 - 3),
        ([[1, 2]] * 2, [2, 5], 1),
    ],
)
def test_an_infeasible_demand_carries_its_shortfall(capacities, demand, shortfall):
    with pytest.raises(dcknap.InfeasibleError, match="short") as caught:
        dcknap.solve([1, 1], capacities, demand)
    assert isinstance(caught.value, ValueError)
    assert pickle.loads(pickle.dumps(caught.value)).shortfall == shortfall


@given(problems(st.integers(1, 2), tops=(3, 30, 1000)), st.integers(0, 2), st.booleans())
def test_any_height_gives_a_cover_a_true_bound_and_an_honest_status(problem, height, packs):
    prices, capacities, demands = problem
    least = least_price(prices, capacities, demands)
    keywords = {"height": height, "min_size": 2, "tree": ["head-left", "balanced"]}
    if packs:
        room = capacities.sum(axis=0) - demands
        solution = dcknap.maximize(prices, capacities, room, **keywords)
        assert (capacities[solution.chosen].sum(axis=0) <= room).all()
        assert solution.objective <= prices.sum() - least <= solution.bound
    else:
        solution = dcknap.solve(prices, capacities, demands, **keywords)
        assert (capacities[solution.chosen].sum(axis=0) >= demands).all()
        assert solution.bound <= least <= solution.objective
    assert solution.objective == prices[solution.chosen].sum()
    assert (solution.status == "optimal") == (solution.objective == solution.bound)
    assert solution.status == "optimal" or height > 0
    assert (np.diff(solution.chosen) > 0).all()


@given(st.integers(0, 2**32), st.booleans(), st.booleans(), st.integers(0, 1))
def test_floats_with_too_many_digits_are_never_wrong(seed, packs, is_tight, height):
    random = np.random.default_rng(seed)
    prices, capacities = random.random((2, 7)) * 10.0 ** random.integers(-9, 9, (2, 7))
    amount = capacities[random.random(7) < 0.5].sum() if is_tight else capacities.sum() / 2
    every = choices(7).astype(object)
    totals, covered = every @ written(prices), every @ written(capacities)
    sign = -1 if packs else 1
    feasible = sign * (covered - Fraction(str(amount))) >= 0
    call = dcknap.maximize if packs else dcknap.solve
    if not feasible.any():
        with pytest.raises(dcknap.InfeasibleError):
            call(prices, capacities, amount)
        return
    solution = call(prices, capacities, amount, height=height, min_size=2)
    row, best = (2**solution.chosen).sum(), sign * min(sign * totals[feasible])
    assert feasible[row]
    assert solution.objective == pytest.approx(float(totals[row]), rel=1e-15)
    if solution.status == "optimal":
        assert totals[row] == best
    else:
        assert sign * Fraction(solution.bound) <= sign * best


def test_computed_floats_are_proven_where_the_rounding_cannot_matter():
    prices, capacities = np.random.default_rng(0).random((2, 600))
    assert dcknap.solve(prices, capacities, 100).status == "optimal"


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_computed_floats_reach_the_other_solvers_in_digits_that_they_take(solver):
    prices, capacities = np.random.default_rng(0).random((2, 60))
    solution = dcknap.solve(prices, capacities, 10, solver=solver)
    assert solution.chosen.tolist() == dcknap.solve(prices, capacities, 10).chosen.tolist()


def test_short_decimals_stay_exact_beside_long_ones():
    solution = dcknap.solve([1, 1, 9, 9], [0.1, 0.7, 1e6 / 3, 1e-6 / 3], 0.8)
    assert (solution.chosen.tolist(), solution.status) == ([0, 1], "optimal")


@pytest.mark.parametrize("keywords", [{}, {"gap": 0.01}, {"callback": lambda _: False}])
def test_a_choice_that_only_the_rounding_allows_is_not_taken(keywords):
    sizes, tiny = [1e15, 1e-30, 2e15], Fraction(1, 10**30)
    cover = dcknap.solve([1, 1, 5], sizes, 10**15 + 2 * tiny, **keywords)
    assert cover.chosen.tolist() == [2] and cover.bound <= 5
    packing = dcknap.maximize([3, 1, 9], sizes, 10**15 + tiny / 2, **keywords)
    assert packing.chosen.tolist() == [0] and packing.bound >= 3


def test_a_demand_of_the_whole_total_takes_even_items_that_round_to_nothing():
    capacities = [1e15, 1e-30, 0.0]
    demand = Fraction(10**15) + Fraction(1, 10**30)
    assert dcknap.solve([1, 1, 1], capacities, demand).chosen.tolist() == [0, 1]


def test_a_table_has_a_column_for_each_demand():
    table = pd.DataFrame({"cores": [4, 1, 2], "memory": [0.1, 0.7, 0.2]})
    solution = dcknap.solve([3, 3, 1], table, [5, 0.8])
    assert (solution.chosen.tolist(), solution.status) == ([0, 1], "optimal")


def test_a_solution_is_a_value():
    solution = dcknap.Solution(10, np.array([1, 2]), 8, "feasible")
    assert solution.gap == 0.2
    assert {solution} == {pickle.loads(pickle.dumps(solution))}
    assert solution != dcknap.Solution(10, np.array([1, 3]), 8, "feasible")
    with pytest.raises(ValueError, match="read-only"):
        dcknap.solve([1], [1], 1).chosen[0] = 5


@pytest.mark.parametrize("offset", [0, Fraction(1, 10**30), Fraction(1, 10**6)])
def test_rounded_values_meet_a_limit_as_they_are_written(offset):
    values = np.random.default_rng(0).random(1000) * 100
    total, ones = written(values.tolist()).sum(), np.ones(1000, dtype=int)
    assert dcknap.solve(ones, values, total - offset).objective == 1000
    assert dcknap.maximize(ones, values, total + offset).objective == 1000
    if offset:
        assert dcknap.maximize(ones, values, total - offset).objective == 999
        with pytest.raises(dcknap.InfeasibleError):
            dcknap.solve(ones, values, total + offset)


@pytest.mark.parametrize(
    ("arguments", "keywords", "place", "start"),
    [
        (([1, 2], [[1, 2], [3, -4]], [1, 1]), {}, ("capacities", 1, 1), "capacities[1, 1] is -4"),
        (([1, 2], [[1, 2**61]] * 2, [1, 1]), {}, ("capacities", None, 1), "capacities[:, 1] add"),
        (([1, 2], [[1, 2], [3, 4]], [1, 9]), {}, ("demand", None, 1), "demand[1] is 9, but"),
        (([1, 2], [1], 1), {}, ("capacities", 1, None), "there are 2 prices"),
        (([1], [1], 1), {"sort": ["price", "size"]}, ("sort", 1, None), "sort[1] is 'size'"),
    ],
)
def test_an_error_carries_its_place(arguments, keywords, place, start):
    with pytest.raises(ValueError) as caught:
        dcknap.solve(*arguments, **keywords)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.argument, error.item, error.column) == place
    assert str(error).startswith(start)
    assert str(error).endswith(error.reason)


def test_the_solution_names_its_solver():
    assert dcknap.solve([1, 2], [3, 4], 4).solver == "native"
    assert dcknap.solve([1, 2], [3, 4], 4, max_items=1).solver == "native"
    assert dcknap.solve([1, 2], [3, 4], 4, solver="highs").solver == "highs"
