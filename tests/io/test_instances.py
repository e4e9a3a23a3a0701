import csv
import re
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from sheets import read, save

import dcknap
from dcknap.io.instances import count_instances, or_library_text, read_instances

INSTANCES = Path(__file__).parents[3] / "shared" / "instances"


@pytest.mark.parametrize(
    ("content", "format"),
    [
        ("2 9\n6 2\n10 4", "pisinger"),
        ("2 9\r\n6 2\r\n10 4\r\n1 0\r\n", "pisinger"),
        ("\n2\n9\n\n6 2\n10\t4\n\n", "kplib"),
        ("2\n0 6 2\n1 10 4\n9\n", "jooken"),
    ],
)
def test_formats_are_told_by_their_content(tmp_path, content, format):
    found = read(save(tmp_path, content, "instance.csv"))
    assert (found.format, found.capacity) == (format, 9)
    assert (found.profits.tolist(), found.weights.tolist()) == ([6, 10], [2, 4])


def test_a_last_item_of_ones_is_no_solution_line(tmp_path):
    assert read(save(tmp_path, "2 9\n6 2\n1 1\n")).profits.tolist() == [6, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 9\n6 2\n10 4\n", "announces 3 items, but 2 follow"),
        ("1\n9\n6 2\n10 4\n", "announces 1 items, but 2 follow"),
        ("999999999999 9\n6 2\n", "announces 999,999,999,999 items"),
        ("2 9\n", "none follow"),
        ("2\n0 6 2\n1 10 4\n", "capacity is missing"),
        ("2 9\n6 2\n10 x\n", "line 3: the weight is 'x'"),
        ("2 9\n-6 2\n10 4\n", "line 2: the profit is '-6'"),
        ("2 -9\n6 2\n10 4\n", "line 1: the capacity is '-9'"),
        ("2 9\n6 2 1\n10 4\n", "line 2 has 3 values"),
    ],
)
def test_bad_instances(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(save(tmp_path, content))


@pytest.mark.skipif(not INSTANCES.is_dir(), reason="the public instances are not in ../shared")
def test_the_public_instances_read_as_they_are():
    with (INSTANCES / "optima.csv").open() as file:
        listed = list(csv.DictReader(file))
    assert len(listed) == 81
    for entry in listed:
        found = read(INSTANCES / entry["file"])
        assert found.format == entry["file"].split("/")[0]
        assert len(found.profits) == len(found.weights) == int(entry["items"])
        assert found.weights.min() <= found.capacity < found.weights.sum()
        assert found.profits.sum() > float(entry["optimum"])


@pytest.mark.parametrize("start", ["2\n1 1 0 5 5 5\n", "2 1 1 0\n5\n5\n5 ", ""])
def test_or_library_files_break_lines_anywhere(tmp_path, start):
    path = save(tmp_path, start + "3 2 0\n6 10\n12 2 4 6\n1 2 3\n9 4\n")
    found = read_instances(path)[-1]
    assert (found.profits.tolist(), found.capacity) == ([6, 10, 12], [9, 4])
    assert found.weights.tolist() == [[2, 1], [4, 2], [6, 3]]


@pytest.mark.parametrize(
    "content",
    ["2 9\n2 6\n4 10\n", "9 2\n2 6\n4 10\n0 1\n", "2\n9\n2 6\n4 10\n", "2\n0 2 6\n1 4 10\n9\n"],
)
def test_weights_may_come_first(tmp_path, content):
    found = read(save(tmp_path, content), columns="weight,profit")
    assert (found.profits.tolist(), found.weights.tolist(), found.capacity) == ([6, 10], [2, 4], 9)


def test_a_block_of_pisinger_s_csv_that_is_cut_short(tmp_path):
    with pytest.raises(ValueError, match="line 2 announces 2 items, but 1 follow"):
        read(save(tmp_path, "knapPI_1\nn 2\nc 9\nz 6\ntime 0.00\n1,6,2,1\n"))


def test_a_bare_block_of_realizations_is_not_taken_for_capacity_first(tmp_path):
    table = read(save(tmp_path, "7\t2\n5\t6\n20\t15\n"), expects_realizations=True)
    assert table.demands == [20, 15]


@pytest.mark.skipif(not INSTANCES.is_dir(), reason="the public instances are not in ../shared")
def test_the_public_multidimensional_instances_read_as_they_are():
    paths = sorted((INSTANCES / "chu_beasley").iterdir())
    assert paths
    for path in paths:
        found = read_instances(path)[0]
        assert found.weights.shape in product((100, 250, 500), (5, 10, 30))
        tightness = np.array(found.capacity) / found.weights.sum(axis=0)
        assert np.ptp(tightness) < 0.001


def test_what_is_written_is_read_back(tmp_path):
    random = np.random.default_rng(0)
    for items, rows in product(range(1, 6), range(1, 5)):
        profits, capacities = random.integers(0, 5, items), random.integers(0, 5, rows)
        weights = random.integers(0, 5, (items, rows))
        (found,) = read_instances(save(tmp_path, or_library_text(profits, weights, capacities)))
        assert found.profits.tolist() == profits.tolist()
        assert found.weights.reshape(items, rows).tolist() == weights.tolist()
        assert np.atleast_1d(found.capacity).tolist() == capacities.tolist()


def test_numbers_that_fit_both_layouts_need_the_flag(tmp_path):
    path = save(tmp_path, "2 2 0 5 6 6 3 4 5 5 5\n")
    with pytest.raises(ValueError, match=r"both layouts.*--format or-library.*--format mknap2"):
        read(path)
    assert read(path, format="or-library").profits.tolist() == [5, 6]
    assert read(path, format="mknap2").profits.tolist() == [0, 5]


def test_one_from_each_group(tmp_path):
    one = "2 2 2\n9 9\n1\n7.00 1 3\n9.00 8 1\n2\n5.00 2 2\n1.00 1 1\n"
    (found,) = read_instances(save(tmp_path, one + "Solutions by HEU\n0 0 12.00\n", "I00"))
    best = dcknap.maximize(found.profits, found.weights, found.capacity, **found.keywords)
    assert (found.name, best.objective) == ("I00", 12)
    both = save(tmp_path, f"1 {one}\n2 {one}", "set.txt")
    assert [it.name for it in read_instances(both)] == ["set.txt#1", "set.txt#2"]
    assert (count_instances(both), count_instances(save(tmp_path, "size,price\n1,2\n"))) == (2, 0)
    with pytest.raises(ValueError, match="announces 2 groups, but fewer"):
        read_instances(save(tmp_path, one[:-9]))


@pytest.mark.skipif(not INSTANCES.is_dir(), reason="the public instances are not in ../shared")
def test_mknap2_is_read_singly_and_as_a_collection(tmp_path):
    collection = read_instances(INSTANCES / "mknap2.txt")
    texts = re.findall(r"DAT\s+\++([\d\s]+)", (INSTANCES / "mknap2.txt").read_text())
    assert len(collection) == len(texts) == 48
    for whole, text in zip(collection, texts, strict=True):
        rows, items, *numbers = map(int, text.split())
        for found in (
            whole,
            read(save(tmp_path, text)),
            read(save(tmp_path, " ".join(text.split()))),
        ):
            weights = found.weights.T.ravel().tolist()
            assert found.weights.shape == (items, rows)
            assert [*found.profits.tolist(), *found.capacity, *weights, found.optimum] == numbers


@pytest.mark.skipif(not INSTANCES.is_dir(), reason="the public instances are not in ../shared")
def test_the_public_multiple_choice_instances_read_as_they_are():
    with (INSTANCES / "multiple_choice.csv").open() as file:
        counts = Counter(entry["file"] for entry in csv.DictReader(file))
    for name, count in counts.items():
        found = read_instances(INSTANCES / "multiple_choice" / name)
        assert len(found) == count
        assert all(len(it.groups) == len(it.weights) == it.size for it in found)
