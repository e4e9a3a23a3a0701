"""The commands of docs/recipes.md and docs/command.md print what is shown, and that is the best."""

import re
import shlex
from itertools import product

import numpy as np
import pandas as pd
import pytest
from sheets import EXAMPLES


def examples_in(page):
    text = (EXAMPLES.parent / "docs" / page).read_text(encoding="utf-8").replace("\\\n", "")
    found = re.findall(r"```console\n\$ dcknap ([^\n]*)\n(.*?)```", text, re.DOTALL)
    return [(shlex.split(command), output) for command, output in found]


def totals(name, most=1):
    """For every choice from an example file, the totals of its columns and of its groups."""
    table = pd.read_csv(EXAMPLES / f"{name}.csv", index_col=0)
    table = pd.get_dummies(table, prefix="", prefix_sep="").astype(float)
    for group in {"North", "South", "Centre"} & set(table):
        table[group] *= table.cost
    copies = np.broadcast_to(most, len(table))
    return (np.array(list(product(*(range(it + 1) for it in copies)))) @ table).round(2)


#: The best value of each recipe that shows its output, in their order, by enumeration.
BEST = {
    "budget": lambda: totals("projects").query("cost <= 250000").votes.max(),
    "districts": lambda: (
        totals("projects")
        .query("cost <= 250000 and North <= 110000 and South <= 110000 and Centre <= 110000")
        .votes.max()
    ),
    "squad": lambda: (
        totals("players")
        .query("salary <= 50000 and GK == 1 and 2 <= DEF <= 3 and 2 <= MID <= 3 and 1 <= FWD <= 2")
        .query("GK + DEF + MID + FWD == 7")
        .query("Rovers <= 2 and United <= 2 and Albion <= 2 and Town <= 2")
        .points.max()
    ),
    "diet": lambda: (
        totals("foods", 3)
        .query("2000 <= kcal <= 2200 and protein >= 90 and fibre >= 30 and salt <= 2.5")
        .price.min()
    ),
    "packs": lambda: totals("packs", [6, 12, 5, 3, 2]).query("bottles >= 200").price.min(),
    "invoices": lambda: totals("invoices").query("amount == 2048.2").amount.min(),
}
RECIPES = dict(zip(BEST, examples_in("recipes.md"), strict=True))


@pytest.fixture(autouse=True)
def in_the_checkout(dcknap, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)


@pytest.mark.parametrize("name", BEST)
def test_recipe(dcknap, name):
    arguments, shown = RECIPES[name]
    assert dcknap(*arguments).out.partition("Time ")[0] == shown
    assert dcknap(*arguments, "--json").json["objective"] == BEST[name]()


@pytest.mark.parametrize(("arguments", "shown"), examples_in("command.md"))
def test_example_of_the_reference(dcknap, arguments, shown):
    outcome = dcknap(*arguments, status=int("infeasible" in shown))
    assert (outcome.out + outcome.err).partition("Time ")[0] == shown


def test_the_payment_has_just_three_matches(dcknap):
    report = dcknap(*RECIPES["invoices"][0], "--alternatives", 5, "--json").json
    matches = {frozenset(it["chosen"]) for it in (report, *report["alternatives"])}
    amounts = pd.read_csv(EXAMPLES / "invoices.csv", index_col=0).amount
    assert {round(amounts[list(match)].sum(), 2) for match in matches} == {2048.2}
    assert len(matches) == len(totals("invoices").query("amount == 2048.2")) == 3
