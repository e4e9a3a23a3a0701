"""Calling the kernels on a range of nodes."""

import ctypes
import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ascontiguousarray  # an attribute of `np` is looked up slowly
from numpy.typing import NDArray

from dcknap.model.arrays import INT64, Floats, Integers
from dcknap.model.batch import Batch, Solutions
from dcknap.solvers.native.loader import Entry, Kernels

KERNELS = Kernels(
    "dcknap.solvers.native.kernels.single.batch", Path(__file__).parent / "kernels" / "single"
)

# The C library holds on to small blocks that the growing lists have left behind.
_KEPT_BY_MALLOC = 2**27
_QUIET_WORK = 2**18
# The fields of `Call` in kernels/single/batch.py.
_INPUTS, _REST = struct.Struct("8q"), struct.Struct("18q")
# In NumPy's C struct, the address of the data follows the object's header. So it is entry
# `id(array) // 8` of these words. `array.ctypes.data` gives the same number, but takes 2 µs, and a
# call passes seven arrays: that would add a third to the time of a small solve.
_ADDRESSES = ctypes.cast(object.__basicsize__, ctypes.POINTER(ctypes.c_size_t))


def pointer(array: NDArray[Any]) -> tuple[int, int]:
    """A contiguous array as a kernel's `Pointer`."""
    return _ADDRESSES[id(array) >> 3], array.size


def _call(run: Entry, nodes: Batch, rest: bytes) -> None:
    """`rest` follows the inputs. Pointers are spelled out, since every solve pays for them."""
    prices = ascontiguousarray(nodes.prices, INT64)
    capacities = ascontiguousarray(nodes.capacities, INT64)
    offsets = ascontiguousarray(nodes.offsets, INT64)
    demands = ascontiguousarray(nodes.demands, INT64)
    inputs = _INPUTS.pack(
        _ADDRESSES[id(prices) >> 3], len(prices),
        _ADDRESSES[id(capacities) >> 3], len(capacities),
        _ADDRESSES[id(offsets) >> 3], len(offsets),
        _ADDRESSES[id(demands) >> 3], len(demands),
    )  # fmt: skip
    if not run(inputs + rest):
        raise MemoryError("there is no memory for the native solver's copy of the items")


def _never() -> bool:
    """It must be written in Python: calling a built-in gives Ctrl-C's handler no turn."""
    return False


def until(deadline: float | None) -> Callable[[], bool]:
    """A function that says whether the deadline has come."""
    return _never if deadline is None else lambda: bool(time.monotonic() >= deadline)


def cover_exactly(
    run: Entry,
    nodes: Batch,
    span: range,
    answers: Solutions,
    must_stop: Callable[[], bool],
    memory: int,
    effort: int = 0,
    workers: int = 1,
    report: Callable[[], bool] | None = None,
    is_stepwise: bool = False,
) -> None:
    """Write the answers of the nodes in `span`. With an `effort`, hard ones are left unproven.

    `report` is called whenever `answers` hold a better cover or bound, and stops the search by
    returning True. Unless `is_stepwise`, the first millisecond passes without one.
    """
    usable = memory - _KEPT_BY_MALLOC if memory > 2 * _KEPT_BY_MALLOC else memory - memory // 2
    rest = _REST.pack(
        _ADDRESSES[id(answers.chosen) >> 3], len(answers.chosen),
        _ADDRESSES[id(answers.values) >> 3], len(answers.values),
        _ADDRESSES[id(answers.bounds) >> 3], len(answers.bounds),
        0, 0, span.start, span.stop, True, effort, usable if usable < 2**60 else 2**60, workers,
        0 if is_stepwise else _QUIET_WORK, 0 if report is None else id(report),
        id(must_stop), id(False),
    )  # fmt: skip
    _call(run, nodes, rest)


def cover_greedily(run: Entry, nodes: Batch) -> tuple[Integers, Floats]:
    """The greedy values and the relaxed ones."""
    values, relaxed = np.empty(len(nodes), dtype=np.int64), np.empty(len(nodes))
    outputs = (0, 0, *pointer(values), 0, 0, *pointer(relaxed))
    _call(run, nodes, _REST.pack(*outputs, 0, len(nodes), *[0] * 6, id(_never), id(False)))
    return values, relaxed
