"""Runs of solvers that behave and misbehave, through the steps that the rules call."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from dcknap.study.benchmarks.instances import gather
from dcknap.study.benchmarks.report import write_report
from dcknap.study.benchmarks.runner import run_part

STYLE = {"font_size": 9, "dpi": 30, "width": "two-column", "booktabs": False}
# Ten items, so that a solver can tell the instance from the warm-up. The optimum is 0, 1 and 2.
INSTANCE = "10 6\n" + "5 2\n" * 3 + "1 2\n" * 7
SOLVERS = """
import os, subprocess, threading, time
from pathlib import Path

def is_real(problem): return len(problem.values) == 10
def best(problem, *, time_limit, seed): return [0, 1, 2], 15.000000001
def first(problem, *, time_limit, seed, count): return tuple(range(count))
def too_heavy(problem, **_): return range(10)
def twice(problem, **_): return [0, 0]
def boasts(problem, **_): return [0, 1], 10
def nothing(problem, **_): return None
def garbage(problem, **_): return "yes"
def raises(problem, **_): raise KeyError("oops")
def crashes(problem, **_): os.abort()

def hangs(problem, **_):
    if is_real(problem):
        orphan = subprocess.Popen(["sleep", "99"], start_new_session=True)
        Path("orphan").write_text(str(orphan.pid))
        time.sleep(99)

def hoards(problem, **_):
    return [bytearray(2**20) for _ in range(400)] and [0]

def compiles(problem, done=[], **_):
    was_compiled = bool(done)
    done.append(True)
    problem.values[:] = 0
    return [0] if was_compiled and len(os.sched_getaffinity(0)) == 1 else None

def threaded(problem, threads=[], **_):
    if not threads:
        threads.append(threading.Thread(target=time.sleep, args=[99], daemon=True))
        threads[0].start()
    return [0] if threads[0].is_alive() else None
