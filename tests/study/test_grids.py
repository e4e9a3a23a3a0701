import re
from collections import Counter

import numpy as np
import pytest
from flows import ROOT

from dcknap.study.efficiencies import VALUES, Sample
from dcknap.study.grids.grid import MOST_LINES, MOST_PANELS, grid_of
from dcknap.study.grids.pages import study_page
from dcknap.study.grids.summaries import chart_of, contrasts, means
from dcknap.study.items import FAMILIES
from dcknap.study.plan import Plan
from dcknap.workflow.settings import defaults

SETTINGS = defaults(ROOT / "config")


def design(**study):
    return grid_of("studies/it", SETTINGS | {"studies": {"it": study}})


def sample(values):
    values = np.array(values, dtype=float)
    return Sample(np.arange(len(values)) + 1, dict.fromkeys(VALUES, values))


def test_a_cell_of_the_papers_study_keeps_its_name_and_others_get_their_own():
    cells = design(grid={"split": ["proportional", "guided"], "solver": ["cbc", "native"]}).cells
    name = Plan(SETTINGS).standard("uniform").name
    suffixes = ["", "@native", "+guided", "+guided@native"]
    assert [cell.experiment.name for cell in cells] == [name + suffix for suffix in suffixes]


def test_a_factor_that_a_family_settles_makes_one_cell_and_no_contrast():
    grid = design(grid={"family": ["uniform", "subset_sum"], "rate": [3, 4]}, baseline={"rate": 4})
    assert [cell.labels["rate"] for cell in grid.cells] == [3, 4, None]
    assert [cell.baseline.experiment.rate for cell in grid.compared] == [4]


def test_means_and_contrasts_have_students_intervals():
    grid = design(grid={"tree": ["balanced", "head-left"]}, baseline={"tree": "balanced"})
    values = {"balanced": [[10], [20], [30]], "head-left": [[11, 0], [22, 0], [33, 0]]}

    def samples(experiment):
        return sample(values[experiment.tree])

    row = next(means(grid.cells, samples, ["DPS"])).row()
    half = 4.302653 * 10 / 3**0.5  # t with two degrees of freedom
    assert row == [
        "balanced",
        0,
        "DPS",
        20,
        pytest.approx(20 - half),
        pytest.approx(20 + half),
        3,
        30,
        3,
    ]
    (point,) = contrasts(grid.compared, samples, ["DPS"], 5)  # 1% for each of five
    assert (point.estimate.mean, point.margin) == (2, pytest.approx(9.924843 / 3**0.5))


def test_the_page_counts_the_contrasts_and_lists_those_that_go_the_other_way():
    made = design(
        grid={"tree": ["balanced", "head-left"]}, baseline={"tree": "balanced"}, plot={"y": "DPS"}
    )
    values = {"balanced": [9, 20, 30, 50, 60], "head-left": [9, 23, 35, 50, 53]}
    page = study_page("it", made, lambda it: sample([values[it.tree]] * 2), {}, {}, {})
    assert "lower in 1 of 4 comparisons, higher in 2, and not clearly apart in 1." in page
    listed = page.partition("Exceptions")[2].partition("</table>")[0]
    assert "7.000" in listed
    assert "3.000" not in listed


def test_many_contrasts_of_nothing_seldom_find_anything():
    grid = design(grid={"min_size": list(range(1, 10))}, baseline={"min_size": 1})
    generator, alarms = np.random.default_rng(0), 0
    for _ in range(150):
        drawn = {each: sample(generator.normal(size=(8, 4))) for each in grid.experiments}
        alarms += any(it.sign for it in contrasts(grid.compared, drawn.get, ["DPS"], 8))
    assert 1 <= alarms <= 15  # unadjusted intervals would raise one in three runs of four


@pytest.mark.parametrize("plot", [{}, {"color": "family"}, {"x": "family", "panel": "height"}])
def test_a_large_grid_shows_each_cell_once_in_readable_figures(plot):
    factors = {"family": list(FAMILIES), "occupancy": [0.1, 0.3, 0.5, 0.7, 0.9]}
    factors |= {"tree": ["balanced", "head-left"], "split": ["proportional", "guided"]}
    made, shown = design(grid=factors, baseline={"tree": "balanced"}, plot=plot), Counter()
    for name, each in made.plots.items():
        chart = chart_of(each, lambda _: sample([[1, 2], [2, 5]]))
        assert len(chart.panels) <= MOST_PANELS
        assert len({line.label for panel in chart.panels for line in panel.series}) <= MOST_LINES
        shown[name[:4]] += sum(len(line.x) for panel in chart.panels for line in panel.series)
    assert shown["mean"] == 200 * 2
    assert shown["cont"] >= 100 * 2


def test_the_page_says_how_many_trials_would_narrow_its_widest_interval():
    losses = np.random.default_rng(0).normal(5, 1, 30)
    rows = np.column_stack([np.full(30, 100), 100 + losses])
    page = study_page("it", design(grid={"size": [8]}), lambda _: sample(rows), {}, {}, {})
    needed = int(re.search(r"About ([\d,]+) trials", page)[1].replace(",", ""))
    assert 1.9615 * losses.std(ddof=1) / needed**0.5 == pytest.approx(0.05, rel=1e-3)
    assert f"r54&#39;, {losses.argmax() + 1})" in page


def page_of(**study):
    return study_page("it", design(**study), lambda _: sample([[1, 2], [2, 5]]), {}, {}, {})


def test_an_experiment_is_not_judged_against_itself():
    fractions, baseline = {"head_fraction": [0.3, 0.5]}, {"head_fraction": 0.5}
    idle = page_of(grid=fractions, baseline=baseline)
    assert "head_fraction has no effect here" in idle
    assert "Nothing is compared" in idle
    mixed = page_of(grid=fractions | {"tree": ["balanced", "head-left"]}, baseline=baseline)
    assert "no effect" not in mixed
    assert "lower in 0 of 1 comparisons" in mixed
