"""Odd tables: what is plainly meant is read, and what is not is refused."""

import openpyxl
import pytest
from sheets import CAPACITIES, NAMES, ROOMS, items_of, read, save, text_of

from dcknap.io.messages import FileError

CLEAN = text_of(ROOMS)
PAPER = "item,realization_1,realization_2\n0,5,6\n1,7,9\n{}D,9,9\n"

#: A file, its capacities, and its one note.
READ = {
    "a person named Max": (CLEAN + "Max,9,3\n", [*CAPACITIES, 9], None),
    "a longer name": (CLEAN + "Max Planck,1200,1450.5\n", [*CAPACITIES, 1200], None),
    "equal capacities": ("capacity,price\n8,1\n8,2\n", [8, 8], None),
    "a size in words": ("capacity,size,price\n8,XL,1\n9,S,2\n", [8, 9], None),
    "a value beside": ("weight,price,profit\n8,1,2\n", [8], "dcknap maximize"),
    "square metres": ("size,price\n20 m²,1\n35.5 m²,2\n", [20, 35.5], "read in 'm²'"),
    "percent": ("capacity;price\n7 %;1\n14,5%;2\n", [0.07, 0.145], "5% is 0.05"),
    "percent in the heading": ("capacity (%),price\n7%,1\n", [7], None),
    "percent in some cells": ("capacity (%),price\n7%,1\n12,1\n0,1\n", [7, 12, 0], None),
    "a long integer": (f"capacity,price\n{10**17 + 1},1\n0.5,1\n", [10**17 + 1, 0.5], None),
    "beside 2.0": (f"capacity,price\n{2**53 + 1},1\n2.0,1\n", [2**53 + 1, 2], None),
    "millions": ("size,price\n£11.3m,1\n£8m,2\n", [11.3, 8], "read in 'm'"),
    "by the hour": (
        'size,price\n$0.0208 hourly,1\n"$1,200.5 hourly",2\n',
        [0.0208, 1200.5],
        "hourly",
    ),
    "numbers for names": ("Lot no.,size,price\n1,5,1\n2,7,1\n", [5, 7], None),
    "numbers from 0": ("#,size,price\n0,5,1\n1,7,1\n", [5, 7], None),
    "other numbers first": ("floor,size,price\n1,5,1\n2,7,1\n", [5, 7], None),
    "one realization": ("realization,capacity,price\n1,5,1\n1,7,1\n", [5, 7], None),
}
REFUSED = {
    "a budget below": (CLEAN + "Budget:,9,3\n", "--skip-rows 6"),
    "a quantity is no capacity": ("item,quantity,price\na,5,1\n", "no capacity column"),
    "ditto marks": ('capacity,price,notes\n1,2,"\n3,4,"\n', "cell C2"),
    "items above the header": ("a,5,6\n" + CLEAN, "row 1 may be an item.*--header-row 2"),
    "a demand on another scale": ("item,size,price\na,40k,1\nDemand,30000,\n", "30k or 30000k"),
    "max price": (CLEAN + "Max price,1200,1450.5\n", "--skip-rows 6"),
    "minimum on top": (text_of([ROOMS[0], ["Minimum:", 24, 95.25], *ROOMS[1:]]), "--skip-rows 2"),
    "count after a total": (CLEAN + "Total,1310,1895.75\nCount,4,4\n", "--skip-rows 7"),
    "deviation": (CLEAN + "Std dev,581.8,653.7\n", "--skip-rows 6"),
    "max in the paper's layout": (PAPER.format("max,7,9\n"), "--skip-rows 4"),
    "mixed units": ("size,price\n4 GiB,1\n512 MiB,2\n8 GiB,3\n", "one unit"),
    "units in two cases": ("size,price\n4 MW,1\n512 mW,2\n", "one unit"),
    "thousands and millions": ("size,price\n$4m,1\n$512k,2\n$8m,3\n", "one unit"),
    "millions and none": ("size,price\n$4m,1\n$512,2\n$8m,3\n", "one unit"),
    "millions of two currencies": ("size,price\n$4m,1\n£5m,2\n", "one currency"),
    "a unit missing": ("size,price\n4 GiB,1\n512,2\n8 GiB,3\n", "one unit"),
    "codes": ("size,price\nA4,1\nA3,2\n", "not a number"),
    "a share among percentages": ("size (%),price\n0.5,1\n7%,2\n", "cell A2.*a share or"),
    "no realization has items": ("item,realization_1,realization_2\n", "there are no items"),
    "a power": ("size,price\n5²,1\n7,2\n", "cell A2"),
    "a demand in another unit": ("item,size,price\na,4 GB,1\nDemand,1 TB,\n", "unit of the items"),
    "several realizations": ("realization,capacity,price\n1,5,1\n2,7,1\n", "several problems"),
}


