"""What a page says of how it was made: the seed, the configuration, the versions, the commit."""

import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

_CHECKOUT = Path(__file__).parents[3]


def commit() -> str:
    if (_CHECKOUT / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "describe", "--always", "--abbrev=40", "--dirty=, with changes"]
            return subprocess.check_output(command, cwd=_CHECKOUT, text=True).strip()
    return "unknown: not run from a git checkout"


def provenance(settings: Mapping[str, Any], versions: Mapping[str, str]) -> dict[str, str]:
    """Headings, and the text under each."""
    return {
        "Seed": str(settings["seed"]),
        "Configuration": yaml.safe_dump(
            dict(settings), default_flow_style=None, allow_unicode=True
        ),
        "Versions": ", ".join(f"{name} {version}" for name, version in versions.items()),
        "Commit": commit(),
    }
