"""The formats of public benchmark instances, which are told apart by their content.

docs/files.md has the layout of each, under the names that `Instance.format` holds.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Fix, Note, naming, shown
from dcknap.io.text import as_text, read_bytes
from dcknap.io.workbook import is_workbook
from dcknap.model.arrays import Floats, Integers

_NUMBER = re.compile(rb"\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_COUNT = re.compile(rb"[1-9]\d{0,8}")
_FIRST_LINE = re.compile(rb"\s*-?\d+([ \t]+[^\s,;]+)?\s*")
_CSV_START = re.compile(rb"\s*\S[^\n]*\nn[ \t]+\d+\s*\nc[ \t]")
_PROBLEM_TITLE = re.compile(rb"(?m)^ *problem \S+\s+\+{5,}")
_ORDERS = {"profit,weight": ["profit", "weight"], "weight,profit": ["weight", "profit"]}
#: The two layouts of OR-Library, which have equally many numbers: what each has, in order.
_LAYOUTS = {
    "or-library": ("n", "m", "optimum", "profit", "weight", "capacity"),
    "mknap2": ("m", "n", "profit", "capacity", "weight", "optimum"),
}
_START = 2**14  # bytes that suffice to tell a benchmark file from a table

#: A line's number, and its text or one of its words.
Line = tuple[int, bytes]


@dataclass(frozen=True)
class Instance:
    """A maximisation problem: most profit within the capacity.

    A multidimensional one has a list of capacities, and a column of `weights` for each.
    """

    format: str
    profits: Integers | Floats
    weights: Integers | Floats
    capacity: Any
    order: str = ""  #: how the numbers of an item were read
    groups: Integers | None = None  #: each item's group, where exactly one of each is taken
    optimum: float = 0  #: as an OR-Library file states it; 0 if it is not known
    name: str = ""  #: the file's name, with #K for the Kth of several

    @property
    def size(self) -> int:
        return len(self.profits)

    @property
    def weight_columns(self) -> dict[str, Integers | Floats]:
        if self.weights.ndim == 1:
            return {"weight": self.weights}
        return {f"weight {at}": column for at, column in enumerate(self.weights.T, 1)}

    @property
    def keywords(self) -> dict[str, Any]:
        """What `dcknap.maximize` needs beside the profits, the weights and the capacity."""
        return {} if self.groups is None else {"groups": self.groups, "per_group": 1}

    def labels(self, items: Integers) -> list[str]:
        return list(map(str, items.tolist()))


#: Parses one instance of a file, so that the others cost nothing.
Parser = Callable[[], Instance]


def read_instances(
    path: str | Path, columns: str | None = None, format: str | None = None
) -> list[Instance]:
    """Every instance of a file. `columns` may be "weight,profit"; `format` names a layout."""
    with naming(path):
        parsers = _parsers(as_text(read_bytes(path), None, []), columns, format)
        return [_named(parsers, at + 1, path) for at in range(len(parsers))]


def count_instances(path: str | Path, format: str | None = None) -> int:
    """The number of instances in a file; 0 if it is no benchmark file."""
    with naming(path):
        content = read_bytes(path)
        text = b"" if is_workbook(content) else as_text(content, None, [])
        return len(_parsers(text, "profit,weight", format)) if is_instance(text) else 0


def or_library_text(profits: Any, weights: Any, capacity: Any) -> str:
    """One instance in the or-library format. `weights` has a row for each item."""
    capacities = np.atleast_1d(capacity)
    rows = np.reshape(weights, (len(profits), len(capacities))).T
    lines = [[1], [len(profits), len(capacities), 0], profits, *rows, capacities]
    return "".join(" ".join(map(str, np.asarray(line).tolist())) + "\n" for line in lines)


def is_instance(text: bytes) -> bool:
    """Whether the text starts as a benchmark file does, with nothing that could be a header."""
    start = text[:_START]
    lines = _lines(start)[:8]
    if _CSV_START.match(start) or _PROBLEM_TITLE.search(start) or _has_groups(lines):
        return True
    if lines and _FIRST_LINE.fullmatch(lines[0][1]):
        return not any(re.search(rb"[,;|]|^\D*$", line) for _, line in lines[:-1] or lines)
    return not re.search(rb"[^\d\s.]", _uncommented(start)) and bool(_layouts(_words(_lines(text))))


def parse_instance(text: bytes, path: str | Path, hints: Hints) -> tuple[Instance, list[Note]]:
    """The instance that `hints` asks for, or else the first, and the notes on it."""
    parsers, notes = _parsers(text, hints.columns, hints.format), []
    if hints.instance is None and len(parsers) > 1:
        notes.append(Note(f"read instance 1 of {len(parsers)}", Fix("instance", "names another")))
    found = _named(parsers, 1 if hints.instance is None else hints.instance, path)
    if hints.columns and found.format in (*_LAYOUTS, "multiple-choice"):
        raise FileError("", Fix("columns", f"does not go with the {found.format} format"))
    if found.format == "capacity-first":
        notes.append(Note("the first line is read as 'capacity n', as so many items follow"))
    return found, notes


def _named(parsers: list[Parser], number: int, path: str | Path) -> Instance:
    if not 1 <= number <= len(parsers):
        raise FileError("", Fix("instance", f"must be from 1 to {len(parsers)} for this file"))
    suffix = f"#{number}" if len(parsers) > 1 else ""
    return replace(parsers[number - 1](), name=Path(path).name + suffix)


def _uncommented(text: bytes) -> bytes:
    return re.sub(rb"//.*", b"", text)


def _lines(text: bytes, first: int = 1) -> list[Line]:
    lines = enumerate(_uncommented(text).split(b"\n"), first)
    return [(number, line) for number, line in lines if line.strip()]


def _words(lines: list[Line]) -> list[Line]:
    return [(number, word) for number, line in lines for word in line.split()]


def _parsers(text: bytes, columns: str | None, format: str | None) -> list[Parser]:
    typed = (columns or "profit,weight").lower().replace(" ", "").replace("value", "profit")
    if typed not in _ORDERS:
        raise FileError("", Fix("columns", "must be profit,weight or weight,profit"))
    if format not in (None, *_LAYOUTS):
        raise FileError("", Fix("format", "must be or-library or mknap2"))
    lines, order = _lines(text), _ORDERS[typed]
    if _CSV_START.match(text[:_START]):
        starts = [at for at, (_, line) in enumerate(lines) if line.split()[0] == b"n"]
        spans = pairwise([*starts, len(lines) + 1])
        return [partial(_csv_block, lines[start : stop - 1], order) for start, stop in spans]
    if _PROBLEM_TITLE.search(text[:_START]):
        return [partial(_titled, text, title.end()) for title in _PROBLEM_TITLE.finditer(text)]
    if _has_groups(lines):
        return _multiple_choice_parsers(lines)
    try:
        found = _single(lines, order)
    except FileError:
        if layouts := _layouts(_words(lines)):
            return _likelier(layouts, len(lines[0][1].split()), format)
        raise
    if not columns and found.size and found.weights.min() > found.capacity >= found.profits.min():
        raise FileError(
            "no item fits if a line is 'profit weight', but some do if it is 'weight profit'",
            *(Fix("columns", f"reads the {order[0]} first", it) for it, order in _ORDERS.items()),
        )
    return [lambda: found]


def _single(lines: list[Line], order: list[str]) -> Instance:
    """The instance of a file that has a line for each item."""
    (start, line), *items = lines
    first, format, fields = line.split(), "pisinger", order
    counts = [
        it for it in first if _COUNT.fullmatch(it) and len(_unsolved(items, int(it))) == int(it)
    ]
    if len(first) == 2 and counts and first[0] not in counts:
        first, format = first[::-1], "capacity-first"
    if not first[0].isdigit() or len(first[0]) > 18 or len(first) > 2:
        raise FileError(f"line {start} must start with the number of items")
    count = int(first[0])
    if not items and (len(first) == 1 or count):
        raise FileError(f"line {start} announces {count:,} items, but none follow")
    if len(first) == 2:
        capacity, items = (start, first[1]), _unsolved(items, count)
    elif len(items[0][1].split()) == 1:
        format, capacity = "kplib", items.pop(0)
    else:
        format, capacity, fields = "jooken", items.pop(), ["id", *order]
        if len(capacity[1].split()) != 1:
            raise FileError(
                f"the capacity is missing: it stands alone on line {lines[1][0]} (kplib format) or "
                "on the last line (jooken format), and the or-library format needs another count "
                "of numbers; is the file cut short?"
            )
    return _checked(format, (start, count), items, fields, capacity)


def _unsolved(lines: list[Line], count: int) -> list[Line]:
    """The lines but for a last one of `count` zeros and ones. Two may be the second item."""
    words = lines[-1][1].split() if len(lines) > 1 else [b""]
    is_solution = len(words) == count and set(words) <= {b"0", b"1"}
    return lines[:-1] if is_solution and (count != 2 or len(lines) == 3) else lines


def _checked(
    format: str, announced: tuple[int, int], items: list[Line], fields: list[str], capacity: Line
) -> Instance:
    if len(items) != announced[1]:
        raise FileError(
            f"line {announced[0]} announces {announced[1]:,} items, but {len(items):,} follow "
            f"({format} format; a table needs a header such as 'capacity,price')"
        )
    columns = dict(zip(fields, _columns(items, fields), strict=True))
    limit = _columns([capacity], ["capacity"])[0].item()
    return Instance(format, columns["profit"], columns["weight"], limit, " ".join(fields))


def _csv_block(lines: list[Line], order: list[str]) -> Instance:
    """An instance of Pisinger's CSV, from its line `n N` on."""
    said = {line.split()[0]: (at, b" ".join(line.split()[1:])) for at, line in lines[:4]}
    if b"c" not in said or not re.fullmatch(rb"\d{1,18}", said[b"n"][1]):
        raise FileError(f"line {lines[0][0]} must be 'n' and a count, before 'c' and the capacity")
    body = [(at, it) for at, it in lines if not re.match(rb"\s*(?:[ncz]\s|time|-+\s*$)", it)]
    items = [(at, line.replace(b",", b" ")) for at, line in body]
    announced = (lines[0][0], int(said[b"n"][1]))
    return _checked("pisinger-csv", announced, items, ["id", *order, "x"], said[b"c"])


