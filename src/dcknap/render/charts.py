"""Laying out a chart at a journal's width, and writing it as PNG, PDF or SVG.

Lengths are in ems, so that the layout follows the size of the type.
"""

import math
from pathlib import Path

import numpy as np

from dcknap.render.axis import Axis
from dcknap.render.canvas import Canvas, width_of
from dcknap.render.chart import Chart, Panel
from dcknap.render.diagrams import draw_boxes
from dcknap.render.notation import spelt_out, wrap
from dcknap.render.plots import Frame, draw_legend_below, draw_legend_within, draw_lines, strokes
from dcknap.render.style import FigureStyle, Look

#: The narrowest panel with axes of its own, and with shared ones.
_NARROWEST, _NARROWEST_SHARED = 16, 10
#: An average letter, a line of text, a tick, and the room at each side of a panel.
_LETTER, _LINE, _TICK, _SIDE = 0.47, 1.2, 0.39, 0.4
#: The height of a page without a caption. Only many panels make a figure higher.
_PAGE = 62
_SLANT = 35  # degrees, of names on an x axis that are too long to stand side by side
_GRID = {"color": "#E6E6E6", "linewidth": 0.5, "zorder": 0}
_AXIS = {"color": "black", "linewidth": 0.6, "zorder": 2.5}

#: A y axis's label, and the share and text of each of its ticks.
Side = tuple[str, list[tuple[float, str]]]


def render_figure(
    summary: Path, png: Path, pdf: Path, font_size: float, dpi: int, width: str | float
) -> None:
    """The step of the rule `figure`: write a stored chart as PNG and PDF."""
    write_figure(Chart.read(summary), FigureStyle(font_size, dpi, width), png, pdf)


def write_figure(chart: Chart, style: FigureStyle, *paths: str | Path) -> None:
    """Draw the chart once, and write it to each path in the format of its suffix."""
    canvas = draw(chart, style)
    for path in paths:
        canvas.save(path)


def draw(chart: Chart, style: FigureStyle) -> Canvas:
    """Return the chart as a finished figure."""
    canvas = Canvas(style)
    (draw_boxes if chart.boxes else _draw_panels)(canvas, chart)
    return canvas


def _draw_panels(canvas: Canvas, chart: Chart) -> None:
    """Draw the title, the panels row by row, and their legend if they share one."""
    panels, count, is_shared = chart.panels, len(chart.panels), bool(chart.shared)
    columns, height = _grid(chart, canvas.width)
    x_axes = [_x_axis(panels if is_shared else [panel]) for panel in panels]
    y_axes = [_y_axis(panels if chart.shared == "all" else [panel]) for panel in panels]
    sides = [_left_side(chart, at, columns, y_axes[at].ticks(height)) for at in range(count)]
    margins = [max(map(_margin, sides[column::columns])) for column in range(columns)]
    for name in panels[0].ticks[:1]:  # if it is slanted, it reaches out to the left
        margins[0] = max(margins[0], width_of(name) * math.cos(math.radians(_SLANT)) - _SIDE)
    width = max((canvas.width - sum(margins)) / columns - _SIDE, 1)
    lefts = np.cumsum(margins) + (width + _SIDE) * np.arange(columns)
    labels = [[series.label for series in panel.series] for panel in panels]
    all_labels = list(dict.fromkeys(name for names in labels for name in names))
    has_one_legend = is_shared or all_labels in labels
    legend: dict[str, Look] = {}

    for line in wrap(spelt_out(chart.title), (canvas.width - 2) / _LETTER):
        canvas.height += 1.5
        canvas.write(line, canvas.width / 2, canvas.height - 0.4, align=0.5, is_bold=True)
    for first in range(0, count, columns):
        row = range(first, min(first + columns, count))
        titles = [_title(chart, at, width) for at in row]
        top = canvas.height + _LINE * max(map(len, titles)) + 0.5
        for at, left, title in zip(row, lefts, titles, strict=False):
            panel, frame = panels[at], Frame(left, top, width, height, x_axes[at], y_axes[at])
            for above, line in enumerate(reversed(title)):
                canvas.write(line, left, top - 0.45 - _LINE * above)
            xlabel = "" if is_shared and at + columns < count else panel.xlabel
            _draw_left_side(canvas, frame, sides[at], margins[at - first])
            canvas.height = max(canvas.height, _draw_foot(canvas, frame, panel.ticks, xlabel))
            if has_one_legend:
                legend |= draw_lines(canvas, frame, panel, all_labels)
            else:
                looks = draw_lines(canvas, frame, panel, labels[at])
                draw_legend_within(canvas, frame, panel, looks)
    draw_legend_below(canvas, legend)


