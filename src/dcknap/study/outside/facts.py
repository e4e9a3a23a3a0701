"""What a result rests on outside the workflow, so that it is made again when that changes.

A *fact* is a key, such as "file:table.bin" or "library:scipy", and the value that it had: a
checksum or a version. The value is None for something that was not there.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from dcknap.study.records import checksum

Facts = dict[str, str | None]

#: What the running job's record will say that its outputs depend on. A step may add to it.
noted: Facts = {}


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
    whole = Path(os.path.normpath(path.absolute()))
    return f"{kind}:{whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole}"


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


_VALUES: dict[str, Callable[[str], str | None]] = {
    "file": checksum,
    "folder": lambda name: _digest(sorted(path.name for path in Path(name).iterdir())),
    "program": lambda name: checksum(shutil.which(name) or ""),
    "variable": lambda name: _digest(os.environ.get(name)),  # the value may be a secret
    "library": metadata.version,
    "package": _package_digest,
}
