"""Loss and time by height, with greedy and the undivided solution as level lines."""

from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path

from dcknap.compare.trials import Trial
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.charts import write_figure
from dcknap.render.style import FigureStyle


def plot_trials(trials: Sequence[Trial], title: str, path: str | Path) -> None:
    panels = [
        _panel(trials, "Loss against the undivided (%)", lambda it: 100 * it.loss, "symlog"),
        _panel(trials, "Time (s)", lambda it: it.seconds, "log"),
    ]
    write_figure(Chart("", panels, shared="x", title=title), FigureStyle(), path)


def _panel(
    trials: Sequence[Trial], label: str, value: Callable[[Trial], float], scale: str
) -> Panel:
    exact, greedy, *divided = trials
    series = []
    for name, group in groupby(divided, key=lambda it: f"{it.tree}, {it.split}"):
        line = list(group)
        series.append(Series.of(name, list(map(value, line)), [it.height for it in line]))
    undivided = "undivided, exact" if exact.is_proven else "undivided, not proven"
    levels = {undivided: value(exact), "plain greedy": value(greedy)}
    return Panel("", label, series, yscale=scale, levels=levels)