@pytest.mark.parametrize(("content", "capacities", "note"), READ.values(), ids=READ)
def test_read(tmp_path, content, capacities, note):
    notes = []
    assert read(save(tmp_path, content), notes).capacities[0].tolist() == capacities
    assert [note in each for each in notes] == [True] if note else not notes


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
@pytest.mark.parametrize("skips", [False, True])
def test_refused(tmp_path, content, message, skips):
    if skips and "cell A2" in message:  # one bad row, which may be skipped
        assert read(save(tmp_path, content), skip_bad_rows=True).capacities[0].tolist() == [7]
        return
    with pytest.raises(FileError, match=message):
        read(save(tmp_path, content), skip_bad_rows=skips)


def test_totals_and_a_demand_in_the_column_s_unit(tmp_path):
    table = read(save(tmp_path, "item,size,price\na,4 GB,1\nb,8 GB,2\n,12 GB,3\nDemand,5 GB,\n"))
    assert (items_of(table), table.demands) == ((["a", "b"], [4, 8], [1, 2]), [5])


def test_bad_rows_of_every_kind_are_named_or_skipped(tmp_path):
    bad = "X,1,200,3\nY,,4\nZ,5k,\nW,1e99,0\nV,0,-1\n"
    path, notes = save(tmp_path, CLEAN + bad + "Total,1310,1899.75\n"), []
    with pytest.raises(FileError, match=r"(?s)row 6 has 4.*B7.*B8.*C8.*B9.*C10.*rows 6,7,8,9,10"):
        read(path)
    assert items_of(read(path, notes, skip_bad_rows=True))[:2] == (NAMES, CAPACITIES)
    assert notes == ["left out row 11: totals", "left out as bad: rows 6, 7, 8, 9, 10"]


def test_many_bad_rows_make_a_message_of_bounded_size(tmp_path):
    with pytest.raises(FileError, match="and 962 more") as caught:
        read(save(tmp_path, CLEAN + "X,tbc,1\n" * 1000))
    assert len(str(caught.value)) < 4000


def test_bad_rows_in_the_paper_s_layout(tmp_path):
    table = read(save(tmp_path, PAPER.format("2,x,4\n")), skip_bad_rows=True)
    assert [it.tolist() for it in table.capacities] == [[5, 7], [6, 9]]
    with pytest.raises(FileError, match="cell A3"):  # the last row is the demand
        read(save(tmp_path, "5,6\n7,9\nx,9\n"), expects_realizations=True, skip_bad_rows=True)


def test_demands_beyond_the_header_name_no_column(tmp_path):
    assert read(save(tmp_path, "item,size,cost\na,1,2\ndemand,1,,5\n")).demands == [1]


def test_a_very_wide_header(tmp_path):
    headings = ",".join(f"Extra{at}" for at in range(20_000))
    assert items_of(read(save(tmp_path, f"{headings},capacity,price\n{',' * 20_000}5,7\n")))[1] == [
        5
    ]


def test_brackets_are_negative_as_in_accounts(tmp_path):
    rows = 'a,$1.00\nb,($20.00)\nc,"$(1,000.50)"\nd, (3) \n,"($1,022.50)"\n'
    path = save(tmp_path, "item,size\n" + rows)
    table = read(path, price_column="size", capacity_columns=("size",), allow_negative=True)
    assert table.prices.tolist() == [1, -20, -1000.5, -3]  # the last row is their total
    with pytest.raises(FileError, match="which is negative"):
        read(path, price_column="size", capacity_columns=("size",))


@pytest.mark.parametrize(
    "cell", ["(-3)", "-(3)", "5 (3)", "(3) 5", "(3", "((3))", "see (3)", "$5%"]
)
def test_other_brackets_and_signs_are_no_numbers(tmp_path, cell):
    with pytest.raises(FileError, match="not a number"):
        read(save(tmp_path, CLEAN + f"X,{cell},1\n"), allow_negative=True)


def test_no_offer_to_leave_out_every_item(tmp_path):
    with pytest.raises(FileError, match=r"not a number$"):
        read(save(tmp_path, "item,size,price\na,1,tbc\nb,2,tbc\n"))


def test_an_empty_stock_is_asked_for(tmp_path):
    with pytest.raises(FileError, match=r"C2.*write 0 for none, or unlimited"):
        read(save(tmp_path, "size,price,stock\n1,1,\n2,2,5\n"), quantity_column="stock")


def test_a_workbook_s_error_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in [*ROOMS, ["X", 5, "#DIV/0!"]]:
        book.active.append(row)
    book.save(tmp_path / "rooms.xlsx")
    with pytest.raises(FileError, match=r"C6\) holds '#DIV/0!', which is not a number"):
        read(tmp_path / "rooms.xlsx")


def test_one_column_is_offered_for_both_roles(tmp_path):
    path = save(tmp_path, "invoice,amount\na,5\nb,7\n")
    with pytest.raises(FileError, match="--capacity-column B makes the price the capacity too"):
        read(path, price_column="amount")
    assert read(path, price_column="amount", capacity_columns=("B",)).prices.tolist() == [5, 7]
