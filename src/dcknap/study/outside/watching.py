"""Listening to a user's code as it runs, to find the facts that its results rest on.

Python's audit events show the files, modules and programs that Python code uses. A file that the
code only names counts too, since a compiled library may open it. What the code writes does not.
"""

import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from types import FrameType
from typing import Any

from dcknap.study.outside.facts import (
    Facts,
    distributions,
    key_of,
    libraries_of,
    nearby,
    path_of,
    present,
    working_folder,
    working_folder_held,
)
from dcknap.study.outside.journal import Journal, Sighting
from dcknap.study.outside.programs import SITES, Programs, is_code, is_under

_PATH_MODULES = ("os", "genericpath", "posixpath", "pathlib", "glob")


class Watch:
    """What some code uses. Files under the `ignored` folders do not count."""

    def __init__(self, ignored: Iterable[Path] = (), journal: Journal | None = None) -> None:
        self.facts: Facts = {}
        #: Files that were there before the watch, and that something other than Python wrote during
        #: it. They are no facts, but only a second run tells the code's output from a user's edit.
        self.doubted: set[str] = set()
        self._programs = Programs(ignored)
        self._sightings: dict[tuple[str, str], Sighting] = {}
        self._variables = dict(os.environ)
        self._not_users = {name.partition(".")[0] for name in sys.modules} | sys.stdlib_module_names
        self._handled_paths: set[Path] = set()
        self._threads_in_the_hook: set[int] = set()
        self._is_listening = self._has_started_a_program = False
        # Each process takes the sightings that its children, as in `multiprocessing`, have added.
        self._journal = journal or Journal()
        self._journal.skip()

    @contextmanager
    def listening(self) -> Iterator[Facts]:
        """Fill `facts` with those of the user's code that is loaded and run in the block.

        An audit hook cannot be removed, so this is for a process that ends soon afterwards.
        """
        self._see(["variable:PYTHONPATH"], "read")
        distributions()
        sys.addaudithook(self._hear)
        os.register_at_fork(
            before=lambda: self._hear("fork", ()), after_in_child=self._journal.skip
        )
        with working_folder_held(), _further_events(self._hear):
            self._is_listening = True
            try:
                yield self.facts
            finally:
                self._is_listening = False
                self._finish()

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """The audit hook. It does not hear its own work, and never fails the code that it hears."""
        if not (self._is_listening and event in _HEARD):
            return
        if (thread := threading.get_ident()) in self._threads_in_the_hook:
            return
        self._threads_in_the_hook.add(thread)
        try:
            with suppress(OSError, ValueError, TypeError):  # such as a descriptor for a path
                if event == "fork" or any(map(self._calls_for_the_user, _callers())):
                    _HEARD[event](self, *arguments)
                elif event == "import":  # a library that dcknap itself loads on the way
                    self._not_users.add(arguments[0].partition(".")[0])
        finally:
            self._threads_in_the_hook.remove(thread)

    def _see(self, keys: Iterable[str], how: str) -> None:
        for key in keys:
            if (key, how) not in self._sightings and not self._is_set_by_the_code(key):
                value = None if how == "written" else present(key)
                sighting = Sighting(key, how, value, bool(value) and not self._is_new(key))
                self._sightings[key, how] = sighting
                self._journal.add(sighting)

    def _calls_for_the_user(self, module: str) -> bool:
        return self._is_users(module) or module == "dcknap.model.functions"

    def _is_users(self, module: str) -> bool:
        return module.partition(".")[0] not in self._not_users

    def _is_asked_by_the_user(self, helpers: Iterable[str]) -> bool:
        """Whether the caller behind the modules `helpers` is the user's file, and no library."""
        module = _caller_behind(helpers)
        return self._is_users(module) and not is_under(_file_of(module), SITES)

    def _is_new(self, key: str) -> bool:
        path = path_of(key)
        return key.startswith("file:") and path.exists() and self._programs.is_new(path)

    def _is_set_by_the_code(self, key: str) -> bool:
        kind, _, name = key.partition(":")
        return kind == "variable" and os.environ.get(name) != self._variables.get(name)

    def _variable(self, name: str) -> None:
        """Count a variable that the user's own file reads."""
        if self._is_asked_by_the_user(("os", "collections")):
            self._see([f"variable:{name}"], "read")

    def _handled(self, name: Any) -> None:
        """Count a file whose path the code passes on, and a folder that it hands to a library.

        Libraries have folders of their own, but those lie far away, and no user's code names them.
        """
        text = os.fsdecode(name)
        if (path := Path(text).absolute()) in self._handled_paths:
            return
        if path.is_file():
            self._handled_paths.add(path)
            self._see(self._programs.of_file(path), "named")
        elif path.is_dir() and is_under(_file_of(_caller_behind(_PATH_MODULES)), SITES):
            is_users = path.is_relative_to(working_folder()) or text in self._programs.names
            if is_users:
                self._see(self._programs.of_folder(path), "within")

    def _sought(self, module: str, folders: Iterable[str] | None) -> None:
        """Count each place where an import finds nothing, since the module may be there one day."""
        if module.partition(".")[0] in sys.stdlib_module_names:
            return
        for folder in map(Path, sys.path if folders is None else folders):
            key = key_of(folder / module.rpartition(".")[2], "module")
            if present(key):
                return
            if folder.suffix != ".zip" and not is_under(folder, self._programs.ignored):
                self._see([key], "read")
        if folders is None:
            self._see([f"import:{module}"], "read")

    def _asked_about(self, name: Any) -> None:
        """Count a file that the code asks about. If the user's own file asks, it may be missing."""
        path = Path(os.fsdecode(name))
        if self._is_asked_by_the_user(_PATH_MODULES) and not path.exists():
            self._see(self._programs.of_file(path), "named")
        self._handled(name)

    def _listed(self, name: Any) -> None:
        path = Path(os.fsdecode(name or "."))
        if "importlib" not in next(_callers()) and not is_under(path, self._programs.ignored):
            self._see([key_of(path, "folder")], "read")

    def _opened(self, name: Any, mode: object = None, flags: int = os.O_RDONLY) -> None:
        path = Path(os.fsdecode(name))
        if flags & (os.O_WRONLY | os.O_CREAT):
            self._see([key_of(path)], "written")
        elif path.exists() and not path.is_file():
            return
        elif flags & os.O_RDWR:  # it may be the code's own cache
            self._see(self._programs.of_file(path), "named")
        else:
            is_made = self._has_started_a_program and self._is_new(key_of(path))
            self._see(self._programs.of_file(path, is_used=True), "made" if is_made else "read")

    def _connected(self, name: Any) -> None:
        plain = re.sub(r"^file:([^?]*).*", r"\1", os.fsdecode(name))  # a database may have a URI
        self._opened(plain, None, os.O_RDWR)

    def _loaded(self, name: str | None) -> None:
        """A file of Python code, or a compiled library, is about to run."""
        if not name or not (path := Path(name)).is_file():
            return
        for folder in filter(path.resolve().is_relative_to, SITES):
            top = path.resolve().relative_to(folder).parts[0].partition(".")[0]
            if self._is_users(top):
                self._see([f"package:{top}"], "read")
        self._opened(path)
        self._see(self._programs.of_code(path, Path(), is_heard=True), "named")

    def _started(self, words: Any, cwd: Any = None) -> None:
        folder = Path(os.fsdecode(cwd or "."))
        given = [os.fsdecode(it) for it in ([words] if isinstance(words, str | bytes) else words)]
        if "/" in given[0] and os.path.isfile(folder / given[0]):
            self._opened(folder / given[0])
        self._take_reads()  # the system keeps only so many
        self._see(self._programs.of_command(given, folder), "named")
        self._has_started_a_program = True

    def _take_reads(self) -> None:
        self._see(self._programs.read_meanwhile(), "overheard")

    def _finish(self) -> None:
        """Add the libraries that were loaded, and keep the facts that are not the code's output."""
        self._take_reads()
        for top in {name.partition(".")[0] for name in sys.modules} - {"dcknap"}:
            self._see(libraries_of(top), "read")
        for sighting in self._journal.sightings():
            self._sightings.setdefault((sighting.key, sighting.how), sighting)
        written = {path_of(key).parent for key, how in self._sightings if how == "written"}
        by_key: dict[str, list[Sighting]] = {}
        for sighting in self._sightings.values():
            by_key.setdefault(sighting.key, []).append(sighting)
        for sightings in by_key.values():
            self._judge(sightings, written)

    def _judge(self, sightings: list[Sighting], written_folders: set[Path]) -> None:
        """Make a fact of one thing that the code has met, unless that is its own output."""
        first, ways = sightings[0], {it.how for it in sightings}
        key, path = first.key, path_of(first.key)
        kind, _, name = key.partition(":")
        if ways == {"within"} and (path if kind == "folder" else path.parent) in written_folders:
            return  # the library was given that folder to write to
        is_gone = kind == "file" and first.value and not path.exists()
        has_grown = kind == "folder" and present(key) != first.value
        is_output = "made" in ways or is_gone or has_grown or self._is_new(key)
        if "written" not in ways and ("read" in ways or not is_output):
            self.facts[nearby(key) if ways == {"overheard"} else key] = first.value
            return
        if first.was_old and "written" not in ways:
            self.doubted.add(name)
        # Code that looked for a program before it built one will use any that it finds next time.
        is_kept_here = kind == "file" and not Path(name).is_absolute() and path.is_file()
        if is_kept_here and first.how != "written" and is_code(path):
            self.facts[nearby(key)] = present(key)


