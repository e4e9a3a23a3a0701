"""A benchmark's problem as its solvers get it, and the archive that keeps it beside the answers."""

import json
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcknap.disk.atomic import whole_file
from dcknap.disk.damage import damaged
from dcknap.model import problem as library
from dcknap.model.arrays import Integers
from dcknap.model.rows import UNLIMITED, Rows

#: The keywords of `dcknap.solve` that are part of a problem.
CONSTRAINT_KEYWORDS = (
    *("quantities", "required", "excluded", "min_items", "max_items", "exactly"),
    *("groups", "per_group", "constraints", "needs", "conflicts", "allow_negative"),
)


class InvalidAnswer(ValueError):
    """A solver's choice is not a solution of its problem."""


@dataclass(frozen=True)
class Problem:
    """The arguments of `dcknap.maximize` or of `dcknap.solve`, under names that suit both.

    Attributes:
        sense: "maximize" or "minimize".
        values: The profit or price of each item.
        weights: A row for each item and a column for each of `limits`.
        limits: The capacities when maximizing, and the demands when minimizing.
        keywords: Any further constraints. They are in `rows` and `copies` too.
    """

    sense: str
    values: NDArray[Any]
    weights: NDArray[Any]
    limits: NDArray[Any]
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, sense: str, values: Any, weights: Any, limits: Any, **keywords: Any) -> "Problem":
        """The problem of these arguments. With one constraint, `weights` may be flat."""
        if unknown := sorted(set(keywords) - set(CONSTRAINT_KEYWORDS)):
            raise ValueError(f"'{unknown[0]}' is not one of: {', '.join(CONSTRAINT_KEYWORDS)}")
        values, limits = np.asarray(values), np.atleast_1d(limits)
        return cls(sense, values, np.reshape(weights, (len(values), len(limits))), limits, keywords)

    @property
    def sign(self) -> int:
        """The factor by which a better objective becomes a larger one."""
        return 1 if self.sense == "maximize" else -1

    @cached_property
    def model(self) -> library.Problem:
        """The library's model of it, which checks the arguments and scales them."""
        arguments = self.values, self.weights, self.limits
        keywords = {"allow_negative": True, **self.keywords}
        return library.Problem.checked(*arguments, packs=self.sign > 0, keywords=keywords)

    @property
    def copies(self) -> Integers:
        """The most copies of each item, or `UNLIMITED`."""
        return self.model.most

    @cached_property
    def rows(self) -> Rows:
        """Every constraint in whole numbers. Values that do not fit in 62 bits are rounded."""
        model, required = self.model, np.flatnonzero(self.model.least)
        ones = np.ones_like(required)
        at_least_one = Rows(np.arange(len(ones) + 1), required, ones, ones, ones * UNLIMITED)
        # The library counts an item of a pair once. Here the item that is needed allows all
        # the copies of the one that needs it.
        values, most = model.pairs.values.reshape(-1, 2).copy(), model.most[model.pairs.items]
        most, is_need = most.reshape(-1, 2), values[:, 0] < 0
        if (most[~is_need] > 1).any():
            raise ValueError("in a benchmark, items that conflict have one copy each")
        if (most[is_need, 0] == UNLIMITED).any():
            raise ValueError("in a benchmark, an item that needs another has a most quantity")
        values[is_need, 1] = most[is_need, 0]
        pairs = replace(model.pairs, values=values.ravel(), names=())
        return Rows.joined([model.rows(strict=False), at_least_one, pairs])

    def objective(self, positions: Sequence[int]) -> Fraction:
        """The exact value of a choice, which lists an item once for each copy.

        Raises:
            InvalidAnswer: The choice names no item of the problem, or breaks a constraint.
        """
        size, rows, prices = len(self.values), self.rows, self.model.prices
        if outside := [position for position in positions if not 0 <= position < size]:
            raise InvalidAnswer(f"position {outside[0]} is not one of 0 to {size - 1}")
        counts = np.bincount(np.asarray(positions, dtype=np.int64), minlength=size)
        for item in np.flatnonzero(counts > self.copies):
            raise InvalidAnswer(f"item {item} is chosen {counts[item]} times")
        unbounded = counts.astype(object)  # Python's integers cannot overflow
        for row, total in enumerate(rows.totals(unbounded)):
            least, most = int(rows.least[row]), int(rows.most[row])
            if total > most and most != UNLIMITED:
                raise InvalidAnswer(f"constraint {row + 1} has a total of {total}, above {most}")
            if total < least and least != -UNLIMITED:
                raise InvalidAnswer(f"constraint {row + 1} has a total of {total}, below {least}")
        if not (self.model.is_exact or self.model.allows(counts)):
            raise InvalidAnswer("a constraint is broken in the last digits of its values")
        if prices.is_exact:
            return Fraction(unbounded @ prices.low, prices.scale)
        return Fraction(prices.total(counts))


