"""Every method at an equal wall-clock budget."""

import math
from pathlib import Path

import pandas as pd

from dcknap.extensions.sections import Section, groups, read_runs, save, with_interval
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.table import Table
from dcknap.study.results import mean_series
from dcknap.study.statistics import Estimate

_NAMES = {
    "greedy": "Greedy",
    "paper": "Paper's split",
    "guided": "Guided split",
    "cbc": "CBC",
    "highs": "HiGHS",
    "native": "Native",
}
_METHOD = (
    "All methods have the same time limit on a problem, and one core, with no other job running. "
    "The splits use native leaves, and the three solvers work undivided. CBC and HiGHS get the "
    "plain integer program and no help. A method that overruns the limit has no solution. Each "
    "run is under benchmarks/, in extensions.pays_one and extensions.pays_several."
)


def write_rows(results: list[Path], data: Path) -> None:
    """Write each method's distance from the best bound that we proved, in parts a million."""
    one, several = (read_runs(path, may_fail=True) for path in results)
    runs = pd.concat([one.assign(demands="one"), several.assign(demands="several")])
    proofs = runs[~runs["solver"].isin(["cbc", "highs"])].dropna(subset="bound")
    proofs = proofs.assign(distance=(proofs["bound"] - proofs["reference"]).abs())
    bounds = runs["instance"].map(
        proofs.sort_values("distance").groupby("instance")["bound"].first()
    )
    rows = runs.rename(columns={"set": "problem", "solver": "method"})
    rows["gap"] = 1e6 * (runs["objective"] - bounds).abs() / bounds
    save(data, rows[["problem", "demands", "method", "realization", "gap", "seconds"]])


def _answer(rows: pd.DataFrame) -> str:
    """How often the guided split beats its rivals. A method without a solution loses."""
    gaps = rows.pivot(index=["demands", "problem", "realization"], columns="method", values="gap")
    beaten = gaps.fillna(math.inf).gt(gaps["guided"], axis=0)
    one, several = beaten.loc["one"], beaten.loc["several"]
    return (
        "At equal budgets the guided split beats CBC and HiGHS alone on "
        f"{(several['cbc'] & several['highs']).sum()} of {len(several)} problems with several "
        f"demands. It beats the undivided native solver on {several['native'].sum()} of those, and "
        f"on {one['native'].sum()} of {len(one)} hard problems with one."
    )


def section(rows: pd.DataFrame) -> Section:
    lines, panels = [], []
    for problem, runs in groups(rows, "problem").items():
        points = {}
        for method, each in groups(runs, "method").items():
            name, solved = _NAMES[method], each.dropna(subset="gap")
            gaps, seconds = solved[["gap"]].to_numpy(), [solved["seconds"].mean()]
            if len(solved):
                points[method] = mean_series(name, gaps, seconds, positive=bool(gaps.any()))
            else:
                points[method] = Series.of(name, [math.nan], [runs["seconds"].max()])
            cells = with_interval(solved["gap"]) if len(solved) else [math.nan] * 3
            count = f"{len(solved)} of {len(each)}"
            lines.append([problem, name, count, *cells, Estimate.of(each["seconds"])])
        series = [points[method] for method in _NAMES]
        panels.append(
            Panel(problem, "Gap (parts a million)", series, "Seconds used", "log", "symlog")
        )
    table = Table.of(
        "The distance from the best proven bound in parts a million, with its 95% interval, over "
        "the runs that found a solution; and the seconds used.",
        ["problem", "method", "solved", "gap", "low", "high", "seconds"],
        lines,
    )
    caption = (
        "Mean distance from the bound, with 95% bars, against the time used. Lower is better. A "
        "method without a point found no solution, or does not apply."
    )
    return Section("Where it pays", _METHOD, _answer(rows), table, Chart(caption, panels))
