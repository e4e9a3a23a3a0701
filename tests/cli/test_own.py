"""The target `own`, through `dcknap study`."""

import csv
import json
import subprocess
import sys

import pytest
from sheets import DATA, EXAMPLES, ROOMS, read, save, text_of

from dcknap import solve
from dcknap.io.eligible import read_eligible_items
from dcknap.study.files import write_own
from dcknap.study.records import checksum

SMALL = "{sweeps: {sort: [specific_weight]}, solver: native, style: {dpi: 50}}"


def study(folder, target, *settings):
    command = [sys.executable, "-m", "dcknap", "study", "--cores", "1", target]
    command += ["--configfile", save(folder, SMALL, "small.yaml"), "--config", *settings]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
    with (folder / "results/own/efficiencies.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_table_of_items_and_then_the_paper_s_layout(tmp_path):
    folder = tmp_path / "my work"
    folder.mkdir()
    path = save(folder, (EXAMPLES / "rooms.csv").read_bytes(), "it's <b> {x} $(y).csv")
    table, rows = read(path), study(folder, "own", f"items_file={path.name}", "demand=1000")
    assert len(rows) == 2 * 3
    for row in rows:
        keywords = {"tree": row["tree"], "height": int(row["height"])}
        expected = solve(table.prices, table.capacities[0], 1000, **keywords).objective
        assert float(row["DPS"]) == expected
    assert "&lt;b&gt; {x} $(y).csv" in (folder / "results/own/index.html").read_text()
    assert (folder / "results/own/head-left.pdf").stat().st_size > 1000

    settings = [f"items_file={DATA / 'table_04.xls'}", "standard={min_size: 2}"]
    rows = study(folder, "results/own/efficiencies.csv", *settings)
    first = [row for row in rows if (row["tree"], row["realization"]) == ("head-left", "1")]
    assert [row["DPS"] for row in first] == ["15", "16", "16"]


def sheets_of(folder, content, **settings):
    (folder / "all").mkdir(exist_ok=True)
    outputs = [folder / "all" / name for name in ("items.xlsx", "Prices.xlsx", "source.json")]
    given = {"items_file": str(save(folder, content)), "standard_rate": 54, **settings}
    write_own(outputs[0], outputs[2], checksum=checksum(given["items_file"]), **given)
    items, prices = map(read_eligible_items, outputs[:2])
    source = json.loads(outputs[2].read_text())
    return items.capacities.tolist(), prices.capacities.tolist(), items.demands.tolist(), source


def test_decimals_become_whole_units(tmp_path):
    *numbers, source = sheets_of(tmp_path, "capacity\n0.5\n2.1\n", rate=0.3, demand=2.11)
    assert numbers == [[[5, 21]], [[2, 7]], [22]]
    assert (source["capacity_unit"], source["price_unit"]) == ("1/10", "1")
    *_, source = sheets_of(tmp_path, f"capacity,price\n1,{1 / 3}\n2,5\n", demand=1)
    assert source["notes"] == ["prices are rounded to 8 decimal places"]


def test_the_file_s_own_demand_and_prices_come_first(tmp_path):
    *numbers, source = sheets_of(tmp_path, "Demand,6\ncapacity,price\n5,7\n4,3\n", rate=1, demand=2)
    assert numbers == [[[5, 4]], [[7, 3]], [6]]
    assert "rate=1 is not used" in source["notes"][0]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (text_of(ROOMS), {}, "demand=500"),
        (text_of(ROOMS), {"demand": 1400}, "90 short"),
        ("capacity\n5\n", {"demand": 1}, "rate="),
        ("capacity;price\n1,234;1\n", {"demand": 1}, "decimal=point .* or decimal=comma"),
        ("2 9\n6 2\n10 4\n", {}, "benchmark"),
    ],
)
def test_errors_name_settings(tmp_path, content, settings, message):
    with pytest.raises(ValueError, match=message):
        sheets_of(tmp_path, content, **settings)
