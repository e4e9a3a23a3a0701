"""The best known values of a benchmark's instances, from a user's table."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

from dcknap.io.hints import Hints
from dcknap.io.messages import FileError, Place, naming
from dcknap.io.number_syntax import readings
from dcknap.io.text import as_text, read_bytes, split_cells


def read_best_known(path: Path, names: Iterable[str]) -> dict[str, Fraction]:
    """The values that a CSV file gives for the instances of these `names`.

    The file may name an instance with its folders, and without its file's suffix.
    """
    listed: dict[str, set[Fraction]] = {}
    with naming(path):
        for instance, value in _listed_values(path):
            parts = instance.split("/")
            for start in range(len(parts)):
                listed.setdefault("/".join(parts[start:]), set()).add(value)
    known = {}
    for name in names:
        file, mark, number = name.partition("#")
        short = f"{Path(file).with_suffix('')}{mark}{number}"
        if len(values := listed.get(name) or listed.get(short, set())) > 1:
            raise ValueError(f"{path} has several values for {name}")
        if values:
            (known[name],) = values
    if not known:
        raise ValueError(f"{path} names none of the instances, such as {name!r}")
    return known


def _listed_values(path: Path) -> Iterator[tuple[str, Fraction]]:
    """The instance and the value of each row that has a value."""
    grid = split_cells(as_text(read_bytes(path), None, []), Hints())
    rows = grid.filled_rows(grid.height)
    headers = ([cell.casefold() for cell in cells] for _, cells in rows)
    if (header := next((it for it in headers if {"instance", "value"} <= {*it}), None)) is None:
        raise FileError("no row has the headings instance and value")
    for row, _ in rows:
        instance, text = (grid.cell(row, header.index(it)) for it in ("instance", "value"))
        values = readings(text, "." if grid.delimiter == "," else None)
        if text and len(values) != 1:
            cause = f"may be {values[0]} or {values[1]}" if values else "is not a number"
            raise FileError(f"holds {text!r}, which {cause}", place=Place(row))
        if text:
            yield instance, Fraction(str(values[0]))
