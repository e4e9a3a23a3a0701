"""One axis of a panel: its range, its scale, and its ticks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.scale import LogTransform, SymmetricalLogTransform
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, SymmetricalLogLocator
from matplotlib.transforms import IdentityTransform, Transform
from numpy.typing import ArrayLike

from dcknap.model.arrays import Floats
from dcknap.render.canvas import width_of

#: A "symlog" axis is linear between zero and this.
_LINEAR_BELOW = 0.01
_MOST_DECIMALS = 6


class Axis:
    """It holds all finite `values`. Its scale is "symlog" where "log" would lose one of them.

    With `names`, those stand at 0, 1, 2 and so on, in place of numbers.
    """

    def __init__(
        self, values: Floats, scale: str, *, is_vertical: bool, names: Sequence[str] = ()
    ) -> None:
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
        self._is_vertical, self._names, self._ends = is_vertical, names, (low, high)
        self._is_whole = not is_vertical and not (values % 1).any()
        self._transform: Transform
        if scale == "linear" or not len(values):
            self._scale, self._transform = "linear", IdentityTransform()
            low, high = Locator().nonsingular(low, high)
            room = 0.05 * (high - low)
            self._limits = (-0.4, len(names) - 0.6) if names else (low - room, high + room)
        elif scale == "log" and low > 0:
            self._scale, self._transform = "log", LogTransform(10)
            room = max((high / low) ** 0.07, 1.1)
            self._limits = low / room, high * room
        else:
            self._scale, self._transform = "symlog", SymmetricalLogTransform(10, _LINEAR_BELOW, 0.5)
            self._limits = 2 * min(low, 0) - _LINEAR_BELOW / 3, 2 * max(high, _LINEAR_BELOW)

    def shares(self, values: ArrayLike) -> Floats:
        """Return where values lie, from 0 at the axis's lower end to 1 at its upper."""
        scaled = np.asarray(self._transform.transform_non_affine(np.append(self._limits, values)))
        scaled[np.isinf(scaled)] = np.nan  # such a point is left out
        return (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])

    def ticks(self, length: float) -> list[tuple[float, str]]:
        """Return each tick's share and text, for an axis of so many ems. No two numbers touch."""
        if self._names:
            return list(zip(self.shares(range(len(self._names))), self._names, strict=True))
        values = np.asarray(self._locator(length).tick_values(*self._limits))
        values = values[abs(self.shares(values) - 0.5) <= 0.5 + 1e-9]
        texts = [text.replace("-", "−") for text in self._written(values)]
        shares = self.shares(values)
        sizes = np.array([0.8 if self._is_vertical else width_of(text) + 0.3 for text in texts])
        step = 1
        while (length * np.diff(shares[::step]) < _between(sizes[::step])).any():
            step += 1
        return list(zip(shares, texts, strict=True))[::step]

    def _locator(self, length: float) -> Locator:
        count = int(np.clip(length // (2 if self._is_vertical else 2.6), 2, 9))
        low, high = self._ends
        if self._scale == "symlog":
            return SymmetricalLogLocator(linthresh=_LINEAR_BELOW, base=10)
        if self._scale == "linear" and self._is_whole:
            return MaxNLocator(count, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        if self._scale == "linear":
            return MaxNLocator(count, steps=[1, 2, 2.5, 5, 10])
        if high < 6 * low:
            return MaxNLocator(5 if self._is_vertical else 3, steps=[1, 2, 5, 10])
        if high < (200 if self._is_vertical else 30) * low:
            return LogLocator(subs=(1, 2, 5), numticks=9)
        return LogLocator(numticks=count)

    def _written(self, values: Floats) -> list[str]:
        """On a linear axis, all numbers have the same decimals, and as few as will do."""
        if self._scale != "linear":
            return [f"{value:g}" for value in values]
        tolerance = 1e-6 * (self._limits[1] - self._limits[0])
        for decimals in range(_MOST_DECIMALS + 1):
            if (abs(values.round(decimals) - values) < tolerance).all():
                return [f"{value:z.{decimals}f}" for value in values]
        return [f"{value:.12g}" for value in values]


def _between(sizes: Floats) -> Floats:
    """Return the least distance between the middles of each two neighbours."""
    return (sizes[1:] + sizes[:-1]) / 2
