"""Under `heights: derived`, compute the head fractions or the heights that later tables use."""

import json
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.paper.exhibits import sweeps
from dcknap.study.stored import Results


def run(sums: list[Path], derived: list[Path], values: Path, **settings: Any) -> None:
    derive = sweeps.derived_critical_heights if derived else sweeps.derived_head_fractions
    write_text(values, json.dumps(derive(Results([*sums, *derived]).study(settings))))
