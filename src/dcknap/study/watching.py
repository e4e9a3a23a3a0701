"""Finding out what a user's code depends on, so that its results are made again when that changes.

A *fact* is a key, such as "file:table.bin" or "library:scipy", and the value that it had: a
checksum or a version. Python's audit events show the files, modules and programs that Python code
uses. They do not show what a program or a compiled library opens, so every existing file that the
code, a command or a program names is counted too, and so is every path that the code handles.
"""

import ast
import hashlib
import json
import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from types import FrameType
from typing import IO, Any

Facts = dict[str, str | None]

#: What the running job's record will say that its outputs depend on. `note` adds to it.
noted: Facts = {}
#: Files that were there before the watch, and that something other than Python wrote during it.
#: They are left out of the facts, but only a second run tells the code's output from a user's edit.
doubted: set[str] = set()

_INSTALLED = tuple(
    Path(it).resolve()
    for it in (*site.getsitepackages(), site.getusersitepackages(), str(Path(__file__).parents[1]))
)
_IGNORED = tuple(
    Path(it).resolve() for it in ("/proc", "/sys", "/dev", sysconfig.get_path("stdlib"))
)
#: Programs in these folders are the system's. They are followed, but not searched for names.
_SYSTEM = tuple(Path(it).resolve() for it in ("/usr/bin", "/bin", Path(sys.executable).parent))
#: Every compiled program names files in these, which say nothing about its results.
_SYSTEM_DATA = tuple(Path(it).resolve() for it in ("/etc", "/lib", "/lib64", "/usr/lib"))
_PATH_MODULES = ("os", "genericpath", "posixpath", "pathlib", "glob")
_CODE = (".py", ".sh", ".R", ".jl", ".so", ".class", "makefile")
_LARGEST_SEARCHED = 2**25  # bytes
_COMMENT_OR_REDIRECTION = rb"(?m)^\s*#(?!!).*|>\s*[\w./-]+"
_CLOCK_TICK = 0.005  # seconds by which a file's time may lag behind the clock


def note(facts: Mapping[str, str | None]) -> None:
    """Make the running job's outputs depend on `facts`."""
    noted.update(facts)


def first_change(facts: Mapping[str, str | None], value_of: Any = None) -> str | None:
    """Words for the first of `facts` that no longer holds, or None if all of them do.

    `value_of` stands in for `present`, for a caller that caches it.
    """
    for key, value in facts.items():
        if (value_of or present)(key) != value:
            return "the {} {} changed".format(*key.split(":", 1))
    return None


def present(key: str) -> str | None:
    """The value that a fact has now. It is None for something that is not there."""
    kind, name = key.split(":", 1)
    try:
        return _VALUES[kind](name)
    except (OSError, ImportError, ValueError):
        return None


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _file_digest(name: str) -> str:
    with Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _package_digest(name: str) -> str | None:
    """This changes when an installed package is edited or installed again, whatever its version."""
    if not (spec := find_spec(name)):
        return None
    files = [file for it in spec.submodule_search_locations or () for file in Path(it).rglob("*.*")]
    kept = (it for it in files or [Path(str(spec.origin))] if "__pycache__" not in it.parts)
    return _digest(sorted((it.name, it.stat().st_mtime_ns) for it in kept if it.is_file()))


_VALUES: dict[str, Callable[[str], str | None]] = {
    "file": _file_digest,
    "folder": lambda name: _digest(sorted(path.name for path in Path(name).iterdir())),
    "program": lambda name: _file_digest(shutil.which(name) or ""),
    "variable": lambda name: _digest(os.environ.get(name)),  # the value may be a secret
    "library": metadata.version,
    "package": _package_digest,
}


@cache
def distributions() -> Mapping[str, list[str]]:
    """The installed libraries behind each top-level module. Finding them takes a while."""
    return metadata.packages_distributions()


