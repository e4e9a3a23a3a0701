"""Time one solver, and count its work, on the trees of the timed experiments."""

from pathlib import Path

from dcknap.study.experiment import Experiment
from dcknap.study.results import ItemsOf
from dcknap.study.storage import write_times
from dcknap.study.stored import Results
from dcknap.study.timing import measure_experiments
from dcknap.study.trees import build_trees


def run(
    sheets: list[Path],
    times: Path,
    solver: str,
    experiments: dict[str, bool],
    trials: int,
    nodes: int | str,
    seed: int,
) -> None:
    """`experiments` says of each name whether its relaxed and greedy values are timed too."""
    trees = {}
    for name in experiments:
        experiment = Experiment.named(name)
        items = Results(sheets).items(ItemsOf(experiment, trials))
        trees[name] = build_trees(experiment, items, seed)
    in_full = [name for name in experiments if experiments[name]]
    most_nodes = None if nodes == "all" else int(nodes)
    write_times(times, measure_experiments(solver, trees, in_full, most_nodes))
