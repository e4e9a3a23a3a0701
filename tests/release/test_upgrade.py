"""A user upgrades in the folder where a release ran."""

import json
import subprocess
import sys

import pytest
from release.stored import EDITED, EDITED_SHEET, STUDIED, UNEDITED, unpack
from release.test_workflow import assert_same_table, study

import dcknap

FOLDERS = {
    "folder": [*EDITED, UNEDITED[0]],
    "folder_with_a_study": [*EDITED, UNEDITED[0], STUDIED[0]],
}


def verify(folder):
    line = [sys.executable, "-m", "dcknap", "verify", "results", "--nodes", "20"]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", FOLDERS)
def test_an_upgrade_in_place_keeps_every_sheet_and_result(name, tmp_path):
    then, folder = (unpack(name, tmp_path / it) for it in ("then", "upgraded"))
    (folder / EDITED[0]).unlink()
    study(folder, *FOLDERS[name], "--configfile", "my.yaml")
    sheets = [path.relative_to(then) for path in then.rglob("Eligible_Items.xlsx")]
    assert EDITED_SHEET in map(str, sheets)
    assert [p for p in sheets if (folder / p).read_bytes() != (then / p).read_bytes()] == []
    for table in FOLDERS[name]:
        assert_same_table(then / table, folder / table)
    manifest = json.loads((folder / "results/manifest.json").read_text())
    assert EDITED_SHEET.removeprefix("results/") in manifest["edited_sheets"]
    if name == "folder_with_a_study":  # without records, as in the other, every sheet is the user's
        assert len(manifest["edited_sheets"]) == 1


def test_a_stored_study_is_verified_and_loaded_as_it_stands(tmp_path):
    verify(unpack("folder_with_a_study", tmp_path))
    results = dcknap.load(tmp_path / "results")
    data = results.study("mine")
    assert set(data["family"]) == {"uniform", "skewed"}
    assert len(data) == 4 * 3 * 3  # cells, realizations, heights
    assert len(results.table(11)) and len(results.study("own"))
    assert all(len(results.nodes(name)) for name in results.experiments)
