"""What a result rests on outside the workflow, so that it is made again when that changes.

A *fact* is a key, such as "file:table.bin" or "library:scipy", and the value that it had: a
checksum or a version. The value is None for something that was not there.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from dcknap.study.records import checksum

Facts = dict[str, str | None]

#: What the running job's record will say that its outputs depend on. A step may add to it.
noted: Facts = {}
LARGEST_SEARCHED = 2**25  #: bytes of a file that is searched for names
_held_folders: list[Path] = []


def working_folder() -> Path:
    """The folder that the paths of facts count from."""
    return _held_folders[0] if _held_folders else Path.cwd()


@contextmanager
def working_folder_held() -> Iterator[None]:
    """Keep the working folder for facts wherever a user's code goes, and come back to it."""
    _held_folders.append(Path.cwd())
    try:
        yield
    finally:
        os.chdir(_held_folders.pop())


def present(key: str) -> str | None:
    """The value that a fact has now."""
    kind, name = key.split(":", 1)
    try:
        return _VALUES[kind](name)
    except (OSError, ImportError, ValueError):
        return None


def first_change(facts: Facts, value_of: Callable[[str], str | None] = present) -> str | None:
    """Words for the first of `facts` that no longer holds, or None if all of them do."""
    for key, value in facts.items():
        if value_of(key) != value:
            return "the {} {} changed".format(*key.split(":", 1))
    return None


def key_of(path: Path, kind: str = "file") -> str:
    """Paths count from the working folder where they can, so that it may be copied or moved."""
    whole, here = Path(os.path.normpath(path.absolute())), working_folder()
    return f"{kind}:{whole.relative_to(here) if whole.is_relative_to(here) else whole}"


def path_of(key: str) -> Path:
    """The path in a key that `key_of` gave."""
    return working_folder() / key.partition(":")[2]


def nearby(key: str) -> str:
    """The key of a file that may have been another process's, or that the code has built itself.

    Its change makes a result again, but is no reason to fail the run during which it happens. The
    key of an installed program stays as it is, since that never fails a run either.
    """
    return f"nearby {key}" if key.startswith("file:") else key


def pinned(facts: Facts, settings: object) -> Facts:
    """The `facts`, with the working folder's own path if they or the `settings` spell it out.

    In a copy of that folder, such code would go on reading the original.
    """
    is_spelt_out = _spells_out(str(settings).encode(errors="replace"), working_folder()) or any(
        _fact_spells_out(key, value, working_folder()) for key, value in facts.items()
    )
    key = "path:of the working folder"
    return facts | {key: present(key)} if is_spelt_out else facts


def _spells_out(text: bytes, folder: Path) -> bool:
    from_home = bytes(folder).replace(bytes(Path.home()), b"~", 1)
    return bytes(folder) in text or (from_home != b"~" and from_home in text)


@cache
def _fact_spells_out(key: str, value: str | None, folder: Path) -> bool:
    kind, _, name = key.partition(":")
    if kind == "variable":
        return _spells_out(os.fsencode(os.environ.get(name, "")), folder)
    with suppress(OSError):
        if kind == "file" and value and path_of(key).stat().st_size <= LARGEST_SEARCHED:
            return _spells_out(path_of(key).read_bytes(), folder)
    return False


def facts_of_files(paths: Iterable[str | Path]) -> Facts:
    """The facts of files that a user declared. A folder stands for all the files in it."""
    keys = []
    for path in (Path(it).expanduser() for it in paths):
        for each in [path, *sorted(path.rglob("*"))]:
            keys.append(key_of(each, "folder" if each.is_dir() else "file"))
    return {key: present(key) for key in keys}


@cache
def distributions() -> Mapping[str, list[str]]:
    """The installed libraries behind each top-level module. Finding them takes a while."""
    return metadata.packages_distributions()


def libraries_of(module: str) -> list[str]:
    """The keys of the installed libraries that provide `module`."""
    return [f"library:{name}" for name in distributions().get(module.partition(".")[0], ())]


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _package_digest(name: str) -> str | None:
    """This changes when an installed package is edited or installed again, whatever its version."""
    if not (spec := find_spec(name)):
        return None
    files = [file for it in spec.submodule_search_locations or () for file in Path(it).rglob("*.*")]
    kept = (it for it in files or [Path(str(spec.origin))] if "__pycache__" not in it.parts)
    return _digest(sorted((it.name, it.stat().st_mtime_ns) for it in kept if it.is_file()))


def _listing(name: str) -> str:
    names = {path.name for path in (working_folder() / name).iterdir()}
    return _digest(sorted(names - {"__pycache__"}))


def _module_file(name: str) -> str | None:
    """The name of the file that an import of "folder/module" finds in that folder."""
    path = working_folder() / name
    spec = PathFinder.find_spec(path.name, [str(path.parent)])
    return Path(spec.origin).name if spec and spec.origin else None


_VALUES: dict[str, Callable[[str], str | None]] = {
    "file": lambda name: checksum(working_folder() / name),
    "nearby file": lambda name: checksum(working_folder() / name),
    "folder": _listing,
    "module": _module_file,
    "path": lambda _: _digest(working_folder()),
    "import": lambda module: ", ".join(sorted({*distributions().get(module, ())})) or None,
    "program": lambda name: checksum(shutil.which(name) or ""),
    "variable": lambda name: _digest(os.environ.get(name)),  # the value may be a secret
    "library": metadata.version,
    "package": _package_digest,
}
