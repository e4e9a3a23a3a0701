"""The one style of every figure. Series differ by marker and dash as well as by colour."""

from typing import Any, NamedTuple

# The colour-blind safe palette of Okabe and Ito, without its yellow, which is faint on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
DASHES = ("-", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1)), (0, (2.5, 2.5)))
GREY = "#555555"
#: The millimetres of a figure that spans one column of a journal's page, or both.
WIDTHS = {"one-column": 84, "two-column": 174}

Look = dict[str, Any]  #: keywords of Matplotlib's `Line2D`


class FigureStyle(NamedTuple):
    """The type size in points, a PNG's dots an inch, and a key of `WIDTHS` or millimetres."""

    font_size: float = 9
    dpi: int = 150
    width: str | float = "two-column"


def look_of(index: int) -> Look:
    """Return the look of the `index`th series. Every other marker is hollow."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "white" if index % 2 else _COLOURS[index % len(_COLOURS)],
        "markersize": 3.8,
        "markeredgewidth": 0.8,
        "linestyle": DASHES[index % len(DASHES)],
        "linewidth": 1.1,
    }
