"""Solving many programs: side by side, and within a time limit.

On a large program, building the model or the backend's first steps can outlast a time limit many
times over, and neither can be interrupted. Such programs go to other processes, which are ended
at the deadline.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import IO, Any, cast

from dcknap.divide.conquer import share_of
from dcknap.errors import SolverError
from dcknap.several.covering import Covering
from dcknap.several.programs import Found, solve_program
from dcknap.solvers.batch import Limits

# With no more coefficients than this, the backends keep a time limit by themselves.
_PUNCTUAL = 1_000


def solve_all(programs: Sequence[Covering], backend: str, limits: Limits) -> list[Found | None]:
    """A cover of each program, or None where time ran out first. They share the time evenly."""
    found: list[Found | None] = [None] * len(programs)
    workers = min(limits.workers, len(programs))
    places = iter(range(len(programs)))

    def work(solve: Callable[[Covering, str, Limits], Found]) -> None:
        for place in places:
            if limits.seconds_left() == 0:
                return
            share = min(1.0, workers / (len(programs) - place))
            found[place] = solve(programs[place], backend, share_of(limits, share))

    is_punctual = limits.deadline is None or all(
        program.capacities.size <= _PUNCTUAL for program in programs
    )
    if limits.seconds_left() == 0 or (workers <= 1 and is_punctual):
        work(solve_program)
        return found
    with ThreadPoolExecutor(workers) as threads, contextlib.ExitStack() as stack:
        callers = [stack.enter_context(other_process(solve_program)) for _ in range(workers)]
        tasks = [threads.submit(work, caller) for caller in callers]
        for task in wait(tasks, limits.seconds_left(), FIRST_EXCEPTION).done:
            task.result()
    return found


@contextlib.contextmanager
def other_process(function: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
    """`function`, called in a new process. Leaving the block ends it, and any CBC that it runs."""
    with tempfile.TemporaryDirectory(prefix="dcknap-", ignore_cleanup_errors=True) as folder:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "TMPDIR": folder, "PYTHONPATH": _search_path()},
            start_new_session=True,
        )
        requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

        def call(*arguments: object) -> Any:
            try:
                pickle.dump((function, arguments), requests)
                requests.flush()
                reply = pickle.load(replies)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
                raise SolverError(
                    f"a solver's process ended with status {process.wait()} before it answered; "
                    "it may have run out of memory"
                ) from error
            if isinstance(reply, Exception):
                raise reply
            return reply

        try:
            yield call
        finally:
            _end(process.pid)
            process.wait()
            for pipe in (requests, replies):
                with contextlib.suppress(OSError):
                    pipe.close()


def _search_path() -> str:
    """Where the other process finds this very package, which may have been loaded by its path."""
    home = str(Path(__file__).parents[2])
    return os.pathsep.join(sys.path if home in sys.path else [home, *sys.path])


def _end(leader: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def serve() -> None:
    """The other process: answer calls until the caller is gone."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a backend's stray output would spoil a reply
    calls: queue.SimpleQueue[tuple[Callable[..., object], tuple[object, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            _end(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            reply = function(*arguments)
        except Exception as error:
            reply = error
        pickle.dump(reply, replies)
        replies.flush()
