"""Drawing one panel of a chart: its lines and bands, and axes that hold them all."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from dcknap.model.arrays import Floats
from dcknap.render import style
from dcknap.render.chart import Panel, Series
from dcknap.render.style import label

#: A "symlog" axis is linear between zero and this.
_LINEAR_BELOW = 0.01
_MOST_MARKERS = 16
#: In ems: the room that a note of a digit or two needs, and its places around a point, best first.
_NOTE_ROOM = 0.85
_NOTE_OFFSETS = np.array(
    [
        (distance * np.cos(angle), distance * np.sin(angle))
        for distance in (0.9, 1.7, 2.5)
        for angle in np.radians([0, 180, 45, 225, 315, 135, 90, 270])
    ]
)


def draw_panel(axes: Axes, panel: Panel, looks: list[str]) -> None:
    """Draw the lines. Each has the look that belongs to its label's place in `looks`."""
    for series in panel.series:
        _draw_series(axes, series, style.look(looks.index(series.label)))
    grey: dict[str, Any] = {"color": style.GREY, "linewidth": 0.8}
    for name, x in panel.landmarks.items():
        axes.axvline(x, linestyle=(0, (1, 1.5)), label=label(name), **grey)
    for (name, y), dash in zip(panel.levels.items(), style.DASHES, strict=False):
        axes.axhline(y, linestyle=dash, label=label(name), **grey)


def _draw_series(axes: Axes, series: Series, look: dict[str, Any]) -> None:
    """A line's interval is a band. Lone points, and those with notes, get error bars."""
    (line,) = axes.plot(series.x, series.y, label=label(series.label), **look)
    line.set_markevery(-(-len(series.x) // _MOST_MARKERS) or 1)
    if len(series.x) == 1:
        line.set(linestyle="none", markersize=6)
    if series.margin and (series.notes or len(series.x) == 1):
        axes.vlines(series.x, *series.interval(), color=look["color"], linewidth=0.8, zorder=1)
    elif series.margin:
        axes.fill_between(series.x, *series.interval(), color=look["color"], alpha=0.16, lw=0)


def place_notes(axes: Axes, panel: Panel) -> None:
    """Write the points' notes where they cover no marker and no other note.

    The figure must have its final layout. A note that had to move away gets a line to its point.
    """
    ems = float(axes.xaxis.label.get_fontsize()) * axes.figure.dpi / 72
    points = [point for it in panel.series for point in zip(it.x, it.y, strict=True)]
    taken = axes.transData.transform(points) / ems
    for series in (it for it in panel.series if it.notes):
        for x, y, note in zip(series.x, series.y, series.notes or [], strict=True):
            here = axes.transData.transform((x, y)) / ems
            places = here + _NOTE_OFFSETS
            room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
            room *= [axes.bbox.padded(-0.4 * ems).contains(*place) for place in places * ems]
            best = int(np.minimum(room, _NOTE_ROOM).argmax())  # the first that has room enough
            taken = np.vstack([taken, places[best]])
            is_far = np.linalg.norm(_NOTE_OFFSETS[best]) > 1.1 * _NOTE_ROOM
            leader = {"arrowstyle": "-", "color": style.GREY, "lw": 0.4, "shrinkA": 0}
            axes.annotate(
                label(note),
                (x, y),
                tuple(_NOTE_OFFSETS[best] * axes.xaxis.label.get_fontsize()),
                textcoords="offset points",
                size="small",
                ha="center",
                va="center_baseline",
                bbox={"pad": 0, "visible": False},
                arrowprops=leader if is_far else None,
            ).set_in_layout(False)


def fit_axes(axes: Axes, x_panels: list[Panel], y_panels: list[Panel]) -> None:
    """Make the x axis hold all of `x_panels`, and the y axis all of `y_panels`, with the bands."""
    xs = _finite([*(s.x for p in x_panels for s in p.series), *map(_landmarks, x_panels)])
    ys = _finite(
        [
            *(end for panel in y_panels for series in panel.series for end in series.interval()),
            *(list(panel.levels.values()) for panel in y_panels),
        ]
    )
    for name, values, scale in (("x", xs, x_panels[0].xscale), ("y", ys, y_panels[0].yscale)):
        _fit_axis(axes, name, values, scale)
    if ticks := x_panels[0].ticks:
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(range(len(ticks)), map(label, ticks), **(slant if slant_of(ticks) else {}))
        axes.set_xlim(-0.4, len(ticks) - 0.6)
    elif x_panels[0].xscale == "linear" and np.all(xs == np.round(xs)):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def slant_of(ticks: list[str]) -> float:
    """The ems of height that names on the x axis take if they must be slanted to fit; else 0."""
    return 0.27 * max(map(len, ticks)) if sum(map(len, ticks)) > 16 else 0


def _landmarks(panel: Panel) -> list[float]:
    return list(panel.landmarks.values())


def _finite(parts: list[Any]) -> Floats:
    values = np.concatenate([[], *parts])
    return values[np.isfinite(values)]


def _fit_axis(axes: Axes, name: str, values: Floats, scale: str) -> None:
    """A logarithmic axis that would lose a value at or below zero becomes a "symlog" one."""
    axis: Axis = getattr(axes, f"{name}axis")
    set_scale, set_limits = (getattr(axes, f"set_{name}{what}") for what in ("scale", "lim"))
    if not len(values):
        return
    low, high = values.min(), values.max()
    if scale == "linear":
        room = 0.05 * (high - low or abs(high) or 1)
        set_limits(low - room, high + room)
        return
    if scale == "log" and low > 0:
        set_scale("log")
        factor = max((high / low) ** 0.07, 1.1)
        set_limits(low / factor, high * factor)
        if high < 6 * low:
            axis.set_major_locator(MaxNLocator(5 if name == "y" else 3, steps=[1, 2, 5, 10]))
        elif high < (200 if name == "y" else 30) * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        set_scale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
        set_limits(2 * min(low, 0) - _LINEAR_BELOW / 3, 2 * max(high, _LINEAR_BELOW))
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    axis.set_minor_locator(NullLocator())
