"""The target `benchmarks`, on the tutorial at a tiny size."""

import json
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from flows import ROOT, snakemake

import dcknap
from dcknap.workflow import settings

TUTORIAL = ROOT / "examples/my_heuristic.yaml"
FILES = (
    *("runs.csv", "summary.csv", "summary.md", "summary.tex", "pairs.csv", "index.html"),
    *("profile.pdf", "profile.png", "gaps.pdf", "gaps.png"),
)


def run_tutorial(folder, *arguments, **changes):
    tiny = {"benchmarks": {"tutorial": {"size": 12, "trials": 2, **changes}}, "style": {"dpi": 30}}
    (folder / "tiny.yaml").write_text(json.dumps(tiny))
    return snakemake(folder, "benchmarks", *arguments, configfiles=[TUTORIAL, "tiny.yaml"])


def verify(folder):
    command = [sys.executable, "-m", "dcknap", "verify", "results"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    (folder / "examples").mkdir()
    shutil.copy(ROOT / "examples/my_heuristic.py", folder / "examples")
    run_tutorial(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_tutorial_gives_its_table_and_its_profile(finished):
    for name in FILES:
        assert (finished / "results/benchmarks/tutorial" / name).stat().st_size > 0
    runs = dcknap.load(finished / "results").runs("tutorial")
    assert len(runs) == 2 * 2 * 4
    assert set(runs.loc[runs["solver"] == "native", "status"]) == {"optimal"}
    assert set(runs.loc[runs["solver"] == "noisy", "status"]) == {"feasible"}


def test_the_page_shows_the_tutorials_files_as_they_are():
    page = (ROOT / "docs/benchmarking.md").read_text()
    code, configuration = re.findall(r"```(?:python|yaml)\n(.*?)```", page, re.S)
    assert TUTORIAL.with_suffix(".py").read_text().endswith(code)
    assert TUTORIAL.read_text().endswith(configuration)


def test_more_seeds_jobs_and_instances_keep_the_finished_runs(folder):
    before = dcknap.load(folder / "results").runs("tutorial")
    run_tutorial(folder, seeds=[1, 2, 3], trials=3, jobs=2)
    after = dcknap.load(folder / "results").runs("tutorial")
    assert len(after) == 3 * 3 * 4
    assert len(before.merge(after)) == len(before)  # their times are the same too


@pytest.mark.parametrize(("rule", "kept"), [("benchmark_runs", 0), ("benchmark_instances", 16)])
def test_forcing_the_runs_measures_them_anew(folder, rule, kept):
    assert f"{16 - kept} of 16 runs are new" in run_tutorial(folder, "--forcerun", rule).output


def test_a_module_with_a_prefix_follows_the_instances_that_it_reads(tmp_path):
    benchmark = {"instances": ["one.kp"], "solvers": {"native": {}}}
    given = {"benchmarks": {"it": benchmark}, "style": {"dpi": 30}}
    (tmp_path / "Snakefile").write_text(f"""
module study:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {given}
    prefix: "theirs"

use rule * from study as study_*
""")
    for profit in (5, 50):
        (tmp_path / "one.kp").write_text(f"3 4\n{profit} 2\n4 2\n1 2\n")
        snakemake(
            tmp_path, "study_benchmarks", "--force-use-threads", home=tmp_path, configfiles=()
        )
        assert [*dcknap.load(tmp_path / "theirs/results").runs("it")["objective"]] == [profit + 4]


def test_only_an_edit_of_the_heuristic_makes_work(folder):
    assert not run_tutorial(folder, "--dry-run").rules
    with (folder / "examples/my_heuristic.py").open("a") as file:
        file.write("# edited\n")
    assert "benchmark_runs" in run_tutorial(folder, "--dry-run").rules


def test_the_verifier_checks_the_choices_themselves(folder):
    assert "checked again in whole numbers: 16" in verify(folder).stdout
    assert verify(folder).returncode == 0
    path = folder / "results/benchmarks/tutorial/choices.jsonl"
    first, *others = map(json.loads, path.read_text().splitlines())
    first["positions"] = list(range(12))
    path.write_text("".join(json.dumps(record) + "\n" for record in [first, *others]))
    assert "should be invalid" in verify(folder).stdout


@pytest.mark.parametrize(
    "path", sorted((ROOT / "config/benchmarks").iterdir()), ids=lambda it: it.name
)
def test_a_shipped_configuration_is_valid_and_names_files_that_exist(path):
    given = yaml.safe_load(path.read_text())
    settings.checked(
        settings.defaults(ROOT / "config") | given, settings.load_schema(ROOT / "config")
    )
    for name in re.findall(r"(?<!/)benchmarks/[\w/]+\.\w+", path.read_text()):
        assert (ROOT / name).is_file()
