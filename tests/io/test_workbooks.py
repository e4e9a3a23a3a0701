import random
import zipfile

import openpyxl
import pytest
import xlsxwriter
from sheets import CAPACITIES, DATA, NAMES, PRICES, ROOMS, items_of, read, save, save_ods, save_xlsx

from dcknap.io import workbook
from dcknap.io.eligible import read_eligible_items

ITEMS = (NAMES, CAPACITIES, PRICES)
NOTES = [["Room capacities and prices"], ["Exported on Monday"]]


def test_each_format(tmp_path):
    misnamed = save_xlsx(tmp_path, ROOMS, "really a workbook.csv")
    for path in (
        save_xlsx(tmp_path, ROOMS),
        save_ods(tmp_path, ROOMS),
        DATA / "rooms.xls",
        misnamed,
    ):
        assert items_of(read(path)) == ITEMS


def test_a_table_away_from_the_corner_with_numbers_as_text(tmp_path):
    rows = [[], [None, "Autumn"], [], *([None, *row] for row in ROOMS), [None, "Total", 1310]]
    rows[4][2:], rows[5][3] = ["1.200", "1.450,50 €"], "95,25"
    assert items_of(read(save_xlsx(tmp_path, rows))) == ITEMS


def test_a_stored_number_is_never_ambiguous_and_settles_nothing(tmp_path):
    rows = [["capacity", "price"], [1.234, 0.1 * 3]]
    assert items_of(read(save_xlsx(tmp_path, rows))) == (None, [1.234], [0.3])
    with pytest.raises(ValueError, match=r"sheet 'Sheet1': row 3.*cell A3.*--decimal"):
        read(save_xlsx(tmp_path, [*rows, ["1,234", 1]]))


def test_the_one_sheet_of_items_is_found(tmp_path):
    notes, sheets = [], {"Read me": NOTES, "Rooms": ROOMS, "Empty": [], "Old": ROOMS[:2]}
    sheets["Summary"] = [["Total capacity", "Total price"], [1310, 1895.75]]
    assert items_of(read(save_xlsx(tmp_path, sheets, hidden=["Old"]), notes)) == ITEMS
    assert "'Rooms'" in notes[0]


def test_several_sheets_of_items_need_the_flag(tmp_path):
    path = save_xlsx(tmp_path, {"Spring": ROOMS[:2], "Autumn": ROOMS})
    with pytest.raises(ValueError, match="'Spring', 'Autumn'; --sheet"):
        read(path)
    with pytest.raises(ValueError, match=r"no sheet 'Winter'.*'Spring', 'Autumn'"):
        read(path, sheet="Winter")
    assert items_of(read(path, sheet="autumn")) == items_of(read(path, sheet="2")) == ITEMS


def test_a_small_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    path = save_xlsx(tmp_path, ROOMS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2**21)
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 2**20)
    with pytest.raises(ValueError, match="unpacks to"):
        read(path)


def test_a_stray_cell_in_the_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "capacity")
        sheet.write("XFD1048576", 1)
    with pytest.raises(ValueError, match="limit of 30,000,000 cells"):
        read(tmp_path / "far.xlsx")


def test_rows_repeated_past_the_limit(tmp_path):
    with pytest.raises(ValueError, match=r"limit|damaged"):
        read(save_ods(tmp_path, [[1] * 500], repeats=1_000_000))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_damaged_workbooks_are_read_or_refused(tmp_path, kind, capfd):
    made = {"xlsx": save_xlsx(tmp_path, ROOMS), "ods": save_ods(tmp_path, ROOMS)}
    content, chance, refusals = made.get(kind, DATA / "rooms.xls").read_bytes(), random.Random(1), 0
    for attempt in range(12):
        damaged = bytearray(
            content[: chance.randrange(9, len(content))] if attempt % 2 else content
        )
        for _ in range(8):
            damaged[chance.randrange(8, len(damaged))] = chance.randrange(256)
        try:
            read(save(tmp_path, bytes(damaged), f"damaged.{kind}"))
        except ValueError:
            refusals += 1
    assert refusals >= 3
    assert capfd.readouterr().err == ""


