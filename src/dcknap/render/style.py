"""The one style of every figure. Series differ by marker and dash as well as by colour."""

from typing import Any, NamedTuple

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
    "figure.autolayout": False,  # whatever the user's matplotlibrc says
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

    @property
    def settings(self) -> dict[Any, Any]:
        """Matplotlib's settings. They must also hold when a figure is saved, as ticks come then."""
        return STYLE | {"font.size": self.font_size}


def label(text: str) -> str:
    """Return plain text with its symbols set as mathematics, and with its own "$" escaped."""
    return typeset(spelt_out(text), _MATHTEXT)


def look(index: int) -> dict[str, Any]:
    """The colour, marker and dash of the `index`th series. Every other marker is hollow."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "white" if index % 2 else COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
    }
