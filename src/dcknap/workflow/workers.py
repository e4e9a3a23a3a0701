"""Handing a job to a worker process, which is kept for later jobs. No result depends on which."""

import atexit
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path

from dcknap.workflow.job import Job

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# Without these, glibc hands each large array back to the system, and the next is paged in anew.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_CAN_FORK = sys.platform == "linux"  # other systems' libraries do not survive a fork
_PROCESSORS = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1

# More workers would only take turns, and each would import the libraries and fill its own caches.
_room = threading.Semaphore(_PROCESSORS)
_idle: dict[tuple[str, bool], list["_Worker"]] = defaultdict(list)


class JobError(Exception):
    """A job failed. The message names its first output and the cause."""


def start_ahead() -> None:
    """Start a worker now, so that it imports the libraries while Snakemake plans."""
    _idle[sys.executable, False].append(_Worker(sys.executable, forks=False))


def run_job(job: Job, log: Path, environment: str | None) -> None:
    """Run `job` with this Python, or with that of a conda `environment`.

    If a file that a user's code names has changed meanwhile, the job runs once more. An edited file
    then stays as it is. One that changes again is the code's output, which is noted for later jobs.
    """
    python = f"{environment}/bin/python" if environment else sys.executable
    if doubted := _run_once(job, log, python):
        with Path(job.results, "logs/written_by_methods.log").open("a+", encoding="utf-8") as known:
            known.seek(0)
            if doubted := doubted - {*known.read().splitlines()}:
                known.writelines(f"{name}\n" for name in doubted & _run_once(job, log, python))


def _run_once(job: Job, log: Path, python: str) -> set[str]:
    """Give the files that `watching` doubted."""
    forks = job.runs_users_code and _CAN_FORK
    is_for_one_job = job.runs_users_code and not _CAN_FORK
    with _room:
        try:
            worker = ([] if is_for_one_job else _idle[python, forks]).pop()
        except IndexError:
            worker = _Worker(python, forks=forks)
        cause, doubted = worker.run(job, log)
        if cause or is_for_one_job:
            worker.stop()
        else:
            _idle[python, forks].append(worker)
    if cause:
        raise JobError(f"Error while making {job.outputs[0]}: {cause}")
    return doubted


@cache
def _shared() -> tuple[int, str]:
    """A pipe that closes when this process ends, and a folder for the workers' temporary files."""
    lifeline, _ = os.pipe()
    scratch = tempfile.TemporaryDirectory(prefix="dcknap-", ignore_cleanup_errors=True)
    atexit.register(scratch.cleanup)
    return lifeline, scratch.name


class _Worker:
    def __init__(self, python: str, *, forks: bool) -> None:
        lifeline, scratch = _shared()
        ours, theirs = socket.socketpair()
        with ours, theirs:
            shared = [theirs.fileno(), lifeline]
            script = Path(__file__).with_name("worker.py")
            self._process = subprocess.Popen(
                [python, "-P", script, *map(str, shared), str(int(forks))],
                stdin=subprocess.DEVNULL,
                pass_fds=shared,
                env=_KEEP_MEMORY | dict(os.environ) | _ONE_THREAD | {"TMPDIR": scratch},
            )
            self._lines = ours.makefile("rw", encoding="utf-8")
        self._forks = forks
        atexit.register(self.stop)

    def run(self, job: Job, log: Path) -> tuple[str | None, set[str]]:
        """The cause of the job's failure, or None if it ended well, and the doubted files."""
        reply = {}
        with suppress(OSError, ValueError):  # the worker has died
            print(json.dumps({"job": vars(job), "log": str(log)}), file=self._lines, flush=True)
            reply = json.loads(self._lines.readline())
            if self._forks and "cause" in reply:
                self._lines.readline()  # the status of the child
        if "cause" in reply:
            return reply["cause"], set(reply["doubted"])
        return _report_death(job, log, reply["ended"] if reply else self._process.wait()), set()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


def _report_death(job: Job, log: Path, status: int) -> str:
    """Say what died and where, and add that to the log. A crash has left its traceback there."""
    methods = job.params.get("methods") or ()
    running = ", ".join(f"{name!r} ({reference})" for _, name, reference, _ in methods)
    how = f"ended with status {status}"
    if status < 0:
        how = f"died of {signal.Signals(-status).name}"
    cause = f"Python {how} while it ran {running or job.step['function']}"
    if status == -signal.SIGKILL:
        cause += ", perhaps for lack of memory"
    with suppress(OSError), log.open("a+", encoding="utf-8", errors="replace") as file:
        file.seek(0)
        if places := re.findall(r'^  File ".*', file.read(), re.MULTILINE):
            cause += "\n".join([". The innermost calls were:", *places[:3]])
        print(cause, file=file)
    return cause
