"""Tables 18 to 20 and Figure 8 for each solver, and dividing against plain greedy."""

from typing import NamedTuple

import numpy as np

from dcknap.model.arrays import Floats
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.table import Cell, Table, mark_least
from dcknap.study.efficiencies import before, percent
from dcknap.study.experiment import Experiment
from dcknap.study.paper.words import BANDS, describe, name_of, of_realizations
from dcknap.study.results import TIMED_VALUES, Study, mean_series
from dcknap.study.statistics import Estimate

_NAMES = {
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
_WORK = {"DPS": "cells", "LRS": "reduced_costs", "GAS": "comparisons"}
#: What a solver's times include beside the method's own work.
_OVERHEAD = {"cbc": ", a model and a process for each node", "highs": ", a model for each node"}


class Method(NamedTuple):
    """A solver's way to one value, and the `unit` measured: "seconds", "work" or "iterations"."""

    solver: str
    value: str
    unit: str = "seconds"

    @property
    def name(self) -> str:
        return _NAMES[self.solver, self.value]

    def spent(self, study: Study, experiment: Experiment) -> Floats:
        """The leaves' sum, with a row for each realization and a column for each height."""
        return study.results.spent(self.solver, self.value, experiment, self.unit)

    def relative(self, study: Study, experiment: Experiment) -> dict[str, Floats]:
        """What is `spent`, in percent of the root's (GbT) and of the height before (SwT)."""
        spent = self.spent(study, experiment)
        return {"GbT": percent(spent, spent[:, :1]), "SwT": percent(spent, before(spent))}

    def mean_log(self, study: Study, experiment: Experiment, *, relative: bool) -> Floats:
        """Each realization's mean over the heights of the logarithm of `spent`, or of its GbT."""
        logs = np.log(self.spent(study, experiment))
        return (logs - logs[:, :1] if relative else logs).mean(axis=1)

    def log_ratios(self, study: Study, *, relative: bool) -> dict[str, Estimate]:
        """Each variation's `mean_log` less the standard setting's, paired by realization."""
        standard = self.mean_log(study, study.plan.timed(), relative=relative)
        return {
            name: Estimate.of(self.mean_log(study, experiment, relative=relative) - standard)
            for name, experiment in study.plan.timed_variations().items()
        }

    def described(self, study: Study) -> str:
        """Its name for a caption, with how it was timed."""
        count = len(self.spent(study, study.plan.timed()))
        most = study.plan.settings["timing"]["nodes"][self.solver]
        sampled = f", at most {most} timed at each height" if most != "all" else ""
        overhead = _OVERHEAD.get(self.solver, "")
        return f"{self.name} ({self.value}; {count} realizations{overhead}{sampled})"


def methods_of(*solvers: str) -> list[Method]:
    return [Method(solver, value) for solver in solvers for value in TIMED_VALUES[solver]]


def leaf_size(size: int, height: int) -> int:
    """The number of items in the largest leaf of a balanced tree cut at `height`."""
    return -(-size // 2**height)


def _means(rows: Floats) -> list[Cell]:
    return [Cell.of(Estimate.of(column)) for column in rows.T]


def time_table(study: Study, method: Method) -> Table:
    """Tables 18 and 19."""
    columns = {}
    for name in study.plan.distributions:
        relative = method.relative(study, study.plan.timed(name))
        columns[f"{name}_GbT"] = mark_least(_means(relative["GbT"]))
        columns[f"{name}_SwT"] = _means(relative["SwT"])
    return Table.by_height(
        f"The leaves' mean summed time for {method.described(study)}, in percent of the root's "
        f"(GbT) and of the height before (SwT): {describe(study.plan.timed(), 'items')}. The least "
        "GbT is marked.",
        columns,
    )


def work_table(study: Study, method: Method) -> Table:
    """Tables 18 and 19 by the counted work of a textbook method, which no machine changes."""
    work, columns = method._replace(unit="work"), {}
    counts = {_WORK[method.value]: work}
    if method.value == "LRS":
        counts = {"iterations": method._replace(unit="iterations"), **counts}
    for name in study.plan.distributions:
        experiment = study.plan.timed(name)
        for heading, count in counts.items():
            means = count.spent(study, experiment).mean(axis=0).tolist()
            columns[f"{name}_{heading}"] = [Cell(round(mean)) for mean in means]
        columns[f"{name}_percent"] = mark_least(_means(work.relative(study, experiment)["GbT"]))
    return Table.by_height(
        f"The leaves' mean summed work for {method.described(study)}, as "
        f"{name_of(_WORK[method.value])} and in percent of the root's: "
        f"{describe(study.plan.timed(), 'items')}. The counts are the same on every machine. The "
        "least is marked.",
        columns,
    )


def time_chart(study: Study, *methods: Method) -> Chart:
    """Figure 8."""
    plan, panels = study.plan, []
    for method in methods:
        times = {name_of(it): method.relative(study, plan.timed(it)) for it in plan.distributions}
        for kind in ("GbT", "SwT"):
            lines = [mean_series(name, rows[kind], positive=True) for name, rows in times.items()]
            if method.solver == "textbook":
                work = method._replace(unit="work").relative(study, plan.timed())[kind]
                lines.append(Series.of(f"counted work, {lines[0].label}", work.mean(axis=0)))
            title = f"{method.value}: {method.name.removeprefix('the ')}"
            panels.append(Panel(title, f"{kind} (%)", lines, yscale="log"))
    return Chart(
        f"Mean time in percent of the root's (GbT) and of the height before (SwT), for "
        f"{' and '.join(method.described(study) for method in methods)}: "
        f"{describe(plan.timed(), 'items')}. {BANDS}",
        panels,
    )


def quickest_heights(study: Study, *methods: Method) -> Table:
    """Table 20."""
    rows, methods = [], tuple(sorted(methods, key=lambda method: TABLED.index(method.value)))
    for size, experiment in study.plan.timed_sizes().items():
        rows.append([size])
        for method in methods:
            height = int(method.relative(study, experiment)["GbT"].mean(axis=0).argmin())
            rows[-1] += [height, leaf_size(size, height)]
    return Table.of(
        f"The height of least GbT, and the size of its leaves, for "
        f"{'; '.join(method.described(study) for method in methods)}: "
        f"{describe(study.plan.timed(), 'size')}. Sizes are true ones; the paper's are twice "
        "those of its heights.",
        ["items", *(f"{each.value}_{part}" for each in methods for part in ("height", "size"))],
        rows,
    )


def dependence_table(study: Study, *methods: Method) -> Table:
    """The time of each variation, as a multiple of the standard setting's."""
    columns = {}
    for method in methods:
        for kind in ("seconds", "GbT"):
            logs = method.log_ratios(study, relative=kind == "GbT").values()
            columns[f"{method.solver}_{kind}"] = [
                Estimate(np.exp(log.mean), np.exp(log.mean) * log.error, log.count) for log in logs
            ]
    return Table.of(
        "Whether the exact solvers' time depends on the strategy or the distribution: each "
        "variation's seconds and GbT as a multiple of the standard setting's (geometric means over "
        f"heights and realizations). Standard: {describe(study.plan.timed())}.",
        ["variation", *columns],
        zip(study.plan.timed_variations(), *columns.values(), strict=True),
    )


def _losses_and_times(study: Study, exact: Method) -> tuple[Floats, Floats, Floats, Floats]:
    """The loss (%) and time (ms) of the divided exact solution, then of undivided greedy.

    Each has a row for each realization and a column for each height; greedy has only height 0.
    """
    experiment = study.plan.timed()
    sample = study.results.sample(experiment)
    greedy = Method("native" if exact.solver == "native" else "textbook", "GAS")
    time, greedy_time = (1000 * each.spent(study, experiment) for each in (exact, greedy))
    return sample["GbE_DPS"], time, sample["GAE"][:, :1], greedy_time[:, :1]


def loss_against_time(study: Study, *methods: Method) -> Chart:
    """The comparison that the paper lacks: dividing, plain greedy, and not dividing."""
    panels, timed = [], study.plan.timed()
    for method in methods:
        loss, time, greedy_loss, greedy_time = _losses_and_times(study, method)
        times, notes = time.mean(axis=0), list(map(str, range(1, loss.shape[1])))
        series = [
            mean_series("divided, by height", loss[:, 1:], times[1:], notes=notes),
            mean_series("plain greedy", greedy_loss, greedy_time.mean(axis=0)),
            mean_series("exact, undivided", loss[:, :1], times[:1]),
        ]
        title = method.name.removeprefix("the ")
        panels.append(Panel(title, "Loss (%)", series, "Time (ms)", "log", "symlog"))
    return Chart(
        f"Loss against the optimum, and the leaves' summed time: {describe(timed)}. Numbers are "
        "heights, and lower and further left is better. Bars are 95% intervals of the mean loss. "
        f"{of_realizations(study, timed)} Times are those of the tables on time.",
        panels,
        columns=len(panels) if len(panels) < 4 else 2,
        shared="all",
    )


def _heights_below(values: Floats, baseline: Floats) -> list[int]:
    """The heights at which `values` lie below `baseline`, beyond the paired 95% interval."""
    return [h for h, gap in enumerate((values - baseline).T) if h and Estimate.of(gap).sign() < 0]


def when_dividing_pays(study: Study, *methods: Method) -> Table:
    """The heights at which `loss_against_time` shows a clear gain, for each exact method."""
    rows = []
    for method in methods:
        loss, time, greedy_loss, greedy_time = _losses_and_times(study, method)
        quicker = _heights_below(np.log(time), np.log(time[:, :1]))  # as the claims compare times
        closer = _heights_below(loss, greedy_loss)
        both = [height for height in quicker if height in closer]
        means = (Estimate.of(each[:, 0]) for each in (time, greedy_time, greedy_loss))
        lists = (", ".join(map(str, heights)) or "none" for heights in (quicker, closer, both))
        rows.append([method.name, *means, *lists])
    names = ["heights_quicker_than_undivided", "heights_closer_than_greedy", "heights_that_pay"]
    return Table.of(
        "Dividing pays at a height where it is both quicker than the undivided exact solution and "
        "closer to the optimum than plain greedy, each beyond its 95% interval: "
        f"{describe(study.plan.timed())}.",
        ["solver", "undivided_ms", "greedy_ms", "greedy_loss", *names],
        rows,
        digits=3,
    )
