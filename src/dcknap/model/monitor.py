"""Following a search: the best solution so far, for `gap`, `callback`, Ctrl-C and a display."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from dcknap.model.problem import Problem
from dcknap.model.solution import Solution
from dcknap.model.trimming import trimmed

Listener = Callable[[Solution], object]
_WATCHER: ContextVar[Listener | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Listener) -> Iterator[None]:
    """Within the block, a long solve calls `watcher` with each better objective or bound.

    Unlike a callback, it cannot stop a search, and changes nothing in how one runs.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


class Monitor:
    """Keeps the best of what the solvers report, and tells them when to stop.

    Costs and bounds are in the problem's whole units. A choice counts only if it meets the
    caller's own values. Once stopped, it stays stopped, and the callback is not called again.
    """

    choice: Any = None
    cost = 0
    bound: int | None = None
    is_stopped = False

    def __init__(
        self, problem: Problem, solver: str, gap: float | None, callback: Listener | None
    ) -> None:
        self.problem, self.solver, self.gap, self.callback = problem, solver, gap, callback
        self.watcher = _WATCHER.get()

    def __call__(self, choice: Any, bound: int) -> bool:
        """Take a solver's report, as `Limits.reported` passes it on. Return whether to stop."""
        is_tighter = self.bound is None or bound > self.bound
        self.bound = bound if is_tighter else self.bound
        is_better = choice is not None and self.keep(choice)
        is_heard = self.gap or self.callback is not None or self.watcher is not None
        if is_heard and (is_better or is_tighter) and not self.is_stopped and (best := self.best()):
            if self.watcher is not None:
                self.watcher(best)
            is_enough = is_better and self.callback is not None and bool(self.callback(best))
            self.is_stopped = is_enough or bool(self.gap and best.gap <= self.gap)
        return self.is_stopped

    def keep(self, choice: Any) -> bool:
        """Keep a copy of `choice` if it is allowed, and better than all before it."""
        cost = self.problem.cost(choice)
        if (self.choice is not None and cost >= self.cost) or not self.problem.allows(choice):
            return False
        self.choice, self.cost = choice.copy(), cost
        return True

    def best(self) -> Solution | None:
        if self.choice is None or self.bound is None:
            return None
        choice = trimmed(self.problem, self.choice)
        return self.problem.solution(choice, max(0, self.cost - self.bound), self.solver)

    def finished(self, choice: Any, excess: int) -> Solution:
        """The better of the search's final `choice` and the best one that it reported earlier.

        `choice` costs at most `excess` units more than the optimum. If it is the better one, the
        callback gets it too.
        """
        problem, is_new = self.problem, True
        if self.bound is not None:  # something was reported
            cost = problem.cost(choice)
            is_new = self.choice is None or cost < self.cost
            if excess > 0 and not is_new and self.cost < problem.cost(choice, low=True):
                excess = max(0, excess - (problem.cost(choice, low=True) - self.cost))
                choice, cost = self.choice, self.cost
            excess = min(excess, max(0, cost - self.bound))
        solution = problem.solution(trimmed(problem, choice), excess, self.solver)
        if is_new and self.callback is not None and not self.is_stopped:
            self.callback(solution)
        return solution
