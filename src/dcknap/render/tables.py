"""A table as CSV (unrounded, under its plain names), Markdown and LaTeX."""

import io
import re
from csv import writer as csv_writer
from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.render.columns import TableStyle, caption_of, columns_of
from dcknap.render.latex import as_latex
from dcknap.render.notation import Markup, typeset
from dcknap.render.table import Table

_MARKDOWN = Markup(
    lambda text: re.sub(r"([\\|*`<\[$]|\b_|_\b)", r"\\\1", text).replace("\n", " "),
    "*%s*",
    "*%s*<sub>*%s*</sub>",
)


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe."""
    return f"'{text}" if re.match(r"[=+@\t\r]|-[^\d]", text) else text


def as_csv(table: Table) -> str:
    """Return the unrounded values under their plain names."""
    text = io.StringIO()
    writer = csv_writer(text, lineterminator="\n")
    writer.writerow(table.header)
    for row in table.rows:
        writer.writerow(as_text(it.value) if isinstance(it.value, str) else it.value for it in row)
    return text.getvalue()


def as_markdown(table: Table, style: TableStyle) -> str:
    """Return the caption and a pipe table. As no cell can span, each heading names its group."""
    columns = []
    for column in columns_of(table, intervals=style.intervals):
        heading = typeset(f"{column.group} {column.heading}".strip(), _MARKDOWN)
        cells = [heading, ":--" if column.is_text else "--:"]
        for text, margin, marked in column.entries:
            cell = f"**→ {typeset(text, _MARKDOWN)}**" if marked else typeset(text, _MARKDOWN)
            cells.append(f"{cell} ± {margin}" if margin else cell)
        columns.append(cells)
    lines = "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))
    return f"{typeset(caption_of(table, style), _MARKDOWN)}\n\n{lines}"


def write_table(table: Table, style: TableStyle, *paths: Path) -> None:
    """Write the table to each path, as its suffix says: .csv, .md or .tex."""
    for path in paths:
        if path.suffix == ".csv":
            write_text(path, as_csv(table))
        else:
            write_text(path, (as_markdown if path.suffix == ".md" else as_latex)(table, style))


def render_table(
    summary: Path, csv: Path, markdown: Path, latex: Path, intervals: bool, booktabs: bool
) -> None:
    """The step of the rule `table`: write a stored table in all three formats."""
    style = TableStyle(latex.stem, intervals, booktabs)
    write_table(Table.read(summary), style, csv, markdown, latex)
