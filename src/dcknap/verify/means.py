"""Computing the sums, the tidy tables and the tables' means anew, each from the stage before."""

import re
from collections import Counter
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import cast

import pandas as pd

from dcknap.render.columns import shown
from dcknap.render.table import Table
from dcknap.render.tables import as_csv
from dcknap.study.benchmarks.comparison import csv_tables, read_runs
from dcknap.study.efficiencies import MEASURES, Sample, sum_nodes
from dcknap.study.experiment import Experiment
from dcknap.study.folder import read_csv
from dcknap.study.paper import catalogue
from dcknap.study.storage import read_chunks, read_nodes, read_sums
from dcknap.study.stored import Results, StoredExperiment
from dcknap.verify.cells import rows_of
from dcknap.verify.check import Check
from dcknap.verify.run import Run, is_timing

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def check_sums(run: Run) -> Check:
    """Every node is a leaf at its own height, so this sees a change to any node's values."""
    check = Check("files of sums computed anew from all their nodes")
    for name in run.checkable("sums/*/*.parquet"):
        with check.of(name):
            stored = read_sums(run.folder / name)
            nodes = name.replace("sums", "nodes", 1).removesuffix(".parquet")
            if Path(nodes).parent.name.endswith("_files"):
                chunks = read_chunks(run.folder / name)
                parts = [_summed(run.folder / nodes / f"{chunk}.parquet") for chunk in chunks]
            else:
                paths = sorted((run.folder / nodes).glob("[!.]*.parquet"))
                parts = _covering(list(map(_summed, paths)), stored)
            if not parts:
                raise FileNotFoundError(f"a chunk of {nodes}")
            rows = pd.concat(rows_of(part, part.values) for part in parts)
            anew = replace(Sample.of(rows), realizations=stored.realizations)
            check.expect(name, rows_of(stored, stored.values), rows_of(anew, stored.values), nodes)
    return check


def _summed(nodes: Path) -> Sample:
    return Sample.of(sum_nodes(read_nodes(nodes)))


def _covering(chunks: list[Sample], stored: Sample) -> list[Sample]:
    """Chunks that hold each realization once, if any do. Earlier runs may have left others."""
    ways: dict[int, list[Sample]] = {0: []}  # by the last realization that they reach
    for chunk in sorted(chunks, key=lambda chunk: (chunk.realizations[0], len(chunk))):
        first, last = chunk.realizations[[0, -1]].tolist()
        is_same = stored["DPS"][first - 1 : last, 0].tolist() == chunk["DPS"][:, 0].tolist()
        if first - 1 in ways and (is_same or last not in ways):
            ways[last] = [*ways[first - 1], chunk]
    return ways.get(len(stored), [])


def check_tidy_tables(run: Run) -> Check:
    check = Check("tidy tables computed anew from the sums")
    for name in run.checkable("efficiencies.csv", "*/efficiencies.csv", "studies/*/data.csv"):
        with check.of(name):
            stored = read_csv(run.folder / name)
            if name.startswith("studies/"):
                cells = read_csv((run.folder / name).with_name("cells.csv"))
                keys = list(stored.columns[: list(stored.columns).index("realization")])
            else:
                cells, keys = stored[["experiment"]].drop_duplicates(), ["experiment"]
            made = []
            for cell in cells.to_dict("records"):
                sample = StoredExperiment(run.folder, cell["experiment"]).sample()
                rows = rows_of(sample, [*MEASURES, *stored.columns.intersection(["optimum"])])
                made.append(rows.assign(**{key: cell[key] for key in keys}))
            check.expect(name, stored, pd.concat(made), "sums")
    return check


