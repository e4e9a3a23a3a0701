"""Loss and time by height, with greedy and the undivided solution as level lines."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from matplotlib.ticker import LogLocator

from dcknap.compare.trials import Trial
from dcknap.render.style import by_height, panels, save, series


def plot_trials(trials: Sequence[Trial], title: str, path: str | Path) -> None:
    figure, (loss, time) = panels(1, 2, size=(8.4, 3.8))
    exact, greedy, *divided = trials
    lines = groupby(divided, key=lambda trial: f"{trial.method.tree}, {trial.method.split}")
    for index, (label, group) in enumerate(lines):
        line = list(group)
        heights = [trial.method.height for trial in line]
        series(loss, index, heights, [100 * trial.loss for trial in line], label)
        series(time, index, heights, [trial.seconds for trial in line], label)
    undivided = "undivided, exact" if exact.is_proven else "undivided, not proven"
    for trial, label, colour, dash in (
        (exact, undivided, "black", "-"),
        (greedy, "plain greedy", "#777777", (0, (4, 2))),
    ):
        for axes, level in ((loss, 100 * trial.loss), (time, trial.seconds)):
            axes.axhline(level, label=label, color=colour, linestyle=dash, linewidth=1, zorder=1.8)
    by_height(loss, "Loss against the undivided solution (%)")
    by_height(time, "Time (s)")
    loss.set_yscale("symlog", linthresh=0.1)  # greedy's loss is often a hundredth of a tree's
    loss.yaxis.set_major_formatter("{x:g}")
    least, most = min(trial.loss for trial in trials), max(trial.loss for trial in trials)
    loss.set_ylim(min(150 * least, -0.01), max(150 * most, 0.1))
    time.set_yscale("log")
    time.yaxis.set_major_formatter("{x:g}")
    time.yaxis.set_minor_formatter("")
    if _span(trials) < 100:
        time.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    highest = max(trial.method.height for trial in trials)
    for axes in (loss, time):
        axes.set(xlim=(0.5, max(highest, 1) + 0.5), xticks=range(1, max(highest, 1) + 1))
    figure.suptitle(title, x=0.01, ha="left")
    figure.legend(*loss.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save(figure, path)


def _span(trials: Sequence[Trial]) -> float:
    return max(trial.seconds for trial in trials) / min(trial.seconds for trial in trials)
