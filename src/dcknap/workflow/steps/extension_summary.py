"""Compute the table and the figure of one study beyond the paper."""

from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.extensions.sections import SECTIONS
from dcknap.extensions.sections.common import read_rows


def run(data: list[Path], table: Path, chart: Path, study: str) -> None:
    section, rows = SECTIONS[study], read_rows(data)
    write_text(table, section.table(rows).to_json())
    write_text(chart, section.chart(rows).to_json())
