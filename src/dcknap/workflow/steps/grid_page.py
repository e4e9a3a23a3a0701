"""Write the page of one study, or of the target `own`."""

import re
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.render.chart import Chart
from dcknap.render.page import Picture
from dcknap.study.grids.designs import design_of
from dcknap.study.grids.pages import own_page, study_page
from dcknap.study.items import Origin
from dcknap.study.provenance import provenance
from dcknap.study.stored import Results
from dcknap.workflow.methods import Methods


def run(
    sums: list[Path],
    origins: list[Path],
    charts: list[Path],
    figures: list[Path],
    page: Path,
    folder: str,
    methods: Methods,
    versions: dict[str, str],
    **settings: Any,
) -> None:
    design, samples = design_of(folder, settings), Results(sums).sample
    pictures = {
        png.stem: Picture(png.stem.replace("_", " ").capitalize(), Chart.read(chart).caption, png)
        for chart, png in zip(charts, figures, strict=True)
    }
    files = [(path.parts[-3], Origin.read(path)) for path in origins]
    if folder == "own":
        write_text(page, own_page(design, samples, pictures, files[0][1]))
        return
    used = {key: value for key, value in settings.items() if value}
    used["seed"] = settings["seed"]
    for kind, name, reference, _ in methods:
        used.setdefault("methods", {}).setdefault(kind, {})[name] = reference
    write_text(
        page,
        study_page(page.parent.name, design, samples, pictures, files, provenance(used, versions)),
    )
    for path in page.parent.iterdir():  # the figures of a larger grid would pass for current ones
        is_figure = re.fullmatch(r"(means|contrasts)(_\d+)?\.(png|pdf)", path.name)
        if is_figure and path.stem not in pictures:
            path.unlink()
