"""Render one table, as CSV, Markdown and LaTeX."""

from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.render.columns import TableStyle
from dcknap.render.table import Table
from dcknap.render.tables import FORMATS


def run(
    summary: Path, csv: Path, markdown: Path, latex: Path, intervals: bool, booktabs: bool
) -> None:
    table, style = Table.read(summary), TableStyle(latex.stem, intervals, booktabs)
    for path in (csv, markdown, latex):
        write_text(path, FORMATS[path.suffix](table, style))
