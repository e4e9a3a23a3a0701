"""Running the workflow as a user does, and seeing what it made."""

import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import openpyxl

ROOT = Path(__file__).parents[1]
SMALL = ROOT / "tests/workflow/small.yaml"
TIMING_TABLES = ("table_18", "table_19", "table_20")


@dataclass
class Run:
    status: int
    output: str

    @property
    def rules(self):
        """How many jobs of each rule ran, or in a dry run would."""
        return Counter(re.findall(r"^(?:local)?rule (\w+):$", self.output, re.M))

    @property
    def made(self):
        lines = re.findall(r"^    output: (.*)$", self.output, re.M)
        return {path for line in lines for path in line.split(", ")}


def command(*arguments, home=ROOT, configfiles=(SMALL,), cores=2):
    files = ["--configfile", *configfiles] if configfiles else []
    start = [sys.executable, "-m", "snakemake", *files, "-s", home / "Snakefile", "--cores", cores]
    return [str(part) for part in (*start, *arguments)]


def snakemake(folder, *arguments, check=True, env=None, **options):
    """Run in `folder`. Targets come before any `--config`."""
    done = subprocess.run(
        command(*arguments, **options),
        cwd=folder,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return Run(done.returncode, done.stdout)


def copy_of_project(folder):
    """The workflow and its code, to edit."""
    skipped = shutil.ignore_patterns("*.nbi", "*.nbc")
    for name in ("src", "rules", "config", "envs", "profiles"):
        shutil.copytree(ROOT / name, folder / name, ignore=skipped)
    shutil.copy2(ROOT / "Snakefile", folder)
    return folder


def edit_sheet(path, capacity=213):
    """Change the first capacity as a spreadsheet program would, and give the file's new bytes."""
    book = openpyxl.load_workbook(path)
    book.active["B2"] = capacity
    book.save(path)
    return path.read_bytes()


def steady_tables(results):
    """The bytes of every table that is not a timing."""
    paths = [*(results / "tables").glob("table_*"), *results.glob("efficiencies.csv")]
    return {p.name: p.read_bytes() for p in paths if not p.name.startswith(TIMING_TABLES)}


ODD_NAME = "Größe (2) of a very long name.x-y_z 背包问题"


def with_odd_names(folder):
    """Write my.yaml, whose family, methods and study have a name at the limits. Give its target."""
    (folder / "my.py").write_text("def key(prices, capacities): return prices")
    settings = {
        "trials": 2,
        "families": {ODD_NAME: {"capacities": {"distribution": "poisson", "lam": 9}}},
        "methods": {"sorts": {ODD_NAME: "my.py:key"}},
        "studies": {ODD_NAME: {"grid": {"family": [ODD_NAME], "sort": [ODD_NAME], "size": [16]}}},
    }
    (folder / "my.yaml").write_text(json.dumps(settings))
    return f"results/studies/{ODD_NAME}/data.csv"
