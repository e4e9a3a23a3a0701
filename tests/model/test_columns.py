"""The caller's numbers reach the solver as they were given, whatever holds them."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dcknap
from dcknap.model.batch import Solutions
from dcknap.solvers import SOLVERS, Solver

TABLES = {
    "data frame": pd.DataFrame,
    "nullable data frame": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "dict": dict,
    "arrow": pa.table,
    "structured": lambda columns: np.rec.fromarrays(columns.values(), names=list(columns)),
    "rows": lambda columns: list(zip(*columns.values(), strict=True)),
    "objects": lambda columns: np.array(list(zip(*columns.values(), strict=True)), dtype=object),
}
SERVERS = {"cores": np.array([4, 1, 2]), "memory": np.float32([0.1, 0.7, 0.2])}


@pytest.mark.parametrize("table", TABLES.values(), ids=list(TABLES))
def test_each_column_keeps_its_type(table):
    solution = dcknap.solve([3, 3, 1], table(SERVERS), [5, 0.8], solver="highs")
    assert (solution.objective, solution.status) == (6, "optimal")
    large = {"a": np.array([2**53 + 3, 2**53 + 4]), "b": np.array([0.5, 0.5])}
    assert dcknap.solve([1, 2], table(large), [2**53 + 4, 0.5], solver="highs").objective == 2


def test_floats_of_two_widths_in_one_list_count_as_written():
    assert dcknap.solve([1, 1, 3], [0.1, np.float32(0.7), 0.8], 0.8).objective == 2
    demand = [np.int64(5), np.float32(0.8)]
    assert dcknap.solve([3, 3, 1], SERVERS, demand, solver="highs").objective == 6


@pytest.mark.parametrize("table", ["data frame", "dict", "structured", "arrow"])
@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_a_labelled_demand_is_matched_by_label(table, labelled):
    amounts = labelled({"memory": 0.8, "cores": 5})
    assert dcknap.solve([3, 3, 1], TABLES[table](SERVERS), amounts, solver="highs").objective == 6
    packed = dcknap.maximize([3, 3, 1], TABLES[table](SERVERS), amounts, solver="highs")
    assert packed.chosen.tolist() == [0, 1]


def test_a_series_without_labels_is_matched_by_position():
    amounts = pd.Series([5, 0.8])
    assert dcknap.solve([3, 3, 1], pd.DataFrame(SERVERS), amounts, solver="highs").objective == 6


@pytest.mark.parametrize(
    "amounts",
    [
        {"cores": 5},
        {"cores": 5, "ram": 0.8},
        pd.Series({"ram": 0.8, "cores": 5}),
        pd.Series({"cpu": 5, "ram": 0.8}),
        pd.Series({7: 5, 0: 0.8}),
    ],
)
def test_labels_that_do_not_fit_are_refused(amounts):
    with pytest.raises(ValueError, match=r"demand has the labels .* are \['cores', 'memory'\]"):
        dcknap.solve([3, 3, 1], pd.DataFrame(SERVERS), amounts)


@pytest.mark.parametrize("amounts", [{5, 0.8}, pd.DataFrame({"cores": [5], "memory": [0.8]})])
def test_demands_without_one_order_are_refused(amounts):
    with pytest.raises(ValueError, match="demand must be a list, dict or Series"):
        dcknap.solve([3, 3, 1], pd.DataFrame(SERVERS), amounts)


@pytest.mark.parametrize("capacities", [[1, 2], [0.1, 0.2], [1 / 3, 1e-9], [Fraction(1, 3)] * 2])
@pytest.mark.parametrize(
    "huge", [10**400, 10**5000, Decimal("1e400"), Fraction(10**400, 3)], ids=type
)
def test_a_huge_amount_is_infeasible_or_holds_everything(capacities, huge):
    with pytest.raises(dcknap.InfeasibleError, match=r"demand is \S{1,40}, but"):
        dcknap.solve([1, 1], capacities, huge)
    assert dcknap.maximize([1, 1], capacities, huge).objective == 2


@pytest.mark.parametrize(
    "amount", [-(10**5000), Decimal("1e999999999"), Decimal("1e-999999999")], ids=type
)
def test_an_absurd_amount_is_refused_at_once(amount):
    with pytest.raises(ValueError, match=r"^demand is \S"):
        dcknap.solve([1], [1], amount)


@pytest.mark.parametrize("solver", ["native", "cbc", "highs"])
@pytest.mark.parametrize("huge", [10**7, 10**9, 10**400], ids=["1e7", "1e9", "1e400"])
def test_huge_settings_are_as_good_as_none(solver, huge):
    sizes = np.random.default_rng(0).integers(50, 100, 16)
    problem, keywords = (sizes + 10, sizes, 500), {"height": 1, "solver": solver}
    limits = dict.fromkeys(["time_limit", "workers", "memory_limit", "seed"], huge)
    assert dcknap.solve(*problem, **keywords, **limits) == dcknap.solve(*problem, **keywords)


@pytest.mark.parametrize("name", ["height", "min_size", "overlap"])
def test_a_huge_count_divides_as_a_large_one(name):
    problem = np.arange(1, 17), np.arange(11, 27), 100
    large, huge = ({"height": 1, "solver": "highs", name: count} for count in (99, 10**400))
    assert dcknap.solve(*problem, **huge) == dcknap.solve(*problem, **large)


def test_many_different_fractions_are_never_added_one_by_one(monkeypatch):
    capacities = [Fraction(1, 10**9 + at) for at in range(2_000)]
    longest, add = [0], Fraction.__add__

    def recording(first, second):
        longest[0] = max(longest[0], first.denominator.bit_length())
        return add(first, second)

    monkeypatch.setattr(Fraction, "__add__", recording)
    assert dcknap.solve([1] * 2_000, capacities, Fraction(21, 10**10)).objective == 3
    with pytest.raises(dcknap.InfeasibleError):
        dcknap.solve([1] * 2_000, capacities, 1)
    assert longest[0] < 200


@pytest.mark.parametrize("call", [dcknap.solve, dcknap.maximize])
def test_an_answer_that_breaks_a_constraint_is_never_returned(monkeypatch, call):
    class Faulty:
        def exact(batch, limits):
            return Solutions(np.zeros(2, dtype=bool), np.array([0]), np.array([0]))

    monkeypatch.setitem(SOLVERS, "faulty", Solver("faulty", Faulty))
    with pytest.raises(dcknap.SolverError, match="'faulty' gave an answer that breaks"):
        call([1, 1], [2, 2], 1, solver="faulty")
