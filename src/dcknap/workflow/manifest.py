"""`manifest.json`: the last run's settings, and each result's checksum and how it was made."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.provenance import commit
from dcknap.study.records import all_versions, checksum, is_sheet, name_in, read_record
from dcknap.workflow.fingerprint import package_digest


def write_manifest(
    results: Path, settings: Mapping[str, Any], current: Collection[Path]
) -> list[str]:
    """List every recorded result that exists. Give the edited files that `current` ones rest on.

    A checksum is that of what the job wrote, so that a later change shows. Only an edited sheet is
    listed as it stands, with no step.
    """
    files: dict[str, dict[str, Any]] = {}
    records = results / "records"
    for place in sorted(records.rglob("*.json")):
        path = results / name_in(records, place).removesuffix(".json")
        if records in path.parents or not (path.is_file() and (made := read_record(results, path))):
            continue
        name = name_in(results, path)
        if is_sheet(path) and made["sha256"] != checksum(path):
            made = {**made, "sha256": checksum(path), "step": None, "edited": [name]}
        files[name] = {
            **{key: made.get(key) for key in ("sha256", "step")},
            **{key: made.get(key, {}) for key in ("params", "versions")},
            "edited": made.get("edited", []),
            "current": path in current,
        }
        if "accepted" in made:
            files[name]["touched"] = True
    rested_on = {name for entry in files.values() for name in entry["edited"]}
    manifest = {
        "dcknap_format": 1,
        "settings": dict(settings),
        "versions": all_versions(files.values()),
        "code": {"commit": commit(), "digest": package_digest()},
        "edited_sheets": sorted(rested_on),
        "files": files,
    }
    text, path = json.dumps(manifest, indent=1) + "\n", results / "manifest.json"
    if files and not (path.is_file() and path.read_bytes() == text.encode()):
        write_text(path, text)
    return sorted({name for it in files.values() if it["current"] for name in it["edited"]})
