"""A tree builder and a sort for each level: chosen on some realizations, judged on others."""

from collections.abc import Sequence
from itertools import groupby, product
from pathlib import Path
from typing import Any

import pandas as pd

from dcknap.divide.tree import BUILDERS, Level
from dcknap.extensions.problems import Standard, leaves_of
from dcknap.extensions.sections import Section, curve, groups, highest, save, span, with_interval
from dcknap.model.arrays import Floats
from dcknap.model.batch import Limits
from dcknap.render.chart import Chart, Panel
from dcknap.render.table import Table
from dcknap.solvers import SOLVERS
from dcknap.study.statistics import Estimate

Mix = tuple[Level, ...]

_SORTS = ("specific_weight", "price", "capacity", "random")
_REPORTED = 3
_METHOD = (
    "Each level of the paper's split may have its own tree builder and sort. A beam search over "
    "the levels chooses the three mixes and the pure strategy that lose least on one set of "
    "realizations. They are then judged on as many others, beside the standard: a balanced tree "
    "with the standard sort."
)


class _Sample:
    """Some realizations, and what each mix loses on them."""

    def __init__(self, standard: Standard, distribution: str, numbers: range, solver: str) -> None:
        self.standard, self.numbers, self.solver = standard, numbers, SOLVERS[solver]
        self.roots = standard.draw(distribution, numbers)
        self.optima = self.solver.exact(self.roots, Limits()).values
        self.known: dict[Mix, Floats] = {}

    def losses(self, mix: Mix) -> Floats:
        if mix not in self.known:
            leaves, _ = leaves_of(self.roots, self.standard.division(len(mix), mix), self.numbers)
            values = self.solver.exact(leaves, Limits()).values.reshape(len(self.roots), -1)
            self.known[mix] = 100 * (values.sum(axis=1) - self.optima) / self.optima.clip(1)
        return self.known[mix]

    def best(self, mixes: Sequence[Mix], count: int) -> list[Mix]:
        """The mixes of least mean loss. Of those that lose the same everywhere, only the first."""
        distinct: dict[bytes, Mix] = {}
        for mix in mixes:
            distinct.setdefault(self.losses(mix).tobytes(), mix)
        return sorted(distinct.values(), key=lambda mix: self.losses(mix).mean())[:count]


def write_rows(
    data: Path, distribution: str, solver: str, trials: int, height: int, beam: int, **setting: Any
) -> None:
    """Choose on realizations 1 to `trials`, and judge on as many others.

    Mixes grow a level at a time, from the `beam` best so far. The search tries hundreds, so it
    always uses the native solver; exact values are the same under every solver.
    """
    standard = Standard(**setting)
    choosing = _Sample(standard, distribution, range(1, trials + 1), "native")
    judging = _Sample(standard, distribution, range(trials + 1, 2 * trials + 1), solver)
    levels = [standard.level(tree, sort) for tree, sort in product(BUILDERS, _SORTS)]
    tried: list[Mix] = [(level,) for level in levels]
    for _ in range(height - 1):
        tried = [(*mix, level) for mix in choosing.best(tried, beam) for level in levels]
    mixes = choosing.best([mix for mix in tried if len(set(mix)) > 1], _REPORTED)
    contenders = {
        "standard": (standard.level("balanced"),) * height,
        "best pure": choosing.best([(level,) * height for level in levels], 1)[0],
        **{f"mix {rank}": mix for rank, mix in enumerate(mixes, 1)},
    }
    stages = [("choosing", choosing, height)]
    stages += [("judging", judging, cut) for cut in range(1, height + 1)]
    rows = [
        {
            "distribution": distribution,
            "role": role,
            "trees": " ".join(str(level.tree) for level in mix),
            "sorts": " ".join(str(level.sort) for level in mix),
            "stage": stage,
            "height": cut,
            "realization": number,
            "loss": loss,
        }
        for (role, mix), (stage, sample, cut) in product(contenders.items(), stages)
        for number, loss in zip(sample.numbers, sample.losses(mix[:cut]), strict=True)
    ]
    save(data, rows)


def _in_words(trees: str, sorts: str) -> str:
    words = []
    for (tree, sort), run in groupby(zip(trees.split(), sorts.split(), strict=True)):
        level, count = f"{tree} by {sort.replace('specific_weight', 'γ')}", len(list(run))
        words.append(f"{count} × {level}" if count > 1 else level)
    return ", ".join(words)


def section(rows: pd.DataFrame) -> Section:
    final = groups(highest(rows, "height"), "stage", "distribution", "role")
    loss = {case: each.set_index("realization")["loss"] for case, each in final.items()}
    lines, panels, names = [], [], rows["distribution"].unique()
    for name, judged in groups(rows[rows["stage"] == "judging"], "distribution").items():
        roles = groups(judged, "role")
        for role, own in roles.items():
            levels = _in_words(own["trees"].iloc[0], own["sorts"].iloc[0])
            chosen, fresh = loss["choosing", name, role], loss["judging", name, role]
            gain = with_interval(loss["judging", name, "best pure"] - fresh)
            lines.append([name, role, levels, Estimate.of(chosen), Estimate.of(fresh), *gain])
        series = [curve(role, own, "height", "loss") for role, own in roles.items()]
        panels.append(Panel(name, "Loss (%)", series))
    table = Table.of(
        f"Mean loss in percent at height {rows['height'].max()}, on the realizations that chose "
        "each strategy and on fresh ones. The gain is on the best pure strategy, on the fresh "
        "ones, with its 95% interval. Levels are listed from the root.",
        ["distribution", "strategy", "levels", "choosing", "fresh", "gain", "low", "high"],
        lines,
        digits=3,
    )
    chart = Chart("Mean loss on the fresh realizations, with 95% bands.", panels, columns=3)
    mixed, pure = (
        span((loss["judging", name, role].mean() for name in names), 2)
        for role in ("mix 1", "best pure")
    )
    answer = f"On fresh problems the best mix loses {mixed}%, and the best pure strategy {pure}%."
    gains = {
        f"On fresh realizations, the best mix beats the {rival} strategy in every case.": {
            name: loss["judging", name, rival] - loss["judging", name, "mix 1"] for name in names
        }
        for rival in ("standard", "best pure")
    }
    return Section("Mixed strategies", _METHOD, answer, table, chart, gains)
