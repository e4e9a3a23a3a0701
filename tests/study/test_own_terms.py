"""Studies report each problem's own objective, against its proven optimum."""

import shutil
import tarfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from flows import SMALL, edit_sheet, snakemake

import dcknap
from dcknap.io.instances import or_library_text
from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import Sample, sum_nodes
from dcknap.study.experiment import Experiment
from dcknap.study.files import examined
from dcknap.study.folder import read_csv
from dcknap.study.grids.grid import grid_of
from dcknap.study.grids.pages import study_page
from dcknap.study.items import draw_family
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns
from dcknap.verify.checks import verify
from dcknap.verify.run import Run
from dcknap.workflow.settings import defaults

PACKING = {
    "sense": "maximize",
    "constraints": 3,
    "capacities": {"distribution": "uniform", "low": 1, "high": 1000},
    "prices": {"model": "correlated", "offset": 250, "noise": 250},
}
CODE = """
def every(prices, capacities, demand):
    return range(len(prices))

def draw(rng, size):
    return rng.integers(1, 50, size), rng.integers(1, 50, size), int(rng.integers(40, 90))
"""
SETTINGS = {
    "solver": "native",
    "trials": 2,
    "standard": {"size": 10, "min_size": 2, "occupancy": 0.4},
    "families": {
        "packing": PACKING,
        "mine": {"sense": "maximize", "generator": "my.py:draw"},
        "library": {"files": "instances/*.txt"},
    },
    "methods": {"solvers": {"every": "my.py:every"}},
    "studies": {
        "kinds": {"grid": {"family": ["packing", "mine", "library"]}},
        "solvers": {
            "grid": {"family": ["uniform", "mine"], "solver": ["native", "every", "greedy"]},
            "baseline": {"solver": "native"},
        },
    },
}
TARGETS = [
    f"results/studies/{it}" for it in ("kinds/data.csv", "solvers/data.csv", "solvers/index.html")
]


def best_of_all_subsets(prices, capacities, limit, maximizes=True):
    subsets = np.array(list(product([0, 1], repeat=len(prices))))
    totals = (subsets @ capacities).reshape(len(subsets), -1)
    if maximizes:
        return (subsets @ prices)[(totals <= limit).all(axis=1)].max()
    return (subsets @ prices)[(totals >= limit).all(axis=1)].min()


