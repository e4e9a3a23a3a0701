"""What a program or a compiled library may use, which Python cannot hear as it happens.

Each method of `Programs` gives the keys of facts. Every existing file counts that a command or a
file of code names. On Linux, so does each file that is read or run in the working folder or beside
the program, since a program may put a name together as it runs.
"""

import ast
import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import sysconfig
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from dcknap.study.outside.facts import LARGEST_SEARCHED, key_of, libraries_of, working_folder
from dcknap.study.outside.reads import Reads

SITES = tuple(Path(it).resolve() for it in (*site.getsitepackages(), site.getusersitepackages()))
_NOT_USERS = ("/proc", "/sys", "/dev", sysconfig.get_path("stdlib"), str(Path(__file__).parents[2]))
#: Programs in these folders are the system's. They are followed, but not searched for names.
_SYSTEM = tuple(Path(it).resolve() for it in ("/usr/bin", "/bin", Path(sys.executable).parent))
#: Every compiled program names files in these, which say nothing about its results.
_SYSTEM_DATA = tuple(Path(it).resolve() for it in ("/etc", "/lib", "/lib64", "/usr/lib"))
_CODE = (".py", ".sh", ".R", ".jl", ".jar", ".so", ".class", "makefile")
_COMMENT_OR_REDIRECTION = rb"(?m)^\s*#(?!!).*|>\s*[\w./-]+"
#: Snakemake reads such files while jobs run, and Linux does not say who has read a file.
_WORKFLOWS = (".py", ".yaml", ".yml", ".smk", "Snakefile")
_CLOCK_TICK = 0.005  # seconds by which a file's time may lag behind the clock
_LOGS = (".log", ".out", ".err")
#: As in `$MODE`, `${MODE}`, `getenv("MODE")` and `copy_of_environment.get("MODE")`.
_VARIABLE = r"""(?:\$\{?|(?:getenv|\.get)\(["'])([A-Z][A-Z0-9_]*)\b"""
#: The shell, the workers and the schedulers set these, so they differ from one job to the next.
_FLEETING = r"_|(OLD)?PWD|SHLVL|PATH|TMPDIR|HOSTNAME|\w+_NUM_THREADS|(MALLOC|SLURM|LSB|SGE|PBS)_\w+"


def is_under(path: Path, folders: Iterable[Path]) -> bool:
    forms = (path.absolute(), path.resolve())
    return any(form.is_relative_to(folder) for folder in folders for form in forms)


def is_code(path: Path) -> bool:
    return (path.suffix or path.name.lower()) in _CODE or os.access(path, os.X_OK)


