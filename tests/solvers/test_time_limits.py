"""The long loops around the solvers look at the clock. Here only a chosen step moves it."""

from types import SimpleNamespace

import numpy as np
import pytest

import dcknap
from dcknap.divide import tree


@pytest.fixture
def costs_a_second(monkeypatch):
    """Stops the limits' clock, but for a second at each call of a function. Gives those calls."""
    calls = []
    for module in ("dcknap.model.batch", "dcknap.options"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=lambda: float(len(calls))))

    def watch(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or function(*given))
        return calls

    return watch


@pytest.mark.parametrize("keywords", [{}, {"split": "guided"}, {"overlap": 1}])
def test_a_deep_tree_stops_growing(costs_a_second, keywords):
    layers = costs_a_second(tree, "Layer")
    prices, capacities = np.random.default_rng(0).integers(1, 1000, (2, 10_000))
    deep = {"tree": "head-left", "head_fraction": 0.99999, "height": 10**6, "min_size": 1}
    demand = capacities.sum() // 2
    found = dcknap.solve(prices, capacities, demand, time_limit=40, **deep, **keywords)
    assert 1 < len(layers) < 40
    assert capacities[found.chosen].sum() >= demand
