"""What the rules call to compute the paper's numbers from stored `results`."""

import json
from pathlib import Path
from typing import Any

from dcknap.disk.atomic import write_text
from dcknap.study.paper import catalogue, sweeps
from dcknap.study.stored import Results


def write_summary(results: list[Path], summary: Path, name: str, **settings: Any) -> None:
    """Compute the table or figure that has this `name` in the catalogue."""
    study = Results(results).study(settings)
    write_text(summary, catalogue.recipes(study.plan)[name].build(study).to_json())


def write_derived(results: list[Path], values: Path, **settings: Any) -> None:
    """Under `heights: derived`, compute the head fractions or the heights that later tables use."""
    is_fractions = values.stem == "head_fractions"
    derive = sweeps.derived_head_fractions if is_fractions else sweeps.derived_critical_heights
    write_text(values, json.dumps(derive(Results(results).study(settings))))
