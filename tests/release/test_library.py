"""docs/library.md of the release af2aec0 still holds."""

import inspect
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from release import calls
from release.stored import recorded

import dcknap

RESULTS = recorded("calls")
ARGUMENTS = {
    "solve": ["prices", "capacities", "demand"],
    "maximize": ["profits", "weights", "capacity"],
}


@pytest.mark.parametrize("function", ARGUMENTS)
def test_arguments_and_defaults(function):
    parameters = inspect.signature(getattr(dcknap, function)).parameters
    assert list(parameters)[:3] == ARGUMENTS[function]
    defaults = recorded("keywords")
    help_text = getattr(dcknap, function).__doc__
    assert all(f" {name}={default!r}: " in help_text for name, default in defaults.items())
    named = dict(zip(ARGUMENTS[function], ([3, 2, 2], [5, 3, 3], 6), strict=True))
    assert getattr(dcknap, function)(**named, **defaults).objective == 4


@pytest.mark.parametrize("name", calls.CALLS)
def test_result(name):
    call, then = calls.CALLS[name], RESULTS[name]
    found, sign = call.run(), 1 if call.function == "solve" else -1
    assert isinstance(found, dcknap.Solution)
    assert type(found.objective) is type(then["objective"])
    if call.is_heuristic:
        assert sign * then["optimum"] <= sign * found.objective <= sign * then["objective"]
    else:
        assert found.objective == then["objective"]
        assert found.chosen.tolist() == then.get("chosen", found.chosen.tolist())
    assert sign * then["bound"] <= sign * found.bound <= sign * then["optimum"]
    assert found.status == ("optimal" if found.bound == found.objective else "feasible")
    larger = max(found.objective, found.bound) or 1
    assert found.gap == pytest.approx(abs(found.objective - found.bound) / larger)
    assert calls.is_feasible(call, found.chosen)
    prices = np.array(call.problem[0], dtype=float)
    assert prices[found.chosen].sum() == pytest.approx(found.objective)
    assert (np.diff(found.chosen) > 0).all()
    assert not found.chosen.flags.writeable


def test_no_time_still_gives_a_cover_and_a_bound():
    call = calls.Call("solve", calls.drawn(2000), {"time_limit": 0})
    found = call.run()
    assert calls.is_feasible(call, found.chosen)
    assert found.bound <= RESULTS["solve 2000 x 1"]["optimum"] <= found.objective


def test_the_input_is_not_changed():
    problem = calls.drawn(61)
    dcknap.solve(*problem, height=2)
    assert all(map(np.array_equal, problem, calls.drawn(61)))


def test_infeasible():
    with pytest.raises(ValueError, match="3") as caught:
        dcknap.solve([1, 2], [3, 4], 10)
    assert isinstance(caught.value, dcknap.InfeasibleError)
    assert caught.value.shortfall == 3


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"capacities": [1, -1]}, r"capacities\[1\] is -1; it must not be negative"),
        ({"prices": [math.nan, 1]}, r"prices\[0\]"),
        ({"prices": [1, math.inf]}, r"prices\[1\]"),
        ({"prices": [1]}, "prices"),
        ({"capacities": [2**61, 2**61]}, "capacities"),
        *(({keyword: -1}, keyword) for keyword in recorded("keywords")),
    ],
)
def test_bad_input_is_named(changes, place):
    with pytest.raises(ValueError, match=place):
        dcknap.solve(**{"prices": [1, 2], "capacities": [3, 4], "demand": 1} | changes)


def python(code, **variables):
    """The exit status of a new process, with those environment variables."""
    clean = {k: v for k, v in os.environ.items() if not k.endswith("_CACHE_DIR")}
    return subprocess.run([sys.executable, "-c", code], env=clean | variables).returncode


def test_dcknap_cbc_names_the_program(tmp_path):
    code = f"""
import dcknap
try:
    dcknap.solve(*{[part.tolist() for part in calls.drawn(61)]}, solver="cbc")
except dcknap.SolverError:
    raise SystemExit(7)
"""
    assert python(code, DCKNAP_CBC=str(tmp_path / "absent")) == 7


@pytest.mark.parametrize("variable", ["DCKNAP_CACHE_DIR", "NUMBA_CACHE_DIR"])
def test_warm_looks_in_the_named_cache(variable, tmp_path):
    """The process ends as soon as it opens a file there, so that nothing is compiled."""
    code = f"""
import os, sys
from dcknap.solvers import native
def watch(event, arguments):
    if event == "open" and str(arguments[0]).startswith({str(tmp_path)!r}):
        os._exit(7)
sys.addaudithook(watch)
native.warm()
"""
    assert python(code, **{variable: str(tmp_path)}) == 7


def test_theory_limit():
    assert calls.limits() == pytest.approx(recorded("limits"))
