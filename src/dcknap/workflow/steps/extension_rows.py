"""Run one part of a study beyond the paper, and write its measurements."""

from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from dcknap.disk.atomic import write_text
from dcknap.extensions import guided, mixed, overlap, theory
from dcknap.extensions.problems import Row, Standard
from dcknap.study.experiment import Experiment
from dcknap.study.storage import read_nodes

_MEASURES: dict[str, Callable[..., Iterator[Row]]] = {
    "guided": guided.measure,
    "overlap": overlap.measure,
    "mixed": mixed.measure,
    "theory": theory.measure,
}


def run(nodes: list[Path], data: Path, study: str, **settings: Any) -> None:
    """A study that is a grid gets its solved `nodes`, and the others their `settings`."""
    arguments = {key: value for key, value in settings.items() if value is not None}
    for folder, paths in groupby(nodes, lambda path: path.parent):
        experiment = Experiment.named(f"{folder.parent.name}/{folder.name}")
        frame = pd.concat(map(read_nodes, paths), ignore_index=True)
        arguments.setdefault("nodes", {})[experiment] = frame
    write_text(data, measured(study, arguments).to_csv(index=False, lineterminator="\n"))


def measured(study: str, arguments: dict[str, Any]) -> pd.DataFrame:
    if "standard" in arguments:
        arguments = arguments | {"standard": Standard(**arguments["standard"])}
    return pd.DataFrame(_MEASURES[study](**arguments))
