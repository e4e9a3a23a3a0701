"""A maximum-entropy model of a core's cheap solutions, which steers the pruned enumeration.

A solution costs the relaxed value, plus the reduced prices of its flips, plus its surplus in each
row at that row's multiplier. With many rows the last part is the largest, and branch and bound is
slow to make it small. In the model, flips are made at random, with odds that fall with their
reduced prices over a temperature. Each surplus is exponential, and the sum of the undecided flips
is treated as normal. The cost of a partial choice is the negative logarithm of its chance to end in
a cheap solution: its reduced prices over the temperature, plus half the squared Mahalanobis length
of what it lacks. Deciding a flip changes that by a quadratic in one number: the choice's pull.

Nothing rests on the model but time. Products go through `einsum`, which keeps to one core.
"""

from dataclasses import dataclass

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.solvers.general.core import Core, Flips

_SUREST = 11.0  # a flip with longer log-odds than this is never made
_MOST_LEVELS = 400
_LENGTH_WEIGHT = 1.5  # in the order of deciding, beside the log-odds
_ORDER_NOISE = 0.15
_BEAM_WIDTH = 400
_THRESHOLD_SPAN = 3.0
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Levels:
    """The flips of a core's likeliest choice, in the order of deciding.

    Either way a level costs (quadratic · pull + linear) · pull, and a flip `flipping` − pull more.
    """

    flips: Flips
    pulls: Floats  #: of the base choice
    changes: Floats  #: what each flip adds to the demands, whose capacities are scaled to at most 1
    directions: Floats  #: a flip lowers each later pull by its change times that level's direction
    quadratic: Floats
    linear: Floats
    flipping: Floats

    def thresholds(self) -> Floats:
        """For each level, the cost up to which a narrow beam search keeps its partial choices.

        Early and late levels need no full beam. So no threshold is much farther above the cost of
        its level's choices together than it is where the beam is tightest.
        """
        added, costs = np.zeros((1, self.changes.shape[1])), np.zeros(1)
        together, spans = np.empty((2, len(self.pulls)))
        for level, direction in enumerate(self.directions):
            pulls = self.pulls[level] - np.einsum("si,i->s", added, direction)
            costs = costs + (self.quadratic[level] * pulls + self.linear[level]) * pulls
            costs = np.concatenate([costs, costs + self.flipping[level] - pulls])
            kept = np.argpartition(costs, min(_BEAM_WIDTH, len(costs)) - 1)[:_BEAM_WIDTH]
            costs, added = costs[kept], added.take(kept, axis=0, mode="wrap")
            added[kept >= len(pulls)] += self.changes[level]
            least = costs.min()
            together[level] = least - np.log(np.exp(least - costs).sum())
            spans[level] = costs[-1] - together[level] if len(kept) == _BEAM_WIDTH else _SUREST * 3
        return together + np.minimum(spans, spans.min() + _THRESHOLD_SPAN)


