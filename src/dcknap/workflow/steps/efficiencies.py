"""Write the tidy table: a row for each experiment, realization and height."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv

from dcknap.disk.atomic import whole_file
from dcknap.study.efficiencies import MEASURES, Sample
from dcknap.study.storage import sample_columns
from dcknap.workflow.steps.results import StoredResults

_REALIZATIONS_AT_ONCE = 2_000


def run(sums: list[Path], origins: list[Path], table: Path) -> None:
    results = StoredResults(sums, origins=origins)
    write_tidy(table, ((each.labels, results.sample(each)) for each in results.experiments))


def write_tidy(path: Path, samples: Iterable[tuple[Mapping[str, Any], Sample]]) -> None:
    """Write every measure of each sample, after its labels. No label may need quotes."""
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with whole_file(path) as draft, draft.open("wb") as file:
        for labels, sample in samples:
            for part in sample.in_batches(_REALIZATIONS_AT_ONCE):
                columns = sample_columns(part, MEASURES)
                rows = pa.table(
                    {name: pa.repeat(it, len(columns["height"])) for name, it in labels.items()}
                    | {name: pa.array(it, from_pandas=True) for name, it in columns.items()}
                )
                if file.tell() == 0:
                    file.write(f"{','.join(rows.column_names)}\n".encode())
                csv.write_csv(rows, file, options)
