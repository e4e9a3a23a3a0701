"""A digest of the code that a step runs, since Snakemake does not see edits to imported modules."""

import ast
import hashlib
import json
import platform
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from dcknap.solvers import SOLVERS

PACKAGE = Path(__file__).parents[1]
_OWN_SOURCE = Path(__file__).read_bytes()
_SEARCHES = ("dcknap.solvers.native", "dcknap.solvers.general")
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)
#: The libraries that are installed under another name than they are imported by.
_INSTALLED_AS = {"yaml": "pyyaml"}


@dataclass(frozen=True)
class Code:
    """Some modules, and all in dcknap that they can import."""

    digest: str
    libraries: list[str]
    changed_at: dict[Path, int]

    def is_untouched(self) -> bool:
        """Whether none of the files has been written since the digest was taken."""
        return all(_changed_at(path) == then for path, then in self.changed_at.items())


class _Module(NamedTuple):
    digest: str
    top_imports: list[str]
    imports: list[str]
    named_in_strings: list[str]


def code_of(function: str, solvers: Iterable[str | None], solves: bool = True) -> Code:
    """The code of a step as it stands now, with that of `solvers` and of the native solver.

    The native solver counts beside any other, since it proves that one's answers. Unless the step
    `solves` problems, the searches do not count, although shared modules can import them.
    """
    used = {name for name in solvers if name is not None}
    known = sorted(name for name in used | {"native"} if used and name in SOLVERS)
    modules = (function.partition(":")[0], *(SOLVERS[name].module for name in known))
    unused = frozenset(solver.module for solver in SOLVERS.values())
    left_out = () if solves else _SEARCHES
    if not fingerprint(modules, unused, left_out).is_untouched():
        forget()
    return fingerprint(modules, unused, left_out)


@cache
def fingerprint(
    modules: tuple[str, ...], unused: Collection[str] = (), left_out: tuple[str, ...] = ()
) -> Code:
    """The code of `modules`, but for the packages that are `left_out`. Comments do not count.

    A string that names a module counts as an import, unless it is in `unused`. So does one that
    names a file beside the module, and a template with the module's name. A package that is only
    passed through counts with its top-level imports.
    """
    digests, changed_at, seen = {}, {}, set()
    waiting = [(module, True) for module in modules]
    while waiting:
        name, is_used = entry = waiting.pop()
        if entry in seen or not name or name.startswith(left_out):
            continue
        seen.add(entry)
        parent, file = name.rpartition(".")[0], _file_of(name)
        waiting.append((parent, file is None))  # what is not a module is a name in its parent
        if file is None:
            continue
        changed_at[file] = _changed_at(file)
        digests[file], at_top, imports, named = _scan(file, changed_at[file])
        lazy = [each for each in named if each not in unused and _file_of(each)]
        waiting += [(each, True) for each in (imports + lazy if is_used else at_top)]
        for path in _files_in(file.parent):
            if path.suffix == ".py" and path.name in named:
                waiting.append((f"{name if file.stem == '__init__' else parent}.{path.stem}", True))
            elif path.suffix != ".py" and (path.stem == file.stem or path.name in named):
                changed_at[path] = _changed_at(path)
                digests[path] = hashlib.sha256(path.read_bytes()).hexdigest()
    in_order = "".join(digests[path] for path in sorted(digests))
    tops = {name.partition(".")[0] for name, _ in seen} - sys.stdlib_module_names - {"dcknap"}
    return Code(hashlib.sha256(in_order.encode()).hexdigest()[:16], sorted(tops), changed_at)


def package_digest() -> str:
    """The identity of all of dcknap's code."""
    sources = (path.relative_to(PACKAGE.parent) for path in sorted(PACKAGE.rglob("*.py")))
    names = (".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in sources)
    return fingerprint(tuple(names)).digest


def versions_of(libraries: Iterable[str]) -> dict[str, str]:
    """The versions of Python, and of those of `libraries` that are installed."""
    found = {name: version for name in libraries if (version := _version(name))}
    return {"Python": platform.python_version(), **found}


def forget() -> None:
    """Make the next digest look at the files again."""
    for cached in (fingerprint, _file_of, _scan, _files_in):
        cached.cache_clear()


@cache
def _version(library: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(_INSTALLED_AS.get(library, library))
    return None


def _changed_at(path: Path) -> int:
    return path.stat().st_ctime_ns if path.exists() else 0


@cache
def _file_of(module: str) -> Path | None:
    """The source file of one of dcknap's modules; None for any other name."""
    top, *parts = module.split(".")
    candidates = (PACKAGE.joinpath(*parts, "__init__.py"), Path(f"{PACKAGE.joinpath(*parts)}.py"))
    return next((path for path in candidates if top == "dcknap" and path.is_file()), None)


@cache
def _files_in(folder: Path) -> list[Path]:
    return list(folder.glob("*.*"))


@cache
def _scan(file: Path, changed_at: int) -> _Module:
    """`_parse`, kept beside the bytecode until the file changes."""
    source = file.read_bytes()
    key = hashlib.sha256(_OWN_SOURCE + source).hexdigest()
    kept = file.parent / "__pycache__" / f"{file.stem}.fingerprint"
    with suppress(OSError, ValueError, KeyError):
        return _Module(*json.loads(kept.read_bytes())[key])
    parsed = _parse(file, source)
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(json.dumps({key: parsed}))
    return parsed


def _parse(file: Path, source: bytes) -> _Module:
    tree, package = ast.parse(source, file), ".".join(file.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node, clean=False):
            del node.body[0]
    module = _Module(hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), [], [], [])
    for node in ast.walk(tree):
        names = []
        match node:
            case ast.Import(aliases):
                names = [alias.name for alias in aliases]
            case ast.ImportFrom(origin, aliases, level):
                base = resolve_name("." * level + (origin or ""), package)
                names = [f"{base}.{alias.name}" for alias in aliases]
            case ast.Constant(str(text)) if re.fullmatch(r"\w+(\.\w+)+(:\w+)?", text):
                module.named_in_strings.append(text.partition(":")[0])
        module.imports.extend(names)
        if names and node in tree.body:
            module.top_imports.extend(names)
    return module
