"""Write the file of the target `own` as sheets, in whole numbers."""

import sys
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.files import read_items
from dcknap.workflow.steps.sheets import refuse_if_changed, write_chunk


def run(item_sheet: Path, price_sheet: Path, origin: Path, **settings: Any) -> None:
    given = {key: value for key, value in settings.items() if value is not None}
    path = Path(given["items_file"])
    items, read = read_items(path, given, given["standard_rate"])
    refuse_if_changed(str(path), given.get("checksum"))
    if items.maximizes:
        raise ValueError(f"{path} is a benchmark instance; use dcknap compare or a `files` family")
    if items.capacities.ndim > 2:
        raise ValueError(
            f"{path} has several demands; choose one with capacity_column=..., or use dcknap "
            "compare or a `files` family"
        )
    if items.prices is None:
        raise ValueError(f"{path} has no price column; give price_column=... or rate=...")
    if items.limits is None:
        raise ValueError(f"{path} has no demand; give one, as in --config demand=500")
    write_chunk(item_sheet, [price_sheet], items)
    write_text(origin, read.to_json())
    lines = [read.description, *read.notes]
    sys.stderr.write("".join(f"{read.name}: {line}\n" for line in lines))
