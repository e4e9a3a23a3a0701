"""Running CBC or HiGHS on a program, and saying plainly what went wrong."""

import os
import shutil
import signal
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.model.batch import Batch, Limits
from dcknap.model.errors import SolverError
from dcknap.solvers.milp.program import Program
from dcknap.solvers.processes import call_until

#: Names another CBC program than the one that comes with PuLP.
CBC_VARIABLE = "DCKNAP_CBC"
_HOW_TO_GET_CBC = (
    "Use solver=highs, which needs no other program, or install CBC (`brew install cbc`, `apt "
    f"install coinor-cbc` or `conda install coin-or-cbc`), or set {CBC_VARIABLE} to one."
)
# When its input closes, as at its parent's death, this ends the process that the last line named
# and removes the folder $0.
_WATCHDOG = 'trap "" INT TERM HUP; id=; while read -r it; do id=$it; done; kill -9 $id; rm -rf "$0"'
_GRACE = 1.0  # seconds in which a backend may still give its best solution after Ctrl-C
_GLANCE = 0.1  # seconds between two looks at a running backend
_SHARE_OF_TIME = 0.8  # the backends stop late, and reading their answer takes time too
# HiGHS's first steps cannot be interrupted. With more coefficients than this, they may outlast a
# time limit, which only a process of its own then keeps.
_PUNCTUAL_COEFFICIENTS = 3_000


class Reply(NamedTuple):
    """A backend's amount of each item, and whether its search ended. Neither is to be trusted."""

    amounts: Floats
    is_finished: bool


@dataclass(frozen=True)
class Request:
    """How a backend is to search.

    Attributes:
        limits: The backend is asked to stop shortly before their deadline, and given up at it.
        most_nodes: Of its branch and bound.
        is_relaxed: Whether amounts may be fractions.
        cbc_options: Each as on CBC's command line, without the dash.
        listener: Gets the best amounts at a Ctrl-C, and better ones while HiGHS runs. A true
            result ends the search.
        cancelled: Another thread may set this to give the search up.
    """

    limits: Limits = field(default_factory=Limits)
    most_nodes: int | None = None
    is_relaxed: bool = False
    cbc_options: tuple[str, ...] = ()
    listener: Callable[[Floats], bool] | None = None
    cancelled: threading.Event | None = None

    def seconds(self) -> float | None:
        """The time limit to tell the backend."""
        left = self.limits.seconds_left()
        return None if left is None else max(_SHARE_OF_TIME * left, 0.01)

    def is_over(self) -> bool:
        return self.limits.seconds_left() == 0 or bool(self.cancelled and self.cancelled.is_set())

    def next_look(self) -> float:
        """The seconds to wait for the backend before asking `is_over` again."""
        return min(self.limits.seconds_left() or _GLANCE, _GLANCE)


def call_backend(backend: str, problem: Batch, *, integer: bool) -> float:
    """The value that one call of the backend gives, unchecked. This is what the study times."""
    reply = BACKENDS[backend](Program.of(problem), Request(is_relaxed=not integer))
    if reply is None or not reply.is_finished:
        raise SolverError(f"{backend} did not finish a problem of {len(problem.prices)} items")
    return float(problem.prices @ reply.amounts)


class _CbcFailure(Exception):
    """One CBC executable did not start, or gave no answer. Another one may."""


def _run_cbc(program: Program, request: Request) -> Reply | None:
    """Run the executable that is named, or else the first of PuLP's and the PATH's that works."""
    import pulp  # it is slow to import, and HiGHS has no need of it

    named = os.environ.get(CBC_VARIABLE)
    faults = []
    for name in [named] if named else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]:
        if executable := name and shutil.which(name):  # conda's PuLP has None for its own
            try:
                return _run_executable(str(Path(executable).absolute()), program, request)
            except _CbcFailure as failure:
                faults.append(str(failure))
    if not faults:
        why = f"{CBC_VARIABLE} names {named}" if named else "it is neither in PuLP nor on the PATH"
        faults.append(f"CBC is missing or cannot be run: {why}")
    raise SolverError(". ".join([*faults, _HOW_TO_GET_CBC]))


def _run_executable(executable: str, program: Program, request: Request) -> Reply | None:
    with _watched_folder() as (folder, watch):
        with (folder / "model.mps").open("w") as file:
            for number, line in enumerate(program.mps_lines()):
                if number % 1024 == 0 and request.is_over():
                    return None
                file.write(line)
        with _start_cbc(executable, request, folder) as process:
            try:
                watch(process.pid)
                said = _output_of(process, request)
            except KeyboardInterrupt:
                with suppress(subprocess.TimeoutExpired, OSError, IndexError, ValueError):
                    process.send_signal(signal.SIGINT)  # at which CBC writes its best solution
                    process.communicate(timeout=_GRACE)
                    if request.listener:
                        request.listener(_read_solution(folder, len(program.prices)).amounts)
                raise
            finally:
                process.kill()
                watch("")
        if said is None:
            return None
        if shutil.disk_usage(folder).free < 2**16:  # the solution may be cut short
            raise SolverError(
                f"CBC could not write its solution. No space left on device: {folder}"
            )
        if process.returncode == 0:
            with suppress(OSError, IndexError, ValueError):
                return _read_solution(folder, len(program.prices))
    last_words = " / ".join(said.strip().splitlines()[-3:]) or "nothing"
    raise _CbcFailure(
        f"CBC ({executable}) crashed or wrote no solution (exit status {process.returncode}). "
        f"It said: {last_words}"
    )