def instance(seed, constraints=1):
    profits, *weights = np.random.default_rng(seed).integers(1, 99, (1 + constraints, 9))
    return or_library_text(profits, np.transpose(weights), np.sum(weights, axis=1) // 5)


def run(folder, *arguments):
    return snakemake(folder, *arguments, configfiles=[SMALL, "my.yaml"], cores=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own_terms")
    (folder / "instances").mkdir()
    both = (instance(*it).partition("\n")[2] for it in [(1, 1), (2, 2)])
    (folder / "instances/two, mixed.txt").write_text("2\n" + "".join(both))
    (folder / "instances/z.txt").write_text("4 6.5\n0.5 2\n1.25 4.5\n3 3\n2 2.5\n")
    (folder / "my.py").write_text(CODE)
    (folder / "my.yaml").write_text(yaml.safe_dump(SETTINGS, sort_keys=False))
    run(folder, *TARGETS)
    return folder


def with_experiments(folder, name):
    cells = pd.read_csv(folder / f"results/studies/{name}/cells.csv")
    return dcknap.load(folder / "results").study(name).merge(cells)


def test_values_are_the_librarys_profits_and_losses_are_of_the_optimum(folder):
    results, data = dcknap.load(folder / "results"), with_experiments(folder, "kinds")
    for row in data.itertuples():
        problem = results.problem(row.experiment, row.realization)
        assert row.optimum == best_of_all_subsets(*problem)
        assert dcknap.maximize(*problem, height=row.height, min_size=2).objective == row.DPS
        assert row.GbE_DPS == pytest.approx(100 * (1 - row.DPS / row.optimum))
        assert row.GAS <= row.DPS <= row.LRS + 1e-9
    assert (data[["GbE_DPS", "GAE", "LRE"]].fillna(0) >= -1e-9).all(axis=None)
    assert data["GbE_DPS"].max() > 10
    for experiment, rows in data.groupby("experiment"):
        nodes = results.nodes(experiment)
        leaves = nodes[nodes["leaf"]].groupby("realization")["exact"].sum()
        assert leaves.tolist() == rows.groupby("realization")["DPS"].last().tolist()


def test_a_family_keeps_its_limits_and_rows_name_their_instances(folder):
    results, data = dcknap.load(folder / "results"), with_experiments(folder, "kinds")
    names = data[data["family"] == "library"].groupby("realization")["instance"].first()
    assert names.tolist() == ["two, mixed.txt#1", "two, mixed.txt#2", "z.txt"]
    experiments = data.groupby("family")["experiment"].first()
    assert results.problem(experiments["library"], 3)[2] == 6.5
    _, weights, capacities = results.problem(experiments["packing"], 2)
    assert capacities == (weights.sum(axis=0) * 2 // 5).tolist()
    family = {"sense": "maximize", "generator": f"{folder}/my.py:draw"}
    posed = draw_family("mine", 10, [2], 1, family).completed(0.4, 1)
    assert [results.problem(experiments["mine"], 2)[2]] == posed.limits.tolist()
    with pytest.raises(ValueError, match="realizations 1 to 2, and not 3"):
        results.problem(experiments["mine"], 3)


def test_a_solver_that_takes_every_item_loses_at_every_height(folder):
    data = with_experiments(folder, "solvers")
    assert data.groupby(["family", "realization"])["optimum"].nunique().eq(1).all()
    assert data.query("solver == 'every' and family == 'mine'")["GbE_DPS"].eq(100).all()
    contrasts = pd.read_csv(folder / "results/studies/solvers/contrasts.csv")
    assert (
        contrasts.query("measure == 'GbE_DPS' and height == 0 and solver == 'every'")["mean"]
        .gt(50)
        .sum()
        == 2
    )
    page = (folder / "results/studies/solvers/index.html").read_text()
    assert data.query("solver == 'greedy'")["GbE_DPS"].min() >= 0
    assert "with every is lower in 0 of 6 comparisons" in page
    assert "standard error" not in page


def test_the_summary_names_the_worst_realization(folder):
    data = with_experiments(folder, "kinds").set_index(["family", "height", "realization"])
    summary = read_csv(folder / "results/studies/kinds/summary.csv")
    for row in summary[summary["measure"] == "GbE_DPS"].itertuples():
        losses = data["GbE_DPS"].sort_index()[row.family, row.height]
        assert (row.max, row.worst) == (losses.max(), losses.idxmax())


def faults_of(results):
    return [fault for check in verify(Run(results, ""), 40, 0) for fault in check.faults]


def test_the_folder_verifies(folder):
    assert faults_of(folder / "results") == []


def test_a_file_that_is_added_in_front_is_the_only_one_solved(folder):
    (folder / "instances/a.txt").write_text(instance(3))
    (solved,) = (path for path in run(folder, TARGETS[0]).made if "/nodes/" in path)
    assert "/a_txt_" in solved
    data = dcknap.load(folder / "results").study("kinds").query("family == 'library'")
    assert data.groupby("realization")["instance"].first().tolist()[::3] == ["a.txt", "z.txt"]


@pytest.mark.parametrize(
    ("header", "sense"), [("price,capacity", "maximize"), ("profit,weight", "minimize")]
)
def test_the_default_rate_does_not_replace_a_tables_own_objective(tmp_path, header, sense):
    (tmp_path / "a.csv").write_text(f"{header}\n15,3\n22,4\n")
    family = {"files": str(tmp_path), "sense": sense}
    with pytest.raises(ValueError, match="may hold the items'"):
        examined(family)
    named = dict(zip(("price_column", "capacity_column"), header.split(","), strict=True))
    assert examined(family | named)["settles"] == ["size", "rate"]


def sample_of(family, size, time_limit, **fields):
    experiment = Experiment("it", size, 0.5, **fields)
    trees = build_trees(experiment, draw_family("it", size, [1, 2], 0, family))
    columns = node_columns(trees, SOLVERS["native"], experiment.split == "guided", time_limit)
    return Sample.of(sum_nodes(columns))


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("split", ["proportional", "guided"])
def test_several_constraints_are_divided_as_by_the_library(sense, split):
    family = PACKING | {"sense": sense}
    sample = sample_of(family, 16, None, split=split, tree="head-left")
    solve = dcknap.maximize if sense == "maximize" else dcknap.solve
    items = draw_family("it", 16, [1, 2], 0, family).completed(0.5, 1)
    for row, height in product(range(2), sample.heights):
        problem = items.prices[row], items.capacities[row], items.limits[row]
        found = solve(*problem, height=height, split=split, tree="head-left")
        assert sample["DPS"][row, height] == found.objective


def test_without_a_proof_the_loss_is_against_the_bound_and_the_page_says_so():
    sample = sample_of(PACKING | {"constraints": 30}, 200, 0.01, min_size=200)
    assert not sample["proven"].any()
    assert (sample["GbE_DPS"] > 0).all()
    assert (sample["optimum"] <= sample["LRS"] + 1).all()
    settings = defaults(SMALL.parents[2] / "config") | {"studies": {"it": {"grid": {"size": [9]}}}}
    page = study_page("it", grid_of("studies/it", settings), lambda _: sample, {}, {}, {})
    assert "In 2 of the 2 trees the optimum is not proven" in page


@pytest.fixture
def stored(tmp_path):
    """A study by release 23a5bb2, of two benchmark files and a solver that takes every item."""
    with tarfile.open(Path(__file__).parent / "data/study_23a5bb2.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_a_stored_study_opens_as_it_would_be_made_today(stored):
    assert faults_of(stored / "results") == []
    migrated = dcknap.load(stored / "results").study("it")
    snakemake(stored, "results/studies/it/data.csv", configfiles=["my.yaml"], cores=1)
    pd.testing.assert_frame_equal(migrated, dcknap.load(stored / "results").study("it"), False)
    assert migrated.query("family == 'library' and solver == 'every'")["GbE_DPS"].eq(100).all()


def test_a_stored_table_without_its_trees_opens_as_it_is(stored):
    shutil.rmtree(stored / "results/trees")
    with pytest.warns(UserWarning, match="as it was stored"):
        rows = dcknap.load(stored / "results").study("it")
    assert rows.equals(read_csv(stored / "results/studies/it/data.csv"))


def test_a_stored_sheet_of_a_file_that_was_edited_is_still_used(stored):
    sheet = stored / "results/items/library_files/2-2/Eligible_Items.xlsx"
    edited = edit_sheet(sheet, 213)
    snakemake(stored, "results/studies/it/data.csv", configfiles=["my.yaml"], cores=1)
    results = dcknap.load(stored / "results")
    problem = results.problem("library_files/balanced_specific_weight_m2", 2)
    assert (problem[1][0], sheet.read_bytes()) == (213, edited)
    optimum = results.study("it").query("instance == 'n12.kp'")["optimum"]
    assert set(optimum) == {best_of_all_subsets(*problem)}
