"""Sharing the work on a hard knapsack between the core, the diagrams and the four lists.

After each long turn of the core, the other two methods get a turn. Its length is a multiple of the
core's, and is large where the items are of the kind that the method is made for. The shares decide
only how soon the search ends, never its result's value.
"""

from ..budget import Budget, released
from ..dialect import Struct, kernel
from .decision_diagrams import Diagrams, refine, release_diagrams, start_diagrams
from .knapsack import Knapsack
from .schroeppel_shamir import FourLists, match_lists, release_lists
from .subproblem import Pool, fill_pool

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


class Schedule(Struct):
    pool: Pool
    diagrams: Diagrams
    lists: FourLists
    has_started: bool
    diagram_credit: int  #: the work that the diagrams may still do in this turn
    list_credit: int


@kernel
def release_schedule(budget: Budget, schedule: Schedule) -> None:
    if schedule.has_started:
        schedule.pool.items, schedule.pool.count = released(budget, schedule.pool.items), 0
        release_diagrams(budget, schedule.diagrams)
        release_lists(budget, schedule.lists)
    schedule.has_started = False


@kernel
def is_exhausted(schedule: Schedule) -> bool:
    """Whether neither method can do more, as long as the incumbent stays the same."""
    lists_are_idle = schedule.lists.is_stuck or not schedule.lists.is_matching
    return schedule.has_started and schedule.diagrams.is_stuck and lists_are_idle


@kernel
def _start(knapsack: Knapsack, schedule: Schedule) -> None:
    fill_pool(knapsack, schedule.pool)
    schedule.has_started, schedule.diagram_credit, schedule.list_credit = True, 0, 0
    schedule.lists.attempt = 0
    schedule.diagrams.is_stuck = schedule.lists.is_stuck = schedule.pool.count == 0
    if schedule.pool.count:
        start_diagrams(knapsack, schedule.pool, schedule.diagrams)


@kernel
def start_turn(knapsack: Knapsack, schedule: Schedule, work: int, core_bound: int) -> None:
    """Give each method its credit, after a turn of the core that took `work`.

    A method that overdrew its last credit pays that back now.
    """
    if not schedule.has_started:
        _start(knapsack, schedule)
    is_leading = schedule.diagrams.bound < core_bound
    is_grouped = _GROUPED * schedule.diagrams.spread < schedule.pool.relaxation.slope.weight
    favoured = work * (_FAVOUR if work < _LATE_TURN else _LATE_FAVOUR)
    if is_grouped and is_leading:
        share = favoured
    elif is_grouped or is_leading:
        share = work
    else:
        share = work // _DISFAVOUR
    schedule.diagram_credit = min(schedule.diagram_credit, 0) + share
    schedule.list_credit = min(schedule.list_credit, 0) + _LISTS_EXTRA * favoured


@kernel
def continue_turn(knapsack: Knapsack, schedule: Schedule) -> bool:
    """Let a method with credit do one slice of work. False if the turn is over."""
    budget, lists, started = knapsack.budget, schedule.lists, knapsack.budget.work
    if schedule.list_credit > 0 and not lists.is_stuck:
        attempt = lists.attempt
        match_lists(knapsack, schedule.pool, lists)
        schedule.list_credit -= budget.work - started
        if lists.is_stuck:
            release_lists(budget, lists)
        elif not lists.is_matching and lists.attempt == attempt:  # the attempt declined to start
            schedule.list_credit = 0
        return True
    if schedule.diagram_credit > 0 and not schedule.diagrams.is_stuck:
        refine(knapsack, schedule.pool, schedule.diagrams)
        schedule.diagram_credit -= budget.work - started + 1
        return True
    return False
