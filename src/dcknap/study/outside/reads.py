"""The files that any process reads in some folders, as Linux's inotify(7) tells."""

import ctypes
import io
import os
import struct
import sys
from contextlib import suppress
from itertools import islice
from pathlib import Path

_MOST_FOLDERS = 1000  # Linux limits how many folders one user's processes may listen to
_IN_CLOSE_NOWRITE = 0x10
_EVENT = struct.Struct("iIII")  # the folder's number, two fields of no use here, the name's length


class Reads:
    """On other systems, it hears nothing."""

    def __init__(self, ignored: list[Path]) -> None:
        self._ignored = ignored
        self._folders: dict[int, Path] = {}
        self._queue: int | None = None

    def __del__(self) -> None:
        if self._queue is not None:
            os.close(self._queue)

    def listen(self, top: Path) -> None:
        """Add `top` and the folders below it, the nearest first."""
        if sys.platform != "linux" or top in self._folders.values() or _is_made(top):
            return
        system = ctypes.CDLL(None)
        if self._queue is None:
            if (queue := system.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)) < 0:
                return
            self._queue = queue
        folders = [top]
        for folder in folders:
            with suppress(OSError):
                inner = filter(self._may_hold_data, folder.iterdir())
                folders += islice(inner, _MOST_FOLDERS - len(folders))
            number = system.inotify_add_watch(self._queue, bytes(folder), _IN_CLOSE_NOWRITE)
            self._folders[number] = folder

    def taken(self) -> set[Path]:
        """The files that were read or run since the last call."""
        paths = set()
        with suppress(BlockingIOError):  # the queue is empty
            while self._queue is not None:
                events = io.BytesIO(os.read(self._queue, 2**16))
                while header := events.read(_EVENT.size):
                    number, _, _, length = _EVENT.unpack(header)
                    if name := os.fsdecode(events.read(length).rstrip(b"\0")):
                        paths.add(self._folders[number] / name)
        return set(filter(Path.is_file, paths))

    def _may_hold_data(self, path: Path) -> bool:
        is_left_out = path.name.startswith((".", "__")) or path in self._ignored
        return not is_left_out and os.path.isdir(path) and not _is_made(path)


def _is_made(folder: Path) -> bool:
    """Whether `folder` is an environment of Python, or holds some run's results."""
    return any(os.path.exists(folder / it) for it in ("pyvenv.cfg", "logs/lock.log"))
