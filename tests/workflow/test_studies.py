"""The target `studies`, on the shipped study and the shipped example in miniature."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from flows import ROOT, SMALL, snakemake

import dcknap
from dcknap.model.functions import load_function
from dcknap.study.items import draw_family

EXAMPLE = ROOT / "examples/my_split.yaml"
GRID = {"family": ["uniform", "strongly_correlated"], "size": [32], "occupancy": [0.5]}


def run(folder, *arguments, **grid):
    settings = {"studies": {"generalise": {"grid": GRID | grid}}}
    (folder / "tiny.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    files = [ROOT / "config/generalise.yaml", EXAMPLE, SMALL, "tiny.yaml"]
    return snakemake(folder, *arguments, configfiles=files)


def solved(done):
    return {path.split("/", 2)[2].rsplit("/", 1)[0] for path in done.made if "/nodes/" in path}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    shutil.copytree(ROOT / "examples", folder / "examples")
    assert "studies/generalise: 8 cells, 32 trees, 32 to solve." in run(folder, "studies").output
    return folder


@pytest.mark.parametrize("name", ["generalise", "my_split"])
def test_a_study_has_its_figures_and_a_page_that_starts_with_the_verdict(folder, name):
    made = folder / "results/studies" / name
    for figure in ("means", "contrasts"):
        assert (made / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (made / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    page = (made / "index.html").read_text()
    assert page.index("comparisons, higher in") < page.index("data:image/png")


def test_the_example_s_prices_are_those_of_the_library(folder):
    family = yaml.safe_load(EXAMPLE.read_text())["families"]["skewed"]
    items = draw_family("skewed", 32, [1, 2, 3, 4], 1, family)
    prices, capacities = items.prices, items.capacities
    own = load_function(f"{ROOT}/examples/my_split.py:by_value")
    data = dcknap.load(folder / "results").study("my_split")
    assert len(data) == 4 * 4 * 4  # cells, realizations, heights
    for row in data.itertuples():
        at, split = row.realization - 1, own if row.split == "by_value" else row.split
        problem = prices[at], capacities[at], capacities[at].sum() * 9 // 10
        expected = dcknap.solve(*problem, tree=row.tree, split=split, height=row.height)
        assert expected.objective == row.DPS


def test_contrasts_are_the_mean_differences_of_the_data(folder):
    data = dcknap.load(folder / "results").study("generalise")
    keys = ["family", "split", "height"]
    means = data.pivot_table(index=keys, columns="tree", values="GbE_DPS")
    contrasts = pd.read_csv(folder / "results/studies/generalise/contrasts.csv")
    found = contrasts[contrasts["measure"] == "GbE_DPS"].set_index(keys)["mean"].sort_index()
    assert np.allclose(found, means["head-left"] - means["balanced"])
    assert found.abs().max() > 1


def test_a_new_value_solves_only_its_own_cells(folder):
    done = run(folder, "studies", "--dry-run", occupancy=[0.5, 0.7])
    assert "studies/generalise: 16 cells, 64 trees, 32 to solve." in done.output
    assert len(solved(done)) == 8
    assert all("_o0.7" in name for name in solved(done))


def test_an_edit_of_a_method_solves_only_the_cells_that_use_it(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    method = copy / "examples/my_split.py"
    method.write_text(method.read_text().replace("round(share)", "round(share) + 1"))
    done = run(copy, "studies", "--dry-run")
    assert "studies/my_split: 4 cells, 16 trees, 8 to solve." in done.output
    assert "studies/generalise: 8 cells, 32 trees, 0 to solve." in done.output
    names = solved(done)
    assert len(names) == 2
    assert all(name.endswith("+by_value") for name in names)


def test_cells_of_the_paper_s_study_are_not_solved_again(project):
    study = "studies={it: {grid: {tree: [balanced, head-left], occupancy: [0.7, 0.8]}}}"
    done = snakemake(project, "studies", "--dry-run", "--config", study, home=project)
    assert solved(done) == {
        "uniform_32/balanced_specific_weight_m4_o0.8_r54",
        "uniform_32/head-left_f0.5_specific_weight_m4_o0.8_r54",
    }


def test_a_user_s_code_leaves_nothing_behind_for_later_jobs(tmp_path):
    for name, chosen in (("all", "range(len(prices))"), ("few", "range(len(prices) // 2)")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "my.py").write_text("from helper import cover")
        (tmp_path / name / "helper.py").write_text(f"def cover(prices, c, d): return {chosen}")
    settings = {
        "methods": {"solvers": {name: f"{name}/my.py:cover" for name in ("all", "few")}},
        "studies": {"it": {"grid": {"solver": ["all", "few"], "occupancy": [0.1], "size": [7]}}},
    }
    (tmp_path / "my.yaml").write_text(yaml.safe_dump(settings))
    snakemake(tmp_path, "studies", configfiles=[SMALL, "my.yaml"], cores=1)
    prices = dcknap.load(tmp_path / "results").study("it").groupby("solver")["DPS"].sum()
    assert prices["few"] < prices["all"]
    page = (tmp_path / "results/studies/it/index.html").read_text()
    assert page.count("are measured against the native solver") == 2


def test_a_module_s_prefix_moves_the_results_but_not_the_user_s_file(tmp_path):
    shutil.copy(ROOT / "examples/rooms.csv", tmp_path)
    (tmp_path / "Snakefile").write_text(f"""
module study:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config
    prefix: "theirs/"

use rule * from study
""")
    given = "items_file=rooms.csv", "demand=500"
    done = snakemake(tmp_path, "own", "--dry-run", "--config", *given, home=tmp_path)
    assert "theirs/results/own/index.html" in done.made
    assert all(path.startswith("theirs/results/") for path in done.made)