"""


def function(name, **more):
    return {"function": f"my.py:{name}", **more}


def run(solvers, seeds=(1,), time_limit=30, threads=1):
    """Gather the instances of the working folder and run them. Give the records."""
    archive, records = Path("out/instances.zip"), Path("out/records.jsonl")
    archive.parent.mkdir(exist_ok=True)
    gather([], archive, [{"files": "*.kp"}])
    run_part(
        archive, records, "1of1", solvers, list(seeds), time_limit, 300 * 2**20, {}, threads, "log"
    )
    return [json.loads(line) for line in records.read_text().splitlines()]


def stored():
    return sum(len(path.read_text().splitlines()) for path in Path("out/.store").iterdir())


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.kp").write_text(INSTANCE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("benchmark")
    names = "best too_heavy twice boasts nothing garbage raises crashes hoards compiles"
    solvers = {"native": {}} | {name: function(name) for name in [*names.split(), "threaded"]}
    solvers |= {
        "first": function("first", params={"count": [1, 2]}),
        "says": {"command": "test -s {instance} -a {sense} = maximize && echo 'bound 15\n2 1 0'"},
        "empty": {"command": "echo"},
        "fails": {"command": "echo no licence_file >&2; exit 3"},
        "chatters": {"command": "echo 0; echo -----"},
        "silent": {"command": "true"},
        "gives_up": {"command": "echo out of ideas >&2; echo bound 15"},
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("a.kp").write_text(INSTANCE)
        Path("my.py").write_text(SOLVERS)
        run(solvers, threads=8)
    out = folder / "out"
    write_report(out / "instances.zip", [out / "records.jsonl"], out / "index.html", {}, STYLE)
    return folder


@pytest.fixture(scope="module")
def runs(folder):
    return pd.read_csv(folder / "out/runs.csv", index_col="solver")


@pytest.mark.parametrize(
    ("solver", "status", "message"),
    [
        ("native", "optimal", ""),
        ("best", "optimal", ""),
        ("says", "optimal", ""),
        ("empty", "feasible", ""),
        ("threaded", "feasible", ""),
        ("too_heavy", "invalid", "a total of 20, above 6"),
        ("twice", "invalid", "chosen 2 times"),
        ("boasts", "invalid", "15 beats its bound"),
        ("nothing", "timeout", ""),
        ("garbage", "error", "not positions"),
        ("raises", "error", "KeyError: 'oops'"),
        ("crashes", "error", "SIGABRT"),
        ("hoards", "error", "300 MiB"),
        ("fails", "error", "status 3. no licence"),
        ("chatters", "error", "not positions"),
        ("silent", "error", "printed nothing"),
        ("gives_up", "timeout", ""),
    ],
)
def test_every_outcome_is_a_row(runs, solver, status, message):
    row = runs.loc[solver]
    assert row["status"] == status
    assert message in str(row["message"])


def test_what_a_command_prints_is_in_the_log(folder):
    assert "bound 15\nout of ideas" in (folder / "log").read_text()


def test_a_sweep_has_a_row_for_each_value_with_its_gap(runs):
    rows = runs.loc["first"]
    assert rows[["count", "objective", "reference"]].to_numpy().tolist() == [
        [1, 5, 15],
        [2, 10, 15],
    ]
    assert rows["gap"].tolist() == pytest.approx([200 / 3, 100 / 3])


def test_a_run_has_one_core_its_own_arrays_and_no_compiling_in_its_time(runs):
    assert runs.loc["compiles", "objective"] == 5


def test_a_hang_is_ended_with_what_it_started_even_in_another_session(here):
    Path("my.py").write_text(SOLVERS)
    assert run({"mine": function("hangs")}, time_limit=0.5)[0]["failure"] == "timeout"
    assert not is_running(int(Path("orphan").read_text()))


def test_the_summary_and_the_pairs_count_failures(folder):
    summary = pd.read_csv(folder / "out/summary.csv", index_col="solver")
    assert summary.loc["native", ["runs", "proven", "at_reference"]].tolist() == [1, 1, 1]
    assert summary.loc["crashes", ["failures", "seconds"]].tolist() == pytest.approx([1, 30])
    pairs = pd.read_csv(folder / "out/pairs.csv", index_col="solver")[["wins", "ties", "losses"]]
    assert pairs.loc[["best", "too_heavy"]].to_numpy().tolist() == [[0, 1, 0], [0, 0, 1]]
    assert "status 3. no licence_file" in (folder / "out/index.html").read_text()


def test_only_new_runs_are_run_and_a_changed_file_reruns_its_solver(here):
    Path("my.py").write_text("def read(problem, **_): return [int(open('ta' + 'ble').read())]")
    Path("table").write_text("0")
    Path("theirs.sh").write_text("echo called >> calls.log; echo 3")
    Path("calls.log").touch()
    solvers = {"mine": function("read"), "theirs": {"command": "sh theirs.sh"}}
    run(solvers)
    Path("b.kp").write_text(INSTANCE)
    run(solvers, seeds=[1, 2])
    assert stored() == 8
    Path("table").write_text("1")
    assert run(solvers, seeds=[1, 2])[0]["positions"] == [1]
    assert stored() == 12
    Path("theirs.sh").write_text("echo 4")
    assert run(solvers, seeds=[1, 2])[-1]["positions"] == [4]
    assert stored() == 16


def test_a_mended_function_runs_again_after_its_crash(here):
    Path("my.py").write_text("import os\ndef solve(problem, **_): os.abort()")
    assert run({"mine": function("solve")})[0]["failure"] == "error"
    Path("my.py").write_text("def solve(problem, **_): return [0]")
    assert run({"mine": function("solve")})[0]["failure"] is None


@pytest.mark.parametrize("before", ["", "threaded(problem); "])
def test_a_crash_is_located_and_runs_again_once_what_it_read_is_mended(here, before):
    with Path("my.py").open("w") as file:
        file.write(f"{SOLVERS}\ndef late(problem, **_):\n    {before}name = 'hel' + 'per'\n")
        file.write("    return __import__(name).choice() if is_real(problem) else None\n")
    Path("helper.py").write_text("import os\ndef choice(): os.abort()")
    os.utime("helper.py", (1e9, 1e9))
    assert run({"it": function("late")})[0]["message"] == "its process ended by SIGABRT"
    assert 'helper.py", line 2 in choice' in Path("log").read_text()
    Path("helper.py").write_text("def choice(): return [0]")
    assert run({"it": function("late")})[0]["positions"] == [0]


def test_a_killed_benchmark_leaves_nothing_running_and_resumes(here):
    solvers = {
        "theirs": {
            "command": "if [ {seed} = 2 -a ! -e pid ]; then echo $$ > pid; sleep 99; fi; echo"
        }
    }
    code = f"import runpy; runpy.run_path({__file__!r})['run']({solvers}, [1, 2], 99)"
    process = subprocess.Popen([sys.executable, "-c", code])
    while process.poll() is None and not (Path("pid").exists() and Path("pid").read_text()):
        time.sleep(0.05)
    started = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGKILL)
    process.wait()
    psutil.wait_procs(started, timeout=5)
    assert not [each for each in started if is_running(each.pid)]
    with max(Path("out/.store").iterdir(), key=os.path.getsize).open("a") as file:
        file.write('{"key": "cut sho')
    assert [record["failure"] for record in run(solvers, [1, 2], 99)] == [None, None]
    assert stored() == 3


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (function("bets"), "Did you mean 'best'"),
        (function("best", steps=3), "'steps' under params"),
        (function("best", params={"seed": 1}), "param named 'seed'"),
        ({"heigth": 2}, "heigth"),
        ({"max_items": 2}, "would change the problem"),
        ({"workers": 10**4}, "needs 10000 cores"),
    ],
)
def test_a_wrong_solver_is_named(here, entry, message):
    Path("my.py").write_text(SOLVERS)
    with pytest.raises(ValueError, match=message):
        run({"mine": entry})
