"""Compute the numbers of one table or figure of the catalogue."""

from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.paper.contents import recipes
from dcknap.study.stored import Results


def run(
    sums: list[Path],
    trees: list[Path],
    nodes: list[Path],
    sheets: list[Path],
    times: list[Path],
    published: list[Path],
    tables: list[Path],
    derived: list[Path],
    summary: Path,
    name: str,
    **settings: Any,
) -> None:
    study = Results([*sums, *trees, *nodes, *sheets, *times, *published, *tables, *derived]).study(
        settings
    )
    write_text(summary, recipes(study.plan)[name].build(study).to_json())
