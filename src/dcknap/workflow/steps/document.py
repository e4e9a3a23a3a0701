"""Write the LaTeX document that sets every table and figure."""

import re
from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart
from dcknap.render.latex import Exhibit, as_document
from dcknap.study.paper.contents import in_the_papers_order


def run(
    charts: list[Path], document: Path, tables: list[str], report_tables: list[str], booktabs: bool
) -> None:
    exhibits = {name: Exhibit(f"tables/{name}.tex") for name in tables}
    for path in charts:
        name = path.name.removesuffix(".chart.json")
        exhibits[name] = Exhibit(f"figures/{name}.pdf", Chart.read(path).caption)
    ordered = in_the_papers_order(exhibits)
    printed = [name for name in ordered if re.fullmatch(r"(table|figure)_\d+", name)]
    parts = {
        "The paper's tables and figures": [exhibits[name] for name in printed],
        "Further tables and figures": [exhibits[name] for name in ordered if name not in printed],
        "The replication report": [Exhibit(f"report/{name}.tex") for name in report_tables],
    }
    write_text(document, as_document(parts, booktabs=booktabs))
