"""Write the page of the studies beyond the paper."""

from pathlib import Path
from typing import Any

import yaml

from dcknap.disk.atomic import write_text
from dcknap.extensions.sections import SECTIONS
from dcknap.extensions.sections.common import read_rows
from dcknap.render.page import Block, Code, Findings, Fold, Numbers, Picture, Section, Text, as_html

_READING = (
    "A loss is in percent of the optimum. Each ±, band, bar and [bracket], "
    "and the columns 'low' and 'high' are 95% intervals. Methods are compared on the same "
    "problems. Each verdict is computed from this run's measurements, which lie beside this page "
    "under data/."
)


def run(data: list[Path], figures: list[Path], page: Path, **settings: Any) -> None:
    pictures = {path.stem: path for path in figures}
    lead, sections = [], []
    for study, section in SECTIONS.items():
        rows = read_rows(path for path in data if path.parent.name == study)
        findings = section.findings(rows)
        lead.append(f"{section.TITLE}. {section.headline(rows)}")
        blocks: list[Block] = [
            Text(section.METHOD),
            Picture(section.TITLE, section.chart(rows).caption, pictures[study]),
            Findings("", findings),
            Fold("Table", [Numbers("", section.table(rows))]),
        ]
        sections.append(Section(section.TITLE, blocks))
    listed = yaml.safe_dump(settings, default_flow_style=None)
    sections.append(Section("Reading and settings", [Text(_READING), Code(listed)], folded=True))
    subtitle = "Studies of the lines of work that Morales and Martínez leave open"
    write_text(page, as_html("Beyond the paper", subtitle, lead, sections))