class Model:
    """The model of one core. `floor` is its relaxed value, and `multipliers` are those duals."""

    def __init__(self, core: Core, multipliers: Floats, floor: float) -> None:
        self._core, self._floor = core, floor
        scales = np.abs(core.capacities).max(axis=0)
        self._capacities = core.capacities / scales
        # An equation is two demands, whose surpluses add up to nothing. The model needs some room.
        self._demands = (core.demands - 0.25 * core.is_exact) / scales
        # The last fit, from which the next one starts: duals in prices, and loss over temperature.
        self._duals = multipliers * scales
        self._heat = int(np.count_nonzero(multipliers)) + 8.0

    def levels(self, loss: float, random: np.random.Generator) -> Levels:
        """The levels for solutions that cost about `loss` more than the floor, in a fresh order."""
        temperature = self._fit(loss)
        flips, duals = self._flips(), self._duals / temperature
        changes = flips.changes(self._capacities)
        odds = flips.changes(self._core.prices) / temperature - np.einsum("ji,i->j", changes, duals)
        kept = np.argsort(odds)[: np.clip(np.count_nonzero(odds < _SUREST), 8, _MOST_LEVELS)]
        order, directions = _ordered(changes[kept], odds[kept], duals, random)
        kept = kept[order]
        changes, odds = changes[kept], odds[kept]
        chances = _chances_of(-odds)
        variances, lengths = chances * (1 - chances), np.einsum("ki,ki->k", changes, directions)
        # On average, the levels before each one add what the base choice lacks less of the rest.
        later = np.cumsum((chances[:, None] * changes)[::-1], axis=0)[::-1]
        lacking = self._demands + 1 / duals - self._capacities[flips.base].sum(axis=0) - later
        pulls = np.einsum("ki,ki->k", lacking, directions)
        quadratic = variances / (1 + variances * lengths) / 2
        flipping = odds + lengths * (0.5 - chances)
        return Levels(flips.only(kept), pulls, changes, directions, quadratic, chances, flipping)

    def _flips(self) -> Flips:
        return self._core.flips(
            self._core.prices - np.einsum("ji,i->j", self._capacities, self._duals)
        )

    def _fit(self, loss: float) -> float:
        """Fit the duals, at the temperature at which the mean loss is `loss`, and return that."""
        core = self._core
        for _ in range(5):
            temperature, flips = loss / self._heat, self._flips()
            prices, changes = flips.changes(core.prices), flips.changes(self._capacities)
            lacking = self._demands - self._capacities[flips.base].sum(axis=0)
            duals = _balanced_duals(
                prices / temperature, changes, lacking, self._duals / temperature
            )
            chances = _chances_of(np.einsum("ji,i->j", changes, duals) - prices / temperature)
            ratio = float(core.prices[flips.base].sum() + chances @ prices - self._floor) / loss
            if not np.isfinite(ratio):
                raise np.linalg.LinAlgError
            self._duals = duals * temperature
            self._heat = min(max(self._heat * max(ratio, 0.1) ** 0.8, 1.0), 1e4)
            if abs(ratio - 1) < 0.1:
                break
        return temperature


def _chances_of(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def _balanced_duals(prices: Floats, changes: Floats, lacking: Floats, start: Floats) -> Floats:
    """The duals at which the model meets the demands on average, by Newton's method."""

    def merit(duals: Floats) -> float:
        savings = np.logaddexp(0, changes @ duals - prices).sum()
        return float(duals @ lacking - savings + np.log(duals).sum())

    duals = np.maximum(start, 1 / (np.abs(changes).sum(axis=0) + 1))
    for _ in range(_NEWTON_STEPS):
        chances = _chances_of(changes @ duals - prices)
        slope = lacking - chances @ changes + 1 / duals
        spread = np.einsum("ja,jb->ab", (chances * (1 - chances))[:, None] * changes, changes)
        step = np.linalg.solve(spread + np.diag(duals**-2.0), slope)
        trials = (duals + step / 2**halvings for halvings in range(30))
        reached = merit(duals)
        better = next((trial for trial in trials if merit(trial) > reached), None)
        if better is None or slope @ step < 1e-3:
            break
        duals = better
    return duals


def _ordered(
    changes: Floats, odds: Floats, duals: Floats, random: np.random.Generator
) -> tuple[list[int], Floats]:
    """The order of deciding, and each change times the inverse covariance of all that follow it.

    The next flip is the surest, by its own odds and by how little the others can make up for it.
    So the short changes come last, where they meet the demands closely.
    """
    variances = _chances_of(odds) * _chances_of(-odds)
    spread = np.einsum("ja,jb->ab", variances[:, None] * changes, changes) + np.diag(duals**-2.0)
    solved = np.einsum("ja,ab->jb", changes, np.linalg.inv(spread))
    lengths = np.einsum("ja,ja->j", solved, changes)
    noise, is_placed = random.lognormal(0, _ORDER_NOISE, len(odds)), np.zeros(len(odds), np.bool_)
    order, directions = [], np.empty_like(changes)
    for level in range(len(odds)):
        growths = 1 / np.maximum(1 - variances * lengths, 1e-9)
        sureness = (odds + _LENGTH_WEIGHT * lengths * growths) * noise
        item = int(np.where(is_placed, -1, np.fmax(sureness, 0)).argmax())
        order.append(item)
        is_placed[item], directions[level] = True, solved[item] * growths[item]
        overlaps = np.einsum("ja,a->j", changes, solved[item])  # Sherman and Morrison
        lengths += variances[item] * growths[item] * overlaps**2
        solved += overlaps[:, None] * (variances[item] * directions[level])
    return order, directions
