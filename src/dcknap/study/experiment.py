"""Experiments and chunks, and the names that they have in the paths of results.

An experiment says which items are divided, and how. A chunk is a range of its realizations that
share one sheet and one job. No result depends on how the realizations are cut into chunks.
"""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

#: The items that have no size in their name and are no family of files.
GIVEN = ("own", "worked")
#: The solvers that prove their solutions optimal. Only they may be the setting `solver`.
EXACT_SOLVERS = ("cbc", "highs", "native")
#: The name of the only chunk of `GIVEN` items.
WHOLE = "all"
#: A chunk holds at most this many capacities, unless one realization has more. It bounds memory.
MAX_CELLS = 1_300_000

_SOURCE = rf"[^/]+_(?:\d+|files)|{'|'.join(GIVEN)}"
_NUMBER = r"\d[\d.]*(?:e[-+]\d+)?"
# No method's name has a "~", "+" or "@", so a user's names cannot run into each other.
_NAME = re.compile(
    rf"(?P<source>{_SOURCE})/(?:head-left_f(?P<head_fraction>{_NUMBER})|(?P<tree>[^_/]+))"
    rf"_(?P<sort>[^/+@]+)_m(?P<min_size>\d+)"
    rf"(?:_o(?P<occupancy>{_NUMBER}))?(?:_r(?P<rate>{_NUMBER}))?(?:_(?P<rounding>down))?"
    r"(?:\+(?P<split>[^/@]+))?(?:@(?P<solver>[^/]+))?"
)
_NUMBERS = {"head_fraction": float, "min_size": int, "occupancy": float, "rate": float}


def parse_source(source: str) -> tuple[str, int | None]:
    """The family and the size that a source names. Items that are read have no size."""
    family, _, size = source.rpartition("_")
    return family or source, int(size) if size.isdigit() else None


def is_read(source: str) -> bool:
    """Whether the items of `source` come from a user's files."""
    return source == "own" or source.endswith("_files")


def plain(number: float) -> str:
    """The shortest text of a number: both 54 and 54.0 give "54"."""
    return str(int(number)) if number == int(number) else repr(number)


@dataclass(frozen=True)
class Experiment:
    """`items` is a family, drawn with `size` items or, without a size, read from files.

    Without an `occupancy` the demands are the sheet's; without a `rate` the items have their own
    prices; without a `solver` it is the one that the setting `solver` names.
    """

    items: str
    size: int | None = None
    occupancy: float | None = None
    rate: float | None = None
    tree: str = "balanced"
    sort: str = "specific_weight"
    head_fraction: float = 0.5
    min_size: int = 4
    rounding: str = "up"
    split: str = "proportional"
    solver: str | None = None

    def __post_init__(self) -> None:
        if self.tree != "head-left":  # the fraction has no effect, so it makes no new experiment
            object.__setattr__(self, "head_fraction", 0.5)
        if self.split == "guided":  # it has nothing to round
            object.__setattr__(self, "rounding", "up")

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    @property
    def is_exact(self) -> bool:
        return self.solver is None or self.solver in EXACT_SOLVERS

    @property
    def source(self) -> str:
        """The name of the items, such as "uniform_512". Experiments with one source share them."""
        if self.size is None and self.items in GIVEN:
            return self.items
        return f"{self.items}_{self.size or 'files'}"

    @cached_property
    def name(self) -> str:
        """The source and all the settings, as in "uniform_512/balanced_price_m4_o0.9_r54"."""
        parts = [
            f"{self.source}/{self.tree.replace('_', '~')}",
            f"_f{plain(self.head_fraction)}" if self.tree == "head-left" else "",
            f"_{self.sort}_m{self.min_size}",
            "" if self.occupancy is None else f"_o{plain(self.occupancy)}",
            "" if self.rate is None else f"_r{plain(self.rate)}",
            "_down" if self.rounding == "down" else "",
            "" if self.split == "proportional" else f"+{self.split}",
            f"@{self.solver}" if self.solver else "",
        ]
        return "".join(parts)

    @property
    def labels(self) -> dict[str, Any]:
        """The first columns of efficiencies.csv. The split and the solver show in the name."""
        fields = {"experiment": self.name, **asdict(self)}
        return {key: value for key, value in fields.items() if key not in ("split", "solver")}

    @classmethod
    @cache  # each of a job's rule functions asks
    def named(cls, name: str) -> Self:
        match = _NAME.fullmatch(name)
        if match is None:
            example = cls("uniform", 512, 0.9, 54).name
            raise ValueError(f"{name!r} is not the name of an experiment, such as {example!r}")
        texts = match.groupdict().items()
        fields: dict[str, Any] = {key: _NUMBERS.get(key, str)(text) for key, text in texts if text}
        fields["tree"] = fields.get("tree", "head-left").replace("~", "_")
        return cls(*parse_source(fields.pop("source")), **fields)


def chunk_name(realizations: range) -> str:
    return f"{realizations[0]}-{realizations[-1]}"


def is_numbered(chunk: str) -> bool:
    return bool(re.fullmatch(r"\d+-\d+", chunk))


def realizations_in(chunk: str) -> range:
    """The numbers of a chunk's realizations. A chunk that is named after a file starts at 1."""
    if not is_numbered(chunk):
        return range(1, 2)
    first, last = chunk.split("-")
    return range(int(first), int(last) + 1)


def cut(trials: int, size: int, chunk_size: int, existing: Iterable[str] = ()) -> list[range]:
    """Cut realizations 1 to `trials` into chunks, keeping the `existing` ones (names) that fit."""
    longest = max(1, min(chunk_size, MAX_CELLS // size))
    kept = [realizations_in(name) for name in existing if is_numbered(name)]
    fitting = [chunk for chunk in kept if 0 < len(chunk) <= longest and chunk[-1] <= trials]
    by_first = {chunk[0]: chunk for chunk in sorted(fitting, key=len)}
    chunks: list[range] = []
    first = 1
    while first <= trials:
        last = min(trials, -(-first // longest) * longest)
        chunks.append(by_first.get(first, range(first, last + 1)))
        first = chunks[-1].stop
    return chunks
