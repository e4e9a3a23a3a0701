import numpy as np
import pytest
from sheets import DATA, read, save, save_xlsx, text_of

from dcknap.io.eligible import write_eligible_items

COLUMNS = [[113, 54, 95, 89, 85], [47, 67, 65, 95, 72], [84, 119, 64, 91, 94]]
DEMANDS, SUMS = [392, 311, 406], [436, 346, 452]
BARE = [list(row) for row in zip(*COLUMNS, strict=True)]
HEADER = ["Item", "Realization 1", "Realization 2", "Realization 3"]
NUMBERED = [[at, *row] for at, row in enumerate(BARE)]
FULL = [HEADER, *NUMBERED, ["sum", *SUMS], ["D", *DEMANDS]]

LAYOUTS = {
    "table 4": FULL,
    "no sums": [HEADER, *NUMBERED, ["Demand", *DEMANDS]],
    "sigma": [HEADER, *NUMBERED, ["Σ c_i", *SUMS], ["D", *DEMANDS]],
    "title and footnote": [["Room capacities"], [], *FULL, [], ["Drawn in May"]],
    "remarks": [[*row, "ok"] for row in FULL],
    "labels last": [[*row[1:], row[0]] for row in FULL],
    "other headings": [["room", "Mon", "Tue", "Wed"], *FULL[1:]],
    "reversed": [row[::-1] for row in FULL],
    "no header": FULL[1:],
    "no labels": [HEADER[1:], *BARE, DEMANDS],
    "only the last labels": [["", *row] for row in [HEADER[1:], *BARE]] + FULL[-2:],
    "numbers only": [*BARE, DEMANDS],
    "numbers only, with sums": [*BARE, SUMS, DEMANDS],
    "from pandas": [["", 0, 1, 2], *NUMBERED, [5, *DEMANDS]],
}


@pytest.mark.parametrize("rows", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, rows):
    for path in (save(tmp_path, text_of(rows)), save_xlsx(tmp_path, rows)):
        table = read(path, expects_realizations=True)
        assert [column.tolist() for column in table.capacities] == COLUMNS
        assert table.demands == DEMANDS


def test_legacy_workbook_of_table_4():
    table = read(DATA / "table_04.xls")
    assert [int(column.sum()) for column in table.capacities] == [704, 624, 636, 558, 677]
    assert table.demands == [633, 561, 572, 502, 609]


@pytest.mark.parametrize("count", [1, 3])
def test_the_workflow_s_own_sheet(tmp_path, count):
    write_eligible_items(tmp_path / "a.xlsx", np.array(COLUMNS[:count]), np.array(DEMANDS[:count]))
    table = read(tmp_path / "a.xlsx")
    assert [column.tolist() for column in table.capacities] == COLUMNS[:count]
    assert table.demands == DEMANDS[:count]


@pytest.mark.parametrize("rows", [[HEADER, *NUMBERED], BARE])
def test_the_last_item_stays_where_the_user_gives_the_demand(tmp_path, rows):
    table = read(save(tmp_path, text_of(rows)), expects_realizations=True, amounts=("300",))
    assert [column.tolist() for column in table.capacities] == COLUMNS
    assert table.demands is None


def test_a_wrong_sum_and_a_missing_value_are_refused(tmp_path):
    with pytest.raises(ValueError, match=r"row 7.*not the sum"):
        read(save(tmp_path, text_of(FULL).replace("346", "345")))
    with pytest.raises(ValueError, match=r"cell C3\) is empty"):
        read(save(tmp_path, text_of(FULL).replace(",67,", ",,")))


def test_a_table_with_unknown_headings_is_not_taken_for_realizations(tmp_path):
    with pytest.raises(ValueError, match="no capacity column"):
        read(save(tmp_path, "foo,bar\n1,2\n3,4\n"), expects_realizations=True)
