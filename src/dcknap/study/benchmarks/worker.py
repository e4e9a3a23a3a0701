"""A process that loads one solver, and then forks once for each of its runs.

Forking from a warm process keeps imports and compiling out of the times, and makes a run cost a
few milliseconds. The worker watches each run's time and memory, and ends whatever the run started.
It ends when its connection to the runner closes, so a killed benchmark leaves nothing running.
"""

import copy
import ctypes
import faulthandler
import math
import os
import random
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np
import psutil

from dcknap.model.errors import InputError
from dcknap.model.functions import described
from dcknap.solvers.processes import WATCHDOG
from dcknap.study.benchmarks.problem import Archive, Problem
from dcknap.study.benchmarks.solvers import Call, Solver
from dcknap.study.outside.facts import Facts
from dcknap.study.outside.journal import Journal
from dcknap.study.outside.watching import Watch

#: A solve is repeated until the calls have taken this long, or are this many. The least counts.
REPEAT_SECONDS, MOST_CALLS = 0.025, 5
#: A call that imported a module and took at most this long is repeated in any case.
_IMPORT_SECONDS = 2
#: A run is ended when it has overrun its limit by this share and these seconds.
GRACE_SHARE, GRACE_SECONDS = 0.1, 0.5
#: Seconds for loading a user's code, for its warm-up call, and for one in which Numba compiles.
_LOADING, _WARM_UP, _COMPILING = 60, 10, 120
_TINY = slice(8)  # the items of a function's warm-up call
_POLL_SECONDS = 0.05
#: Our own solver may use this share of the memory that is free within the limit.
_SEARCH_SHARE = 0.8
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36  # from Linux's prctl.h

#: A child reports to its parent by calls such as `report(seconds=2.5)`. See `Worker._watched`.
Report = Callable[..., None]


class Run(NamedTuple):
    """What the runner asks of a worker. One worker's runs differ only in `instance` and `seed`."""

    solver: Solver
    archive: Path
    instance: str
    seed: int
    time_limit: float
    memory_limit: int


