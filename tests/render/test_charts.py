import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

from dcknap.render import style
from dcknap.render.chart import Box, Chart, Panel, Series
from dcknap.render.charts import draw, write_figure
from dcknap.render.page import Picture
from dcknap.render.style import FigureStyle

RATES = [Series.of(f"r = {rate}", [0, 1, rate]) for rate in (34, 44, 54, 64, 74)]
BY_RATE = Chart("", [Panel("GbE_DPS", "costs $5 or $_", RATES, landmarks={"critical height": 1})])


def laid_out(chart, **settings):
    figure = draw(chart, FigureStyle(**settings))
    figure.draw_without_rendering()
    return figure


def is_inside(artist, figure):
    return all(map(figure.bbox.padded(1).contains, *artist.get_window_extent().get_points().T))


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
    figure = laid_out(BY_RATE, width=width)
    (legend,) = figure.legends
    places = {text.get_text(): text.get_window_extent() for text in legend.get_texts()}
    lines = {name: round(-box.y1 / 15) for name, box in places.items()}
    assert np.unique(list(lines.values()), return_counts=True)[1].tolist() == rows
    read = sorted(places, key=lambda name: (lines[name], places[name].x0))
    assert read == [*(f"$r$ = {rate}" for rate in (34, 44, 54, 64, 74)), "critical height"]
    assert is_inside(legend, figure)


@pytest.mark.parametrize("positive", [True, False])
def test_a_band_stays_on_a_logarithmic_axis(positive):
    series = Series.of("time", [100, 5000], margin=[0, 7000], positive=positive)
    (axes,) = laid_out(Chart("", [Panel("", "", [series], yscale="log")])).axes
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert axes.get_ylim()[0] < band.min() < band.max() < axes.get_ylim()[1]
    assert (band.min() > 0) == positive


def test_lines_differ_without_their_colours():
    looks = [style.look(index) for index in range(20)]
    assert len({(look["marker"], look["linestyle"]) for look in looks}) == 20


def test_small_multiples_share_their_range_and_looks_and_do_not_collide():
    panels = [
        Panel(
            f"strongly correlated, o = 0.{n}",
            "GbE_DPS",
            [Series.of("a", [0, n]), *RATES[: n % 3]][::-1],
        )
        for n in range(7)
    ]
    figure = laid_out(Chart("", panels, columns=9, shared="all", title="All"))
    assert len({axes.get_ylim() for axes in figure.axes}) == 1
    assert len({axes.lines[-1].get_color() for axes in figure.axes}) == 1
    assert [bool(axes.get_ylabel()) for axes in figure.axes] == [1, 0, 0, 0, 0, 1, 0]
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


@pytest.mark.parametrize("leaves", [2, 9])
def test_a_tree_keeps_its_type_size_and_stays_in_the_figure(leaves):
    boxes = [Box("V0", ["D = 633"], -1), *[Box("leaf", ["specific weight"] * 3, 0)] * leaves]
    figure = laid_out(Chart("", boxes=boxes), width="one-column")
    (axes,) = figure.axes
    assert all(is_inside(each, figure) for each in (*axes.texts, *axes.patches))
    assert {text.get_fontsize() for text in axes.texts} == {9}


def test_the_notes_of_points_that_lie_close_do_not_collide():
    close = Series("", [1, 1.01, 1.02, 1.03, 1.04, 1.05], [5] * 6, notes=list("123456"))
    figure = laid_out(Chart("", [Panel("", "", [close, Series("far", [0, 100], [0, 10])])]))
    boxes = [Text.get_window_extent(note) for note in figure.axes[0].texts]
    assert len(boxes) == 6
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 6
