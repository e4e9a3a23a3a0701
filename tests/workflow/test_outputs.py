"""What the targets make, on the small configuration."""

import csv
import re
import shutil
import subprocess

import pandas as pd
import pytest
from flows import ROOT, SMALL, snakemake

from dcknap.io.eligible import read_eligible_items


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_every_table_and_figure_exists_in_every_format(finished):
    results = finished / "results"
    extras = [
        "10_means",
        "14_rate",
        "14_sort",
        "14_half",
        "15_rate",
        "15_sort",
        "18_cbc",
        "19_greedy",
    ]
    for name in [*(f"{number:02d}" for number in range(1, 21)), *extras]:
        for kind in ("csv", "md", "tex"):
            assert (results / f"tables/table_{name}.{kind}").stat().st_size > 0
    for number in range(1, 9):
        assert (results / f"figures/figure_{number:02d}.pdf").read_bytes().startswith(b"%PDF")
        assert (results / f"figures/figure_{number:02d}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("number", range(1, 10))
def test_the_worked_tables_are_the_papers_to_the_printed_digit(finished, number):
    name = f"table_{number:02d}.csv"
    printed, ours = (
        rows_of(ROOT / "config/published" / name),
        rows_of(finished / "results/tables" / name),
    )
    assert ours[0] == printed[0]
    assert [row[0] for row in ours] == [row[0] for row in printed]
    for our_row, printed_row in zip(ours[1:], printed[1:], strict=True):
        for value, text in zip(our_row[1:], printed_row[1:], strict=True):
            assert (value and f"{float(value):.{len(text.partition('.')[2])}f}") == text


def test_the_remarks_are_solved_in_their_captions(finished):
    first, second, third = ((finished / f"results/tables/table_0{n}.md").read_text() for n in "123")
    assert "it pays 4, the optimum is 2, and the relaxation gives 1.6" in first
    assert re.findall(r"pays (\d+) and the optimum (\d+)", second) == [("19", "13"), ("21", "15")]
    assert re.findall(r"it (costs \d|is infeasible)", third) == [
        "costs 3",
        "costs 4",
        "is infeasible",
    ]


def test_the_stages_agree_from_the_sheet_to_the_table(finished):
    results, name = finished / "results", "uniform_32/head-left_f0.5_specific_weight_m4_o0.9_r54"
    sheet = read_eligible_items(results / "items/uniform_32/1-4/Eligible_Items.xlsx")
    trees = pd.read_parquet(results / f"trees/{name}/1-4.parquet")
    nodes = pd.read_parquet(results / f"nodes/{name}/1-4.parquet")
    leaves = trees[trees.leaf].explode(["items", "capacities"])
    assert len(leaves) == 4 * 32
    for leaf in leaves.itertuples():
        assert sheet.capacities[leaf.realization - 1, leaf.items] == leaf.capacities
    assert nodes[nodes.height == 0].demand.tolist() == sheet.demands.tolist()

    tidy = pd.read_csv(results / "efficiencies.csv").query("experiment == @name")
    assert tidy.DPS.tolist() == nodes.groupby(["realization", "height"]).exact.sum().tolist()
    table = pd.read_csv(results / "tables/table_11.csv")
    assert table.r_54.tolist() == pytest.approx(tidy.groupby("height").GbE_DPS.mean().tolist())


@pytest.mark.parametrize(("solver", "way"), [("native", "native"), ("highs", "integer program")])
def test_every_solver_gives_cbcs_values_at_every_node(finished, tmp_path, solver, way):
    settings = f"solver={solver}", "shortcuts=False"
    snakemake(tmp_path, "results/tables/table_14.csv", "--config", *settings)
    paths = list(tmp_path.glob("results/nodes/**/*.parquet"))
    assert len(paths) == 4
    for path in paths:
        theirs = pd.read_parquet(finished / path.relative_to(tmp_path))
        ours = pd.read_parquet(path)
        assert set(ours.pop("settled")) == {way} != set(theirs.pop("settled"))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_the_report_counts_how_the_nodes_were_settled(finished):
    counts = pd.read_csv(finished / "results/report/settled.csv", index_col=0)
    name = "uniform_32/balanced_specific_weight_m4_o0.9_r54"
    ways = pd.read_parquet(finished / f"results/nodes/{name}/1-4.parquet").settled
    counted = counts.uniform[counts.uniform > 0].to_dict()
    assert counted == {**ways.value_counts(), "all": len(ways)}


def test_derived_heights_are_the_computed_ones(project):
    names = [f"results/tables/table_{number}.csv" for number in (13, 16)]
    snakemake(
        project, *names, "results/report/verdict.csv", "--config", "heights=derived", home=project
    )
    critical, best = (pd.read_csv(project / name) for name in names)
    assert best.uniform_height.tolist() == critical.uniform_balanced.tolist() != [4, 5, 6]


def test_custom_experiments_take_any_setting(tmp_path):
    (tmp_path / "my.yaml").write_text(
        "custom:\n"
        "  - {name: odd, distribution: poisson, size: 23, occupancy: 0.62, rate: 12.5,\n"
        "     tree: head-left, sort: price, head_fraction: 0.3, min_size: 2}\n"
        "  - {size: 1}\n"
    )
    snakemake(tmp_path, "custom", configfiles=[SMALL, tmp_path / "my.yaml"])
    tidy = pd.read_csv(tmp_path / "results/custom/efficiencies.csv")
    odd = tidy[tidy.experiment == "poisson_23/head-left_f0.3_price_m2_o0.62_r12.5"]
    assert odd.height.max() == 5  # 23 → 17 → 12 → 9 → 7 → 5; a head of ⌊0.3·5⌋ = 1 is too small
    table = pd.read_csv(tmp_path / "results/custom/odd.csv")
    assert table.DPS.tolist() == pytest.approx(odd.groupby("height").DPS.mean().tolist())
    assert len(list(tmp_path.glob("results/custom/*.png"))) == 3


def test_the_latex_tables_compile(finished, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    tables = [shutil.copy(path, tmp_path) for path in finished.glob("results/tables/*.tex")]
    body = "".join(f"\\input{{{path}}}\\clearpage\n" for path in tables)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}{body}\\end{{document}}"
    )
    latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(latex, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert f"({len(tables)} pages" in done.stdout


def test_snakemakes_own_report_has_titles_and_categories(project):
    snakemake(project, "all", "--report", "report.html", home=project)
    page = (project / "report.html").read_text()
    for text in ("Tables", "Figures", "Best strategies overall", "An uneven tree"):
        assert text in page
