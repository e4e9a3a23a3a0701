"""The generic profile's commands, against stand-ins. `make test-slurm` uses a real scheduler."""

import asyncio
import json
import os
import pkgutil
import re
import tomllib
from types import SimpleNamespace

import pytest
import yaml
from flows import ROOT

from dcknap.flow import schedulers
from dcknap.workflow.internals import cancel_every_job

CLUSTERS = ("slurm", "lsf", "generic")
RESOURCES = {"mem_mb": 700, "runtime": 3, "queue": "short", "exclusive": 1}


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("name", "reply", "asked"),
    [
        ("pbs", "41.server", ["ncpus=2:mem=700mb", "walltime=180", "-q short", "place=excl"]),
        ("sge", "41", ["h_rss=700M,h_rt=180", "-q short", "exclusive=true"]),
        ("lsf", "Job <41> is submitted to queue <short>.", ["-n 2", "-W 3", "-q short", "-x"]),
    ],
)
@pytest.mark.parametrize(("code", "ending"), [(0, "success"), (1, "failed")])
def test_a_job_is_submitted_followed_and_ends(
    program, tmp_path, monkeypatch, capsys, name, reply, asked, code, ending
):
    scheduler = schedulers.SCHEDULERS[name]
    monkeypatch.setenv(schedulers.VARIABLE, name)
    program(scheduler.submit.split()[0], 'echo options "$@" > asked; cat > queued; cat reply')
    (tmp_path / "reply").write_text(
        f"Maintenance on 12 May\n80% of 500 GB used\n{reply}\n7 days left\n"
    )
    program(scheduler.query.split()[0], "echo waiting")
    properties = json.dumps({"threads": 2, "resources": RESOURCES})
    program("my job", f"# properties = {properties}\nexit {code}")

    schedulers.main("submit", "my job")
    job = capsys.readouterr().out.strip()
    assert job.startswith("41-")
    assert all(option in (tmp_path / "asked").read_text() for option in asked)
    assert schedulers.status(scheduler, job) == "running"
    os.system("sh queued")
    assert schedulers.status(scheduler, job) == ending


def test_a_reply_without_a_number_is_shown(program):
    program("qsub", "echo 'Quota: 3 jobs'")
    program("job", '# properties = {"threads": 1, "resources": {}}')
    with pytest.raises(SystemExit, match=r"(?s)no job's number.*Quota: 3 jobs"):
        schedulers.submit(schedulers.SCHEDULERS["pbs"], "job")


@pytest.mark.parametrize(
    ("name", "answer", "ending"),
    [
        ("pbs", "exit 153", "failed"),
        ("pbs", "echo '41.server  STDIN  ann  00:00:03 C batch'", "failed"),
        ("pbs", "echo '41.server  C  F  00:00:03 R batch'", "running"),
        ("lsf", "echo EXIT", "failed"),
        ("lsf", "echo DONE", "failed"),
        ("lsf", "echo 'Job <41> is not found'", "failed"),
        ("lsf", "echo SSUSP", "running"),
        ("sge", "echo 'job_number: 41'", "running"),
        ("slurm", "echo OOM", "failed"),
        ("slurm", "echo RQ", "running"),
    ],
)
def test_a_job_that_ended_without_an_exit_status_has_failed(
    program, tmp_path, monkeypatch, name, answer, ending
):
    (tmp_path / ".snakemake/cluster").mkdir(parents=True)
    scheduler = schedulers.SCHEDULERS[name]
    program(scheduler.query.split()[0], answer)
    for now, expected in ((1000, "running"), (1010, "running"), (1100, ending)):
        monkeypatch.setattr(schedulers.time, "time", lambda now=now: now)
        assert schedulers.status(scheduler, "41-abc") == expected


