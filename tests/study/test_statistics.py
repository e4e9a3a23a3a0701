import numpy as np
import pandas as pd
import pytest
from flows import ROOT

from dcknap.study.efficiencies import Sample
from dcknap.study.results import critical_height, greatest_slopes, mode
from dcknap.study.statistics import Contest, Estimate, critical_value


@pytest.mark.parametrize(
    ("degrees", "comparisons", "tabulated"),
    [
        (1, 1, 12.706),
        (2, 1, 4.303),
        (5, 1, 2.571),
        (49, 1, 2.010),
        (10, 5, 3.169),
        (10**6, 50, 3.291),
    ],
)
def test_critical_values_are_students(degrees, comparisons, tabulated):
    assert critical_value(degrees, comparisons) == pytest.approx(tabulated, abs=1e-3)


def test_intervals_of_means_and_ratios_cover_the_truth_95_times_in_100():
    below = np.random.default_rng(0).normal(10, 1, (2000, 8))
    above = 2 * below + np.random.default_rng(1).normal(0, 1, below.shape)
    for truth, estimates in (
        (10, map(Estimate.of, below)),
        (2, map(Estimate.of_ratio, above, below)),
    ):
        covered = [abs(each.mean - truth) <= each.margin() for each in estimates]
        assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_one_realization_decides_nothing():
    assert Estimate.of([5.0]).sign() == 0


def test_a_contest_is_paired():
    generator = np.random.default_rng(0)
    shared, noise = generator.normal(0, 100, 50), generator.normal(0, 1, (2, 50))
    noise -= noise.mean(axis=1, keepdims=True)
    contest = Contest.of([shared + 1 + noise[0], shared, shared + 0.001 + noise[1]], rerun=50)
    assert (contest.best, contest.tied) == (1, [1, 2])
    assert contest.wins == pytest.approx([0, 0.5, 0.5], abs=0.02)


def test_the_critical_height_of_the_printed_table_11_under_both_rules():
    curves = list(pd.read_csv(ROOT / "config/published/table_11.csv", index_col=0).to_numpy().T)
    assert greatest_slopes(curves)[1:6] == pytest.approx([2.29, 1.45, 0.89, 0.64, 2.16])
    assert critical_height(curves, "first_break") == 5
    assert critical_height(curves, "last_holding") == 7


def test_without_a_break_the_critical_height_is_the_trees_and_a_tie_goes_lower():
    assert critical_height([np.arange(4.0), np.arange(6.0)], "first_break") == 5
    assert mode(np.array([5, 3, 5, 3, 4])) == 3


def test_a_norm_adds_the_absolute_means():
    values = {"GAS": np.array([[100, 90, 104], [100, 104, 108]]), "DPS": np.ones((2, 3))}
    sample = Sample(np.array([1, 2]), values)
    assert sample.norm(["GbE_GAS"], range(3)).mean() == pytest.approx(3 + 6)
    assert sample.norm(["GbE_GAS"], range(2, 9)).mean() == pytest.approx(6)
