"""Small files that are easily misread, each with its right answer. They lie in cases/."""

import shlex

import pytest
from sheets import CASES

#: A command, its objective, and what it must say beside it.
SOLVED = [
    ("solve hidden_row.xlsx -d 55 --keep-rows hidden", 150, ""),
    ("solve hidden_row.xlsx -d 55 --skip-rows hidden", 230, "left out row 3"),
    ("solve limit_in_every_row.csv -d Weight=8", 53, ""),
    ("maximize limit_in_every_row.csv -b 8 --value-column Price", 65, ""),
    ("maximize value_weight.csv --budget 8", 65, ""),
    ("solve weight_first.txt --columns weight,profit", 65, ""),
    ("solve capacity_first.txt", 65, "'capacity n'"),
    ("solve pisinger_blocks.csv", 65, "instance 1 of 2 (--instance"),
    ("maximize pisinger_blocks.csv --instance 2", 40, ""),
    ("solve or_library.txt", 58, ""),
    ("solve units.csv -d Memory=20", 46, "read in 'GiB'"),
    ("solve units.csv -d 'Memory=20 GiB'", 46, "read in 'GiB'"),
    ("solve percent.csv -d return=20%", 70, "5% is 0.05"),
    ("solve percent.csv -d return=0.2", 70, "5% is 0.05"),
    ("solve bad_rows.csv -d 50 --skip-bad-rows", 150, "left out as bad: rows 3, 5, 7"),
    ("solve big_int_beside_decimal.csv -d a=9007199254740996,b=0.5", 2, ""),
    ("solve max_min_rows.csv -d 18 --skip-rows 5-", 6, "left out rows 5, 6, 7"),
    ("solve overlap_44.csv -d 20800 --height 1 --overlap 2", 22, ""),
    ("solve two_demands_32.csv -d cores=15235,memory=15181", 16_008, ""),
]
#: A command, and the parts of its message.
REFUSED = [
    ("solve formulas_saved_as_zero.xlsx -d 60", ["cell E2", "never calculated", "save it"]),
    ("solve formulas_without_values.xlsx -d 60", ["cell B5", "never calculated", "save it"]),
    ("solve formulas_without_values.xlsx -d 60 --skip-bad-rows", ["never calculated"]),
    ("solve packs.csv -d 56", ["no capacity column", "--capacity-column"]),
    ("solve limit_in_every_row.csv -d 8", ["'Capacity' or 'Weight'"]),
    ("solve value_weight.csv -d 8", ["dcknap maximize"]),
    ("solve pisinger_blocks.csv --instance 3", ["--instance must be from 1 to 2"]),
    ("solve weight_first.txt --columns a,b", ["--columns must be"]),
    ("solve units.csv -d Memory=20 --instance 1", ["only for benchmark files"]),
    ("solve units.csv -d Memory=20TiB", ["--demand is '20TiB'"]),
    ("solve bad_rows.csv -d 50", ["cell B3", "cell C5", "cell B7", "--skip-bad-rows"]),
    ("solve sideways.csv -d 60", ["the items run across"]),
    ("solve max_min_rows.csv -d 30", ["'Max'", "'Min'", "'Count'", "--skip-rows 5,6,7"]),
    ("solve invoices.csv -d amount=5 --price-column amount", ["cell B7", "--allow-negative"]),
    ("solve invoices.csv -d amount=5 --exactly --allow-negative", ["--price-column amount"]),
    ("solve size_or_seats.csv --capacity 50", ["solve --demand 50", "maximize --budget 50"]),
    ("solve size_or_seats.csv --capacity 2", ["solve --demand 2"]),
    ("solve value_weight.csv --budget 8", ["maximize --budget 8"]),
    ("maximize value_weight.csv --capacity 8", ["maximize --budget 8"]),
    ("maximize value_weight.csv", ["--budget"]),
    ("maximize limit_in_every_row.csv -b Weight=8", ["no value column", "--value-column"]),
    ("solve weight_first.txt", ["no item fits", "--columns weight,profit"]),
]


def arguments(command):
    name, file, *flags = shlex.split(command)
    return name, CASES / file, *flags


@pytest.mark.parametrize(("command", "objective", "note"), SOLVED, ids=[it[0] for it in SOLVED])
def test_solved(dcknap, command, objective, note):
    report = dcknap(*arguments(command), "--json").json
    assert (report["status"], report["objective"]) == ("optimal", objective)
    assert note in " ".join(report["notes"]) if note else not report["notes"]


@pytest.mark.parametrize(("command", "parts"), REFUSED, ids=[it[0] for it in REFUSED])
def test_refused(dcknap, command, parts):
    message = dcknap(*arguments(command), status=2).err
    assert [part for part in parts if part not in message] == []


def test_a_benchmark_s_order_is_always_stated(dcknap):
    command = arguments("solve capacity_first.txt")
    assert "read as 'profit weight'" in dcknap(*command).out
    assert dcknap(*command, "--json").json["columns"] == "profit weight"
