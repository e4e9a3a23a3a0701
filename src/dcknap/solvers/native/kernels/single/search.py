"""The exact search: cheap methods first, and costlier ones as the work grows.

1. A core, for about as much work as reading the items took. That solves most problems.
2. Items that cannot change are closed, and common divisors used (`reduction.py`).
3. If bounds on the cardinality are much tighter, the problem splits in two cases.
4. Each case's core takes turns with the decision diagrams and the four lists. They all share the
   incumbent and the bound. The method that suits the items gets most of the work, which decides
   only how soon the search ends.
5. If Gomory's cut closes most of the items, the search begins again at 2.
"""

from ..budget import ask, release
from ..dialect import Struct, kernel, new
from .cardinality import Case, count_charges, split_by_cardinality
from .core import Core, advance, is_open, meet_in_the_middle, solve_briefly, start_core
from .cover import Cover, write_cover
from .decision_diagrams import Diagrams, refine, start_diagrams
from .gomory_cut import Cut, close_by_cut, find_cut
from .knapsack import Knapsack, is_solved
from .reduction import reduce, usable_capacity
from .relaxation import relax, relaxed_bound
from .schroeppel_shamir import FourLists, match_lists
from .subproblem import Pool, fill_pool

_FIRST_EFFORT = 2  # the first core's work for each item
_FIRST_TURN = 5_000  # the work of a case's first turn; each later one is half as long again
#: The other methods wait until a turn of the core has this much work, in all and for each item.
_LONG_TURN, _LONG_TURN_AN_ITEM = 2**15, 32
_FEW_ITEMS = 32  # up to so many, finding the weights' common divisor costs more than it saves
#: A method that suits the items gets this many times the core's work.
_FAVOUR = 16
#: After a core's turn of `_LATE_TURN` work it gets more still, as it can use a second thread.
_LATE_TURN, _LATE_FAVOUR = 2**19, 64
#: Diagrams that neither suit the items nor have the best bound get the core's work divided by this.
_DISFAVOUR = 8
#: The four lists start only on near subset sums, where little else helps, so they get extra.
_LISTS_EXTRA = 4
#: The diagrams suit the items if the break item weighs this many times `Diagrams.spread`.
_GROUPED = 16


class _Rivals(Struct):
    """The methods that take turns with the core. They serve both cases, until the items change."""

    has_started: bool
    pool: Pool
    cut: Cut
    cut_target: int  #: the target at which the cut was last tried
    has_shrunk: bool  #: the cut has closed items, so the cores are void
    diagrams: Diagrams
    diagram_credit: int  #: the work that the diagrams may still do; below zero if they overdrew
    lists: FourLists
    list_credit: int


class KnapsackSearch(Struct):
    """All that the search of one knapsack keeps between its steps."""

    knapsack: Knapsack
    core: Core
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
def _try_cut(knapsack: Knapsack, rivals: _Rivals) -> None:
    """Find the cut once, and try it at each new target if it closes an eighth of the gap."""
    if rivals.cut_target == 0:
        find_cut(knapsack, rivals.pool.relaxation, rivals.cut)
    is_strong = 8 * rivals.cut.loss > rivals.cut.ceiling - knapsack.target
    if knapsack.target != rivals.cut_target and is_strong:
        rivals.has_shrunk = close_by_cut(knapsack, rivals.cut)
    rivals.cut_target = knapsack.target


