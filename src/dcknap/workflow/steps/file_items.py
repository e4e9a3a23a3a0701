"""Write one instance of a family of files as sheets, in whole numbers."""

import sys
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.files import read_instance
from dcknap.study.items import Family
from dcknap.workflow.steps.sheets import refuse_if_changed, write_chunk


def run(
    sheet: Path,
    price_sheet: list[Path],
    origin: Path,
    file: str,
    reading: Family,
    occupancy: float,
    checksum: str,
    instance: dict[str, Any],
) -> None:
    """`reading` holds the family's other keys, and `instance` its name and number in the file.

    `occupancy` is for a table without a demand.
    """
    items, read = read_instance({**reading, **instance})
    refuse_if_changed(file, checksum)
    write_chunk(sheet, price_sheet, items.at(occupancy) if items.limits is None else items)
    write_text(origin, read.to_json())
    sys.stderr.write("".join(f"{read.name}: {note}\n" for note in read.notes))
