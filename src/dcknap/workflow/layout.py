"""Where each result lies, under the results folder."""

import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, NoReturn

from dcknap.study.experiment import (
    GIVEN,
    WHOLE,
    Experiment,
    chunk_name,
    cut,
    is_numbered,
    parse_source,
    realizations_in,
)
from dcknap.study.items import Origin
from dcknap.study.records import is_edited, read_record
from dcknap.study.results import ItemsOf, Need, NodesOf, Printed, Summary, TimesOf, TreesOf


class Layout:
    """`home` is the Snakefile's folder. `prefixed` adds the `prefix` of a Snakemake module."""

    def __init__(
        self, settings: Mapping[str, Any], home: Path, prefixed: Callable[[str], str] = str
    ) -> None:
        self.results = Path(settings["results"]).expanduser().as_posix()
        self.folder = Path(prefixed(self("items"))).parent
        self.home, self._settings = home, settings
        is_here = home == Path.cwd() and self.folder == Path(self.results)
        self._published = (Path() if is_here else home) / "config" / "published"
        self._chunks: dict[str, list[str]] = {}
        self._instances: dict[str, dict[str, dict[str, Any]]] = {}
        #: The edited sheets that planning has met, with the settings that they must keep.
        self.edited: dict[Path, dict[str, Any]] = {}

    def __call__(self, pattern: str) -> str:
        """The path of `pattern` in the results folder."""
        return pattern if self.results == "." else f"{self.results}/{pattern}"

    def chunks(self, source: str) -> list[str]:
        """The chunks that a source's items are cut into. Those of earlier runs are kept."""
        family, size = parse_source(source)
        if size is None:
            return [WHOLE] if source in GIVEN else list(self.instances(family))
        if source not in self._chunks:
            existing = [path.name for path in self.folder.glob(f"items/{source}/[0-9]*-*[0-9]")]
            trials, longest = self._settings["trials"], self._settings["chunk_size"]
            chunks = self._chunks[source] = [*map(chunk_name, cut(trials, size, longest, existing))]
            for chunk in set(existing) - set(chunks):
                if int(chunk.partition("-")[0]) <= trials and self._edited(source, chunk):
                    cause = f"trials={trials} and chunk_size={longest} leave it out"
                    _refuse(self._edited(source, chunk), cause)
        return self._chunks[source]

    def instances(self, family: str) -> dict[str, dict[str, Any]]:
        """The instances of a family of files, by their chunks.

        A chunk is named after its instance, unless an edited sheet of it lies under a number.
        """
        if family not in self._instances:
            source, kept = f"{family}_files", {}
            for path in self.folder.glob(f"items/{source}/*/source.json"):
                if is_numbered(path.parent.name) and self._edited(source, path.parent.name):
                    kept[Origin.read(path).name] = path.parent.name
            named, own = self._settings["families"][family]["instances"], {}
            for chunk, instance in named.items():
                own[kept.pop(Path(instance["file"]).name, chunk)] = instance
            self._instances[family] = own
        return self._instances[family]

    def sheet(self, source: str, chunk: str, name: str = "Eligible_Items") -> str:
        return self(f"items/{source}/{chunk}/{name}.xlsx")

    def price_sheet(self, experiment: Experiment, chunk: str) -> list[str]:
        """The sheet of prices, if no rate gives them."""
        return [self.sheet(experiment.source, chunk, "Prices")] if experiment.rate is None else []

    def unless_edited(self, source: str, chunk: str, **settings: Any) -> list[str]:
        """An input for a rule that writes sheets, which keeps the rule away from edited ones.

        It is then a file that does not exist, so Snakemake takes the sheet as given, and never
        removes it. If the sheet was made with other `settings`, the run stops.
        """
        if (sheet := self._edited(source, chunk)) is None:
            return []
        made_with = read_record(self.folder, sheet).get("params", {})
        for key, value in settings.items():
            if (old := made_with.get(key, value)) != value:
                _refuse(sheet, f"it was made with {key}={old}, and this run has {key}={value}")
        self.edited[sheet] = settings
        return [f"{sheet} was edited, and is not made again"]

    def _edited(self, source: str, chunk: str) -> Path | None:
        folder = self.folder / "items" / source / chunk
        sheets = (folder / "Eligible_Items.xlsx", folder / "Prices.xlsx")
        return next((sheet for sheet in sheets if is_edited(self.folder, sheet)), None)

    def origins(self, experiments: Iterable[Experiment]) -> list[str]:
        """What was read from each file that the items of `experiments` come from."""
        read = (it.source for it in experiments if it.size is None and it.source != "worked")
        chunks = (
            (source, chunk) for source in dict.fromkeys(read) for chunk in self.chunks(source)
        )
        return [self(f"items/{source}/{chunk}/source.json") for source, chunk in chunks]

    def in_chunks(self, stage: str, experiment: Experiment) -> list[str]:
        chunks = self.chunks(experiment.source)
        return [self(f"{stage}/{experiment.name}/{chunk}.parquet") for chunk in chunks]

    def printed(self, name: str) -> str:
        return str(self._published / f"{name}.csv")

    def files(self, needs: Iterable[Need]) -> list[str]:
        """The files that hold `needs`, each once."""
        files = (file for need in dict.fromkeys(needs) for file in self._files_of(need))
        return list(dict.fromkeys(files))

    def _files_of(self, need: Need) -> list[str]:
        match need:
            case Experiment():
                return [self(f"sums/{need.name}.parquet")]
            case TreesOf(experiment):
                return self.in_chunks("trees", experiment)[:1]
            case NodesOf(experiment):
                return self.in_chunks("nodes", experiment)
            case ItemsOf(experiment, count):
                chunks = self.chunks(experiment.source)
                first = (chunk for chunk in chunks if realizations_in(chunk)[0] <= count)
                sheets = (
                    [self.sheet(experiment.source, it), *self.price_sheet(experiment, it)]
                    for it in first
                )
                return list(chain.from_iterable(sheets))
            case TimesOf(solver):
                return [self(f"times/{solver}.parquet")]
            case Printed(name):
                return [self.printed(name)]
            case Summary(folder, name):
                return [self(f"summaries/{folder}/{name}.table.json")]


def _refuse(sheet: Path | None, cause: str) -> NoReturn:
    sys.exit(
        f"{sheet} was edited, and no longer fits the settings: {cause}. Nothing was changed.\n"
        "Go back to the earlier settings, or name another folder (--config results=...), or move "
        "the sheet away to have it made again."
    )
