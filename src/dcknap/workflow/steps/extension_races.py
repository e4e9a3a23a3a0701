"""Write the measurements of a study beyond the paper that is made of benchmarks."""

from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.extensions.races import measurements
from dcknap.study.folder import read_csv


def run(runs: list[Path], data: Path, study: str, part: str) -> None:
    rows = measurements(study, part, [read_csv(path) for path in runs])
    write_text(data, rows.to_csv(index=False, lineterminator="\n"))
