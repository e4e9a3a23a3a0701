"""`dcknap verify` passes what is sound, and each of its checks can fail."""

import json
import re
import shutil

import pandas as pd
import pytest
from flows import ROOT
from tampering import add, edit_sheet

from dcknap.study.grids.summaries import write_study_tables
from dcknap.study.records import checksum
from dcknap.study.storage import write_sums
from dcknap.verify import default
from dcknap.verify.checks import check_manifest
from dcknap.verify.means import check_tables, check_tidy_tables
from dcknap.verify.nodes import check_nodes
from dcknap.verify.run import Run, opened
from dcknap.workflow import settings

NAME = "uniform_16/head-left_f0.5_specific_weight_m4_o0.9_r54"
NODES, TREES = (f"{stage}/{NAME}/1-3.parquet" for stage in ("nodes", "trees"))
SUMS = f"sums/{NAME}.parquet"


def failed(said):
    """The titles of the checks that failed."""
    return " | ".join(re.findall(r"^FAILED +(.*):", said, re.M))


def test_a_moved_folder_passes_every_check(dcknap, results):
    said = dcknap(0, "verify", results, "--nodes", 40)
    assert len(re.findall(r"^ok ", said, re.M)) == 6
    assert "by native and by highs: 40" in said
    assert "not the default study" in said


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_of_the_releases_folder_passes(dcknap, released, tmp_path, kind):
    archive = shutil.make_archive(tmp_path / "kept", kind, tmp_path, "released")
    said = dcknap(0, "verify", archive, "--nodes", 10)
    assert "no manifest" in said
    assert "does not record its settings" in said


def test_a_changed_or_lost_file_fails_the_checksums(dcknap, results):
    (results / "figures/figure_07.png").unlink()
    (results / "tables/table_11.tex").write_text("forged")
    (results / "tables/mine.csv").write_text("added")
    check = check_manifest(Run(results, "results"))
    assert check.faults == ["figures/figure_07.png is missing", "tables/table_11.tex has changed"]
    assert check.notes == ["The manifest does not vouch for tables/mine.csv."]
    (results / "manifest.json").unlink()
    assert "manifest.json is missing" in check_manifest(Run(results, "results")).faults[0]
    (results / "manifest.json").write_text("{")
    assert "manifest.json is truncated" in dcknap(1, "verify", results)


@pytest.mark.parametrize(
    ("name", "column", "check", "fault"),
    [
        (TREES, "demand", "sheets", "demand at realization 3, vertex 6"),
        (NODES, "exact", "sums", "DPS at realization 3, height 2"),
        (SUMS, "GAS", "sums", "GAS at realization 3, height 2"),
        ("custom/efficiencies.csv", "GbE_DPS", "tidy", "GbE_DPS at experiment poisson_24/"),
        ("own/efficiencies.csv", "DPS", "tidy", "DPS at experiment own/"),
        ("tables/table_11.csv", "r_44", "means", "r_44 at height 2"),
    ],
)
def test_a_changed_cell_is_named_without_a_manifest(dcknap, released, name, column, check, fault):
    add(released / name, column, 1)
    said = dcknap(1, "verify", released, "--nodes", 1)
    assert check in failed(said)
    assert fault in said


@pytest.mark.parametrize("kind", ["md", "tex"])
def test_a_retyped_number_is_named_without_a_manifest(dcknap, released, kind):
    value = f"{pd.read_csv(released / 'tables/table_11.csv')['r_44'].iloc[-1]:.2f}"
    path = released / f"tables/table_11.{kind}"
    path.write_text(path.read_text("utf-8").replace(value, "0.01"), "utf-8")
    said = dcknap(1, "verify", released, "--nodes", 1)
    assert f"table_11.{kind} does not print {value}, which is r_44 at height 2" in said


def test_the_reports_tables_are_held_to_their_summaries(results):
    add(results / "report/settled.csv", "nodes", 1)
    (results / "tables/mine.csv").write_text("A user's own file is no fault.")
    [fault] = check_tables(Run(results, "results")).faults
    assert fault.startswith("report/settled.csv does not follow from summaries/report/settled")


def test_a_fault_fails_though_nothing_can_be_computed_anew(dcknap, released):
    for stage in released.iterdir():
        if stage.is_dir() and stage.name not in ("tables", "summaries"):
            shutil.rmtree(stage)
    dcknap(2, "verify", released)
    add(released / "tables/table_11.csv", "r_44", 1)
    assert "r_44 at height 2" in dcknap(1, "verify", released)


