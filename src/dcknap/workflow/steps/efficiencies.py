"""Write the tidy table: a row for each experiment, realization and height."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv

from dcknap.disk.atomic import whole_file
from dcknap.render.tables import as_text
from dcknap.study.efficiencies import MEASURES, Sample
from dcknap.study.experiment import Experiment
from dcknap.study.stored import Results

_REALIZATIONS_AT_ONCE = 2_000


def run(sums: list[Path], table: Path, with_problems: bool) -> None:
    results = Results(sums)
    experiments = (Experiment.named(f"{path.parent.name}/{path.stem}") for path in sums)
    samples = ((each.labels, results.sample(each)) for each in experiments)
    write_tidy(table, samples, with_problems)


def write_tidy(
    path: Path, samples: Iterable[tuple[Mapping[str, Any], Sample]], with_problems: bool = True
) -> None:
    """Write every measure of each sample, after its labels. No label may need quotes.

    `with_problems` adds each problem's `instance` and `optimum`, and whether that is `proven`.
    """
    with whole_file(path) as draft, draft.open("wb") as file:
        for labels, sample in samples:
            for part in sample.in_batches(_REALIZATIONS_AT_ONCE):
                columns = part.columns(MEASURES)
                count = len(columns["height"])
                if with_problems:
                    names: list[Any] = list(map(as_text, part.instances)) or [None] * len(part)
                    columns["instance"] = [name for name in names for _ in part.heights]
                    columns |= part.columns(["optimum", "proven"])
                rows = pa.table(
                    {name: pa.repeat(it, count) for name, it in labels.items()}
                    | {name: pa.array(it, from_pandas=True) for name, it in columns.items()}
                )
                if file.tell() == 0:
                    file.write(f"{','.join(rows.column_names)}\n".encode())
                quoting = "needed" if with_problems and part.instances else "none"
                options = csv.WriteOptions(include_header=False, quoting_style=quoting)
                csv.write_csv(rows, file, options)
