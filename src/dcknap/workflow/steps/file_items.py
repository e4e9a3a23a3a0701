"""Write one file of a family as sheets, in whole numbers."""

import json
import sys
from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.model.pricing import demands_at
from dcknap.study.files import read_realization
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
) -> None:
    """`reading` holds the family's other keys, and `occupancy` is for a file without a demand."""
    items = read_realization(Path(file), reading)
    refuse_if_changed(file, checksum)
    demands = demands_at(occupancy, items.capacities) if items.demands is None else items.demands
    write_chunk(sheet, price_sheet, items.prices, items.capacities, demands)
    write_text(origin, json.dumps(items.source, indent=1))
    sys.stderr.write("".join(f"{file}: {note}\n" for note in items.source["notes"]))
