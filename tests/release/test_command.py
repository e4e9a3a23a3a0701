"""docs/command.md and docs/files.md of the release af2aec0 still hold."""

import argparse
import os
import signal
import subprocess
import sys
from importlib.metadata import entry_points

import pytest
from release import commands
from release.stored import recorded

import dcknap

OUTCOMES = recorded("commands")
COMMAND = [sys.executable, "-m", "dcknap"]


def cut_to(then, found):
    """`found` without the keys that `then` lacks, since keys may be added.

    A heuristic's result only has to be as good, and a divided solve's bound as tight.
    """
    if isinstance(then, list) and isinstance(found, list) and len(then) == len(found):
        return list(map(cut_to, then, found))
    if not (isinstance(then, dict) and isinstance(found, dict)):
        return found
    kept = {key: cut_to(then[key], found[key]) for key in then if key in found}
    if then.get("split") == "guided" and found["objective"] < then["objective"]:
        return kept | {key: then[key] for key in ("objective", "loss_percent", "status")}
    if then.get("gap") and found["objective"] == then["objective"] and found["gap"] < then["gap"]:
        return kept | {key: then[key] for key in ("bound", "gap", "status")}
    return kept


@pytest.mark.parametrize("line", commands.COMMANDS)
def test_outcome(line, tmp_path):
    then, found = OUTCOMES[line], commands.outcome(line, tmp_path)
    if "average.csv" in line:  # its row of averages is not chosen, so it is no longer refused
        assert found["json"]["chosen"] == ["a", "d"]
    elif "--overlap" in line:
        assert found["json"]["objective"] <= then["json"]["objective"]
    else:
        assert cut_to(then, found) == then
    assert found["files"].keys() == then["files"].keys()


def test_the_program_and_its_version():
    assert callable(entry_points(group="console_scripts")["dcknap"].load())
    assert dcknap.__version__ in commands.run("--version")[1]


def test_generate_writes_over_a_file_only_if_it_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ["generate --items 2", "generate --items 2", "generate Eligible_Items.xlsx --items 2"]
    assert [commands.run(line)[0] for line in lines] == [0, 2, 0]


def test_dcknap_debug_shows_a_fault(monkeypatch):
    monkeypatch.setattr(argparse.ArgumentParser, "parse_known_args", lambda *_, **__: 1 / 0)
    monkeypatch.delenv("DCKNAP_DEBUG", raising=False)
    status, _, errors = commands.run("solve rooms.csv")
    assert status == 2
    assert "Traceback" not in errors
    monkeypatch.setenv("DCKNAP_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        commands.run("solve rooms.csv")


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_status_after_a_signal(sent, status, tmp_path):
    os.mkfifo(pipe := tmp_path / "items.csv")
    with subprocess.Popen([*COMMAND, "solve", pipe, "-d", "1"]) as process:
        with pipe.open("w"):  # this returns once the command is reading
            process.send_signal(sent)
        assert process.wait(60) == status


def test_status_after_a_closed_pipe():
    line = [*COMMAND, "solve", "/dev/stdin", "-d", "70"]
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        process.stdout.close()
        process.stdin.write(commands.FILES["plain.csv"])
        process.stdin.close()
        assert process.wait(60) == 141


def test_the_schedulers_module_submits_and_cancels(tmp_path):
    """The lines of the released generic profile, with stand-ins for the programs of PBS."""
    programs = {
        "qsub": "sh; echo 41.server",
        "qdel": "echo $@ > cancelled",
        "qstat": "",
        "bsub": "",
    }
    for name, body in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "job.sh").write_text('# properties = {"threads": 1, "resources": {}}\n')
    env = os.environ | {"PATH": f"{tmp_path}:{os.defpath}", "DCKNAP_SCHEDULER": "pbs"}

    def ask(*arguments):
        line = [sys.executable, "-m", "dcknap.flow.schedulers", *arguments]
        return subprocess.check_output(line, cwd=tmp_path, env=env, text=True).strip()

    job = ask("submit", "job.sh")
    assert ask("status", job) == "success"
    ask("cancel", job)
    assert (tmp_path / "cancelled").read_text().startswith("41")
