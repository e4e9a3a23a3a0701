"""Compile the native solver once, so that the jobs that use it find it in the cache."""

from pathlib import Path

from dcknap.disk.atomic import write_text
from dcknap.solvers import native


def run(ready: Path) -> None:
    native.warm()
    write_text(ready, "The native solver is compiled.\n")
