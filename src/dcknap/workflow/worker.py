"""The processes that run jobs, since most jobs take less time than Python takes to start.

`workers.py` starts this file as a script. It imports the libraries once, and then forks a worker
for each connection that it is handed. A worker runs job after job until its connection is closed.
"""

import faulthandler
import gc
import multiprocessing
import os
import resource
import signal
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import recv_handle
from pathlib import Path
from typing import Any

# What is imported until the first job comes, which is while Snakemake plans.
_AHEAD = ("numpy", "pyarrow.parquet", "pandas", "matplotlib.figure")
# Other systems' libraries do not survive a fork, so each worker imports them anew there.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def main(requests: Connection) -> None:
    """Start the workers, and tell the status of each that ends. All end when Snakemake does."""
    for library in _AHEAD:
        if not requests.poll():
            import_module(library)
    context: Any = multiprocessing.get_context(_START_METHOD)
    workers: dict[Any, tuple[Any, Connection]] = {}
    with suppress(EOFError, OSError):
        while True:
            ready = wait([requests, *workers])[0]
            if ready is requests:
                _prepare(*requests.recv())
                jobs = Connection(recv_handle(requests))
                os.set_inheritable(jobs.fileno(), False)
                others = [requests, *(connection for _, connection in workers.values())]
                worker = context.Process(target=_serve, args=(jobs, others))
                worker.start()
                workers[worker.sentinel] = worker, jobs
            else:
                worker, jobs = workers.pop(ready)
                worker.join()
                with jobs, suppress(OSError):
                    jobs.send(worker.exitcode)
    for worker, _ in workers.values():
        worker.kill()
    os._exit(0)  # Python would take a while to unload the libraries


def _prepare(function: str, is_watched: bool) -> None:
    """Do once, for all later workers, what a new one would begin with."""
    from dcknap.study.outside.facts import distributions

    with suppress(Exception):  # the worker meets the same fault, and reports it
        import_module("dcknap.workflow.job")
        import_module(function.partition(":")[0])
    if is_watched:
        distributions()


def _serve(jobs: Connection, others: list[Connection]) -> None:
    for connection in others:  # Snakemake would otherwise not notice that their owners have died
        connection.close()
    with suppress(EOFError, OSError):
        while True:
            jobs.send(_run(*jobs.recv()))
    os._exit(0)


def _run(job: dict[str, Any], log: str) -> str | set[str]:
    """Run one job and write its log. Give the cause of its failure, or what `Job.run` gives."""
    from dcknap.model.errors import SolverError
    from dcknap.workflow.job import Job

    started = time.perf_counter()
    outcome: str | set[str]
    try:
        with Path(log).open("w", encoding="utf-8") as file:
            faulthandler.enable(file, all_threads=False)
            try:
                outcome = Job(**job).run()
            finally:
                faulthandler.disable()
        said = f"done in {time.perf_counter() - started:.3f} s, peak memory {_peak_mib()} MiB\n"
    except Exception as error:
        outcome = said = traceback.format_exc()
        if isinstance(error, ValueError | OSError | SolverError | MemoryError):
            outcome = str(error) or type(error).__name__
    with suppress(OSError):  # the disk may be full
        Path(log).write_text(said, encoding="utf-8")
    sys.stdout.flush()
    return outcome


def _peak_mib() -> int:
    """The peak memory of this process plus that of the largest solver that it started."""
    peaks = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_maxrss for usage in peaks) // (2**20 if sys.platform == "darwin" else 2**10)


def _set_up() -> None:
    """Load the package that this file lies in, so that a conda environment need not have it."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(50_000, 3, 3)  # imports make very many objects, and none is garbage yet
    spec = spec_from_file_location("dcknap", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["dcknap"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["dcknap"])


if __name__ in ("__main__", "__mp_main__"):  # the second is its name in a spawned worker
    _set_up()
if __name__ == "__main__":
    main(Connection(int(sys.argv[1])))
