"""Solve every node of one file of trees."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from dcknap.solvers import SOLVERS
from dcknap.study.storage import Columns, read_trees, write_nodes
from dcknap.study.trees import in_realization
from dcknap.study.values import node_columns
from dcknap.workflow.methods import Methods


def run(
    trees: Path,
    nodes: Path,
    solver: str,
    shortcuts: bool,
    is_guided: bool,
    time_limit: float | None,
    methods: Methods,
) -> None:
    """`methods` holds the solver if it is a user's, which gets one realization at a time."""

    def solved() -> Iterator[Columns]:
        for run in read_trees(trees):
            for part in run.in_batches(1 if methods else len(run)):
                with in_realization(part.realizations[0]) if methods else nullcontext():
                    columns = node_columns(part, chosen, is_guided, time_limit)
                yield columns

    chosen = SOLVERS[solver] if shortcuts else SOLVERS[solver].without_shortcuts()
    write_nodes(nodes, solved())