def save_formulas(folder, rows, writer):
    """As Python's libraries save them: XlsxWriter with the value 0, openpyxl with none."""
    path = folder / "formulas.xlsx"
    if writer == "openpyxl":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return path
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
def test_uncalculated_formulas_matter_only_where_they_are_read(tmp_path, writer):
    rows = [[*row, "=1+1"] for row in ROOMS] + [[None, "=SUM(B2:B5)", "=SUM(C2:C5)"]]
    assert items_of(read(save_formulas(tmp_path, [*rows, [None] * 3 + ["=2"]], writer))) == ITEMS
    for cell, rows in {
        "B1": [["Demand", "=5*9"], *ROOMS],
        "B6": [*ROOMS, ["Demand", "=5*9"]],
        "B3": [["item", "realization_1"], [0, 5], ["=1", "=7"], ["D", 9]],
    }.items():
        with pytest.raises(ValueError, match=rf"cell {cell}\) is a formula that was never"):
            read(save_formulas(tmp_path, rows, writer))
    with pytest.raises(ValueError, match="cell B3 is a formula that was never"):
        read_eligible_items(tmp_path / "formulas.xlsx")


def test_a_title_above_a_stored_sheet_is_not_read_as_its_header(tmp_path):
    rows = [["Autumn"], ["item", "realization_1"], [0, 5], ["D", 4]]
    with pytest.raises(ValueError, match="header in row 1"):
        read_eligible_items(save_xlsx(tmp_path, rows))


def test_formulas_with_values_are_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "saved.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["capacity", 60, 5])
        sheet.write("B1", "price")
        sheet.write_formula("B2", "=2*40", None, 80)
        sheet.write_formula("B3", "=0*40", None, 0)
    with pytest.raises(ValueError, match=r"B3.*saved as 0.*--keep-rows 3"):
        read(tmp_path / "saved.xlsx")
    assert read(tmp_path / "saved.xlsx", keep_rows="3").prices.tolist() == [80, 0]


def test_hidden_rows_and_formulas_of_an_ods_file(tmp_path):
    def edited(old, new):
        with zipfile.ZipFile(save_ods(tmp_path, ROOMS)) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(tmp_path / "edited.ods", "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, new.join(text.rsplit(old, 1)))
        return tmp_path / "edited.ods"

    with pytest.raises(ValueError, match="filters out row 5"):
        read(edited("<table:table-row ", '<table:table-row table:visibility="filter" '))
    with pytest.raises(ValueError, match=r"cell C5\) is a formula that was never"):
        read(edited('office:value-type="float" office:value="230"', 'table:formula="of:=2*5"'))


def test_the_only_sheet_with_content_is_hidden(tmp_path):
    notes = []
    path = save_xlsx(tmp_path, {"Empty": [], "Rooms": ROOMS}, hidden=["Rooms"])
    assert items_of(read(path, notes)) == ITEMS
    assert "hidden" in notes[0]


def test_dates_out_of_range_in_an_unused_column(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "dates.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROOMS):
            sheet.write_row(number, 0, row)
        sheet.write("D2", -1e20, book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write("D3", 1e12, book.add_format({"num_format": "[h]:mm:ss"}))
    assert items_of(read(tmp_path / "dates.xlsx")) == ITEMS


def test_a_sheet_s_name_that_snakemake_read_as_a_number(tmp_path):
    path = save_xlsx(tmp_path, {"2030_31": ROOMS[:2], "2031_32": ROOMS, "01": ROOMS})
    assert items_of(read(path, sheet=str(int("2031_32")))) == ITEMS
    with pytest.raises(ValueError, match="1 may mean sheet '2030_31' or '01'"):
        read(path, sheet="1")
    assert items_of(read(path, sheet="'01'")) == ITEMS
