"""The rule for doubt: take what is plain, go on if the answer is the same, and else ask."""

import json
import random
import shlex
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from sheets import DATA, save, text_of

from dcknap.cli import main

CASES = Path(__file__).parents[1] / "io" / "cases"
TEAM = "-b 300 --group-column position --per-group GK=1,DEF=2,FWD=1"
MATCH = "--price-column amount --exactly"
PARTS = "-b 100 --group-column part --per-group 1"
ROOMS = "item,capacity,price Ash,40,100 Birch,30,90 Cedar,50,160 Elm,20,70"
PROJECTS = "project,cost,votes Pond,40,50 Path,30,45 Bench,20,20 Lamp,50,55"
LEDGER = "ref,amount A1,120.50 A2,80.25 A3,45.00 A4,310.00"
FRAMES = "part,cost,score Frame,40,7 Frame,30,6 Frame,20,5 Wheel,35,4 Wheel,25,3 Wheel,10,1"
TEAMS = "side,cost,score DEF,1,1 DEF,1,2"
SIDES = "-b 9 --group-column side --per-group 1"
BOTH = "--value-column cost --weight-column cost"

#: A file in cases/, or the rows of one; a command; its objective; and perhaps the chosen items.
ANSWERED = [
    ("mknap2_one.dat", "maximize", 75),
    ("group_case.csv", f"maximize {TEAM}", 300),
    ("group_nbsp.csv", f"maximize {TEAM}", 300),
    ("merged_groups.xlsx", f"maximize {PARTS} --item-column supplier", 11),
    ("pct.xlsx", "maximize -b 'Load %=100'", 13),
    ("pct.xlsx", "maximize -b 'Load %=100%'", 13),
    ("cp1251.csv", "solve -d 70", 190, "Зал А", "Зал Б"),
    ("sjis.csv", "solve -d 70", 190, "会議室", "大ホール"),
    ("negative_points.csv", "maximize -b 80", 55),
    ("trailminus.csv", f"solve -d amount=40.25 {MATCH} --allow-negative", 40.25, "A1", "A2"),
    ("zero_price.csv", "solve -d cores=8,memory=32 --quantity 10", 0),
    ("first_names.csv", "maximize -b 10", 70),
    # Both readings give one answer.
    ("filtered.xlsx", "solve -d 50 --max-items 1", 160),
    ("payment_row.csv", f"solve -d amount=355 {MATCH}", 355, "A3", "A4"),
    (f"{ROOMS} Average,35,105", "solve -d 70", 190),
    (f"{PROJECTS} ~ Rejected Tower,90,1", "maximize -b 70", 95),
    (f"{FRAMES} ,90,1", f"maximize {PARTS}", 11),
    (f"{FRAMES} Weel,90,1", "maximize -b 100 --group-column part", 11),
    ("item,size,seats,price a,10,12,1 b,5,6,2", "solve -d 8", 1),
    # These are clean, though a row is a sum or the amount by chance.
    (f"{LEDGER} A5,200.75", f"solve -d amount=200.75 {MATCH} --max-items 1", 200.75, "A5"),
    ("ref,amount A1,10 A2,20 A3,30", f"solve -d amount=30 {MATCH} --max-items 1", 30, "A3"),
    (f"{ROOMS} Oak,70,150", "solve -d 70", 150, "Oak"),
    ("item,capacity,price Ash,10,100 Elm,20,200 Oak,30,300 Yew,9,500", "solve -d 50", 500),
    ("item,capacity,price Ash,40,100 Target,30,60 Elm,20,70", "solve -d 25", 60, "Target"),
    (f"{ROOMS} Total_Energies,70,150", "solve -d 70", 150, "Total Energies"),
    (
        "side,cost,score LB,1,1 LB,1,2 RB,1,4 U12,1,8 U12,1,1 U13,1,16",
        "maximize -b 9 --group-column side",
        30,
    ),
    ("name,cost,points,points_per_game a,5,30,1 b,5,20,4", "maximize -b 5", 30),
    ("Invoice_No,amount 1041,5 1042,7", f"solve -d amount=7 {MATCH}", 7, "1042"),
    ("name,cost,points Ana,4,30 Max,6,50 Bo,5,20", "maximize -b 10", 80),
    (f"{PROJECTS} Speed_limit_signs,70,155", "maximize -b 70", 155),
    ("item,weight,value,stock Tent,12,4,20 Map,1,2,20", "maximize -b 30", 6),
    ("nom,poids,valeur Tente,5,10 Carte,3,7", "maximize -b 8", 17),
    ("item,size,price Ash,40,100 Own_hall,75,0 Elm,30,90", "solve -d 70", 0),
    ("item,size,price R1,40,100 R2,30,90 R3,75,0", "solve -d 70", 0),
    (f"{ROOMS} Own_office,10,0", "solve -d 50", 100),
    (f"{TEAMS} HR,1,4 Hardware,1,8 Car,1,16 Camera,1,32", f"maximize {SIDES}", 62),
    ("name,cost,points a,£5.5m,3 b,£8m,4", "maximize -b 10", 4),
]
#: A file; a command; a part of the question; the flags that settle it; the objective with them.
ASKED = [
    ("group_typo.csv", f"maximize {TEAM}", "B6) holds 'DF'", "--per-group DF=0", 275),
    ("group_blank.csv", f"maximize {TEAM}", "B6) is empty", "--empty-group above", 300),
    ("group_blank.csv", f"maximize {TEAM}", "B6) is empty", "--empty-group none", 365),
    (
        "multi_position.csv",
        "maximize -b 80 --group-column position --per-group G=1,F=1",
        "G/F",
        "--per-group '*=0'",
        42,
    ),
    ("multi_position.csv", "maximize -b 80 --group-column position", "G/F", "--keep-rows 4,5", 57),
    ("target_row.csv", "solve -d 70", "row 6", "--skip-rows 6", 190),
    ("budget_row.csv", f"maximize -b 100 {BOTH}", "row 6", "--skip-rows 6", 94),
    ("payment_row.csv", f"solve -d amount=200.75 {MATCH}", "row 6", "--skip-rows 6", 200.75),
    ("sum_last.csv", f"solve -d amount=245.75 {MATCH}", "row 5", "--skip-rows 5", 245.75),
    ("sum_last_disc.csv", "solve -d 100", "row 6", "--skip-rows 6", 320),
    ("sum_last_disc.csv", "solve -d 100", "row 6", "--keep-rows 6", 105),
    ("filtered.xlsx", "solve -d 40", "row 3", "--skip-rows hidden", 100),
    ("filtered.xlsx", "solve -d 40", "row 3", "--keep-rows hidden", 50),
    ("zero_formula.xlsx", "solve -d 40", "C3", "--skip-rows 3", 100),
    ("two_tables.csv", "maximize -b 70", "second table", "--skip-rows 9", 95),
    ("salary_size.csv", "maximize -b 12000", "'weight' or 'salary'", "--weight-column C", 75),
    (
        "unit_total.csv",
        "solve -d 100",
        "--price-column",
        "--capacity-column B --price-column D",
        200,
    ),
    ("unit_total.csv", "solve -d Quantity=100", "'Line total'", "--price-column D", 200),
    ("caps.pb", "maximize -b 100", "second table begins at row 11", "--skip-rows 11-", 6),
    (
        "debit_credit.csv",
        "solve -d Debit=532 --price-column Debit",
        "empty in many rows",
        "--skip-bad-rows",
        532,
    ),
    # The same kinds, in other words and places.
    (
        "date,text,amount 1.3.26,Oak,1.5 2.3.26,Elm,2.25 3.3.26,Yew,4 4.3.26,Saldo,7.75",
        f"solve -d amount=7.75 {MATCH} --max-items 1",
        "row 5",
        "--keep-rows 5",
        7.75,
    ),
    (
        "ref,text,amount A1,Oak,3 A2,Payment,5 A3,Elm,9",
        f"solve -d amount=5 {MATCH}",
        "row 3",
        "--keep-rows 3",
        5,
    ),
    (
        "ref,amount A1,120.50 Maksu,200.75 A2,80.25 A3,45",
        f"solve -d amount=200.75 {MATCH} --max-items 1",
        "row 3",
        "--keep-rows 3",
        200.75,
    ),
    (
        "project,cost Keret,100 Pond,40 Path,33 Lamp,52",
        f"maximize -b 100 {BOTH}",
        "row 2",
        "--skip-rows 2",
        92,
    ),
    (
        "item,capacity,price Σύνολο,140,105 Ash,40,100 Elm,50,90 Oak,50,160",
        "solve -d 90",
        "row 2",
        "--skip-rows 2",
        190,
    ),
    (f"{ROOMS} Razem,140,420 Oak,9,900", "solve -d 141", "row 6", "--skip-rows 6", 1320),
    (f"{ROOMS} Keskiarvo,35,105", "solve -d 35 --exclude Ash", "row 6", "--skip-rows 6", 160),
    (f"{ROOMS} Total,140,420 Oak,70,1", "solve -d 70", "second table", "--skip-rows 7", 190),
    (f"{ROOMS} Total,70,1", "solve -d 70", "not the sum", "--keep-rows 6", 1),
    (
        "item,size,price Ash,4,10 Elm,3,9 Osa,7,19 Oak,5,16 Yew,2,7 Osa,7,23",
        "solve -d 20",
        "rows 4, 7",
        "--keep-rows 4,7",
        59,
    ),
    (f"{PROJECTS} ~ Abgelehnt Tower,10,500", "maximize -b 70", "row 7", "--skip-rows 8", 95),
    (
        "part,cost,score ,1,9 Frame,40,7 Wheel,35,4",
        f"maximize {PARTS}",
        "A2",
        "--empty-group none",
        20,
    ),
    (f"{FRAMES} Frmae,5,9", "maximize -b 100 --group-column part", "'Frame'", "--keep-rows 8", 20),
    (
        "name,weight,palkka,points a,80,9000,50 b,95,8000,45",
        "maximize -b 9000",
        "palkka",
        "--weight-column C",
        50,
    ),
    (
        "Los,Menge,Preis,Betrag a,100,2,200 b,1000,1.5,1500",
        "solve -d Menge=100",
        "Betrag",
        "--price-column D",
        200,
    ),
    (
        "item,weight_(kg),price_per_kg a,10,2 b,20,1",
        "solve -d 10",
        "one unit",
        "--price-column C",
        1,
    ),
    (
        "name,weight,contract,points a,80,$90,5 b,95,$40,4",
        "maximize -b 130",
        "contract",
        "--weight-column C",
        9,
    ),
    (
        f"{PROJECTS} Rejected project,cost,votes Tower,10,500",
        "maximize -b 70",
        "second table",
        "--skip-rows 8",
        95,
    ),
    (
        "item,size,price Ash,40,100 Needed,70,0 Elm,30,90 Oak,9,99",
        "solve -d 60",
        "row 3",
        "--skip-rows 3",
        190,
    ),
    (
        f"{FRAMES} Frame_or_Wheel,5,9",
        "maximize -b 100 --group-column part",
        "'Wheel'",
        "--keep-rows 8",
        20,
    ),
    (f"{ROOMS} ~ Guests,75,0", "solve -d 70", "demand itself", "--skip-rows 7", 190),
    (f"{ROOMS} Min,70,0", "solve -d 60", "row 6", "--skip-rows 6", 170),
    (f"{ROOMS} Razem,140,105 VAT,0,21", "solve -d 100", "row 6", "--skip-rows 6", 320),
    (
        f"{LEDGER} Cheque_1042,200.75 Difference,354.99",
        f"solve -d amount=200.75 {MATCH}",
        "row 6",
        "--skip-rows 6",
        200.75,
    ),
    (
        "project,cost Pond,40 Path,33 Lamp,52 Keret,100 Spent,0 Left,100",
        f"maximize -b 100 {BOTH}",
        "rows 5, 7",
        "--skip-rows 5,7",
        92,
    ),
    (
        f"{PROJECTS} Rejected,cost,votes Tower,10,500",
        "maximize -b 70",
        "row 6",
        "--skip-rows 7",
        95,
    ),
    (f"{PROJECTS} ~ #_rejected Tower,10,500", "maximize -b 70", "row 7", "--skip-rows 8", 95),
    (
        "name,weight,pay,points a,80,90,5 b,95,40,4",
        "maximize -b 130",
        "pay",
        "--weight-column C",
        9,
    ),
    (f"{FRAMES} -,5,9", f"maximize {PARTS}", "A8", "--empty-group above", 16),
    (f"{ROOMS} Guests,75,0", "solve -d 70", "demand itself", "--skip-rows 6", 190),
    ("item,size,price Ash,40,100 Own_hall,75,0", "solve -d 70", "row 3", "--keep-rows 3", 0),
    ("item,size,price Guests,75,0 Ash,40,100", "solve -d 30", "row 2", "--skip-rows 2", 100),
    (f"{TEAMS} Defender,1,4", f"maximize {SIDES}", "mean 'DEF'", "--keep-rows 4", 6),
    (f"{TEAMS} Forward,1,4 FWD,1,8", f"maximize {SIDES}", "mean 'Forward'", "--keep-rows 5", 14),
    (f"{TEAMS} GK,1,4 GK,1,4 Goalkeeper,1,8", f"maximize {SIDES}", "'GK'", "--keep-rows 6", 14),
    (f"{TEAMS} LW,1,4 LW,1,4 Left_wing,1,8", f"maximize {SIDES}", "'LW'", "--keep-rows 6", 14),
]


