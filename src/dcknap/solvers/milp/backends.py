"""Running CBC or HiGHS on a program, and saying plainly what went wrong."""

import json
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.model.batch import Batch, Limits
from dcknap.model.errors import SolverError
from dcknap.solvers.milp.program import Program, rows_of
from dcknap.solvers.processes import WATCHDOG, python_command

#: Names another CBC program than the one that comes with PuLP.
CBC_VARIABLE = "DCKNAP_CBC"
_GRACE = 1.0  # seconds in which CBC may still give its best solution after Ctrl-C
_GLANCE = 0.1  # seconds between two looks at a running backend
_SHARE_OF_TIME = 0.8  # the backends stop late, and reading their answer takes time too
# HiGHS's first steps cannot be interrupted. With more coefficients than this, they may outlast a
# time limit, which only a process of its own then keeps.
_PUNCTUAL_COEFFICIENTS = 3_000


class Reply(NamedTuple):
    """A backend's amount of each item, if any, and whether its search ended. Neither is trusted."""

    amounts: Floats | None = None
    is_finished: bool = False


@dataclass(frozen=True)
class Request:
    """How a backend is to search.

    Attributes:
        limits: The backend is asked to stop shortly before their deadline, and given up at it.
        most_nodes: Of its branch and bound.
        is_relaxed: Whether amounts may be fractions.
        cbc_options: More words for CBC's command line.
        listener: Gets the best amounts at a Ctrl-C, and better ones while HiGHS runs. A true
            result ends the search.
        cancelled: Another thread may set this to give the search up.
    """

    limits: Limits = field(default_factory=Limits)
    most_nodes: int | None = None
    is_relaxed: bool = False
    cbc_options: str = ""
    listener: Callable[[Floats], bool] | None = None
    cancelled: threading.Event | None = None

    def seconds(self) -> float | None:
        """The time limit to tell the backend."""
        left = self.limits.seconds_left()
        return None if left is None else max(_SHARE_OF_TIME * left, 0.01)

    def is_over(self) -> bool:
        return self.limits.seconds_left() == 0 or bool(self.cancelled and self.cancelled.is_set())

    def next_look(self) -> float | None:
        """The seconds to wait before asking `is_over` again, or None if it can never be true."""
        if (left := self.limits.seconds_left()) is None:
            return _GLANCE if self.cancelled else None
        return min(left, _GLANCE)

    def tell(self, amounts: Floats | None) -> bool:
        return amounts is not None and self.listener is not None and self.listener(amounts)


def call_backend(backend: str, problems: Batch, *, integer: bool) -> Floats:
    """Each plain problem's value by one call, unchecked, or NaN. This is what the study times."""
    program = Program.of(problems.prices, np.ones_like(problems.prices), rows_of(problems))
    amounts, is_finished = BACKENDS[backend](program, Request(is_relaxed=not integer))
    if amounts is None or not is_finished:
        return np.full(len(problems), np.nan)
    return np.bincount(problems.owners, problems.prices * amounts, len(problems)).astype(float)


class _ProcessError(SolverError):
    """A backend's process did not start, or gave no answer."""


def _run_process(
    name: str, command: list[str], given: IO[Any], request: Request, read: Callable[[str], Reply]
) -> Reply:
    """Run a program on the file `given`, and `read` the reply from what it prints."""
    given.seek(0)
    try:
        process = subprocess.Popen(
            command,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            process_group=WATCHDOG.group(),
        )
    except OSError as error:  # it may have been built for another processor
        fault = f"{name} is missing or cannot be run: {command[0]}: {error.strerror}"
        raise _ProcessError(fault) from None
    said = None
    with process:
        try:
            while said is None and not request.is_over():
                with suppress(subprocess.TimeoutExpired):
                    said = process.communicate(timeout=request.next_look())[0]
        except KeyboardInterrupt:
            with suppress(subprocess.TimeoutExpired, OSError, IndexError, ValueError):
                process.send_signal(signal.SIGINT)  # at which CBC prints its best solution
                request.tell(read(process.communicate(timeout=_GRACE)[0]).amounts)
            raise
        finally:
            process.kill()
    if said is None:
        return Reply()
    if process.returncode == 0:
        with suppress(IndexError, ValueError):
            return read(said)
    last_words = " / ".join(said.strip().splitlines()[-3:]) or "nothing"
    raise _ProcessError(
        f"{name} ({command[0]}) crashed or wrote no solution (exit status {process.returncode}). "
        f"It said: {last_words}"
    )