class Worker:
    """Answers each `Run` that the runner sends with its result, or the first with an error."""

    def __init__(self, runner: Connection) -> None:
        self._runner = runner
        self._run: Run = runner.recv()
        self._archive = Archive(self._run.archive)
        self._call: Call | None = None  # without it, each run loads the solver for itself
        self._warms_up = True
        self._watch, self._journal = ExitStack(), Journal()
        self._facts: Facts = {}  # what the user's code has read; complete once `_watch` is closed

    def serve(self) -> None:
        """Let a child load the solver, warm it up and serve the runner.

        If that child hangs or crashes, the next one leaves out the warm-up. If it has started
        threads or programs, which a fork would lose, each run loads the solver for itself.
        """
        for self._warms_up in (True, False):
            child, loaded = self._watched(self._load_and_serve)
            if loaded.get("is_serving"):
                os.waitpid(child, 0)
                return
            _end_descendants()
            if "facts" in loaded:
                self._answer(loaded["facts"])
            if "refusal" in loaded:
                break
        reason = loaded.get("refusal", "loading it hangs, crashes or exceeds the memory limit")
        self._runner.send(ValueError(f"the solver {self._run.solver.name!r}: {reason}"))

    def _load_and_serve(self, report: Report) -> None:
        _prctl(_PR_SET_CHILD_SUBREAPER, 1)
        try:
            self._call, can_fork = self._load(report)
        except InputError as error:
            report(refusal=str(error))
            return
        if not can_fork:
            self._report_facts(report)
            return
        report(is_serving=True, is_done=True)
        _, copied = self._watched(self._report_facts)  # in a fork, so that this process watches on
        _end_descendants()
        self._answer(copied["facts"])

    def _report_facts(self, report: Report) -> None:
        report(allowed=_LOADING)
        self._watch.close()
        report(facts=self._facts)

    def _load(self, report: Report) -> tuple[Call, bool]:
        """Load the solver and call it once. Also say whether a fork of this process can use it."""
        run, process = self._run, psutil.Process()
        kind, problem = run.solver.kind, self._archive.problem(run.instance)
        free = max(run.memory_limit - process.memory_info().rss, 2**20)
        report(allowed=_LOADING if kind == "function" else math.inf)
        if run.solver.has_users_code:
            self._facts = self._watch.enter_context(Watch(journal=self._journal).listening())
        call = run.solver.load(int(_SEARCH_SHARE * free))
        threads = process.num_threads()
        if self._warms_up and kind != "command":
            report(allowed=_COMPILING if "numba" in sys.modules else _WARM_UP)
            try:
                if kind == "keywords":  # a whole problem loads the code for its shape
                    call(problem, min(run.time_limit, 0.1), run.seed)
                else:
                    values, weights = problem.values[_TINY], problem.weights[_TINY]
                    tiny = Problem(problem.sense, values, weights, weights.sum(axis=0) // 2)
                    call(tiny, min(run.time_limit, 1), run.seed)
            except ImportError as error:
                raise InputError(described(error)) from error
            except (Exception, SystemExit):
                pass  # if it fails on the instances too, its runs say so
        WATCHDOG.release()  # a fork starts its own, if it runs CBC
        has_threads = process.num_threads() > threads or threading.active_count() > 1
        return call, not has_threads and not process.children()

    def _answer(self, facts_of_loading: Facts) -> NoReturn:
        """Do runs until the runner is gone."""
        while True:
            self._journal.skip()
            result = self._result()
            if "facts" not in result:  # it crashed, or was ended
                result["facts"] = facts_of_loading | self._journal.facts_of_the_dead()
            self._runner.send(result)
            self._run = self._runner.recv()

    def _result(self) -> dict[str, Any]:
        """One run, in a process of its own. Its `failure` is None, "timeout" or "error"."""
        problem, memory_limit = self._archive.problem(self._run.instance), self._run.memory_limit
        if self._run.solver.kind == "function":
            _ = problem.rows  # made here, so that the function is not charged for them
        child, result = self._watched(partial(self._solve, problem))
        os.kill(child, signal.SIGKILL)
        _, status, usage = os.wait4(child, 0)
        _end_descendants()
        peak = max(result.pop("peak"), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        if peak > memory_limit:
            message = f"it took more than {memory_limit / 2**20:g} MiB of memory"
            result |= {"failure": "error", "message": message, "positions": None, "bound": None}
        elif result["failure"] == "error" and not result["message"]:
            code = os.waitstatus_to_exitcode(status)
            how = f"by {signal.Signals(-code).name}" if code < 0 else f"with status {code}"
            result["message"] = f"its process ended {how}"
        return result | {"memory_mib": round(peak / 2**20, 1)}

    def _solve(self, problem: Problem, report: Report) -> None:
        """The first call gives the answer, and the later ones only a better time."""
        self._runner.close()
        limit, seed, times, spent = self._run.time_limit, self._run.seed, list[float](), 0.0
        started = time.monotonic()
        try:
            call = self._call or self._load(report)[0]
            while len(times) < MOST_CALLS and spent < REPEAT_SECONDS:
                random.seed(seed)
                np.random.seed(seed % 2**32)  # noqa: NPY002
                fresh = copy.deepcopy(problem)  # a solver may write into its arrays
                report(allowed=limit * (1 + GRACE_SHARE) + GRACE_SECONDS)
                started, modules = time.monotonic(), len(sys.modules)
                answer = call(fresh, limit, seed)
                if len(sys.modules) == modules or answer.seconds > _IMPORT_SECONDS:
                    spent += time.monotonic() - started
                if not times:
                    failure = "timeout" if answer.positions is None else None
                    report(**answer._asdict(), failure=failure)
                times.append(answer.seconds)
            report(seconds=min(times))
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            if not times:
                report(message=described(error)[:300], seconds=time.monotonic() - started)
        self._report_facts(report)

    def _watched(self, work: Callable[[Report], None]) -> tuple[int, dict[str, Any]]:
        """Start `work` in a child, and gather its reports until it is done or breaks a limit.

        Two keys of a report are no results: the seconds that are `allowed` for the next step, and
        `is_done`. Returns the child's id and the results, with its `peak` of memory.
        """
        reader, writer = Pipe(duplex=False)
        if (child := os.fork()) == 0:
            _be_child(work, lambda **report: writer.send(report))
        writer.close()
        result: dict[str, Any] = {"failure": "error", "message": "", "positions": None}
        started, allowed, peak, memory = time.monotonic(), math.inf, 0, _resident_memory()
        with reader, suppress(EOFError):
            while not result.pop("is_done", False) and peak <= self._run.memory_limit:
                if reader.poll(_POLL_SECONDS):
                    result |= reader.recv()
                    if "allowed" in result:
                        started, allowed = time.monotonic(), result.pop("allowed")
                elif time.monotonic() - started > allowed:
                    if result["positions"] is None:
                        result |= {"failure": "timeout", "message": "it was ended after its limit"}
                    break
                elif self._is_over(child) and not reader.poll():
                    break
                elif allowed < math.inf:  # the compiling of our own solver has no limits
                    peak = max(peak, next(memory))
        return child, {"bound": None, "seconds": time.monotonic() - started, "peak": peak} | result

    def _is_over(self, child: int) -> bool:
        """Whether the child has died, or the runner, which sends nothing else while it waits."""
        return psutil.Process(child).status() == psutil.STATUS_ZOMBIE or self._runner.poll()


def _be_child(work: Callable[[Report], None], report: Report) -> NoReturn:
    try:
        os.setsid()  # a solver that signals its process group then reaches only itself
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        faulthandler.enable(all_threads=False)  # so that the log shows where a solver crashes
        with suppress(EOFError, ConnectionError):  # the runner is gone
            work(report)
            report(is_done=True)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _resident_memory() -> Iterator[int]:
    """The bytes of all the processes below this one, as often as they are asked for."""
    next_listing = 0.0
    while True:
        if time.monotonic() >= next_listing:
            # Listing looks at each process of the machine, and may take 1% of the run's core.
            before = time.process_time()
            processes = psutil.Process().children(recursive=True)
            next_listing = time.monotonic() + 100 * (time.process_time() - before)
        total = 0
        for process in processes:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        yield total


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
    """Serve the runner on the connection whose descriptor is the argument of this program."""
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