def test_a_sheet_that_was_edited_after_the_run_fails(dcknap, released):
    edit_sheet(released / "items/poisson_24/1-3/Eligible_Items.xlsx")
    said = dcknap(1, "verify", released, "--nodes", 1)
    assert failed(said) == "files of trees compared with their sheets"
    assert "a capacity differs in realization 3" in said


@pytest.mark.parametrize(
    ("column", "row", "amount", "fault"),
    [
        ("items", -1, None, "an item is lost in realization 3"),
        ("prices", -1, 1, "a price differs in realization 3"),
        ("demand", 0, -1, "the demand differs in realization 1"),
        ("demand", -1, -1, "a split loses demand in realization 3"),
        ("realization", slice(None), 1, "it has other realizations"),
    ],
)
def test_a_tree_that_is_not_of_its_sheet_fails(released, column, row, amount, fault):
    if amount is None:  # another item takes its place
        amount = -1 if pd.read_parquet(released / TREES)[column].iloc[-1][-1] else 1
    add(released / TREES, column, amount, row)
    traced, _ = check_nodes(Run(released, "released"), 0, 0)
    assert f"Eligible_Items.xlsx: {fault}" in traced.faults[-1]


@pytest.mark.parametrize(
    ("name", "column", "check"),
    [("data", "GbE_DPS", check_tidy_tables), ("summary", "mean", check_tables)],
)
def test_a_studys_data_and_means_are_checked(released, name, column, check):
    """The study's cells are two experiments that the folder has."""
    folder, given = released / "studies/rates", settings.defaults(ROOT / "config")
    given["standard"]["size"] = 16
    given["studies"] = {"rates": {"grid": {"tree": ["head-left"], "rate": [44, 54]}}}
    tables = (folder / f"{each}.csv" for each in ("data", "summary", "contrasts", "cells"))
    folder.mkdir(parents=True)
    write_study_tables([*released.glob("sums/uniform_16/*")], [*tables], "studies/rates", **given)
    assert check(Run(released, "released")).faults == []
    add(folder / f"{name}.csv", column, 1e-6)
    [fault] = check(Run(released, "released")).faults
    assert re.match(f"studies/rates/{name}.csv does not follow from .*: {column} at ", fault)


@pytest.mark.parametrize("name", [TREES, NODES, "items/uniform_16/1-3/Eligible_Items.xlsx"])
def test_a_damaged_or_lost_stage_fails(dcknap, released, name):
    (released / name).write_bytes((released / name).read_bytes()[:500])
    assert "truncated or damaged" in dcknap(1, "verify", released, "--nodes", 1)
    (released / name).unlink()
    assert "is missing" in dcknap(1, "verify", released, "--nodes", 1)


def solved_wrongly(results, column, amount, solver=""):
    """As after a solver's fault: a node is wrong, and its sums agree with it."""
    for other in ("custom", "own", "tables", "nodes/own", "nodes/poisson_24", "sums"):
        shutil.rmtree(results / other)
    nodes = (results / NODES).parent.rename(results / f"nodes/{NAME}{solver}") / "1-3.parquet"
    add(nodes, column, amount)
    (results / SUMS).parent.mkdir(parents=True)
    write_sums(results / f"sums/{NAME}{solver}.parquet", [nodes])
    return results


@pytest.mark.parametrize(
    ("column", "amount", "truth"),
    [
        ("exact", 1, "highs finds a cover for"),
        ("exact", -1, "native proves that none is below"),
        ("relaxed", 1e-6, "should be"),
        ("greedy", 1, "should be"),
    ],
)
def test_a_wrong_node_fails_the_sample_alone(dcknap, released, column, amount, truth):
    said = dcknap(1, "verify", solved_wrongly(released, column, amount))
    assert failed(said) == "nodes solved anew by native and by highs"
    assert re.search(f"{column} at realization 3, vertex 6 is .*{truth}", said)


@pytest.mark.parametrize(("amount", "status"), [(1, 0), (-1, 1)])
def test_a_users_solver_may_be_dearer_and_not_cheaper(dcknap, released, amount, status):
    said = dcknap(status, "verify", solved_wrongly(released, "exact", amount, "@mine"))
    assert re.search(f"21 of them come from a user's solver.* {1 - status} are dearer", said)


