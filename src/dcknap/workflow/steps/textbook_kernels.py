"""Compile the textbook methods while other jobs run, since the job that times them runs alone."""

from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.solvers import textbook


def run(ready: Path) -> None:
    textbook.KERNELS.entry()
    write_text(ready, "The textbook methods are compiled.\n")
