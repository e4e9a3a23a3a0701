"""A benchmark's tables, figures and page, all from its checked runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from dcknap.render.chart import Chart, Panel, Series
from dcknap.render.page import Block, Code, Numbers, Picture, Section, Text, as_html
from dcknap.render.table import Table
from dcknap.study.benchmarks import comparison
from dcknap.study.benchmarks.comparison import SHIFT, grouped, label
from dcknap.study.benchmarks.runs import MEASURES, Row
from dcknap.study.benchmarks.worker import GRACE_SECONDS, GRACE_SHARE, MOST_CALLS, REPEAT_SECONDS

TABLES = ("summary", "sets", "pairs")
FIGURES = {"profile": "Performance profile", "gaps": "Gaps"}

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
_MOST_PROBLEMS_LISTED = 30


@dataclass
class Report:
    """`runs` are those of `checked_runs`, with the baseline's first on each instance."""

    runs: Sequence[Row]

    @property
    def time_limit(self) -> float:
        return float(self.runs[0]["time_limit"])

    @cached_property
    def rows(self) -> dict[str, list[Row]]:
        """The rows of runs.csv and of each of `TABLES`, with the params still in one dict."""
        by_set = grouped(self.runs, lambda run: (run["set"], label(run))).values()
        columns = ("instance", "solver", "seed", "params", *MEASURES)
        return {
            "runs": [{key: run[key] for key in columns} for run in self.runs],
            "summary": [self._summary(own) for own in grouped(self.runs, label).values()],
            "sets": [{"set": own[0]["set"]} | self._summary(own) for own in by_set],
            "pairs": comparison.pairs(self.runs, self.time_limit),
        }

    def _summary(self, runs: list[Row]) -> Row:
        which = {key: runs[0][key] for key in ("solver", "params")}
        return which | comparison.summary(runs, self.time_limit)

    def data(self, name: str) -> Table:
        """A table for a CSV file: unrounded, and with a column for each param.

        A param that has the name of another column, such as `gap`, becomes `gap_param`.
        """
        if not (rows := self.rows[name]):
            return Table.of("", ["solver", "wins", "ties", "losses"], [])
        params = list(dict.fromkeys(key for run in self.runs for key in run["params"]))
        columns: dict[str, list[Any]] = {}
        for key in rows[0]:
            if key != "params":
                columns[key] = [row[key] for row in rows]
                continue
            for param in params:
                heading = f"{param}_param" if param in rows[0] else param
                columns[heading] = [_plain(row["params"].get(param)) for row in rows]
        return Table.of("", list(columns), zip(*columns.values(), strict=True))

    def table(self, name: str) -> Table:
        """A table for print: each number to three significant digits, under a heading in words."""
        rows = [row | {"solver": label(row)} for row in self.rows[name]]
        keys = [key for key in rows[0] if key not in ("params", "baseline")] if rows else ["solver"]
        cells = ([significant(row[key]) for key in keys] for row in rows)
        return Table.of(self._caption(name), [_HEADINGS.get(key, key) for key in keys], cells)

    def _caption(self, name: str) -> str:
        if name == "pairs":
            return (
                f"Each solver against {label(self.runs[0])}, by instance, with the seeds averaged. "
                "A win is a smaller gap. The p-values are those of Wilcoxon's signed-rank test, "
                "adjusted by Holm's method. The ratio of the times is a geometric mean."
            )
        instances = len({run["instance"] for run in self.runs})
        return (
            f"Runs on {instances:,} instance{'s' if instances > 1 else ''} with a limit of "
            f"{self.time_limit:g} s. A gap is to the best value known, over the runs that did not "
            f"fail. The time is a geometric mean shifted by {SHIFT:g} s, in which a failure counts "
            f"as the limit. {'. '.join(sorted({run['machine'] for run in self.runs}))}."
        )

    def chart(self, name: str) -> Chart:
        return self._profile() if name == "profile" else self._gaps()

    def _profile(self) -> Chart:
        goals: dict[str, Callable[[Row], bool]] = {
            "Runs that end at the reference": lambda run: run["gap"] == 0,
            "Runs that prove their optimum": lambda run: run["status"] == "optimal",
        }
        panels = []
        for title, is_reached in goals.items():
            ratios: dict[str, list[float]] = {label(run): [] for run in self.runs}
            for rivals in grouped(self.runs, lambda run: (run["instance"], run["seed"])).values():
                times = [max(it["seconds"], 1e-9) if is_reached(it) else math.inf for it in rivals]
                for run, seconds in zip(rivals, times, strict=True):
                    ratios[label(run)].append(seconds / min(times) if is_reached(run) else math.inf)
            panels.append(_distributions(title, "Time ÷ the fastest solver's", ratios, start=1))
        caption = (
            "The share of each solver's runs that succeed within a multiple of the fastest time on "
            "the same instance and seed (Dolan and Moré 2002). Higher is better."
        )
        return Chart(caption, panels)

    def _gaps(self) -> Chart:
        gaps = {
            str(name): [math.inf if run["gap"] is None else run["gap"] for run in own]
            for name, own in grouped(self.runs, label).items()
        }
        least = min((gap for own in gaps.values() for gap in own if 0 < gap < math.inf), default=1)
        caption = (
            "The share of each solver's runs that end within a gap of the reference. A curve "
            "starts at the share that reach the reference, and failures keep it below 100%."
        )
        return Chart(caption, [_distributions("", "Gap (%)", gaps, start=least / 3)], columns=1)

    def _versions(self) -> list[str]:
        """For each solver, its libraries' versions and the start of its files' checksums."""
        lines = []
        for name, own in grouped(self.runs, lambda run: run["solver"]).items():
            facts = {fact for run in own for fact in run["facts"].items() if fact[1]}
            used = [
                f"{key.partition(':')[2]} {value[:12]}"
                for key, value in sorted(facts)
                if key.startswith(("library:", "file:", "program:"))
            ]
            lines.append(f"{name}: {', '.join(used)}")
        return lines

    def page(self, folder: Path, settings: Mapping[str, Any]) -> str:
        """The page of the benchmark in `folder`, from which it takes the figures."""
        pictures = [
            Picture(title, self.chart(figure).caption, folder / f"{figure}.png")
            for figure, title in FIGURES.items()
        ]
        sections = [Section("Summary", [Numbers("", self.table("summary")), *pictures])]
        if self.rows["pairs"]:
            sections.append(Section("Against the baseline", [Numbers("", self.table("pairs"))]))
        if len(self.rows["sets"]) > len(self.rows["summary"]):
            sections.append(Section("By set of instances", [Numbers("", self.table("sets"))]))
        if odd := comparison.failures(self.runs).most_common(_MOST_PROBLEMS_LISTED):
            caption = "The commonest failures and doubts. runs.csv has each run's message."
            table = Table.of(
                caption, ["solver", "status", "message", "runs"], ([*it, n] for it, n in odd)
            )
            sections.append(Section("Failures", [Numbers("", table)]))
        method: list[Block] = [
            Text(
                "Each run had a process and a core of its own, and was ended if it overran its "
                f"limit by {GRACE_SHARE:.0%} and {GRACE_SECONDS:g} s. Times are wall-clock, "
                "without imports and compiling. A solve was repeated until its calls had taken "
                f"{REPEAT_SECONDS:g} s or were {MOST_CALLS}, and its least time counts. Every "
                "choice was checked in whole numbers. A proof is the solver's own bound, where no "
                "checked choice beats it."
            ),
            Code("\n".join([*sorted({run["machine"] for run in self.runs}), *self._versions()])),
            Code(yaml.safe_dump(dict(settings), default_flow_style=None, sort_keys=False)),
        ]
        sections.append(Section("Method, hardware and versions", method))
        lead = [_sentence(row) for row in self.rows["summary"]]
        return as_html(f"Benchmark {folder.name}", f"{len(self.runs):,} runs", lead, sections)


def _sentence(row: Row) -> str:
    failed = f" It fails in {row['failures']:,}." if row["failures"] else ""
    return (
        f"{label(row)} ends at the reference in {row['at_reference']:,} of {row['runs']:,} runs, "
        f"and proves the optimum in {row['proven']:,}.{failed}"
    )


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


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value


def significant(value: Any) -> Any:
    """A float as text with three significant digits and no exponent. Other values are kept."""
    if not isinstance(value, float) or math.isinf(value):
        return value
    if 0 < abs(value) < 1e-6:
        return "< 0.000001"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")