@kernel
def _rivals_turn(search: KnapsackSearch, rivals: _Rivals, work: int) -> None:
    """Give the four lists and the diagrams their shares, after a core's turn that took `work`."""
    knapsack, pool, diagrams, lists = search.knapsack, rivals.pool, rivals.diagrams, rivals.lists
    if not rivals.has_started:
        fill_pool(knapsack, pool)
        rivals.has_started = True
        diagrams.is_stuck = lists.is_stuck = pool.count == 0
        if pool.count:
            start_diagrams(knapsack, pool, diagrams)
    favoured = work * (_FAVOUR if work < _LATE_TURN else _LATE_FAVOUR)
    is_leading = diagrams.bound < search.core.bound
    is_grouped = _GROUPED * diagrams.spread < pool.relaxation.slope.weight
    if is_grouped and is_leading:
        share = favoured
    elif is_grouped or is_leading:
        share = work
    else:
        share = work // _DISFAVOUR
    budget, has_more = knapsack.budget, not lists.is_stuck
    pause = budget.work + rivals.list_credit + _LISTS_EXTRA * favoured
    while has_more and budget.work < pause and _may_go_on(search):
        has_more = match_lists(knapsack, pool, lists)
        _report(search)
    rivals.list_credit = min(pause - budget.work, 0)
    pause = budget.work + rivals.diagram_credit + share
    while not diagrams.is_stuck and budget.work < pause and _may_go_on(search):
        refine(knapsack, pool, diagrams)
        budget.work += 1  # a slice may have no items
        _report(search)
    rivals.diagram_credit = min(pause - budget.work, 0)


@kernel
def _solve_case(search: KnapsackSearch, rivals: _Rivals, case: Case, other: Case) -> None:
    """Lower the case's bound until it is below the target, or all methods are at a limit."""
    knapsack, core = search.knapsack, search.core
    if case.bound < knapsack.target or rivals.has_shrunk or not _may_go_on(search):
        return
    relax(knapsack, core.relaxation, case.multiplier, case.cardinality)
    start_core(knapsack, core, case.bound)
    work = _FIRST_TURN
    while True:
        started = knapsack.budget.work
        advance(knapsack, core, work)
        if core.is_stuck:
            release(knapsack.budget, core.states)
        elif is_open(knapsack, core):
            meet_in_the_middle(knapsack, core)
        case.bound = core.bound
        knapsack.bound = min(knapsack.bound, max(case.bound, other.bound))
        _report(search)
        if not is_open(knapsack, core) or not _may_go_on(search):
            return
        spent = max(work, knapsack.budget.work - started)  # one step can outlast a turn by far
        if spent >= max(_LONG_TURN, _LONG_TURN_AN_ITEM * (knapsack.stop - knapsack.start)):
            _try_cut(knapsack, rivals)
            if rivals.has_shrunk or not _may_go_on(search):
                return
            _rivals_turn(search, rivals, spent)
        if core.is_stuck and rivals.diagrams.is_stuck and not rivals.lists.is_matching:
            return
        work = min(work + work // 2, 2**40)


@kernel
def _solve_hard(search: KnapsackSearch) -> bool:
    """Take steps 2 to 4. Return whether the cut has closed items, so that they begin again."""
    knapsack, relaxation = search.knapsack, search.core.relaxation
    reduce(knapsack, relaxation)
    most_units = count_charges(knapsack, search.core)
    relax(knapsack, relaxation, 0, 0)
    knapsack.bound = min(knapsack.bound, relaxed_bound(relaxation))
    if not _may_go_on(search):
        return False
    rivals, first, second = new(_Rivals), new(Case), new(Case)
    plain = rivals.pool.relaxation
    plain.profit, plain.room, plain.slope = relaxation.profit, relaxation.room, relaxation.slope
    if not split_by_cardinality(knapsack, relaxation, most_units, first, second):
        first.multiplier, first.bound, second.bound = 0, knapsack.bound, -1
    if second.bound > first.bound:
        first, second = second, first
    knapsack.bound = first.bound
    _solve_case(search, rivals, first, second)
    _solve_case(search, rivals, second, first)
    release(knapsack.budget, rivals)
    return rivals.has_shrunk


@kernel
def pack(search: KnapsackSearch, count: int, capacity: int) -> None:
    """Solve the knapsack of the first `count` items. Afterwards `bound` holds for every packing."""
    knapsack = search.knapsack
    if count > _FEW_ITEMS:
        capacity = usable_capacity(knapsack.items, 0, count, capacity)
    solve_briefly(knapsack, search.core, count, capacity, _FIRST_EFFORT)
    _report(search)
    while _may_go_on(search) and _solve_hard(search):
        relax(knapsack, search.core.relaxation, 0, 0)
    if is_solved(knapsack):
        knapsack.bound = knapsack.incumbent
    else:
        knapsack.bound -= (knapsack.bound - knapsack.target) % max(knapsack.profit_gcd, 1)
