"""An experiment says which items are divided, and how. Its name encodes all of its fields."""

import re
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

#: The items that have no size in their name and are no family of files.
GIVEN = ("own", "worked")
#: The solvers that prove their solutions optimal. Only they may be the setting `solver`.
EXACT_SOLVERS = ("cbc", "highs", "native")
#: What `Experiment.source` can be.
SOURCE = rf"[^/]+_(?:\d+|files)|{'|'.join(GIVEN)}"

_NUMBER = r"\d[\d.]*(?:e[-+]\d+)?"
# No method's name has a "~", "+" or "@", so a user's names cannot run into each other.
_NAME = re.compile(
    rf"(?P<source>{SOURCE})/(?:head-left_f(?P<head_fraction>{_NUMBER})|(?P<tree>[^_/]+))"
    rf"_(?P<sort>[^/+@]+)_m(?P<min_size>\d+)"
    rf"(?:_o(?P<occupancy>{_NUMBER}))?(?:_r(?P<rate>{_NUMBER}))?(?:_(?P<rounding>down))?"
    r"(?:\+(?P<split>[^/@]+))?(?:@(?P<solver>[^/]+))?"
)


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

    @property
    def setting(self) -> str:
        parts = [
            self.tree.replace("_", "~"),
            f"f{plain(self.head_fraction)}" if self.tree == "head-left" else "",
            self.sort,
            f"m{self.min_size}",
            "" if self.occupancy is None else f"o{plain(self.occupancy)}",
            "" if self.rate is None else f"r{plain(self.rate)}",
            "down" if self.rounding == "down" else "",
        ]
        split = "" if self.split == "proportional" else f"+{self.split}"
        return "_".join(filter(None, parts)) + split + (f"@{self.solver}" if self.solver else "")

    @property
    def name(self) -> str:
        return f"{self.source}/{self.setting}"

    @property
    def labels(self) -> dict[str, Any]:
        """The first columns of efficiencies.csv. The split and the solver show in the name."""
        fields = {"experiment": self.name, **asdict(self)}
        return {key: value for key, value in fields.items() if key not in ("split", "solver")}

    @classmethod
    def named(cls, name: str) -> Self:
        match = _NAME.fullmatch(name)
        if match is None:
            example = cls("uniform", 512, 0.9, 54).name
            raise ValueError(f"{name!r} is not the name of an experiment, such as {example!r}")
        kinds = {"size": int, "min_size": int}
        kinds_of_numbers = dict.fromkeys(("occupancy", "rate", "head_fraction"), float) | kinds
        fields: dict[str, Any] = {
            key: kinds_of_numbers.get(key, str)(text)
            for key, text in match.groupdict().items()
            if text is not None
        }
        fields["tree"] = fields.get("tree", "head-left").replace("~", "_")
        return cls(*parse_source(fields.pop("source")), **fields)
