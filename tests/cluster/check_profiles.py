"""Both cluster profiles against a real Slurm. `make test-slurm` starts one, and runs this."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from flows import ODD_NAME, ROOT, command, snakemake, steady_tables, with_odd_names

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


def started(folder, profile, *arguments, **keywords):
    """Snakemake with one of `PROFILES`. It writes to run.log."""
    options = ["--profile", ROOT / "profiles" / profile, "--seconds-between-status-checks=2"]
    options += PROFILES[profile]
    path = os.pathsep.join(map(str, [folder, Path(sys.executable).parent, os.environ["PATH"]]))
    with (folder / "run.log").open("w") as log:
        return subprocess.Popen(
            command(*arguments, *options, cores=8, **keywords),
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdout=log,
            stderr=log,
        )


@pytest.fixture
def full_node():
    """A job that holds the only node, so that others wait until they are cancelled."""
    submit = ["sbatch", "--parsable", "--exclusive", "--output=/dev/null", "--wrap=sleep 600"]
    number = subprocess.check_output(submit, text=True).strip()
    yield number
    subprocess.run(["scancel", *jobs()], check=True)


@pytest.mark.parametrize("profile", PROFILES)
def test_ctrl_c_cancels_the_submitted_jobs(profile, full_node, tmp_path):
    """With so few checks allowed, Ctrl-C comes while one of the jobs waits for its check.

    And `scancel` is as slow as on a busy cluster.
    """
    (tmp_path / "scancel").write_text(f'#!/bin/sh\nsleep 3\nexec {shutil.which("scancel")} "$@"\n')
    (tmp_path / "scancel").chmod(0o755)
    slowly = "--max-status-checks-per-second=0.1"
    with started(tmp_path, profile, "results/tables/table_11.csv", slowly) as run:
        while run.poll() is None and "submitted" not in (tmp_path / "run.log").read_text().lower():
            time.sleep(0.2)
        time.sleep(7)
        waiting = set(jobs()) - {full_node}
        run.send_signal(signal.SIGINT)
    assert waiting, (tmp_path / "run.log").read_text()
    assert waiting <= set(jobs("--states=CANCELLED")), (tmp_path / "run.log").read_text()
    assert jobs() == [full_node]


STUDY = """
trials: 2
standard: { size: 16 }
methods: { splits: { mine: "my methods.py:split" } }
studies: { splits: { grid: { split: [proportional, mine] } } }
"""
SPLIT = """
def split(prices, capacities, goes_left, demand):
    return min(demand, capacities[goes_left].sum() - {spared})
"""


@pytest.mark.parametrize("profile", PROFILES)
def test_an_edit_of_a_users_method_reruns_just_what_used_it(profile, tmp_path):
    data, settings = "results/studies/splits/data.csv", {"configfiles": ["my.yaml"]}
    cluster, fresh = tmp_path / "on a cluster", tmp_path / "fresh"

    def written():
        files = (cluster / "results").glob("[itns]*/uniform_16/**/*.*")
        return {path: path.stat().st_mtime_ns for path in files if path.is_file()}

    for folder, spared in ((cluster, 0), (fresh, 1)):
        folder.mkdir()
        (folder / "my.yaml").write_text(STUDY)
        (folder / "my methods.py").write_text(SPLIT.format(spared=spared))
        snakemake(folder, data, **settings)
    before = written()
    assert (cluster / data).read_bytes() != (fresh / data).read_bytes()
    (cluster / "my methods.py").write_text(SPLIT.format(spared=1))
    assert started(cluster, profile, data, **settings).wait() == 0, (
        cluster / "run.log"
    ).read_text()
    anew = {path for path, then in before.items() if path.stat().st_mtime_ns != then}
    assert anew == {path for path in before if "mine" in str(path.relative_to(cluster))}
    assert len(anew) == 3, "its trees, nodes and sums"
    assert (cluster / data).read_bytes() == (fresh / data).read_bytes()
    assert "Nothing to be done" in snakemake(cluster, data, "--dry-run", **settings).output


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
    with started(tmp_path, profile, "all") as run:
        cancelled = cancel_one_midway(run, tmp_path / "results")
    said = (tmp_path / "run.log").read_text()
    assert run.returncode == 0, said[-6000:]
    assert cancelled in jobs("--states=CANCELLED")
    assert re.search("Trying to restart job", said)
    assert steady_tables(tmp_path / "results") == local_tables
    assert (tmp_path / "results/report/index.html").exists()

    sharing = dict(line.split() for line in jobs("--states=all", form="%i %h"))
    submitted = [sharing[number] for number in sharing.keys() - earlier]
    assert len(submitted) < 20
    assert submitted.count("NO") >= 2, "each timing job asks for a node to itself"


@pytest.mark.parametrize("profile", PROFILES)
def test_any_legal_name_works(profile, tmp_path):
    data = with_odd_names(tmp_path)
    status = started(tmp_path, profile, data, configfiles=["my.yaml"]).wait()
    assert status == 0, (tmp_path / "run.log").read_text()[-6000:]
    assert ODD_NAME in (tmp_path / data).read_text()