def _span(words: list[Line], start: int) -> int:
    """How many numbers an instance of either layout has, by its first two; 0 if it has none."""
    counts = [int(word) for _, word in words[start : start + 2] if _COUNT.fullmatch(word)]
    return 3 + sum(counts) + math.prod(counts) if len(counts) == 2 else 0


def _layouts(words: list[Line]) -> dict[str, list[Parser]]:
    """The layouts of OR-Library whose counts the file meets exactly, with their instances."""
    starts = [1]  # after the number of instances
    while span := _span(words, starts[-1]):
        starts.append(starts[-1] + span)
    if starts[-1] == len(words) > 1 and words[0][1] == b"%d" % (len(starts) - 1):
        blocks = (words[start:stop] for start, stop in pairwise(starts))
        return {"or-library": [partial(_laid_out, block, "or-library") for block in blocks]}
    is_single = _span(words, 0) == len(words) > 0
    return {format: [partial(_laid_out, words, format)] for format in _LAYOUTS if is_single}


def _likelier(layouts: dict[str, list[Parser]], width: int, format: str | None) -> list[Parser]:
    """The layout whose stated optimum is possible; else the one whose first line has `width`."""
    if len(layouts) == 1 or format:
        return layouts.get(format or "", layouts["or-library"])
    merits = {
        name: (_is_possible(parsers[0]()), width == (2 if name == "mknap2" else 3))
        for name, parsers in layouts.items()
    }
    if merits["mknap2"] == merits["or-library"]:
        fixes = [Fix("format", f"reads '{' '.join(it)}'", name) for name, it in _LAYOUTS.items()]
        raise FileError("the numbers fit both layouts of OR-Library", *fixes)
    return layouts[max(merits, key=merits.__getitem__)]


