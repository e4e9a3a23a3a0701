"""What a figure shows, apart from how it looks: lines in panels, or boxes in a tree."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dcknap.disk.damage import read_json
from dcknap.model.arrays import Floats

#: A mean of two or three realizations can have an interval too wide for a float.
_MOST_LOG_MARGIN = 20


@dataclass(frozen=True)
class Series:
    label: str
    x: list[float]
    y: list[float]
    margin: list[float] | None = None  #: half the 95% interval, where `y` is a mean
    notes: list[str] | None = None  #: a word beside each point
    #: Whether `y` cannot but be positive, like a time. Its interval is then taken on a log scale.
    positive: bool = False

    @classmethod
    def of(cls, label: str, y: ArrayLike, x: ArrayLike | None = None, **more: Any) -> Self:
        """A series from arrays. Without `x`, the points stand at 0, 1, 2 and so on."""
        values = np.asarray(y, dtype=np.float64)
        places = np.arange(len(values)) if x is None else np.asarray(x)
        return cls(label, places.astype(np.float64).tolist(), values.tolist(), **more)

    def interval(self) -> tuple[Floats, Floats]:
        """The lower and upper ends of each point's interval; `y` itself where it has none."""
        y, margin = np.array(self.y), np.array(self.margin or 0.0)
        if self.positive:
            factor = np.exp(np.minimum(margin / y, _MOST_LOG_MARGIN))
            return y / factor, y * factor
        return y - margin, y + margin


@dataclass(frozen=True)
class Panel:
    title: str
    ylabel: str
    series: list[Series]
    xlabel: str = "Height"
    xscale: str = "linear"  #: or "log"
    yscale: str = "linear"  #: or "log", or "symlog", which has room for zero
    landmarks: dict[str, float] = field(default_factory=dict)  #: vertical lines: x by name
    levels: dict[str, float] = field(default_factory=dict)  #: horizontal lines: y by name
    ticks: list[str] = field(default_factory=list)  #: names for x = 0, 1, ..., if it is no number


@dataclass(frozen=True)
class Box:
    """Boxes are listed in preorder; the root's parent is -1."""

    title: str
    lines: list[str]
    parent: int


@dataclass(frozen=True)
class Chart:
    """Either `panels` of lines, in a grid that is `columns` wide, or a tree of `boxes`.

    A narrow figure has fewer columns. `shared` makes the panels small multiples, with one legend
    and one x range if it is "x", and with one y range too if it is "all".
    """

    caption: str
    panels: list[Panel] = field(default_factory=list)
    columns: int = 2
    boxes: list[Box] = field(default_factory=list)
    shared: str = ""
    title: str = ""  #: drawn above the panels, for a figure that stands without its caption

    def to_json(self) -> str:
        return json.dumps(self, default=vars, ensure_ascii=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        fields = read_json(path)
        panels = [
            Panel(**{**panel, "series": [Series(**series) for series in panel["series"]]})
            for panel in fields["panels"]
        ]
        boxes = [Box(**box) for box in fields["boxes"]]
        return cls(**{**fields, "panels": panels, "boxes": boxes})
