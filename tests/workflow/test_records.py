"""Results carry what they were made from, so a run that ends well leaves nothing stale."""

import json
import os
import shutil
import subprocess
from importlib import metadata

import pulp
import pytest
from flows import ROOT, command, edit_sheet, snakemake

from dcknap.study.records import checksum

SHEET = "items/uniform_32/1-4/Eligible_Items.xlsx"
TABLE = "tables/table_11.csv"


@pytest.fixture
def copied(finished, tmp_path):
    """The results alone, under another name, and a function that makes targets there."""
    results = shutil.copytree(finished / "results", tmp_path / "copy")

    def make(target, *settings, **options):
        return snakemake(tmp_path, target, "--config", "results=copy", *settings, **options)

    return results, make


def manifest_of(results):
    return json.loads((results / "manifest.json").read_text())


def test_the_manifest_lists_every_result_with_its_checksum(finished):
    results = finished / "results"
    manifest = manifest_of(results)
    files = {path.relative_to(results) for path in results.rglob("*") if path.is_file()}
    listed = {str(it) for it in files if it.parts[0] not in ("logs", "records", "manifest.json")}
    assert manifest["files"].keys() == listed
    for name, entry in manifest["files"].items():
        assert (entry["sha256"], entry["current"]) == (checksum(results / name), True)
    assert (manifest["settings"]["trials"], manifest["edited_sheets"]) == (4, [])
    assert manifest["versions"]["numpy"] and manifest["code"]["digest"]


def test_a_copied_folder_is_kept_until_the_seed_changes(copied):
    results, make = copied
    before = (results / TABLE).read_bytes()
    (results / "manifest.json").unlink()
    idle = make("table_11", "items_file=rooms.csv", "rate=3")
    assert not idle.rules
    assert "not what the workflow wrote" not in idle.output
    assert "only the target 'own' reads items_file" in idle.output
    assert manifest_of(results)["files"][TABLE]["current"]

    assert "seed changed" in make("table_11", "seed=7").output
    assert (results / TABLE).read_bytes() != before
    manifest = manifest_of(results)
    assert manifest["settings"]["seed"] == manifest["files"][SHEET]["params"]["seed"] == 7
    assert not manifest["files"]["tables/table_12.csv"]["current"]


def test_results_say_that_a_sheet_was_edited_until_it_is_deleted(copied):
    results, make = copied
    original, markdown = (results / TABLE).read_bytes(), results / "tables/table_11.md"
    edit_sheet(results / SHEET)
    os.utime(results / SHEET, (0, 0))  # as when an older file is put in its place
    assert f"rest on edited data: {SHEET}" in make("table_11", "trials=5").output
    assert "rests on edited data" in markdown.read_text()
    manifest = manifest_of(results)
    assert manifest["edited_sheets"] == manifest["files"][TABLE]["edited"] == [SHEET]
    assert manifest["files"][SHEET]["sha256"] == checksum(results / SHEET)

    (results / SHEET).unlink()
    make("table_11")
    assert (results / TABLE).read_bytes() == original
    assert "edited" not in markdown.read_text()


def test_an_edit_of_the_native_solver_hides_no_other_change(project):
    native = ("results/tables/table_07.csv", "--config", "solver=native")
    snakemake(project, *native, home=project)
    with (project / "src/dcknap/solvers/native/__init__.py").open("a") as file:
        file.write("\nEDITED = True\n")
    (project / native[0]).unlink()
    assert {"kernels", "nodes", "table"} <= snakemake(
        project, "-n", *native, home=project
    ).rules.keys()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("echo 'EDITED = 1' >> src/dcknap/study/values.py", "its code was edited while"),
        ("echo '# A comment.' >> src/dcknap/study/values.py", None),
        (f"printf 0 >> results/{SHEET}", f"{SHEET} changed during the run"),
    ],
    ids=["code", "comment", "sheet"],
)
def test_a_change_during_the_run_is_not_recorded_as_the_original(project, change, said):
    cbc, real = project / "cbc", pulp.PULP_CBC_CMD.pulp_cbc_path or shutil.which("cbc")
    cbc.write_text(f'#!/bin/sh\n(cd "{project}"; {change})\nexec "{real}" "$@"\n')
    cbc.chmod(0o755)
    nodes = next(project.glob("results/nodes/uniform_32/balanced*r44/*")).relative_to(project)
    (project / nodes).unlink()
    variables = os.environ | {"DCKNAP_CBC": str(cbc)}
    run = snakemake(project, nodes, home=project, env=variables, check=False)
    assert (run.status == 0) == (said is None), run.output
    assert (said or "1 of 1 steps") in run.output


