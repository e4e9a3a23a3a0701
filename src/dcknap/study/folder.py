"""`dcknap.load`: a folder of results as pandas DataFrames."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dcknap.disk.damage import damaged
from dcknap.study.experiment import Experiment

if TYPE_CHECKING:
    from dcknap.study.stored import StoredExperiment

#: Columns of names, which stay text even where they read 2024 or NA.
_NAMES = (
    *("experiment", "items", "family", "distribution", "instance"),
    *("tree", "sort", "split", "solver"),
)
#: A folder of results has at least one of these.
_PARTS = ("efficiencies.csv", "tables", "studies", "benchmarks", "nodes", "sums", "custom", "own")
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
# From pandas 3.1 on this is the default, and asking for it gives a warning.
_EVERY_DIGIT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def load(path: str | PathLike[str] = "results") -> "ResultsFolder":
    """Open the results of the workflow. Each part is read when it is asked for.

    Raises:
        FileNotFoundError: `path` is no folder of results.
    """
    folder = Path(path).expanduser()
    if not any((folder / part).exists() for part in _PARTS):
        raise FileNotFoundError(f"{folder} is not a folder of dcknap's results")
    return ResultsFolder(folder)


def read_csv(path: Path) -> pd.DataFrame:
    """One of our own CSV files, with every digit. A file that was cut short is refused."""
    with path.open("rb") as file:
        # Among the steps of the guided split, "split" heads the loss after the first.
        is_of_steps = b",split,drop," in file.readline()
        file.seek(max(0, path.stat().st_size - 1))
        if file.read() != b"\n":
            raise damaged(path)
    names = [name for name in _NAMES if not (is_of_steps and name == "split")]
    try:
        return pd.read_csv(
            path,
            dtype=dict.fromkeys(names, str) if path.parent.name != "tables" else None,
            keep_default_na=False,
            na_values=[""],
            **_EVERY_DIGIT,
        )
    except ValueError as error:
        raise damaged(path) from error


class ResultsFolder:
    """A folder of results. What it lacks raises a `FileNotFoundError` that says what it has."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __repr__(self) -> str:
        return f"dcknap.load({str(self.path)!r})"

    @cached_property
    def efficiencies(self) -> pd.DataFrame:
        """The paper's study, with a row for each experiment, realization and height."""
        if not (path := self.path / "efficiencies.csv").is_file():
            raise FileNotFoundError(f"there is no {path}; the target 'all' makes it")
        return read_csv(path)

    @property
    def experiments(self) -> list[str]:
        """The names that `nodes` and `problem` take. A study's cells.csv has those of its cells."""
        folders = {path.parent for path in self.path.glob("nodes/*/*/*.parquet")}
        return sorted(f"{folder.parent.name}/{folder.name}" for folder in folders)

    def table(self, name: int | str) -> pd.DataFrame:
        """One of the paper's tables, by its number or its name: 11, or "table_14_rate"."""
        number, underscore, rest = str(name).removeprefix("table_").partition("_")
        stem = f"table_{number.zfill(2)}{underscore}{rest}"
        self._require("table", stem, (path.stem for path in self.path.glob("tables/*.csv")))
        return read_csv(self.path / f"tables/{stem}.csv")

    def study(self, name: str) -> pd.DataFrame:
        """A row for each cell, realization and height of a study, or of "custom" or "own".

        A table that a release stored is brought up to date as it is read, and no file changes.
        """
        patterns = "custom/efficiencies.csv", "own/efficiencies.csv", "studies/*/data.csv"
        made = {path.parent.name: path for it in patterns for path in self.path.glob(it)}
        self._require("study", name, made)
        rows = read_csv(made[name])
        if "optimum" in rows:
            return rows
        starts = (rows["realization"].eq(1) & rows["height"].eq(0)).cumsum()
        cells = [cell for _, cell in rows.groupby(starts)]
        try:
            if "experiment" in rows:
                names = [cell["experiment"].iloc[0] for cell in cells]
            else:
                names = list(read_csv(made[name].with_name("cells.csv"))["experiment"])
            return pd.concat(self._migrated(*pair) for pair in zip(names, cells, strict=True))
        except (FileNotFoundError, ImportError) as error:
            warnings.warn(
                f"{made[name]} is given as it was stored ({error}). Its losses are against each "
                "cell's own root and, for benchmark files, in the prices of the items left out.",
                stacklevel=2,
            )
            return rows

    def _migrated(self, name: str, rows: pd.DataFrame) -> pd.DataFrame:
        """One experiment's rows with the columns `instance`, `optimum` and `proven`."""
        roots = rows.groupby("realization")["DPS"].transform("first")
        rows = rows.assign(instance=pd.Series(dtype=str), optimum=roots, proven=True)
        experiment = Experiment.named(name)
        if experiment.is_exact and not experiment.source.endswith("_files"):
            return rows
        return self._stored(name).migrated(rows)

    def runs(self, name: str) -> pd.DataFrame:
        """A row for each run of a benchmark."""
        made = {path.parent.name: path for path in self.path.glob("benchmarks/*/runs.csv")}
        self._require("benchmark", name, made)
        return read_csv(made[name])

    def nodes(self, experiment: str) -> pd.DataFrame:
        """Every node of an experiment's trees, in the items' units and the problem's own terms."""
        return self._stored(experiment).nodes()

    def problem(self, experiment: str, realization: int) -> tuple[Any, Any, Any]:
        """The prices, capacities and demand of one realization, as `dcknap.solve` takes them.

        For a family that is maximized, they are the profits, weights and capacity that
        `dcknap.maximize` takes.
        """
        return self._stored(experiment).problem(realization)

    def _stored(self, experiment: str) -> "StoredExperiment":
        from dcknap.study.stored import StoredExperiment  # it needs the extra `study`

        self._require("experiment", experiment, self.experiments)
        return StoredExperiment(self.path, experiment)

    def _require(self, kind: str, name: str, present: Iterable[str]) -> None:
        if name not in (names := sorted(present)):
            some = ", ".join([*names[:12], "..."] if len(names) > 12 else names)
            raise FileNotFoundError(f"{self.path} has no {kind} {name!r}; it has {some or 'none'}")
