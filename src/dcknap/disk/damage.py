"""What to say of a file of the workflow's own that cannot be read."""

import json
from pathlib import Path
from typing import Any


def damaged(path: Path) -> ValueError:
    advice = "Delete it, and run again with it as a target."
    return ValueError(f"{path} is truncated or damaged. {advice}")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise damaged(path) from error
