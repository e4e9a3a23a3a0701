"""Tables as people save them give the items of the clean one, or a message that says why not."""

import pytest
from sheets import CAPACITIES, NAMES, PRICES, ROOMS, items_of, read, save, text_of

from dcknap.io import text
from dcknap.io.messages import FileError, as_setting

CLEAN = text_of(ROOMS)
BODY = text_of(ROOMS[1:])
GERMAN = (
    "Raum;Kapazität;Preis\nHall;1.200;1.450,50 €\n007;24;95,25 €\nNA;32;120,- €\nCafé;54;230 €\n"
)

SAME = {
    "clean": CLEAN,
    "semicolons": text_of(ROOMS, ";"),
    "tabs": text_of(ROOMS, "\t"),
    "bars": text_of(ROOMS, "|"),
    "spaces": text_of(ROOMS, "   "),
    "padded": text_of(ROOMS, " , "),
    "windows": text_of(ROOMS, end="\r\n"),
    "old mac": text_of(ROOMS, end="\r"),
    "no last line end": CLEAN.rstrip(),
    "trailing delimiter": text_of(ROOMS, end=",\n"),
    "quoted": text_of([[f'"{cell}"' for cell in row] for row in ROOMS]),
    "quoted and padded": text_of([[f'"{cell}"' for cell in row] for row in ROOMS], ", "),
    "apostrophes": CLEAN.replace(",24", ",'24"),
    "sep line": "sep=;\n" + text_of(ROOMS, ";"),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "german": GERMAN.encode("cp1252"),
    "french": "Salle;Capacité;Coût\nHall;1\u202f200;1\xa0450,5\n007;24;95,25\nNA;32;120"
    "\nCafé;54;230",
    "swiss": "name;size;cost\nHall;1'200;CHF 1’450.50\n007;24;CHF 95.25\nNA;32;CHF 120.-"
    "\nCafé;54;230",
    "american": 'Room,Seats,Cost\nHall,"1,200","$1,450.50"\n007,24,$95.25\nNA,32,$ 120'
    "\nCafé,54,$230",
    "quoted decimal commas": 'item,capacity,price\nHall,1200,"1450,5"\n007,24,"95,25"\nNA,32,120\n'
    "Café,54,230",
    "exponents": "item,capacity,price\nHall,1.2E+03,1.4505e3\n007,24.0,95.25\nNA,+32,120."
    "\nCafé,54,230",
    "units": "item,size (GB),price\nHall,1200 GB,1450.5\n007,24GB,95.25\nNA,32,120\nCafé,54,230",
    "headings": " ITEM , Capacity (seats) ,Price [€]\n" + BODY,
    "longer headings": "Room name,Seating capacity,dailyCost\n" + BODY,
    "unknown name heading": "Hörsaal,capacity,price\n" + BODY,
    "reversed": text_of([row[::-1] for row in ROOMS]),
    "empty rows and columns": "\n,,,,\n"
    + text_of([["", a, "", b, c] for a, b, c in ROOMS], end="\n,,,,\n \n"),
    "cost per seat": text_of([[*row, 1] for row in ROOMS]).replace("price,1", "rent,cost per seat"),
    "stray quote": text_of([[*row, '27" screen'] for row in ROOMS]),
    "line break in a remark": text_of([[*row, '"two\nlines"'] for row in ROOMS]),
}
NOTED = {
    "title": ("Room capacity and price list, 2024\n\n" + CLEAN, "row 1: above the header"),
    "title with commas": (
        "Rooms, 2024\nby size, all\n" + GERMAN.replace("Raum", "Raum, Nr."),
        "rows 1, 2",
    ),
    "group headings": (",Capacity,Cost\n" + CLEAN, "row 1: above the header"),
    "total": (CLEAN + "Total,1310,1895.75\n", "row 6: totals"),
    "total of one column": (CLEAN + "\nTOTAL:,1310,\n", "row 7: totals"),
    "total without values": (CLEAN + "Sum,=SUM(B2:B5),=SUM(C2:C5)\n", "row 6: totals"),
    "total without a label": (CLEAN + ",1310,1895.75\n", "row 6: totals"),
    "total on top": ("item,capacity,price\nGrand total,1310,1895.75\n" + BODY, "row 2: totals"),
    "long label": (CLEAN + "Total of 4 rooms,1310,1895.75\n", "row 6: totals"),
    "german total": (GERMAN + "Summe;1.310;1.895,75 €\n", "row 6: totals"),
    "subtotals": (
        text_of([*ROOMS[:4], ["East Total", 1256, 1665.75], ROOMS[4], ["West Total", 54, 230]])
        + "Grand Total,1310,1895.75\n",
        "rows 5, 7, 8: totals",
    ),
    "footnote": (CLEAN + "\nPrices include tax\n", "row 7: text without numbers"),
    "comment": (CLEAN + "# exported today\n", "row 6: remarks"),
    "two files joined": (text_of([*ROOMS[:3], ROOMS[0], *ROOMS[3:]]), "row 4: the header again"),
    "row of units": ("item,capacity,price\n,seats,EUR\n" + BODY, "row 2: units"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_items_as_the_clean_file(tmp_path, content):
    assert items_of(read(save(tmp_path, content))) == (NAMES, CAPACITIES, PRICES)


@pytest.mark.parametrize(("content", "note"), NOTED.values(), ids=NOTED)
def test_rows_are_left_out_only_with_a_note(tmp_path, content, note):
    notes = []
    assert items_of(read(save(tmp_path, content), notes)) == (NAMES, CAPACITIES, PRICES)
    assert len(notes) == 1
    assert note in notes[0]


@pytest.mark.parametrize("name", ["Total Energies", "D", "Summer house", "=SUM(A1)", "#1", "1e5"])
def test_an_odd_name_is_an_item(tmp_path, name):
    names, capacities, _ = items_of(read(save(tmp_path, f"{CLEAN}{name},9,3\n")))
    assert (names, capacities) == ([*NAMES, name], [*CAPACITIES, 9])


REFUSED = {
    "text": (CLEAN + "X,many,3\n", "row 6, column 'capacity' (cell B6) holds 'many'"),
    "negative": (
        CLEAN + "X,5,-3\n",
        "row 6, column 'price' (cell C6) holds '-3', which is negative",
    ),
    "negative money": (CLEAN + "X,5,-$3\n", "negative"),
    "accountant's negative": (CLEAN + "X,5,(3)\n", "(cell C6)"),
    "not a number": (CLEAN + "X,5,NaN\n", "(cell C6)"),
    "date": (CLEAN + "X,5,1.2.2024\n", "(cell C6)"),
    "suffix": (CLEAN + "X,5k,3\n", "(cell B6)"),
    "too large": (CLEAN + f"X,{10**30},3\n", "too large"),
    "infinite": (CLEAN + "X,1e999,3\n", "too large"),
    "empty cell": (CLEAN + "X,5,\n", "(cell C6) is empty"),
    "no numbers": (CLEAN + "X,,\n", "--skip-rows 6"),
    "cut short": (CLEAN + "X,5", "(cell C6) is empty"),
    "open quote": (CLEAN + '"X,5,3\nY,1,2\n', "line 6: a cell opens a quote"),
    "quote that swallows a row": (CLEAN + '"X,5,3\n"Y,1,2\n', "line 6: a cell opens a quote"),
    "unquoted comma": (CLEAN + "X,1,200,3\n", "row 6 has 4 cells, but the header has 3"),
    "unquoted comma before a remark": (
        "capacity,price,notes\n1,2,\n3,4,\n1,200,3,\n",
        "row 4 has 4 cells",
    ),
    "two marks": ("capacity;price\n1;2,5\n2;3.5\n", "cell B2 holds '2,5'"),
    "two currencies": ("capacity,price\n1,$2\n2,€3\n", "one currency"),
    "two prices": ("capacity,Price (EUR),Price (USD)\n1,2,3\n", "--price-column"),
    "no capacity": ("item,colour,price\nA,red,3\n", "no capacity column among 'item', 'colour'"),
    "an item named as a heading": ("what,debit\nRent,5\n", "among 'what', 'debit'"),
    "no header": ("1,2\n3,4\n", "--header-row 0"),
    "no items": ("item,capacity,price\n", "no items"),
    "stale total": (CLEAN + "Total,1000,1895.75\n", "--keep-rows 6"),
    "average": (CLEAN + "Average,327.5,473.9\n", "--skip-rows 6"),
    "sums by an unknown name": (CLEAN + "X,1,1\nYhteensä,1311,1896.75\n", "--skip-rows 7"),
    "sums without a name": ("capacity,price\n10,1\n20,2\n5,7\n35,10\n", "--skip-rows 5"),
    "empty": (" \n\n", "is empty"),
    "binary": (bytes(range(256)), "damaged"),
    "web page": ("<html><table></table></html>", "HTML"),
    "half a character": (CLEAN.encode("utf-16")[:-1], "--encoding"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_bad_input_names_the_cause(tmp_path, content, message):
    path = save(tmp_path, content)
    with pytest.raises(ValueError) as caught:
        read(path)
    assert str(caught.value).startswith(str(path))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("content", "as_point", "as_comma"),
    [
        ('capacity,price\n"1,234",5\n', 1234, 1.234),
        ("capacity;price\n1,234;5\n", 1234, 1.234),
        ("capacity;price\n1.234;5\n", 1.234, 1234),
        ("capacity\tprice\n1,234\t5\n", 1234, 1.234),
        ("capacity\n1,234\n", 1234, 1.234),
    ],
)
def test_an_ambiguous_number_needs_the_flag(tmp_path, content, as_point, as_comma):
    path = save(tmp_path, content)
    with pytest.raises(ValueError, match=r"cell A2.*1\.234 or 1234.*--decimal"):
        read(path)
    assert read(path, decimal="point").capacities[0].tolist() == [as_point]
    assert read(path, decimal="comma").capacities[0].tolist() == [as_comma]


@pytest.mark.parametrize(
    ("content", "capacities"),
    [
        ("capacity,price\n1.234,5\n", [1.234]),
        ("capacity;price\n1,234;5\n0,125;1\n", [1.234, 0.125]),
        ("capacity;price\n1,234;5\n1,234,567;1\n", [1234, 1234567]),
        ("capacity;price\n1.234;5,5\n", [1234]),
        ("capacity;price\n1234,567;5\n", [1234.567]),
        ("capacity;price\n12,34,567;5\n", [1234567]),
        ("capacity\n1,5\n2\n", [1.5, 2]),
        (f"capacity,price\n{2**53 + 1},1\n", [2**53 + 1]),
    ],
)
def test_other_cells_settle_the_decimal_mark(tmp_path, content, capacities):
    assert read(save(tmp_path, content)).capacities[0].tolist() == capacities


def test_an_error_holds_its_place_and_its_hints_as_data(tmp_path):
    path = save(tmp_path, CLEAN + "--sheet,5,\n", "--decimal point.csv")
    with pytest.raises(FileError) as caught:
        read(path)
    error = caught.value
    assert (error.file, error.place) == (str(path), (5, 2, "price"))
    assert [(fix.hint, fix.value) for fix in error.fixes] == [
        ("skip_rows", "6"),
        ("skip_bad_rows", True),
    ]
    assert error.worded(as_setting).startswith(f"{path}: row 6")
    assert "skip_rows=6 leaves it out, or skip_bad_rows=True" in error.worded(as_setting)


def test_flags_name_columns_and_rows(tmp_path):
    path = save(tmp_path, "Offers\nwho,a,b\nx,1,2\nTotal,7,9\nsee below,,\ny,3,4\n")
    named = {"item_column": "WHO", "capacity_columns": ("b",), "price_column": "a"}
    table = read(path, **named, keep_rows="4", skip_rows="5")
    assert items_of(table) == (["x", "Total", "y"], [2, 9, 4], [1, 7, 3])
    bare = read(
        save(tmp_path, "1\t2\n3\t4\n"), header_row=0, capacity_columns=("B",), price_column="1"
    )
    assert items_of(bare) == (None, [2, 4], [1, 3])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", "Größe Señor Åsa"),
        ("cp1252", "Hörsaal Küche Bücherei Großer"),
        ("cp1250", "Łódź Kraków Gdańsk Poznań"),
        ("cp1251", "Стол Шкаф Лампа"),
        ("cp1253", "Τραπέζι Καρέκλα Λάμπα"),
        ("cp932", "机 椅子 ランプ"),
    ],
)
def test_names_are_read_as_written(tmp_path, encoding, names):
    rows = [ROOMS[0], *([name, 50 + at, 90 - at] for at, name in enumerate(names.split(), 1))]
    assert items_of(read(save(tmp_path, text_of(rows).encode(encoding))))[0] == names.split()


def test_a_flag_names_the_encoding(tmp_path):
    path = save(tmp_path, "item,capacity,price\nŁódź,1,2\n".encode("cp1250"))
    assert items_of(read(path, encoding="cp1250"))[0] == ["Łódź"]


def test_room_d_without_prices_is_an_item(tmp_path):
    assert items_of(read(save(tmp_path, "room,seats\nC,7\nD,9\n"))) == (["C", "D"], [7, 9], None)


def test_an_item_without_a_name_goes_by_its_row(tmp_path):
    assert items_of(read(save(tmp_path, CLEAN + ",5,3\n")))[0] == [*NAMES, "row 6"]


@pytest.mark.parametrize(
    ("content", "demands"),
    [
        (CLEAN + "Demand,100,\n", [100]),
        ("item,capacity\n0,10\n1,20\nsum,30\nD,25\n", [25]),
        ("Demand:,100\n\n" + CLEAN, [100]),
        ("server,cpu,ram,price\na,4,8,1\nb,2,16,2\ndemand,5,20,\n", [5, 20]),
    ],
)
def test_the_file_may_give_the_demands(tmp_path, content, demands):
    table = read(save(tmp_path, content))
    assert table.demands == demands
    assert len(table.capacities) == len(demands)
    assert "emand" not in "".join(items_of(table)[0])


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS"])
def test_limits_of_size(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(text, limit, 3)
    with pytest.raises(ValueError, match="limit of 3 "):
        read(save(tmp_path, CLEAN))


def test_a_table_of_several_blocks(tmp_path):
    count = 40_000
    rows = [[f"r{at}", at % 97, f"{at % 89},5 €"] for at in range(count)]
    names, capacities, prices = items_of(read(save(tmp_path, text_of([ROOMS[0], *rows], ";"))))
    assert names == [row[0] for row in rows]
    assert capacities == [row[1] for row in rows]
    assert prices == [at % 89 + 0.5 for at in range(count)]
    with pytest.raises(ValueError, match=f"cell B{count + 2}"):
        read(save(tmp_path, text_of([ROOMS[0], *rows, ["x", "?", 1]], ";")))