def _is_possible(instance: Instance) -> bool:
    """Whether some item fits, and the stated optimum lies between two simple bounds."""
    fits = (instance.weights.reshape(instance.size, -1) <= instance.capacity).all(axis=1)
    profits, optimum = instance.profits[fits].tolist(), instance.optimum
    return bool(profits) and (optimum == 0 or max(profits) <= optimum <= sum(profits))


def _laid_out(words: list[Line], format: str) -> Instance:
    fields, read, start = _LAYOUTS[format], {}, 2
    items, rows = (int(words[fields.index(count)][1]) for count in "nm")
    sizes = {"optimum": 1, "profit": items, "weight": items * rows, "capacity": rows}
    for field in fields[2:]:
        (read[field],) = _columns(words[start : start + sizes[field]], [field])
        start += sizes[field]
    found = _of_rows(format, read["profit"], read["weight"].reshape(rows, items), read["capacity"])
    order = "profits, then a row of weights for each capacity"
    return replace(found, order=order, optimum=read["optimum"].item())


def _of_rows(format: str, profits: Any, rows: Any, capacities: Any) -> Instance:
    if len(rows) == 1:
        return Instance(format, profits, rows[0], capacities.item())
    return Instance(format, profits, np.transpose(rows), capacities.tolist())


def _titled(text: bytes, start: int) -> Instance:
    """The instance of an mknap2 collection that runs from `start` to the next line of pluses."""
    first = text.count(b"\n", 0, start) + 1
    words = _words(_lines(text[start:].partition(b"+++")[0], first))
    if not _span(words, 0) == len(words) > 0:
        raise FileError(f"the instance below line {first} lacks numbers, or has too many")
    return _laid_out(words, "mknap2")