def path_of(file, folder):
    """In a row, _ stands for a space; ~ is an empty row."""
    if "," not in file:
        return CASES / file
    return save(folder, file.replace(" ", "\n").replace("_", " ").replace("~", "") + "\n")


def arguments(file, command, folder):
    name, *flags = shlex.split(command)
    return [name, path_of(file, folder), *flags, "--json"]


@pytest.mark.parametrize("case", ANSWERED, ids=lambda case: case[0][-30:])
def test_answered(dcknap, tmp_path, case):
    file, command, objective, *chosen = case
    report = dcknap(*arguments(file, command, tmp_path)).json
    assert report["objective"] == objective
    assert not chosen or report["chosen"] == chosen
    assert not [note for note in report["notes"] if "may be" in note or "Max" in note]


@pytest.mark.parametrize("case", ASKED, ids=lambda case: case[0][-30:])
def test_asked_and_settled(dcknap, tmp_path, case):
    file, command, question, flags, objective = case
    line = arguments(file, command, tmp_path)
    asked = dcknap(*line, "-o", "out.csv", status=2)
    assert question in asked.err
    assert flags.split()[0] in asked.err
    assert (asked.out, list(tmp_path.glob("out.*"))) == ("", [])
    assert dcknap(*line, *shlex.split(flags)).json["objective"] == objective


