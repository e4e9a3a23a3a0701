"""What a call spends: work, time and memory.

Work is counted in states or items visited. Every choice of the search depends on work alone, never
on the clock, so a call that reaches no limit gives the same answer on any machine.
"""

from typing import Any, TypeVar

from dcknap.solvers.native.kernels.dialect import (
    Row,
    Struct,
    address,
    entry_size,
    external,
    generic,
    kernel,
    moved,
)

AnyRow = TypeVar("AnyRow", bound=Row[Any])

#: A few milliseconds of work. No loop over states runs longer without calling `spend`.
#: More overruns short time limits where fresh memory is slow; less takes the GIL more often.
POLL_WORK = 2**18
_HEADER = 32  # the bytes before a block, which hold its size and what was charged for it

_realloc = external("realloc", 2)
_free = external("free", 1, returns=False)
_release_gil = external("PyEval_SaveThread", 0)
_take_gil = external("PyEval_RestoreThread", 1, returns=False)
_call = external("PyObject_CallNoArgs", 1)
_drop = external("Py_DecRef", 1, returns=False)


class Meter(Struct):
    work: int
    next_poll: int
    is_stopped: bool
    must_stop: int  #: a Python function, which returns `go_on` while there is time
    go_on: int
    thread: int  #: CPython's thread state, while the GIL is released
    memory_left: int
    words: Row[int]  #: a null row, to read headers through


@kernel
def start_meter(meter: Meter, must_stop: int, go_on: int, memory: int) -> None:
    meter.must_stop, meter.go_on, meter.memory_left = must_stop, go_on, memory
    meter.next_poll = POLL_WORK
    meter.thread = _release_gil()


@kernel
def stop_meter(meter: Meter) -> None:
    _take_gil(meter.thread)


@kernel
def _poll(meter: Meter) -> None:
    """Ask Python, which also runs its signal handlers. An exception stays set for the caller."""
    _take_gil(meter.thread)
    answer = _call(meter.must_stop)
    meter.is_stopped = answer != meter.go_on
    _drop(answer)
    meter.thread = _release_gil()
    meter.next_poll = meter.work + POLL_WORK


@kernel
def spend(meter: Meter, work: int) -> bool:
    """Count work, and say whether the search may go on."""
    meter.work += work
    if meter.work >= meter.next_poll and not meter.is_stopped:
        _poll(meter)
    return not meter.is_stopped


@kernel
def _size(meter: Meter, block: int) -> int:
    return moved(meter.words, block - _HEADER)[0] if block else 0


@kernel
def _grown(meter: Meter, block: int, needed: int, is_charged: bool) -> int:
    held = _size(meter, block)
    size = max(needed + needed // 2, 1024) if is_charged else needed
    if is_charged:
        size = min(size, needed + (held + meter.memory_left - needed) // 4)
        if size < needed:
            return block
    start = _realloc(block - _HEADER if block else 0, size + _HEADER)
    if start == 0:
        return block
    header = moved(meter.words, start)
    header[0], header[1] = size, size * is_charged
    meter.memory_left -= (size - held) * is_charged
    return start + _HEADER


@kernel
def _released(meter: Meter, block: int) -> int:
    if block:
        meter.memory_left += moved(meter.words, block - _HEADER)[1]
        _free(block - _HEADER)
    return 0


@generic
def holds(meter: Meter, row: Row[Any], count: int) -> bool:
    return _size(meter, address(row)) >= count * entry_size(row)


@generic
def grown(meter: Meter, row: AnyRow, count: int, is_charged: bool) -> AnyRow:
    """The row with room for `count` entries, or as it was if there is no memory: ask `holds`.

    States are charged to the memory limit. Rows as long as the items are not.
    """
    if holds(meter, row, count):
        return row
    return moved(row, _grown(meter, address(row), count * entry_size(row), is_charged))


@generic
def released(meter: Meter, row: AnyRow) -> AnyRow:
    return moved(row, _released(meter, address(row)))
