import re
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from dcknap.render.canvas import width_of
from dcknap.render.chart import Box, Chart, Panel, Series
from dcknap.render.charts import draw, write_figure
from dcknap.render.page import Picture
from dcknap.render.style import FigureStyle, look_of

RATES = [Series.of(f"r = {rate}", [0, 1, rate]) for rate in (34, 44, 54, 64, 74)]
BY_RATE = Chart("", [Panel("GbE_DPS", "costs $5 or $_", RATES, landmarks={"critical height": 1})])


def drawn(chart, **settings):
    """The canvas, once it is known that its text lies on it, and that none touches another."""
    canvas = draw(chart, FigureStyle(**settings))
    boxes = [box_of(label) for label in canvas.labels if label.text and label.angle in (0, 90)]
    assert all(is_inside(box, canvas) for box in boxes)
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    return canvas


def box_of(label):
    length = label.size * width_of(label.text, is_bold=label.is_bold)
    rise, fall = 0.7 * label.size, 0.2 * label.size
    if label.angle:
        return Bbox.from_extents(label.x - rise, label.y - length, label.x + fall, label.y)
    return Bbox.from_extents(label.x, label.y - rise, label.x + length, label.y + fall)


def is_inside(box, canvas):
    return box.xmin >= 0 and box.ymin >= 0 and box.xmax < canvas.width and box.ymax < canvas.height


def curves(canvas):
    """The lines of the series, and then those of the legend."""
    return [line for line in canvas.figure.findobj(Line2D) if line.get_marker() != "None"]


def patches(canvas):
    return [artist for artist in canvas.figure.artists if isinstance(artist, Patch)]


@pytest.mark.parametrize(("width", "millimetres"), [("one-column", 84), (120, 120)])
def test_a_figure_has_the_width_asked_for_and_its_fonts_embedded(tmp_path, width, millimetres):
    paths = tmp_path / "a.png", tmp_path / "a.pdf"
    write_figure(BY_RATE, FigureStyle(dpi=100, width=width), *paths)
    assert imread(paths[0]).shape[1] == pytest.approx(millimetres / 0.254, abs=1)
    assert Picture("", "", paths[0]).inches == pytest.approx(millimetres / 25.4, abs=0.01)
    pdf = paths[1].read_bytes()
    assert pdf.count(b"/FontFile2") == len(re.findall(rb"/Type /FontDescriptor", pdf)) > 0
    assert b"/Type3" not in pdf


@pytest.mark.parametrize(("width", "rows"), [("two-column", [6]), ("one-column", [3, 3])])
def test_a_legend_reads_in_order_in_even_rows(width, rows):
    names = [*(series.label for series in RATES), "critical height"]
    legend = [label for label in drawn(BY_RATE, width=width).labels if label.text in names]
    assert np.unique([label.y for label in legend], return_counts=True)[1].tolist() == rows
    assert [label.text for label in sorted(legend, key=lambda it: (it.y, it.x))] == names


def test_a_legend_within_a_panel_keeps_off_the_lines():
    panels = [
        Panel("", "", [Series.of("up", [0, 1, 2])]),
        Panel("", "", [Series.of("down", [1, 0])]),
    ]
    canvas = drawn(Chart("", panels))
    rising, its_key, falling, its_other_key = (line.get_xdata().mean() for line in curves(canvas))
    assert its_key < rising < falling < its_other_key


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        ("linear", [-2, 0, 6]),
        ("linear", [10**9, 10**9 + 1, 10**9 + 3]),
        ("log", [0.01, 1, 1000]),
        ("log", [2, 5, 20]),
        ("log", [0, 0.1, 10]),
        ("symlog", [-1, 0, 0.1]),
    ],
)
def test_a_point_stands_at_the_tick_of_its_value(scale, values):
    series = Series.of("", values, [70, 80, 90])
    canvas = drawn(Chart("", [Panel("", "", [series], xlabel="", yscale=scale)]))
    ticks = {float(it.text.replace("−", "-")): box_of(it) for it in canvas.labels if it.text}
    points = curves(canvas)[0].get_xydata()
    for x, y, point in zip(series.x, values, points, strict=True):
        assert ticks[x].containsx(point[0]) and ticks[y].containsy(point[1])
    assert all(left[0] < right[0] and left[1] > right[1] for left, right in pairwise(points))


