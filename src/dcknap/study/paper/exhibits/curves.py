"""Figures of means: four efficiencies by height, and the norms of Tables 12, 14 and 15."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from dcknap.render.chart import Chart, Panel, Series
from dcknap.study.experiment import Experiment
from dcknap.study.paper.exhibits.measures import norm_scores
from dcknap.study.paper.exhibits.words import BANDS, name_of, of_realizations
from dcknap.study.plan import LETTERS, TREES, Sweep
from dcknap.study.results import VIEWS, Study, mean_series

if TYPE_CHECKING:
    from dcknap.study.stored import Results

#: The four efficiencies that the paper plots.
PLOTTED = ("GbE_DPS", "SwE_DPS", "GAE", "LRE")


def mean_panels(results: "Results", experiments: Mapping[str, Experiment]) -> list[Panel]:
    """The four plotted efficiencies, with a line for each of `experiments`."""
    lines: dict[str, list[Series]] = {name: [] for name in PLOTTED}
    for legend, experiment in experiments.items():
        sample = results.sample(experiment)
        for name in PLOTTED:
            lines[name].append(mean_series(legend, sample[name]))
    return [Panel(name, f"{name} (%)", series) for name, series in lines.items()]


def _line(study: Study, label: str, sweep: Sweep, view: str, height: int) -> Series:
    scores = norm_scores(study, sweep, view, height)
    keys = sorted(scores, key=float)
    return mean_series(label, np.array([scores[key] for key in keys]).T, list(map(float, keys)))


def _of(study: Study, sweep: Sweep) -> str:
    return of_realizations(study, next(iter(sweep.values())))


def _chart(caption: str, variable: str, lines: dict[str, list[Series]]) -> Chart:
    xlabel = f"{name_of(variable).capitalize()} {LETTERS[variable]}"
    panels = [Panel(name_of(name), "Norm (%)", series, xlabel) for name, series in lines.items()]
    return Chart(f"{caption} Lower is better. {BANDS}", panels, columns=3, shared="x")


def by_tree(study: Study) -> Chart:
    plan, lines = study.plan, {}
    for name in plan.distributions:
        height = plan.comparison_height(name, "occupancy")
        sweeps = {tree: plan.best_sweep(name, "occupancy", tree) for tree in TREES}
        lines[name] = [_line(study, tree, sweeps[tree], "global", height) for tree in TREES]
    caption = f"The global norm of the two trees, as in Table 14. {_of(study, sweeps[TREES[0]])}"
    return _chart(caption, "occupancy", lines)


def by_fraction(study: Study) -> Chart:
    plan, lines = study.plan, {}
    for name in plan.distributions:
        sweep, height = plan.fraction_sweep(name), plan.fraction_height(name)
        lines[name] = [_line(study, f"{view} norm", sweep, view, height) for view in VIEWS]
    caption = f"Both norms of the head-left tree, as in Table 12. {_of(study, sweep)}"
    return _chart(caption, "head_fraction", lines)


def by_strategy(study: Study) -> Chart:
    plan, lines = study.plan, {}
    for name in plan.distributions:
        sweep, height = plan.sweep(name, "occupancy"), plan.height(name, "occupancy")
        lines[name] = [_line(study, f"{view} norm", sweep, view, height) for view in VIEWS]
    caption = f"Both norms of the balanced tree, as in Table 15. {_of(study, sweep)}"
    return _chart(caption, "occupancy", lines)
