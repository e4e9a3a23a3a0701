"""The steps that show the studies: one study's table and figure, and the page of them all."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from dcknap.disk.atomic import write_text
from dcknap.disk.damage import damaged
from dcknap.extensions import guided, mixed, overlap, parallel, pays, several, theory
from dcknap.extensions.sections import Section
from dcknap.render import page as html
from dcknap.study.folder import read_csv
from dcknap.study.paper.verdicts import all_positive
from dcknap.study.statistics import Estimate

_SECTIONS = {
    module.__name__.rpartition(".")[2]: module.section
    for module in (guided, overlap, mixed, parallel, theory, several, pays)
}
_READING = (
    "A loss is in percent of the optimum. Each ±, band, bar and [bracket], and the columns 'low' "
    "and 'high' are 95% intervals. Methods are compared on the same problems. Each verdict is "
    "computed from this run's measurements, which lie beside this page under data/."
)


def section_of(study: str, data: Iterable[Path]) -> Section:
    """The section of `study`, from those files among `data` that lie in its folder."""
    parts = {path: read_csv(path) for path in data if path.parent.name == study}
    for path, rows in parts.items():
        if rows.empty:
            raise damaged(path)
    return _SECTIONS[study](pd.concat(parts.values(), ignore_index=True))


def write_summary(data: list[Path], table: Path, chart: Path, study: str) -> None:
    section = section_of(study, data)
    write_text(table, section.table.to_json())
    write_text(chart, section.chart.to_json())


def finding(statement: str, cases: Mapping[str, Any]) -> html.Finding:
    """A statement is judged like the paper's claims: it holds if every case has a clear gain."""
    gains = {name: Estimate.of(points) for name, points in cases.items()}
    listed = "; ".join(f"{name} {gain.text(3, len(gains))}" for name, gain in gains.items())
    return html.Finding(statement, all_positive(list(gains.values())), f"Points saved: {listed}.")


def write_page(data: list[Path], figures: list[Path], page: Path, **settings: Any) -> None:
    lead, sections = [], []
    for png in figures:
        study = section_of(png.stem, data)
        lead.append(f"{study.title}. {study.answer}")
        blocks: list[html.Block] = [
            html.Text(study.method),
            html.Picture(study.title, study.chart.caption, png),
            html.Findings("", [finding(*gain) for gain in study.gains.items()]),
            html.Fold("Table", [html.Numbers("", study.table)]),
        ]
        sections.append(html.Section(study.title, blocks))
    listed = html.Code(yaml.safe_dump(settings, default_flow_style=None))
    sections.append(html.Section("Reading and settings", [html.Text(_READING), listed], True))
    subtitle = "Studies of the lines of work that Morales and Martínez leave open"
    write_text(page, html.as_html("Beyond the paper", subtitle, lead, sections))
