"""Build one experiment's trees from one chunk's sheets."""

from pathlib import Path

from dcknap.study.experiment import Experiment
from dcknap.study.storage import write_trees
from dcknap.study.trees import build_forests
from dcknap.workflow.methods import Methods
from dcknap.workflow.steps.sheets import read_chunk


def run(
    sheet: Path, price_sheet: list[Path], trees: Path, experiment: str, seed: int, methods: Methods
) -> None:
    """`price_sheet` is read with `sheet`. A user's `methods` get one realization at a time."""
    named = Experiment.named(experiment)
    write_trees(trees, build_forests(named, read_chunk(sheet, named), seed, bool(methods)))
