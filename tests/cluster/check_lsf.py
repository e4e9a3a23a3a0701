"""The LSF profile, against stand-ins that run each job at once."""

import os
import sys
from pathlib import Path

import yaml
from flows import ODD_NAME, ROOT, snakemake, with_odd_names

PROGRAMS = {
    "bsub": """
echo "bsub $*" >> submitted
sh >> jobs.log 2>&1
echo "Job <$$> is submitted to queue <normal>."
""",
    "bjobs": "echo DONE",
}


def on_lsf(folder, *arguments, **options):
    for name, body in PROGRAMS.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    profile = ["--profile", ROOT / "profiles/lsf", "--seconds-between-status-checks=1"]
    path = os.pathsep.join(map(str, [folder, Path(sys.executable).parent, os.environ["PATH"]]))
    snakemake(folder, *arguments, *profile, env=os.environ | {"PATH": path}, cores=8, **options)
    return (folder / "submitted").read_text().splitlines()


def test_the_lsf_profile_gives_the_local_table(tmp_path):
    (tmp_path / "local").mkdir()
    targets = ["results/tables/table_11.csv", "results/times/textbook.parquet"]
    snakemake(tmp_path / "local", targets[0])
    submitted = on_lsf(tmp_path, *targets)
    assert (tmp_path / targets[0]).read_bytes() == (tmp_path / "local" / targets[0]).read_bytes()
    assert all(" -W " in line and "-n 1 " in line and "rusage[mem=" in line for line in submitted)
    assert [line.endswith(" -x") for line in submitted].count(True) == 1


def test_the_shipped_study_runs_with_its_longest_names(tmp_path):
    grid = {"family": ["inverse_strongly_correlated"], "size": [16], "occupancy": [0.5]}
    tiny = {"trials": 2, "studies": {"generalise": {"grid": grid}}}
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(tiny))
    data = "results/studies/generalise/data.csv"
    on_lsf(tmp_path, data, configfiles=[ROOT / "config/generalise.yaml", "tiny.yaml"])
    assert "inverse_strongly_correlated" in (tmp_path / data).read_text()


def test_any_legal_name_works(tmp_path):
    data = with_odd_names(tmp_path)
    on_lsf(tmp_path, data, configfiles=["my.yaml"])
    assert ODD_NAME in (tmp_path / data).read_text()
