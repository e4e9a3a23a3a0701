"""An edited sheet is the user's data: it is used, or the run stops, and it is never lost."""

import json
import os
import shutil

import pytest
from flows import edit_sheet, snakemake

SHEET = "results/items/uniform_32/1-4/Eligible_Items.xlsx"
NODES = "results/nodes/uniform_32/balanced_specific_weight_m4_o0.9_r54/1-4.parquet"


def test_no_code_flag_or_failure_destroys_an_edited_sheet(project):
    content = edit_sheet(project / SHEET)
    with (project / "src/dcknap/study/sheets.py").open("a") as file:
        file.write("\nEDITED = True\n")
    broken = os.environ | {"DCKNAP_CBC": "absent"}
    failed = snakemake(
        project,
        NODES,
        "--forceall",
        "--config",
        "shortcuts=false",
        home=project,
        env=broken,
        check=False,
    )
    assert failed.status != 0
    assert failed.rules.keys() - {"kernels"} == {"trees", "nodes"}
    snakemake(project, NODES, "--delete-all-output", home=project)
    assert not (project / NODES.replace("nodes", "trees")).exists()
    assert (project / SHEET).read_bytes() == content


@pytest.mark.parametrize(
    ("setting", "cause"), [("seed=7", "made with seed=1"), ("trials=3", "trials=3 and chunk_size")]
)
def test_an_edited_sheet_that_no_longer_fits_stops_the_run(finished, tmp_path, setting, cause):
    for name in ("items", "records/items"):
        shutil.copytree(finished / "results" / name, tmp_path / "results" / name)
    content = edit_sheet(tmp_path / SHEET)
    run = snakemake(tmp_path, "results/tables/table_11.csv", "--config", setting, check=False)
    assert run.status != 0
    assert f"{SHEET} was edited" in run.output
    assert cause in run.output
    assert "move the sheet away" in run.output
    assert not run.rules
    assert (tmp_path / SHEET).read_bytes() == content


def test_a_sheet_without_a_record_is_the_users(finished, tmp_path):
    (tmp_path / SHEET).parent.mkdir(parents=True)
    shutil.copy(finished / SHEET, tmp_path / SHEET)
    run = snakemake(tmp_path, NODES, "--forceall", "--config", "seed=7")
    assert "rest on edited data" in run.output
    files = json.loads((tmp_path / "results/manifest.json").read_text())["files"]
    assert files[NODES.removeprefix("results/")]["edited"] == [SHEET.removeprefix("results/")]
    assert (tmp_path / SHEET).read_bytes() == (finished / SHEET).read_bytes()
