"""What a watch has seen so far, kept in a file so that it outlives the process that saw it."""

import json
import os
import tempfile
from typing import NamedTuple

from dcknap.study.outside.facts import Facts, nearby, present


class Sighting(NamedTuple):
    """The first time that a fact was met in one way."""

    key: str
    #: "read" or "written" by Python, "made" by a program and then read, only "named", "within" a
    #: folder that a library was given, or "overheard" being read by some process.
    how: str
    value: str | None
    #: Whether it was there before the watch, and had not changed since.
    was_old: bool


class Journal:
    """A process and all its forks add to one journal, and each reads it from a place of its own."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._start = 0

    def __del__(self) -> None:
        self._file.close()

    def add(self, sighting: Sighting) -> None:
        self._file.write(f"{json.dumps(sighting)}\n".encode())

    def skip(self) -> None:
        """From now on, leave out what has been added so far."""
        self._start = self._size()

    def sightings(self) -> list[Sighting]:
        content = os.pread(self._file.fileno(), self._size() - self._start, self._start)
        return [Sighting(*json.loads(line)) for line in content.split(b"\n")[:-1]]

    def facts_of_the_dead(self) -> Facts:
        """The facts of a watch whose process has died: all that it met, and left as it was."""
        sightings = self.sightings()
        written = {it.key for it in sightings if it.how == "written"}
        old = (it for it in sightings if it.key not in written and (it.was_old or not it.value))
        facts = {nearby(it.key) if it.how == "overheard" else it.key: it.value for it in old}
        return {key: value for key, value in facts.items() if present(key) == value}

    def _size(self) -> int:
        return os.fstat(self._file.fileno()).st_size
