"""`gap`, `callback` and Ctrl-C, for each solver and each way of solving."""

import signal
import threading
from itertools import pairwise

import numpy as np
import pytest

import dcknap
from dcknap.driver import watched
from dcknap.solvers.milp import backends

SOLVERS = ["native", "cbc", "highs"]
WAYS = {
    "whole": {},
    "divided": {"height": 1},
    "guided": {"height": 1, "split": "guided"},
    "overlap": {"height": 1, "overlap": 2},
}


def problem_of(kind, count=14, top=1000):
    generator = np.random.default_rng(3)
    capacities = generator.integers(top // 10, top, (count, 2 if kind == "several" else 1))
    prices = capacities.sum(axis=1) + top // 10
    if kind == "rounded":
        prices, capacities = prices / 7, capacities / 3 * np.logspace(0, -6, count)[:, None] ** 0.1
        capacities[0] = 1e-7 / 3
    return prices, capacities, capacities.sum(axis=0) // 2


def assert_honest(solution, problem, best, sign=1):
    prices, capacities, amounts = problem
    assert (sign * (capacities[solution.chosen].sum(axis=0) - amounts) >= 0).all()
    assert solution.objective == pytest.approx(prices[solution.chosen].sum())
    assert sign * solution.bound <= sign * best <= sign * solution.objective
    assert solution.status == "feasible" or solution.objective == best


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("kind", "way"),
    [(kind, way) for kind in ("one", "several", "rounded") for way in WAYS if way != "overlap"]
    + [("one", "overlap")],
)
def test_the_callback_hears_of_each_better_solution_and_may_stop(solver, kind, way):
    call, sign = (dcknap.maximize, -1) if way == "guided" else (dcknap.solve, 1)
    problem, keywords, heard = problem_of(kind), {"solver": solver, **WAYS[way]}, []
    best = call(*problem).objective
    last = call(*problem, **keywords, callback=heard.append)
    assert heard[-1].objective == last.objective
    assert sign * last.objective <= sign * call(*problem, **keywords).objective
    assert all(sign * a.objective > sign * b.objective for a, b in pairwise(heard))
    for solution in [*heard, last]:
        assert_honest(solution, problem, best, sign)
    again = []
    stopped = call(*problem, **keywords, callback=lambda it: again.append(it) or True)
    assert len(again) == 1 and sign * stopped.objective <= sign * again[0].objective
    assert_honest(stopped, problem, best, sign)


def endless(kind):
    """Even values of fourteen digits and odd demands: no search here ends by itself."""
    capacities = 2 * np.random.default_rng(0).integers(
        1, 10**14, (120, 1 + 4 * (kind == "several"))
    )
    prices, amounts = capacities.sum(axis=1), capacities.sum(axis=0) // 2 | 1
    return (
        (prices / 7, capacities / 7, amounts / 7)
        if kind == "rounded"
        else (prices, capacities, amounts)
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("way", ["whole", "divided", "guided"])
@pytest.mark.parametrize("kind", ["one", "several", "rounded"])
def test_a_gap_ends_a_search_that_would_not_end(solver, kind, way):
    wanted = 0.2 if kind == "several" else 0.01
    assert dcknap.solve(*endless(kind), solver=solver, gap=wanted, **WAYS[way]).gap <= wanted


@pytest.mark.parametrize(
    ("solver", "kind", "way"),
    [
        ("native", "one", "divided"),
        ("native", "rounded", "whole"),
        ("native", "several", "whole"),
        ("cbc", "several", "divided"),
        ("highs", "several", "guided"),
    ],
)
def test_ctrl_c_carries_the_best_so_far(solver, kind, way):
    prices, capacities, amounts = endless(kind)
    timer = threading.Timer(0.1, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    with pytest.raises(dcknap.Interrupted) as caught:
        timer.start()
        while True:
            dcknap.solve(prices, capacities, amounts, solver=solver, **WAYS[way])
    solution = caught.value.solution
    assert isinstance(caught.value, KeyboardInterrupt)
    assert (capacities[solution.chosen].sum(axis=0) >= amounts).all()
    assert 0 < solution.bound <= solution.objective == pytest.approx(prices[solution.chosen].sum())


def test_ctrl_c_keeps_what_a_backend_had_found(monkeypatch):
    problem, run, shown = problem_of("one"), backends.BACKENDS["highs"], []

    def interrupted(program, request):
        request.listener(run(program, request).amounts)
        raise KeyboardInterrupt

    monkeypatch.setitem(backends.BACKENDS, "highs", interrupted)
    with pytest.raises(dcknap.Interrupted) as caught, watched(shown.append):
        dcknap.solve(*problem, solver="highs")
    assert shown[0].objective > caught.value.solution.objective == dcknap.solve(*problem).objective


def test_highs_tells_of_its_solutions_under_rules_with_the_relaxations_bound(monkeypatch):
    monkeypatch.setattr(backends, "_GLANCE", 0.001)
    weights = np.random.default_rng(1).integers(1, 1000, (120, 5))
    problem, shown = (weights.sum(axis=1) + 300, weights, weights.sum(axis=0) // 4), []

    def show(best):
        shown.append(best)
        if best.gap < 0.1:
            raise KeyboardInterrupt

    with pytest.raises(dcknap.Interrupted) as caught, watched(show):
        dcknap.maximize(*problem, groups=np.arange(120) // 2, time_limit=60)
    best = caught.value.solution
    assert best.status == "feasible" and best.objective >= shown[-1].objective
    assert best.objective < best.bound < 1.12 * best.objective


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        dcknap.solve(*problem_of("one"), callback=lambda _: 1 / 0)


@pytest.mark.parametrize("keywords", [{"gap": 5}, {"gap": -0.1}, {"gap": "1%"}, {"callback": 1}])
def test_a_bad_gap_or_callback_is_refused(keywords):
    with pytest.raises(ValueError, match=f"^{next(iter(keywords))} is "):
        dcknap.solve([1], [1], 1, **keywords)
