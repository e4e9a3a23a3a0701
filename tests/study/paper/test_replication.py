"""The paper at its full size, in memory: it replicates, and the verdicts follow the data."""

import csv
import re
from functools import cache

import numpy as np
import pytest
import yaml
from flows import ROOT

from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import Sample, sum_nodes
from dcknap.study.items import Items, draw_family
from dcknap.study.paper import cells, open_points, summary, times
from dcknap.study.paper import setting as paper
from dcknap.study.paper.claims import strategy_claims, tree_claims
from dcknap.study.paper.sweeps import PRINTED_GRIDS
from dcknap.study.paper.time_claims import time_claims
from dcknap.study.paper.verdicts import Claim
from dcknap.study.plan import Plan
from dcknap.study.results import Study
from dcknap.study.statistics import Estimate
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns

SETTINGS = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
MEANS = ("table_11", "table_12", "table_14", "table_15")


@cache
def drawn(distribution, size):
    return draw_family(distribution, size, range(1, paper.TRIALS + 1), SETTINGS["seed"]).capacities


@cache
def solved(experiment):
    trees = build_trees(
        experiment, Items(drawn(experiment.items, experiment.size)), SETTINGS["seed"]
    )
    return Sample.of(sum_nodes(node_columns(trees, SOLVERS["native"])))


class InMemory:
    """`swap` gives the experiment whose results stand in for one; `cost` a node's made-up time."""

    def __init__(self, swap=lambda experiment: experiment, cost=None):
        self.swap, self.cost = swap, cost

    def sample(self, experiment):
        return solved(self.swap(experiment))

    def items(self, items):
        return Items(drawn(items.experiment.items, items.experiment.size))

    def printed(self, name):
        with (ROOT / f"config/published/{name}.csv").open() as file:
            header, *rows = csv.reader(file)
        return {
            (row[0], header[at]): row[at] for row in rows for at in range(1, len(row)) if row[at]
        }

    def spent(self, solver, value, experiment, what="seconds"):
        leaves = 2 ** np.arange(int(np.log2(experiment.size)) - 1)
        noise = np.random.default_rng(list(experiment.name.encode())).normal(
            1, 0.01, (5, len(leaves))
        )
        return noise * leaves * self.cost(experiment.size / leaves, experiment)


STUDY = Study(Plan(SETTINGS), InMemory())


def verdicts(claims, topic):
    found = [claim.verdict for claim in claims if topic in claim.topic]
    assert found
    return set(found)


def differing(study, names=MEANS):
    return [cell for cell in cells.compare_grids(study, names) if cell.verdict == "differs"]


def test_the_default_configuration_is_the_papers():
    assert {key: SETTINGS[key] for key in paper.SETTINGS} == paper.SETTINGS


@pytest.mark.parametrize("name", PRINTED_GRIDS)
def test_a_table_has_the_printed_header_and_row_keys(name):
    table = PRINTED_GRIDS[name](STUDY.plan).table(STUDY)
    assert [(row, column) for row, column, _ in table.cells()] == list(STUDY.results.printed(name))


def test_97_in_100_cells_lie_within_three_standard_errors():
    distinct = [  # Table 15 repeats the balanced columns of Table 14
        cell
        for cell in cells.compare_grids(STUDY, MEANS)
        if float(cell.printed) and not cell.column.endswith("balanced")
    ]
    near = [abs(cell.ours - float(cell.printed)) <= 3 * 2**0.5 * cell.error for cell in distinct]
    assert len(near) == 158
    assert sum(near) >= 0.97 * 158


@pytest.mark.parametrize("reading", [{"norm": "eight"}, {"levels": "from_one"}])
def test_the_comparison_fails_under_the_readings_of_the_text(reading):
    assert not differing(STUDY)
    assert len(differing(STUDY.reading(**reading))) > 50


def test_only_cells_from_another_setting_are_not_comparable():
    plan = STUDY.plan.but(sweeps=SETTINGS["sweeps"] | {"rate": [34, 44, 54, 64]})
    compared = cells.compare_grids(Study(plan, STUDY.results), ["table_11", "table_16"])
    left_out = {(c.table, c.row, c.column) for c in compared if c.verdict == "not comparable"}
    assert ("table_11", "3", "r_74") in left_out
    assert ("table_16", "r", "uniform_strategy") in left_out
    assert ("table_11", "3", "r_64") not in left_out
    assert ("table_16", "o", "uniform_strategy") not in left_out


def test_the_interval_shown_is_the_one_that_decides():
    narrow, wide = Estimate(0.1, 0.001, 50), Estimate(0.5, 1.0, 50)
    tied = Claim("", "").if_positive("", {"narrow": narrow, "wide": wide})
    assert (tied.verdict, tied.effect.size) == ("undecided", 0.5)
    lost = Claim("", "").if_positive(
        "", {"narrow": Estimate(-0.1, 0.001, 50), "wide": Estimate(-0.5, 1, 50)}
    )
    assert (lost.verdict, lost.effect.size) == ("does not hold", -0.1)


def test_too_few_realizations_are_not_called_within_noise():
    few = InMemory()
    few.sample = lambda experiment: next(solved(experiment).in_batches(2))
    study = Study(STUDY.plan, few)
    assert {cell.verdict for cell in cells.compare_grids(study, MEANS)} == {"not comparable"}
    assert verdicts(strategy_claims(study), "worst errors") == {"not tested"}


