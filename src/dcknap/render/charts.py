"""Drawing a chart at a journal's width, and writing it as PNG, PDF or SVG.

Lengths are in ems, so that the layout follows the size of the type.
"""

import math
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from dcknap.disk.atomic import whole_file
from dcknap.render.chart import Chart, Panel
from dcknap.render.diagrams import draw_boxes
from dcknap.render.notation import spelt_out, wrap
from dcknap.render.style import DASHES, GREY, FigureStyle, label, look

#: The narrowest panel with axes of its own, and with shared ones.
_NARROWEST, _NARROWEST_SHARED = 16, 10
#: The width of an average letter, and of the sample line beside a name in a legend.
_LETTER, _KEY = 0.47, 4.4
#: The height of a page without a caption. Only many panels make a figure higher.
_PAGE = 62
#: A "symlog" axis is linear between zero and this.
_LINEAR_BELOW = 0.01
_MOST_MARKERS = 16


def render_figure(
    summary: Path, png: Path, pdf: Path, font_size: float, dpi: int, width: str | float
) -> None:
    """The step of the rule `figure`: write a stored chart as PNG and PDF."""
    write_figure(Chart.read(summary), FigureStyle(font_size, dpi, width), png, pdf)


def write_figure(chart: Chart, style: FigureStyle, *paths: str | Path) -> None:
    """Draw the chart and write it to each path, in the format of its suffix and without a date."""
    figure = draw(chart, style)
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with whole_file(path) as draft, matplotlib.rc_context(style.settings):
            figure.savefig(draft, format=kind, dpi="figure", metadata=undated)


def draw(chart: Chart, style: FigureStyle) -> Figure:
    """Return the chart as a finished figure that is exactly as wide as the style says."""
    # Only text that went through `label` may be read as mathematics, and all text here does.
    with matplotlib.rc_context(style.settings | {"text.parse_math": True}):
        figure, em = Figure(dpi=style.dpi), style.font_size / 72
        fill = draw_boxes if chart.boxes else _draw_panels
        figure.set_size_inches(style.inches, em * fill(figure, chart, style.inches / em))
        if chart.panels:
            ConstrainedLayoutEngine().execute(figure)  # once, for all formats
        for axes, panel in zip(figure.axes, chart.panels, strict=False):
            _write_notes(axes, panel, style.font_size)
    return figure


