"""Sum one experiment's node values by height, chunk after chunk."""

from pathlib import Path

from dcknap.study.storage import write_sums


def run(nodes: list[Path], sums: Path) -> None:
    write_sums(sums, nodes)
