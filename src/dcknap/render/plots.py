"""Drawing one panel's lines, and legends."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from dcknap.model.arrays import Floats
from dcknap.render.axis import Axis
from dcknap.render.canvas import Canvas, width_of
from dcknap.render.chart import Panel, Series
from dcknap.render.style import DASHES, GREY, Look, look_of

_MOST_MARKERS = 16
_SMALL = 0.833  # the size of notes, and of a legend within a panel
#: In a legend: the sample line, the gap to its name, the gap between columns, and a row.
_SAMPLE, _GAP, _COLUMN_GAP, _ROW = 2.8, 0.5, 1.1, 1.3
#: Where a note may stand from its point, in the order of preference. The y grows downwards.
_DIRECTIONS = np.array(
    [(1, 0), (-1, 0), (0.7, -0.7), (-0.7, 0.7), (0.7, 0.7), (-0.7, -0.7), (0, -1), (0, 1)]
)
_NOTE_GAPS = (0.55, 1.3, 2.1)
_NOTE_ROOM = 0.3  # around a note, which is about a marker's radius


class Frame(NamedTuple):
    """Where a panel's data lie on the canvas."""

    left: float
    top: float
    width: float
    height: float
    x_axis: Axis
    y_axis: Axis

    def x(self, values: ArrayLike) -> Floats:
        return self.left + self.width * self.x_axis.shares(values)

    def y(self, values: ArrayLike) -> Floats:
        return self.top + self.height * (1 - self.y_axis.shares(values))


def strokes(starts: ArrayLike, ends: ArrayLike) -> Floats:
    """Return one coordinate of a line that is made of separate strokes."""
    return np.column_stack(np.broadcast_arrays(starts, ends, np.nan)).ravel()


def draw_lines(canvas: Canvas, frame: Frame, panel: Panel, order: list[str]) -> dict[str, Look]:
    """Draw each series in the look of its label's place in `order`. Return the legend's entries."""
    looks = {}
    for series in panel.series:
        look = looks[series.label] = look_of(order.index(series.label))
        if len(series.x) == 1:
            look |= {"linestyle": "none", "markersize": 6}
        if series.margin:
            _draw_intervals(canvas, frame, series, look["color"])
        every = math.ceil(len(series.x) / _MOST_MARKERS) or 1
        canvas.line(frame.x(series.x), frame.y(series.y), markevery=every, **look)
    for name, x in panel.landmarks.items():
        looks[name] = {"color": GREY, "linewidth": 0.8, "linestyle": (0, (1, 1.5))}
        canvas.line(frame.x([x, x]), [frame.top + frame.height, frame.top], **looks[name])
    for (name, y), dash in zip(panel.levels.items(), DASHES, strict=False):
        looks[name] = {"color": GREY, "linewidth": 0.8, "linestyle": dash}
        canvas.line([frame.left, frame.left + frame.width], frame.y([y, y]), **looks[name])
    _write_notes(canvas, frame, panel)
    return {name: look for name, look in looks.items() if name}


def _draw_intervals(canvas: Canvas, frame: Frame, series: Series, colour: str) -> None:
    """Draw error bars if the points stand for themselves, and else a band wherever it is known."""
    x, (low, high) = frame.x(series.x), map(frame.y, series.interval())
    if series.notes or len(x) == 1:
        canvas.line(strokes(x, x), strokes(low, high), color=colour, linewidth=0.8, zorder=1)
        return
    known = np.flatnonzero(np.isfinite(x + low + high))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        outline = np.column_stack([np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]])
        canvas.add(Polygon(outline, facecolor=colour, alpha=0.16, linewidth=0))


def _along_the_lines(frame: Frame, panel: Panel) -> Floats:
    """The x and y of each point of the panel, and of some places between neighbours, in rows."""
    parts = [np.empty((0, 2))]
    for series in panel.series:
        points = np.column_stack([frame.x(series.x), frame.y(series.y)])
        parts += [points, *np.linspace(points[:-1], points[1:], 10)[1:-1]]
    places = np.concatenate(parts)
    return places[np.isfinite(places).all(axis=1)]


