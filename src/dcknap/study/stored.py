"""Reading stored results back: one experiment of a folder, and the inputs of one job."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcknap.disk.damage import read_json
from dcknap.model.arrays import Floats
from dcknap.render.table import Table
from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import MEASURES, PRICES, Sample, sum_nodes
from dcknap.study.experiment import Experiment, is_read, realizations_in
from dcknap.study.items import Items, Origin, unscaled
from dcknap.study.nodes import in_own_terms
from dcknap.study.plan import Plan
from dcknap.study.records import checksum
from dcknap.study.results import ItemsOf, Study
from dcknap.study.sheets import read_chunk
from dcknap.study.storage import read_chunks, read_nodes, read_sums, read_times, read_trees
from dcknap.study.trees import Trees
from dcknap.study.values import optima_of

#: Samples stay in memory until they hold this many values, so memory does not grow with trials.
_KEPT_VALUES = 500_000
#: The samples that this process has read. A worker's later jobs find them by their checksums.
_kept: dict[tuple[object, Experiment], Sample] = {}
#: The seconds for the proof of one optimum: the default of the setting `time_limit`.
_TIME_LIMIT = 10


class StoredExperiment:
    """The experiment that has this `name` in the results `folder`, in its problems' own units."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self.experiment = folder, name, Experiment.named(name)
        self.sums = folder / f"sums/{name}.parquet"

    @cached_property
    def chunks(self) -> dict[str, list[int]]:
        """The realizations of each chunk, in order. Chunks that earlier runs left do not count."""
        found: dict[str, list[int]] = {}
        if self.experiment.size is None and self.sums.is_file():
            for number, chunk in enumerate(read_chunks(self.sums), 1):
                found.setdefault(chunk, []).append(number)
            return found
        whole = read_sums(self.sums) if self.sums.is_file() else None
        files = (self.folder / "nodes" / self.name).glob("*.parquet")
        for path in sorted(files, key=lambda path: -path.stat().st_mtime):
            part = Sample.of(sum_nodes(read_nodes(path)))
            numbers = part.realizations.tolist()
            if all(map(set(numbers).isdisjoint, found.values())) and _is_part_of(part, whole):
                found[path.stem] = numbers
        if whole and sum(map(len, found.values())) < len(whole):
            raise FileNotFoundError(f"some nodes behind {self.sums} are missing; make it again")
        return dict(sorted(found.items(), key=lambda chunk: chunk[1]))

    def origin(self, chunk: str) -> Origin:
        if not is_read(self.experiment.source):
            return Origin()
        return Origin.read(self.folder / "items" / self.experiment.source / chunk / "source.json")

    def sample(self) -> Sample:
        """The sums. Those of a user's files have the files' units, and their names."""
        sample = read_sums(self.sums)
        if not is_read(self.experiment.source):
            return sample
        origins = [self.origin(chunk) for chunk in read_chunks(self.sums)]
        scales, values = np.array([[origin.price_scale] for origin in origins]), sample.values
        if scales.max() > 1:
            values = values | {name: sample[name] / scales for name in PRICES}
        return replace(sample, values=values, instances=tuple(origin.name for origin in origins))

    def nodes(self) -> pd.DataFrame:
        parts = []
        for chunk, numbers in self.chunks.items():
            nodes = read_nodes(self.folder / f"nodes/{self.name}/{chunk}.parquet")
            nodes["realization"] += numbers[0] - nodes["realization"].iloc[0]
            origin = self.origin(chunk)
            parts.append(in_own_terms(nodes, origin.price_scale, origin.capacity_scale))
        return pd.concat(parts, ignore_index=True)

    def _trees(self, chunk: str) -> list[tuple[Trees, Origin]]:
        """The tree and the origin of each realization of a chunk."""
        path = self.folder / f"trees/{self.experiment.but(solver=None).name}/{chunk}.parquet"
        origin = self.origin(chunk)
        return [(tree, origin) for run in read_trees(path) for tree in run.in_batches(1)]

    def problem(self, realization: int) -> tuple[Any, Any, Any]:
        for chunk, numbers in self.chunks.items():
            if realization in numbers:
                tree, origin = self._trees(chunk)[numbers.index(realization)]
                capacities, limit = tree.capacities[0], tree.demands[0, 0]
                if tree.maximizes or origin.sense == "maximize":
                    limit = capacities.sum(axis=0) - limit
                return (
                    unscaled(tree.prices[0], origin.price_scale),
                    unscaled(capacities, origin.capacity_scale),
                    unscaled(limit, origin.capacity_scale).tolist(),
                )
        count = sum(map(len, self.chunks.values()))
        raise ValueError(f"{self.name} has realizations 1 to {count}, and not {realization!r}")

    def migrated(self, rows: pd.DataFrame) -> pd.DataFrame:
        """This experiment's `rows` of a release's tidy table, as they would be written today.

        There, a benchmark instance has the prices of the items that are left out, and a user's
        solver is measured against its own root. Both are computed anew from the stored trees.
        """
        trees = [tree for chunk in self.chunks for tree in self._trees(chunk)]
        problems = [part for _, part in rows.groupby("realization")]
        outdated = FileNotFoundError(f"the folder lacks its trees of {self.name}")
        if len(trees) < len(problems):
            raise outdated
        parts = []
        for (tree, origin), part in zip(trees, problems, strict=False):
            scale = origin.price_scale
            if not np.isclose(SOLVERS["native"].relaxed(tree.roots) / scale, part["LRS"].iloc[0]):
                raise outdated
            if not self.experiment.is_exact:
                (found,), (bound,) = optima_of(tree, _TIME_LIMIT)
                part = part.assign(optimum=unscaled(bound, scale), proven=found == bound)
            if origin.sense == "maximize":
                part[[*PRICES]] = unscaled(tree.prices.sum(), scale) - part[[*PRICES]]
            losses = Sample.of(part.assign(sense=origin.sense)).columns(MEASURES)
            parts.append(part.assign(**losses, instance=origin.name or np.nan))
        return pd.concat(parts)


