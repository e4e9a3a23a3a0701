import csv
import datetime
import zipfile
from itertools import product

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from sheets import DATA, EXAMPLES, ROOMS, save, save_xlsx, text_of

import dcknap as library
from dcknap.cli.keywords import CONSTRAINT_FLAGS
from dcknap.cli.parser import build_parser
from dcknap.options import OPTIONS

CLEAN = text_of(ROOMS)


def rows_of(path, delimiter=","):
    if path.suffix == ".xlsx":
        return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_json_is_one_object_with_names(dcknap, tmp_path):
    report = dcknap("solve", save(tmp_path, "Rooms\n" + CLEAN), "--demand", 55, "--json").json
    expected = {"status": "optimal", "objective": 215.25, "bound": 215.25, "gap": 0, "covered": 56}
    assert {key: report[key] for key in expected} == expected
    assert report["chosen"] == ["007", "NA"]
    assert "row 1" in report["notes"][0]


def test_text_says_what_was_chosen(dcknap, tmp_path):
    out = " ".join(dcknap("solve", save(tmp_path, CLEAN), "-d", 55).out.split())
    for fact in ("007 3 24 95.25", "NA 4 32 120.00", "Total price 215.25", "56 for a demand of 55"):
        assert fact in out
    assert "Bound 215.25 (gap 0%) Time" in out
    assert "Hall" not in out


def test_a_rate_gives_prices_of_decimals_as_written(dcknap, tmp_path):
    path = save(tmp_path, "capacity\n0.6\n2.1\n0.7\n")  # in floats, 2.1 / 0.3 is above 7
    report = dcknap("solve", path, "--rate", 0.3, "-d", 2.7, "--json").json
    assert (report["chosen"], report["objective"], report["covered"]) == ([0, 1], 9, 2.7)


def test_a_demand_may_be_written_like_the_file_s_numbers(dcknap, tmp_path):
    assert dcknap("solve", save(tmp_path, CLEAN), "-d", "1,234", "--json").json["demand"] == 1234
    commas = save(tmp_path, "capacity;price\n2000;1,5\n")
    assert dcknap("solve", commas, "-d", "1,234", "--json").json["demand"] == 1.234
    assert "1.234 or 1234" in dcknap("solve", commas, "-d", "1.234", status=2).err


def test_a_benchmark_is_maximised(dcknap, tmp_path):
    path = save(tmp_path, "4 11\n6 2\n10 4\n12 6\n13 7", "f4")
    report = dcknap("solve", path, "--json", "-o", "out.csv").json
    assert (report["objective"], report["chosen"], report["weight"]) == (23, [1, 3], 11)
    assert [row[-1] for row in rows_of(tmp_path / "out.csv")] == ["chosen", "0", "1", "0", "1"]


def test_the_paper_s_worked_example(dcknap):
    path = DATA / "table_04.xls"
    assert dcknap("solve", path, "--realization", 1, "--json").json["objective"] == 15
    assert "--realization" in dcknap("solve", path, status=2).err


@pytest.mark.parametrize(
    "flags",
    [
        ["-d", "cores=100", "-d", "memory=700"],
        ["-d", "cores=100,memory=700"],
        ["--capacity-column", "cores", "--capacity-column", "C", "-d", 100, "-d", 700],
        ["--capacity-column", "cores", "--capacity-column", "C", "-d", "100,700"],
    ],
)
def test_several_demands(dcknap, flags):
    table = np.array([row[1:] for row in rows_of(EXAMPLES / "servers.csv")[1:]], dtype=int)
    sums = np.array(list(product((0, 1), repeat=len(table)))) @ table
    least = sums[(sums[:, 0] >= 100) & (sums[:, 1] >= 700), -1].min()
    report = dcknap("solve", EXAMPLES / "servers.csv", *flags, "--json").json
    assert (report["objective"], report["demand"]) == (least, {"cores": 100, "memory": 700})
    assert report["covered"]["memory"] >= 700


def test_an_impossible_demand(dcknap, tmp_path):
    outcome = dcknap("solve", save(tmp_path, CLEAN), "-d", 1400, "--json", "-o", "o.csv", status=1)
    assert (outcome.json["status"], outcome.json["shortfall"]) == ("infeasible", 90)
    assert "90 short" in outcome.err
    assert not (tmp_path / "o.csv").exists()
    flags = ["-d", "cores=1", "-d", "disk=1e9"]
    assert "'disk'" in dcknap("solve", EXAMPLES / "servers.csv", *flags, status=1).err


