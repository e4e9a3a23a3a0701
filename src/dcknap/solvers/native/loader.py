"""Getting the kernels' machine code into this process, without importing Numba.

A missing cache is filled by another process. So a time limit and Ctrl-C hold while it compiles,
and a build that outlasts the time limit, or the caller itself, still serves the next call.
"""

import ctypes
import math
import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import llvmlite.binding as llvm

from dcknap.model.errors import SolverError
from dcknap.solvers.native import cache
from dcknap.solvers.native.build import ENTRY, target_machine

Entry = Callable[[bytes], int]

# With this prototype ctypes keeps the GIL, which the kernels release and take themselves, and
# raises any exception that they leave set.
_PROTOTYPE = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)
_FROM_PYTHON = (
    *("PyEval_SaveThread", "PyEval_RestoreThread", "PyObject_CallNoArgs", "Py_DecRef"),
    *("PyThread_start_new_thread", "PyThread_allocate_lock", "PyThread_free_lock"),
    *("PyThread_acquire_lock_timed", "PyThread_release_lock"),
)
_UNCACHED = (
    "The native solver cannot be cached, as nothing can be written in {}. So every process must "
    f"compile it again, which takes many seconds. Set {cache.CACHE_VARIABLE} to a writable folder."
)
_FORBIDDEN = (
    "This system does not let a program run machine code that it has compiled, which the native "
    "solver needs for all but small problems. Lift that restriction for Python (SELinux calls it "
    "execmem, systemd MemoryDenyWriteExecute, and Windows Arbitrary Code Guard), or use another "
    "machine."
)
# On Windows, a wait for a lock does not hear Ctrl-C. So a long wait is made of short ones.
_LONGEST_WAIT = 0.1
_BUILD = (
    "import os, sys; sys.path[:] = sys.argv[1].split(os.pathsep); "
    "from dcknap.solvers.native.build import main; main(*sys.argv[2:])"
)


class Kernels:
    """A unit: the function `run` of a module, and every folder that it takes kernels from."""

    _build: "_Build | None"

    def __init__(self, module_name: str, *folders: Path) -> None:
        self._module_name, self._folders = module_name, folders
        self._entry: Entry | None = None
        self._forget_build()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget_build)

    def entry(self, deadline: float | None = None) -> Entry | None:
        """The function, or None if it is still being compiled at the deadline.

        Where the system forbids compiled code, a caller that does not wait (its deadline is 0) gets
        None and may do without the function. Any other gets a `SolverError`.
        """
        if self._entry is None:
            if not _may_run_compiled_code():
                if deadline == 0:
                    return None
                raise SolverError(_FORBIDDEN)
            with self._lock:
                if self._entry is None and self._build is None:
                    self._start()
                build = self._build
            if build is not None and build.ends_by(deadline):
                with self._lock:
                    self._build = None
                    if self._entry is None:
                        self._load(build.code())
        return self._entry

    def _forget_build(self) -> None:
        self._lock = threading.Lock()
        self._build = None

    def _start(self) -> None:
        if code := cache.read(cache.file_name(*self._folders)):
            self._load(code)
            return
        if not cache.is_writable():
            places = " or ".join(map(str, cache.folders()))
            warnings.warn(_UNCACHED.format(places), RuntimeWarning, stacklevel=2)
        path = os.pathsep.join(map(str, sys.path))
        self._build = _Build([path, self._module_name, *map(str, self._folders)])

    def _load(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        for name in _FROM_PYTHON:
            function = getattr(ctypes.pythonapi, name)
            llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entry = _PROTOTYPE(self._engine.get_function_address(ENTRY))
        self._engine.detach()  # a daemon thread may still be in the code when Python ends


def _may_run_compiled_code() -> bool:
    """Whether memory can be made executable. If it cannot, a call of loaded code would crash."""
    try:
        llvm.check_jit_execution()
    except OSError:
        return False
    return True


class _Build:
    """A compiling process. It is cut off from the terminal, so Ctrl-C ends only the wait for it."""

    def __init__(self, arguments: list[str]) -> None:
        self.has_ended = threading.Event()
        self._output = self._errors = b""
        on_windows = 0
        if sys.platform == "win32":  # which ignores `start_new_session`
            on_windows = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        try:  # here and not in the thread, which a short command would not wait for
            # No bytecode is kept: Python would take an edit within the same second for no change.
            process = subprocess.Popen(
                [sys.executable, "-B", "-c", _BUILD, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
                creationflags=on_windows,
            )
        except OSError as error:
            self._errors = str(error).encode()
            self.has_ended.set()
        else:
            threading.Thread(target=self._wait, args=(process,), daemon=True).start()

    def _wait(self, process: "subprocess.Popen[bytes]") -> None:
        try:
            self._output, self._errors = process.communicate()
        finally:
            self.has_ended.set()

    def ends_by(self, deadline: float | None) -> bool:
        while not self.has_ended.is_set():
            left = math.inf if deadline is None else deadline - time.monotonic()
            if left <= 0:
                return False
            self.has_ended.wait(min(left, _LONGEST_WAIT))
        return True

    def code(self) -> bytes:
        if code := cache.unsealed(self._output):
            return code
        said = " / ".join(self._errors.decode(errors="replace").strip().splitlines()[-3:])
        raise SolverError(
            f"The native solver could not be compiled: {said or 'its compiler was ended'}"
        )
