"""Handing a job to a worker process, which is kept for later jobs. No result depends on which."""

import atexit
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection, Pipe
from multiprocessing.reduction import send_handle
from pathlib import Path

from dcknap.workflow.job import Job

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# Without these, glibc hands each large array back to the system, and the next is paged in anew.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_PROCESSORS = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1

# More workers would only take turns, and each would fill its own caches.
_room = threading.Semaphore(_PROCESSORS)
_lock = threading.Lock()


class JobError(Exception):
    """A job failed. The message names its first output and the cause."""


class Pool:
    """The workers of one Python. A job that runs a user's code gets a new one, for itself alone."""

    def __init__(self, python: str) -> None:
        self._idle: list[Connection] = []
        self._requests, theirs = Pipe()
        self._scratch = tempfile.TemporaryDirectory(prefix="dcknap-", ignore_cleanup_errors=True)
        with theirs:
            self._parent = subprocess.Popen(
                [python, "-P", Path(__file__).with_name("worker.py"), str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=_KEEP_MEMORY | dict(os.environ) | _ONE_THREAD | {"TMPDIR": self._scratch.name},
            )
        atexit.register(self._close)

    def run(self, job: Job, log: Path) -> set[str]:
        """Give what `Job.run` gives, or raise a `JobError`."""
        with _room:
            try:
                worker = self._worker_for(job)
                worker.send((vars(job), str(log)))
                outcome = worker.recv()
                if isinstance(outcome, set) and not job.methods:
                    self._idle.append(worker)
                else:
                    worker.close()
            except (OSError, EOFError):  # the workers' parent has died too
                outcome = self._parent.wait()
        if isinstance(outcome, set):
            return outcome
        cause = _report_death(job, log, outcome) if isinstance(outcome, int) else outcome
        raise JobError(f"Error while making {job.outputs[0]}: {cause}")

    def _worker_for(self, job: Job) -> Connection:
        with _lock:
            if self._idle and not job.methods:
                return self._idle.pop()
            ours, theirs = Pipe()
            with theirs:
                self._requests.send((job.step["function"], bool(job.methods)))
                send_handle(self._requests, theirs.fileno(), self._parent.pid)
            return ours

    def _close(self) -> None:
        self._requests.close()
        self._parent.wait()
        self._scratch.cleanup()


@cache
def pool_of(python: str) -> Pool:
    return Pool(python)


def run_job(job: Job, log: Path, environment: str | None) -> None:
    """Run `job` with this Python, or with that of a conda `environment`.

    If a file that a user's code names has changed meanwhile, the job runs once more. An edited file
    then stays as it is. One that changes again is the code's output, which is noted for later jobs.
    """
    with _lock:
        pool = pool_of(f"{environment}/bin/python" if environment else sys.executable)
    if doubted := pool.run(job, log):
        with Path(job.results, "logs/written_by_methods.log").open("a+", encoding="utf-8") as known:
            known.seek(0)
            if doubted := doubted - {*known.read().splitlines()}:
                known.writelines(f"{name}\n" for name in doubted & pool.run(job, log))


def _report_death(job: Job, log: Path, status: int) -> str:
    """Say what died and where, and add that to the log. A crash has left its traceback there."""
    running = ", ".join(f"{name!r} ({reference})" for _, name, reference, _ in job.methods)
    how = f"died of {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
    cause = f"Python {how} while it ran {running or job.step['function']}"
    if status == -signal.SIGKILL:
        cause += ", perhaps for lack of memory"
    with suppress(OSError), log.open("a+", encoding="utf-8", errors="replace") as file:
        file.seek(0)
        if places := re.findall(r'^  File ".*', file.read(), re.MULTILINE):
            cause += "\n".join([". The innermost calls were:", *places[:3]])
        print(cause, file=file)
    return cause
