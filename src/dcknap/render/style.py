"""The one style of every figure. Series differ by marker and dash as well as by colour."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from dcknap.disk.atomic import whole_file
from dcknap.render.notation import Markup, spelt_out, typeset

# The colour-blind safe palette of Okabe and Ito, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
DASHES = ("-", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1)), (0, (2.5, 2.5)))
GREY = "#555555"
#: The millimetres of a figure that spans one column of a journal's page, or both.
WIDTHS = {"one-column": 84, "two-column": 174}

STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with Matplotlib
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.1,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,  # embedded as TrueType; journals refuse Type 3
    "figure.autolayout": False,  # whatever the user's matplotlibrc says; see `save`
    "figure.constrained_layout.use": False,
    "text.parse_math": False,  # labels may hold users' text; see `label`
}
_MATHTEXT = Markup(lambda text: text.replace("$", r"\$"), "$%s$", "$%s_{%s}$")


class FigureStyle(NamedTuple):
    """The type size in points, a PNG's dots an inch, and a key of `WIDTHS` or millimetres."""

    font_size: float = 9
    dpi: int = 150
    width: str | float = "two-column"

    @property
    def inches(self) -> float:
        return (WIDTHS[self.width] if isinstance(self.width, str) else self.width) / 25.4


DEFAULT = FigureStyle()


def label(text: str) -> str:
    """Plain text with its symbols set, for a figure that parses mathematics."""
    return typeset(spelt_out(text), _MATHTEXT)


def without_markup(text: str) -> str:
    """The characters of a `label` that take room."""
    return re.sub("[$_{}]", "", text)


def look(index: int) -> dict[str, Any]:
    """The colour, marker and dash of the `index`th series. Every other marker is hollow."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "white" if index % 2 else COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def save(figure: Figure, *paths: str | Path) -> None:
    """Write the figure whole, in each path's format, and without a date."""
    # Ticks are made only when the figure is drawn, so its style must still be in force.
    settings: dict[Any, Any] = STYLE | {"font.size": figure.axes[0].xaxis.label.get_fontsize()}
    with matplotlib.rc_context(settings):
        if engine := figure.get_layout_engine():  # the layout is found once, for every format
            engine.execute(figure)
        figure.set_layout_engine(None)  # with any engine, even "none", each save draws twice
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with whole_file(path) as draft, matplotlib.rc_context(settings):
            figure.savefig(draft, format=kind, dpi="figure", metadata=undated)