def _run_cbc(program: Program, request: Request) -> Reply:
    """Run the executable that is named, or else the first of PuLP's and the PATH's that works."""
    import pulp  # it is slow to import, and HiGHS has no need of it

    def read(said: str) -> Reply:
        """CBC prints a status, and then each column's number, name, amount and reduced price."""
        before, _, columns = said.rpartition(" - objective value")
        status, amounts = before.splitlines()[-1], np.zeros(len(program.prices))
        for item, amount in re.findall(r"\d X(\d+) +(\S+)", columns):
            amounts[int(item)] = float(amount)
        is_infeasible = "infeasible" in status.lower()
        has_none = is_infeasible or "no integer solution" in status
        return Reply(None if has_none else amounts, is_infeasible or status == "Optimal")

    named, faults, lines = os.environ.get(CBC_VARIABLE), [], program.mps_lines()
    with tempfile.TemporaryFile() as model:  # it has no name, so even a kill leaves no file
        while model.write("".join(islice(lines, 1024)).encode()):
            if request.is_over():
                return Reply()
        for name in [named] if named else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]:
            if executable := name and shutil.which(name):  # conda's PuLP has None for its own
                try:
                    return _run_process("CBC", [executable, *_words(request)], model, request, read)
                except _ProcessError as error:
                    faults.append(str(error))
    why = f"{CBC_VARIABLE} names {named}" if named else "it is neither in PuLP nor on the PATH"
    fault = ". ".join(faults) or f"CBC is missing or cannot be run: {why}"
    raise SolverError(
        f"{fault}. Use solver=highs, which needs no other program, or install CBC (`brew install "
        f"cbc`, `apt install coinor-cbc` or `conda install coin-or-cbc`), or set {CBC_VARIABLE} "
        "to one."
    )


def _words(request: Request) -> list[str]:
    """CBC's command line."""
    line = f"-log 0 -import stdin -ratio 0 -timeMode elapsed {request.cbc_options}"
    for option, value in (("sec", request.seconds()), ("maxNodes", request.most_nodes)):
        if value is not None:
            line += f" -{option} {value}"
    line += " -initialSolve" if request.is_relaxed else " -solve"
    return [*line.split(), "-solution", "stdout"]


def _run_highs(program: Program, request: Request) -> Reply:
    if request.limits.deadline is None or len(program.rows.values) <= _PUNCTUAL_COEFFICIENTS:
        return _run_highs_here(program, request)

    def read(said: str) -> Reply:
        amounts, is_finished = json.loads(said.splitlines()[-1])
        return Reply(amounts and np.array(amounts), is_finished)

    portable = replace(request, limits=request.limits.unmonitored(), listener=None, cancelled=None)
    with tempfile.TemporaryFile() as call:
        pickle.dump((program, portable), call)
        return _run_process("HiGHS", python_command(_serve_highs), call, request, read)


def _serve_highs() -> None:
    """Be the process of `_run_highs`. The reply is the last line that it prints."""
    reply = _run_highs_here(*pickle.load(sys.stdin.buffer))
    print("\n" + json.dumps(reply, default=np.ndarray.tolist))
    os._exit(0)  # without waiting for a thread of HiGHS that has not stopped yet


def _run_highs_here(program: Program, request: Request) -> Reply:
    """HiGHS runs in a thread, so that this one can call it off at a Ctrl-C or the deadline."""
    options = {"time_limit": request.seconds(), "mip_max_nodes": request.most_nodes}
    highs, must_stop = program.for_highs(request.is_relaxed, **options), threading.Event()
    untold: deque[Floats] = deque(maxlen=1)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(must_stop.is_set()))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: untold.append(np.array(event.data_out.mip_solution))
    )

    def newest() -> Floats | None:
        return untold.pop() if untold else None

    thread = ThreadPoolExecutor(1)
    task = thread.submit(highs.run)
    try:
        while not wait([task], request.next_look() or _GLANCE).done:
            if request.is_over():
                return Reply(newest())
            if request.tell(newest()):
                must_stop.set()
    except KeyboardInterrupt:
        request.tell(newest())
        raise
    finally:
        must_stop.set()
        thread.shutdown(wait=False)  # some of its steps are slow to see the interrupt
    task.result()
    solution, status = highs.getSolution(), highs.getModelStatus().name
    amounts = np.array(solution.col_value) if solution.value_valid else None
    return Reply(amounts, status in ("kOptimal", "kInfeasible"))


#: Each runs a program as a `Request` asks, and gives a `Reply`.
BACKENDS = {"cbc": _run_cbc, "highs": _run_highs}
