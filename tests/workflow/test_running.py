"""The ways in which a run starts and ends, and Snakemake's own options."""

import json
import os
import shutil
import signal
import subprocess
import time

import pytest
from flows import ROOT, command, snakemake

TABLE = "results/tables/table_07.csv"


def started(folder, *arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(
        command(*arguments), cwd=folder, start_new_session=True, **streams, **options
    )


def wait_for_a_job(run):
    assert any(line.startswith("Finished jobid") for line in run.stdout)


def is_over(group):
    """Whether every process of `group` ends within a while."""
    for _ in range(300):
        states = subprocess.run(["ps", "-o", "stat=", "-g", str(group)], capture_output=True)
        if all(state.startswith(b"Z") for state in states.stdout.split()):
            return True
        time.sleep(0.1)
    return False


def test_ctrl_c_leaves_no_process_and_no_temporary_folder(tmp_path):
    with started(tmp_path, "all", env=os.environ | {"TMPDIR": str(tmp_path)}) as run:
        wait_for_a_job(run)
        os.killpg(run.pid, signal.SIGINT)
        run.stdout.read()
    assert run.returncode and is_over(run.pid)
    assert not list(tmp_path.glob("dcknap-*"))


def test_a_second_run_into_the_folder_is_refused_until_the_first_is_gone(tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    here.mkdir(), there.mkdir()
    second = (
        "../here/results/items/worked/all/Eligible_Items.xlsx",
        "--config",
        "results=../here/results",
    )
    with started(here, "all") as first:
        wait_for_a_job(first)
        first.send_signal(signal.SIGSTOP)
        refused = snakemake(there, *second, check=False)
        first.kill()
    assert refused.status and not refused.rules
    assert "Another run is writing to" in refused.output
    assert is_over(first.pid)  # the workers end with it
    snakemake(there, *second)


def test_a_run_that_ends_leaves_the_locks_of_a_run_into_another_folder(tmp_path):
    with started(tmp_path, "all") as first:
        wait_for_a_job(first)
        first.send_signal(signal.SIGSTOP)
        locks = {*tmp_path.glob(".snakemake/locks/**/*.lock")}
        sheet = "other/items/worked/all/Eligible_Items.xlsx"
        other = snakemake(tmp_path, sheet, "--config", "results=other", check=False)
        left = {*tmp_path.glob(".snakemake/locks/**/*.lock")}
        first.kill()
    assert other.status == 0
    assert locks and left == locks


def test_a_killed_run_goes_on_with_the_same_command(tmp_path):
    with started(tmp_path, TABLE) as first:
        wait_for_a_job(first)
        os.killpg(first.pid, signal.SIGKILL)
    assert list(tmp_path.glob(".snakemake/locks/*"))
    snakemake(tmp_path, TABLE)
    assert (tmp_path / TABLE).exists()


@pytest.mark.parametrize("by_directive", [False, True])
def test_a_run_in_another_working_folder_leaves_this_one_alone(project, tmp_path, by_directive):
    there, manifest = tmp_path / "there", project / "results/manifest.json"
    before = manifest.read_bytes()
    if by_directive:
        snakefile = project / "Snakefile"
        snakefile.write_text(
            snakefile.read_text().replace("report: ", 'workdir: "../there"\nreport: ')
        )
    options = [] if by_directive else ["--directory", there]
    run = snakemake(project, TABLE, *options, "--config", "seed=5", home=project)
    assert f"The results are in {there / 'results'}" in run.output
    listed = json.loads((there / "results/manifest.json").read_bytes())["files"]
    assert listed["tables/table_07.csv"]["current"]
    assert manifest.read_bytes() == before


def test_immediate_submit_is_refused_at_once(tmp_path):
    options = ("--profile", ROOT / "profiles/generic", "--immediate-submit", "--notemp")
    run = snakemake(tmp_path, TABLE, *options, check=False)
    assert run.status and "--immediate-submit cannot be used" in run.output
    assert not (tmp_path / "results").exists()


def test_snakemakes_report_shows_a_table(project):
    snakemake(project, "table_07", "--report", "report.html", home=project)
    assert "table_07.csv" in (project / "report.html").read_text()


@pytest.mark.parametrize("prefix", ["", "theirs/"])
def test_another_snakefile_uses_ours_as_a_module(finished, tmp_path, prefix):
    (tmp_path / "Snakefile").write_text(f"""
rule first:
    input: "mine.csv"

module study:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config
    {f"prefix: {prefix!r}" if prefix else ""}

use rule * from study as study_*

onstart:
    study.onstart()

rule mine:
    input: "{prefix}{TABLE}"
    output: "mine.csv"
    shell: "cp {{input}} {{output}}"
""")
    run = snakemake(tmp_path, "--force-use-threads", home=tmp_path)  # its first rule, not `all`
    assert run.rules["study_nodes"] == 1
    assert (tmp_path / "mine.csv").read_bytes() == (finished / TABLE).read_bytes()
    assert (tmp_path / f"{prefix}results/manifest.json").exists()
    shutil.rmtree(tmp_path / ".snakemake")
    assert not snakemake(tmp_path, "--dry-run", home=tmp_path).rules
