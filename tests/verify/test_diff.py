"""`dcknap diff` tells results that agree from those that do not, and noise from more."""

import json
import shutil

import pandas as pd
import pytest
from tampering import add, edit_sheet

from dcknap.verify.cells import compare

NAME = "uniform_16/head-left_f0.5_specific_weight_m4_o0.9_r54"


@pytest.fixture
def copy(released, tmp_path):
    return shutil.copytree(released, tmp_path / "copy")


def test_timings_settings_and_versions_are_no_difference(dcknap, finished, results):
    add(results / "tables/table_18.csv", pd.read_csv(results / "tables/table_18.csv").columns[1], 1)
    manifest = json.loads((results / "manifest.json").read_text())
    manifest["settings"]["style"]["dpi"], manifest["versions"]["numpy"] = 99, "0.1"
    (results / "manifest.json").write_text(json.dumps(manifest))
    said = dcknap(0, "diff", results, finished)
    assert "style.dpi: 99 against 50" in said
    assert "numpy: 0.1 against" in said
    (results / "tables/table_12.csv").unlink()
    assert "has lost it" in dcknap(1, "diff", finished, results)


def test_counts_of_work_are_compared_if_the_same_nodes_were_timed(dcknap, finished, results):
    add(results / "tables/table_18_work.csv", "uniform_cells", 1)
    assert "table_18_work.csv: uniform_cells at height" in dcknap(1, "diff", results, finished)
    [path] = results.glob("records/summaries/tables/table_18_work.*")
    record = json.loads(path.read_text())
    record["params"]["timing"]["size"] = 64
    path.write_text(json.dumps(record))
    dcknap(0, "diff", results, finished)


@pytest.mark.parametrize(
    ("name", "column", "cell"),
    [
        (f"nodes/{NAME}/1-3.parquet", "greedy", "greedy at realization 3, vertex 6 is"),
        (f"sums/{NAME}.parquet", "LRS", "LRS at realization 3, height 2 is"),
        ("own/efficiencies.csv", "GAE", "GAE at experiment own/"),
    ],
)
def test_a_cell_that_differs_is_named(dcknap, released, copy, name, column, cell):
    add(copy / name, column, 1)
    assert f"{name}: {cell}" in dcknap(1, "diff", released, copy)


def test_an_edited_sheet_is_named_by_its_cell(dcknap, released, copy):
    edit_sheet(copy / "items/poisson_24/1-3/Eligible_Items.xlsx")
    assert "realization 3 at row 2 is" in dcknap(1, "diff", released, copy)


@pytest.mark.parametrize(("errors", "beyond"), [(4.2, "none"), (4.4, "1")])
def test_noise_is_judged_by_students_t(dcknap, released, copy, errors, beyond):
    """With three realizations and one mean, t is 4.30."""
    summary = json.loads((copy / "summaries/tables/table_11.table.json").read_text())
    add(copy / "tables/table_11.csv", "r_54", errors * 2**0.5 * summary["rows"][-1][-1]["error"])
    assert f"differ: 1. By more than noise: {beyond}" in dcknap(1, "diff", released, copy)


def test_a_result_that_only_one_made_is_a_note_but_a_row_or_column_differs(dcknap, released, copy):
    shutil.rmtree(copy / "own")
    assert "has own/efficiencies.csv and 1 more" in dcknap(0, "diff", released, copy)
    table = pd.read_csv(copy / "tables/table_11.csv")
    table.drop(columns="r_44").head(2).to_csv(copy / "tables/table_11.csv", index=False)
    said = dcknap(1, "diff", released, copy)
    assert f"rows only in {released}: 1" in said
    assert f"only {released} has r_44" in said


def test_folders_with_nothing_in_common_do_not_agree(dcknap, released, tmp_path):
    (tmp_path / "other/tables").mkdir(parents=True)
    (tmp_path / "other/tables/table_01.csv").write_text("a\n1\n")
    assert "no result in common" in dcknap(1, "diff", released, tmp_path / "other")


def test_rows_are_matched_by_key_and_whole_numbers_exactly():
    first = pd.DataFrame({"o": [1, 2, 2], "n": [2**60, 5, 6], "x": [None, "a", 0.1 + 0.2]})
    second = pd.DataFrame({"o": [2.0, 2.0, 1.0], "n": [5, 6, 2**60 + 1], "x": ["b", 0.3, None]})
    found = compare(first, second)
    assert found.lone_rows == (0, 0)
    assert found.examples("{}/{}") == f"n at o 1 {2**60}/{2**60 + 1}; x at o 2 a/b"
