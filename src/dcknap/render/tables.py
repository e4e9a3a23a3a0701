"""A table as CSV (unrounded, under its plain names), Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Callable

from dcknap.render.columns import PLAIN, TableStyle, caption_of, columns_of
from dcknap.render.latex import as_latex
from dcknap.render.notation import Markup, typeset
from dcknap.render.table import Cell, Table

_MARKDOWN = Markup(
    lambda text: re.sub(r"([\\|*`<\[$]|\b_|_\b)", r"\\\1", text).replace("\n", " "),
    "*%s*",
    "*%s*<sub>*%s*</sub>",
)


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe."""
    return f"'{text}" if re.match(r"[=+@\t\r]|-[^\d]", text) else text


def _stored(cell: Cell) -> object:
    return as_text(cell.value) if isinstance(cell.value, str) else cell.value


def as_csv(table: Table, style: TableStyle = PLAIN) -> str:
    """The values as they are. No style changes them."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([table.header, *(map(_stored, row) for row in table.rows)])
    return text.getvalue()


def as_markdown(table: Table, style: TableStyle = PLAIN) -> str:
    """The caption and a pipe table. Markdown has no spanning cells, so each header is whole."""
    columns = [
        [
            typeset(f"{column.group} {column.heading}".strip(), _MARKDOWN),
            ":--" if column.is_text else "--:",
            *(
                ("**→ %s**" if entry.marked else "%s") % typeset(entry.text, _MARKDOWN)
                + (entry.margin and f" ± {entry.margin}")
                for entry in column.entries
            ),
        ]
        for column in columns_of(table, style)
    ]
    lines = "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))
    return f"{typeset(caption_of(table, style), _MARKDOWN)}\n\n{lines}"


FORMATS: dict[str, Callable[[Table, TableStyle], str]] = {
    ".csv": as_csv,
    ".md": as_markdown,
    ".tex": as_latex,
}
