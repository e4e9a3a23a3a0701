"""Compute the numbers of one figure or table of a grid."""

from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.grids.designs import design_of
from dcknap.study.grids.tables import overview
from dcknap.study.stored import Results


def run(
    sums: list[Path],
    summary: Path,
    folder: str,
    name: str,
    kind: str,
    **settings: Any,
) -> None:
    plot = design_of(folder, settings).plots[name]
    samples = Results(sums).sample
    made = plot.chart(samples) if kind == "chart" else overview(plot.cells, samples, plot.subject)
    write_text(summary, made.to_json())
