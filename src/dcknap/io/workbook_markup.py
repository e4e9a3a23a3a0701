"""What a workbook says beside its values: hidden rows, merged cells, units, formulas and errors.

A formula has a value only once a spreadsheet program has calculated it. Libraries that write
workbooks save none, or save 0 and ask for a calculation on opening.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from dcknap.io.grid import Markup, Unit
from dcknap.io.number_syntax import is_currency

#: A sheet's XML without any of these has no markup, and need not be parsed.
_TELLING = re.compile(rb"""[<:]f[ />]| t="e"|hidden=["'][1t]|mergeCell """)
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'][1t]|calcOnSave=["'][0f]""")
#: A piece of a number format: a currency, quoted or escaped text, padding or a colour, or a sign.
_FORMAT_PIECE = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\\(.)|[_*].|\[.*?\]|General|(.)')
_BUILT_IN = {9: "0%", 10: "0.00%"}  # the formats with a unit that a workbook need not define
_MOST_ROWS = 2**20
# The kinds of record in an XLSB file, from Microsoft's specification [MS-XLSB].
_ROW, _CELLS, _MERGED, _SHEET = 0, range(1, 12), 176, 156
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617


def read_markup(content: bytes, sheet: str) -> Markup:
    """The markup of one sheet of an XLSX, XLSB, XLS or ODS file."""
    if not content.startswith(b"PK"):
        return _xls_markup(content, sheet)
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name.lower(): name for name in archive.namelist()}
    if "content.xml" in parts:
        return _ods_markup(archive.read("content.xml"), sheet)

    def part(name: str) -> bytes:
        path = posixpath.join("/xl", name).lower()[1:]
        return archive.read(parts[path]) if path in parts else b""

    def linked(book: str, key: str) -> bytes:
        links = ElementTree.fromstring(part(f"_rels/{book}.rels"))
        return part(next(link.attrib["Target"] for link in links if link.get("Id") == key))

    if book := part("workbook.bin"):
        keys = (_texts(body[8:]) for kind, body in _records(book) if kind == _SHEET)
        key = next(key for key, name in keys if name == sheet)
        return _xlsb_markup(linked("workbook.bin", key), part("styles.bin"))
    book = part("workbook.xml")
    sheets = (_local(it.attrib) for it in ElementTree.fromstring(book).iterfind(".//{*}sheet"))
    xml = linked("workbook.xml", next(it["id"] for it in sheets if it["name"] == sheet))
    units = _xlsx_units(part("styles.xml") or b"<none/>")
    if not units and not _TELLING.search(xml):
        return Markup()
    return _xlsx_markup(xml, units, bool(_ASKS_FOR_CALCULATION.search(book)))


def _unit_of(code: str) -> Unit | None:
    """The currency, the percent sign or the word that a number format shows."""
    pieces = _FORMAT_PIECE.findall(code.split(";")[0])
    signs = "".join(piece[3] for piece in pieces)
    shown = "".join("0" if piece[3] in ("#", "?") else "".join(piece) for piece in pieces)
    before, *rest = (part.strip(" \xa0()+-,") for part in re.split(r"0(?:.*0)?\.?", shown))
    after = "".join(rest)
    after = after if re.fullmatch(r"[^\d\s.,+-]+\.?", after) else ""
    before = before if is_currency(before) else ""
    # Each comma after the digits divides by 1000, as in a format that shows 40000 as 40k.
    commas = "".join(re.findall(r"[0#](,+)(?![0#,])", signs)) if after else ""
    power = 2 if "%" in signs and after == "%" else -3 * len(commas)
    return (before, after, power) if before or after else None


def _local(attributes: dict[str, str]) -> dict[str, str]:
    return {re.split("[:}]", name)[-1]: value for name, value in attributes.items()}


def _elements(xml: bytes, tags: tuple[str, ...]) -> Iterator[ElementTree.Element]:
    """Each element with one of `tags`, as it ends."""
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith(tags):
            yield element
            element.clear()


def _xlsx_units(xml: bytes) -> dict[str, Unit]:
    """The units of the styles that have one, by the style's number."""
    styles, codes = ElementTree.fromstring(xml), dict(_BUILT_IN)
    for it in styles.iterfind("{*}numFmts/*"):
        codes[int(it.attrib["numFmtId"])] = it.attrib["formatCode"]
    used = (codes.get(int(it.get("numFmtId", 0)), "") for it in styles.iterfind("{*}cellXfs/*"))
    return {str(at): unit for at, unit in enumerate(map(_unit_of, used)) if unit}


