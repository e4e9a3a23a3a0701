"""Calling the kernels for general rows. While they are being compiled, they run as plain Python."""

import struct
import time
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dcknap.solvers.native.calls import pointer
from dcknap.solvers.native.loader import Kernels

if TYPE_CHECKING:  # not at run time, but the workflow follows imports to see what code has changed
    from dcknap.solvers.native.kernels.general import call as _entry  # noqa: F401

KERNELS = Kernels(
    "dcknap.solvers.native.kernels.general.call",
    Path(__file__).parents[1] / "native" / "kernels" / "general",
)
#: Work is counted by the kernels, and scaled to about a nanosecond a unit. This much is done in
#: one call: between calls, the search sees its deadline, Ctrl-C and what other workers found.
SLICE = 3_000_000
LANES = 4  #: as in the kernels: their vectors are padded to a multiple of this
#: Plain Python is about this many times as slow as the machine code.
SLOWDOWN = 1_000
#: Plain Python takes about a tenth of a second for one pass over so many numbers.
MOST_INTERPRETED = 50_000

_CALL = struct.Struct("4q")


class Task(IntEnum):
    """What a call does. kernels/general/call.py has the same list."""

    EXPLORE = 0
    RELAX = 1
    ENUMERATE = 2
    GREEDY = 3
    BOUND = 4


class Outcome(IntEnum):
    """Why a call ended. kernels/general/tableau.py says what each means."""

    PAUSED = 0
    EXHAUSTED = 1
    FOUND = 2
    FULL = 3


def is_compiled(seconds: float = 0.0) -> bool:
    """Whether the machine code is there, after waiting at most so long. This starts its build.

    Raises:
        SolverError: It is waited for, on a system that forbids compiled code.
    """
    return KERNELS.entry(time.monotonic() + seconds if seconds else 0.0) is not None


def pointers(arrays: Iterable[NDArray[Any]]) -> list[int]:
    """Contiguous arrays as the words of a kernel's `Pointer`s. The caller keeps them alive."""
    return [word for array in arrays for word in pointer(array)]


def call(task: Task, words: list[int], work: int = 0) -> Outcome:
    """Do about `work` of a task. `words` are the fields of the struct that its kernel takes."""
    run = KERNELS.entry(0.0)
    if run is None:
        from dcknap.solvers.native import interpreter  # only a fresh install needs it

        run, work = interpreter.interpreted_general(), 10 * work // SLOWDOWN
    fields = np.array(words, dtype=np.int64)
    return Outcome(run(_CALL.pack(task, work, *pointer(fields))))