def test_a_total_in_cyrillic_is_no_match(dcknap):
    line = ["solve", CASES / "cp1251_total.csv", "-d", "amount=245.75", *MATCH.split(), "--json"]
    assert dcknap(*line).json["chosen"] == ["Счёт 1", "Счёт 2", "Счёт 3"]


@pytest.mark.parametrize(
    ("heading", "one", "other"), [("Currency", "GBP", "USD"), ("unit", "TB", "GB")]
)
def test_a_column_may_show_that_numbers_cannot_be_compared(dcknap, tmp_path, heading, one, other):
    rows = f"item,size,price,{heading} Ash,40,100,{one} Elm,40,90,"
    refusal = dcknap("solve", path_of(rows + other, tmp_path), "-d", 40, status=2).err
    assert f"({one}, {other})" in refusal
    alike = dcknap("solve", path_of(rows + one.lower(), tmp_path), "-d", 40, "--json")
    assert alike.json["objective"] == 90


def test_a_format_in_thousands_is_read_as_it_is_shown(dcknap, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "items.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["cost", 40000, 30500], book.add_format({"num_format": '0,"k"'}))
        sheet.write_column("B1", ["votes", 5, 4])
    for budget, votes in (("70", 5), ("70.5k", 9)):
        assert dcknap("maximize", "items.xlsx", "-b", budget, "--json").json["objective"] == votes


def test_currencies_in_a_workbook_s_formats_are_not_compared(dcknap):
    assert "one currency" in dcknap("solve", CASES / "curfmt.xlsx", "-d", 40, status=2).err


@pytest.mark.parametrize(
    ("file", "typed", "meant", "objective"),
    [
        ("ksuffix.csv", "cost=70000", "70k", 95),
        (PROJECTS.replace("0,", "0_tis.,"), "cost=70000", "70tis.", 95),
        (PROJECTS.replace("cost", "cost_(k€)"), "cost=70000", "70k€", 95),
        (PROJECTS.replace("cost", "cost_($000)"), "cost=70000", "70k", 95),
        (PROJECTS.replace("cost", "cost_(in_Mio._€)"), "cost=70000000", "70Mio", 95),
        (PROJECTS.replace("votes", "votes ,TEUR,"), "cost=70000", "70TEUR", 95),
        (PROJECTS.replace("0,", "0%,"), "cost=70", "70%", 95),
        ("pct.xlsx", "Load %=0.9", "90%", 13),
    ],
)
def test_an_amount_on_another_scale(dcknap, tmp_path, file, typed, meant, objective):
    path = path_of(file, tmp_path)
    assert f"{meant} or" in dcknap("maximize", path, "-b", typed, status=2).err
    budget = f"{typed.partition('=')[0]}={meant}"
    assert dcknap("maximize", path, "-b", budget, "--json").json["objective"] == objective


def test_a_doubtful_row_among_the_alternatives_is_asked_about(dcknap, tmp_path):
    path = path_of(f"{ROOMS} Average,35,105", tmp_path)
    assert "row 6" in dcknap("solve", path, "-d", 70, "--alternatives", 3, status=2).err


def test_compare_uses_every_item_and_so_asks(dcknap, tmp_path):
    path = path_of(f"{ROOMS} Average,35,105", tmp_path)
    assert "--skip-rows 6" in dcknap("compare", path, "-d", 70, "--no-plot", status=2).err


@pytest.mark.parametrize("name", ["marked.xls", "marked.xlsb"])
def test_binary_workbooks_show_hidden_rows_percentages_and_merged_cells(dcknap, name):
    line = ["maximize", DATA / name, "-b", "Load %=100", "--group-column", "part", "--json"]
    assert "row 6" in dcknap(*line, status=2).err
    assert dcknap(*line, "--skip-rows", "hidden").json["chosen"] == ["b", "c"]


#: A number format, and how a spreadsheet exports a number in it.
FORMATS = {
    "General": "{:g}".format,
    "#,##0.00": "{:,.2f}".format,
    "0.0%": "{:.1%}".format,
    '"£"#,##0.00': "£{:,.2f}".format,
    "[$$-409]0.00": "${:.2f}".format,
    "0.00\\ [$€-407]": "{:.2f} €".format,
    '0.00" kg"': "{:.2f} kg".format,
    '0.00000,"k"': lambda x: f"{x / 1000:.5f}k",
    '0.00"k"': "{:.2f}k".format,
    '_("$"* #,##0.00_);_("$"* (#,##0.00);_("$"* "-"??_)': lambda x: (
        f" $ {x:,.2f} " if x else " $ - "
    ),
}


@pytest.mark.parametrize("seed", range(30))
def test_a_workbook_and_its_csv_export_give_one_answer(dcknap, capsys, tmp_path, seed):
    chance = random.Random(seed)
    header = ["name", chance.choice(["cost", "cost %", "cost (kg)"]), "value"]
    formats = [[code, code] for code in chance.choices(list(FORMATS), k=2)]
    if seed % 5 == 0:  # the last item has a format of its own
        formats[1][1] = chance.choice(list(FORMATS))
    items = [[f"i{at}", chance.randrange(1, 400) / 4, chance.randrange(9) / 2] for at in range(5)]
    if seed % 3 == 0:
        items.append(["Total", *(sum(item[at] for item in items) for at in (1, 2))])
    exported = [header]
    with xlsxwriter.Workbook(tmp_path / "items.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        for row, (name, *numbers) in enumerate(items, 1):
            sheet.write(row, 0, name)
            exported.append([name])
            for column, (number, codes) in enumerate(zip(numbers, formats, strict=True), 1):
                sheet.write(row, column, number, book.add_format({"num_format": codes[row == 5]}))
                exported[-1].append(f'"{FORMATS[codes[row == 5]](number)}"')
    budget = FORMATS[formats[0][0]](120).replace(",", "").strip()
    outcomes = []
    for path in (tmp_path / "items.xlsx", save(tmp_path, text_of(exported))):
        status = main(["maximize", str(path), "-b", budget, "--json"])
        report = json.loads(capsys.readouterr().out or "{}")
        outcomes.append([status, *map(report.get, ["objective", "chosen", "weight"])])
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0] == 0 or seed % 5 == 0


def test_a_kept_workbook_keeps_a_run_of_spaces_and_names_its_checkboxes(dcknap, tmp_path):
    line = ["solve", CASES / "rich_text.xlsx", "-d", 5, "-o", "out.xlsx", "--keep-workbook"]
    assert "checkboxes" in dcknap(*line).err
    xml = zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert b'<t xml:space="preserve"> </t>' in xml
