"""`dcknap solve` on large CSV files, beside a process that only calls `pandas.read_csv`.

    python benchmarks/reading.py [--rows 1000000 10000000] [--repeats 3] [--write]

Each figure is of a whole process, and the least of the repeats. `--write` puts the table in
docs/files.md.
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

import numpy as np

PAGE = Path(__file__).parents[1] / "docs" / "files.md"
_BLOCK = 100_000


@dataclass(frozen=True)
class Kind:
    header: str
    line: Callable[[int, int, float], str]  #: of an item's number, its capacity, and chance
    pandas_options: str = ""


def _german(item: int, capacity: int, chance: float) -> str:
    price = f"{capacity * (15 + 10 * chance):,.2f}".translate(str.maketrans(",.", ".,"))
    return f'"Raum {item}";{capacity};{price} €'


KINDS = {
    "whole numbers": Kind("capacity,price", lambda _, c, r: f"{c},{-(-c // 54)}"),
    "names and cents": Kind(
        "item,capacity,price", lambda i, c, r: f"room {i},{c},{c * (15 + 10 * r):.2f}"
    ),
    "17-digit floats": Kind("capacity,price", lambda _, c, r: f"{c + r},{1 + 997 * r % 9}"),
    "quotes, `;` and `1.234,50 €`": Kind("Raum;Kapazität;Preis", _german, ", sep=';'"),
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


def write_items(path: Path, name: str, rows: int) -> int:
    """Write the file, and return a demand of nine tenths of its capacity."""
    generator, total, kind = np.random.default_rng(rows), 0, KINDS[name]
    with path.open("w", encoding="utf-8") as file:
        file.write(kind.header + "\n")
        for start in range(0, rows, _BLOCK):
            items = range(start, min(start + _BLOCK, rows))
            capacities = generator.integers(40, 120, len(items)).tolist()
            lines = map(kind.line, items, capacities, generator.random(len(items)).tolist())
            file.write("\n".join(lines) + "\n")
            total += sum(capacities)
    return total * 9 // 10


def measure(arguments: list[str], output: Path, cpu: bool) -> Cost:
    with output.open("wb") as file:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=file)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{arguments} failed")
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime if cpu else seconds, mebibytes)


def compare(name: str, rows: int, repeats: int, cpu: bool) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path, answer = Path(folder, "items.csv"), Path(folder, "answer.json")
        with get_context("spawn").Pool(1) as pool:  # a child's peak memory starts at its parent's
            demand = pool.apply(write_items, (path, name, rows))
        read = f"import pandas; pandas.read_csv({str(path)!r}{KINDS[name].pandas_options})"
        solve = ["-m", "dcknap", "solve", str(path), "--demand", str(demand), "--json"]
        runs = [
            (measure(["-c", read], answer, cpu), measure(solve, answer, cpu))
            for _ in range(repeats)
        ]
        with answer.open() as file:
            status = json.loads(file.read(100).partition(",")[0] + "}")["status"]
    theirs, ours = (min(side, key=lambda cost: cost.seconds) for side in zip(*runs, strict=True))
    return (
        f"| {name} | {rows:,} | {theirs.seconds:.2f} | {ours.seconds:.2f} | "
        f"{ours.seconds / theirs.seconds:.2f} | {theirs.mebibytes:,.0f} | {ours.mebibytes:,.0f} | "
        f"{status} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--repeats", type=int, default=3, help="one, above a million rows")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    parser.add_argument("--write", action="store_true", help=f"update {PAGE.name}")
    options = parser.parse_args()
    warm = "from dcknap.solvers.native import warm; warm()"
    subprocess.run([sys.executable, "-c", warm], check=True)
    lines = [
        "| File | Rows | pandas (s) | dcknap (s) | Ratio | pandas (MiB) | dcknap (MiB) | Status |",
        "|---|--:|--:|--:|--:|--:|--:|---|",
    ]
    print(*lines, sep="\n")
    for name in KINDS:
        for rows in options.rows:
            lines.append(compare(name, rows, options.repeats if rows <= 10**6 else 1, options.cpu))
            print(lines[-1], flush=True)
    if options.write:
        clock = "CPU" if options.cpu else "Wall-clock"
        lines += ["", f"{clock} time on {_machine()}."]
        block = "\n".join(["<!-- reading -->", *lines, "<!-- /reading -->"])
        page = PAGE.read_text(encoding="utf-8")
        page = re.sub(r"(?s)<!-- reading -->.*<!-- /reading -->", lambda _: block, page)
        PAGE.write_text(page, encoding="utf-8")


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
    versions = f"Python {platform.python_version()} and pandas {version('pandas')}"
    return f"{model[1] if model else platform.machine()}, with {versions}"


if __name__ == "__main__":
    main()
