"""A finished table: its numbers, their errors, and its marks. Rendering adds nothing to it."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from dcknap.disk.damage import read_json


@dataclass(frozen=True)
class Cell:
    value: float | int | str | None
    error: float | None = None  #: the standard error, where the value is a mean
    marked: bool = False
    margin: float | None = None  #: half the mean's 95% interval

    @classmethod
    def of(cls, content: Any) -> "Cell":
        """From a cell, a number, text or an estimate (`mean`, `error`, `margin`). NaN is empty."""
        if isinstance(content, Cell):
            return content
        if hasattr(content, "error"):
            error = _known(content.error)
            margin = None if error is None else _known(content.margin())
            return cls(_known(content.mean), error, margin=margin)
        plain = content.item() if isinstance(content, np.generic) else content
        return cls(_known(plain) if isinstance(plain, float) else plain)

    def with_mark(self, marked: bool = True) -> "Cell":
        return replace(self, marked=marked)


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number + 0.0  # never a negative zero


@dataclass(frozen=True)
class Table:
    """The first column holds the rows' keys. `digits` are shown; the CSV is never rounded."""

    caption: str
    header: list[str]
    rows: list[list[Cell]]
    digits: int = 2

    @classmethod
    def of(
        cls, caption: str, header: Sequence[str], rows: Iterable[Iterable[Any]], digits: int = 2
    ) -> Self:
        return cls(caption, list(header), [[Cell.of(cell) for cell in row] for row in rows], digits)

    @classmethod
    def by_height(cls, caption: str, columns: Mapping[str, Sequence[Any]]) -> Self:
        rows = zip(*columns.values(), strict=True)
        return cls.of(caption, ["height", *columns], ([h, *row] for h, row in enumerate(rows)))

    def cells(self) -> Iterator[tuple[str, str, Cell]]:
        """Each cell but the keys, with its row's key and its column's name."""
        for key, *row in self.rows:
            for column, cell in zip(self.header[1:], row, strict=True):
                yield str(key.value), column, cell

    def records(self) -> list[dict[str, Any]]:
        """Each row's values, by the names of the columns."""
        return [
            {name: c.value for name, c in zip(self.header, row, strict=True)} for row in self.rows
        ]

    def to_json(self) -> str:
        return json.dumps(self, default=vars, ensure_ascii=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        fields = read_json(path)
        rows = [[Cell(**cell) for cell in row] for row in fields["rows"]]
        return cls(**{**fields, "rows": rows})


def mark_least(cells: Sequence[Cell]) -> list[Cell]:
    """Mark the least value, and any that equals it."""
    least = min((cell.value for cell in cells if isinstance(cell.value, float | int)), default=0)
    return [cell.with_mark(cell.value == least) for cell in cells]
