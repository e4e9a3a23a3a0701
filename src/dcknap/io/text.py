"""Text files: from a path to bytes, to UTF-8, and to the cells of CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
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
_OTHER_KINDS = (
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "compressed; unpack it first"),
    (rb"%PDF-", "a PDF, not a table"),
    (rb"PAR1", "Parquet; save it as CSV"),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", "HTML or XML; save it as XLSX or CSV"),
    (rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', "JSON; save it as CSV"),
)
_DELIMITERS = "\t;,|"  # where they tie, the one that is rarer in text and numbers comes first
_SAMPLE = 2**16
_LINE_FEED, _QUOTE = b'\n"'


def read_bytes(path: str | Path) -> bytes:
    """The content of a file or a pipe."""
    file = Path(path)
    try:
        too_large = file.stat().st_size > MAX_BYTES
        parts: list[bytes] = []
        with file.open("rb") as stream:
            while not too_large and (part := stream.read(2**26)):
                parts.append(part)
                too_large = sum(map(len, parts)) > MAX_BYTES
    except OSError as error:
        causes = {FileNotFoundError: "there is no such file", IsADirectoryError: "this is a folder"}
        raise FileError(causes.get(type(error), f"it cannot be read: {error.strerror}")) from None
    if too_large:
        raise FileError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    return b"".join(parts)


def as_text(content: bytes, encoding: str | None, notes: list[Note]) -> bytes:
    """The content in UTF-8, without a byte-order mark, and with every line ended by a line feed."""
    for start, kind in _OTHER_KINDS:
        if re.match(start, content[:200]):
            raise FileError(f"the file is {kind}")
    used = (
        encoding
        or chardet.detect(
            content,
            encoding_era=chardet.EncodingEra.MODERN_WEB,
            max_bytes=len(content) + 1,
            compat_names=False,
        )["encoding"]
    )
    if used is None:
        raise FileError("the file is damaged, or is not text", _OTHER_ENCODING)
    try:  # DOS ends a file with 1A
        text = content.decode(used).removeprefix("\ufeff").removesuffix("\x1a").encode()
    except (LookupError, UnicodeError) as error:
        raise FileError(f"the file is not {used} ({error})", _OTHER_ENCODING) from None
    if not encoding and not used.startswith(("utf", "ascii")):
        notes.append(Note(f"the text is read as {used}", _OTHER_ENCODING))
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
    """The grid of UTF-8 text that ends with a line feed."""
    delimiter = hints.separator
    if hint := re.match(rb'(?i)"?sep=([\t -/:-@|])"?[,;]*(?=\n)', text):  # Excel's first line
        text, delimiter = text[hint.end() :], delimiter or hint[1].decode()
    delimiter = delimiter or _delimiter_of(text)
    if len(text) > MAX_CELLS and text.count(delimiter.encode()) > MAX_CELLS:
        raise FileError(f"the file has more than the limit of {MAX_CELLS:,} cells")
    grid = _split_regular(text, delimiter) if delimiter != " " else None
    grid = grid or Grid.of_rows(_irregular_rows(text, delimiter), delimiter)
    if b'"' in text and text.count(b"\n") > grid.height:
        _check_line_breaks(grid, delimiter, hints)
    return grid


def _delimiter_of(text: bytes) -> str:
    """The delimiter that makes most sense of the first lines."""
    sample = text[:_SAMPLE].decode(errors="ignore")
    lines = [line.strip() for line in sample.split("\n")[:200] if line.strip()]
    if all(re.fullmatch(r'[^,;|\t"]*(\d,\d[^,;|\t"]*)+|[^,;|\t]*', line) for line in lines):
        # Commas stand only between digits: a single column, unless a header says otherwise.
        words = [line.split() for line in lines]
        if len(lines) > 1 and all(len(line) > 1 for line in words) and _is_aligned(words):
            return " "
        if "," in sample and any(not re.search(r"\d", line) for line in lines[:5]):
            return ";"

    best = max(_DELIMITERS, key=lambda delimiter: _merit(lines, delimiter))
    return best if any(_merit(lines, best)) else ","


def _merit(lines: list[str], delimiter: str) -> tuple[bool, int]:
    """A delimiter's score: whether it shows a price and a capacity heading; the lines it splits."""
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    has_header = any(
        best_columns(row[:50], "capacity") and best_columns(row[:50], "price") for row in rows[:20]
    )
    return has_header, sum(len(row) > 1 for row in rows)


def _is_aligned(words: list[list[str]]) -> bool:
    """Whether every line has as many words, and the first has a usual heading among them."""
    named = {"price", "cost", "item", "name"} & {word.casefold() for word in words[0]}
    return bool(named) and len(set(map(len, words))) == 1


def _split_regular(text: bytes, delimiter: str) -> Grid | None:
    """The grid, if every quote is where RFC 4180 wants it."""
    data = np.frombuffer(text, np.uint8)
    is_end = (data == ord(delimiter)) | (data == _LINE_FEED)
    if quoted := b'"' in text:
        is_quote = data == _QUOTE
        quotes = np.flatnonzero(is_quote)
        if len(quotes) % 2:
            return None
        # Before the first byte comes the last, a line feed.
        outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
        if not (is_end[outside] | is_quote[outside]).all():
            return None
        is_end &= ~np.bitwise_xor.accumulate(is_quote.view(np.uint8)).view(np.bool_)
    ends = np.flatnonzero(is_end)
    firsts = np.flatnonzero(data[ends] == _LINE_FEED) + 1
    return Grid(text, np.append(-1, ends), np.append(0, firsts), delimiter, quoted)


def _irregular_rows(text: bytes, delimiter: str) -> Iterator[list[str]]:
    """Parse text with stray quotes, such as `27" screen`. One that would join lines is refused."""
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    limit, line = csv.field_size_limit(MAX_BYTES - 1), 1
    sources: list[bytes] = []
    try:
        for row in reader:
            if reader.line_num > line or (row and row[-1].endswith("\n")):
                sources = sources or text.split(b"\n")
                _check_closed(sources[line - 1 : reader.line_num], delimiter, line)
            line = reader.line_num + 1
            yield row
    finally:
        csv.field_size_limit(limit)


def _check_closed(lines: list[bytes], delimiter: str, number: int) -> None:
    record = [line.decode() + "\n" for line in lines]
    try:
        list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise FileError(
            f'line {number}: a cell opens a quote (") and does not close it; is the file cut short?'
        ) from None


def _check_line_breaks(grid: Grid, delimiter: str, hints: Hints) -> None:
    """Ask about a quoted cell that seems to hold rows, as two ditto marks (") make one."""
    breaks = np.flatnonzero(np.frombuffer(grid.data, np.uint8) == _LINE_FEED)
    cells = np.searchsorted(grid.ends, breaks)
    for cell in np.unique(cells[grid.ends[cells] != breaks])[:10_000] - 1:
        row = int(np.searchsorted(grid.firsts, cell, side="right")) - 1
        column = int(cell - grid.firsts[row])
        inside = grid.cell(row, column).replace("\n", delimiter).split(delimiter)
        is_like_rows = (
            len(inside) >= len(grid.row(row)) and sum(map(bool, map(readings, inside))) > 1
        )
        if is_like_rows and not hints.keeps(np.array([row]))[0]:
            raise FileError(
                'has quotes (") around lines that may be items or one text; if they are items, '
                "delete the quotes",
                Fix("keep_rows", "reads them as one text", row + 1),
                place=Place(row, column),
            )
