"""A heuristic: pruned enumeration of the core, again and again, in other orders and ever longer.

The kernel lists all choices whose costs in `entropy_model.py` stay within a margin of those that a
narrow beam search keeps. That reaches as far as a beam of millions, and needs no memory for it.
"""

from collections.abc import Iterator

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.solvers.general.calls import LANES, SLICE, Outcome, Task, call, pointers
from dcknap.solvers.general.core import Core
from dcknap.solvers.general.entropy_model import Levels, Model
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.linear import Relaxed

_MOST_ROWS = 90  # the model's cost grows with their cube, and its normal law fits ever less
_WORK_A_LEVEL, _WORK_TO_MODEL_A_LEVEL = 4, 100_000
_GROWTH, _LONG_WORK, _LONG_GROWTH = 3.0, 500 * SLICE, 1.2
_AIMS = (0.7, 1.1)  # the loss that a run aims at, in gaps between incumbent and relaxed value


def enumerations(best: Incumbent, relaxed: Relaxed, random: np.random.Generator) -> Iterator[int]:
    """Offer ever better solutions, and yield each slice's work. It ends only if it has no core."""
    if relaxed.program.height > _MOST_ROWS:
        return
    core, value = Core(relaxed), relaxed.duals.value
    if not len(core.demands):
        return
    model = Model(core, core.multipliers, value - core.fixed_price)
    work, aim, guess = float(SLICE), 0.3, core.likely_gap
    while True:
        gap = max(min(best.price - value, guess), 1.0)
        guess *= 2
        try:
            with np.errstate(all="ignore"):
                levels = model.levels(aim * gap, random)
                thresholds = levels.thresholds()
        except (np.linalg.LinAlgError, ValueError):  # at this temperature the model is degenerate
            yield len(core.prices) * _WORK_TO_MODEL_A_LEVEL
        else:
            yield len(thresholds) * _WORK_TO_MODEL_A_LEVEL
            yield from _Run(best, core, levels).deepened(thresholds, work)
        if best.price - value < 0.6 * gap:  # while the gap falls fast, short runs will do
            aim = 0.6
        else:
            aim = random.uniform(*_AIMS)
            work *= _GROWTH if work < _LONG_WORK else _LONG_GROWTH


class _Run:
    """The kernel's arrays for one order of a core's flips."""

    def __init__(self, best: Incumbent, core: Core, levels: Levels) -> None:
        self._best, self._core, self._flips = best, core, levels.flips
        flips, count = levels.flips, len(levels.pulls)
        self._paid = core.fixed_price + int(core.prices[flips.base].sum())
        # Levels that are no flips come first, to fill the lanes. The very first starts a search.
        self._blanks = blanks = LANES - count % LANES
        size = blanks + count

        def padded(values: np.ndarray, blank: float = 0) -> np.ndarray:
            return np.insert(values, [0] * blanks, blank, axis=0)

        couplings = np.zeros((size, size))
        couplings[0, blanks:] = levels.pulls
        couplings[blanks:, blanks:] = -np.einsum("ki,li->kl", levels.changes, levels.directions)
        self._thresholds, self._cursor = np.full(size, np.inf), np.zeros(3, dtype=np.int64)
        self._made = np.zeros(size + 1, dtype=np.int64)
        self._waiting = np.empty(2 * (size + 1) ** 2, dtype=np.int64)
        changed = padded(flips.changed)
        self._arrays = (
            couplings,
            padded(levels.quadratic),
            padded(levels.linear),
            padded(levels.flipping, np.inf),
            self._thresholds,
            padded(flips.changes(core.prices)),
            padded(flips.changes(core.capacities)),
            changed if (core.group_of >= 0).any() else changed[:0],
            core.demands - core.capacities[flips.base].sum(axis=0),
            np.zeros((size + 1, size)),
            self._made,
            self._waiting,
            self._cursor,
        )
        self._pointers = pointers(self._arrays)

    def deepened(self, thresholds: Floats, work: float) -> Iterator[int]:
        """Enumerate with wider margins until one takes about `work`. Yield each slice's work."""
        margin, step, before = 0.0, 0.0, 0
        for _ in range(8):
            done = 0
            for spent in self._slices(thresholds + margin):
                yield spent
                if (done := done + spent) > 3 * work:
                    return
            if done > work / 3:
                return
            # The work grows exponentially with the margin. Short runs measure how fast.
            slope = max(np.log(done / before) / step, 0.5) if step else 1.0
            step = np.log(work / done) / slope
            step = step if done > work / 30 else min(step - 2.5 / slope, 2.5)
            margin, before = margin + step, done

    def _slices(self, thresholds: Floats) -> Iterator[int]:
        cursor = self._cursor
        self._thresholds[self._blanks :], self._waiting[:4], cursor[0] = thresholds, 0, 1
        while cursor[0]:
            cursor[2], ceiling = 0, self._best.price - self._paid
            outcome = call(Task.ENUMERATE, [*self._pointers, ceiling], SLICE // _WORK_A_LEVEL)
            if outcome == Outcome.FOUND:
                chosen = self._flips.made(self._made[2 : cursor[1] + 1] - self._blanks)
                self._best.offer(self._core.copies(chosen))
            yield int(cursor[2]) * _WORK_A_LEVEL
