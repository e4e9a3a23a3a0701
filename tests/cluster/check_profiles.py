"""Both cluster profiles against a real Slurm. `make test-slurm` starts one, and runs this."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from flows import ROOT, command, snakemake, steady_tables

PROFILES = {
    "slurm": [
        "--slurm-no-account",
        "--slurm-status-command=squeue",
        "--slurm-init-seconds-before-status-checks=3",
    ],
    "generic": [],
}
pytestmark = pytest.mark.skipif(
    "DCKNAP_THROWAWAY_SLURM" not in os.environ, reason="it cancels jobs: run `make test-slurm`"
)


def jobs(*options, form="%i"):
    listed = ["squeue", "--noheader", "--format", form, *options]
    return subprocess.check_output(listed, text=True).splitlines()


@pytest.fixture(scope="module")
def local_tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    snakemake(folder, "all")
    return steady_tables(folder / "results")


def cancel_one_midway(run, results):
    """Cancel a job that has solved some of its nodes, and give its number."""
    while run.poll() is None:
        solving = len(list(results.glob("nodes/*/*/*.parquet"))) > 1
        if solving and (running := jobs("--states=RUNNING")):
            subprocess.run(["scancel", running[0]], check=True)
            return running[0]
        time.sleep(0.2)
    return None


@pytest.mark.parametrize("profile", PROFILES)
def test_a_cluster_gives_the_local_tables_though_a_job_is_cancelled(
    profile, local_tables, tmp_path
):
    earlier = set(jobs("--states=all"))
    options = ["--profile", ROOT / "profiles" / profile, "--seconds-between-status-checks=2"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    log = tmp_path / "run.log"
    with (
        log.open("w") as output,
        subprocess.Popen(
            command("all", *options, *PROFILES[profile], cores=8),
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=output,
            stderr=output,
        ) as run,
    ):
        cancelled = cancel_one_midway(run, tmp_path / "results")
    said = log.read_text()
    assert run.returncode == 0, said[-6000:]
    assert cancelled in jobs("--states=CANCELLED")
    assert re.search("Trying to restart job", said)
    assert steady_tables(tmp_path / "results") == local_tables
    assert (tmp_path / "results/report/index.html").exists()

    sharing = dict(line.split() for line in jobs("--states=all", form="%i %h"))
    submitted = [sharing[number] for number in sharing.keys() - earlier]
    assert len(submitted) < 20
    assert submitted.count("NO") >= 2, "each timing job asks for a node to itself"
