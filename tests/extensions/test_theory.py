from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from dcknap.extensions.problems import Standard
from dcknap.extensions.theory import LAWS, limit, section, write_rows
from dcknap.model.pricing import prices_at
from dcknap.study.items import DISTRIBUTIONS, draw_family
from dcknap.study.statistics import Estimate

SIZE, HEIGHT = 2**14, 3
OTHER = {"occupancy": 0.6, "rate": 34, "head_fraction": 0.35}


@pytest.fixture
def measure(tmp_path):
    def rows(*arguments, **setting):
        write_rows(tmp_path / "rows.csv", *arguments, **setting)
        return pd.read_csv(tmp_path / "rows.csv")

    return rows


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_each_law_is_that_of_the_drawn_capacities(distribution):
    drawn = draw_family(distribution, 200_000, [1], 0).capacities[0]
    chances = np.array([LAWS[distribution](capacity) for capacity in range(481)])
    assert chances.sum() == pytest.approx(1)
    assert np.abs(np.bincount(drawn, minlength=481) / len(drawn) - chances).max() < 0.002


@pytest.mark.parametrize("setting", [{}, OTHER])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_the_simulation_meets_the_limit(measure, distribution, setting):
    rows = measure(distribution, 10, [SIZE], HEIGHT, **setting)
    for (tree, height), group in rows.groupby(["tree", "height"]):
        simulated, predicted = Estimate.of(group["loss"]), group["limit"].iloc[0]
        one_item_a_leaf = 100 * 2**height / SIZE
        assert abs(simulated.mean - predicted) < 4 * simulated.error + one_item_a_leaf
        assert (predicted > 10 * simulated.error + one_item_a_leaf) == (tree == "head-left")


def test_the_head_left_limit_rises_to_that_of_taking_a_share_of_every_item():
    limits = [limit(Standard(), "uniform", "head-left", height) for height in range(17)]
    capacities = np.arange(40, 120)
    prices = prices_at(54, capacities)
    order = np.argsort(prices / capacities)
    relaxed = np.interp(0.9 * capacities.sum(), capacities[order].cumsum(), prices[order].cumsum())
    assert limits[0] == pytest.approx(0, abs=1e-9)
    assert np.diff(limits).min() > -1e-9
    assert limits[-1] == pytest.approx(100 * (0.9 * prices.sum() / relaxed - 1), rel=1e-4)


def test_nothing_is_lost_where_all_specific_weights_are_equal():
    assert limit(Standard(rate=1), "poisson", "head-left", 4) == pytest.approx(0, abs=1e-9)


def test_a_family_with_its_own_prices_meets_its_limit(measure):
    rows = measure("weakly_correlated", 6, [SIZE], 2, occupancy=0.5)
    means = rows[rows["tree"] == "head-left"].groupby("height")[["loss", "limit"]].mean()
    assert means["loss"].tolist() == pytest.approx(means["limit"].tolist(), rel=0.03)
    plain = SimpleNamespace(occupancy=0.5, rate=54, head_fraction=0.5)
    assert limit(plain, "weakly_correlated", "head-left", 2) == pytest.approx(means["limit"][2])


def test_a_head_left_tree_may_outgrow_the_balanced_one(measure):
    table = section(measure("uniform", 2, [64], 7, head_fraction=0.3)).table
    has_balanced = [row["balanced"] is not None for row in table.records()]
    assert has_balanced[:5] == [True] * 4 + [False]
