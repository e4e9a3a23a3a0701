"""compare, generate and study."""

from pathlib import Path

import pytest
from sheets import EXAMPLES, read, save

from dcknap import solve
from dcknap.cli import study
from dcknap.compare.trials import Trial, recommended
from dcknap.io.eligible import read_eligible_items
from dcknap.solvers import general
from dcknap.study.items import draw_family


def test_generate_draws_the_study_s_items(dcknap, tmp_path):
    flags = ["--items", 6, "--trials", 3, "--distribution", "poisson", "--occupancy", 0.5]
    dcknap("generate", *flags)
    dcknap("generate", "items.csv", *flags)
    sheet = read_eligible_items(tmp_path / "Eligible_Items.xlsx")
    assert sheet.capacities.tolist() == draw_family("poisson", 6, [1, 2, 3], 1).capacities.tolist()
    assert sheet.demands.tolist() == (sheet.capacities.sum(axis=1) // 2).tolist()
    assert read(tmp_path / "items.csv").demands == sheet.demands.tolist()
    assert "exists" in dcknap("generate", status=2).err


@pytest.mark.parametrize("flag", ["--items=0", "--occupancy=2", "--seed=-1", "--items=999999999"])
def test_generate_refuses(dcknap, tmp_path, flag):
    assert flag.split("=")[0] in dcknap("generate", flag, status=2).err
    assert not list(tmp_path.iterdir())


def test_compare_gives_the_library_s_values(dcknap, tmp_path):
    table = read(EXAMPLES / "rooms.csv")
    problem = table.prices, table.capacities[0], 1000
    report = dcknap("compare", EXAMPLES / "rooms.csv", "-d", 1000, "--json", "-o", "t.csv").json
    exact, greedy, *divided = report["trials"]
    assert (exact["objective"], exact["loss_percent"]) == (solve(*problem).objective, 0)
    covered = price = 0
    for p, c in sorted(zip(*problem[:2], strict=True), key=lambda item: item[0] / item[1]):
        price, covered = price + p * (covered < 1000), covered + c
    assert greedy["objective"] == price
    assert len(divided) == 2 * 2 * 2
    for trial in divided:
        value = solve(
            *problem, **{key: trial[key] for key in ("tree", "split", "height")}
        ).objective
        assert trial["loss_percent"] == pytest.approx(100 * (value / exact["objective"] - 1))
    assert report["recommended"] == exact
    assert (tmp_path / "rooms_compare.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 11


def test_compare_waits_for_the_compiler_before_it_times_several_demands(dcknap, monkeypatch):
    waits = []
    monkeypatch.setattr(general, "warm", lambda: waits.append(True))
    dcknap("compare", EXAMPLES / "rooms.csv", "-d", 1000, "--no-plot")
    assert not waits
    dcknap("compare", EXAMPLES / "servers.csv", "-d", "cores=100,memory=700", "--no-plot")
    assert waits


def test_compare_on_other_kinds_of_file(dcknap, tmp_path):
    small = save(tmp_path, "4 11\n6 2\n10 4\n12 6\n13 7", "$\\x$ 部屋")
    out = " ".join(dcknap("compare", small, "--plot", "plot.svg").out.split())
    assert "exact 23 0%" in out
    assert "greedy 16 30.4%" in out
    assert "Nothing was divided" in out
    flags = ["-d", "cores=100,memory=700", "--height", 1, "--split", "proportional", "--no-plot"]
    assert "head-left loss" in dcknap("compare", EXAMPLES / "servers.csv", *flags).out
    assert "short" in dcknap("compare", EXAMPLES / "rooms.csv", "-d", 1e6, status=1).err


@pytest.mark.parametrize(
    ("exact", "divided", "expected"),
    [
        ((0, 0.5, True), (0, 0.001), "exact"),
        ((0, 9, True), (0.0001, 0.1), "divided"),
        ((0, 9, True), (0.02, 0.1), "exact"),
        ((0, 9, True), (0, 8), "exact"),
        ((0, 10, False), (-0.01, 10), "divided"),
        ((0, 10, False), (0.01, 1), "exact"),
    ],
)
def test_advice(exact, divided, expected):
    trials = [
        Trial("exact", None, None, 0, 1, *exact),
        Trial("greedy", None, None, 0, 1, 0.05, 0.001, False),
        Trial("divided", "balanced", "guided", 1, 1, *divided, False),
    ]
    assert recommended(trials).method == expected


def test_study_says_which_extra_is_missing(dcknap, monkeypatch):
    monkeypatch.setattr(study, "find_spec", lambda name: None)
    assert "dcknap[study]" in dcknap("study", "--cores", 8, status=2).err


def test_study_finds_the_workflow_and_its_profiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = study.snakemake_command(["--profile=profiles/default", "own"])
    root = Path(__file__).resolve().parents[2]
    assert command[-4:] == [
        str(root / "Snakefile"),
        "--profile",
        str(root / "profiles/default"),
        "own",
    ]
