"""How `all` grows with the realizations and the items, as ratios to the paper's size.

    python benchmarks/scale.py

It runs every rule, with the native solver, on one distribution and short sweeps. Planning is a dry
run of the paper's full sweeps at each size. Work is realizations × items × heights.
"""

import json
import math
import tempfile
from pathlib import Path

from study_runs import CORES, costs, print_table, run_all

from dcknap.solvers import native

SIZES = [(50, 512), (500, 512), (5000, 512), (50, 5120), (50, 5003)]
NARROW = {
    "distributions": ["uniform"],
    "sweeps": {
        "occupancy": [0.7, 0.9],
        "rate": [44, 54],
        "sort": ["specific_weight", "random"],
        "head_fraction": [0.35, 0.5],
    },
    "timing": {"size": 64, "sizes": [64], "variations": []},
}


def measure(folder: Path, trials: int, size: int) -> list[float]:
    """Work, wall-clock, the seconds in solving jobs, memory, disk space, and planning."""
    settings = {"solver": "native", "trials": trials, "standard": {"size": size}}
    config = folder / "config.json"
    config.write_text(json.dumps(settings))
    planning = run_all(folder, CORES, "--dry-run", "--quiet=all", "--configfile", str(config))
    config.write_text(json.dumps(settings | NARROW))
    wall = run_all(folder, CORES, "--configfile", str(config))
    solving = costs(folder, "items", "trees", "nodes", "sums").seconds
    disk = sum(path.stat().st_size for path in folder.glob("results/**/*")) / 2**20
    work = trials * size * (math.log2(size / 4) + 1)
    return [work, wall, solving, costs(folder).mib, disk, planning]


def main() -> None:
    native.warm()
    measured = []
    for trials, size in SIZES:
        with tempfile.TemporaryDirectory() as scratch:
            measured.append(measure(Path(scratch), trials, size))
    base = measured[0]
    rows = [
        [
            f"{trials:,} × {size:,}",
            f"×{work / base[0]:.0f}",
            f"{wall:.0f} s (×{wall / base[1]:.1f})",
            f"{solving:.1f} s (×{solving / base[2]:.1f})",
            f"{memory} MiB",
            f"{disk:,.0f} MiB",
            f"{planning:.1f} s",
        ]
        for (trials, size), (work, wall, solving, memory, disk, planning) in zip(
            SIZES, measured, strict=True
        )
    ]
    columns = ["Work", "Wall-clock", "In solving jobs", "Largest job", "Disk", "Planning"]
    print_table(["Realizations × items", *columns], rows)


if __name__ == "__main__":
    main()
