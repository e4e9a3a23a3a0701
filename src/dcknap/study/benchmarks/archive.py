"""A benchmark's instances in one zip file, which keeps them beside the choices made on them."""

import json
import zipfile
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dcknap.disk.atomic import whole_file
from dcknap.disk.damage import damaged
from dcknap.study.benchmarks.problem import Problem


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
        index = json.loads(self._read("index.json"))
        self.instances = {row[0]: Instance(*row) for row in index["instances"]}
        self.best_known = {name: Fraction(value) for name, value in index["best_known"].items()}

    def problem(self, name: str) -> Problem:
        text = self._read(f"{self.instances[name].digest}.json")
        return Problem(**json.loads(text, object_hook=_decoded))

    def _read(self, member: str) -> bytes:
        try:
            return self._zip.read(member)
        except (zipfile.BadZipFile, KeyError) as error:
            raise damaged(self.path) from error


def write_archive(
    path: Path,
    problems: Iterable[tuple[str, str, Problem]],
    best_known_of: Callable[[Iterable[str]], Mapping[str, Fraction]] | None = None,
) -> None:
    """Store each (name, set, problem), and the best known values of those names."""
    index: dict[str, Instance] = {}
    digests = set()
    with whole_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:

        def add(member: str, text: str) -> None:
            archive.writestr(zipfile.ZipInfo(member), text, zipfile.ZIP_DEFLATED, compresslevel=1)

        for name, source, problem in problems:
            if name in index:
                raise ValueError(f"two instances are both named {name!r}; give their sets a `name`")
            fields = ("sense", "values", "weights", "limits", "keywords")
            text = json.dumps({field: _encoded(getattr(problem, field)) for field in fields})
            digest = sha256(text.encode()).hexdigest()[:32]
            index[name] = Instance(name, source, digest, bool(problem.keywords))
            if digest not in digests:
                digests.add(digest)
                add(f"{digest}.json", text)
        if not index:
            raise ValueError("the benchmark has no instances")
        known = best_known_of(index) if best_known_of else {}
        contents = {"instances": list(index.values()), "best_known": known}
        add("index.json", json.dumps(contents, default=str))


def _encoded(value: Any) -> Any:
    """A value as JSON. What JSON lacks becomes an object that names its type."""
    if isinstance(value, Mapping):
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
