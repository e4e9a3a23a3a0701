"""Starting other programs so that none outlives this process, even if this process is killed."""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path


class Watchdog:
    """A shell that kills its own process group when its input closes, as it does at our death.

    One shell serves all calls, because starting it costs a sixth as much as a small run of CBC.
    """

    def __init__(self) -> None:
        self._shell: subprocess.Popen[bytes] | None = None
        self._lock = lock = threading.Lock()
        if os.name == "posix":
            os.register_at_fork(
                before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
            )
            os.register_at_fork(after_in_child=self.release)
            atexit.register(self.release)

    def group(self) -> int | None:
        """The `process_group` in which to start a program. Windows has none."""
        with self._lock:
            if os.name == "posix" and (self._shell is None or self._shell.poll() is not None):
                self.release()
                command = ["/bin/sh", "-c", "read line; kill -s KILL -- -$$"]
                self._shell = subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0)
            return self._shell.pid if self._shell else None

    def release(self) -> None:
        """End the shell and its group. In a fork, only let go of the parent's shell."""
        if self._shell:
            self._shell.communicate()
        self._shell = None


WATCHDOG = Watchdog()


def python_command(function: Callable[[], object]) -> list[str]:
    """The command by which a new Python calls `function`, from this very copy of dcknap."""
    home = str(Path(__file__).parents[2])  # the package may have been loaded by its path
    path = sys.path if home in sys.path else [home, *sys.path]
    call = f"from {function.__module__} import {function.__name__} as main; main()"
    return [sys.executable, "-u", "-c", f"import sys; sys.path[:] = {[*map(str, path)]}; {call}"]
