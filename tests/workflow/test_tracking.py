"""A change reruns what depends on it, and nothing else."""

import openpyxl
import pandas as pd
import pytest
from flows import SMALL, snakemake, steady_tables

SOLVING = {"items", "worked_items", "trees", "nodes", "sums", "times"}


def run(project, *arguments, settings=None, **options):
    files = [SMALL]
    if settings:
        (project / "my.yaml").write_text(settings)
        files.append(project / "my.yaml")
    return snakemake(project, *arguments, home=project, configfiles=files, **options)


def stamps(project):
    files = (
        path
        for path in (project / "results").rglob("*.*")
        if {"logs", "records"}.isdisjoint(path.parts)
    )
    files = (path for path in files if path.name != "manifest.json")
    return {str(p.relative_to(project)): p.stat().st_mtime_ns for p in files if p.is_file()}


def under(folder, paths):
    return {path for path in paths if path.startswith(f"results/{folder}/")}


def append(path, text="\nEDITED = True\n"):
    path.write_text(path.read_text() + text)


def test_a_second_run_does_nothing(project):
    before = stamps(project)
    assert not run(project, "all").rules
    assert stamps(project) == before


def test_a_new_rate_solves_only_its_experiments_and_changes_no_other_value(project):
    path = project / "results/tables/table_11.csv"
    before = pd.read_csv(path)
    settings = "sweeps: {rate: [44, 54, 84]}"
    planned = run(project, "all", "--dry-run", settings=settings)
    solved = under("nodes", planned.made)
    assert len(solved) == 3
    assert all("_r84/" in path for path in solved)
    assert not planned.rules.keys() & {"items", "times"}
    assert "results/tables/table_12.csv" not in planned.made

    assert run(project, "results/tables/table_11.csv", settings=settings).rules["nodes"] == 1
    after = pd.read_csv(path)
    assert after.drop(columns="r_84").equals(before)
    assert after["r_84"].iloc[-1] > 0


def test_a_new_seed_reruns_everything_random(project):
    made = run(project, "all", "--dry-run", "--config", "seed=7").made
    for stage in ("items", "trees", "nodes", "sums", "times"):
        random = {path for path in under(stage, stamps(project)) if "/worked/" not in path}
        assert random
        assert under(stage, made) == random
    before = steady_tables(project / "results")["table_11.csv"]
    run(project, "results/tables/table_11.csv", "--config", "seed=7")
    assert steady_tables(project / "results")["table_11.csv"] != before


@pytest.mark.parametrize("settings", [None, "style: {font_size: 12}"])
def test_a_new_plot_style_solves_nothing(project, settings):
    if settings is None:
        append(project / "src/dcknap/render/style.py")
    planned = run(project, "all", "--dry-run", settings=settings)
    assert planned.rules.keys() == {"figure", "report_page", "all"}
    assert under("figures", planned.made) == under("figures", stamps(project))


def test_a_changed_solver_module_solves_again_from_the_same_trees(project):
    append(project / "src/dcknap/solvers/native/__init__.py")
    planned = run(project, "all", "--dry-run")
    assert under("nodes", planned.made) == under("nodes", stamps(project))
    assert "results/tables/table_01.csv" in planned.made
    assert not planned.rules.keys() & {"items", "trees"}


def test_comments_and_docstrings_rerun_nothing(project):
    for path in (project / "src/dcknap").rglob("*.py"):
        path.write_text(path.read_text().replace('"""', '"""Reworded. ', 1) + "\n# A comment.\n")
    assert not run(project, "all", "--dry-run").rules


def test_the_reason_names_the_setting_that_changed(project):
    said = run(project, "results/figures/figure_01.png", "-n", settings="style: {dpi: 61}").output
    assert "dpi changed" in said


def test_a_change_to_a_solver_that_is_not_used_solves_nothing(project):
    arguments = ("results/tables/table_07.csv", "--config", "solver=native")
    assert run(project, *arguments).rules["nodes"] == 1
    append(project / "src/dcknap/solvers/milp/program.py")
    assert not run(project, "--dry-run", *arguments).rules.keys() & SOLVING


def test_an_edited_sheet_is_kept_and_reruns_what_reads_it(project):
    path = project / "results/items/worked/all/Eligible_Items.xlsx"
    book = openpyxl.load_workbook(path)
    book.active["B2"] = 213
    book.save(path)
    planned = run(project, "all", "--dry-run")
    assert all("/worked/" in path for path in under("nodes", planned.made))
    assert "results/tables/table_07.csv" in planned.made
    assert "results/tables/table_11.csv" not in planned.made

    run(project, "results/tables/table_04.csv")
    assert "\n0,213,47," in (project / "results/tables/table_04.csv").read_text()


def test_a_deleted_table_comes_back_alone(project):
    path = project / "results/tables/table_12.csv"
    content, before = path.read_bytes(), stamps(project)
    path.unlink()
    assert run(project, "all").rules == {"table": 1, "all": 1}
    assert path.read_bytes() == content
    changed = {name for name, stamp in stamps(project).items() if stamp != before[name]}
    assert changed == {f"results/tables/table_12.{kind}" for kind in ("csv", "md", "tex")}


def test_more_trials_keep_the_solved_chunks_and_chunks_change_no_result(project):
    target = "tables/table_11.csv"
    raised = run(project, f"results/{target}", "--config", "trials=7")
    assert {path.split("/")[-1] for path in under("nodes", raised.made)} == {"5-7.parquet"}
    run(project, f"cut/{target}", "--config", "trials=7", "chunk_size=3", "results=cut", cores=1)
    assert (project / "cut/items/uniform_32/7-7/Eligible_Items.xlsx").exists()
    assert (project / "cut" / target).read_bytes() == (project / "results" / target).read_bytes()


def test_a_wrong_setting_stops_before_any_job(project):
    refused = run(project, "all", "--config", "trails=9", check=False)
    assert refused.status != 0
    assert "trails is not a setting. Did you mean 'trials'?" in refused.output
    assert not refused.rules
    assert "Traceback" not in refused.output
