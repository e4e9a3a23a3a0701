"""The whole of `all` beside two baselines: two CBC calls for each node, and an earlier version.

    python benchmarks/study.py [--earlier CHECKOUT] [--solvers cbc native] [--keep FOLDER]

The calls are timed on nodes drawn at random from those that the run solved, with a process on each
core, and scaled up to all of them. The run also checks that the solvers agree at every node, and
that the earlier version gives the same tables. That checkout needs its own `.venv`.
"""

import argparse
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from study_runs import CORES, costs, print_table, python_of, run_all

from dcknap.model.batch import Batch
from dcknap.solvers import native, textbook
from dcknap.solvers.milp.backends import call_backend
from dcknap.study.storage import read_trees


def draw_nodes(results: Path, count: int) -> tuple[list[Batch], int]:
    """About `count` of the solved nodes, each as likely as any other, and how many there are."""
    solved = sorted(results.glob("nodes/**/*.parquet"))
    forests = [
        next(read_trees(results / "trees" / p.relative_to(results / "nodes"))) for p in solved
    ]
    total = sum(trees.demands.size for trees in forests)
    generator, drawn = np.random.default_rng(0), []
    for trees in forests:
        nodes = trees.nodes(np.arange(len(trees.forest.shape)))
        which = np.flatnonzero(generator.random(len(nodes)) < count / total)
        drawn += list(nodes.select(which).one_by_one())
    return drawn, total


def call_twice(node: Batch) -> None:
    for integer in (True, False):
        call_backend("cbc", node, integer=integer)


def seconds_a_node(nodes: list[Batch]) -> float:
    with ProcessPoolExecutor(CORES, mp_context=get_context("spawn")) as pool:
        list(pool.map(call_twice, nodes[: 20 * CORES]))  # start-up is not the baseline's
        started = time.perf_counter()
        list(pool.map(call_twice, nodes, chunksize=10))
        return (time.perf_counter() - started) / len(nodes)


def differing_nodes(first: Path, second: Path) -> int:
    pairs = ((p, second / p.relative_to(first)) for p in first.glob("results/nodes/**/*.parquet"))
    cells = (pd.read_parquet(a) != pd.read_parquet(b) for a, b in pairs)
    return sum(int(differ.drop(columns="settled").any(axis=1).sum()) for differ in cells)


def differing_tables(earlier: Path, ours: Path) -> str:
    """How many of the earlier run's CSV tables, timings aside, are not ours byte for byte."""
    timings = ("table_18", "table_19", "table_20")
    found = [*earlier.glob("results/tables/*.csv"), earlier / "results/efficiencies.csv"]
    pairs = [(it, ours / it.relative_to(earlier)) for it in found if it.stem[:8] not in timings]
    count = sum(not b.exists() or a.read_bytes() != b.read_bytes() for a, b in pairs)
    return f"{count} of {len(pairs)}"


def against_calls(folders: dict[str, Path], walls: dict[str, float], count: int) -> None:
    first = next(iter(folders.values()))
    sample, total = draw_nodes(first / "results", count)
    baseline = total * seconds_a_node(sample)
    print(f"{total:,} nodes on {CORES} cores; the calls are timed on {len(sample):,}.\n")
    rows = [["two CBC calls a node", f"{baseline:,.0f} s", "1", "", ""]]
    for name, folder in folders.items():
        speed = [f"{walls[name]:.0f} s", f"{baseline / walls[name]:.0f}"]
        memory, differing = costs(folder).mib, differing_nodes(first, folder)
        rows.append([f"`all`, solver={name}", *speed, f"{memory} MiB", str(differing)])
    print_table(["Run", "Wall-clock", "Times faster", "Largest job", "Nodes that differ"], rows)


def against_earlier(checkout: Path, folders: dict[str, Path], walls: dict[str, float]) -> None:
    warm = "from dcknap.solvers import native; native.warm()"
    subprocess.run([python_of(checkout), "-c", warm], check=True)
    rows = []
    for name, folder in folders.items():
        theirs = folder.with_name(f"{name}_earlier")
        wall = run_all(theirs, 8, "--config", f"solver={name}", checkout=checkout)
        speed = [f"{wall:.0f} s", f"{walls[name]:.0f} s", f"{walls[name] / wall:.2f}"]
        rows.append([name, *speed, differing_tables(theirs, folder)])
    print()
    print_table(["Solver", checkout.name, "Now", "Ratio", "Tables that differ"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="a checkout of the version to compare with")
    parser.add_argument("--solvers", nargs="+", default=["cbc", "native"])
    parser.add_argument("--sample", type=int, default=1000, help="nodes on which calls are timed")
    parser.add_argument("--keep", type=Path, help="a new folder, to keep SOLVER/results in")
    options = parser.parse_args()
    if options.keep and any(options.keep.glob("*")):
        parser.error(f"{options.keep} is not empty, and each run must start from nothing")
    if options.earlier and not Path(python_of(options.earlier)).exists():
        parser.error(f"{options.earlier} has no .venv. `make .venv/.study` there makes it")
    native.warm()
    textbook.KERNELS.entry()
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: (options.keep or Path(scratch)) / name for name in options.solvers}
        walls = {name: run_all(at, 8, "--config", f"solver={name}") for name, at in folders.items()}
        against_calls(folders, walls, options.sample)
        if options.earlier:
            against_earlier(options.earlier, folders, walls)


if __name__ == "__main__":
    main()