class Programs:
    """Nothing under the `ignored` folders counts, nor any file of Python or of its libraries."""

    def __init__(self, ignored: Iterable[Path] = ()) -> None:
        self.ignored = [*SITES, *(path.resolve() for path in (*map(Path, _NOT_USERS), *ignored))]
        #: All that the code has spelt out so far, which may be names of files or of folders.
        self.names: set[str] = set()
        self._searched: set[Path] = set()
        self._reads = Reads(self.ignored)
        self._start = time.time() - _CLOCK_TICK

    def is_new(self, path: Path) -> bool:
        """Whether a file has been written since this object was made."""
        return path.stat().st_mtime >= self._start

    def of_file(self, path: Path, *, is_used: bool = False) -> Iterator[str]:
        """The key of one file, if it counts. It may be only named, and not seen to be used."""
        is_pythons = "__pycache__" in path.parts or path.match("python3*.zip")
        if is_pythons or is_under(path, self.ignored):
            return
        if is_under(path, _SYSTEM):
            yield f"program:{path}"
        elif is_used or not is_under(path, _SYSTEM_DATA):
            yield key_of(path)

    def of_command(self, words: list[str], cwd: Path) -> Iterator[str]:
        """What a command that is about to start names: its program, its files and its modules."""
        self._reads.listen(working_folder())
        if re.fullmatch(r"[\w.+-]+", words[0]):
            yield f"program:{words[0]}"  # also if it is missing, since the code may then do without
        for word in words:
            inner = []
            yield from _of_variables(re.findall(_VARIABLE, word))
            with suppress(OSError, ValueError):  # most words are no folder's name
                if working_folder() in (given := cwd / word.rpartition("=")[2]).resolve().parents:
                    yield from self.of_folder(given)
            with suppress(ValueError):  # a word may be a whole line for a shell
                inner = [*shlex.shlex(word, posix=True, punctuation_chars=True)]
            _, imports = _names_in_python(word) or ((), ())  # as after `python -c`
            for name in {word, word.partition("=")[2], *inner, *imports} - {""}:
                yield from self._of_name(name, [cwd], cwd, is_run=True)
                yield from libraries_of(name)  # as after `python -m`
                is_program = "/" not in name and name in (words[0], *inner[:1])
                if is_program and (program := shutil.which(name)):
                    yield f"program:{name}"
                    yield from self.of_code(Path(program), cwd)

    def of_code(self, path: Path, cwd: Path, *, is_heard: bool = False) -> Iterator[str]:
        """What a file of code names. If it `is_heard`, what it imports and runs shows by itself."""
        if path.resolve() in self._searched or is_under(path, self.ignored):
            return
        self._searched.add(path.resolve())
        if is_under(path, _SYSTEM):
            for script in metadata.entry_points(group="console_scripts", name=path.name):
                yield from libraries_of(script.module)
            return
        for library in _linked_by(path):
            yield from self.of_file(library)
        if not is_code(path):
            return
        if not (is_heard and path.suffix == ".py") and not is_under(path, _SYSTEM_DATA):
            self._reads.listen(working_folder())
            beside = path.resolve().parent
            if not (Path.home().is_relative_to(beside) or beside == Path("/tmp")):
                self._reads.listen(beside)  # those two hold too much that is not the program's
        names, imports = _names_in(path)
        self.names |= names
        yield from _of_variables(
            it.lstrip("$") for it in names if it[:1] == "$" or it in os.environ
        )
        places = [path.parent, cwd]
        if not is_heard:  # a script may go into any folder that it names, or import from it
            inner = [place / name for place in places for name in names if name[:1] != "/"]
            places += filter(os.path.isdir, [*inner, *map(Path, names if imports else ())])
        for name in names:
            yield from self._of_name(name, places, cwd, is_run=not is_heard)
        if any(name.partition(".")[0] == "dcknap" for name in imports):
            yield "package:dcknap"
        if imports and not is_heard:
            for name in imports:
                yield from self._of_name(name, places, cwd, is_run=True)
                yield from libraries_of(name)
            for top in {name.partition(".")[0] for name in imports} - sys.stdlib_module_names:
                yield from (f"import:{top}", key_of(path.parent / top, "module"))

    def read_meanwhile(self) -> Iterator[str]:
        """The files that any process has read or run since the last call, after a program began.

        Logs and new data are outputs, whoever looks at them.
        """
        for path in self._reads.taken():
            with suppress(FileNotFoundError):
                is_output = (path.suffix in _LOGS or self.is_new(path)) and not is_code(path)
                if not (is_output or path.name.endswith(_WORKFLOWS)):
                    yield from self.of_file(path)

    def of_folder(self, path: Path) -> Iterator[str]:
        """The files and listings of a folder, unless it holds the working one or an ignored one."""
        whole = path.resolve()
        if whole in self._searched or not whole.is_dir() or is_under(whole, self.ignored):
            return
        self._searched.add(whole)
        if not any(it.is_relative_to(whole) for it in (working_folder(), *self.ignored)):
            for each in (path, *path.rglob("*")):
                if each.is_file():
                    yield from self.of_file(each)
                elif each.is_dir() and each.name != "__pycache__":
                    yield key_of(each, "folder")

    def _of_name(self, name: str, places: list[Path], cwd: Path, *, is_run: bool) -> Iterator[str]:
        """The file called `name` in any of `places`. If it may be run, also what it names."""
        forms = [name]
        if is_run:
            module = name.replace(".", "/")
            forms += [f"{module}.py", f"{module}/__init__.py", f"{module}.class"]
        if is_run and name == "make":
            forms += ["Makefile", "makefile"]
        for path in filter(os.path.isfile, [place / form for place in places for form in forms]):
            yield from self.of_file(path)
            if is_run:
                with suppress(OSError):
                    yield from self.of_code(path, cwd)


def _of_variables(names: Iterable[str]) -> list[str]:
    usable = (it for it in names if it.isidentifier() and not re.fullmatch(_FLEETING, it))
    return [f"variable:{name}" for name in usable]


def _linked_by(path: Path) -> list[Path]:
    """The shared libraries that a compiled file loads, where the system has `ldd` to tell."""
    with path.open("rb") as file:
        if file.read(4) != b"\x7fELF" or not shutil.which("ldd"):
            return []
    listing = subprocess.run(["ldd", path.absolute()], capture_output=True, check=False).stdout
    return [Path(os.fsdecode(it)) for it in re.findall(rb"=> (.+) \(0x", listing)]


def _names_in(path: Path) -> tuple[set[str], set[str]]:
    """The words in a file of code that could name something, and the modules that it imports."""
    if path.stat().st_size > LARGEST_SEARCHED:
        return set(), set()
    content = path.read_bytes()
    is_python = path.suffix == ".py" or re.match(rb"#!.*python", content)
    is_text = b"\0" not in content
    code = re.sub(_COMMENT_OR_REDIRECTION, b"", content) if is_text else content
    variables = {f"${it}" for it in re.findall(_VARIABLE, os.fsdecode(code) if is_text else "")}
    if is_python and (found := _names_in_python(content)):
        return found[0] | variables, found[1]
    words = {os.fsdecode(it) for it in re.findall(rb"[\w./+-]{3,200}", code)}
    tails = {word.partition("/")[2] for word in words} | {Path(word).name for word in words}
    return (words | tails | variables) - {""}, set()  # as in "$HERE/build/solver"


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
