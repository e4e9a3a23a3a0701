"""Write one chunk of a family's random items as sheets."""

import sys
from pathlib import Path

from dcknap.study.chunks import realizations_in
from dcknap.study.items import Family, draw_family
from dcknap.workflow.steps.sheets import write_chunk


def run(
    sheet: Path,
    price_sheet: list[Path],
    family: str,
    definition: Family,
    size: int,
    chunk: str,
    seed: int,
    occupancy: float,
    has_limits: bool,
) -> None:
    """`price_sheet` is empty where a rate gives the prices."""
    items = draw_family(family, size, realizations_in(chunk), seed, definition)
    for what, values in (("capacities", items.capacities), ("prices", items.prices)):
        if what in definition and values is not None and values.max() == 1:
            note = f"all its {what} are 1, as draws are rounded to whole numbers of at least 1"
            print(f"Note on the family {family!r}: {note}.", file=sys.stderr)
    if (items.limits is not None) != has_limits:
        raise ValueError(
            f"the generator of the family {family!r} must return a third value, the demand or the "
            "capacity, for all sizes and realizations or for none"
        )
    write_chunk(sheet, price_sheet, items if has_limits else items.at(occupancy))
