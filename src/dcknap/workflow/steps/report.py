"""Render the replication report as one page."""

from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart
from dcknap.render.page import Picture
from dcknap.render.table import Table
from dcknap.study.paper.contents import recipes
from dcknap.study.paper.report import heading, report_page
from dcknap.study.plan import Plan
from dcknap.workflow.steps.provenance import provenance


def run(
    tables: list[Path],
    charts: list[Path],
    figures: list[Path],
    page: Path,
    versions: dict[str, str],
    **settings: Any,
) -> None:
    titles = {name: heading(name, it.title) for name, it in recipes(Plan(settings)).items()}
    by_name = {path.name.removesuffix(".table.json"): path for path in tables}
    numbers = {name: (titles[name], Table.read(path)) for name, path in by_name.items()}
    pictures = {
        png.stem: Picture(titles[png.stem], Chart.read(chart).caption, png)
        for chart, png in zip(charts, figures, strict=True)
    }
    write_text(page, report_page(numbers, pictures, provenance(settings, versions)))
