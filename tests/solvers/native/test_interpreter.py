"""While the kernels are being compiled, small problems get the same answers from plain Python."""

import pytest
from knapsacks import CLASSES, draw, draw_jooken

import dcknap
from dcknap.solvers import native
from dcknap.solvers.native import interpreter


class Compiling:
    """Kernels that are ready only for a caller who waits."""

    def __init__(self):
        self.run, self.waits = native.KERNELS.entry(), 0

    def entry(self, deadline=None):
        self.waits += deadline is None
        return self.run if deadline is None else None


def waits_for(monkeypatch, problems, **keywords):
    compiled = [dcknap.maximize(*problem, **keywords) for problem in problems]
    kernels = Compiling()
    monkeypatch.setattr(native, "KERNELS", kernels)
    assert [dcknap.maximize(*problem, **keywords) for problem in problems] == compiled
    return kernels.waits


@pytest.mark.parametrize("name", CLASSES)
def test_small_problems_do_not_wait(monkeypatch, name):
    shapes = enumerate([(12, 10**15), (40, 1000), (200, 20)])
    assert waits_for(monkeypatch, [draw(name, *shape, 0.4, seed) for seed, shape in shapes]) == 0


@pytest.mark.parametrize("keywords", [{"workers": 2}, {"split": "guided"}])
def test_small_divided_problems_do_not_wait(monkeypatch, keywords):
    assert waits_for(monkeypatch, [draw("paper", 128, 0, 0.4, 0)], height=2, **keywords) == 0


def test_a_search_that_reaches_the_cut_gets_the_true_optimum(monkeypatch):
    """The cut needs the plain relaxation, while the core works on one with a multiplier."""
    monkeypatch.setattr(native, "KERNELS", Compiling())
    solution = dcknap.maximize(*draw("strongly correlated", 100, 10**7, 0.5, seed=12))
    assert (solution.status, solution.objective) == ("optimal", 334_685_514)


def test_large_or_hard_problems_wait(monkeypatch):
    problems = [draw("paper", 20_000, 0, 0.4, 0), draw_jooken(200, 10**8, 10, 0.2, 0.001, 50, 0)]
    assert waits_for(monkeypatch, problems) == 2


def test_assigning_a_struct_to_a_field_copies_it():
    class Inner(interpreter.Struct):
        value: int

    class Outer(interpreter.Struct):
        inner: Inner

    original, outer = Inner(), Outer()
    original.value = 1
    outer.inner = original
    original.value = 2
    assert outer.inner.value == 1