def _is_part_of(part: Sample, whole: Sample | None) -> bool:
    if whole is None:
        return True
    rows = np.isin(whole.realizations, part.realizations)
    return np.array_equal(whole["LRS"][rows, : len(part.heights)], part["LRS"])


class Results:
    """The results among some `files`, such as a job's inputs. Each is read when it is asked for.

    There is a method for each kind of `Need`. What is not among the files is never read, so a
    table cannot rest on an input that its rule does not declare.
    """

    def __init__(self, files: Iterable[Path]) -> None:
        self._by_ending: dict[str, list[Path]] = defaultdict(list)
        for path in files:
            # The last parts of its path, and those of its chunk's folder or experiment's folder.
            for parts in (path.parts[-1:], path.parts[-3:], path.parts[-4:-1], path.parts[-4:-2]):
                self._by_ending["/".join(parts)].append(path)
        self._times, self._checksum = cache(read_times), cache(checksum)

    def _files(self, name: str) -> list[Path]:
        if name not in self._by_ending:
            raise FileNotFoundError(name)
        return self._by_ending[name]

    def study(self, settings: Mapping[str, Any]) -> Study:
        """These results under `settings`, in which None stands for one that is not used."""
        used = {key: value for key, value in settings.items() if value is not None}
        return Study(Plan(used, lambda name: read_json(self._files(f"{name}.json")[0])), self)

    def sample(self, experiment: Experiment) -> Sample:
        path = self._files(f"sums/{experiment.name}.parquet")[0]
        # The sums lack the names and units of a user's files, so such a sample serves one job only.
        key = self if is_read(experiment.source) else self._checksum(path), experiment
        if key not in _kept:
            if sum(sample["DPS"].size for sample in _kept.values()) > _KEPT_VALUES:
                _kept.clear()
            _kept[key] = StoredExperiment(path.parents[2], experiment.name).sample()
        return _kept[key]

    def trees(self, experiment: Experiment) -> Trees:
        """The trees of the experiment's first chunk."""
        return next(read_trees(self._files(f"trees/{experiment.name}")[0]))

    def settled(self, experiment: Experiment) -> Counter[str | None]:
        """How many nodes were settled in each way. Those of a release count under None."""
        counts: Counter[str | None] = Counter()
        for nodes in map(read_nodes, self._files(f"nodes/{experiment.name}")):
            counts.update(nodes["settled"].tolist() if "settled" in nodes else [None] * len(nodes))
        return counts

    def items(self, need: ItemsOf) -> Items:
        folders = {sheet.parent for sheet in self._files(f"items/{need.experiment.source}")}
        in_order = sorted(folders, key=lambda folder: realizations_in(folder.name)[0])
        chunks = [read_chunk(it / "Eligible_Items.xlsx", need.experiment) for it in in_order]
        return next(Items.joined(chunks).in_batches(need.count))

    def spent(
        self, solver: str, value: str, experiment: Experiment, what: str = "seconds"
    ) -> Floats:
        """The leaves' summed "seconds", "work" or "iterations", by realization and height."""
        path = self._files(f"{solver}.parquet")[0]
        if what not in (tables := self._times(path).get((value, experiment.name), {})):
            raise ValueError(
                f"{path} lacks the {what} of {value} for {experiment.name}. Delete it, and it is "
                "measured again."
            )
        return tables[what]

    def printed(self, name: str) -> dict[tuple[str, str], str]:
        """The values that the paper prints in a table, by row and column."""
        with self._files(f"{name}.csv")[0].open(newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return {
            (key, column): text
            for key, *row in rows
            for column, text in zip(header[1:], row, strict=True)
            if text
        }

    def table(self, name: str) -> Table:
        return Table.read(self._files(f"{name}.table.json")[0])