def _write_notes(canvas: Canvas, frame: Frame, panel: Panel) -> None:
    """Write each point's note at the nearest place that is clear of the lines and the other notes.

    A note that is not next to its point gets a line to it.
    """
    taken = _along_the_lines(frame, panel)
    for series in panel.series:
        points = np.column_stack([frame.x(series.x), frame.y(series.y)])
        for point, note in zip(points, series.notes or [], strict=False):
            if not np.isfinite(point).all():
                continue
            half = _SMALL * np.array([width_of(note), 0.8]) / 2
            middles = np.concatenate([point + _DIRECTIONS * (half + gap) for gap in _NOTE_GAPS])
            room = np.linalg.norm((abs(middles[:, None] - taken) - half).clip(min=0), axis=2)
            margins = middles - half - (frame.left, frame.top - 0.3)  # to the axis and the title
            room = np.minimum(room.min(axis=1), margins.min(axis=1))
            place = int(room.clip(max=_NOTE_ROOM).argmax())  # the first with enough, or the most
            middle = middles[place]
            canvas.write(note, middle[0], middle[1] + 0.3, align=0.5, size=_SMALL)
            taken = np.concatenate([taken, middle + half * np.sign(_DIRECTIONS)])
            if place >= len(_DIRECTIONS):
                end = middle - 1.3 * half * _DIRECTIONS[place % len(_DIRECTIONS)]
                canvas.line(*np.transpose([point, end]), color=GREY, linewidth=0.4, zorder=1)


def draw_legend_below(canvas: Canvas, looks: Mapping[str, Look]) -> None:
    """Extend the canvas by a legend in the fewest even rows that fit."""
    names = list(looks)
    for rows in range(1, len(names) + 1):
        count = math.ceil(len(names) / rows)
        columns = [names[column::count] for column in range(count)]
        widths = [_width_of_entries(column) + _COLUMN_GAP for column in columns]
        if count == 1 or sum(widths) <= canvas.width:
            left = max(0, canvas.width - sum(widths) + _COLUMN_GAP) / 2
            for column, width in zip(columns, widths, strict=True):
                _draw_entries(canvas, {it: looks[it] for it in column}, left, canvas.height + 0.4)
                left += width
            canvas.height += _ROW * rows + 1
            return


def draw_legend_within(
    canvas: Canvas, frame: Frame, panel: Panel, looks: Mapping[str, Look]
) -> None:
    """Put a legend at the side of the frame where it hides the least of the lines."""
    width, height = _SMALL * _width_of_entries(list(looks)), _SMALL * _ROW * len(looks)
    lefts = (frame.left + frame.width - width - 0.7, frame.left + 0.7)
    tops = frame.top + 0.5 + (frame.height - height - 1) * np.array([0, 1, 0.5])
    places = _along_the_lines(frame, panel)

    def hidden(corner: tuple[float, float]) -> int:
        shares = (places - corner) / (width, height)
        return int((abs(shares - 0.5) < 0.55).all(axis=1).sum())

    if looks:
        left, top = min(((left, top) for top in tops for left in lefts), key=hidden)
        _draw_entries(canvas, looks, left, top, _SMALL)


def _width_of_entries(names: Sequence[str]) -> float:
    return _SAMPLE + _GAP + max(map(width_of, names), default=0)


def _draw_entries(
    canvas: Canvas, looks: Mapping[str, Look], left: float, top: float, size: float = 1
) -> None:
    for row, (name, look) in enumerate(looks.items()):
        middle = top + size * _ROW * (row + 0.5)
        canvas.line(left + size * np.linspace(0, _SAMPLE, 3), [middle] * 3, markevery=[1], **look)
        canvas.write(name, left + size * (_SAMPLE + _GAP), middle + 0.35 * size, size=size)
