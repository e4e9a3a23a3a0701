"""A process that runs job after job, since most jobs take less time than Python takes to start.

`workers.py` starts this file as a script. It loads the package that it lies in, so that a conda
environment needs only the dependencies. Jobs and their outcomes are lines of JSON on a socket.
"""

import faulthandler
import gc
import json
import os
import resource
import select
import signal
import socket
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, TextIO

# What a worker imports until its first job comes, which is while Snakemake plans.
_AHEAD = ("numpy", "pyarrow.parquet", "pandas", "matplotlib.figure")


def main(channel: int, lifeline: int, forks: int) -> None:
    """With `forks`, each job runs in a child, so that a user's code leaves nothing for the next."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.set_inheritable(channel, False)  # a program that outlived a crash would keep it open
    gc.set_threshold(50_000, 3, 3)  # imports make very many objects, and none is garbage yet
    spec = spec_from_file_location("dcknap", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["dcknap"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["dcknap"])
    for library in _AHEAD:
        if not select.select([channel], [], [], 0)[0]:
            import_module(library)
    if not forks:
        _end_with(lifeline)
    with socket.socket(fileno=channel).makefile("rw", encoding="utf-8") as lines:
        for line in lines:
            if forks:
                _run_in_a_child(json.loads(line), lines, lifeline)
            else:
                _run(json.loads(line), lines)
    os._exit(0)  # Python would take a while to unload the libraries


def _end_with(lifeline: int) -> None:
    """End this process with Snakemake's, which holds the other end of the pipe `lifeline`."""

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _run_in_a_child(request: dict[str, Any], lines: TextIO, lifeline: int) -> None:
    from dcknap.study.watching import distributions

    with suppress(Exception):  # the child meets the same fault, and reports it
        import_module(request["job"]["step"]["function"].partition(":")[0])
    distributions()
    if (child := os.fork()) == 0:
        _end_with(lifeline)
        _run(request, lines)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(json.dumps({"ended": status}), file=lines, flush=True)


def _run(request: dict[str, Any], lines: TextIO) -> None:
    """Run one job, write its log, and reply with the cause of its failure, if any."""
    from dcknap.model.errors import SolverError
    from dcknap.study.watching import doubted
    from dcknap.workflow.job import Job

    started, cause, path = time.perf_counter(), None, Path(request["log"])
    try:
        with path.open("w", encoding="utf-8") as log:
            faulthandler.enable(log, all_threads=False)
            try:
                Job(**request["job"]).run()
            finally:
                faulthandler.disable()
        said = f"done in {time.perf_counter() - started:.3f} s, peak memory {_peak_mib()} MiB\n"
    except Exception as error:
        said = traceback.format_exc()
        is_expected = isinstance(error, ValueError | OSError | SolverError | MemoryError)
        cause = (str(error) or type(error).__name__) if is_expected else said
    with suppress(OSError):  # the disk may be full
        path.write_text(said, encoding="utf-8")
    sys.stdout.flush()
    print(json.dumps({"cause": cause, "doubted": [*doubted]}), file=lines, flush=True)


def _peak_mib() -> int:
    """The peak memory of this process plus that of the largest solver that it started."""
    peaks = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_maxrss for usage in peaks) // (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
