"""Write one study's data, means, contrasts and cells as CSV."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import whole_file
from dcknap.study.efficiencies import MEASURES
from dcknap.study.grids import estimates
from dcknap.study.grids.designs import design_of
from dcknap.study.stored import Results
from dcknap.workflow.steps.efficiencies import write_tidy


def run(
    sums: list[Path],
    data: Path,
    summary: Path,
    contrasts: Path,
    cells: Path,
    folder: str,
    **settings: Any,
) -> None:
    grid, samples = design_of(folder, settings).grid, Results(sums).sample
    write_tidy(data, ((cell.labels, samples(cell.experiment)) for cell in grid.cells))
    header = [*grid.keys, "height", "measure", "mean", "low", "high", "n", "max", "worst"]
    differences = estimates.contrasts(grid.compared, samples, MEASURES, len(grid.compared))
    _write(summary, header, (each.row() for each in estimates.means(grid.cells, samples, MEASURES)))
    _write(contrasts, header, (each.row() for each in differences))
    named = ([*cell.labels.values(), cell.experiment.name] for cell in grid.cells)
    _write(cells, [*grid.keys, "experiment"], named)


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            writer.writerow(None if isinstance(it, float) and math.isnan(it) else it for it in row)
