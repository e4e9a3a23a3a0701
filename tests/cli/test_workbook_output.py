"""The sheet of the solution, and --keep-workbook."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
from sheets import ROOMS, save, save_ods, text_of


def values_of(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.values]


@pytest.fixture
def workbook(tmp_path):
    """A title, formats, a formula, a total, text like a formula, another sheet and a chart."""
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx") as book:
        book.add_worksheet("Read me").write_string("A1", "=not a formula")
        sheet, bold = book.add_worksheet("Rooms"), book.add_format({"bold": True})
        sheet.merge_range("A1:E1", "Autumn", bold)
        sheet.write_row("A3", ROOMS[0], bold)
        for number, row in enumerate(ROOMS[1:], 3):
            sheet.write_row(number, 0, row, book.add_format({"num_format": "0.00"}))
        sheet.write_string("A5", "=007")
        sheet.write_formula("C6", "=2*60", None, 120)
        sheet.write("A8", "Total")
        sheet.write_formula("B8", "=SUM(B4:B7)", None, 1310)
        sheet.set_column("A:A", 30)
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Rooms!$B$4:$B$7"})
        sheet.insert_chart("G3", chart)
    return tmp_path / "mine.xlsx"


def test_the_second_sheet_sets_each_limit_beside_what_was_reached(dcknap, tmp_path):
    path = save(tmp_path, "item,cost,votes,=area\n=A,4,9,x\nB,3,7,x\nC,2,2,y\nD,1,4,\n")
    flags = ["-b", 8, "--quantity", 2, "--group-column", "=area", "--per-group", "x=1,y=0-"]
    flags += ["--require", "C", "--max-items", 4, "--alternatives", 1, "--empty-group", "none"]
    dcknap("maximize", path, *flags, "-o", "out.xlsx")
    items, solution = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [row[-1] for row in items.values] == ["chosen", 1, 0, 1, 2]
    assert ["Total value", 19] in values_of(solution)
    assert ["Status", "optimal (proven)"] in values_of(solution)
    assert list(solution.values)[-9:-3] == [
        ("Constraint", "At least", "At most", "Reached", "Binds"),
        ("Budget: cost", None, 8, 8, "yes"),
        ("Items", None, 4, 4, "yes"),
        ("Group: x", 1, 1, 1, "yes"),
        ("Group: y", 0, None, 1, "no"),
        ("Required: C", 1, None, 1, "yes"),
    ]
    assert values_of(solution)[-1] == [1, 17, "with B; without =A"]
    assert not any(cell.data_type == "f" for row in solution for cell in row)


def test_an_output_is_read_again_without_its_second_sheet(dcknap, tmp_path):
    dcknap("solve", save(tmp_path, text_of(ROOMS)), "-d", 55, "-o", "out.xlsx")
    report = dcknap("solve", "out.xlsx", "-d", 55, "--rate", 1, "--json").json
    assert (report["objective"], report["notes"]) == (56, [])


def test_the_workbook_comes_back_as_the_user_s(dcknap, tmp_path, workbook):
    before = workbook.read_bytes()
    notes = dcknap("solve", workbook, "-d", 55, "-o", "out.xlsx", "--keep-workbook").err
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert (book.sheetnames, workbook.read_bytes()) == (["Read me", "Rooms", "Solution"], before)
    for old in openpyxl.load_workbook(workbook):
        for cell in (cell for row in old for cell in row if cell.value is not None):
            new = book[old.title][cell.coordinate]
            assert (new.value, new.data_type) == (cell.value, cell.data_type)
            assert (new.number_format, new.font.b) == (cell.number_format, cell.font.b)
    rooms = book["Rooms"]
    assert [cell.value for cell in rooms["D"][2:]] == ["chosen", 0, 1, 1, 0, None]
    assert (rooms["D3"].font.b, str(rooms.merged_cells)) == (True, "A1:E1")
    assert rooms.column_dimensions["A"].width > 30
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(tmp_path / "out.xlsx").namelist()
    assert ["Total price", 215.25] in values_of(book["Solution"])
    assert "styling of charts" in notes
    assert "get their values" in notes


def test_what_cannot_be_kept_is_refused_before_solving(dcknap, tmp_path, workbook):
    for path, flags, message in [
        (workbook, [], "needs --output"),
        (workbook, ["-o", "out.csv"], ".xlsx, .xlsm"),
        (workbook, ["-o", "out.xlsm"], "no macros"),
        (workbook, ["-o", workbook], "never written over"),
        (save(tmp_path, text_of(ROOMS)), ["-o", "out.xlsx"], "XLSX or XLSM input"),
        (save_ods(tmp_path, ROOMS), ["-o", "out.xlsx"], "XLSX or XLSM input"),
    ]:
        assert message in dcknap("solve", path, "-d", 5, "--keep-workbook", *flags, status=2).err
    assert not list(tmp_path.glob("out.*"))


def kept(dcknap, tmp_path, prepare):
    """The first sheet of the output, for a small table that `prepare` has worked on."""
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("item", "size", "cost"), ("007", 5, 1), ("=1+1", 5, 2)]):
            sheet.write_string(row, 0, cells[0])
            sheet.write_row(row, 1, cells[1:])
        prepare(book, sheet)
    dcknap("solve", "mine.xlsx", "-d", 5, "-o", "out.xlsx", "--keep-workbook")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(it.value, it.data_type) for it in sheet["A"][1:]] == [("007", "s"), ("=1+1", "s")]
    return sheet


def test_a_filter_takes_in_the_new_column(dcknap, tmp_path):
    sheet = kept(dcknap, tmp_path, lambda _, sheet: sheet.autofilter("A1:C3"))
    assert sheet.auto_filter.ref == "A1:D3"


def test_an_excel_table_takes_in_each_run_s_column(dcknap, tmp_path):
    columns = [{"header": it} for it in ("item", "size", "cost")]
    kept(dcknap, tmp_path, lambda _, sheet: sheet.add_table("A1:C3", {"columns": columns}))
    notes = dcknap("solve", "out.xlsx", "-d", 10, "-o", "again.xlsx", "--keep-workbook").err
    sheet = openpyxl.load_workbook(tmp_path / "again.xlsx").active
    (table,) = sheet.tables.values()
    assert (table.ref, table.autoFilter.ref) == ("A1:E3", "A1:E3")
    assert table.column_names == [cell.value for cell in sheet[1]]
    assert [row[3:] for row in sheet.values] == [("chosen", "chosen 2"), (1, 1), (0, 1)]
    assert "on the sheet 'Solution1'" in notes


@pytest.mark.parametrize(("hidden", "letter"), [("D:E", "F"), ("D:XFD", "D")])
def test_the_new_column_is_visible_and_plain(dcknap, tmp_path, hidden, letter):
    def prepare(book, sheet):
        sheet.set_column(hidden, None, None, {"hidden": True})
        sheet.write_blank(f"{letter}2", None, book.add_format({"num_format": "yyyy-mm-dd"}))

    sheet = kept(dcknap, tmp_path, prepare)
    assert [cell.value for cell in sheet[letter]] == ["chosen", 1, 0]
    assert not sheet.column_dimensions[letter].hidden
