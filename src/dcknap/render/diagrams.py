"""Drawing a tree of labelled boxes: from the top down, or as an outline where that is too wide."""

from typing import NamedTuple

from matplotlib.patches import FancyBboxPatch

from dcknap.render.canvas import Canvas
from dcknap.render.chart import Box, Chart
from dcknap.render.notation import wrap

#: In ems: a letter, a line, the room inside a box, between boxes and between levels, an indent.
_LETTER, _LINE, _PADDING, _GAP, _DOWN, _INDENT = 0.48, 1.3, 0.45, 0.6, 2.2, 2.0


class _Frame(NamedTuple):
    """A box in its place, with its title as the first of its `lines`."""

    left: float
    top: float
    width: float
    lines: list[str]

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    @property
    def bottom(self) -> float:
        return self.top + len(self.lines) * _LINE + 2 * _PADDING


def _width(lines: list[str]) -> float:
    return _LETTER * max(1.1 * len(lines[0]), *map(len, lines), 8) + 2 * _PADDING


def _depths(boxes: list[Box]) -> list[int]:
    depths: list[int] = []
    for box in boxes:
        depths.append(0 if box.parent < 0 else depths[box.parent] + 1)
    return depths


def _top_down(boxes: list[Box]) -> list[_Frame]:
    """Leaves stand side by side, and each parent over the middle of its children."""
    texts, depths = [[box.title, *box.lines] for box in boxes], _depths(boxes)
    children = [[at for at, box in enumerate(boxes) if box.parent == n] for n in range(len(boxes))]
    centres, edge = [0.0] * len(boxes), 0.0
    for place in (place for place, below in enumerate(children) if not below):
        centres[place] = edge + _width(texts[place]) / 2
        edge += _width(texts[place]) + _GAP
    for place, below in reversed(list(enumerate(children))):
        if below:
            centres[place] = (centres[below[0]] + centres[below[-1]]) / 2
    rows = [0.0] * (max(depths) + 1)
    for text, depth in zip(texts, depths, strict=True):
        rows[depth] = max(rows[depth], len(text) * _LINE + 2 * _PADDING + _DOWN)
    return [
        _Frame(centre - _width(text) / 2, sum(rows[:depth]), _width(text), text)
        for text, centre, depth in zip(texts, centres, depths, strict=True)
    ]


def _outline(boxes: list[Box], width: float) -> list[_Frame]:
    """Each box stands under the one before, indented by its depth, with its lines run together."""
    frames, top = [], 0.0
    for box, depth in zip(boxes, _depths(boxes), strict=True):
        room = width - depth * _INDENT
        lines = wrap(", ".join(box.lines), (room - 2 * _PADDING) / _LETTER)
        frames.append(_Frame(depth * _INDENT, top, room, [box.title, *lines]))
        top = frames[-1].bottom + _GAP
    return frames


def _extent(frames: list[_Frame]) -> tuple[float, float]:
    return min(each.left for each in frames), max(each.left + each.width for each in frames)


def draw_boxes(canvas: Canvas, chart: Chart) -> None:
    """Draw the tree in the middle of the canvas. Leaves are grey."""
    frames = _top_down(chart.boxes)
    left, right = _extent(frames)
    if is_outline := right - left > canvas.width - _GAP:
        frames = _outline(chart.boxes, canvas.width - _GAP)
    shift = (canvas.width - sum(_extent(frames))) / 2
    frames = [it._replace(left=it.left + shift, top=it.top + _GAP / 2) for it in frames]
    parents = {box.parent for box in chart.boxes}
    for place, (box, frame) in enumerate(zip(chart.boxes, frames, strict=True)):
        size, rounded = (frame.width, frame.bottom - frame.top), "round,pad=0,rounding_size=0.3"
        patch = FancyBboxPatch((frame.left, frame.top), *size, boxstyle=rounded, linewidth=0.7)
        patch.set(facecolor="white" if place in parents else "#E8E8E8", edgecolor="black")
        canvas.add(patch)
        x, align = (frame.left + _PADDING, 0) if is_outline else (frame.centre, 0.5)
        for row, text in enumerate(frame.lines):
            y = frame.top + _PADDING + (row + 0.75) * _LINE
            canvas.write(text, x, y, align=align, is_bold=row == 0)
        if box.parent >= 0:
            above, middle = frames[box.parent], (frame.top + frame.bottom) / 2
            stem = above.left + _INDENT / 2
            elbow = ([stem, stem, frame.left], [above.bottom, middle, middle])
            edge = ([above.centre, frame.centre], [above.bottom, frame.top])
            canvas.line(*(elbow if is_outline else edge), color="black", linewidth=0.7)
    canvas.write(chart.title, canvas.width - _GAP, 1, align=1)  # a free corner
    canvas.height = max(each.bottom for each in frames) + _GAP / 2
