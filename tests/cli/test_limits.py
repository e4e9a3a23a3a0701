"""Ranges, several groupings, budgets for groups and pairs of items, stated on the command line."""

import random
import shlex
from itertools import product

import openpyxl
import pytest
from sheets import EXAMPLES, save, text_of

CLUBS = """name,position,club,salary,points
Amo,DEF,Red,5,30
Bex,DEF,Blue,5,20
Cid,FWD,Red,5,40
Dov,FWD,Blue,5,25
"""
CAPTAIN = """name,slot,salary,points
Amo,CPT,30,60
Bex,CPT,45,30
Cid,CPT,30,15
Amo,FLEX,20,40
Bex,FLEX,30,20
Cid,FLEX,20,10
"""
CAPS = """META
key;value
budget;100
categories;Green,Sport
budget_per_category;50,60
PROJECTS
project_id;cost;votes;name;category
1;40;3;Pond;Green
2;45;3;Trees;Green
3;55;1;Court;Sport
VOTES
voter_id;vote
1;1,2
2;1,2
3;1,2,3
"""
DIET = "food,price,kcal,salt\nCrisps,1,500,900\nRice,2,500,10\n"
WARDS = 'item,ward,cost,votes\na,1,1500,5\nb,1,900,4\nc,2,2000,3\nd,"Old, Town",700,2\n'
BY_CLUB = "maximize -b 10 --group-column position --per-group 1 --group-column club"


@pytest.fixture
def ask(dcknap, tmp_path):
    def run(table, line, status=0):
        command, *flags = shlex.split(line)
        return dcknap(command, save(tmp_path, table), *flags, status=status)

    return run


@pytest.mark.parametrize(
    ("table", "line", "objective"),
    [
        (CLUBS, f"{BY_CLUB} --per-group 0-1", 60),
        (CLUBS, f"{BY_CLUB} --per-group 'red=0,*=0-'", 45),
        (CLUBS, "maximize -b 10 --per-group 1 --group-column position", 70),
        (CLUBS, "maximize -b 10 --conflict Amo Cid", 65),
        (CLUBS, "maximize -b 10 --needs Cid Bex", 60),
        (CLUBS, "maximize -b 10 --needs Bex Cid", 70),
        (CAPTAIN, "maximize -b 50 --group-column slot --per-group 1 --group-column name", 70),
        (
            CAPS,
            "maximize -b 100 --skip-rows 11- --group-column category "
            "--group-budget cost:Green=50,Sport=60",
            4,
        ),
        (DIET, "solve -d kcal=1000 -b salt=1000 --quantity inf", 3),
        (DIET, "solve -d kcal=1000 -b price=3 --quantity inf", 2),
        (WARDS, "maximize -b 9000 --group-column ward --group-budget cost=2400", 14),
        (
            WARDS,
            "maximize -b 9000 --group-column ward --group-budget cost=2400 --per-group 0-1",
            10,
        ),
        (
            WARDS,
            "maximize -b 9000 --group-column ward --group-budget cost:1=1,500.0,2=0,*=inf",
            7,
        ),
        (
            "item,cost,votes,co2\na,1,5,9\nb,1,-1,-9\nc,1,3,0\n",
            "maximize -b cost=2 -d co2=10",
            None,
        ),
        (WARDS, "maximize -b 9000 --group-column ward --per-group '1=1,Old, Town=0,2=1'", 8),
        ("item,price,size,co2\na,1,5,9\nb,1,0,-9\nc,3,5,1\n", "solve -d size=5 -b co2=0", 2),
    ],
)
def test_everyday_problems(ask, table, line, objective):
    report = ask(table, f"{line} --json", status=int(objective is None)).json
    assert report["objective"] == objective


def test_each_limit_is_shown_beside_what_was_reached(ask, tmp_path):
    line = "maximize -b 25 -d salary=5 --group-column position --per-group DEF=1,FWD=0- "
    line += "--group-column club --group-budget salary=10 --min-items 1 --max-items 3 "
    line += "--needs Dov Amo --conflict Bex Cid --require Cid"
    limits = {
        "Budget: salary": [None, 25, 15, False],
        "Demand: salary": [5, None, 15, False],
        "Budget: salary in club Red": [None, 10, 10, True],
        "Budget: salary in club Blue": [None, 10, 5, False],
        "Items": [1, 3, 3, True],
        "Group: position DEF": [1, 1, 1, True],
        "Group: position FWD": [0, None, 2, False],
        "Needs: Dov without Amo": [None, 0, 0, True],
        "Conflict: Bex and Cid": [None, 1, 1, True],
        "Required: Cid": [1, None, 1, True],
    }
    reported = ask(CLUBS, f"{line} --json").json["constraints"]
    assert {it.pop("name"): list(it.values()) for it in reported} == limits
    printed = [" ".join(it.split()) for it in ask(CLUBS, f"{line} -o out.xlsx").out.splitlines()]
    sheet = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Solution"].values)
    for name, (*amounts, binds) in limits.items():
        shown = " ".join([name, *(str(it) for it in amounts if it is not None)])
        assert (f"{shown} binds" if binds else shown) in printed
        assert (name, *amounts, "yes" if binds else "no") in sheet


