"""Text files: from a path to bytes, to UTF-8, and to the cells of CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import chardet
import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.headers import best_columns
from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Note, Place
from dcknap.io.number_syntax import readings

MAX_BYTES = 2 * 2**30
MAX_ROWS = 25_000_000
MAX_CELLS = 250_000_000

_OTHER_ENCODING = Fix("encoding", "names another encoding")
_OTHER_KINDS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "compressed; unpack it first",
    rb"%PDF-": "a PDF, not a table",
    rb"PAR1": "Parquet; save it as CSV",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "HTML or XML; save it as XLSX or CSV",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON; save it as CSV",
}
_DELIMITERS = "\t;,|"  # where they tie, the one that is rarer in text and numbers comes first
_LINE_FEED, _QUOTE = b'\n"'


def read_bytes(path: str | Path) -> bytes:
    """The content of a file or a pipe."""
    try:
        with Path(path).open("rb") as stream:
            size, parts = Path(path).stat().st_size, []  # the size of a pipe is 0
            while size <= MAX_BYTES and (part := stream.read(2**26)):
                parts.append(part)
                size = sum(map(len, parts))
    except OSError as error:
        causes = {FileNotFoundError: "there is no such file", IsADirectoryError: "this is a folder"}
        raise FileError(causes.get(type(error), f"it cannot be read: {error.strerror}")) from None
    if size > MAX_BYTES:
        raise FileError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    return b"".join(parts)


def as_text(content: bytes, encoding: str | None, notes: list[Note]) -> bytes:
    """The content in UTF-8, without a byte-order mark, and with every line ended by a line feed."""
    for start, kind in _OTHER_KINDS.items():
        if re.match(start, content[:200]):
            raise FileError(f"the file is {kind}")
    if not encoding:
        era, whole = chardet.EncodingEra.MODERN_WEB, len(content) + 1
        found = chardet.detect(content, encoding_era=era, max_bytes=whole, compat_names=False)
        if (encoding := found["encoding"]) is None:
            raise FileError("the file is damaged, or is not text", _OTHER_ENCODING)
        if not encoding.startswith(("utf", "ascii")):
            notes.append(Note(f"the text is read as {encoding}", _OTHER_ENCODING))
    try:  # DOS ends a file with 1A
        text = content.decode(encoding).removeprefix("\ufeff").removesuffix("\x1a").encode()
    except (LookupError, UnicodeError) as error:
        raise FileError(f"the file is not {encoding} ({error})", _OTHER_ENCODING) from None
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in text:
        raise FileError("the file is damaged: it holds a NUL byte", _OTHER_ENCODING)
    if not re.search(rb"\S", text):
        raise FileError("the file is empty")
    if len(text) > MAX_ROWS and text.count(b"\n") > MAX_ROWS:
        raise FileError(f"the file has more than the limit of {MAX_ROWS:,} lines")
    return text if text.endswith(b"\n") else text + b"\n"


def split_cells(text: bytes, hints: Hints) -> Grid:
    """The grid of a text that `as_text` has returned."""
    delimiter = hints.separator
    if said := re.match(rb'(?i)"?sep=([\t -/:-@|])"?[,;]*(?=\n)', text):  # Excel's first line
        text, delimiter = text[said.end() :], delimiter or said[1].decode()
    delimiter = delimiter or _delimiter_of(text[: 2**16].decode(errors="ignore"))
    if len(text) > MAX_CELLS and text.count(delimiter.encode()) > MAX_CELLS:
        raise FileError(f"the file has more than the limit of {MAX_CELLS:,} cells")
    grid = _split_regular(text, delimiter) if delimiter != " " else None
    grid = grid or Grid.of_rows(_irregular_rows(text, delimiter), delimiter)
    if b"\n" in grid.data:
        _check_line_breaks(grid, delimiter, hints)
    return grid


def _delimiter_of(start: str) -> str:
    """The delimiter that makes most sense of the first lines."""
    lines = [line.strip() for line in start.split("\n")[:200] if line.strip()]
    if all(re.fullmatch(r'[^,;|\t"]*(\d,\d[^,;|\t"]*)+|[^,;|\t]*', line) for line in lines):
        # Commas stand only between digits. So spaces align the columns, or there is only one.
        words = [line.casefold().split() for line in lines]
        is_aligned = len(words) > 1 and {*map(len, words)} == {len(words[0])} != {1}
        if is_aligned and {"price", "cost", "item", "name"} & set(words[0]):
            return " "
        if "," in start and any(not re.search(r"\d", line) for line in lines[:5]):
            return ";"
    best = max(_DELIMITERS, key=partial(_merit, lines))
    return best if any(_merit(lines, best)) else ","


def _merit(lines: list[str], delimiter: str) -> tuple[bool, int]:
    """Whether a delimiter shows a price and a capacity heading, and how many lines it splits."""
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    has_header = any(
        best_columns(row[:50], "capacity") and best_columns(row[:50], "price") for row in rows[:20]
    )
    return has_header, sum(len(row) > 1 for row in rows)


def _split_regular(text: bytes, delimiter: str) -> Grid | None:
    """The grid, cut with NumPy, if every quote is where RFC 4180 wants it."""
    data = np.frombuffer(text, np.uint8)
    is_end = (data == ord(delimiter)) | (data == _LINE_FEED)
    if b'"' in text:
        is_quote = data == _QUOTE
        quotes = np.flatnonzero(is_quote)
        # Before the first byte comes the last, a line feed.
        outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
        if len(quotes) % 2 or not (is_end[outside] | is_quote[outside]).all():
            return None
        is_end &= ~np.bitwise_xor.accumulate(is_quote.view(np.uint8)).view(np.bool_)
        is_quote[quotes[::2]] = ~is_quote[quotes[::2] - 1]  # the second of a doubled quote is text
        data, is_end = data.compress(~is_quote), is_end.compress(~is_quote)
    firsts = np.flatnonzero(data.compress(is_end) == _LINE_FEED) + 1
    return Grid((data * ~is_end).tobytes(), np.append(0, firsts), delimiter)


def _irregular_rows(text: bytes, delimiter: str) -> Iterator[list[str]]:
    """Parse text with stray quotes, such as `27" screen`. One that would join lines is refused."""
    parse = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader = parse(io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n"))
    limit, line = csv.field_size_limit(MAX_BYTES - 1), 1
    lines: list[str] = []
    try:
        for row in reader:
            if reader.line_num > line or (row and row[-1].endswith("\n")):
                lines = lines or text.decode().split("\n")
                list(parse(lines[line - 1 : reader.line_num], strict=True))
            line = reader.line_num + 1
            yield row
    except csv.Error:
        raise FileError(
            f'line {line}: a cell opens a quote (") and does not close it; is the file cut short?'
        ) from None
    finally:
        csv.field_size_limit(limit)


def _check_line_breaks(grid: Grid, delimiter: str, hints: Hints) -> None:
    """Ask about a quoted cell that seems to hold rows, as two ditto marks (") make one."""
    cells = np.searchsorted(grid.ends, np.flatnonzero(grid.array == _LINE_FEED)) - 1
    for cell in np.unique(cells)[:10_000]:
        row = int(np.searchsorted(grid.firsts, cell, side="right")) - 1
        column = int(cell - grid.firsts[row])
        inside = grid.cell(row, column).replace("\n", delimiter).split(delimiter)
        numbers = list(filter(readings, inside))
        if len(inside) >= len(grid.row(row)) and len(numbers) > 1 and hints.unkept([row]):
            raise FileError(
                'has quotes (") around lines that may be items or one text; if they are items, '
                "delete the quotes",
                Fix("keep_rows", "reads them as one text", row + 1),
                place=Place(row, column),
            )