@contextmanager
def _further_events(hear: Callable[[str, tuple[Any, ...]], None]) -> Iterator[None]:
    """Raise "getenv", "stat", "fspath", "which" and "find_spec", which Python has no events for.

    Libraries call `fspath` before a path goes to compiled code.
    """
    plain, stat, fspath, which = type(os.environ), os.stat, os.fspath, shutil.which
    listed: list[str] = []  # A copy of the environment reads these in turn, and uses none of them.

    class WatchedEnvironment(plain):  # type: ignore[valid-type, misc]
        def __iter__(self) -> Iterator[str]:
            listed[:] = super().__iter__()
            return super().__iter__()

        def __getitem__(self, name: str) -> str:
            if listed[:1] == [name]:
                del listed[0]
            else:
                hear("getenv", (name,))
            return super().__getitem__(name)

    class Finder:
        @staticmethod
        def find_spec(name: str, path: Any = None, target: Any = None) -> None:
            hear("find_spec", (name, path))

    def heard(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            hear(function.__name__, arguments[:1])
            return function(*arguments, **keywords)

        return call

    os.environ.__class__, os.stat, os.fspath = WatchedEnvironment, heard(stat), heard(fspath)
    shutil.which = heard(which)
    sys.meta_path.insert(0, Finder)
    try:
        yield
    finally:
        os.environ.__class__, os.stat, os.fspath, shutil.which = plain, stat, fspath, which
        sys.meta_path[:] = [it for it in sys.meta_path if it is not Finder]


def _caller_behind(helpers: Iterable[str]) -> str:
    return next(it for it in _callers() if it.partition(".")[0] not in helpers)


def _file_of(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__file__", None) or ".")


def _callers() -> Iterator[str]:
    """The modules of the calls in progress, from the innermost out. This one is left out."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if (name := frame.f_globals.get("__name__", "")) != __name__:
            yield name
        frame = frame.f_back


#: What to do on each event.
_HEARD: dict[str, Callable[..., None]] = {
    "open": Watch._opened,
    "sqlite3.connect": Watch._connected,
    "os.rename": lambda watch, old, new, *_: watch._opened(new, None, os.O_WRONLY),
    "os.listdir": Watch._listed,
    "os.scandir": Watch._listed,
    "getenv": Watch._variable,
    "stat": Watch._asked_about,
    "fspath": Watch._handled,
    "which": lambda watch, name: watch._see([f"program:{os.fsdecode(name)}"], "read"),
    "find_spec": Watch._sought,
    "exec": lambda watch, code: watch._loaded(getattr(code, "co_filename", None)),
    "import": lambda watch, name, file, *_: watch._loaded(file),
    "ctypes.dlopen": Watch._loaded,
    "subprocess.Popen": lambda watch, program, words, cwd, _: watch._started(words, cwd),
    "os.posix_spawn": lambda watch, program, words, _: watch._started(words),
    "os.system": Watch._started,
    "fork": Watch._take_reads,  # or else only one of the two processes would learn of them
}