@pytest.mark.parametrize(
    ("table", "line", "clash"),
    [
        (DIET, "solve -d kcal=1000 -b salt=5 --quantity 9", "--demand kcal=1000, --budget salt=5"),
        (DIET, "solve -d kcal=600 -b kcal=900", "--demand kcal=600, --budget kcal=900"),
        (DIET, "solve -d kcal=900 -b kcal=600", "--demand kcal=900, --budget kcal=600"),
        (
            CLUBS,
            "maximize -b 99 --require Amo --needs Amo Bex --conflict Bex Amo --conflict Cid Dov",
            "--require Amo, --needs Amo Bex, --conflict Bex Amo",
        ),
        (
            CLUBS,
            "maximize -b 99 --group-column position --per-group DEF=2,FWD=0- --group-column club "
            "--per-group Red=0,Blue=0-",
            "--group-column position --per-group DEF=2, --group-column club --per-group Red=0",
        ),
        (
            CLUBS,
            "maximize -b 99 --require Amo --group-column club --group-budget salary=4",
            "--require Amo, --group-budget salary:Red=4",
        ),
    ],
)
def test_a_clash_is_named_in_the_user_s_words(ask, table, line, clash):
    outcome = ask(table, f"{line} --json", status=1)
    assert sorted(outcome.json["clash"]) == sorted(clash.split(", "))
    assert f"no choice meets {', '.join(outcome.json['clash'])} together" in outcome.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--group-budget salary=5", "needs --group-column before it"),
        ("--per-group 1 --group-column club --group-column position", "before it"),
        ("--group-column club --group-column position --per-group 1 --per-group 2", "its own"),
        ("--group-column club --group-budget 5", "COLUMN=500"),
        ("--group-column club --group-budget wage=5", "'wage'"),
        ("--group-column club --group-budget salary=much", "'much'"),
        ("--group-column club --group-budget salary:Red=5", "leaves out 'Blue'"),
        ("--group-column club --group-budget salary:Red=5,Blue=5,Green=5", "'Green'"),
        ("--group-column club --group-budget salary:Red=5,red=6,Blue=5", "'Red' twice"),
        ("--group-column club --per-group Red=1", "'Blue'"),
        ("--needs Amo amo", "names one item twice"),
        ("--conflict Amo Zed", "no item is named 'Zed'"),
        ("--needs Amo Bex --height 1", "cannot go with --needs"),
        ("-d points=5 --height 1", "cannot go with --demand"),
    ],
)
def test_flags_that_cannot_be_followed(ask, flags, said):
    assert said in ask(CLUBS, f"maximize -b 10 {flags}", status=2).err


def test_of_hundreds_of_limits_those_that_bind_are_printed(ask):
    table = text_of([["name", "cost", "value"], *([f"p{at}", 1, at * at] for at in range(300))])
    out = ask(table, "maximize -b 2 --group-column name").out
    assert (out.count("Group: "), "and 298 more" in out) == (2, True)


def test_dividing_needs_no_table_of_limits(dcknap):
    out = dcknap("solve", EXAMPLES / "rooms.csv", "-d", 500, "--height", 1).out
    assert "for a demand of 500" in out
    assert "at least" not in out


def drawn(seed):
    """Six items with small, near-equal or huge values, and some flags, each with its own check."""
    rng = random.Random(seed)
    base = [0, 10**6, 10**13][seed % 3]
    value, cost, kg = ([base + rng.randint(1, 9) for _ in range(6)] for _ in range(3))
    kg = [rng.choice([1, 1, -1]) * it for it in kg]
    kinds, sites = rng.sample("AABBCC", 6), rng.sample("XXXYYY", 6)
    rows = list(zip("abcdef", kinds, sites, value, cost, kg, strict=True))
    copies, packs = rng.choice([1, 1, 2]), rng.random() < 0.5
    a, b, c, d = rng.sample(range(6), 4)
    limit, low, cap = (sum(rng.sample(it, k)) for it, k in ((cost, 3), (kg, 2), (cost, 2)))

    def total(column, x, labels="ZZZZZZ", label="Z"):
        return sum(v * n for v, n, it in zip(column, x, labels, strict=True) if it == label)

    ones = [1] * 6
    main, other = ("-b", "-d") if packs else ("-d", "-b")
    sign = 1 if packs else -1
    checks = {
        f"{other} kg={low}": lambda x: sign * total(kg, x) >= sign * low,
        f"{other} cost={limit - sign * 4}": lambda x: sign * total(cost, x) >= sign * limit - 4,
        "--group-column kind --per-group 'A=1-2,*=0-2'": lambda x: (
            total(ones, x, kinds, "A") >= 1 and all(total(ones, x, kinds, it) <= 2 for it in "ABC")
        ),
        f"--group-column site --group-budget cost={cap}": lambda x: all(
            total(cost, x, sites, it) <= cap for it in "XY"
        ),
        f"--needs {rows[a][0]} {rows[b][0]}": lambda x: not x[a] or x[b],
        f"--conflict {rows[c][0]} {rows[d][0]}": lambda x: not (x[c] and x[d]),
        "--max-items 3": lambda x: sum(x) <= 3,
    }
    checks = {flag: check for flag, check in checks.items() if rng.random() < 0.5}
    checks[f"{main} cost={limit}"] = lambda x: sign * total(cost, x) <= sign * limit
    allowed = [
        x for x in product(range(copies + 1), repeat=6) if all(f(x) for f in checks.values())
    ]
    command = "maximize --value-column" if packs else "solve --price-column"
    line = f"{command} worth --quantity {copies} {' '.join(checks)} --json"
    table = text_of([["item", "kind", "site", "worth", "cost", "kg"], *rows])
    return (
        table,
        line,
        allowed,
        (max if packs else min)((total(value, x) for x in allowed), default=None),
    )


@pytest.mark.parametrize("seed", range(90))
def test_any_combination_agrees_with_enumeration(ask, seed):
    table, line, allowed, best = drawn(seed)
    report = ask(table, line, status=0 if allowed else 1).json
    assert (report["status"], report["objective"]) == ("optimal" if allowed else "infeasible", best)
    if allowed:
        assert tuple(report["counts"].get(name, 0) for name in "abcdef") in allowed
