"""`solve_many` and `maximize_many`, against `solve` and `maximize` one by one."""

import dataclasses
import pickle
import signal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import dcknap
from dcknap import many
from dcknap.model.batch import Solutions
from dcknap.solvers import Solver, native

BOTH = pytest.mark.parametrize(
    ("at_once", "single"),
    [(dcknap.solve_many, dcknap.solve), (dcknap.maximize_many, dcknap.maximize)],
)
KINDS = {
    "ints": lambda whole: whole,
    "bytes": lambda whole: (whole % 256).astype(np.uint8),
    "cents": lambda whole: whole / 100,
    "float32": lambda whole: (whole / 100).astype(np.float32),
    "long floats": lambda whole: whole / 7,
    "large": lambda whole: whole * 2**47 + 1,
    "fractions": lambda whole: whole.astype(object) * Fraction(1, 3),
}


def _rows(kind="ints", shape=(30, 12)):
    random = np.random.default_rng(0)
    prices, capacities = (KINDS[kind](random.integers(0, 1000, shape)) for _ in range(2))
    shares = random.random(shape[0])
    return prices, capacities, shares * capacities.astype(float).sum(axis=1)


def _same(solutions, expected):
    assert list(solutions) == expected
    assert solutions.objectives.tolist() == [each.objective for each in expected]
    for got, wanted in zip(solutions, expected, strict=True):
        assert (got.solver, got.counts.tolist()) == (wanted.solver, wanted.counts.tolist())
        assert type(got.objective) is type(wanted.objective) or not len(got.counts)


def _endless():
    weights = np.random.default_rng(0).integers(1, 10**15, 400)
    return weights + 10**14, weights, int(weights.sum()) // 2


@pytest.fixture
def batches(monkeypatch):
    """The number of problems in each batch that reaches the native solver."""
    sizes, exact = [], native.exact
    monkeypatch.setattr(
        native, "exact", lambda it, limits: sizes.append(len(it)) or exact(it, limits)
    )
    return sizes


@BOTH
@pytest.mark.parametrize("kind", KINDS)
def test_rows_get_the_solutions_that_they_get_alone(at_once, single, kind):
    rows = _rows(kind)
    _same(at_once(*rows, workers=2), [single(*each) for each in zip(*rows, strict=True)])


@BOTH
@pytest.mark.parametrize("kind", KINDS)
def test_one_set_of_items_gives_a_curve(at_once, single, kind):
    (prices, *_), (capacities, *_), _ = _rows(kind)
    demands = np.linspace(0, 0.99 * float(sum(capacities.tolist())), 9)
    _same(at_once(prices, capacities, demands), [single(prices, capacities, it) for it in demands])


@BOTH
@pytest.mark.parametrize(
    "prices",
    [
        [[3, 2, 2], [], [1], [4, 5], []],
        [[0.3, 0.1, 0.2], [], [1.0], [4.25, 5.0], []],
        [[3, 2, 2], [], [2**60 + 1], [0.5, 5], []],
        [[Decimal("0.3"), 2, 2], [], [1], [4, 5], []],
    ],
)
def test_problems_may_differ_in_size_and_in_kind(at_once, single, prices):
    rest = [[5, 3, 3], [], [2], [1, 1], []], [6, 0, 2, 1, 0]
    solutions = at_once(prices, *rest)
    assert solutions == [single(*each) for each in zip(prices, *rest, strict=True)]


@BOTH
def test_any_argument_may_be_shared(at_once, single):
    prices, capacities, _ = _rows()
    _same(at_once(prices, capacities[0], 999), [single(it, capacities[0], 999) for it in prices])
    _same(at_once(prices[0], capacities, 999), [single(prices[0], it, 999) for it in capacities])


def test_data_frames_and_series_are_read_by_position():
    prices, capacities, demands = _rows()
    index = np.arange(len(prices))[::-1]
    frames = pd.DataFrame(prices, index), pd.Series(list(capacities), index)
    assert dcknap.solve_many(*frames, pd.Series(demands, index)) == dcknap.solve_many(*_rows())
    mixed = pd.DataFrame({"a": [2**60 + 1], "b": [2.0**61]})
    assert dcknap.solve_many(mixed, [1, 1], 1)[0].chosen.tolist() == [0]


