"""A process that loads one solver, and then forks once for each of its runs.

Forking from a warm process keeps imports and compiling out of the times, and makes a run cost a
few milliseconds. The worker watches each run's time and memory, and ends whatever the run started.
It ends when its connection to the runner closes, so a killed benchmark leaves nothing running.
"""

import copy
import ctypes
import math
import os
import random
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import psutil

from dcknap.model.errors import InputError
from dcknap.model.functions import described
from dcknap.study.benchmarks.archive import Archive
from dcknap.study.benchmarks.problem import Problem
from dcknap.study.benchmarks.solvers import Answer, Solver
from dcknap.study.watching import Facts, watching

#: A solve is repeated until the calls have taken this long, or are this many. The least counts.
REPEAT_SECONDS, MOST_CALLS = 0.025, 5
#: A call that imported a module and took at most this long is repeated in any case.
_IMPORT_SECONDS = 2
#: A run is ended when it has overrun its limit by this share and these seconds.
GRACE_SHARE, GRACE_SECONDS = 0.1, 0.5
#: Seconds for loading a user's code, for its warm-up call, and for one in which Numba compiles.
_LOADING, _WARM_UP, _COMPILING = 60, 10, 120
_WARM_UP_ITEMS = 8
_POLL_SECONDS = 0.05
_DONE = "done"
#: Our own solver may use this share of the memory that is free within the limit.
_SEARCH_SHARE = 0.8
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36  # from Linux's prctl.h

Call = Callable[[Problem, float, int], Answer]


@dataclass(frozen=True)
class Task:
    """What a worker is started for. `first` is the instance and the seed of its first run."""

    solver: Solver
    archive: Path
    time_limit: float
    memory_limit: int
    first: tuple[str, int]