@contextmanager
def _watched_folder() -> Iterator[tuple[Path, Callable[[object], None]]]:
    """A folder that goes even if this process is killed, and a way to name a process to go too."""
    with tempfile.TemporaryDirectory(prefix="dcknap-") as folder:
        if os.name != "posix":
            yield Path(folder), lambda process_id: None
            return

        def watch(process_id: object) -> None:
            with suppress(BrokenPipeError):  # a Ctrl-C reached the watchdog as it started
                cast(IO[bytes], watchdog.stdin).write(f"{process_id}\n".encode())

        with subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        ) as watchdog:
            try:
                yield Path(folder), watch
            finally:
                watchdog.kill()


def _start_cbc(executable: str, request: Request, folder: Path) -> "subprocess.Popen[str]":
    options = ["ratio 0", "timeMode elapsed", *request.cbc_options]
    if (seconds := request.seconds()) is not None:
        options.append(f"sec {seconds}")
    if request.most_nodes is not None:
        options.append(f"maxNodes {request.most_nodes}")
    options += ["initialSolve" if request.is_relaxed else "solve", "solution model.sol"]
    try:
        return subprocess.Popen(
            [executable, "model.mps", *" ".join(f"-{option}" for option in options).split()],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:  # it may have been built for another processor
        fault = f"CBC is missing or cannot be run: {executable}: {error.strerror}"
        raise _CbcFailure(fault) from None


def _output_of(process: "subprocess.Popen[str]", request: Request) -> str | None:
    """What the process has printed when it ends, or None if it is given up first."""
    while not request.is_over():
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=request.next_look())[0]
    return None


def _read_solution(folder: Path, size: int) -> Reply:
    """CBC's file has a status, then each column's number, name, amount and reduced price."""
    status, *lines = (folder / "model.sol").read_text().splitlines()
    amounts = np.zeros(size)
    for line in filter(str.strip, lines):
        name, amount, _ = line.split()[-3:]
        if name.startswith("X"):
            amounts[int(name[1:])] = float(amount)
    return Reply(amounts, status.startswith(("Optimal", "Infeasible", "Integer infeasible")))


def _run_highs(program: Program, request: Request) -> Reply | None:
    if request.limits.deadline is None or len(program.rows.values) <= _PUNCTUAL_COEFFICIENTS:
        return _run_highs_here(program, request)
    portable = replace(request, limits=request.limits.unmonitored(), listener=None, cancelled=None)
    return call_until(request.is_over, _run_highs_here, program, portable)


def _run_highs_here(program: Program, request: Request) -> Reply | None:
    """HiGHS runs in a thread, so that this one can call it off at a Ctrl-C or the deadline."""
    highs, must_stop = _highs_with(program, request), threading.Event()
    untold: deque[Floats] = deque(maxlen=1)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(must_stop.is_set()))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: untold.append(np.array(event.data_out.mip_solution))
    )

    def tell() -> bool:
        return bool(untold and request.listener and request.listener(untold.pop()))

    thread = ThreadPoolExecutor(1)
    task = thread.submit(highs.run)
    try:
        while not wait([task], request.next_look()).done:
            if request.is_over():
                return Reply(untold.pop(), False) if untold else None
            if tell():
                must_stop.set()
    except KeyboardInterrupt:
        tell()
        raise
    finally:
        must_stop.set()
        thread.shutdown(wait=False)  # some of its steps are slow to see the interrupt
    task.result()
    amounts = np.array(highs.getSolution().col_value)
    is_finished = highs.getModelStatus().name in ("kOptimal", "kInfeasible")
    return Reply(amounts, is_finished) if len(amounts) == len(program.prices) else None


def _highs_with(program: Program, request: Request) -> Any:
    """A HiGHS that is ready to run."""
    import highspy  # it is slow to import, and CBC has no need of it

    highs, scaled, rows, size = highspy.Highs(), program.scaled(), program.rows, len(program.prices)
    options = {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}
    limits = {"time_limit": request.seconds(), "mip_max_nodes": request.most_nodes}
    for option, value in (options | limits).items():
        if value is not None:
            highs.setOptionValue(option, value)
    columns = np.arange(size, dtype=np.int32)
    highs.addVars(size, program.least.astype(float), program.most.astype(float))
    highs.changeColsCost(size, columns, scaled.prices)
    if not request.is_relaxed:
        highs.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
    starts, items = rows.starts[:-1].astype(np.int32), rows.items.astype(np.int32)
    highs.addRows(len(rows), scaled.least, scaled.most, len(items), starts, items, scaled.values)
    return highs


#: Each runs a program, and gives None if it was given up without a solution.
BACKENDS = {"cbc": _run_cbc, "highs": _run_highs}