def test_demands_count_as_written():
    for demands in ([0.1, 0.8], np.float32([0.1, 0.8]), [Decimal("0.1"), Fraction(4, 5)]):
        assert dcknap.solve_many([1, 2], [0.1, 0.7], demands).objectives.tolist() == [1, 3]
    assert dcknap.maximize_many([1, 2], [0.1, 0.7], [0.79, 10**30]).objectives.tolist() == [2, 3]


@BOTH
def test_a_row_of_demands_gives_a_problem_several(at_once, single):
    prices, table = [3, 3, 1], pd.DataFrame({"cores": [4, 1, 2], "memory": [0.1, 0.7, 0.2]})
    demands = [[5, 0.8], [2, 0.2], [6, 0.3]]
    expected = [single(prices, table, each) for each in demands]
    _same(at_once(prices, table, demands), expected)
    _same(at_once([prices] * 3, [table] * 3, np.array(demands)), expected)
    _same(
        at_once(prices, table, pd.DataFrame(demands, columns=table.columns).iloc[:, ::-1]), expected
    )


@BOTH
@pytest.mark.parametrize(
    "keywords",
    [{"solver": "highs"}, {"height": 1}, {"gap": 0.2}, {"quantities": 2}, {"excluded": [0]}],
)
def test_keywords_apply_to_each_problem(at_once, single, keywords):
    prices, capacities, _ = _rows(shape=(4, 12))
    expected = [single(*each, 2000, **keywords) for each in zip(prices, capacities, strict=True)]
    _same(at_once(prices, capacities, 2000, **keywords), expected)


@pytest.mark.parametrize("kind", ["ints", "cents"])
def test_all_problems_share_one_call(batches, kind):
    prices, capacities, demands = _rows(kind)
    dcknap.solve_many(prices, capacities, demands)
    dcknap.maximize_many(prices.tolist(), list(capacities), demands.tolist())
    dcknap.maximize_many(prices[0], capacities[0], demands)
    assert batches == [30, 30, 30]


@BOTH
def test_very_many_items_go_in_several_batches(at_once, single, batches, monkeypatch):
    prices, capacities, demands = _rows()
    given = prices[0], capacities, demands
    whole = at_once(*given)
    monkeypatch.setattr(many, "_MOST_ENTRIES", 100)
    assert at_once(*given) == whole
    assert batches == [30, 9, 8, 8, 5]


def test_the_result_is_a_sequence_of_its_own():
    prices = np.array([[3, 2, 2], [1, 2, 3]])
    solutions = dcknap.solve_many(prices, [5, 3, 3], [6, 5])
    prices[:] = 0
    assert [each.objective for each in solutions] == [4, 1]
    assert solutions[-1] == solutions[np.int64(1)] == solutions[1:][0] != solutions[0]
    assert pickle.loads(pickle.dumps(solutions)) == solutions
    assert solutions.objectives.dtype == np.int64
    with pytest.raises(IndexError, match="no solution 2 among 2"):
        solutions[2]
    with pytest.raises(ValueError, match="read-only"):
        solutions.objectives[0] = 0
    assert dcknap.solve_many([], [], []) == dcknap.solve_many([1], [1], []) == []


@pytest.mark.parametrize(
    "second",
    [
        ([1, -1], [1, 1], 1),
        ([1, 1], [1, float("nan")], 1),
        ([1, "x"], [1, 1], 1),
        ([1, 1, 1], [1, 1], 1),
        ([2**61, 2**61], [1, 1], 1),
        (1, [1, 1], 1),
        ([1, 1], [1, 1], -1),
        ([1, 1], [1, 1], None),
        ([1, 1], [1, 1], 2.5),
        ([1, 1], [1, 1], 10**30),
    ],
)
def test_an_error_is_that_of_solve_and_names_the_problem(second, batches):
    with pytest.raises(ValueError) as alone:
        dcknap.solve(*second)
    with pytest.raises(type(alone.value)) as caught:
        dcknap.solve_many(*zip(([1, 1], [1, 1], 1), second, strict=True))
    assert str(caught.value) == f"problem 1: {alone.value}"
    assert vars(caught.value) == {**vars(alone.value), "problem": 1}
    assert not batches


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1], [1]], [[1]], 1), "capacities has 1 entries and prices has 2"),
        (([[1], [1]], [1], [1, 1, 1]), "demands has 3 entries and prices has 2"),
        (([1], [1], 1), "demands must be a sequence"),
        (([1], [1], {"a": 1}), "demands must be a sequence"),
        (([1], {"a": [1]}, [1]), "capacities must be a sequence"),
    ],
)
def test_the_arguments_must_agree_on_the_problems(arguments, message):
    with pytest.raises(ValueError, match=message):
        dcknap.solve_many(*arguments)


