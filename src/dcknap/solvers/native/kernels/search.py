"""The exact search: cheap methods first, and dearer ones as the work grows.

1. A core, for about as much work as reading the items took. That solves most problems.
2. Items that cannot change are closed, and common divisors used (`reduction.py`).
3. If bounds on the cardinality are much tighter, the problem splits in two cases.
4. Each case's core, its second list (`halves.py`) and the sweeps take turns. They share the best
   packing and the bound.
"""

from dcknap.solvers.native.kernels.cardinality import Case, split_by_cardinality
from dcknap.solvers.native.kernels.core import (
    Core,
    advance,
    is_open,
    solve_briefly,
    start_core,
    tighten,
)
from dcknap.solvers.native.kernels.dialect import Struct, kernel, new
from dcknap.solvers.native.kernels.halves import meet
from dcknap.solvers.native.kernels.knapsack import Knapsack, is_solved
from dcknap.solvers.native.kernels.premiums import count_premiums
from dcknap.solvers.native.kernels.reduction import reduce
from dcknap.solvers.native.kernels.relaxation import relax, relaxed_bound
from dcknap.solvers.native.kernels.states import release_states
from dcknap.solvers.native.kernels.sweeps import Sweeps, release_sweeps, start_sweeps, sweep

_FIRST_EFFORT = 2
_FIRST_TURN = 5_000
_SWEEP_WORK_AN_ITEM = 64  # less than this does not complete one sweep


class Search(Struct):
    knapsack: Knapsack
    core: Core
    sweeps: Sweeps
    give_up: int  #: the meter's work at which to leave this knapsack unproven


@kernel
def _may_go_on(search: Search) -> bool:
    meter = search.knapsack.meter
    return not is_solved(search.knapsack) and not meter.is_stopped and meter.work < search.give_up


@kernel
def _sweep_turn(search: Search, work: int) -> None:
    """Sweep for a share of the core's last `work`: a large one for as long as sweeps help."""
    knapsack, sweeps = search.knapsack, search.sweeps
    if sweeps.is_stuck:
        return
    if sweeps.count == 0:
        if work < _SWEEP_WORK_AN_ITEM * (knapsack.stop - knapsack.start):
            return
        start_sweeps(knapsack, sweeps)
    sweep(knapsack, sweeps, 3 * work if sweeps.is_helping else work // 3)
    if sweeps.is_stuck:
        release_sweeps(knapsack.meter, sweeps)


@kernel
def _solve_case(search: Search, case: Case, other: Case) -> None:
    """Lower the case's bound until it is below the target, or both methods are at a limit."""
    knapsack, core = search.knapsack, search.core
    if case.bound < knapsack.target or not _may_go_on(search):
        return
    relax(knapsack, core.relaxation, case.toll, case.quota)
    start_core(knapsack, core, case.bound)
    work = _FIRST_TURN
    while True:
        started = knapsack.meter.work
        advance(knapsack, core, work)
        meet(knapsack, core)
        if core.is_stuck:
            release_states(knapsack.meter, core.states)
        elif is_open(knapsack, core):
            tighten(knapsack, core)
        case.bound = core.bound
        knapsack.bound = min(knapsack.bound, max(case.bound, other.bound))
        is_stuck = core.is_stuck and search.sweeps.is_stuck
        if is_stuck or not is_open(knapsack, core) or not _may_go_on(search):
            return
        _sweep_turn(search, max(work, knapsack.meter.work - started))
        work = min(work + work // 2, 2**40)


@kernel
def _solve_hard(search: Search) -> None:
    knapsack, relaxation = search.knapsack, search.core.relaxation
    reduce(knapsack, relaxation)
    most_units = count_premiums(knapsack, search.core)
    relax(knapsack, relaxation, 0, 0)
    knapsack.bound = min(knapsack.bound, relaxed_bound(relaxation))
    if not _may_go_on(search):
        return
    first, second = new(Case), new(Case)
    if not split_by_cardinality(knapsack, relaxation, most_units, first, second):
        first.toll, first.bound, second.bound = 0, knapsack.bound, -1
    if second.bound > first.bound:
        first, second = second, first
    knapsack.bound = first.bound
    search.sweeps.is_stuck = False
    _solve_case(search, first, second)
    _solve_case(search, second, first)
    release_sweeps(knapsack.meter, search.sweeps)


@kernel
def pack(search: Search, count: int, capacity: int) -> None:
    """Solve the knapsack of the first `count` items; afterwards its bound is on every packing."""
    knapsack = search.knapsack
    solve_briefly(knapsack, search.core, count, capacity, _FIRST_EFFORT)
    if _may_go_on(search):
        _solve_hard(search)
    if is_solved(knapsack):
        knapsack.bound = knapsack.best
    else:
        knapsack.bound -= (knapsack.bound - knapsack.target) % max(knapsack.grain, 1)
