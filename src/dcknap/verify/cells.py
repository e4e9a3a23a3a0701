"""Comparing two tables cell by cell, with their rows matched by their keys."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcknap.model.arrays import Mask
from dcknap.study.efficiencies import VALUES, Sample

#: Two floats this close, relatively or absolutely, differ only by the order of their additions.
TOLERANCE = 1e-10
#: A row's key is its columns up to the last of these, or else its first column.
_LAST_KEYS = ("realization", "vertex", "height", "measure")
_SHOWN = 3


@dataclass(frozen=True)
class Comparison:
    """`first` and `second` are the rows that both tables have, in one order.

    `unequal` has the same rows, and says for each common column but the keys where they differ.
    """

    keys: list[str]
    first: pd.DataFrame
    second: pd.DataFrame
    unequal: pd.DataFrame
    lone_rows: tuple[int, int]  #: how many rows only the first has, and only the second

    @property
    def count(self) -> int:
        return int(self.unequal.to_numpy().sum())

    def cell(self, row: int, column: str, wording: str) -> str:
        """Where a cell is, and what it holds. `wording` has a place for each of the two values."""
        keys = self.keys
        if "experiment" in keys:  # its name spells out the other labels
            keys = [key for key in keys if key in ("experiment", *_LAST_KEYS)]
        where = ", ".join(f"{key} {self.first[key].iloc[row]}" for key in keys)
        values = (_shown(table[column].iloc[row]) for table in (self.first, self.second))
        return f"{column} at {where} {wording.format(*values)}"

    def examples(self, wording: str) -> str:
        """The first few cells that differ, and how many more there are."""
        places = np.argwhere(self.unequal.to_numpy())[:_SHOWN].tolist()
        examples = [self.cell(row, self.unequal.columns[at], wording) for row, at in places]
        more = [f"and {self.count - _SHOWN:,} more"] if self.count > _SHOWN else []
        return "; ".join(examples + more)


def rows_of(sample: Sample, names: Iterable[str] = VALUES) -> pd.DataFrame:
    """Those measures, with a row for each realization and height."""
    return pd.DataFrame(sample.columns(names))


def compare(first: pd.DataFrame, second: pd.DataFrame) -> Comparison:
    """Compare the columns that both tables have. Rows with one key are matched in their order."""
    common = [name for name in first.columns if name in second.columns]
    ends = ("vertex",) if "vertex" in common else _LAST_KEYS  # a node's height is no key
    last = max((place for place, name in enumerate(common) if name in ends), default=0)
    keys = common[: last + 1]
    texts = [key for key in keys if not (_is_number(first[key]) and _is_number(second[key]))]
    sides = []
    for table in (first, second):
        side = table[keys].astype(dict.fromkeys(texts, str)).assign(_repeat=0)
        repeat = side.groupby(list(side.columns), dropna=False).cumcount()
        sides.append(side.assign(_repeat=repeat, _row=np.arange(len(side))))
    pairs = sides[0].merge(sides[1], on=[*keys, "_repeat"])
    lone_rows = (len(first) - len(pairs), len(second) - len(pairs))
    first, second = first.iloc[pairs["_row_x"]], second.iloc[pairs["_row_y"]]
    unequal = {name: ~_same(first[name], second[name]) for name in common[last + 1 :]}
    return Comparison(keys, first, second, pd.DataFrame(unequal, dtype=bool), lone_rows)


def _is_number(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def _same(first: "pd.Series[Any]", second: "pd.Series[Any]") -> Mask:
    if first.dtype.kind == second.dtype.kind == "i":
        return first.to_numpy() == second.to_numpy()
    ours, theirs = (
        pd.to_numeric(side, errors="coerce").to_numpy(float) for side in (first, second)
    )
    same = np.isclose(ours, theirs, rtol=TOLERANCE, atol=TOLERANCE)
    same |= first.isna().to_numpy() & second.isna().to_numpy()
    if not (_is_number(first) and _is_number(second)):
        same |= first.astype(str).to_numpy() == second.astype(str).to_numpy()
    return same


def _shown(value: Any) -> str:
    if pd.isna(value):
        return "empty"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