def facts_of_files(paths: Iterable[str | Path]) -> Facts:
    """The facts of files that a user declared. A folder stands for all the files in it."""
    keys = []
    for path in (Path(it).expanduser() for it in paths):
        for each in [path, *sorted(path.rglob("*"))]:
            keys.append(_key("folder" if each.is_dir() else "file", each))
    return {key: present(key) for key in keys}


def facts_of_command(words: Iterable[str], cwd: str | Path | None = None) -> Facts:
    """The facts of a command: its program, and the files that it or they name."""
    watch = _Watch()
    watch.command([*words], cwd)
    return watch.facts


@contextmanager
def watching(ignored: Iterable[Path] = ()) -> Iterator[Facts]:
    """Collect the facts of the user's code that is loaded and run in the block.

    Files under the `ignored` folders do not count, nor do those that the code itself writes. An
    audit hook cannot be removed, so this is for a process that ends soon afterwards.
    """
    watch = _Watch(ignored)
    plain = type(os.environ)

    listed: list[str] = []  # A copy of the environment reads these in turn, and uses none of them.

    class WatchedEnvironment(plain):  # type: ignore[valid-type, misc]
        def __iter__(self) -> Iterator[str]:
            listed[:] = super().__iter__()
            return super().__iter__()

        def __getitem__(self, name: str) -> str:
            if listed[:1] == [name]:
                del listed[0]
            else:
                watch.hear("getenv", (name,))
            return super().__getitem__(name)

    def heard(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(path: Any, **keywords: Any) -> Any:
            watch.hear(function.__name__, (path,))
            return function(path, **keywords)

        return call

    # Python has no events for these. Libraries call `fspath` before a path goes to compiled code.
    stat, fspath = os.stat, os.fspath
    watch.add("variable:PYTHONPATH")
    distributions()
    sys.addaudithook(watch.hear)
    os.register_at_fork(after_in_child=watch.forked)
    with tempfile.TemporaryFile("a+") as watch.from_forks:
        os.stat, os.fspath = heard(stat), heard(fspath)
        os.environ.__class__, watch.is_listening = WatchedEnvironment, True
        try:
            yield watch.facts
        finally:
            os.environ.__class__, watch.is_listening = plain, False
            os.stat, os.fspath = stat, fspath
            watch.finish()


def _key(kind: str, path: Path) -> str:
    """Paths count from the working folder where they can, so that it may be copied or moved."""
    whole = Path(os.path.normpath(path.absolute()))
    return f"{kind}:{whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole}"


def _is_under(path: Path, folders: Iterable[Path]) -> bool:
    forms = (path.absolute(), path.resolve())
    return any(form.is_relative_to(folder) for folder in folders for form in forms)


def _callers() -> Iterator[str]:
    """The modules of the calls in progress, from the innermost out. This one is left out."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if (name := frame.f_globals.get("__name__", "")) != __name__:
            yield name
        frame = frame.f_back


class _Watch:
    def __init__(self, ignored: Iterable[Path] = ()) -> None:
        self.facts: Facts = {}
        self.is_listening = False
        #: A forked child, as in `multiprocessing`, writes what it finds to this file.
        self.from_forks: IO[str] | None = None
        self._forks: list[int] = []  # the children that lead from the first process to this one
        self._handled: set[str] = set()
        self._were_there: set[str] = set()
        self._variables = dict(os.environ)
        self._ignored = [*_IGNORED, *_INSTALLED, *(path.resolve() for path in ignored)]
        self._not_users = {name.partition(".")[0] for name in sys.modules} | sys.stdlib_module_names
        self._start = time.time() - _CLOCK_TICK
        self._has_started_a_program = False
        self._only_named: set[str] = set()
        self._written: set[str] = set()
        self._searched: set[Path] = set()

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """The audit hook. It does not hear its own work, and never fails the code that it hears."""
        if not (self.is_listening and event in _HEARD):
            return
        self.is_listening = False
        try:
            with suppress(OSError, ValueError, TypeError):  # such as a descriptor for a path
                if any(self._is_users(it) or it == "dcknap.model.functions" for it in _callers()):
                    self._handle(event, arguments)
                elif event == "import":  # a library that dcknap itself loads on the way
                    self._not_users.add(arguments[0].partition(".")[0])
        finally:
            self.is_listening = True

    def _handle(self, event: str, arguments: tuple[Any, ...]) -> None:
        count = len(self.facts)
        _HEARD[event](self, *arguments)
        if self._forks and len(self.facts) > count:
            for key in [*self.facts][count:]:
                self._tell_parents(key)

    def forked(self) -> None:
        self._forks.append(os.getpid())

    def _tell_parents(self, key: str) -> None:
        news = [
            self._forks,
            key,
            self.facts.get(key),
            key in self._only_named,
            key in self._written,
        ]
        print(json.dumps(news), file=self.from_forks, flush=True)

    def _take_from_forks(self) -> None:
        assert self.from_forks is not None
        self.from_forks.seek(0)
        for forks, key, value, is_only_named, is_written in map(json.loads, self.from_forks):
            if forks[: len(self._forks)] != self._forks:
                continue  # it is no child of this process
            if is_written:
                self._written.add(key)
                self._were_there.discard(key)
            elif key not in self.facts:
                self.facts[key] = value
                if is_only_named:
                    self._only_named.add(key)

    def _is_users(self, module: str) -> bool:
        return module.partition(".")[0] not in self._not_users

    def add(self, key: str) -> None:
        if key not in self.facts:
            self.facts[key] = present(key)

    def variable(self, name: str) -> None:
        """Count a variable that the user's own file reads, unless the code has set it itself."""
        caller = next(it for it in _callers() if it not in ("os", "collections.abc"))
        if self._is_own(caller) and os.environ.get(name) == self._variables.get(name):
            self.add(f"variable:{name}")

    def _is_own(self, module: str) -> bool:
        """Whether `module` is a file of the user's, and not a library that it uses."""
        file = getattr(sys.modules.get(module), "__file__", None) or "."
        return self._is_users(module) and not _is_under(Path(file), _INSTALLED)

    def handled(self, name: Any) -> None:
        """Count a file whose path the code passes on, since a compiled library may open it."""
        if (text := os.fsdecode(name)) not in self._handled and Path(text).is_file():
            self._handled.add(text)
            self._file(Path(text), is_used=False)

    def asked_about(self, name: Any) -> None:
        """Count a file that the code asks about. If the user's own file asks, it may be missing."""
        caller = next(it for it in _callers() if it.split(".")[0] not in _PATH_MODULES)
        if self._is_own(caller) and not (path := Path(os.fsdecode(name))).exists():
            self._file(path, is_used=False)
        self.handled(name)

    def folder(self, name: Any) -> None:
        path = Path(os.fsdecode(name or "."))
        if "importlib" not in next(_callers()) and not _is_under(path, self._ignored):
            self.add(_key("folder", path))

    def opened(self, name: Any, mode: object = None, flags: int = os.O_RDONLY) -> None:
        path = Path(os.fsdecode(name))
        if flags & (os.O_WRONLY | os.O_CREAT):
            self._written.add(_key("file", path))
            self._were_there.discard(_key("file", path))
            if self._forks:
                self._tell_parents(_key("file", path))
        elif path.is_file() or not path.exists():
            self._file(path, is_used=not flags & os.O_RDWR)  # it may be the code's own cache

    def database(self, name: Any) -> None:
        plain = re.sub(r"^file:([^?]*).*", r"\1", os.fsdecode(name))  # it may be given as a URI
        self.opened(plain, None, os.O_RDWR)

    def _file(self, path: Path, *, is_used: bool) -> None:
        """Count a file. One that is only named, and not seen to be used, may prove to be output."""
        if (
            "__pycache__" in path.parts
            or path.match("python3*.zip")
            or _is_under(path, self._ignored)
        ):
            return
        if _is_under(path, _SYSTEM):
            self.add(f"program:{path}")
            return
        if not is_used and _is_under(path, _SYSTEM_DATA):
            return
        key = _key("file", path)
        if key not in self.facts:
            self._only_named.add(key)
            if path.exists() and not self._is_new(key):
                self._were_there.add(key)
        if is_used and key in self._only_named:
            self._only_named.remove(key)
            if self._has_started_a_program and self._is_new(key):
                self._written.add(key)
        self.add(key)

    def _is_new(self, key: str) -> bool:
        path = Path(key.removeprefix("file:"))
        return path.exists() and path.stat().st_mtime >= self._start

    def module(self, name: str | None) -> None:
        """A file of Python code, or a compiled library, is about to run."""
        if not name or not (path := Path(name)).is_file():
            return
        for folder in _INSTALLED[:-1]:
            if path.resolve().is_relative_to(folder):
                top = path.resolve().relative_to(folder).parts[0].partition(".")[0]
                if self._is_users(top):
                    self.add(f"package:{top}")
        self._file(path, is_used=True)
        self._search(path, Path(), is_watched=True)

    def command(self, words: Any, cwd: Any = None) -> None:
        folder = Path(os.fsdecode(cwd or "."))
        given = [os.fsdecode(it) for it in ([words] if isinstance(words, str | bytes) else words)]
        if "/" in given[0] and (folder / given[0]).is_file():
            self._file(folder / given[0], is_used=True)
        for word in given:
            inner = []
            self._folder_argument(folder / word.rpartition("=")[2])
            with suppress(ValueError):  # a word may be a whole line for a shell
                inner = [*shlex.shlex(word, posix=True, punctuation_chars=True)]
            _, imports = _names_in_python(word) or ((), ())  # as after `python -c`
            for name in {word, word.partition("=")[2], *inner, *imports} - {""}:
                self._named(name, [folder], folder, is_run=True)
                self._libraries_of(name.partition(".")[0])  # as after `python -m`
                if "/" not in name and name in (given[0], *inner[:1]) and shutil.which(name):
                    self.add(f"program:{name}")
                    self._search(Path(shutil.which(name) or ""), folder)
        self._has_started_a_program = True

    def _folder_argument(self, path: Path) -> None:
        """Count the files of a folder that a command is given, if it lies in the working folder."""
        with suppress(OSError, ValueError):
            if not (whole := path.resolve()).is_dir():
                return
            holds_results = any(it.is_relative_to(whole) for it in self._ignored)
            if Path.cwd() in whole.parents and not holds_results and whole not in self._searched:
                self._searched.add(whole)
                for file in filter(Path.is_file, whole.rglob("*")):
                    self._file(file, is_used=False)

    def _named(self, name: str, places: list[Path], cwd: Path, *, is_run: bool) -> None:
        """Count the file called `name` in any of `places`. If it may be run, search it too."""
        module = name.replace(".", "/")
        forms = [name]
        if is_run:
            forms += [f"{module}.py", f"{module}/__init__.py", f"{module}.class"]
            forms += ["Makefile", "makefile"] if name == "make" else []
        for path in (place / form for place in places for form in forms):
            with suppress(OSError, ValueError):  # most words are no file's name
                if path.is_file():
                    self._file(path, is_used=False)
                    if is_run:
                        self._search(path, cwd)

    def _search(self, path: Path, cwd: Path, *, is_watched: bool = False) -> None:
        """Count the files that code names. The imports of code that `is_watched` are heard."""
        if path.resolve() in self._searched or _is_under(path, self._ignored):
            return
        self._searched.add(path.resolve())
        if _is_under(path, _SYSTEM):
            for script in metadata.entry_points(group="console_scripts", name=path.name):
                self._libraries_of(script.module.partition(".")[0])
            return
        for library in _linked_by(path):
            self._file(library, is_used=False)
        is_code = (path.suffix or path.name.lower()) in _CODE or os.access(path, os.X_OK)
        if not is_code or path.stat().st_size > _LARGEST_SEARCHED:
            return
        names, imports = _names_in(path)
        for name in names if is_watched else names | imports:
            self._named(name, [path.parent, cwd], cwd, is_run=not is_watched)
        for top in {name.partition(".")[0] for name in imports}:
            if top == "dcknap":
                self.add("package:dcknap")
            elif not is_watched:
                self._libraries_of(top)

    def _libraries_of(self, top: str) -> None:
        for library in distributions().get(top, ()):
            self.add(f"library:{library}")

    def finish(self) -> None:
        """Add the libraries that were loaded, and drop the files that the code made for itself."""
        self._take_from_forks()
        for top in {name.partition(".")[0] for name in sys.modules} - {"dcknap"}:
            self._libraries_of(top)
        for key in [key for key in self.facts if key.startswith("file:")]:
            is_gone = self.facts[key] and not Path(key.removeprefix("file:")).exists()
            is_output = key in self._only_named and (is_gone or self._is_new(key))
            if key in self._written or is_output:
                del self.facts[key]
                if key in self._were_there:
                    doubted.add(key.removeprefix("file:"))


def _linked_by(path: Path) -> list[Path]:
    """The shared libraries that a compiled file loads, where the system has `ldd` to tell."""
    with path.open("rb") as file:
        if file.read(4) != b"\x7fELF" or not shutil.which("ldd"):
            return []
    listing = subprocess.run(["ldd", path.absolute()], capture_output=True, check=False).stdout
    return [Path(os.fsdecode(it)) for it in re.findall(rb"=> (.+) \(0x", listing)]


def _names_in(path: Path) -> tuple[set[str], set[str]]:
    """The words in a file of code that could name a file, and the modules that it imports."""
    content = path.read_bytes()
    is_python = path.suffix == ".py" or re.match(rb"#!.*python", content)
    if is_python and (found := _names_in_python(content)):
        return found
    code = content if b"\0" in content else re.sub(_COMMENT_OR_REDIRECTION, b"", content)
    words = {os.fsdecode(it) for it in re.findall(rb"[\w./+-]{3,200}", code)}
    return words | {Path(word).name for word in words}, set()  # as in "$HERE/solver"


def _names_in_python(source: str | bytes) -> tuple[set[str], set[str]] | None:
    """The strings in `source` and the modules that it imports; None if it is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    outputs = {part for it in nodes if _writes(it) for part in ast.walk(it)}
    constants = (it.value for it in nodes if isinstance(it, ast.Constant) and it not in outputs)
    names = {value for value in constants if isinstance(value, str)}
    imports = set()
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = getattr(node, "module", None) or ""
            imports |= {package, *(f"{package}.{alias.name}".strip(".") for alias in node.names)}
    return names, imports - {""}


def _writes(node: ast.AST) -> bool:
    """Whether `node` opens a file for writing, as `open("calls.log", "a")` does."""
    if not (isinstance(node, ast.Call) and ast.unparse(node.func).endswith("open")):
        return False
    arguments = (*node.args, *(keyword.value for keyword in node.keywords))
    return any(re.fullmatch("'[wax][bt]?'", ast.unparse(it)) for it in arguments)


#: What to do on each audit event. `watching` raises "getenv", "stat" and "fspath" itself.
_HEARD: dict[str, Callable[..., None]] = {
    "open": _Watch.opened,
    "sqlite3.connect": _Watch.database,
    "os.rename": lambda watch, old, new, *_: watch.opened(new, None, os.O_WRONLY),
    "os.listdir": _Watch.folder,
    "os.scandir": _Watch.folder,
    "getenv": _Watch.variable,
    "stat": _Watch.asked_about,
    "fspath": _Watch.handled,
    "exec": lambda watch, code: watch.module(getattr(code, "co_filename", None)),
    "import": lambda watch, name, file, *_: watch.module(file),
    "ctypes.dlopen": _Watch.module,
    "subprocess.Popen": lambda watch, program, words, cwd, _: watch.command(words, cwd),
    "os.posix_spawn": lambda watch, program, words, _: watch.command(words),
    "os.system": _Watch.command,
}