def check_tables(run: Run) -> Check:
    """The paper's tables that rest on sums alone, and each study's summary.

    Other tables, and every table's printed forms, are held to their numbers under summaries/.
    """
    check, is_unsure = Check("tables of means computed anew"), False
    listed = run.manifest["files"]
    results = Results(run.folder / it for it in run.files("sums/*/*.parquet", "derived/*.json"))
    for name in run.checkable("tables/*.csv", "report/*.csv"):
        if listed and name not in listed and not run.summary_of(name).is_file():
            continue  # a user's own file, which the manifest's check has noted
        with check.of(name):
            stored, source = read_csv(run.folder / name), "sums"
            if not (table := _made_anew(run, name, results)):
                check.count -= 1
                is_unsure |= not run.settings_of(name)
                source = run.summary_of(name).relative_to(run.folder).as_posix()
                table = Table.read(run.summary_of(name))
            made = _as_stored(table)
            if not listed:  # release 0.1 printed heights that small trees lack
                made = made.loc[:, ~made.columns.str.endswith("_height")]
            check.expect(name, stored, made, source)
    for name in run.checkable("tables/*.md", "tables/*.tex", "report/*.md", "report/*.tex"):
        if run.summary_of(name).is_file():  # or else its CSV file has failed, or it is a user's
            with check.of(name, is_counted=False):
                text = (run.folder / name).read_text(encoding="utf-8")
                if lacking := _misprint(text, Table.read(run.summary_of(name))):
                    check.faults.append(f"{name} does not print {lacking}")
    for name in run.checkable("studies/*/summary.csv"):
        with check.of(name):
            stored, data = read_csv(run.folder / name), name.replace("/summary.csv", "/data.csv")
            check.expect(name, stored, _means(read_csv(run.folder / data), stored), data)
    if is_unsure:
        check.notes.append(
            "The folder does not record its settings, so its tables were only compared with their "
            "numbers under summaries/."
        )
    return check


def _made_anew(run: Run, name: str, results: Results) -> Table | None:
    """None if the table needs more than sums, or if its settings are unknown."""
    if is_timing(name) or name.startswith("report/") or not (settings := run.settings_of(name)):
        return None
    study = results.study(settings)
    recipe = catalogue.tables(study.plan).get(Path(name).stem)
    if recipe and {type(need) for need in recipe.needs(study.plan)} == {Experiment}:
        return cast(Table, recipe.build(study))
    return None


def _as_stored(table: Table) -> pd.DataFrame:
    """The table's values, with the types that they get when a CSV file is read."""
    return pd.read_csv(StringIO(as_csv(table)), keep_default_na=False, na_values=[""])


def _means(data: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    keys = list(summary.columns[: list(summary.columns).index("measure")])
    long = data.melt(keys, list(summary["measure"].unique()), "measure").dropna(subset="value")
    groups = long.groupby([*keys, "measure"], dropna=False)["value"]
    return groups.agg(mean="mean", n="count").reset_index()


def _misprint(text: str, table: Table) -> str:
    """The first cell whose rounded digits `text` lacks; empty if it has them all.

    The layout depends on the style and the release, so the numbers' places are not compared.
    """
    printed = Counter(_NUMBER.findall(text))
    for row, column, cell in table.cells():
        if isinstance(cell.value, int | float):
            value = shown(cell.value, table.digits)
            for digits in _NUMBER.findall(value):
                printed[digits] -= 1
                if printed[digits] < 0:
                    return f"{value}, which is {column} at {table.header[0]} {row}"
    return ""


def check_benchmarks(run: Run) -> Check:
    """A solver's wrong answer is no fault of the folder, as long as runs.csv calls it invalid."""
    check = Check("runs of benchmarks checked again in whole numbers")
    for name in run.checkable("benchmarks/*/runs.csv"):
        folder = (run.folder / name).parent
        with check.of(name, is_counted=False):
            runs = read_runs(folder / "instances.zip", [folder / "choices.jsonl"])
            check.count += len(runs)
            for table, content in csv_tables(runs).items():
                stored = pd.read_csv(folder / f"{table}.csv")
                made = pd.read_csv(StringIO(as_csv(content)))
                check.expect(name.replace("runs.csv", f"{table}.csv"), stored, made, "the choices")
    return check