class Worker:
    """Answers each (instance, seed) that the runner sends with the result of that run."""

    def __init__(self, runner: Connection) -> None:
        self._runner = runner
        self._task: Task = runner.recv()
        self._archive = Archive(self._task.archive)
        self._call: Call | None = None  # without it, each run loads the solver for itself
        self._warms_up = True
        self._watch = ExitStack()
        self._facts: Facts = {}  # what the user's code has read; complete once `_watch` is closed
        self._facts_of_loading: Facts = {}  # these serve for a run that is ended early

    def serve(self) -> None:
        """Let a child load the solver, warm it up and serve the runner.

        If that child hangs or crashes, the next one leaves out the warm-up. If it has started
        threads or programs, which a fork would lose, each run loads the solver for itself.
        """
        child, result = self._watched(self._load_and_serve)
        if not {"can_fork", "refusal"} & set(result):
            _end_descendants()
            self._warms_up = False
            child, result = self._watched(self._load_and_serve)
        if result.get("can_fork"):
            os.waitpid(child, 0)
            return
        _end_descendants()
        if "can_fork" in result:
            self._facts_of_loading = result["facts"]
            self._answer_requests()
        else:
            reason = result.get("refusal", "loading it hangs, crashes or exceeds the memory limit")
            self._runner.send(ValueError(f"the solver {self._task.solver.name!r}: {reason}"))

    def _load_and_serve(self, parent: Connection) -> None:
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        try:
            self._call, can_fork = self._load(self._task.first[1], parent)
        except InputError as error:
            parent.send({"refusal": str(error)})
            return
        if not can_fork:
            parent.send({"can_fork": False, "facts": self._closed_facts()})
            return
        parent.send({"can_fork": True})
        parent.send(_DONE)
        _, copied = self._watched(lambda me: me.send({"facts": self._closed_facts()}))
        self._facts_of_loading = copied["facts"]  # from a fork, so that this process watches on
        _end_descendants()
        self._answer_requests()

    def _closed_facts(self) -> Facts:
        self._watch.close()
        return self._facts

    def _load(self, seed: int, parent: Connection) -> tuple[Call, bool]:
        """Load the solver and call it once. Also say whether a fork of this process can use it."""
        task, process = self._task, psutil.Process()
        kind, problem = task.solver.kind, self._archive.problem(task.first[0])
        free = max(task.memory_limit - process.memory_info().rss, 2**20)
        parent.send(_LOADING if kind == "function" else math.inf)
        if task.solver.has_users_code:
            self._facts = self._watch.enter_context(watching())
        call = task.solver.load(int(_SEARCH_SHARE * free))
        threads = process.num_threads()
        if self._warms_up and kind != "command":
            parent.send(_COMPILING if "numba" in sys.modules else _WARM_UP)
            try:
                if kind == "keywords":  # a whole problem loads the code for its shape
                    call(problem, min(task.time_limit, 0.1), seed)
                else:
                    call(_tiny(problem), min(task.time_limit, 1), seed)
            except ImportError as error:
                raise InputError(described(error)) from error
            except (Exception, SystemExit):
                pass  # if it fails on the instances too, its runs say so
        has_threads = process.num_threads() > threads or threading.active_count() > 1
        return call, not has_threads and not process.children()

    def _answer_requests(self) -> None:
        self._runner.send("ready")
        while True:
            self._runner.send(self._run(*self._runner.recv()))

    def _run(self, name: str, seed: int) -> dict[str, Any]:
        """One run, in a process of its own. Its `failure` is None, "timeout" or "error"."""
        problem = self._archive.problem(name)
        if self._task.solver.kind == "function":
            _ = problem.rows  # made here, so that the function is not charged for them
        child, result = self._watched(partial(self._solve, problem, seed))
        os.kill(child, signal.SIGKILL)
        _, status, usage = os.wait4(child, 0)
        _end_descendants()
        peak = max(result.pop("peak"), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        if peak > self._task.memory_limit:
            message = f"it took more than {self._task.memory_limit / 2**20:g} MiB of memory"
            result |= {"failure": "error", "message": message, "positions": None, "bound": None}
        elif result["failure"] == "error" and not result["message"]:
            code = os.waitstatus_to_exitcode(status)
            how = f"by {signal.Signals(-code).name}" if code < 0 else f"with status {code}"
            result["message"] = f"its process ended {how}"
        return {"facts": self._facts_of_loading, **result, "memory_mib": round(peak / 2**20, 1)}

    def _solve(self, problem: Problem, seed: int, parent: Connection) -> None:
        """The first call gives the answer, and the later ones only a better time."""
        self._runner.close()
        limit, times, spent = self._task.time_limit, list[float](), 0.0
        started = time.monotonic()
        try:
            call = self._call or self._load(seed, parent)[0]
            while not times or (len(times) < MOST_CALLS and spent < REPEAT_SECONDS):
                random.seed(seed)
                np.random.seed(seed % 2**32)  # noqa: NPY002
                fresh = copy.deepcopy(problem)  # a solver may write into its arrays
                parent.send(limit * (1 + GRACE_SHARE) + GRACE_SECONDS)
                started, modules = time.monotonic(), len(sys.modules)
                answer = call(fresh, limit, seed)
                if len(sys.modules) == modules or answer.seconds > _IMPORT_SECONDS:
                    spent += time.monotonic() - started
                if not times:
                    failure = "timeout" if answer.positions is None else None
                    parent.send({**answer._asdict(), "failure": failure})
                times.append(answer.seconds)
            parent.send({"seconds": min(times)})
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            if not times:
                spent = time.monotonic() - started
                parent.send({"message": described(error)[:300], "seconds": spent})
        parent.send(_LOADING)
        parent.send({"facts": self._closed_facts()})

    def _watched(self, work: Callable[[Connection], None]) -> tuple[int, dict[str, Any]]:
        """Start `work` in a child, and merge its reports until it is done or breaks a limit.

        A report is a dict of results, the seconds that its next step may take, or `_DONE`.
        """
        reader, writer = Pipe(duplex=False)
        if (child := os.fork()) == 0:
            _be_child(work, writer)
        writer.close()
        result: dict[str, Any] = {"failure": "error", "message": "", "positions": None}
        started, allowed, peak, gauge = time.monotonic(), math.inf, 0, _MemoryGauge()
        with reader, suppress(EOFError):
            while peak <= self._task.memory_limit:
                if reader.poll(_POLL_SECONDS):
                    if (report := reader.recv()) == _DONE:
                        break
                    if isinstance(report, dict):
                        result |= report
                    else:
                        started, allowed = time.monotonic(), report
                elif time.monotonic() - started > allowed:
                    if result["positions"] is None:
                        result |= {"failure": "timeout", "message": "it was ended after its limit"}
                    break
                elif self._is_over(child) and not reader.poll():
                    break
                elif allowed < math.inf:  # the compiling of our own solver has no limits
                    peak = max(peak, gauge.read())
        return child, {"bound": None, "seconds": time.monotonic() - started, "peak": peak} | result

    def _is_over(self, child: int) -> bool:
        """Whether the child has died, or the runner, which sends nothing else while it waits."""
        return psutil.Process(child).status() == psutil.STATUS_ZOMBIE or self._runner.poll()


def _be_child(work: Callable[[Connection], None], parent: Connection) -> NoReturn:
    try:
        os.setsid()  # a solver that signals its process group then reaches only itself
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        work(parent)
        parent.send(_DONE)
    except (EOFError, ConnectionError):  # the runner is gone
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _tiny(problem: Problem) -> Problem:
    values, weights = (
        problem.values[:_WARM_UP_ITEMS].copy(),
        problem.weights[:_WARM_UP_ITEMS].copy(),
    )
    return replace(problem, values=values, weights=weights, limits=weights.sum(0) // 2, keywords={})


class _MemoryGauge:
    """The resident memory of all the processes below this one."""

    def __init__(self) -> None:
        self._processes: list[psutil.Process] = []
        self._next_listing = 0.0

    def read(self) -> int:
        if time.monotonic() >= self._next_listing:
            # Listing looks at each process of the machine, and may take 1% of the run's core.
            before = time.process_time()
            self._processes = psutil.Process().children(recursive=True)
            self._next_listing = time.monotonic() + 100 * (time.process_time() - before)
        total = 0
        for process in self._processes:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total


def _end_descendants() -> None:
    """Kill and reap every process below this one, even those that left their session."""
    with suppress(ChildProcessError):  # raised when there is no child left
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for process in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error):
                        process.kill()
                time.sleep(0.001)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, int(value), 0, 0, 0)


def main() -> None:
    """Serve the runner on the connection whose descriptor is the program's argument."""
    runner = Connection(int(sys.argv[1]))
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # the orphans of a run then become children of this process
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory(prefix="dcknap-run-", ignore_cleanup_errors=True) as folder:
        os.environ["TMPDIR"] = tempfile.tempdir = folder  # an ended run cannot tidy up itself
        try:
            with suppress(EOFError, ConnectionError):
                Worker(runner).serve()
        finally:
            _end_descendants()
