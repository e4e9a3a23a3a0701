"""The three steps of a benchmark: gather its instances, run its solvers, and report."""

import json
import math
from functools import partial
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.render.charts import write_figure
from dcknap.render.columns import TableStyle
from dcknap.render.style import FigureStyle
from dcknap.render.tables import as_csv, write_table
from dcknap.study.benchmarks.archive import Archive, write_archive
from dcknap.study.benchmarks.instances import instances_of, read_best_known
from dcknap.study.benchmarks.report import FIGURES, TABLES, Report
from dcknap.study.benchmarks.runner import Runner, cores_at_hand
from dcknap.study.benchmarks.runs import checked_runs, read_records
from dcknap.study.benchmarks.solvers import solvers_of
from dcknap.study.watching import note


def gather(best_known: list[Path], archive: Path, sources: list[Any], **_: Any) -> None:
    """The rule's other params only make the job follow the code of the generators."""
    best_known_of = partial(read_best_known, best_known[0]) if best_known else None
    write_archive(archive, instances_of(sources), best_known_of)


def run(
    archive: Path,
    records: Path,
    part: str,
    solvers: dict[str, Any],
    seeds: list[int],
    time_limit: float,
    memory_limit: int,
    code_digests: dict[str, Any],
    threads: int,
    transcript: str,
    within_cores: bool = False,
) -> None:
    """Run every solver on a `part` of the instances. "2of5" is every fifth from the second.

    `within_cores` leaves out the solvers that need more cores than there are.
    """
    number, count = map(int, part.split("of"))
    instances = Archive(archive)
    names = list(instances.instances)[number - 1 :: count]
    cores = len(cores_at_hand()) if within_cores else math.inf
    entrants = [solver for solver in solvers_of(solvers) if solver.cores <= cores]
    with Path(transcript).open("a", encoding="utf-8", buffering=1) as log:
        runner = Runner(instances, time_limit, memory_limit, code_digests, log)
        done = runner.records(entrants, names, seeds, threads)
    for record in done:
        note(record["facts"])
    write_text(records, "".join(json.dumps(record) + "\n" for record in done))


def report(
    archive: Path, parts: list[Path], page: Path, benchmark: dict[str, Any], style: dict[str, Any]
) -> None:
    """Write the page, and beside it the choices, the runs, the tables and the figures."""
    folder, records = page.parent, read_records(parts)
    write_text(folder / "choices.jsonl", "".join(path.read_text("utf-8") for path in parts))
    made = Report(checked_runs(records, Archive(archive)))
    for name in ("runs", *TABLES):
        write_text(folder / f"{name}.csv", as_csv(made.data(name)))
    for name in TABLES:
        table_style = TableStyle(f"{folder.name}_{name}", booktabs=style["booktabs"])
        write_table(made.table(name), table_style, folder / f"{name}.md", folder / f"{name}.tex")
    figure_style = FigureStyle(style["font_size"], style["dpi"], style["width"])
    for name in FIGURES:
        write_figure(made.chart(name), figure_style, folder / f"{name}.png", folder / f"{name}.pdf")
    write_text(page, made.page(folder, benchmark))
    if failed := sum(row["failures"] for row in made.rows["summary"]):
        print(f"{folder.name}: {failed:,} of {len(records):,} runs failed; the page says why.")
