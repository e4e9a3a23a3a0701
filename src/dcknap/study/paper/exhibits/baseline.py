"""The comparison that the paper lacks: dividing, against plain greedy and against not dividing."""

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table
from dcknap.study.paper.exhibits.times import METHODS
from dcknap.study.paper.exhibits.words import describe, of_realizations
from dcknap.study.results import Study, mean_series
from dcknap.study.statistics import Estimate


def _losses_and_times(study: Study, solver: str) -> tuple[Floats, Floats, Floats, Floats]:
    """The loss (%) and time (ms) of the divided exact solution, then of undivided greedy.

    Each has a row for each realization and a column for each height; greedy has only height 0.
    """
    experiment = study.plan.timed()
    sample = study.results.sample(experiment)
    greedy_solver = "native" if solver == "native" else "textbook"
    time = 1000 * study.results.spent(solver, "DPS", experiment)
    greedy_time = 1000 * study.results.spent(greedy_solver, "GAS", experiment)
    return sample["GbE_DPS"], time, sample["GAE"][:, :1], greedy_time[:, :1]


def loss_against_time(study: Study) -> Chart:
    panels, timed = [], study.plan.timed()
    for solver in study.plan.timed_solvers:
        loss, time, greedy_loss, greedy_time = _losses_and_times(study, solver)
        times, notes = time.mean(axis=0), list(map(str, range(1, loss.shape[1])))
        series = [
            mean_series("divided, by height", loss[:, 1:], times[1:], notes=notes),
            mean_series("plain greedy", greedy_loss, greedy_time.mean(axis=0)),
            mean_series("exact, undivided", loss[:, :1], times[:1]),
        ]
        title = METHODS[solver, "DPS"].removeprefix("the ")
        panels.append(Panel(title, "Loss (%)", series, "Time (ms)", "log", "symlog"))
    return Chart(
        "Loss against the optimum, and the leaves' summed time: "
        f"{describe(timed)}. Numbers are heights, and lower and further left is "
        f"better. Bars are 95% intervals of the mean loss. {of_realizations(study, timed)} Times "
        "are those of the tables on time.",
        panels,
        columns=len(panels) if len(panels) < 4 else 2,
        shared="all",
    )


def _heights_below(values: Floats, baseline: Floats) -> list[int]:
    """The heights at which `values` lie below `baseline`, beyond the paired 95% interval."""
    return [h for h, gap in enumerate((values - baseline).T) if h and Estimate.of(gap).sign() < 0]


def when_dividing_pays(study: Study) -> Table:
    rows = []
    for solver in study.plan.timed_solvers:
        loss, time, greedy_loss, greedy_time = _losses_and_times(study, solver)
        quicker = _heights_below(np.log(time), np.log(time[:, :1]))  # as the claims compare times
        closer = _heights_below(loss, greedy_loss)
        both = [height for height in quicker if height in closer]
        means = (Estimate.of(each[:, 0]) for each in (time, greedy_time, greedy_loss))
        lists = (", ".join(map(str, heights)) or "none" for heights in (quicker, closer, both))
        rows.append([METHODS[solver, "DPS"], *means, *lists])
    names = [f"heights_{n}" for n in ("quicker_than_undivided", "closer_than_greedy", "that_pay")]
    return Table.of(
        "Dividing pays at a height where it is both quicker than the undivided exact solution and "
        f"closer to the optimum than plain greedy, each beyond its 95% interval: "
        f"{describe(study.plan.timed())}.",
        ["solver", "undivided_ms", "greedy_ms", "greedy_loss", *names],
        rows,
        digits=3,
    )
