"""Calling a function in another process, which a deadline or a Ctrl-C can end at once."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from dcknap.model.errors import SolverError

Result = TypeVar("Result")

_GLANCE = 0.02  # seconds between two looks at the clock


def call_until(
    is_over: Callable[[], bool], function: Callable[..., Result], *arguments: object
) -> Result | None:
    """Call `function` in another process. Once `is_over()`, end that and return None."""
    home = str(Path(__file__).parents[2])  # this package may have been loaded by its path
    path = sys.path if home in sys.path else [home, *sys.path]
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(path)},
        start_new_session=True,
    )

    def exchange() -> Any:
        try:
            with open(cast(IO[bytes], process.stdin).fileno(), "wb", closefd=False) as requests:
                pickle.dump((function, arguments), requests)
            return pickle.loads(cast(IO[bytes], process.stdout).read())
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise SolverError(
                f"a solver's process ended with status {process.wait()} before it answered; "
                "it may have run out of memory"
            ) from error

    with process, ThreadPoolExecutor(1) as thread:
        try:
            task = thread.submit(exchange)
            while not wait([task], _GLANCE).done:
                if is_over():
                    return None
        finally:
            process.kill()
    if isinstance(reply := task.result(), Exception):
        raise reply
    return cast(Result, reply)


def serve() -> None:
    """The other process: answer one call, and end at once if the caller is gone."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a backend's stray output would spoil the reply
    function, arguments = pickle.load(sys.stdin.buffer)

    def end_with_caller() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_caller, daemon=True).start()
    try:
        reply = function(*arguments)
    except Exception as error:
        reply = error
    with replies:
        pickle.dump(reply, replies)
    os._exit(0)
