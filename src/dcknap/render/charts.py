"""Drawing a chart at a journal's width: the grid of its panels, their titles and legends."""

import math
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcknap.render import style
from dcknap.render.chart import Chart, Panel
from dcknap.render.diagrams import draw_boxes
from dcknap.render.notation import spelt_out, wrap
from dcknap.render.panels import draw_panel, fit_axes, place_notes, slant_of
from dcknap.render.style import FigureStyle, label

# In ems: the narrowest panel with axes of its own, and with shared ones; a letter; a legend's key.
_NARROWEST, _NARROWEST_SHARED, _LETTER, _KEY = 16, 10, 0.47, 4.4
#: In ems, the height of a page without a caption. Only many panels make a figure higher.
_PAGE = 62


def draw(chart: Chart, figure_style: FigureStyle = style.DEFAULT) -> Figure:
    """The chart as a figure that is exactly as wide as the style says."""
    settings: dict[Any, Any] = {"font.size": figure_style.font_size, "text.parse_math": True}
    with matplotlib.rc_context(style.STYLE | settings):
        figure = Figure(dpi=figure_style.dpi)
        em = figure_style.font_size / 72
        width = figure_style.inches / em
        fill = draw_boxes if chart.boxes else _draw_panels
        figure.set_size_inches(figure_style.inches, em * fill(figure, chart, width))
        if any(series.notes for panel in chart.panels for series in panel.series):
            figure.draw_without_rendering()
            for axes, panel in zip(figure.axes, chart.panels, strict=True):
                place_notes(axes, panel)
    return figure


def _draw_panels(figure: Figure, chart: Chart, width: float) -> float:
    """Fill a figure that is `width` ems wide, and return the ems of its height."""
    count = len(chart.panels)
    fitting = int(width // (_NARROWEST_SHARED if chart.shared else _NARROWEST))
    columns = max(1, min(chart.columns, count, fitting))
    if chart.shared == "row":  # a row of the chart may wrap, but must not run into the next
        columns = max(n for n in range(1, columns + 1) if chart.columns % n == 0 or n == count)
    if count == 3 and columns == 2:  # no lone panel beside a hole
        columns = 1
    rows = math.ceil(count / columns)
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[divmod(place, columns)]) for place in range(count)]
    labels = [[series.label for series in panel.series] for panel in chart.panels]
    looks = list(dict.fromkeys(name for names in labels for name in names))
    has_one_legend = bool(chart.shared) or looks in labels
    title_lines = 1
    for place, (each, panel) in enumerate(zip(axes, chart.panels, strict=True)):
        draw_panel(each, panel, looks if has_one_legend else labels[place])
        letter = f"({chr(ord('a') + place)}) " if 1 < count <= 26 and not chart.shared else ""
        lines = _wrapped(letter + panel.title, width / columns - (2 if chart.shared else 4))
        each.set_title("\n".join(lines))
        title_lines = max(title_lines, len(lines))
        if not has_one_legend:
            each.legend(fontsize="small")
    _fit_all(axes, chart, columns)
    wanted = max(0.7 * width / columns, 12 if chart.shared else 16)
    height = min(wanted, 20, max(_PAGE / rows - 2, 8))
    height += 1.2 * title_lines + slant_of(chart.panels[0].ticks)
    above = _wrapped(chart.title, width - 2)
    if above:
        figure.suptitle("\n".join(above), fontsize="medium", fontweight="bold")
    below = _legend(figure, axes, width) if has_one_legend else 0
    return 1.5 * len(above) + rows * height + (3 if chart.shared else 0) + below


def _wrapped(text: str, ems: float) -> list[str]:
    return list(map(label, wrap(spelt_out(text), ems / _LETTER)))


def _fit_all(axes: list[Axes], chart: Chart, columns: int) -> None:
    """Give panels the ranges that they share, and label only the outer ones of small multiples."""
    for place, (each, panel) in enumerate(zip(axes, chart.panels, strict=True)):
        first = place - place % chart.columns
        peers: dict[str, list[Panel]] = {
            "all": chart.panels,
            "row": chart.panels[first : first + chart.columns],
        }
        fit_axes(each, chart.panels if chart.shared else [panel], peers.get(chart.shared, [panel]))
        is_inner = bool(chart.shared) and place % columns > 0
        has_one_below = bool(chart.shared) and place + columns < len(axes)
        repeats = is_inner and panel.ylabel == chart.panels[place - 1].ylabel
        each.set_xlabel("" if has_one_below else label(panel.xlabel))
        each.set_ylabel("" if repeats else label(panel.ylabel))
        each.tick_params(labelleft=not is_inner or chart.shared == "x")


def _legend(figure: Figure, axes: list[Axes], width: float) -> float:
    """Put one legend under the panels, read row by row in even rows. Return its height in ems."""
    entries: dict[str, Artist] = {}
    for each in axes:
        entries |= {
            name: line for line, name in zip(*each.get_legend_handles_labels(), strict=True)
        }
    names = list(entries)
    widths = [_KEY + _LETTER * len(style.without_markup(name)) for name in names]

    def fits(columns: int) -> bool:
        return sum(max(widths[column::columns]) for column in range(columns)) <= width

    most = max((columns for columns in range(1, len(names) + 1) if fits(columns)), default=1)
    rows = math.ceil(len(names) / most)
    if not rows:
        return 0
    even = math.ceil(len(names) / rows)
    columns = even if fits(even) else most
    names = [name for column in range(columns) for name in names[column::columns]]
    figure.legend([entries[n] for n in names], names, loc="outside lower center", ncols=columns)
    return 1 + 1.5 * rows
