"""The checksums of the default study's tables, by which a user's can be compared with ours.

In a checkout, this writes them from a finished default study. `make checksums` runs it.

    python -m dcknap.verify.default RESULTS
"""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.disk.damage import read_json
from dcknap.study.paper import catalogue
from dcknap.study.plan import Plan
from dcknap.study.records import checksum
from dcknap.verify.diff import changes
from dcknap.verify.run import Run, is_timing, opened
from dcknap.workflow import settings

SHIPPED = Path(__file__).with_name("default.json")
#: The settings that the numbers of Tables 1 to 17 depend on.
_SETTINGS = (
    *("seed", "trials", "distributions", "standard", "sweeps", "example"),
    *("rounding", "readings", "heights", "paper"),
)


def describe(run: Run) -> dict[str, Any]:
    """The checksums of a run's tables but the timings, and what they depend on."""
    names = (name for name in run.files("tables/*.csv") if not is_timing(name))
    return {
        "settings": {key: run.settings[key] for key in _SETTINGS if key in run.settings},
        "versions": {key: value for key, value in run.versions.items() if key != "code"},
        "tables": {name: checksum(run.folder / name) for name in names},
    }


def against_ours(run: Run) -> str:
    """Whether a run gave the tables whose checksums are shipped; empty if it has none of them."""
    ours, theirs = read_json(SHIPPED), describe(run)
    if not (common := [name for name in theirs["tables"] if name in ours["tables"]]):
        return ""
    if other := next(changes(theirs["settings"], ours["settings"]), None):
        return f"This is not the default study ({other}), so its tables are its own."
    unlike = [name for name in common if theirs["tables"][name] != ours["tables"][name]]
    if not unlike:
        return f"Its tables are the default study's, byte for byte ({len(common)}, timings aside)."
    causes = "a changed file, an edited sheet or other versions"
    if not theirs["settings"]:
        causes = f"other settings, {causes}"
    if versions := ", ".join(changes(theirs["versions"], ours["versions"])):
        causes += f" ({versions})"
    return (
        f"Unlike the default study's tables ({len(unlike)} of {len(common)}): "
        f"{', '.join(Path(name).stem for name in unlike)}. The cause may be {causes}."
    )


def ship(run: Run, defaults: Mapping[str, Any]) -> int:
    """Write the checksums of a whole and untouched default study, and give their number."""
    made, listed = describe(run), run.manifest["files"]
    expected = (
        f"tables/{name}.csv" for name in catalogue.tables(Plan(settings.resolved(defaults)))
    )
    faults = [*changes(made["settings"], defaults)]
    for name in (name for name in expected if not is_timing(name)):
        entry = listed.get(name, {})
        if not entry.get("current"):
            faults.append(f"its latest run did not ask for {name}")
        elif entry["edited"] or entry["sha256"] != made["tables"].get(name):
            faults.append(f"{name} was changed, or rests on an edited sheet")
    if faults:
        raise ValueError(f"{run.name} is not the default study: {faults[0]}")
    write_text(SHIPPED, json.dumps(made, indent=1) + "\n")
    return len(made["tables"])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        with opened(sys.argv[1]) as results:
            count = ship(results, settings.defaults(SHIPPED.parents[3] / "config"))
    except ValueError as error:
        sys.exit(str(error))
    print(f"Wrote the checksums of {count} tables to {SHIPPED}")