def test_a_table_fails_though_its_summary_was_forged_with_it(results):
    add(results / "tables/table_15.csv", "uniform_global", 1e-6)
    summary = json.loads((path := results / "summaries/tables/table_15.table.json").read_text())
    summary["rows"][-1][-1]["value"] += 1e-6
    path.write_text(json.dumps(summary))
    [fault] = check_tables(Run(results, "results")).faults
    assert fault.startswith(
        "tables/table_15.csv does not follow from sums: uniform_global at o 0.9"
    )


def test_what_an_earlier_run_left_is_told_apart(results):
    """As if a later run had made some sums anew, and not asked for a table that rests on them."""
    manifest = json.loads((results / "manifest.json").read_text())
    sums = "sums/uniform_32/head-left_f0.5_specific_weight_m4_o0.9_r44.parquet"
    add(results / sums, "DPS", 1)
    manifest["files"][sums]["sha256"] = checksum(results / sums)
    for name in ("tables/table_11.csv", "summaries/tables/table_11.table.json"):
        manifest["files"][name]["current"] = False
    (results / "manifest.json").write_text(json.dumps(manifest))
    run = Run(results, "results")
    assert "2 files, such as tables/table_11.csv, are left" in check_manifest(run).notes[0]
    faults = " ".join(check_tables(run).faults)
    assert "table_14_rate_half.csv" in faults
    assert "table_11.csv" not in faults


@pytest.mark.parametrize("arguments", [["absent"], ["."], ["notes.txt"], [".", "--nodes", "0"]])
def test_what_is_no_folder_of_results_is_refused(dcknap, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("words")
    assert arguments[-1] in dcknap(2, "verify", *arguments)


def test_results_are_told_from_a_users_other_folders(released, tmp_path):
    (released.parent / "studies").mkdir()
    with opened(str(released.parent)) as run:
        assert run.folder == released
    shutil.copytree(released, released.with_name("other"))
    both = shutil.make_archive(tmp_path / "both", "zip", released.parent)
    with pytest.raises(ValueError, match=r"several folders.*\(other, results\)"), opened(both):
        pass


def test_the_shipped_checksums_are_of_the_defaults_and_of_this_code(finished):
    """`make checksums` writes them anew. Tables 1 to 9 are the same in the small study."""
    shipped, ours = json.loads(default.SHIPPED.read_text()), Run(finished / "results", "results")
    defaults = settings.defaults(ROOT / "config")
    assert shipped["settings"] == {key: defaults[key] for key in shipped["settings"]}
    worked = {k: v for k, v in default.describe(ours)["tables"].items() if k < "tables/table_10"}
    assert len(worked) == 9
    assert worked.items() <= shipped["tables"].items()


def test_a_table_that_is_not_ours_is_named(results, tmp_path, monkeypatch):
    monkeypatch.setattr(default, "SHIPPED", tmp_path / "default.json")
    default.ship(Run(results, "results"), Run(results, "results").settings)
    assert "byte for byte" in default.against_ours(Run(results, "results"))
    add(results / "tables/table_11.csv", "r_44", 1e-13)
    assert re.match(
        r"Unlike .*\(1 of \d+\): table_11[.]", default.against_ours(Run(results, "results"))
    )


def test_checksums_are_shipped_only_from_a_whole_default_study(results, tmp_path, monkeypatch):
    monkeypatch.setattr(default, "SHIPPED", tmp_path / "default.json")
    run = Run(results, "results")
    with pytest.raises(ValueError, match="trials: 4 against 50"):
        default.ship(run, settings.defaults(ROOT / "config"))
    for key, value, fault in (
        ("edited", ["a.xlsx"], "edited sheet"),
        ("current", False, "not ask"),
    ):
        run.manifest["files"]["tables/table_12.csv"][key] = value
        with pytest.raises(ValueError, match=fault):
            default.ship(run, run.settings)
    assert not default.SHIPPED.exists()


def test_a_result_that_was_only_touched_is_pointed_out(tmp_path):
    (tmp_path / "efficiencies.csv").write_text("height")
    entry = {"sha256": checksum(tmp_path / "efficiencies.csv"), "touched": True}
    (tmp_path / "manifest.json").write_text(json.dumps({"files": {"efficiencies.csv": entry}}))
    [note] = check_manifest(Run(tmp_path, "results")).notes
    assert "efficiencies.csv" in note and "--touch" in note
