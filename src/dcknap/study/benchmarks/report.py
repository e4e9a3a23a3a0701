"""A benchmark's tables for print, its figures and its page, all from its checked runs."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.charts import write_figure
from dcknap.render.columns import TableStyle
from dcknap.render.page import Block, Code, Numbers, Picture, Section, Text, as_html
from dcknap.render.style import FigureStyle
from dcknap.render.table import Table
from dcknap.render.tables import as_csv, write_table
from dcknap.study.benchmarks import comparison
from dcknap.study.benchmarks.comparison import SHIFT, Row, grouped, label
from dcknap.study.benchmarks.worker import GRACE_SECONDS, GRACE_SHARE, MOST_CALLS, REPEAT_SECONDS

_HEADINGS = {
    "at_reference": "at the reference",
    "mean_gap": "mean gap (%)",
    "worst_gap": "worst gap (%)",
    "seconds": "time (s)",
    "p_value": "raw p",
    "p_adjusted": "adjusted p",
    "time_ratio": "time ÷ baseline's",
    "time_p_adjusted": "its adjusted p",
}
_MOST_FAILURES_LISTED = 30
_METHOD = (
    "Each run had a process and a core of its own, and was ended if it overran its limit by "
    f"{GRACE_SHARE:.0%} and {GRACE_SECONDS:g} s. Times are wall-clock, without imports and "
    f"compiling. A solve was repeated until its calls had taken {REPEAT_SECONDS:g} s or were "
    f"{MOST_CALLS}, and its least time counts. Every choice was checked in whole numbers. A proof "
    "is the solver's own bound, where no checked choice beats it."
)


def write_report(
    archive: Path, parts: list[Path], page: Path, benchmark: dict[str, Any], style: dict[str, Any]
) -> None:
    """Write the `page`, and beside it the choices, the runs, the tables and the figures."""
    folder, runs = page.parent, comparison.read_runs(archive, parts)
    write_text(folder / "choices.jsonl", "".join(path.read_text("utf-8") for path in parts))
    for name, table in comparison.csv_tables(runs).items():
        write_text(folder / f"{name}.csv", as_csv(table))

    rows, tables = comparison.tables_of(runs), {}
    for name, caption in _captions(runs).items():
        tables[name] = _for_print(caption, rows[name])
        table_style = TableStyle(f"{folder.name}_{name}", booktabs=style["booktabs"])
        write_table(tables[name], table_style, folder / f"{name}.md", folder / f"{name}.tex")

    overview: list[Block] = [Numbers("", tables["summary"])]
    figure_style = FigureStyle(style["font_size"], style["dpi"], style["width"])
    figures = {"profile": ("Performance profile", profile(runs)), "gaps": ("Gaps", _gaps(runs))}
    for name, (title, chart) in figures.items():
        write_figure(chart, figure_style, folder / f"{name}.png", folder / f"{name}.pdf")
        overview.append(Picture(title, chart.caption, folder / f"{name}.png"))

    sections = [Section("Summary", overview)]
    if rows["pairs"]:
        sections.append(Section("Against the baseline", [Numbers("", tables["pairs"])]))
    if len(rows["sets"]) > len(rows["summary"]):
        sections.append(Section("By set of instances", [Numbers("", tables["sets"])]))
    if (failures := _failures(runs)).rows:
        sections.append(Section("Failures", [Numbers("", failures)]))
    settings = yaml.safe_dump(benchmark, default_flow_style=None, sort_keys=False)
    method: list[Block] = [Text(_METHOD), Code(_versions(runs)), Code(settings)]
    sections.append(Section("Method, hardware and versions", method))
    lead = [_sentence(row) for row in rows["summary"]]
    write_text(page, as_html(f"Benchmark {folder.name}", f"{len(runs):,} runs", lead, sections))
    if failed := sum(row["failures"] for row in rows["summary"]):
        print(f"{folder.name}: {failed:,} of {len(runs):,} runs failed; the page says why.")


def _captions(runs: Sequence[Row]) -> dict[str, str]:
    count = len({run["instance"] for run in runs})
    of_summaries = (
        f"Runs on {count:,} instance{'s' if count > 1 else ''} with a limit of "
        f"{runs[0]['time_limit']:g} s. A gap is to the best value known, over the runs that did "
        f"not fail. The time is a geometric mean shifted by {SHIFT:g} s, in which a failure counts "
        f"as the limit. {'. '.join(sorted({run['machine'] for run in runs}))}."
    )
    of_pairs = (
        f"Each solver against {label(runs[0])}, by instance, with the seeds averaged. "
        "A win is a smaller gap. The p-values are those of Wilcoxon's signed-rank test, "
        "adjusted by Holm's method. The ratio of the times is a geometric mean."
    )
    return {"summary": of_summaries, "sets": of_summaries, "pairs": of_pairs}


def _for_print(caption: str, rows: Sequence[Row]) -> Table:
    """Each number to three significant digits, under a heading in words."""
    rows = [row | {"solver": label(row)} for row in rows]
    keys = [key for key in rows[0] if key not in ("params", "baseline")] if rows else ["solver"]
    cells = ([significant(row[key]) for key in keys] for row in rows)
    return Table.of(caption, [_HEADINGS.get(key, key) for key in keys], cells)


def significant(value: Any) -> Any:
    """A float as text with three significant digits and no exponent. Other values are kept."""
    if not isinstance(value, float) or math.isinf(value):
        return value
    if 0 < abs(value) < 1e-6:
        return "< 0.000001"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def _failures(runs: Sequence[Row]) -> Table:
    odd = (run for run in runs if run["message"] or run["gap"] is None)
    counts = Counter((label(run), run["status"], run["message"] or "no answer") for run in odd)
    rows = ([*kind, count] for kind, count in counts.most_common(_MOST_FAILURES_LISTED))
    caption = "The commonest failures and doubts. runs.csv has each run's message."
    return Table.of(caption, ["solver", "status", "message", "runs"], rows)


def _versions(runs: Sequence[Row]) -> str:
    """The machines, and each solver's libraries and the start of its files' checksums."""
    lines = sorted({run["machine"] for run in runs})
    for name, own in grouped(runs, lambda run: run["solver"]).items():
        facts = {fact for run in own for fact in run["facts"].items() if fact[1]}
        used = [
            f"{key.partition(':')[2]} {value[:12]}"
            for key, value in sorted(facts)
            if key.startswith(("library:", "file:", "program:"))
        ]
        lines.append(f"{name}: {', '.join(used)}")
    return "\n".join(lines)


def _sentence(row: Row) -> str:
    failed = f" It fails in {row['failures']:,}." if row["failures"] else ""
    return (
        f"{label(row)} ends at the reference in {row['at_reference']:,} of {row['runs']:,} runs, "
        f"and proves the optimum in {row['proven']:,}.{failed}"
    )


def profile(runs: Sequence[Row]) -> Chart:
    """The performance profiles for reaching the reference, and for proofs."""
    goals: dict[str, Callable[[Row], bool]] = {
        "Runs that end at the reference": lambda run: run["gap"] == 0,
        "Runs that prove their optimum": lambda run: run["status"] == "optimal",
    }
    panels = []
    for title, is_reached in goals.items():
        ratios: dict[str, list[float]] = {label(run): [] for run in runs}
        for rivals in grouped(runs, lambda run: (run["instance"], run["seed"])).values():
            times = [max(it["seconds"], 1e-9) if is_reached(it) else math.inf for it in rivals]
            for run, seconds in zip(rivals, times, strict=True):
                ratios[label(run)].append(seconds / min(times) if is_reached(run) else math.inf)
        panels.append(_distributions(title, "Time ÷ the fastest solver's", ratios, start=1))
    caption = (
        "The share of each solver's runs that succeed within a multiple of the fastest time on "
        "the same instance and seed (Dolan and Moré 2002). Higher is better."
    )
    return Chart(caption, panels)


def _gaps(runs: Sequence[Row]) -> Chart:
    gaps = {
        name: [math.inf if run["gap"] is None else run["gap"] for run in own]
        for name, own in grouped(runs, label).items()
    }
    least = min((gap for own in gaps.values() for gap in own if 0 < gap < math.inf), default=1)
    caption = (
        "The share of each solver's runs that end within a gap of the reference. A curve "
        "starts at the share that reach the reference, and failures keep it below 100%."
    )
    return Chart(caption, [_distributions("", "Gap (%)", gaps, start=least / 3)], columns=1)


def _distributions(title: str, xlabel: str, values: dict[str, list[float]], start: float) -> Panel:
    """For each solver, a staircase of the share of its values that are at most x."""
    end = 2 * max([start, *(x for own in values.values() for x in own if x < math.inf)])
    series = []
    for name, own in values.items():
        ordered = np.sort(own)
        edges = np.unique([start, *ordered[(ordered > start) & (ordered < end)], end])
        shares = 100 * np.searchsorted(ordered, edges[:-1], side="right") / len(own)
        series.append(Series.of(name, np.repeat(shares, 2), np.repeat(edges, 2)[1:-1]))
    return Panel(title, "Share of runs (%)", series, xlabel, xscale="log")
