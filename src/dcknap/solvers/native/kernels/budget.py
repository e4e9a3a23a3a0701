"""The budget of a call: work, time and memory.

Work is counted in states or items visited. Every choice of the search depends on work alone, never
on the clock, so a call that reaches no limit gives the same answer on any machine.
"""

import sys
from typing import Any, TypeVar

from .dialect import (
    Pointer,
    Struct,
    address,
    entry_size,
    external,
    generic,
    kernel,
    pointer_at,
    pointer_fields,
)

AnyPointer = TypeVar("AnyPointer", bound=Pointer[Any])

#: A few milliseconds of work. No loop over states runs longer without calling `spend`.
#: More overruns short time limits where fresh memory is slow; less takes the GIL more often.
POLL_WORK = 2**18
_HEADER = 32  # the bytes before a block, which say how much was charged for it
_HUGE = 2**22

_realloc = external("realloc", 2)
_free = external("free", 1, returns=False)
_new_thread = external("PyThread_start_new_thread", 2)
_release_gil = external("PyEval_SaveThread", 0)
_take_gil = external("PyEval_RestoreThread", 1, returns=False)
_call = external("PyObject_CallNoArgs", 1)
_drop = external("Py_DecRef", 1, returns=False)


class Budget(Struct):
    work: int
    next_poll: int
    is_stopped: bool
    must_stop: int  #: a Python function, which returns `go_on` while there is time
    go_on: int
    thread: int  #: CPython's thread state, while the GIL is released
    memory_left: int
    was_refused: bool  #: some memory, since the last call of `got_memory`
    workers: int  #: the threads that may run at once
    lock: int  #: of a job in a thread of its own: see `threads.py`
    allowed_work: int  #: likewise
    words: Pointer[int]  #: a null pointer, to read headers through


@kernel
def start_budget(budget: Budget, must_stop: int, go_on: int, memory: int) -> None:
    """Release the GIL, until `stop_budget`."""
    budget.must_stop, budget.go_on, budget.memory_left = must_stop, go_on, memory
    budget.next_poll = POLL_WORK
    budget.thread = _release_gil()


@kernel
def stop_budget(budget: Budget) -> None:
    _take_gil(budget.thread)


@kernel
def ask(budget: Budget, function: int) -> None:
    """Call a Python function like `must_stop`. An exception stays set for the caller.

    Python runs its signal handlers meanwhile. Once the search is stopped, nothing is called.
    """
    if budget.is_stopped:
        return
    _take_gil(budget.thread)
    answer = _call(function)
    budget.is_stopped = answer != budget.go_on
    _drop(answer)
    budget.thread = _release_gil()


@kernel
def start_thread(budget: Budget, function: int, argument: int) -> bool:
    """Call a C function in a new thread, and return whether that could be started."""
    _take_gil(budget.thread)
    identity = _new_thread(function, argument)
    budget.thread = _release_gil()
    return identity & 0xFFFFFFFF != 0xFFFFFFFF


@kernel
def spend(budget: Budget, work: int) -> bool:
    """Count work, and return whether the search may go on. Time limits and Ctrl-C act here."""
    budget.work += work
    if budget.work >= budget.next_poll:
        budget.next_poll = budget.work + POLL_WORK
        ask(budget, budget.must_stop)
    return not budget.is_stopped


if sys.platform == "linux":
    _madvise = external("madvise", 3)
    _usable_size = external("malloc_usable_size", 1)

    @kernel
    def _ask_for_huge_pages(start: int) -> None:
        """They save most page faults. Advice for only a part of a block would make it be copied."""
        _madvise(start & -4096, (start & 4095) + _usable_size(start), 14)

else:

    @kernel
    def _ask_for_huge_pages(start: int) -> None:
        return


@kernel
def _resized(
    budget: Budget, block: int, held: int, needed: int, is_charged: bool
) -> tuple[int, int]:
    """The address and the bytes of a block after growing it, or as they were if that fails."""
    size = needed
    if is_charged:  # with room to grow, though never the last of the memory
        most = needed + (held + budget.memory_left - needed) // 4
        size = min(max(needed + needed // 2, 1024), most)
    start = _realloc(block - _HEADER if block else 0, size + _HEADER) if size >= needed else 0
    if start == 0:
        budget.was_refused = True
        return block, held
    if is_charged and size >= _HUGE:
        _ask_for_huge_pages(start)
    header = pointer_at(budget.words, start, 1)
    budget.memory_left += (header[0] if block else 0) - size * is_charged
    header[0] = size * is_charged
    return start + _HEADER, size


@generic
def grown(budget: Budget, array: AnyPointer, count: int, is_charged: bool) -> AnyPointer:
    """The array with room for `count` entries, or as it was: ask `got_memory` which.

    It keeps its entries. States are charged to the memory limit; copies of the items are not.
    """
    if len(array) >= count:
        return array
    each = entry_size(array)
    block, size = _resized(budget, address(array), len(array) * each, count * each, is_charged)
    return pointer_at(array, block, size // each)


@kernel
def got_memory(budget: Budget) -> bool:
    """Whether every call of `grown` has succeeded since this was last asked."""
    was_refused, budget.was_refused = budget.was_refused, False
    return not was_refused


@generic
def released(budget: Budget, array: AnyPointer) -> AnyPointer:
    """Free an array that came from `grown`, and return an empty one."""
    if address(array):
        budget.memory_left += pointer_at(budget.words, address(array) - _HEADER, 1)[0]
        _free(address(array) - _HEADER)
    return pointer_at(array, 0, 0)


@generic
def release(budget: Budget, struct: Struct) -> None:
    """Free all arrays of a struct, and leave them empty. Each must have come from `grown`."""
    for field in pointer_fields(struct):
        words = pointer_at(budget.words, field, 2)
        released(budget, pointer_at(words, words[0], 0))
        words[0] = words[1] = 0
