"""Seeded fuzzing: what is written is read back, and any other bytes are read or refused."""

import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import ROOMS, items_of, read, save, text_of

from dcknap.io.hints import Hints
from dcknap.io.instances import Instance
from dcknap.io.messages import FileError
from dcknap.io.number_syntax import readings
from dcknap.io.text import as_text, split_cells

CELLS = st.text('ab1 ,;"\t\né€', max_size=6)
AMOUNTS = st.decimals(0, 10**9, places=2) | st.integers(0, 10**12).map(Decimal)
STYLES = st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
MONEY = st.sampled_from(["{}", "${}", "{} €", "EUR {}", "R$ {}", "{} kr.", " {} "])
SAMPLES = [
    text_of([*ROOMS, ["Total", 1310, 1895.75], ["Demand", 50, ""]]),
    'Rooms\n\nname;size;cost\n"a;b";1.200;3,5 €\n;;\nc;2;4\n',
    "item,realization_1,realization_2\n0,5,6\n1,7,8\nsum,12,14\nD,9,9\n",
    "5,6\n7,8\n9,9\n",
    "3 9\n6 2\n10 4\n1 1\n0 1 1\n",
    "1\n2 2 0\n6 10\n2 4\n1 1\n9 3\n",
    "a_1\nn 2\nc 9\nz 6\ntime 0.0\n1,6,2,1\n2,10,4,0\n-----\n",
    "item,size,price,weight\na,4 GB,5%,1\nb,8 GB,7%,2\nMax,9 GB,1%,3\n",
    "2\n9\n6 2\n10 4\n",
    "2\n0 6 2\n1 10 4\n9\n",
]
PIECES = [
    *',;\t\n\r" .-e0179€²٣\xa0\0',
    "",
    "total",
    "D",
    "demand",
    "price",
    "9" * 25,
    "1e400",
    "\n\n",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def written(amount, style, money="{}"):
    return money.format(f"{amount:,f}".translate({ord("."): style[0], ord(","): style[1]}))


@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_those_that_the_csv_module_wrote(rows, delimiter, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    grid = split_cells(text.getvalue().encode(), Hints(delimiter=delimiter, keep_rows="1-"))
    assert [grid.row(at) for at in range(grid.height)] == [[c.strip() for c in r] for r in rows]
    for column in range(4):
        expected = ["".join(row[column : column + 1]).strip(" \t") for row in rows]
        assert grid.texts(np.arange(len(rows)), column) == expected


@given(
    st.lists(st.text("abÉéüßñ€£½°²œ’ 07,;", max_size=8), min_size=2, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_short_texts_in_unicode_are_decoded(names, encoding):
    text, notes = "".join(f"{name}x,{at}\n" for at, name in enumerate(names)), []
    assert (as_text(text.encode(encoding), None, notes).decode(), notes) == (text, [])


@given(AMOUNTS, STYLES, MONEY)
def test_a_number_s_readings_include_what_was_meant(amount, style, money):
    text = written(amount, style, money)
    assert float(amount) in readings(text)
    assert readings(text, style[0]) == [float(amount)]


@given(
    st.lists(st.tuples(st.text('x07 ,;"é', max_size=5), AMOUNTS, AMOUNTS), min_size=1, max_size=5),
    STYLES,
    MONEY,
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(range(3)),
)
def test_a_table_is_read_right_or_called_ambiguous(
    folder, items, style, money, delimiter, encoding, end, order
):
    rows = [[f"0{name}x", written(a, style), written(b, style, money)] for name, a, b in items]
    text = io.StringIO(newline="")
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end)
    writer.writerows([[row[at] for at in order] for row in [ROOMS[0], *rows]])
    path = save(folder, text.getvalue().encode(encoding))
    expected = ([row[0] for row in rows], *([float(it[at]) for it in items] for at in (1, 2)))
    assert items_of(read(path, decimal=style[0])) == expected
    if (delimiter, style[1]) == (",", "."):
        return  # between commas, a bare 1.234 is a decimal
    try:
        assert items_of(read(path)) == expected
    except ValueError as error:
        assert "--decimal" in str(error)


@settings(max_examples=400)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.integers(0, 120), st.integers(0, 9), st.sampled_from(PIECES)), max_size=5
    ),
    st.booleans(),
    st.booleans(),
)
def test_edited_files_are_read_or_refused(folder, text, edits, expects_realizations, skips):
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    assert_read_or_refused(save(folder, text), expects_realizations, skips)


@given(st.binary(max_size=60))
def test_any_bytes_are_read_or_refused(folder, content):
    assert_read_or_refused(save(folder, content), True)


def assert_read_or_refused(path, expects_realizations, skips=False):
    try:
        found = read(path, expects_realizations=expects_realizations, skip_bad_rows=skips)
    except FileError:  # refused on purpose, and not by an accident inside Python or NumPy
        return
    is_instance = isinstance(found, Instance)
    count = len(found.profits if is_instance else found.rows)
    for column in [found.profits, found.weights] if is_instance else found.capacities:
        assert len(column) == count
        assert ((column >= 0) & (column < np.inf)).all()


def test_long_decimals_are_the_doubles_that_python_reads(folder):
    generator = np.random.default_rng(0)
    doubles = generator.random(20_000) * 10.0 ** generator.integers(-3, 12, 20_000)
    halfway = (Decimal(x) / 2 + Decimal(np.nextafter(x, np.inf)) / 2 for x in doubles.tolist())
    texts = [f"{Decimal(f'{x:.18g}'):f}" for x in halfway]  # where rounding twice goes wrong
    texts += [f"{x:.{digits}f}" for x in doubles[:500] for digits in (1, 7, 16, 25)]
    texts += ["5", ".5", "5.", "9007199254740993.0", "0." + "0" * 30 + "1"]
    table = read(save(folder, "capacity,price\n" + "".join(f"{text},1\n" for text in texts)))
    assert table.capacities[0].tolist() == list(map(float, texts))
