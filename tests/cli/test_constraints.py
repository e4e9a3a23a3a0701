"""`dcknap maximize`, the flags for constraints, and a search that is watched or stopped."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from sheets import CASES, EXAMPLES, save, text_of

from dcknap.cli.parser import build_parser

PLAYERS = ["maximize", EXAMPLES / "players.csv", "-b", 20_000]


def test_packs_with_stock(dcknap, tmp_path):
    flags = ["-d", 56, "--capacity-column", "Units", "--quantity-column", "Quantity"]
    report = dcknap("solve", CASES / "packs.csv", *flags, "--json", "-o", "out.csv").json
    assert (report["objective"], report["covered"]) == (125, 56)
    assert report["counts"] == {"single": 2, "six": 1, "crate": 2}
    assert [line[-1] for line in (tmp_path / "out.csv").read_text().split()[1:]] == list("212")


@pytest.mark.parametrize(
    ("amount", "chosen"), [("21.40", ["A-2", "A-4", "A-5"]), ("16.69", ["A-3", "A-6"])]
)
@pytest.mark.parametrize(
    "flags", [["solve", "--price-column", "-d"], ["maximize", "--value-column", "-b"]]
)
def test_invoices_that_add_up_to_a_payment(dcknap, flags, amount, chosen):
    command, column, limit = flags
    flags = [column, "amount", limit, f"amount={amount}", "--exactly", "--allow-negative"]
    report = dcknap(command, CASES / "invoices.csv", *flags, "--json").json
    assert (report["chosen"], report["objective"]) == (chosen, float(amount))
    assert report.get("covered", report.get("weight")) == float(amount)


def test_several_budgets(dcknap, tmp_path):
    path = save(tmp_path, "item,kg,cost,profit\na,9,1,7\nb,1,9,6\nc,5,5,5\nd,5,5,4\ne,1,1,1\n")
    report = dcknap("maximize", path, "-b", "cost=10", "-b", "kg=9", "--json").json
    assert (report["objective"], report["capacity"]) == (7, {"cost": 10, "kg": 9})
    assert (
        "--weight-column"
        in dcknap("maximize", save(tmp_path, "weight,cost,value\n1,2,3\n"), "-b", 1, status=2).err
    )


def test_names_rows_and_positions(dcknap, tmp_path):
    path = save(tmp_path, "item,cost,value\nA,1,1\nb,1,5\nb,1,3\nc,1,4\n")
    flags = ["-b", 3, "--require", "a", "--exclude", "row 3", "--json"]
    assert dcknap("maximize", path, *flags).json["objective"] == 8
    assert dcknap("maximize", path, "-b", 3, "--json").json["counts"] == {"b": 2, "c": 1}
    assert "'row 3', 'row 4'" in dcknap("maximize", path, "-b", 3, "--require", "b", status=2).err
    report = dcknap(
        "solve", CASES / "capacity_first.txt", "--exclude", 0, "--quantity", "inf", "--json"
    ).json
    assert (report["objective"], report["counts"]) == (80, {"2": 8})


def test_alternatives_come_best_first(dcknap):
    report = dcknap(
        "maximize", CASES / "value_weight.csv", "-b", 8, "--alternatives", 2, "--json"
    ).json
    assert [(it["objective"], it["chosen"]) for it in report["alternatives"]] == [
        (55, ["tent", "stove"]),
        (53, ["stove", "chair"]),
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--require", "Galo"], "did you mean 'Gallo'?"),
        (["--per-group", 1], "needs --group-column"),
        (["--group-column", "position", "--per-group", "GK=1,ST=2,*=1"], "'ST'"),
        (["--group-column", "position", "--per-group", "GK=1,GK=2,*=1"], "'GK' twice"),
        (["--group-column", "position", "--per-group", "3-1"], "'3-1'"),
        (["--group-column", "team"], "--group-column takes one of"),
        (["--quantity", 1.5], "--quantity"),
        (["--quantity", 2, "--quantity-column", "points"], "not allowed with"),
        (["--quantity-column", "position"], "cell B2"),
        (["--min-items", -1], "--min-items"),
        (["--gap", 2], "--gap"),
        (["--group-column", "position", "--height", 1], "cannot go with --group-column"),
    ],
)
def test_bad_constraints(dcknap, flags, message):
    assert message in dcknap(*PLAYERS, *flags, status=2).err


def test_a_quantity_is_a_whole_number(dcknap, tmp_path):
    path = save(tmp_path, "capacity,price,stock\n1,1,2.5\n1,1,-1\n1,1,\n2,3,Unlimited\n1,1,0\n")
    command = ["solve", path, "-d", 9, "--quantity-column", "stock", "--allow-negative"]
    assert "--skip-rows 2,3,4" in dcknap(*command, status=2).err
    assert dcknap(*command, "--skip-bad-rows", "--json").json["counts"] == {"0": 5}


@pytest.mark.parametrize(
    ("flags", "clash"),
    [
        (
            "--require Gallo --require Kowalski --max-items 5",
            "--budget 20000, --require Gallo, --require Kowalski",
        ),
        (
            "--group-column position --per-group GK=2,*=0- --exclude Brandt",
            "--exclude Brandt, --per-group GK=2",
        ),
        ("--min-items 3 --max-items 2", "--min-items 3, --max-items 2"),
    ],
)
def test_constraints_that_clash_are_named_by_their_flags(dcknap, tmp_path, flags, clash):
    outcome = dcknap(*PLAYERS, *flags.split(), "--json", "-o", "out.csv", status=1)
    assert (outcome.json["status"], outcome.json["clash"]) == ("infeasible", clash.split(", "))
    assert outcome.err == f"dcknap: infeasible: no choice meets {clash} together\n"
    assert not list(tmp_path.iterdir())


def test_a_clash_names_the_demand_s_column(dcknap):
    flags = ["-d", "cores=8,disk=20000", "--max-items", 1]
    message = dcknap("solve", EXAMPLES / "servers.csv", *flags, status=1).err
    assert "meets --demand disk=20000, --max-items 1 together" in message


def test_a_copy_that_is_free_and_unlimited_is_named(dcknap, tmp_path):
    path = save(tmp_path, "item,cost,value\ntent,1,1\nair,0,5\n")
    message = dcknap("maximize", path, "-b", 3, "--quantity", "inf", status=2).err
    assert "the quantity of item 'air'" in message


def test_a_match_is_called_the_only_one_only_if_that_is_proven(dcknap):
    command = ["solve", CASES / "invoices.csv", "-d", "amount=21.40", "--price-column", "amount"]
    command += ["--exactly", "--allow-negative", "--alternatives", 2]
    assert "There is no other solution." in dcknap(*command).out
    any_team = [*PLAYERS[:-1], 80_000]  # over 10,000 teams, which take many seconds to list
    hurried = dcknap(*any_team, "--alternatives", 10_000, "--time-limit", 0.2)
    assert "The search ended early" in hurried.out
    assert "note: The search for alternatives ended early" in hurried.err


def test_a_long_search_shows_its_best_and_keeps_it_on_ctrl_c(tmp_path):
    weights = np.random.default_rng(0).integers(1, 1000, (250, 30))
    values = weights.sum(axis=1) // 30 + np.arange(250) * 37 % 500
    headings = [f"w{at}" for at in range(30)]
    path = save(tmp_path, text_of([[*headings, "value"], *np.column_stack([weights, values])]))
    command = [sys.executable, "-m", "dcknap", "maximize", path, "-o", tmp_path / "out.csv"]
    command += ["--json", "--time-limit=100", *(f"--budget={it}=30000" for it in headings)]
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"best [\d,]+, bound [\d,]+, gap [\d.]+%", shown):
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate(timeout=100)[0])
    os.close(screen)
    assert (process.returncode, report["status"]) == (130, "feasible")
    chosen = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, -1]
    assert 0 < chosen @ values == report["objective"] < report["bound"]
    assert (chosen @ weights <= 30_000).all()


SQUAD = (
    "ID,player,role,club,cost,points\n7,a,GK,x,1,9\n8,b,GK,y,1,8\n9,c,DEF,x,1,7\n4,d,DEF,y,1,6\n"
)


def test_counts_in_several_flags_all_hold(dcknap, tmp_path):
    flags = ["--group-column", "role", "--per-group", "GK=0", "--per-group", "DEF=2", "--json"]
    assert dcknap("maximize", save(tmp_path, SQUAD), "-b", 9, *flags).json["objective"] == 13


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--max-items 1 --max-items 3", "twice, as 1 and 3"),
        ("--quantity-column ID --quantity-column cost", "twice"),
        ("--group-column role --per-group 1 --per-group 2", "more than once"),
        ("--group-column role --per-group 1 --per-group GK=2,DEF=1", "or name each group"),
        ("--require a", "in column 'ID' (--item-column"),
        ("-d 5", "dcknap solve --demand 5"),
        ("--gap much", "0.01 or 1%"),
    ],
)
def test_flags_that_cannot_be_followed(dcknap, tmp_path, flags, said):
    assert said in dcknap("maximize", save(tmp_path, SQUAD), "-b", 9, *flags.split(), status=2).err


def test_a_gap_in_percent():
    options = build_parser().parse_args(["solve", "rooms.csv", "--gap", "0.5%"])
    assert options.gap == 0.005