def _xlsx_markup(xml: bytes, units: dict[str, Unit], is_uncalculated: bool) -> Markup:
    markup, row, zeros, valued = Markup(), -1, {}, set()
    for element in _elements(xml, ("}row", "}mergeCell")):
        if ends := re.findall(r"([A-Z]+)(\d+)", element.get("ref", "")):
            corners = [(int(number) - 1, _column_of(letters)) for letters, number in ends]
            markup.merged.append((corners[0], corners[-1]))
            continue
        space = element.tag.removesuffix("row")
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            markup.hidden.append(row)
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_of(letters) if letters else column + 1
            if unit := units.get(cell.get("s", "0")):
                markup.units[row, column] = unit
            if cell.get("t") == "e":
                markup.errors[row, column] = cell.findtext(space + "v", "")
            if (formula := cell.findtext(space + "f")) is None:
                continue
            value = cell.findtext(space + "v")
            if value is None or (not value and cell.get("t") != "str"):
                markup.formulas[row, column] = formula
            elif value == "0" and is_uncalculated:
                zeros[row, column] = formula
            else:
                valued.add(column)
    markup.formulas |= {cell: text for cell, text in zeros.items() if cell[1] not in valued}
    markup.zeros = [cell for cell in zeros if cell[1] in valued]
    return markup


def _column_of(letters: str) -> int:
    return 26 * (_column_of(letters[:-1]) + 1) + ord(letters[-1]) % 32 - 1 if letters else -1


def _ods_markup(xml: bytes, sheet: str) -> Markup:
    markup, row = Markup(), 0
    for element in _elements(xml, ("}table-row", "}table")):
        said, column = _local(element.attrib), 0
        if element.tag.endswith("}table"):
            if said.get("name") == sheet:
                break
            markup, row = Markup(), 0
            continue
        rows = range(row, min(row + int(said.get("number-rows-repeated", 1)), _MOST_ROWS))
        if said.get("visibility", "visible") != "visible":
            markup.hidden += rows
        for cell in element:
            said = _local(cell.attrib)
            columns = range(column, column + int(said.get("number-columns-repeated", 1)))
            if "formula" in said and "value-type" not in said and not len(cell):
                markup.formulas[row, column] = said["formula"].partition("=")[2]
            if height := int(said.get("number-rows-spanned", 0)):
                width = int(said.get("number-columns-spanned", 1))
                markup.merged.append(((row, column), (row + height - 1, column + width - 1)))
            if said.get("value-type") in ("percentage", "currency"):
                is_percent = said["value-type"] == "percentage"
                unit = (said.get("currency", ""), "%" * is_percent, 2 * is_percent)
                markup.units |= {(at, across): unit for at in rows for across in columns}
            column = columns.stop
        row = rows.stop
    return markup


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body. Its kind and its size come first, seven bits to a byte."""
    start, number = 0, re.compile(rb"([\x80-\xff]*[\0-\x7f])" * 2)
    while head := number.match(data, start):
        kind, size = (
            sum(byte % 128 << 7 * at for at, byte in enumerate(it)) for it in head.groups()
        )
        start = head.end() + size
        yield kind, data[head.end() : start]


def _texts(data: bytes) -> Iterator[str]:
    """Texts in UTF-16, each after its length."""
    while data:
        end = 4 + 2 * int.from_bytes(data[:4], "little")
        yield data[4:end].decode("utf-16-le")
        data = data[end:]


def _xlsb_markup(sheet: bytes, styles: bytes) -> Markup:
    markup, row, codes, units = Markup(), 0, dict(_BUILT_IN), []
    for kind, body in _records(styles):
        if kind == _FORMAT:
            codes[int.from_bytes(body[:2], "little")] = next(_texts(body[2:]))
        elif kind == _STYLE:
            units.append(_unit_of(codes.get(int.from_bytes(body[2:4], "little"), "")))
        elif kind == _CELL_STYLES:  # those before it were not the cells' own
            units.clear()
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
            if body[11] & 0x10:
                markup.hidden.append(row)
        elif kind in _CELLS and units and (unit := units[int.from_bytes(body[4:7], "little")]):
            markup.units[row, int.from_bytes(body[:4], "little")] = unit
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack("<4I", body)
            markup.merged.append(((top, left), (bottom, right)))
    return markup


def _xls_markup(content: bytes, name: str) -> Markup:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    sheet, markup = book.sheet_by_name(name), Markup()
    markup.hidden = sorted(row for row, said in sheet.rowinfo_map.items() if said.hidden)
    for top, bottom, left, right in sheet.merged_cells:
        markup.merged.append(((top, left), (bottom - 1, right - 1)))
    units = [_unit_of(book.format_map[it.format_key].format_str or "") for it in book.xf_list]
    for row in range(sheet.nrows):
        cells = enumerate(sheet.row(row))
        markup.units |= {(row, at): unit for at, it in cells if (unit := units[it.xf_index])}
    return markup
