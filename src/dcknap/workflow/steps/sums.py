"""Sum one experiment's node values by height, chunk after chunk."""

from pathlib import Path

from dcknap.study.storage import sum_nodes, write_sums


def run(nodes: list[Path], sums: Path) -> None:
    write_sums(sums, (sample for path in nodes for sample in sum_nodes(path)))
