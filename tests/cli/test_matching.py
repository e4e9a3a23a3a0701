"""Answers as people mean them: matches of a sum, and items that are not worth taking."""

import random

import openpyxl
import pytest
from sheets import save, save_xlsx, text_of

MATCH = ["--price-column", "amount", "--exactly"]
INVOICES = "invoice,amount\nN1,100.00\nN2,150.00\nN3,250.00\nN4,70.00\nN5,310.40\n"


def test_a_match_of_few_items_comes_first_and_another_is_named(dcknap, tmp_path):
    amounts = [-30, -20, 34, -30, 75, -56, 49, 50, -39, 75]
    path = save(tmp_path, text_of([["ref", "amount"], *zip("ABCDEFGHIJ", amounts, strict=True)]))
    command = ["solve", path, "-d", "amount=-50", *MATCH, "--allow-negative"]
    report = dcknap(*command, "--json").json
    assert (report["chosen"], report["other_match"]) == (["A", "B"], True)
    assert "alternatives" not in report
    assert "another match exists: B, D\n" in dcknap(*command).out


@pytest.mark.parametrize("more", [[], ["--alternatives", 3]])
@pytest.mark.parametrize(
    ("amount", "said"),
    [("380.40", "no other match exists"), ("250", "another match exists: N1, N2")],
)
def test_every_output_says_whether_the_match_is_the_only_one(dcknap, tmp_path, amount, said, more):
    command = ["solve", save(tmp_path, INVOICES), "-d", f"amount={amount}", *MATCH, *more]
    assert f"Matches      {said}\n" in dcknap(*command, "-o", "out.xlsx").out
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Solution"]
    assert ("Matches", said) in [row[:2] for row in sheet.values]
    assert dcknap(*command, "--json").json["other_match"] == said.startswith("another")


def test_a_match_is_not_called_the_only_one_without_a_proof(dcknap, tmp_path):
    rng = random.Random(0)
    amounts = [rng.randrange(10**14, 10**15) for _ in range(120)]
    path = save(tmp_path, text_of([["amount"], *([it] for it in amounts)]))
    amount = f"amount={sum(amounts[:2])}"  # only a few items fit, so there are no others
    assert dcknap("solve", path, "-d", amount, *MATCH, "--json").json["other_match"] is False
    credits = [[it * rng.choice([1, -1])] for it in amounts[2:]]  # now any number of them may
    path = save(tmp_path, text_of([["amount"], amounts[:1], amounts[1:2], *credits]))
    flags = [*MATCH, "--allow-negative", "--time-limit", 1, "--json"]
    report = dcknap("solve", path, "-d", amount, *flags).json
    assert report["chosen"] == [0, 1]
    assert report["other_match"] is not False  # one is found, or time runs out


@pytest.mark.parametrize(
    ("amount", "nearest", "said"),
    [
        ("380.20", [350, 380.4], "the nearest totals are 350.00 and 380.40\n"),
        ("5", [0, 70], "the nearest totals are 0 and 70\n"),
    ],
)
def test_without_a_match_the_nearest_totals_are_named(dcknap, tmp_path, amount, nearest, said):
    outcome = dcknap(
        "solve", save(tmp_path, INVOICES), "-d", f"amount={amount}", *MATCH, "--json", status=1
    )
    assert (outcome.json["nearest"], outcome.err.endswith(said)) == (nearest, True)


def test_the_nearest_totals_show_the_digits_that_a_workbook_hides(dcknap, tmp_path):
    path = save_xlsx(tmp_path, [["invoice", "amount"], ["A", 11.9119], ["B", 23.8238], ["C", 7.5]])
    message = dcknap("solve", path, "-d", "amount=35.73", *MATCH, status=1).err
    assert "31.3238 and 35.7357" in message
    assert "ROUND" in message


@pytest.mark.parametrize(
    ("table", "command", "objective", "copies"),
    [
        (
            "name,salary,points\nAmo,40,20\nBex,30,-0.4\nCid,40,35\n",
            "maximize -b 110",
            55,
            2,
        ),
        (
            "project,cost,votes\nPond,40,50\nPath,30,0\nBench,20,0\nLamp,500,55\n",
            "maximize -b 100",
            50,
            1,
        ),
        (
            "item,cores,memory,price\nOwn A,8,32,0\nOwn B,8,32,0\n"
            "Own C,16,64,0\nRented,32,128,400\n",
            "solve -d cores=8,memory=32 --quantity 10",
            0,
            1,
        ),
    ],
)
def test_nothing_is_chosen_that_does_no_good(dcknap, tmp_path, table, command, objective, copies):
    name, *flags = command.split()
    report = dcknap(name, save(tmp_path, table), *flags, "--json").json
    assert (report["objective"], sum(report["counts"].values())) == (objective, copies)
