"""Tables 18 to 20 and Figure 8 for each solver, the counts of work, and what time depends on."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.table import Cell, Table, mark_least
from dcknap.study.efficiencies import before, percent
from dcknap.study.experiment import Experiment
from dcknap.study.paper.exhibits.words import BANDS, describe, name_of
from dcknap.study.plan import Plan
from dcknap.study.results import TIMED_VALUES, Study, mean_series
from dcknap.study.statistics import Estimate

METHODS = {
    ("textbook", "DPS"): "the textbook dynamic program",
    ("textbook", "LRS"): "the textbook simplex method",
    ("textbook", "GAS"): "the textbook greedy loop",
    ("cbc", "DPS"): "CBC's branch and cut",
    ("cbc", "LRS"): "CBC's simplex",
    ("highs", "DPS"): "HiGHS's branch and cut",
    ("highs", "LRS"): "HiGHS's simplex",
    ("native", "DPS"): "the native exact solver",
    ("native", "LRS"): "the native relaxation",
    ("native", "GAS"): "the native greedy",
}
#: The values in the order of Table 20's columns.
TABLED = ("LRS", "DPS", "GAS")
#: What each textbook method counts as its work.
WORK = {"DPS": "cells", "LRS": "reduced_costs", "GAS": "comparisons"}
#: What a solver's times include beside the method's own work.
_OVERHEAD = {
    "cbc": ", a model and a process for each node",
    "highs": ", a model for each node",
}
Method = tuple[str, str]


def methods_of(plan: Plan) -> list[Method]:
    return [(solver, value) for solver in plan.timed_solvers for value in TIMED_VALUES[solver]]


def relative_times(study: Study, method: Method, experiment: Experiment) -> dict[str, Floats]:
    seconds = study.results.spent(*method, experiment)
    return {"GbT": percent(seconds, seconds[:, :1]), "SwT": percent(seconds, before(seconds))}


def _how(study: Study, method: Method) -> str:
    count = len(study.results.spent(*method, study.plan.timed()))
    most = study.plan.settings["timing"]["nodes"][method[0]]
    sampled = f", at most {most} timed at each height" if most != "all" else ""
    overhead = _OVERHEAD.get(method[0], "")
    return f"{METHODS[method]} ({method[1]}; {count} realizations{overhead}{sampled})"


def time_table(study: Study, method: Method) -> Table:
    columns = {}
    for name in study.plan.distributions:
        for kind, rows in relative_times(study, method, study.plan.timed(name)).items():
            cells = [Cell.of(Estimate.of(column)) for column in rows.T]
            columns[f"{name}_{kind}"] = mark_least(cells) if kind == "GbT" else cells
    return Table.by_height(
        f"The leaves' mean summed time for {_how(study, method)}, in percent of the root's (GbT) "
        f"and of the height before (SwT): {describe(study.plan.timed(), 'items')}. The least GbT "
        "is marked.",
        columns,
    )


def work_table(study: Study, value: str) -> Table:
    """The work of the textbook method for `value`: counts that no machine changes."""
    method, columns = ("textbook", value), {}
    for name in study.plan.distributions:
        counts = partial(study.results.spent, *method, study.plan.timed(name))
        work = counts("work")
        if value == "LRS":
            columns[f"{name}_iterations"] = _whole_means(counts("iterations"))
        columns[f"{name}_{WORK[value]}"] = _whole_means(work)
        shares = percent(work, work[:, :1]).T
        columns[f"{name}_percent"] = mark_least([Cell.of(Estimate.of(each)) for each in shares])
    return Table.by_height(
        f"The leaves' mean summed work for {_how(study, method)}, as {name_of(WORK[value])} and in "
        f"percent of the root's: {describe(study.plan.timed(), 'items')}. The counts are the same "
        "on every machine. The least is marked.",
        columns,
    )


def _whole_means(counts: Floats) -> list[Cell]:
    return [Cell(round(mean)) for mean in counts.mean(axis=0).tolist()]


def time_chart(study: Study, methods: list[Method]) -> Chart:
    panels = []
    for method in methods:
        times = {
            name_of(name): relative_times(study, method, study.plan.timed(name))
            for name in study.plan.distributions
        }
        lines = {
            kind: [mean_series(name, rows[kind], positive=True) for name, rows in times.items()]
            for kind in ("GbT", "SwT")
        }
        if method[0] == "textbook":
            work = study.results.spent(*method, study.plan.timed(), "work")
            label = f"counted work, {next(iter(times))}"
            for kind, whole in (("GbT", work[:, :1]), ("SwT", before(work))):
                lines[kind].append(Series.of(label, percent(work, whole).mean(axis=0)))
        title = f"{method[1]}: {METHODS[method].removeprefix('the ')}"
        panels.append(Panel(title, "GbT (%)", lines["GbT"], yscale="log"))
        panels.append(Panel(title, "SwT (%)", lines["SwT"], yscale="log"))
    return Chart(
        f"Mean time in percent of the root's (GbT) and of the height before (SwT), for "
        f"{' and '.join(_how(study, method) for method in methods)}: "
        f"{describe(study.plan.timed(), 'items')}. {BANDS}",
        panels,
    )


def leaf_size(size: int, height: int) -> int:
    """The number of items in the largest leaf of a balanced tree cut at `height`."""
    return -(-size // 2**height)


def quickest_heights(study: Study, methods: list[Method]) -> Table:
    rows = []
    for size, experiment in study.plan.timed_sizes().items():
        means = (relative_times(study, each, experiment)["GbT"].mean(axis=0) for each in methods)
        heights = [int(mean.argmin()) for mean in means]
        rows.append([size, *(cell for h in heights for cell in (h, leaf_size(size, h)))])
    return Table.of(
        f"The height of least GbT, and the size of its leaves, for "
        f"{'; '.join(_how(study, method) for method in methods)}: "
        f"{describe(study.plan.timed(), 'size')}. Sizes are true ones; the paper's are twice "
        "those of its heights.",
        ["items", *(f"{value}_{part}" for _, value in methods for part in ("height", "size"))],
        rows,
    )


def log_time(
    study: Study, method: Method, experiment: Experiment, *, relative: bool, what: str = "seconds"
) -> Floats:
    """Each realization's mean over the heights of the logarithm of `what`, or of its GbT."""
    logs = np.log(study.results.spent(*method, experiment, what))
    return (logs - logs[:, :1] if relative else logs).mean(axis=1)


def time_ratios(
    study: Study, method: Method, *, relative: bool, what: str = "seconds"
) -> Iterator[tuple[str, Estimate]]:
    """The logarithm of each variation's time over the standard setting's, paired by realization."""
    logs = partial(log_time, study, method, relative=relative, what=what)
    standard = logs(study.plan.timed())
    for name, experiment in study.plan.timed_variations().items():
        yield name, Estimate.of(logs(experiment) - standard)


def dependence_table(study: Study) -> Table:
    columns = {
        f"{solver}_{kind}": [
            Estimate(np.exp(ratio.mean), np.exp(ratio.mean) * ratio.error, ratio.count)
            for _, ratio in time_ratios(study, (solver, "DPS"), relative=kind == "GbT")
        ]
        for solver in study.plan.timed_solvers
        for kind in ("seconds", "GbT")
    }
    return Table.of(
        "Whether the exact solvers' time depends on the strategy or the distribution: each "
        "variation's seconds and GbT as a multiple of the standard setting's (geometric means over "
        f"heights and realizations). Standard: {describe(study.plan.timed())}.",
        ["variation", *columns],
        zip(study.plan.timed_variations(), *columns.values(), strict=True),
    )