def test_claims_about_a_distribution_that_was_not_run_are_not_tested():
    derived = {name: {"poisson": each["poisson"]} for name, each in SETTINGS["paper"].items()}
    plan = Plan(SETTINGS | {"distributions": ["poisson"], "heights": "derived"}, derived.get)
    assert verdicts(strategy_claims(Study(plan, STUDY.results)), "worst errors") == {"not tested"}


def test_verdicts_on_the_trees_turn_with_the_data():
    def other_tree(experiment):
        return experiment.but(tree="balanced" if experiment.tree == "head-left" else "head-left")

    def inside_out(experiment):
        return experiment.but(
            head_fraction={0.35: 0.5, 0.5: 0.35}.get(experiment.head_fraction, 0.5)
        )

    for claims, topic, swap in (
        (tree_claims, "for every occupancy", other_tree),
        (tree_claims, "for every rate", other_tree),
        (tree_claims, "at an extreme", inside_out),
    ):
        assert verdicts(claims(STUDY), topic) == {"holds"}
        swapped = Study(STUDY.plan, InMemory(lambda e, swap=swap: swap(e) if e.size == 512 else e))
        assert "does not hold" in verdicts(claims(swapped), topic)


def test_verdicts_on_the_strategies_turn_with_the_data():
    claims = list(strategy_claims(STUDY))
    assert verdicts(claims, "worst error") == {"holds", "does not hold"}
    assert verdicts(claims, "best strategies") == {"holds", "undecided", "does not hold"}
    head_left = Study(STUDY.plan, InMemory(lambda experiment: experiment.but(tree="head-left")))
    claims = list(strategy_claims(head_left))
    assert verdicts(claims, "worst errors") == {"does not hold"}
    assert "does not hold" in verdicts(claims, "best strategies")


def repeated(sample, copies):
    return Sample.of({k: np.tile(it, copies) for k, it in sample.columns(sample.values).items()})


@pytest.mark.parametrize("copies", [1, 40])
def test_a_printed_value_has_one_verdict_in_its_table_and_in_the_claims(copies):
    results = InMemory()  # copies of the realizations narrow the intervals, as more trials do
    results.sample = cache(lambda experiment: repeated(solved(experiment), copies))
    study = Study(STUDY.plan, results)
    claims = list(strategy_claims(study))
    compared = list(cells.compare_grids(study, ["table_16", "table_17"]))
    for printed in ("2.85", "12.29"):
        (cell,) = (it for it in compared if it.printed == printed)
        (claim,) = (it for it in claims if it.statement.endswith(f" {printed}%."))
        assert claim.effect.size == cell.ours
        assert claim.verdict == {"within noise": "holds", "differs": "does not hold"}[cell.verdict]
    picks = [it.verdict for it in compared if it.column.endswith("strategy")]
    best = [it.verdict for it in claims if "best strategies" in it.topic]
    assert best.count("does not hold") == picks.count("differs") > 0


def test_verdicts_on_time_turn_with_the_data():
    methods = times.methods_of(*STUDY.plan.timed_solvers)
    quadratic = Study(STUDY.plan, InMemory(cost=lambda size, _: 500 + size**2))
    for topic in ("saves time", "does not depend", "stops paying"):
        assert verdicts(time_claims(quadratic, methods), topic) == {"holds"}
    flat = Study(STUDY.plan, InMemory(cost=lambda size, each: (1000 + size) * each.occupancy))
    for topic in ("saves time", "absolute time does not depend", "stops paying"):
        assert verdicts(time_claims(flat, methods), topic) == {"does not hold"}
    quicker = [
        times.when_dividing_pays(each, methods[0]).records()[0] for each in (quadratic, flat)
    ]
    assert [row["heights_quicker_than_undivided"] for row in quicker] == [
        "1, 2, 3, 4, 5, 6, 7",
        "none",
    ]


def test_the_headline_follows_the_verdicts():
    def headline(differing, claim, table="table_11"):
        words = ["differs"] * differing + ["within noise"] * (20 - differing)
        claims = [{"topic": "balanced beats head-left for every rate", "verdict": claim}]
        return summary.headline([{"table": table, "verdict": w} for w in words], claims)

    assert re.fullmatch(r"Yes.* 20 come out again\. .*holds\.", headline(0, "holds"))
    assert re.fullmatch(r"Mostly.* 19 .* in Table 11\..*undecided\.", headline(1, "undecided"))
    assert re.fullmatch(r"Only in part.*fails in places\.", headline(9, "does not hold"))
    assert headline(0, "holds", "table_05").startswith("This run cannot say")


def test_a_clear_winner_has_no_ties_and_a_close_one_has():
    contests = {row["contest"]: row for row in open_points.ties(STUDY).records()}
    clear, close = contests["f, uniform, global"], contests["o, Poisson, GbE_DPS"]
    assert (clear["best"], clear["tied_with"], round(clear["wins_percent"])) == (
        "0.35",
        "none",
        100,
    )
    assert close["tied_with"] != "none"
    assert close["wins_percent"] < 95


def test_greedy_in_the_trees_order_changes_nothing_for_the_sort_by_specific_weight():
    relisted = open_points.GreedyInTreeOrder(STUDY)
    by_weight, by_price = (
        STUDY.plan.standard("uniform", sort=s) for s in ("specific_weight", "price")
    )
    assert (relisted.sample(by_weight)["GAS"] == solved(by_weight)["GAS"]).all()
    assert relisted.sample(by_price)["GAS"].mean() > solved(by_price)["GAS"].mean()
