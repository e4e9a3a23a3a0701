"""A sheet to draw a figure on. Lengths are in ems of its type, and y counts from the top.

Matplotlib draws the strokes and the glyphs, and writes the files. Its axes, layout engine and
mathtext are not used, because they measure every text anew in each pass and for each format, which
took most of a figure's time.
"""

import math
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from dcknap.disk.atomic import whole_file
from dcknap.render.notation import Markup, spelt_out, typeset
from dcknap.render.style import WIDTHS, FigureStyle

_FAMILIES = ["STIXGeneral", "DejaVu Sans"]  # both come with Matplotlib
_SUBSCRIPT_SIZE, _SUBSCRIPT_DROP = 0.7, 0.15
_EDGE = 0.2  # what text leaves free at each side of the canvas
#: Each piece of a text begins with a null and a letter: r for roman, i for italic, s for subscript.
_PIECES = Markup(lambda text: "\0r" + text.replace("\0", ""), "\0i%s", "\0i%s\0s%s")
_SETTINGS: dict[Any, Any] = {
    "pdf.fonttype": 42,  # embedded as TrueType; journals refuse Type 3
    "text.hinting": "no_hinting",  # it would change the widths that were measured
    "savefig.bbox": "standard",  # whatever the user's matplotlibrc says
}
#: No file has a date, so that the same figure gives the same bytes.
_SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}


class Label(NamedTuple):
    """A line of text. Its baseline begins at (x, y), and rises by `angle` degrees."""

    text: str
    x: float
    y: float
    size: float
    angle: float
    is_bold: bool


class _Piece(NamedTuple):
    """A part of a line that has one font. `drop` is how far it stands below the baseline."""

    text: str
    style: str
    weight: str
    size: float
    drop: float
    width: float


@cache
def _font(style: Any, weight: str, points: float) -> FontProperties:
    return FontProperties(family=_FAMILIES, style=style, weight=weight, size=points)


@cache
def _ink_width(text: str, style: str, weight: str) -> float:
    font = _font(style, weight, 1)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


@cache
def _pieces(text: str, is_bold: bool) -> list[_Piece]:
    """Cut a text where its font changes. Symbols are italic, and digits in subscripts upright."""
    pieces = []
    for marked in typeset(spelt_out(" ".join(text.split())), _PIECES).split("\0"):
        if part := marked[1:]:
            style = "normal" if marked[0] == "r" or part.isdigit() else "italic"
            weight = "bold" if marked[0] == "r" and is_bold else "normal"
            size, drop = (_SUBSCRIPT_SIZE, _SUBSCRIPT_DROP) if marked[0] == "s" else (1, 0)
            # Between two bars, the spaces at the ends count too.
            width = _ink_width(f"|{part}|", style, weight) - _ink_width("||", style, weight)
            pieces.append(_Piece(part, style, weight, size, drop, size * width))
    return pieces


def width_of(text: str, *, is_bold: bool = False) -> float:
    """Return the ems that a line of text takes."""
    return sum(piece.width for piece in _pieces(text, is_bold))


class _Lettering(Artist):
    """All the text of a figure whose type has so many `points`."""

    zorder = 3

    def __init__(self, labels: list[Label], points: float) -> None:
        super().__init__()
        self._labels, self._points = labels, points

    def draw(self, renderer: RendererBase) -> None:
        context, to_dots = renderer.new_gc(), self.get_transform()
        context.set_foreground("black")
        for text, x, y, size, angle, is_bold in self._labels:
            across, up = size * math.cos(math.radians(angle)), size * math.sin(math.radians(angle))
            for piece in _pieces(text, is_bold):
                left, height = to_dots.transform((x + piece.drop * up, y + piece.drop * across))
                if renderer.flipy():
                    height = renderer.get_canvas_width_height()[1] - height
                font = _font(piece.style, piece.weight, self._points * size * piece.size)
                renderer.draw_text(context, left, height, piece.text, font, angle)
                x, y = x + piece.width * across, y - piece.width * up
        context.restore()


class Canvas:
    """It is exactly as wide as its style says. Whoever draws on it sets its `height`."""

    def __init__(self, style: FigureStyle) -> None:
        millimetres = WIDTHS[style.width] if isinstance(style.width, str) else style.width
        self._em = style.font_size / 72  # in inches
        self.width, self.height = millimetres / 25.4 / self._em, 0.0
        self.labels: list[Label] = []
        self.figure = Figure(dpi=style.dpi)
        self.figure.set_layout_engine("none")
        self._to_inches = Affine2D()  # known once the height is
        self._to_dots = self._to_inches + self.figure.dpi_scale_trans
        self.add(_Lettering(self.labels, style.font_size))

    def add(self, artist: Artist) -> None:
        """Add an artist of Matplotlib whose coordinates are the canvas's."""
        artist.set_transform(self._to_dots)
        self.figure.add_artist(artist)

    def line(self, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
        """Draw a line that breaks at each NaN. `look` has keywords of `Line2D`."""
        self.add(Line2D(x, y, **look))

    def write(
        self,
        text: str,
        x: float,
        y: float,
        *,
        align: float = 0,
        size: float = 1,
        angle: float = 0,
        is_bold: bool = False,
    ) -> None:
        """Write a line with its start (`align` 0), middle (0.5) or end (1) at a point of its base.

        Text that would run over a side of the canvas moves back onto it.
        """
        length, radians = size * width_of(text, is_bold=is_bold), math.radians(angle)
        across, up = length * math.cos(radians), length * math.sin(radians)
        left = max(_EDGE, min(x - align * across, self.width - across - _EDGE))
        self.labels.append(Label(text, left, y + align * up, size, angle, is_bold))

    def save(self, path: str | Path) -> None:
        """Write a PNG, PDF or SVG file, as the suffix says."""
        self._to_inches.clear().translate(0, -self.height).scale(self._em, -self._em)
        self.figure.set_size_inches(self.width * self._em, self.height * self._em)
        kind = Path(path).suffix[1:].lower()
        with whole_file(path) as draft, matplotlib.rc_context(_SETTINGS):
            self.figure.savefig(draft, format=kind, dpi="figure", **_SAVING[kind])
