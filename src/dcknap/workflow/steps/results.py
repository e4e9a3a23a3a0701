"""The results among a job's inputs, found by what their paths name."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dcknap.disk.damage import read_json
from dcknap.model.arrays import Floats
from dcknap.render.table import Table
from dcknap.study.efficiencies import Sample
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items
from dcknap.study.plan import Plan
from dcknap.study.results import ItemsOf, Study
from dcknap.study.storage import count_settled, read_times, read_trees
from dcknap.study.stored import StoredExperiment
from dcknap.study.trees import Trees
from dcknap.workflow.steps.sheets import read_first_realizations

# Experiments stay in memory until they hold this many values, so memory does not grow with trials.
_KEPT_VALUES = 500_000


class StoredResults:
    """Reads each file when it is first asked for. See `study.results.Results`."""

    def __init__(
        self,
        sums: Sequence[Path],
        trees: Sequence[Path] = (),
        sheets: Sequence[Path] = (),
        others: Sequence[Path] = (),
        nodes: Sequence[Path] = (),
    ) -> None:
        self._sums = {Experiment.named(f"{path.parent.name}/{path.stem}"): path for path in sums}
        self._trees = {Experiment.named("/".join(path.parts[-3:-1])): path for path in trees}
        self._sheets, self._named = list(sheets), {path.name: path for path in others}
        self._nodes = nodes
        self._kept: dict[Experiment, Sample] = {}
        self._times: dict[str, dict[tuple[str, str], dict[str, Floats]]] = {}

    def study(self, settings: Mapping[str, Any]) -> Study:
        """These results under `settings`, in which None stands for one that is not used."""
        used = {key: value for key, value in settings.items() if value is not None}
        return Study(Plan(used, lambda name: read_json(self._named[f"{name}.json"])), self)

    @property
    def experiments(self) -> list[Experiment]:
        return list(self._sums)

    def sample(self, experiment: Experiment) -> Sample:
        if experiment not in self._kept:
            if sum(sample["DPS"].size for sample in self._kept.values()) > _KEPT_VALUES:
                self._kept.clear()
            folder = self._sums[experiment].parents[2]
            self._kept[experiment] = StoredExperiment(folder, experiment.name).sample()
        return self._kept[experiment]

    def trees(self, experiment: Experiment) -> Trees:
        return next(read_trees(self._trees[experiment]))

    def settled(self, experiment: Experiment) -> Counter[str | None]:
        own = (path for path in self._nodes if "/".join(path.parts[-3:-1]) == experiment.name)
        return sum(map(count_settled, own), Counter())

    def items(self, items: ItemsOf) -> Items:
        return read_first_realizations(self._sheets, items.experiment, items.count)

    def spent(
        self, solver: str, value: str, experiment: Experiment, what: str = "seconds"
    ) -> Floats:
        if solver not in self._times:
            self._times[solver] = read_times(self._named[f"{solver}.parquet"])
        try:
            return self._times[solver][value, experiment.name][what]
        except KeyError:
            raise ValueError(
                f"{self._named[f'{solver}.parquet']} lacks the {what} of {value} for "
                f"{experiment.name}. Delete it, and it is measured again."
            ) from None

    def printed(self, name: str) -> dict[tuple[str, str], str]:
        with self._named[f"{name}.csv"].open(newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return {
            (key, column): text
            for key, *row in rows
            for column, text in zip(header[1:], row, strict=True)
            if text
        }

    def table(self, name: str) -> Table:
        return Table.read(self._named[f"{name}.table.json"])
