import math

import numpy as np
import pandas as pd
import pytest

from dcknap.extensions import guided, mixed, parallel, pays, several
from dcknap.extensions.page import finding, section_of
from dcknap.solvers import SOLVERS
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items, draw_family
from dcknap.study.storage import write_parts
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns


def guided_rows(folder, family, size, solver, trials):
    capacities, files = draw_family(family, size, range(1, trials + 1), 0).capacities, {}
    for split in ("proportional", "guided"):
        experiment = Experiment(family, size, 0.9, 54, "head-left", split=split)
        trees = build_trees(experiment, Items(capacities))
        path = files[experiment.name] = folder / solver / experiment.name / "all.parquet"
        path.parent.mkdir(parents=True)
        write_parts(path, [node_columns(trees, SOLVERS[solver], split == "guided")])
    guided.write_rows(list(files.values()), folder / "rows.csv", list(files))
    return pd.read_csv(folder / "rows.csv")


def from_runs(study, folder, *tables):
    """The rows that `study` makes of some benchmarks' tables of runs."""
    paths = [folder / f"runs_{at}.csv" for at in range(len(tables))]
    for path, runs in zip(paths, tables, strict=True):
        runs.to_csv(path, index=False)
    study.write_rows(paths, folder / "2.csv")
    return pd.read_csv(folder / "2.csv")


def test_what_is_said_of_the_guided_split_follows_the_data(tmp_path):
    rows = guided_rows(tmp_path, "uniform", 64, "native", 3)
    assert "12 results, 0 are worse than plain greedy and 100.0%" in guided.section(rows).answer
    spoilt = guided.section(rows.assign(core=rows["paper"] + 50))
    assert "12 are worse than plain greedy and 0.0%" in spoilt.answer
    assert finding(*[*spoilt.gains.items()][-1]).verdict == "does not hold"


@pytest.mark.parametrize(
    ("means", "expected"),
    [((5, 6), "holds"), ((5, 0.1), "undecided"), ((0.1, -5), "does not hold")],
)
def test_a_statement_needs_every_interval_above_zero(means, expected):
    cases = {str(mean): mean + np.tile([-5, 5], 15) for mean in means}
    assert finding("", cases).verdict == expected


def test_mixes_are_judged_on_realizations_that_did_not_choose_them(tmp_path):
    mixed.write_rows(tmp_path / "rows.csv", "poisson", "native", 4, 2, 2, size=64)
    rows = pd.read_csv(tmp_path / "rows.csv")
    used = rows.groupby("stage")["realization"].agg(set)
    assert (used["choosing"], used["judging"]) == ({1, 2, 3, 4}, {5, 6, 7, 8})
    losses = rows[rows["stage"] == "choosing"].groupby("role")["loss"].mean()
    assert losses["best pure"] <= losses["standard"]
    assert losses["mix 1"] <= losses["mix 2"] <= losses["mix 3"]


def test_a_backend_without_a_solution_loses():
    gaps = {"greedy": 9, "paper": 8, "guided": 2, "cbc": math.nan, "highs": 3, "native": 1}
    rows = pd.DataFrame(
        {"problem": kind, "demands": kind, "method": method, "gap": gap}
        for kind in ("one", "several")
        for method, gap in gaps.items()
    )
    answer = pays.section(rows.assign(realization=1, seconds=1)).answer
    assert "beats CBC and HiGHS alone on 1 of 1 problems" in answer
    assert "native solver on 0 of those, and on 0 of 1 hard" in answer


@pytest.mark.parametrize("content", ["", "a,b\n", "a,b\n1,2\n3,"])
def test_truncated_measurements_are_named(tmp_path, content):
    (tmp_path / "theory").mkdir()
    (path := tmp_path / "theory/rows.csv").write_text(content)
    with pytest.raises(ValueError, match=r"rows\.csv is truncated"):
        section_of("theory", [path])


def test_the_speed_up_is_over_the_same_instance_on_one_core(tmp_path):
    runs = pd.DataFrame({"instance": ["a#1", "a#1", "a#2", "a#2"], "set": "a", "gap": 0})
    rows = from_runs(parallel, tmp_path, runs.assign(workers=[1, 2, 1, 2], seconds=[4, 2, 9, 3]))
    assert parallel.section(rows).answer == "The measured speed-up on 2 cores is 2.5."


def test_a_race_is_measured_against_our_best_bound_and_never_a_backends(tmp_path):
    runs = pd.DataFrame({"instance": "a#1", "set": "a", "reference": 110, "seconds": 1}, range(3))
    runs = runs.assign(solver=["paper", "native", "cbc"], objective=[120, 110, None])
    other = runs.assign(instance="b#1", bound=50)
    rows = from_runs(pays, tmp_path, runs.assign(bound=[90, 100, 105]), other)
    assert rows["gap"].tolist()[:3] == pytest.approx([2e5, 1e5, math.nan], nan_ok=True)


def test_a_failed_run_stops_a_study_that_has_no_time_limit(tmp_path):
    runs = pd.DataFrame([{"instance": "a#1", "solver": "core", "gap": None, "message": "it died"}])
    with pytest.raises(ValueError, match="core failed on a#1: it died"):
        from_runs(several, tmp_path, runs)


def test_the_guided_study_finds_the_same_under_every_solver(tmp_path):
    native, cbc = (guided_rows(tmp_path, "binomial", 32, it, 2) for it in ("native", "cbc"))
    columns = ["paper", "greedy", "split", "core"]
    pd.testing.assert_frame_equal(native[columns], cbc[columns])
