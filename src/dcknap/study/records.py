"""What each result was made from. The record of `results/X` is `results/records/X.json`.

Paths count from the results folder, so the records stay true when that is copied or moved.

    sha256                    the result's checksum
    step, params, libraries   its job's function, its settings, and the versions it was planned for
    inputs                    the checksum of each input
    facts                     what a user's code read: see `study.outside.facts`
    versions, edited          the versions and the edited files behind it, through all the stages
    accepted                  after `--touch`: what it is taken to be made from instead
"""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def checksum(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def name_in(results: Path, path: Path) -> str:
    """What records call `path`. A file outside the results folder goes by its name alone."""
    inner = path.parts[len(results.parts) :]
    is_inside = path.parts == results.parts + inner and path.anchor == results.anchor
    return "/".join(inner) if is_inside else path.name


def record_path(results: Path, path: Path) -> Path:
    return results / f"records/{name_in(results, path)}.json"


def read_record(results: Path, path: Path) -> Record:
    """The record of the result at `path`; empty if it has none that can be read."""
    try:
        return json.loads(record_path(results, path).read_bytes())
    except (OSError, ValueError):
        return {}


def write_record(results: Path, path: Path, record: Record) -> None:
    place = record_path(results, path)
    place.parent.mkdir(parents=True, exist_ok=True)
    draft = place.with_suffix(".part")  # half a record would make a sheet count as edited
    draft.write_text(json.dumps(record), encoding="utf-8")
    draft.replace(place)


def is_sheet(path: Path) -> bool:
    return path.match("items/*/*/*.xlsx")


def is_edited(results: Path, sheet: Path) -> bool:
    """Whether `sheet` exists and is not what a job wrote. One without a record is the user's."""
    return sheet.is_file() and read_record(results, sheet).get("sha256") != checksum(sheet)


def all_versions(records: Iterable[Record]) -> dict[str, str]:
    """The versions behind any of `records`. Several of one library are joined by "and"."""
    found: dict[str, set[str]] = {}
    for record in records:
        for name, versions in record.get("versions", {}).items():
            found.setdefault(name, set()).update(versions.split(" and "))
    return {name: " and ".join(sorted(found[name])) for name in sorted(found, key=str.lower)}
