"""Which CBC program runs, and that none is left running."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pulp
import pytest

import dcknap
from dcknap.solvers.milp.backends import CBC_VARIABLE

PROBLEM = [50, 31, 32], [5, 3, 3], 6  # presolve and bounds leave it open
WORKING = Path(pulp.PULP_CBC_CMD.pulp_cbc_path).resolve()


def program(path, content, mode=0o755):
    path.write_bytes(content.encode())
    path.chmod(mode)
    return str(path)


BUNDLED = {
    "none, as in conda": lambda path: None,
    "deleted": str,
    "not executable": lambda path: program(path, "#!/bin/sh\n", 0o644),
    "for another processor": lambda path: program(path, "\x7fELF"),
    "lacking a library": lambda path: program(path, "#!/bin/sh\necho no libCbc\nexit 127\n"),
    "crashing": lambda path: program(path, "#!/bin/sh\nkill -KILL $$\n"),
}


@pytest.mark.parametrize("bundled", BUNDLED.values(), ids=list(BUNDLED))
def test_without_pulps_cbc_the_paths_is_used_or_highs_is_named(monkeypatch, tmp_path, bundled):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", bundled(tmp_path / "bundled"))
    monkeypatch.delenv(CBC_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(dcknap.SolverError, match=r"^CBC .*solver=highs"):
        dcknap.solve(*PROBLEM, solver="cbc")
    (tmp_path / "cbc").symlink_to(WORKING)
    found = dcknap.solve(*PROBLEM, solver="cbc")
    assert (found.objective, found.status) == (63, "optimal")


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGKILL], ids=["TERM", "KILL"])
def test_cbc_and_its_files_go_with_their_caller(tmp_path, sent):
    """The stand-in for CBC holds a pipe open, which closes only when it has ended."""
    os.mkfifo(pipe := tmp_path / "pipe")
    stuck = program(tmp_path / "cbc", f"#!/bin/sh\nsleep 0.3\nexec sleep 90 3> '{pipe}'\n")
    script = f"""
import dcknap
dcknap.solve(*{PROBLEM}, solver="cbc", time_limit=600)
"""
    variables = os.environ | {CBC_VARIABLE: stuck, "TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], env=variables) as caller:
        with pipe.open() as held:  # this returns once the stand-in runs
            caller.send_signal(sent)
            assert select.select([held], [], [], 60)[0]
        assert caller.wait() == -sent
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cbc", "pipe"]


def test_the_files_go_with_a_caller_that_is_killed_while_it_writes_them(tmp_path):
    script = f"""
import os, dcknap
from dcknap.solvers.milp.program import Program
Program.mps_lines = lambda _: os.kill(os.getpid(), {int(signal.SIGKILL)})
dcknap.solve(*{PROBLEM}, solver="cbc")
"""
    caller = subprocess.run([sys.executable, "-c", script], env=os.environ | {"TMPDIR": tmp_path})
    assert caller.returncode == -signal.SIGKILL
    assert not list(tmp_path.iterdir())


def test_cbc_runs_in_a_fork_and_after_its_watchdog_was_killed():
    script = f"""
import os, dcknap
from dcknap.solvers.processes import WATCHDOG
def solve(): assert dcknap.solve(*{PROBLEM}, solver="cbc").objective == 63
solve()
if (child := os.fork()) == 0:
    os.setsid()
    solve()
    raise SystemExit
assert os.waitpid(child, 0)[1] == 0
solve()
os.kill(shell := WATCHDOG.group(), 9)
os.waitpid(shell, 0)
solve()
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