class Instance(NamedTuple):
    """`set` names the file, pattern, family or generator that it came from."""

    name: str
    set: str
    digest: str
    has_keywords: bool


class Archive:
    """Opens what `write_archive` wrote. `instances` has them by name, in their order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._zip = zipfile.ZipFile(path.open("rb", buffering=0))  # forks share its position
        except zipfile.BadZipFile as error:
            raise damaged(path) from error
        index = self._read("index")
        self.instances = {row[0]: Instance(*row) for row in index["instances"]}
        self.best_known = {name: Fraction(value) for name, value in index["best_known"].items()}

    def problem(self, name: str) -> Problem:
        return Problem(**self._read(self.instances[name].digest, object_hook=_decoded))

    def _read(self, member: str, **options: Any) -> Any:
        try:
            return json.loads(self._zip.read(f"{member}.json"), **options)
        except (zipfile.BadZipFile, KeyError) as error:
            raise damaged(self.path) from error


def write_archive(
    path: Path,
    problems: Iterable[tuple[str, str, Problem]],
    best_known_of: Callable[[Iterable[str]], Mapping[str, Fraction]] | None = None,
) -> None:
    """Store each (name, set, problem) in a zip file, and the best known values of those names."""
    index: dict[str, Instance] = {}
    with whole_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:

        def add(member: str, text: str) -> None:
            if member not in archive.NameToInfo:  # two instances may be the same problem
                undated = zipfile.ZipInfo(member)
                archive.writestr(undated, text, zipfile.ZIP_DEFLATED, compresslevel=1)

        for name, source, problem in problems:
            if name in index:
                raise ValueError(f"two instances are both named {name!r}; give their sets a `name`")
            try:
                _ = problem.rows
            except ValueError as error:
                raise ValueError(f"the instance {name}: {error}") from error
            parts = {it.name: _encoded(getattr(problem, it.name)) for it in fields(problem)}
            text = json.dumps(parts)
            digest = sha256(text.encode()).hexdigest()[:32]
            index[name] = Instance(name, source, digest, bool(problem.keywords))
            add(f"{digest}.json", text)
        if not index:
            raise ValueError("the benchmark has no instances")
        known = best_known_of(index) if best_known_of else {}
        contents = {"instances": list(index.values()), "best_known": known}
        add("index.json", json.dumps(contents, default=str))


def _encoded(value: Any) -> Any:
    """A value as JSON. What JSON lacks becomes an object that names its type."""
    if isinstance(value, Mapping) or hasattr(value, "columns"):  # a DataFrame of groups
        return {"dict": [[_encoded(key), _encoded(each)] for key, each in value.items()]}
    if isinstance(value, Fraction | Decimal):
        return {"fraction": str(value)}
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        flat = array.ravel().tolist()
        return {"array": _encoded(flat) if array.dtype == object else flat, "shape": array.shape}
    if isinstance(value, tuple):
        return {"tuple": [_encoded(each) for each in value]}
    if isinstance(value, list | range | set):
        return [_encoded(each) for each in value]
    return value


def _decoded(value: dict[str, Any]) -> Any:
    match value:
        case {"dict": pairs}:
            return dict(pairs)
        case {"fraction": text}:
            return Fraction(text)
        case {"array": flat, "shape": shape}:
            return np.array(flat).reshape(shape)
        case {"tuple": members}:
            return tuple(members)
    return value
