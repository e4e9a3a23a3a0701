"""Kills, a full disk, a broken CBC and damaged files lose nothing, and name their cause."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from flows import ROOT, SMALL, command, copy_of_project, snakemake, steady_tables

TABLE = "results/tables/table_11.csv"


def start_make(folder, target):
    """The documented command, with this environment in place of the folder's own .venv."""
    settings = [f"BIN={shlex.quote(str(Path(sys.executable).parent))}", "CORES=3"]
    settings.append(f"ARGS=--configfile {shlex.quote(str(SMALL))}")
    return subprocess.Popen(
        ["make", "--old-file=.venv/.study", "--file", ROOT / "Makefile", target, *settings],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def finished_files(said):
    """The outputs of the jobs that a run reported as finished."""
    outputs = re.findall(r"^    output: (.*)\n(?:    log: .*\n)?    jobid: (\d+)$", said, re.M)
    done = set(re.findall(r"^Finished jobid: (\d+)", said, re.M))
    return [path for paths, job in outputs if job in done for path in paths.split(", ")]


def logged(folder, earlier):
    """What Snakemake's logs hold, but for the `earlier` ones."""
    return "".join(log.read_text() for log in set(folder.glob(".snakemake/log/*")) - earlier)


def test_ten_kills_lose_no_finished_work_and_change_no_table(finished, tmp_path):
    folder, kept = copy_of_project(tmp_path), {}
    for kill in range(10):
        earlier = set(folder.glob(".snakemake/log/*"))
        shutil.rmtree(folder / ".snakemake/locks", ignore_errors=True)  # `resume` has its turn last
        with start_make(folder, "study") as run:
            while (said := logged(folder, earlier)).count("Finished jobid") < (1, 12, 14)[kill % 3]:
                assert run.poll() is None, run.stdout.read()[-3000:]
                time.sleep(0.01)
            time.sleep(0.007 * kill)
            os.killpg(run.pid, signal.SIGKILL)
        for name in finished_files(said):
            kept.setdefault(name, (folder / name).stat().st_mtime_ns)
    for name in ("efficiencies.csv", "manifest.json"):
        (folder / f"results/.{name}.0123abcd.part").write_text("half")
    with start_make(folder, "resume") as run:
        said = run.stdout.read()
    assert run.returncode == 0, said[-3000:]
    assert len(said.splitlines()) < 50
    assert "Open results/report/index.html" in said
    assert not list(folder.glob("results/**/.*.part"))
    assert len(kept) >= 80
    assert {name: (folder / name).stat().st_mtime_ns for name in kept} == kept
    assert steady_tables(folder / "results") == steady_tables(finished / "results")


def test_a_full_disk_is_named_and_leaves_no_sheet(tmp_path):
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mkdir -p results && mount -t tmpfs -o size=64k none results"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=tmp_path).returncode:
        pytest.skip("this system gives no private, small file system to fill")
    run = shlex.join(command(TABLE, "--config", "trials=2000"))
    script = f"{mount} && {run}; echo status $?; find results/items -type f"
    done = subprocess.run([*private, script], cwd=tmp_path, capture_output=True, text=True)
    assert re.search(r"No space left on device: .*Eligible_Items.xlsx", done.stderr)
    assert done.stdout.splitlines() == ["status 1"]


@pytest.mark.parametrize(
    ("program", "cause"),
    [(None, "CBC is missing"), ("#!/bin/sh\necho out of luck\nkill -SEGV $$\n", "out of luck")],
)
def test_a_missing_or_crashing_cbc_is_named_and_leaves_no_values(tmp_path, program, cause):
    cbc = tmp_path / "cbc"
    if program:
        cbc.write_text(program)
        cbc.chmod(0o755)
    run = snakemake(tmp_path, TABLE, check=False, env=os.environ | {"DCKNAP_CBC": str(cbc)})
    assert run.status != 0
    assert re.search(f"Error while making .*parquet: .*{cause}", run.output)
    for path in tmp_path.glob("results/nodes/**/*.parquet"):  # of jobs that had no need of CBC
        assert set(pd.read_parquet(path).settled) <= {"presolve", "bounds"}
    assert not (tmp_path / TABLE).exists()


def test_truncated_files_are_named_and_deleting_them_mends_the_run(project):
    results = project / "results"
    tables = steady_tables(results)
    damaged = [
        next(results.glob("items/uniform_16/*/*.xlsx")),
        next(results.glob("trees/uniform_32/balanced*r44/*.parquet")),
        next(results.glob("nodes/uniform_32/head-left_f0.5*r44/*.parquet")),
        next(results.glob("sums/worked/*r54.parquet")),
        results / "summaries/tables/table_01.table.json",
    ]
    for path in damaged:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    targets = [f"results/tables/table_{name}.csv" for name in ("01", "07", "10", "11", "15_rate")]
    run = snakemake(project, *targets, "--keep-going", home=project, check=False)
    assert run.status != 0
    for path in damaged:
        assert f"{path.relative_to(project)} is truncated or damaged" in run.output
        path.unlink()
    assert "Traceback" not in run.output
    snakemake(project, *targets, home=project)
    mended = steady_tables(results)
    assert all(mended[Path(name).name] == tables[Path(name).name] for name in targets)


def test_two_runs_at_once_keep_to_their_own_folders(finished, tmp_path):
    runs = [
        subprocess.Popen(
            command(f"{name}/tables/table_11.csv", "--config", f"results={name}", f"seed={seed}"),
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        for name, seed in (("first", 1), ("other one", 2))
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert {path.name for path in tmp_path.iterdir()} == {".snakemake", "first", "other one"}
    first, other = (steady_tables(tmp_path / name) for name in ("first", "other one"))
    assert first["table_11.csv"] == (finished / TABLE).read_bytes() != other["table_11.csv"]
