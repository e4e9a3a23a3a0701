"""Running two jobs side by side. What they find does not depend on the number of workers."""

from collections.abc import Callable
from typing import Any, TypeVar, get_type_hints

from .arithmetic import LARGEST
from .budget import Budget, ask, start_thread
from .dialect import external, function_address, kernel

Pair = TypeVar("Pair")

_SHORT_WORK = 2**16  # less than this is done before a thread has started
_WAIT = 2_000  # microseconds between two looks at the clock

_new_lock = external("PyThread_allocate_lock", 0)
_free_lock = external("PyThread_free_lock", 1, returns=False)
_acquire = external("PyThread_acquire_lock_timed", 3)
_release = external("PyThread_release_lock", 1, returns=False)


@kernel
def _lend(budget: Budget, part: Budget, memory: int, work: int) -> None:
    part.work, part.next_poll, part.memory_left = 0, budget.next_poll - budget.work, memory
    part.must_stop, part.go_on, part.thread = budget.must_stop, budget.go_on, budget.thread
    part.is_stopped, part.allowed_work = budget.is_stopped, work


@kernel
def _take_back(budget: Budget, part: Budget, memory: int) -> None:
    if part.next_poll != LARGEST:
        budget.next_poll = budget.work + part.next_poll
    budget.work += part.work
    budget.memory_left += part.memory_left - memory
    budget.is_stopped |= part.is_stopped


@kernel
def _started(budget: Budget, helper: Budget, function: int, job: int) -> bool:
    """Start a thread, which holds `helper.lock` until it ends. False if there is none to have."""
    helper.lock = _new_lock()
    if helper.lock == 0:
        return False
    _acquire(helper.lock, 0, 0)
    helper.next_poll = LARGEST  # only the caller's thread asks Python
    if start_thread(budget, function, job):
        return True
    _release(helper.lock)
    _free_lock(helper.lock)
    return False


@kernel
def _join(budget: Budget, helper: Budget) -> None:
    while True:
        if budget.is_stopped:
            helper.is_stopped = True
        if _acquire(helper.lock, _WAIT, 0) & 1:
            break
        ask(budget, budget.must_stop)
    _release(helper.lock)
    _free_lock(helper.lock)


def paired(advance: Callable[[Pair, Any], None]) -> Callable[[Budget, Pair, int], None]:
    """Make a kernel that lets two jobs do some work each, at once if there are two workers.

    It calls `advance(pair, job)` for `pair.first` and `pair.second`. A job has a field `budget`,
    which is lent half of the memory, and pauses at its `allowed_work`. Neither job may write what
    the other reads. If the budget is stopped afterwards, the jobs may have been cut short.
    """
    pair_type: Any = next(iter(get_type_hints(advance).values()))

    def in_thread(pair: pair_type) -> None:
        advance(pair, pair.second)
        _release(pair.second.budget.lock)

    thread_function = function_address(in_thread)

    @kernel
    def advance_both(budget: Budget, pair: pair_type, work: int) -> None:
        first, second, memory = pair.first, pair.second, budget.memory_left // 2
        _lend(budget, first.budget, memory, work)
        _lend(budget, second.budget, memory, work)
        is_worthwhile = budget.workers > 1 and work >= _SHORT_WORK
        function, argument = thread_function(pair)
        is_threaded = is_worthwhile and _started(budget, second.budget, function, argument)
        advance(pair, first)
        _take_back(budget, first.budget, memory)
        if is_threaded:
            _join(budget, second.budget)
        else:
            _lend(budget, second.budget, memory, work)
            advance(pair, second)
        _take_back(budget, second.budget, memory)

    return advance_both
