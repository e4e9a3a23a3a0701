"""Small files as users save them, for the tests of the readers and the command."""

import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import xlsxwriter

from dcknap.io.hints import Hints
from dcknap.io.reading import read_file

DATA = Path(__file__).parent / "io" / "data"
CASES = Path(__file__).parent / "cli" / "cases"
EXAMPLES = Path(__file__).parents[1] / "examples"

ROOMS = [
    ["item", "capacity", "price"],
    ["Hall", 1200, 1450.5],
    ["007", 24, 95.25],
    ["NA", 32, 120],
    ["Café", 54, 230],
]
NAMES, CAPACITIES, PRICES = (list(column[1:]) for column in zip(*ROOMS, strict=True))


def text_of(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def save(folder, content, name="items.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_xlsx(folder, sheets, name="items.xlsx", hidden=()):
    """`sheets` is the rows of one sheet, or a dictionary of them."""
    options = {"strings_to_formulas": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(folder / name, options) as book:
        for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if title in hidden:
                sheet.hide()
    return folder / name


def save_ods(folder, rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(folder / "items.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x">'
            '<office:body><office:spreadsheet><table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "items.ods"


def read(path, notes=None, expects_realizations=False, will_settle=False, **hints):
    return read_file(
        path,
        Hints(**hints),
        [] if notes is None else notes,
        expects_realizations=expects_realizations,
        will_settle=will_settle,
    )


def items_of(table):
    """The names, capacities and prices, as lists."""
    prices = None if table.prices is None else table.prices.tolist()
    return table.names(np.arange(len(table.rows))), table.capacities[0].tolist(), prices
