"""Holding the Markdown and LaTeX forms of a table, which go into articles, to its numbers."""

import re
from collections import Counter

from dcknap.render.columns import shown
from dcknap.render.table import Table
from dcknap.verify.check import Check
from dcknap.verify.run import Run

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def check_printed(run: Run, check: Check) -> None:
    """Add to `check` a fault for each Markdown or LaTeX table that lacks one of its numbers."""
    for name in run.checkable("tables/*.md", "tables/*.tex", "report/*.md", "report/*.tex"):
        if run.summary_of(name).is_file():  # or else its CSV file has failed, or it is a user's
            with check.of(name, is_counted=False):
                text = (run.folder / name).read_text(encoding="utf-8")
                if lacking := _misprint(text, Table.read(run.summary_of(name))):
                    check.faults.append(f"{name} does not print {lacking}")


def _misprint(text: str, table: Table) -> str:
    """The first cell whose rounded digits `text` lacks; empty if it has them all.

    The layout depends on the style and the release, so the numbers' places are not compared.
    """
    printed = Counter(_NUMBER.findall(text))
    for row, column, cell in table.cells():
        if isinstance(cell.value, int | float):
            value = shown(cell.value, table.digits)
            for digits in _NUMBER.findall(value):
                printed[digits] -= 1
                if printed[digits] < 0:
                    return f"{value}, which is {column} at {table.header[0]} {row}"
    return ""