def with_edit_after_planning(folder, path, text):
    """Variables under which `text` is added to `path` as the Python of the jobs starts."""
    edit = f"open({str(path)!r}, 'a').write({text!r})"
    (folder / "sitecustomize.py").write_text(
        f"import sys\nif any(it.endswith('workflow/worker.py') for it in sys.orig_argv): {edit}"
    )
    return os.environ | {"PYTHONPATH": str(folder)}


def test_a_file_of_items_that_is_edited_after_planning_fails_the_job(tmp_path):
    (tmp_path / "my.csv").write_text("price,capacity\n1,2\n3,4\n")
    variables = with_edit_after_planning(tmp_path, tmp_path / "my.csv", "5,6\n")
    target = "results/items/own/all/Eligible_Items.xlsx"
    settings = ("--config", "items_file=my.csv", "demand=3")
    run = snakemake(tmp_path, target, *settings, env=variables, check=False)
    assert run.status and "my.csv was edited while the workflow ran" in run.output
    assert not (tmp_path / target).exists()


def test_a_new_version_of_a_library_reruns_what_it_computes(copied, tmp_path):
    results, make = copied
    (tmp_path / "newer/matplotlib-99.dist-info").mkdir(parents=True)
    (tmp_path / "newer/matplotlib-99.dist-info/METADATA").write_text(
        "Name: matplotlib\nVersion: 99"
    )
    run = make("figure_01", env=os.environ | {"PYTHONPATH": str(tmp_path / "newer")})
    assert "matplotlib changed" in run.output
    assert run.rules.keys() == {"figure", "figure_01"}
    manifest, before = manifest_of(results), metadata.version("matplotlib")
    assert manifest["files"]["figures/figure_01.png"]["versions"]["matplotlib"] == "99"
    assert manifest["files"]["figures/figure_02.png"]["versions"]["matplotlib"] == before
    assert manifest["versions"]["matplotlib"] == f"{before} and 99"


def test_fewer_inputs_are_noticed_in_a_copied_folder(copied):
    results, make = copied
    before = (results / "efficiencies.csv").read_text()
    make("copy/efficiencies.csv", "sweeps={rate: [54]}")
    assert len((results / "efficiencies.csv").read_text()) < len(before)


def test_touch_takes_results_as_they_are_and_the_manifest_says_so(copied):
    results, make = copied
    before = (results / "tables/table_07.tex").read_bytes()
    changed = "style={booktabs: true}"
    make("table_07", changed, "--touch")
    assert not make("table_07", changed).rules
    assert (results / "tables/table_07.tex").read_bytes() == before
    entry = manifest_of(results)["files"]["tables/table_07.tex"]
    assert entry["touched"] and not entry["params"]["booktabs"]


def test_a_table_that_was_replaced_is_kept_but_named(copied):
    results, make = copied
    (results / TABLE).write_text("an older table")
    assert f"not what the workflow wrote: {TABLE}." in make("table_11").output
    assert (results / TABLE).read_text() == "an older table"


def test_the_short_targets_are_listed_with_their_titles(tmp_path):
    listing = subprocess.run(command("--list-target-rules"), cwd=tmp_path, capture_output=True)
    names = dict(line.partition(" ")[::2] for line in listing.stdout.decode().splitlines())
    published = {path.stem for path in ROOT.glob("config/published/*.csv")}
    assert published | {"figure_07", "tables", "figures"} <= {it for it in names if names[it]}