@pytest.mark.parametrize("positive", [True, False])
def test_a_band_stays_on_a_logarithmic_axis(positive):
    series = Series.of("time", [100, 5000], margin=[0, 7000], positive=positive)
    canvas = drawn(Chart("", [Panel("", "", [series], yscale="log")]))
    (band,) = patches(canvas)
    assert is_inside(band.get_path().get_extents(), canvas)
    assert any(label.text.startswith("−") for label in canvas.labels) != positive


def test_a_missing_value_breaks_its_band_and_keeps_its_place():
    series = Series.of("", [np.nan, 1, 2, np.inf, 3, 4], margin=[0.1] * 6)
    canvas = drawn(Chart("", [Panel("", "", [series])]))
    assert len(patches(canvas)) == 2
    assert "0" in [label.text for label in canvas.labels]


def test_lines_differ_without_their_colours():
    looks = [look_of(index) for index in range(20)]
    assert len({(look["marker"], look["linestyle"]) for look in looks}) == 20


def test_small_multiples_share_their_range_and_looks_and_do_not_collide():
    panels = [
        Panel(
            f"strongly correlated, o = 0.{n}",
            "GbE_DPS",
            [Series.of("a", [0, 10]), *RATES[: n % 3]][::-1],
        )
        for n in range(7)
    ]
    canvas = drawn(Chart("", panels, columns=9, shared="all", title="All"))
    of_a = [line for line in curves(canvas) if len(line.get_xdata()) == 2]
    assert len(of_a) == 7
    assert len({(line.get_color(), np.ptp(line.get_ydata()).round(6)) for line in of_a}) == 1
    assert [label.text for label in canvas.labels].count("GbE_DPS") == 2  # once in each row


@pytest.mark.parametrize("leaves", [2, 9])
def test_a_tree_keeps_its_type_size_and_stays_in_the_figure(leaves):
    boxes = [Box("V0", ["D = 633"], -1), *[Box("leaf", ["specific weight"] * 3, 0)] * leaves]
    canvas = drawn(Chart("", boxes=boxes), width="one-column")
    assert all(is_inside(patch.get_bbox(), canvas) for patch in patches(canvas))
    assert {label.size for label in canvas.labels} == {1}


def test_no_note_covers_the_line_that_falls_to_its_right():
    x, y = [0, 30, 35, 40, 45, 50, 100], [100, 70, 63, 60, 54, 44, 0]
    series = Series("", x, y, notes=list("abcdegh"))
    canvas = drawn(Chart("", [Panel("y", "", [series])] * 3, columns=3))
    notes = [label for label in canvas.labels if label.text in series.notes]
    assert len(notes) == 21
    for line in curves(canvas):
        assert not any(line.get_path().intersects_bbox(box_of(it), filled=False) for it in notes)


def test_the_notes_of_points_that_lie_close_do_not_collide():
    close = Series("", [1, 1.01, 1.02, 1.03, 1.04, 1.05], [5] * 6, notes=list("abcdeg"))
    canvas = drawn(Chart("", [Panel("", "", [close, Series("far", [0, 100], [0, 10])])]))
    assert set(close.notes) <= {label.text for label in canvas.labels}


def test_text_takes_the_room_that_was_measured(tmp_path):
    title = "The GbE_DPS of 512 items, sorted by specific weight, for r = 54"
    canvas = draw(Chart("", [Panel("", "", [])], title=title), FigureStyle(dpi=144))
    canvas.save(tmp_path / "a.png")
    dots_an_em = 18
    inked = np.flatnonzero((imread(tmp_path / "a.png")[: dots_an_em + 8, :, 0] < 0.5).any(axis=0))
    box = box_of(canvas.labels[0])
    assert inked[[0, -1]] / dots_an_em == pytest.approx([box.xmin, box.xmax], abs=0.15)
