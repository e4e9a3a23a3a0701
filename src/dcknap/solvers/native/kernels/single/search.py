"""The exact search: cheap methods first, and costlier ones as the work grows.

1. A core, for about as much work as reading the items took. That solves most problems.
2. Items that cannot change are closed, and common divisors used (`reduction.py`).
3. If bounds on the cardinality are much tighter, the problem splits in two cases.
4. Each case's core and its second list (`meet_in_the_middle.py`) take turns with the decision
   diagrams and the four lists (`schedule.py`). They all share the incumbent and the bound.
5. If Gomory's cut closes most of the items, the search begins again at 2.
"""

from ..budget import ask
from ..dialect import Struct, kernel, new
from .cardinality import Case, count_charges, split_by_cardinality
from .core import Core, advance, is_open, solve_briefly, start_core, tighten
from .cover import Cover, write_cover
from .gomory_cut import Cut, close_by_cut, find_cut
from .knapsack import Knapsack, is_solved
from .meet_in_the_middle import meet_in_the_middle
from .reduction import reduce, usable_capacity
from .relaxation import relax, relaxed_bound
from .schedule import Schedule, continue_turn, is_exhausted, release_schedule, start_turn
from .states import release_states

_FIRST_EFFORT = 2  # the first core's work for each item
_FIRST_TURN = 5_000  # the work of a case's first turn; each later one is half as long again
#: The other methods wait until a turn of the core has this much work, in all and for each item.
_LONG_TURN, _LONG_TURN_AN_ITEM = 2**15, 32
_FEW_ITEMS = 32  # up to so many, finding the weights' common divisor costs more than it saves


class KnapsackSearch(Struct):
    """All that the search of one knapsack keeps between its steps."""

    knapsack: Knapsack
    core: Core
    schedule: Schedule
    cut: Cut
    cut_target: int  #: the target at which the cut was last tried; zero before it is found
    has_shrunk: bool  #: the cut has closed items, so the cores are void
    give_up: int  #: the budget's work at which to leave this knapsack unproven
    cover: Cover
    report: int  #: this and `quiet_work` are those of `batch.Call`
    quiet_work: int
    reported_gap: int


@kernel
def _may_go_on(search: KnapsackSearch) -> bool:
    budget = search.knapsack.budget
    return not is_solved(search.knapsack) and not budget.is_stopped and budget.work < search.give_up


@kernel
def _report(search: KnapsackSearch) -> None:
    """Show the caller the incumbent and the bound, if either is better than at the last report."""
    knapsack, gap = search.knapsack, search.knapsack.bound - search.knapsack.incumbent
    is_due = search.report != 0 and knapsack.budget.work >= search.quiet_work
    if is_due and gap != search.reported_gap and not is_solved(knapsack):
        search.reported_gap = gap
        write_cover(search.cover, knapsack)
        ask(knapsack.budget, search.report)


@kernel
def _try_cut(search: KnapsackSearch) -> None:
    """Find the cut once, and try it at each new target if it closes an eighth of the gap."""
    knapsack, cut = search.knapsack, search.cut
    if search.cut_target == 0:
        find_cut(knapsack, search.schedule.pool.relaxation, cut)
    is_strong = 8 * cut.loss > cut.ceiling - knapsack.target
    if knapsack.target != search.cut_target and is_strong:
        search.has_shrunk = close_by_cut(knapsack, cut)
    search.cut_target = knapsack.target


@kernel
def _long_turn(search: KnapsackSearch, work: int) -> None:
    knapsack = search.knapsack
    _try_cut(search)
    if _may_go_on(search) and not search.has_shrunk:
        start_turn(knapsack, search.schedule, work, search.core.bound)
        while _may_go_on(search) and continue_turn(knapsack, search.schedule):
            _report(search)


@kernel
def _solve_case(search: KnapsackSearch, case: Case, other: Case) -> None:
    """Lower the case's bound until it is below the target, or all methods are at a limit."""
    knapsack, core = search.knapsack, search.core
    if case.bound < knapsack.target or search.has_shrunk or not _may_go_on(search):
        return
    relax(knapsack, core.relaxation, case.multiplier, case.cardinality)
    start_core(knapsack, core, case.bound)
    work = _FIRST_TURN
    while True:
        started = knapsack.budget.work
        advance(knapsack, core, work)
        meet_in_the_middle(knapsack, core)
        if core.is_stuck:
            release_states(knapsack.budget, core.states)
        elif is_open(knapsack, core):
            tighten(knapsack, core)
        case.bound = core.bound
        knapsack.bound = min(knapsack.bound, max(case.bound, other.bound))
        _report(search)
        if not is_open(knapsack, core) or not _may_go_on(search):
            return
        spent = max(work, knapsack.budget.work - started)  # one step can outlast a turn by far
        if spent >= max(_LONG_TURN, _LONG_TURN_AN_ITEM * (knapsack.stop - knapsack.start)):
            _long_turn(search, spent)
        if search.has_shrunk or (core.is_stuck and is_exhausted(search.schedule)):
            return
        work = min(work + work // 2, 2**40)


@kernel
def _solve_hard(search: KnapsackSearch) -> None:
    knapsack, relaxation = search.knapsack, search.core.relaxation
    search.has_shrunk, search.cut_target = False, 0
    reduce(knapsack, relaxation)
    most_units = count_charges(knapsack, search.core)
    relax(knapsack, relaxation, 0, 0)
    knapsack.bound = min(knapsack.bound, relaxed_bound(relaxation))
    if not _may_go_on(search):
        return
    search.schedule.pool.relaxation = relaxation
    first, second = new(Case), new(Case)
    if not split_by_cardinality(knapsack, relaxation, most_units, first, second):
        first.multiplier, first.bound, second.bound = 0, knapsack.bound, -1
    if second.bound > first.bound:
        first, second = second, first
    knapsack.bound = first.bound
    _solve_case(search, first, second)
    _solve_case(search, second, first)
    release_schedule(knapsack.budget, search.schedule)


@kernel
def pack(search: KnapsackSearch, count: int, capacity: int) -> None:
    """Solve the knapsack of the first `count` items. Afterwards `bound` holds for every packing."""
    knapsack = search.knapsack
    if count > _FEW_ITEMS:
        capacity = usable_capacity(knapsack.items, 0, count, capacity)
    solve_briefly(knapsack, search.core, count, capacity, _FIRST_EFFORT)
    _report(search)
    while _may_go_on(search):
        _solve_hard(search)
        if not search.has_shrunk:
            break
        relax(knapsack, search.core.relaxation, 0, 0)
    if is_solved(knapsack):
        knapsack.bound = knapsack.incumbent
    else:
        knapsack.bound -= (knapsack.bound - knapsack.target) % max(knapsack.profit_gcd, 1)
