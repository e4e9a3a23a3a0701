"""Record data/ from the releases themselves. In a checkout of one, after `make .venv/.dev`:

    PYTHONPATH=THIS_CHECKOUT/tests .venv/bin/python -m release.record [PART ...]

`PARTS` says what each release records. Run it to add a case.
A test that fails is never mended by recording other code.
"""

import inspect
import io
import json
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from release import calls, commands
from release.stored import DATA, EDITED, EDITED_SHEET, STUDIED, UNEDITED

import dcknap

RELEASE = Path(dcknap.__file__).parents[2]
SETTINGS = """\
trials: 3
distributions: [uniform]
standard: { size: 16 }
sweeps: { rate: [44, 54], sort: [capacity] }
custom:
  - { name: mine, distribution: poisson, size: 24, occupancy: 0.75, rate: 40, tree: head-left,
      sort: random, head_fraction: 0.4, min_size: 2, rounding: down }
items_file: rooms.csv
demand: 500
"""
STUDY = """\
solver: native
style: { dpi: 30 }
families:
  skewed:
    capacities: { distribution: lognormal, mean: 4, sigma: 1 }
    prices: { model: correlated, offset: 20, noise: 10 }
methods: { splits: { by_value: "my_split.py:by_value" } }
studies:
  mine:
    grid: { family: [uniform, skewed], split: [proportional, by_value] }
    baseline: { split: proportional }
"""


def save(name, records):
    """JSON with a line for each record."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in records.items())
    (DATA / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def is_only_optimum(call, solution):
    prices = np.array(call.problem[0], dtype=object)
    if len(prices) > 12:
        return False
    sets = (list(s) for k in range(len(prices) + 1) for s in combinations(range(len(prices)), k))
    best = prices[solution.chosen].sum()
    return sum(prices[s].sum() == best and calls.is_feasible(call, s) for s in sets) == 1


def library(_):
    results = {}
    for name, call in calls.CALLS.items():
        found = call.run()
        results[name] = {key: getattr(found, key) for key in ("objective", "bound", "status")}
        results[name]["optimum"] = call.undivided().objective
        if is_only_optimum(call, found):
            results[name]["chosen"] = found.chosen.tolist()
    save("calls", results)
    keywords = list(inspect.signature(dcknap.solve).parameters.values())[3:]
    save("keywords", {keyword.name: keyword.default for keyword in keywords})
    save("limits", calls.limits())


def command(scratch):
    folders = (Path(tempfile.mkdtemp(dir=scratch)) for _ in commands.COMMANDS)
    outcomes = map(commands.outcome, commands.COMMANDS, folders)
    save("commands", dict(zip(commands.COMMANDS, outcomes, strict=True)))


def snakemake(folder, *arguments):
    line = [sys.executable, "-m", "snakemake", "-s", RELEASE / "Snakefile", "-c1", *arguments]
    return subprocess.check_output(line, cwd=folder, text=True)


def pack(name, folder, paths):
    """Archive files with their times, and without this machine's folders and users."""
    with tarfile.open(DATA / f"{name}.tar.xz", "w:xz") as archive:
        for path in sorted(filter(Path.is_file, paths)):
            content = path.read_bytes().replace(bytes(RELEASE), b"/home/user/dcknap")
            content = re.sub(rb"[^ ]*/dcknap-\w+/socket", b"socket", content)
            assert bytes(folder) not in content, path
            entry = tarfile.TarInfo(str(path.relative_to(folder)))
            entry.size, entry.mtime = len(content), path.stat().st_mtime
            archive.addfile(entry, io.BytesIO(content))


def run_edit_and_run(scratch, name, settings, files):
    """A user runs the workflow, edits a capacity, and runs it again."""
    (scratch / "my.yaml").write_text(settings)
    shutil.copy(RELEASE / "examples/rooms.csv", scratch)
    snakemake(scratch, EDITED_SHEET, "--configfile", "my.yaml")
    cells = pd.read_excel(scratch / EDITED_SHEET, header=None, engine="calamine")
    cells.iloc[1, 1] = 300
    with xlsxwriter.Workbook(scratch / EDITED_SHEET) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(cells.to_numpy().tolist()):
            sheet.write_row(number, 0, row)
    snakemake(scratch, *files, "--configfile", "my.yaml")
    patterns = ("*.*", "results/**/*", ".snakemake/metadata/**/*")
    pack(name, scratch, [path for pattern in patterns for path in scratch.glob(pattern)])


def folder(scratch):
    run_edit_and_run(scratch, "folder", SETTINGS, [*EDITED, *UNEDITED])


def folder_with_a_study(scratch):
    shutil.copy(RELEASE / "examples/my_split.py", scratch)
    files = [*EDITED, *UNEDITED, *STUDIED]
    run_edit_and_run(scratch, "folder_with_a_study", SETTINGS + STUDY, files)


def targets(scratch):
    """A user's copies of the settings and of a profile, and each target's documented files."""
    defaults = [(RELEASE / f"config/{name}.yaml").read_text() for name in ("config", "extensions")]
    (DATA / "config.yaml").write_text("\n".join(defaults))
    shutil.copytree(RELEASE / "profiles/generic", DATA / "profiles/generic", dirs_exist_ok=True)
    own = [f"items_file={RELEASE}/examples/rooms.csv", "demand=500", "custom=[{name: mine}]"]
    plan = snakemake(scratch, "all", "custom", "own", "extensions", "-n", "--config", *own)
    files = ", ".join(re.findall(r"^    output: (.*)$", plan, re.M)).split(", ")
    kept = (name for name in files if not re.match("results/(logs|summaries)/", name))
    (DATA / "targets.txt").write_text("".join(f"{name}\n" for name in sorted(kept)))


def tables(scratch):
    shutil.copy(RELEASE / "tests/workflow/small.yaml", scratch)
    names = (DATA / "targets.txt").read_text().split()
    steady = r"results/(efficiencies|tables/table_(?!18|19|2|10_poi|10_bin)\w+)\.csv"
    files = [name for name in names if re.fullmatch(steady, name)]
    snakemake(scratch, *files, "--configfile", "small.yaml")
    pack("tables", scratch, [scratch / name for name in ("small.yaml", *files)])


PARTS = {
    "af2aec0": (library, command, folder, targets, tables),
    "23a5bb2": (folder_with_a_study,),
}

if __name__ == "__main__":
    commit = subprocess.check_output(["git", "-C", RELEASE, "rev-parse", "HEAD"], text=True)[:7]
    if commit not in PARTS:
        sys.exit(f"{RELEASE} is none of the releases {', '.join(PARTS)}")
    for part in PARTS[commit]:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