def test_a_function_as_solver_is_checked():
    with pytest.raises(ValueError, match=r"problem 2: .* cover only 1 of a demand of 2"):
        dcknap.solve_many([1, 1], [1, 1], [0, 1, 2], solver=lambda *_: [0])


def test_an_answer_that_is_no_cover_is_refused(monkeypatch):
    nothing = Solutions(np.zeros(4, bool), np.zeros(2, int), np.zeros(2, int))
    monkeypatch.setattr(Solver, "exact", lambda *_: nothing)
    with pytest.raises(dcknap.SolverError, match="breaks a constraint"):
        dcknap.solve_many([1, 1], [1, 1], [0, 1])


@pytest.mark.parametrize("keywords", [{}, {"gap": 1e-15}])
def test_a_hard_problem_leaves_time_for_the_others(keywords):
    profits, weights, capacity = _endless()
    given = [profits, [3, 2, 2]], [weights, [5, 3, 3]], [capacity, 6]
    hard, easy = dcknap.maximize_many(*given, time_limit=0.05, **keywords)
    assert (hard.status, easy.status, easy.objective) == ("feasible", "optimal", 4)
    assert profits[hard.chosen].sum() == hard.objective < hard.bound
    assert weights[hard.chosen].sum() <= capacity


@pytest.mark.parametrize("keywords", [{}, {"gap": 1e-15}])
def test_ctrl_c_keeps_what_was_found(keywords, monkeypatch):
    """It comes when the hard problem's search has looked at the clock for the third time."""
    exactly = native.cover_exactly

    def interrupted(run, nodes, span, answers, must_stop, *more):
        looks = iter([False, False])
        is_hard = len(span) == 1 and nodes.demands[span.start] > 100

        def look():
            return next(looks, None) is None and signal.raise_signal(signal.SIGINT)

        exactly(run, nodes, span, answers, look if is_hard else must_stop, *more)

    monkeypatch.setattr(native, "cover_exactly", interrupted)
    profits, weights, capacity = _endless()
    with pytest.raises(dcknap.Interrupted) as caught:
        dcknap.maximize_many([[3, 2, 2], profits], [[5, 3, 3], weights], [6, capacity], **keywords)
    easy, hard = caught.value.solution
    assert (easy.objective, easy.status, hard.status) == (4, "optimal", "feasible")
    assert profits[hard.chosen].sum() == hard.objective > 0


def test_a_proven_solution_is_like_one_made_by_hand():
    expected = dcknap.Solution(4, np.array([1, 2]), 4, "optimal", "native", 4)
    problem = [3, 2, 2, 9], [5, 3, 3, 1]
    for found in (dcknap.solve(*problem, 6), dcknap.solve_many(*problem, [6])[0]):
        assert not found.chosen.flags.writeable
        for same in (found, pickle.loads(pickle.dumps(found)), dataclasses.replace(found)):
            assert same == expected and same.solver == "native"
            assert same.counts.tolist() == [0, 1, 1, 0]
            assert same.constraints == (("demand", 0, 6, None, 6, True),)


@pytest.mark.parametrize("scale", [1, 8, 100, 10**6])
@pytest.mark.parametrize("packs", [False, True])
def test_float_limits_are_read_as_in_single_calls(scale, packs):
    weights = np.array([1, 2, 4, 8, 16, 32, 10**3, 10**11]) / scale
    wholes = np.array([0, 3, 37, 1003, 10**11 + 5]) / scale
    offsets = [sign * 10.0**-power for sign in (1, -1) for power in range(1, 17)]
    limits = [abs(whole * (1 + it)) for whole in wholes[:-1] for it in offsets]
    limits += [abs(whole + it / scale) for whole in wholes for it in offsets]
    one, many = (
        (dcknap.maximize, dcknap.maximize_many) if packs else (dcknap.solve, dcknap.solve_many)
    )
    assert many(weights, weights, limits) == [one(weights, weights, it) for it in limits]