def _grid(chart: Chart, width: float) -> tuple[int, float]:
    """Return the number of columns, and the height of each panel's frame."""
    count = len(chart.panels)
    fitting = int(width // (_NARROWEST_SHARED if chart.shared else _NARROWEST))
    columns = max(1, min(chart.columns, count, fitting))
    if count == 3 and columns == 2:  # no lone panel beside a hole
        columns = 1
    wanted = max(0.7 * width / columns, 12 if chart.shared else 16)
    row = min(wanted, 20, max(_PAGE / math.ceil(count / columns) - 2, 8))
    return columns, row - (1.5 if chart.shared else 3.8)  # the rest is for the text below


def _x_axis(panels: list[Panel]) -> Axis:
    """The axis also holds an x that has no value, so that panels by height line up."""
    values = [series.x for panel in panels for series in panel.series]
    values += [list(panel.landmarks.values()) for panel in panels]
    return Axis(np.concatenate(values), panels[0].xscale, is_vertical=False, names=panels[0].ticks)


def _y_axis(panels: list[Panel]) -> Axis:
    values = [np.array(list(panel.levels.values())) for panel in panels]
    for series in (series for panel in panels for series in panel.series):
        values += [np.array(series.y), *(series.interval() if series.margin else ())]
    return Axis(np.concatenate(values), panels[0].yscale, is_vertical=True)


def _title(chart: Chart, place: int, width: float) -> list[str]:
    title = spelt_out(chart.panels[place].title)
    if 1 < len(chart.panels) <= 26 and not chart.shared:
        title = f"({chr(ord('a') + place)}) {title}"
    return wrap(title, width / _LETTER)


def _left_side(chart: Chart, place: int, columns: int, ticks: list[tuple[float, str]]) -> Side:
    """Small multiples do not repeat what the panel on their left says."""
    label = chart.panels[place].ylabel
    if chart.shared and place % columns > 0:
        if label == chart.panels[place - 1].ylabel:
            label = ""
        if chart.shared == "all":
            ticks = [(share, "") for share, _ in ticks]
    return label, ticks


def _margin(side: Side) -> float:
    label, ticks = side
    numbers = max((width_of(text) for _, text in ticks), default=0)
    return _SIDE + (_LINE + 0.3 if label else 0) + numbers + 2 * _TICK


def _draw_left_side(canvas: Canvas, frame: Frame, side: Side, margin: float) -> None:
    """Draw the y axis, with its grid lines."""
    (label, ticks), left, bottom = side, frame.left, frame.top + frame.height
    places = [bottom - share * frame.height for share, _ in ticks]
    grid = strokes([left] * len(places), left + frame.width)
    canvas.line(grid, strokes(places, places), **_GRID)
    marks = strokes([left - _TICK] * len(places) + [left], left)
    canvas.line(marks, strokes([*places, frame.top], [*places, bottom]), **_AXIS)
    for y, (_, text) in zip(places, ticks, strict=True):
        canvas.write(text, left - 2 * _TICK, y + 0.35, align=1)
    canvas.write(label, left - margin + _SIDE + 0.8, bottom - frame.height / 2, align=0.5, angle=90)


def _draw_foot(canvas: Canvas, frame: Frame, names: list[str], label: str) -> float:
    """Draw the x axis, with its grid lines. Return how far down its text reaches."""
    ticks, bottom = frame.x_axis.ticks(frame.width), frame.top + frame.height
    places = [frame.left + share * frame.width for share, _ in ticks]
    canvas.line(strokes(places, places), strokes([frame.top] * len(places), bottom), **_GRID)
    across = strokes([*places, frame.left], [*places, frame.left + frame.width])
    canvas.line(across, strokes([bottom + _TICK] * len(places) + [bottom], bottom), **_AXIS)
    widest = max(map(width_of, names), default=0)
    angle = _SLANT if widest * len(names) > 0.9 * frame.width else 0
    bottom += 2 * _TICK + 0.7
    for x, (_, text) in zip(places, ticks, strict=True):
        if angle:
            canvas.write(text, x + 0.4, bottom, align=1, angle=angle)
        else:  # the last one keeps clear of the next panel's first
            farthest = frame.left + frame.width + _SIDE - width_of(text) / 2
            canvas.write(text, min(x, farthest), bottom, align=0.5)
    bottom += widest * math.sin(math.radians(angle))
    if label:
        bottom += _LINE + 0.2
        canvas.write(label, frame.left + frame.width / 2, bottom, align=0.5)
    return bottom + 0.6
