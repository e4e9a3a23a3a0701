"""source.json: what was read from a user's file, kept beside the sheets that were made from it."""

import json
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Self

from dcknap.disk.damage import read_json


@dataclass(frozen=True)
class Origin:
    """The sheets hold whole numbers of two units, each written as a fraction such as "1/100"."""

    name: str
    description: str
    notes: list[str]
    capacity_unit: str
    price_unit: str
    sense: str

    @classmethod
    def read(cls, path: Path) -> Self:
        fields = read_json(path)
        # A record without a sense says in its description whether it is a benchmark instance.
        is_benchmark = fields["description"].endswith("prices of those left out")
        return cls(**{"sense": "maximize" if is_benchmark else "minimize", **fields})

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @property
    def price_scale(self) -> int:
        return Fraction(self.price_unit).denominator

    @property
    def capacity_scale(self) -> int:
        return Fraction(self.capacity_unit).denominator
