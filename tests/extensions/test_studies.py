import math
from itertools import product

import pandas as pd
import pytest

from dcknap.divide.splits import SPLITS
from dcknap.extensions import guided, mixed, races
from dcknap.extensions.problems import Standard
from dcknap.extensions.sections import SECTIONS, common
from dcknap.solvers import SOLVERS
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items, draw_family
from dcknap.study.plan import TREES
from dcknap.study.statistics import Estimate
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns


def verdicts(study, rows):
    return [finding.verdict for finding in SECTIONS[study].findings(rows)]


def guided_rows(family, size, solver, trials):
    capacities, nodes = draw_family(family, size, range(1, trials + 1), 0).capacities, {}
    for tree, split in product(TREES, SPLITS):
        experiment = Experiment(family, size, 0.9, 54, tree, split=split)
        trees = build_trees(experiment, Items(capacities))
        nodes[experiment] = pd.DataFrame(node_columns(trees, SOLVERS[solver], split == "guided"))
    return pd.DataFrame(guided.measure(nodes))


def test_verdicts_on_the_guided_split_follow_the_data():
    rows = guided_rows("uniform", 64, "native", 3)
    assert verdicts("guided", rows)[:2] == ["holds", "holds"]
    assert verdicts("guided", rows.assign(core=rows["paper"]))[:2] == ["does not hold"] * 2


@pytest.mark.parametrize(
    ("means", "expected"),
    [((5, 6), "holds"), ((5, 0.1), "undecided"), ((0.1, -5), "does not hold")],
)
def test_a_statement_needs_every_interval_above_zero(means, expected):
    cases = {str(mean): Estimate(mean, 1, 30) for mean in means}
    assert common.all_positive("", "", cases, 1).verdict == expected


def test_mixes_are_judged_on_realizations_that_did_not_choose_them():
    rows = pd.DataFrame(mixed.measure(Standard(size=64), "poisson", "native", 4, 2, 2))
    used = rows.groupby("stage")["realization"].agg(set)
    assert (used["choosing"], used["judging"]) == ({1, 2, 3, 4}, {5, 6, 7, 8})
    losses = rows[rows["stage"] == "choosing"].groupby("role")["loss"].mean()
    assert losses["best pure"] <= losses["standard"]
    assert losses["mix 1"] <= losses["mix 2"] <= losses["mix 3"]


def test_a_backend_without_a_solution_loses():
    gaps = {"greedy": 9, "paper": 8, "guided": 2, "cbc": math.nan, "highs": 3, "native": 1}
    rows = pd.DataFrame(
        {"problem": kind, "demands": kind, "realization": 1, "method": method, "gap": gap}
        for kind in ("one", "several")
        for method, gap in gaps.items()
    )
    one, several = ["holds"] * 3 + ["does not hold"], ["holds"] * 2 + ["does not hold"]
    assert verdicts("pays", rows) == one + several


@pytest.mark.parametrize("content", ["", "a,b\n", "a,b\n1,2\n3,"])
def test_truncated_measurements_are_named(tmp_path, content):
    (path := tmp_path / "rows.csv").write_text(content)
    with pytest.raises(ValueError, match=r"rows\.csv is truncated"):
        common.read_rows([path])


def test_the_speed_up_is_over_the_same_instance_on_one_core():
    runs = pd.DataFrame({"instance": ["a#1", "a#1", "a#2", "a#2"], "set": "a", "gap": 0})
    runs = runs.assign(workers=[1, 2, 1, 2], seconds=[4, 2, 9, 3])
    rows = races.measurements("parallel", "all", [runs])
    assert SECTIONS["parallel"].headline(rows) == "The measured speed-up on 2 cores is 2.5."


def test_a_race_is_measured_against_our_best_bound_and_never_a_backends():
    runs = pd.DataFrame({"instance": "a#1", "set": "a", "reference": 110, "seconds": 1}, range(3))
    runs = runs.assign(solver=["paper", "native", "cbc"], objective=[120, 110, None])
    rows = races.measurements("pays", "all", [runs.assign(bound=[90, 100, 105])])
    assert rows["gap"].tolist() == pytest.approx([2e5, 1e5, math.nan], nan_ok=True)


def test_the_guided_study_finds_the_same_under_every_solver():
    native, cbc = (guided_rows("binomial", 32, solver, 2) for solver in ("native", "cbc"))
    columns = ["paper", "greedy", "split", "core"]
    pd.testing.assert_frame_equal(native[columns], cbc[columns])
