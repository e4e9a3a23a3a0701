"""One experiment in a folder of results, read back in the units and the terms of its problems."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dcknap.study.chunks import WHOLE
from dcknap.study.efficiencies import PRICES, Sample
from dcknap.study.experiment import GIVEN, Experiment, is_read
from dcknap.study.nodes import in_own_terms
from dcknap.study.origin import Origin
from dcknap.study.storage import read_chunks, read_nodes, read_sums, read_trees, sum_nodes
from dcknap.study.trees import Trees


class StoredExperiment:
    """The experiment that has this `name` in the results `folder`."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name, self.experiment = folder, name, Experiment.named(name)
        self.sums = folder / f"sums/{name}.parquet"

    @cached_property
    def chunks(self) -> dict[str, list[int]]:
        """The realizations of each chunk, in order. Those that earlier runs left are left out."""
        if self.experiment.source in GIVEN and self.sums.is_file():
            return {WHOLE: read_sums(self.sums).realizations.tolist()}
        if is_read(self.experiment.source) and self.sums.is_file():
            return {chunk: [number] for number, chunk in enumerate(read_chunks(self.sums), 1)}
        whole = read_sums(self.sums) if self.sums.is_file() else None
        files = (self.folder / "nodes" / self.name).glob("*.parquet")
        found: dict[str, list[int]] = {}
        for path in sorted(files, key=lambda path: -path.stat().st_mtime):
            part = Sample.joined(list(sum_nodes(path)))
            numbers = part.realizations.tolist()
            if all(map(set(numbers).isdisjoint, found.values())) and _is_part_of(part, whole):
                found[path.stem] = numbers
        if whole and sum(map(len, found.values())) < len(whole):
            raise FileNotFoundError(f"some nodes behind {self.sums} are missing; make it again")
        return dict(sorted(found.items(), key=lambda chunk: chunk[1]))

    def origin(self, chunk: str) -> Origin:
        """What was read from a chunk's file. Drawn items have no name, and whole units."""
        if not is_read(self.experiment.source):
            return Origin("", "", [], "1", "1", "")
        return Origin.read(self.folder / "items" / self.experiment.source / chunk / "source.json")

    def sample(self) -> Sample:
        """The sums, in the units of the files that the items come from, and with their names."""
        sample = read_sums(self.sums)
        if not is_read(self.experiment.source):
            return sample
        origins = [self.origin(chunk) for chunk, numbers in self.chunks.items() for _ in numbers]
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

    def trees(self, chunk: str) -> list[Trees]:
        """The tree of each realization of a chunk."""
        path = self.folder / f"trees/{self.experiment.but(solver=None).name}/{chunk}.parquet"
        trees = [tree for run in read_trees(path) for tree in run.in_batches(1)]
        maximizes = trees[0].maximizes or self.origin(chunk).sense == "maximize"
        return [replace(tree, maximizes=maximizes) for tree in trees]

    def problem(self, realization: int) -> tuple[Any, Any, Any]:
        for chunk, numbers in self.chunks.items():
            if realization in numbers:
                tree, origin = self.trees(chunk)[numbers.index(realization)], self.origin(chunk)
                prices, capacities, limit = tree.prices[0], tree.capacities[0], tree.demands[0, 0]
                if tree.maximizes:
                    limit = capacities.sum(axis=0) - limit
                if origin.price_scale > 1:
                    prices = prices / origin.price_scale
                if origin.capacity_scale > 1:
                    capacities, limit = (it / origin.capacity_scale for it in (capacities, limit))
                return prices, capacities, limit.tolist()
        count = sum(map(len, self.chunks.values()))
        raise ValueError(f"{self.name} has realizations 1 to {count}, and not {realization!r}")


def _is_part_of(part: Sample, whole: Sample | None) -> bool:
    if whole is None:
        return True
    rows = np.isin(whole.realizations, part.realizations)
    return np.array_equal(whole["LRS"][rows, : len(part.heights)], part["LRS"])
