"""Whether each benchmark's tables follow from its stored instances and choices."""

from io import StringIO

import pandas as pd

from dcknap.render.tables import as_csv
from dcknap.study.benchmarks.comparison import csv_tables, read_runs
from dcknap.verify.check import Check
from dcknap.verify.run import Run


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