def _draw_panels(figure: Figure, chart: Chart, width: float) -> float:
    """Fill a figure that is `width` ems wide, and return its height in ems."""
    panels, count, is_shared = chart.panels, len(chart.panels), bool(chart.shared)
    fitting = int(width // (_NARROWEST_SHARED if is_shared else _NARROWEST))
    columns = max(1, min(chart.columns, count, fitting))
    if count == 3 and columns == 2:  # no lone panel beside a hole
        columns = 1
    rows = math.ceil(count / columns)
    labels = [[series.label for series in panel.series] for panel in panels]
    all_labels = list(dict.fromkeys(name for names in labels for name in names))
    has_one_legend = is_shared or all_labels in labels
    grid, title_lines = figure.add_gridspec(rows, columns), 1
    for place, panel in enumerate(panels):
        first = figure.axes[0] if place and is_shared else None
        axes = figure.add_subplot(
            grid[place], sharex=first, sharey=first if chart.shared == "all" else None
        )
        _draw_lines(axes, panel, all_labels if has_one_legend else labels[place])
        if not has_one_legend:
            axes.legend(fontsize="small")
        letter = f"({chr(ord('a') + place)}) " if 1 < count <= 26 and not is_shared else ""
        title = _wrapped(letter + panel.title, width / columns - (2 if is_shared else 4))
        axes.set_title("\n".join(title))
        title_lines = max(title_lines, len(title))
        # Of small multiples, only the outer ones are labelled.
        is_inner = is_shared and place % columns > 0
        if not is_shared or place + columns >= count:
            axes.set_xlabel(label(panel.xlabel))
        if not is_inner or panel.ylabel != panels[place - 1].ylabel:
            axes.set_ylabel(label(panel.ylabel))
        axes.tick_params(labelleft=not (is_inner and chart.shared == "all"))
    for axes, panel in zip(figure.axes, panels, strict=True):
        _set_scale(axes, "x", panel.xscale)
        _set_scale(axes, "y", panel.yscale)
        _set_ticks(axes, panel)
    wanted = max(0.7 * width / columns, 12 if is_shared else 16)
    row_height = min(wanted, 20, max(_PAGE / rows - 2, 8))
    row_height += 1.2 * title_lines + _slanted_height(panels[0].ticks)
    if heading := _wrapped(chart.title, width - 2):
        figure.suptitle("\n".join(heading), fontsize="medium", fontweight="bold")
    legend = _add_legend(figure, width) if has_one_legend else 0
    return 1.5 * len(heading) + rows * row_height + (3 if is_shared else 0) + legend


def _wrapped(text: str, ems: float) -> list[str]:
    return [label(line) for line in wrap(spelt_out(text), ems / _LETTER)]


def _draw_lines(axes: Axes, panel: Panel, labels: list[str]) -> None:
    """Draw each series in the look of its place in `labels`, with a band or with error bars."""
    for series in panel.series:
        its_look = look(labels.index(series.label))
        (line,) = axes.plot(series.x, series.y, label=label(series.label), **its_look)
        line.set_markevery(math.ceil(len(series.x) / _MOST_MARKERS) or 1)
        # The axis also holds an x that has no value, so that panels by height line up.
        axes.update_datalim([(x, 0) for x in series.x], updatey=False)
        if len(series.x) == 1:
            line.set(linestyle="none", markersize=6)
        if series.margin and (series.notes or len(series.x) == 1):
            axes.vlines(series.x, *series.interval(), color=line.get_color(), lw=0.8, zorder=1)
        elif series.margin:
            axes.fill_between(series.x, *series.interval(), fc=line.get_color(), alpha=0.16, lw=0)
    for name, x in panel.landmarks.items():
        axes.axvline(x, linestyle=(0, (1, 1.5)), label=label(name), color=GREY, lw=0.8)
    for (name, y), dash in zip(panel.levels.items(), DASHES, strict=False):
        axes.axhline(y, linestyle=dash, label=label(name), color=GREY, lw=0.8)


def _set_scale(axes: Axes, name: str, scale: str) -> None:
    """Set the scale of the "x" or "y" axis. It is "symlog" if "log" would lose a value."""
    sharers = getattr(axes, f"get_shared_{name}_axes")().get_siblings(axes)
    ends = np.array([getattr(each.dataLim, f"interval{name}") for each in sharers])
    low, high = ends[:, 0].min(), ends[:, 1].max()
    if scale == "linear" or low > high:
        return
    axis, set_scale = getattr(axes, f"{name}axis"), getattr(axes, f"set_{name}scale")
    if scale == "log" and low > 0:
        set_scale("log")
        room = max((high / low) ** 0.07, 1.1)
        limits = low / room, high * room
        if high < 6 * low:
            axis.set_major_locator(MaxNLocator(5 if name == "y" else 3, steps=[1, 2, 5, 10]))
        elif high < (200 if name == "y" else 30) * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        set_scale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
        limits = 2 * min(low, 0) - _LINEAR_BELOW / 3, 2 * max(high, _LINEAR_BELOW)
    axes.set(**{f"{name}lim": limits})
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    axis.set_minor_locator(NullLocator())


def _set_ticks(axes: Axes, panel: Panel) -> None:
    """Put the panel's names on the x axis, or only whole numbers if the points have no others."""
    if ticks := panel.ticks:
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        slant = slant if _slanted_height(ticks) else {}
        axes.set_xticks(range(len(ticks)), map(label, ticks), **slant)
        axes.set_xlim(-0.4, len(ticks) - 0.6)
    elif panel.xscale == "linear" and all(x % 1 == 0 for it in panel.series for x in it.x):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def _slanted_height(ticks: list[str]) -> float:
    """Return the height of the names on an x axis if they must be slanted to fit, and else 0."""
    return 0.27 * max(map(len, ticks)) if sum(map(len, ticks)) > 16 else 0


def _add_legend(figure: Figure, width: float) -> float:
    """Put one legend under the panels, in the fewest even rows that fit. Return its height."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    names = [name for name in lines if not name.startswith("_")]  # Matplotlib's for "no label"
    for rows in range(1, len(names) + 1):
        count = math.ceil(len(names) / rows)
        columns = [names[column::count] for column in range(count)]
        letters = sum(max(map(_printed_length, column)) for column in columns)
        if count == 1 or count * _KEY + letters * _LETTER <= width:
            handles = [lines[name] for column in columns for name in column]
            figure.legend(handles=handles, loc="outside lower center", ncols=count)
            return 1 + 1.5 * rows
    return 0


def _printed_length(text: str) -> int:
    return sum(char not in "$_{}" for char in text)


def _write_notes(axes: Axes, panel: Panel, size: float) -> None:
    """Write each point's note to its right. The layout must be final. `size` is the type's.

    A note that would touch the one above it moves down, and gets a line to its point.
    """
    notes = [
        note for it in panel.series if it.notes for note in zip(it.y, it.x, it.notes, strict=True)
    ]
    above = math.inf
    for y, x, text in sorted(notes, reverse=True):
        height = axes.transData.transform((x, y))[1] * 72 / axes.figure.dpi / size
        above = min(height, above - 0.85)
        drop = height - above
        leader = {"arrowstyle": "-", "color": GREY, "lw": 0.4, "shrinkA": 0}
        axes.annotate(
            label(text),
            (x, y),
            (0.6 * size, -drop * size),
            textcoords="offset points",
            size="small",
            va="center_baseline",
            arrowprops=leader if drop > 0.5 else None,
        )