def _has_groups(lines: list[Line]) -> bool:
    """Whether the lines start with the counts, the capacities, a group's number and an item."""
    start = [line.split() for _, line in lines[:4]]
    if len(start) < 4 or len(start[0]) not in (3, 4) or not all(map(_COUNT.fullmatch, start[0])):
        return False
    rows = int(start[0][-1])
    return list(map(len, start[1:])) == [rows, 1, rows + 1] and start[2][0] in (b"0", b"1")


def _multiple_choice_parsers(lines: list[Line]) -> list[Parser]:
    """The instances, up to the end of the file or to a line of text about their solutions."""
    parsers: list[Parser] = []
    while lines and not re.match(rb"\s*[A-Za-z]", lines[0][1]):
        if not _has_groups(lines):
            raise FileError(f"line {lines[0][0]} follows the last group, and starts no instance")
        groups, items, rows = map(int, lines[0][1].split()[-3:])
        stop = 2 + groups * (items + 1)
        if len(lines) < stop:
            raise FileError(f"line {lines[0][0]} announces {groups:,} groups, but fewer follow")
        parsers.append(partial(_multiple_choice, lines[1], lines[2:stop], items, rows))
        lines = lines[stop:]
    return parsers


def _multiple_choice(capacities: Line, lines: list[Line], size: int, rows: int) -> Instance:
    items = [line for at, line in enumerate(lines) if at % (size + 1)]
    profits, *weights = _columns(items, ["profit", *["weight"] * rows])
    (limits,) = _columns(_words([capacities]), ["capacity"])
    found = _of_rows("multiple-choice", profits, weights, limits)
    return replace(found, order="profit weights", groups=np.arange(len(items)) // size + 1)


def _columns(lines: list[Line], fields: list[str]) -> list[Integers | Floats]:
    words: list[bytes] = []
    for number, line in lines:
        row = line.split()
        if len(row) != len(fields):
            raise FileError(f"line {number} has {len(row)} values; it must be '{' '.join(fields)}'")
        words += row
    return [_numbers(words[at :: len(fields)], lines, name) for at, name in enumerate(fields)]


def _numbers(words: list[bytes], lines: list[Line], field: str) -> Integers | Floats:
    if all(map(bytes.isdigit, words)) and max(map(float, words), default=0) < 2**63:
        return np.array(list(map(int, words)), dtype=np.int64)
    for word, (number, _) in zip(words, lines, strict=True):
        if not _NUMBER.fullmatch(word) or math.isinf(float(word)):
            said = f"the {field} is {shown(word.decode())}"
            raise FileError(f"line {number}: {said}; it must be a number, zero or more")
    return np.array(list(map(float, words)))