def test_every_keyword_has_a_flag_that_reaches_the_library(dcknap, tmp_path, monkeypatch):
    given = {
        "solver": "highs", "time_limit": 9.5, "height": 2, "tree": ["head-left", "balanced"],
        "sort": "price", "head_fraction": 0.4, "min_size": 1, "split": "guided", "workers": 2,
        "seed": 5, "memory_limit": 2**20, "rounding": "down", "overlap": 1,
        "overlap_items": "random", "gap": 0.25,
    }  # fmt: skip
    assert {*given, *CONSTRAINT_FLAGS, "callback"} == set(OPTIONS)
    typed = given | {"tree": "head-left,balanced", "memory_limit": "1M"}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in typed.items()]
    seen, answer = {}, library.Solution(1, np.array([0]), 1, "optimal")
    monkeypatch.setattr(
        "dcknap.compare.trials.solve", lambda *_, **keys: seen.update(keys) or answer
    )
    dcknap("solve", save(tmp_path, CLEAN), "-d", 5, *flags)
    assert seen == given


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--demand"),
        (["-d", "many"], "--demand is 'many'"),
        (["-d", "-5"], "zero or more"),
        (["-d", "nan"], "zero or more"),
        (["-d", 1, "-d", 2], "COLUMN=D"),
        (["-d", "size=1"], "no column 'size'"),
        (["-d", 1, "--rate", 0], "--rate"),
        (["-d", 1, "--rate", "1e-300"], "--rate"),
        (["-d", 1, "--head-fraction", 2], "--head-fraction is 2"),
        (["-d", 1, "--tree", "oak"], "--tree is 'oak'"),
        (["-d", 1, "--time-limit", "nan"], "--time-limit"),
        (["-d", 1, "--height", "x"], "--height"),
        (["-d", 1, "--skip-rows", "x"], "--skip-rows"),
        (["-d", 1, "--encoding", "hex"], "--encoding"),
        (["-d", 1, "--header-row", 99], "--header-row"),
        (["-d", 1, "--colour"], "--colour"),
        (["-d", 1, "-o", "out.txt"], ".csv, .tsv, .xlsx"),
        (["-d", 1, "-o", "no/out.csv"], "no folder"),
        (["-d", 1, "-o", "./items.csv"], "never written over"),
        (["-d", 1, "-o", "link.csv"], "never written over"),
    ],
)
def test_bad_usage(dcknap, tmp_path, flags, message):
    path = save(tmp_path, CLEAN)
    (tmp_path / "link.csv").symlink_to(path)
    outcome = dcknap("solve", path, "--json", *flags, status=2)
    assert message in outcome.err
    assert (outcome.out, path.read_bytes()) == ("", CLEAN.encode())
    assert outcome.err.count("\n") <= 2


def test_missing_file_folder_and_column(dcknap, tmp_path):
    assert "no such file" in dcknap("solve", "absent.csv", status=2).err
    assert "folder" in dcknap("solve", tmp_path, status=2).err
    assert "--rate" in dcknap("solve", save(tmp_path, "capacity\n1\n"), "-d", 1, status=2).err


def test_output_keeps_columns_numbers_and_delimiter(dcknap, tmp_path):
    rows = [["Raum", "", "Preis", "Kapazität"], ["007", "a;b", "1,5 €", "10"], ["B", "", "2", "5"]]
    text = text_of([*rows, ["Summe", "", "3,5", "15"]], ";").replace("a;b", '"a;b"')
    path = save(tmp_path, "Liste\n\n" + text)
    dcknap("solve", path, "-d", 6, "-o", "out.csv")
    marked = [[*row, mark] for row, mark in zip(rows, ["chosen", "1", "0"], strict=True)]
    assert rows_of(tmp_path / "out.csv", ";") == [*marked, ["Summe", "", "3,5", "15", ""]]
    dcknap("solve", path, "-d", 6, "-o", "out.xlsx")
    assert rows_of(tmp_path / "out.xlsx")[1] == ["007", "a;b", 1.5, 10, 1]
    dcknap("solve", "out.xlsx", "-d", 11, "-o", "again.tsv")
    again = rows_of(tmp_path / "again.tsv", "\t")
    assert [row[-2:] for row in again[:3]] == [
        ["chosen (earlier)", "chosen"],
        ["1", "1"],
        ["0", "1"],
    ]


def test_output_keeps_a_workbook_s_types(dcknap, tmp_path):
    row = ["12", 10, 2.5, datetime.date(2024, 3, 1), True]
    path = save_xlsx(tmp_path, [[*ROOMS[0], "since", "open"], row])
    dcknap("solve", path, "-d", 1, "-o", "out.xlsx")
    assert rows_of(tmp_path / "out.xlsx")[1] == [*row, 1]


def test_text_stays_text(dcknap, tmp_path):
    names = ["=SUM(A1)", "+1+1", "@x", "-2+3", "{=A1}", "<r>x</r>", "http://x", "\x1b[2Jx", "-5"]
    path = save(
        tmp_path, text_of([["item", "capacity", "price", "=B1"], *([n, 1, 1] for n in names)])
    )
    assert dcknap("solve", path, "-d", 9, "--json", "-o", "out.xlsx").json["chosen"] == names
    assert [row[0] for row in rows_of(tmp_path / "out.xlsx")[1:8]] == names[:7]
    assert b"<f" not in zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert "\x1b" not in dcknap("solve", path, "-d", 9, "-o", "out.csv").out
    header, *rows = rows_of(tmp_path / "out.csv")
    assert [row[0] for row in rows] == [f"'{name}" for name in names[:4]] + names[4:]
    assert header[3] == "'=B1"


def test_a_failed_write_leaves_the_old_output(dcknap, tmp_path):
    path = save(tmp_path, f"item,capacity,price\n{'x' * 40_000},1,1\n")
    old = save(tmp_path, "old", "out.xlsx")
    assert "too long" in dcknap("solve", path, "-d", 1, "-o", old, status=2).err
    assert old.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [path, old]


@pytest.mark.parametrize("command", ["solve", "compare", "generate", "study"])
def test_help_has_examples_that_parse(dcknap, command):
    lines = dcknap(command, "--help").out.splitlines()
    examples = [line.split()[1:] for line in lines if line.startswith("  dcknap ")]
    assert len(examples) >= 2
    for example in examples if command != "study" else []:
        assert build_parser().parse_args(example).command == command


def test_version(dcknap):
    assert dcknap("--version").out == f"dcknap {library.__version__}\n"
