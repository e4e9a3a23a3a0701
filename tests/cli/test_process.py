"""What only a real process shows: pipes, signals, terminals and imports."""

import os
import pty
import resource
import signal
import subprocess
import sys

import pytest
from sheets import ROOMS, save, text_of

COMMAND = [sys.executable, "-m", "dcknap", "solve"]


@pytest.fixture
def rooms(tmp_path):
    return str(save(tmp_path, text_of(ROOMS), "my rooms.csv"))


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*COMMAND, *arguments], timeout=120, **options)


def test_a_closed_pipe_is_silent(rooms):
    reader, writer = os.pipe()
    os.close(reader)
    done = run(rooms, "-d", "5", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_full_disk_leaves_nothing(rooms, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    done = run(rooms, "-d", "5", "-o", tmp_path / "out.csv", preexec_fn=limit)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"out.csv: File too large" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["my rooms.csv"]


def test_an_ascii_terminal_and_a_pipe_as_input():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = run("/dev/stdin", "-d", "1310", input=text_of(ROOMS).encode(), env=ascii_only)
    assert b"Caf\\xe9" in done.stdout


def test_long_work_shows_progress_and_ends_on_ctrl_c():
    screen, terminal = pty.openpty()
    command = [*COMMAND, "/dev/stdin", "-d", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=terminal) as process:
        assert b"reading ..." in os.read(screen, 100)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    assert os.read(screen, 10_000).endswith(b"\rdcknap: interrupted\r\n")
    os.close(screen)
    os.close(terminal)


def test_a_csv_file_loads_no_heavy_library(rooms):
    done = run(rooms, "-d", "55", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"pandas", "matplotlib", "pulp", "xlsxwriter", "snakemake", "pyarrow"}