def test_a_job_in_eqw_fails_at_once_and_leaves_the_queue(program, tmp_path, capsys):
    program("qstat", "echo 'job_number: 41'; echo 'error reason    1: cannot chdir'")
    program("qdel", "echo $@ | tee cancelled")
    assert schedulers.status(schedulers.SCHEDULERS["sge"], "41-abc") == "failed"
    assert (tmp_path / "cancelled").read_text() == "41\n"
    assert "cannot chdir" in capsys.readouterr().err


def test_the_profile_cancels_with_one_program_of_this_package(program, tmp_path, monkeypatch):
    profile = yaml.safe_load((ROOT / "profiles/generic/config.yaml").read_text())
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    monkeypatch.setenv(schedulers.VARIABLE, "lsf")
    monkeypatch.setattr("sys.argv", ["dcknap-cancel", "41-abc", "42-def"])
    program("bkill", "echo $@ > cancelled")
    pkgutil.resolve_name(scripts[profile["cluster-generic-cancel-cmd"]])()
    assert (tmp_path / "cancelled").read_text() == "41 42\n"


@pytest.mark.parametrize(
    "profile", [*(f"profiles/{name}" for name in CLUSTERS), "tests/release/data/profiles/generic"]
)
def test_a_profile_fits_the_rules(profile):
    """Snakemake passes over a name in a profile that no rule has."""
    source = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    parts = re.split(r"^(?:use rule \w+ as|rule) (\w+)(?: with)?:", source, flags=re.M)
    rules = dict(zip(parts[1::2], parts[2::2], strict=True))
    alone = {name for name, body in rules.items() if "threads: ALL_CORES" in body}
    asked = yaml.safe_load((ROOT / profile / "config.yaml").read_text())
    if not profile.startswith("profiles"):
        alone.remove("benchmark_runs")  # the release had no such rule: see CHANGELOG.md
    assert asked["set-resources"].keys() == alone
    assert set(asked["set-threads"]) == {f"{name}=1" for name in alone}
    grouped = {entry.partition("=")[0] for entry in asked["groups"]}
    assert grouped <= rules.keys()
    if profile.startswith("profiles"):  # a rule with a job for each chunk would flood the queue
        often = {name for name, body in rules.items() if re.search("{(chunk|setting)}", body)}
        assert grouped == often


def test_ctrl_c_also_cancels_the_jobs_that_are_being_checked():
    async def check(jobs):
        executor.cancel_jobs(["submitted since"])
        yield jobs[1]

    async def one_round():
        return [job async for job in executor.check_active_jobs(["ending", "running"])]

    cancelled = []
    executor = SimpleNamespace(check_active_jobs=check, cancel_jobs=cancelled.append)
    cancel_every_job(SimpleNamespace(scheduler=SimpleNamespace(_executor=executor)))
    executor.cancel_jobs(asyncio.run(one_round()))
    assert cancelled == [["ending", "running", "submitted since"], ["running"]]
    cancel_every_job(object())  # another Snakemake


@pytest.mark.parametrize(
    ("command", "by_us", "by_the_plugin"),
    [
        ("dcknap-cancel", "41-abc", []),
        ("qdel", "", ["41-abc"]),
    ],
)
def test_our_cancel_command_escapes_the_plugins_time_limit(
    program, tmp_path, command, by_us, by_the_plugin
):
    async def check(jobs):
        yield jobs[0]

    program("dcknap-cancel", 'printf %s "$*" > cancelled')
    (tmp_path / "cancelled").touch()
    cancelled = []
    executor = SimpleNamespace(check_active_jobs=check, cancel_jobs=cancelled.extend)
    cancel_every_job(
        SimpleNamespace(
            executor_settings=SimpleNamespace(cancel_cmd=command),
            scheduler=SimpleNamespace(_executor=executor),
        )
    )
    executor.cancel_jobs([SimpleNamespace(external_jobid="41-abc")])
    assert (tmp_path / "cancelled").read_text() == by_us
    assert [job.external_jobid for job in cancelled] == by_the_plugin
