"""Matching the caller's labels to items: a pandas index, and keywords that name items.

Nothing here imports pandas. An object with `iloc` is taken for a Series or a DataFrame.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.errors import InputError, brief


def folded(label: Hashable) -> Hashable:
    """A label without the differences of case and spacing."""
    return " ".join(label.split()).casefold() if isinstance(label, str) else label


def is_unlabelled(index: Any) -> bool:
    """Whether an index only counts from 0, as pandas does where it is given no labels."""
    return list(index) == list(range(len(index)))


@dataclass(slots=True)
class Labels:
    """The index of the first pandas object seen, whose order all later ones are given."""

    index: Any = None
    owner: str = ""  #: the argument that it is from

    def aligned(self, values: Any, name: str) -> Any:
        """A Series, a DataFrame or a dict of Series in the common order. Others stay as they are.

        An index with other labels goes by position, unless some of its labels contradict that.
        """
        if type(values) is np.ndarray:
            return values
        if isinstance(values, dict):
            return {key: self.aligned(column, name) for key, column in values.items()}
        if not hasattr(values, "iloc"):
            return values
        if self.index is None:
            self.index, self.owner = values.index, name
        ours, theirs = self.index, values.index
        if len(ours) != len(theirs) or ours.equals(theirs):
            return values
        known = set(ours)
        is_same_set = known == set(theirs)
        if is_same_set and theirs.is_unique:
            return values.iloc[theirs.get_indexer(ours)]
        moved = [it for it, own in zip(theirs, ours, strict=True) if it in known and it != own]
        if moved and not (is_unlabelled(ours) or is_unlabelled(theirs)):
            cause = "some labels repeat" if is_same_set else "their other labels differ"
            raise InputError(
                f"has the label {brief(moved[0])} in another place than {self.owner} has, and "
                f"{cause}; give them one index, or use .to_numpy() to match them by position",
                name,
            )
        return values

    def positions(self, items: Sequence[Any], size: int, name: str) -> Integers:
        """The items' positions. An integer is a position already, and anything else a label."""
        positions = np.empty(len(items), dtype=np.int64)
        for place, item in enumerate(items):
            is_position = isinstance(item, int | np.integer) and not isinstance(item, bool)
            if is_position and 0 <= item < size:
                positions[place] = item
            elif is_position or self.index is None:
                reason = f"is {brief(item)}; it must be a position, from 0 to {size - 1}"
                raise InputError(reason, name, place)
            else:
                positions[place] = self._position_of(item, name, place)
        return positions

    def located(self, labels: Sequence[Any], name: str) -> Integers:
        """The positions of the items with these labels."""
        if self.index is None:
            reason = "is a pandas index, but the items have no labels; give positions, or a mask"
            raise InputError(reason, name)
        return np.array([self._position_of(it, name, at) for at, it in enumerate(labels)], np.int64)

    def refuse_doubtful(self, items: Sequence[Any], name: str) -> None:
        """Refuse positions that could all be labels too, and would then name other items."""
        if self.index is None or not all(item in self.index for item in items):
            return
        for item in items:
            if isinstance(item, int | np.integer) and self.index[item] != item:
                raise InputError(
                    f"names {item}, which is both a position and another item's label in "
                    f"{self.owner}; give a pandas.MultiIndex for labels, or reset the items' index",
                    name,
                )

    def _position_of(self, label: Any, name: str, place: int) -> int:
        if not isinstance(label, Hashable) or label not in self.index:
            raise InputError(f"is {brief(label)}, which is no label of {self.owner}", name, place)
        if not isinstance(
            found := self.index.get_loc(label), int | np.integer
        ):  # a slice or a mask
            found, *others = np.arange(len(self.index))[found]
            if others:
                reason = f"is {brief(label)}, a label that {len(others) + 1} items have"
                raise InputError(f"{reason}; give the items distinct labels", name, place)
        return int(found)
