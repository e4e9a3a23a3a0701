"""A folder of results, wherever it lies, and what it says of how it was made."""

import re
import shutil
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from dcknap.disk.damage import read_json
from dcknap.extensions.plan import TIMED
from dcknap.study.records import read_record

#: Files by which a folder of results is known, whichever targets made it.
_MARKS = (
    *("manifest.json", "items/*/*/Eligible_Items.xlsx", "nodes/*/*/*.parquet", "sums/*/*.parquet"),
    *("tables/table_[0-9][0-9]*.csv", "studies/*/data.csv", "extensions/data/*/*.csv"),
)


class Run:
    """`name` is what the user called it. A folder of release 0.1 has no manifest or records."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    @cached_property
    def manifest(self) -> dict[str, Any]:
        path = self.folder / "manifest.json"
        manifest = read_json(path) if path.is_file() else {"files": {}}
        files = manifest.get("files") if isinstance(manifest, dict) else None
        if not isinstance(files, dict) or not all(isinstance(it, dict) for it in files.values()):
            raise ValueError(f"{path} does not list the files")
        return manifest

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Those of the latest run; empty if the folder does not say."""
        return self.manifest.get("settings", {})

    @cached_property
    def versions(self) -> dict[str, Any]:
        """Of the code and the libraries; empty if the folder does not say."""
        if "versions" not in self.manifest:
            return {}
        return {**self.manifest["versions"], "code": self.manifest.get("code")}

    @property
    def trials(self) -> int:
        """The number of realizations, by the settings or else by the names of the chunks."""
        ends = (path.name.partition("-")[2] for path in self.folder.glob("items/*/[0-9]*-*[0-9]"))
        return self.settings.get("trials") or max(map(int, ends), default=1)

    def files(self, *patterns: str) -> list[str]:
        """The paths that match, from the results folder. Hidden files are none of its results."""
        paths = (path for pattern in patterns for path in self.folder.glob(pattern))
        names = (path.relative_to(self.folder).as_posix() for path in paths if path.is_file())
        return sorted(name for name in names if not re.search(r"(^|/)(\.|~\$)", name))

    @cached_property
    def outdated(self) -> set[str]:
        """Results that the latest run did not ask for, and whose inputs it has made anew."""
        listed = self.manifest["files"]

        @cache
        def is_outdated(name: str) -> bool:
            if listed[name].get("current", True):
                return False
            inputs = read_record(self.folder, self.folder / name).get("inputs", {})
            return any(
                listed[path].get("sha256") != used or is_outdated(path)
                for path, used in inputs.items()
                if path in listed
            )

        return set(filter(is_outdated, listed))

    def checkable(self, *patterns: str) -> list[str]:
        """Those of `files` that should follow from the rest of the folder."""
        return [name for name in self.files(*patterns) if name not in self.outdated]

    def summary_of(self, table: str) -> Path:
        """The file that holds the numbers of a table, and their standard errors."""
        return self.folder / "summaries" / Path(table).with_suffix(".table.json")

    def settings_of(self, table: str) -> dict[str, Any]:
        """Those that a table was made with. A later run may have had others."""
        return read_record(self.folder, self.summary_of(table)).get("params") or self.settings


def is_timing(name: str) -> bool:
    """Whether a table, by its path in the results folder, rests on measured times."""
    return bool(
        re.match(rf"tables/table_(18|19|20)|extensions/(data/)?({'|'.join(TIMED)})\b", name)
    )


@contextmanager
def opened(name: str) -> Iterator[Run]:
    """The results in that folder or in its results/, or in that zip or tar archive."""
    path = Path(name).expanduser()
    if not path.exists():
        raise ValueError(f"there is no {name}")
    with tempfile.TemporaryDirectory() as scratch:
        places = [path, path / "results"]
        if path.is_file():
            _unpack(path, scratch)
            path, places = Path(scratch), sorted(Path(scratch).glob("**/"))
        found: list[Path] = []
        for place in places:  # a folder comes before those inside it
            if _holds_results(place) and not set(found) & set(place.parents):
                found.append(place)
        if not found:
            raise ValueError(f"{name} holds no results of dcknap's workflow")
        if len(found) > 1:
            names = ", ".join(folder.relative_to(path).as_posix() for folder in found)
            raise ValueError(f"{name} holds several folders of results ({names}). Unpack it first.")
        yield Run(found[0], name)


def _holds_results(folder: Path) -> bool:
    return any(any(folder.glob(mark)) for mark in _MARKS)


def _unpack(archive: Path, folder: str) -> None:
    if archive.suffix != ".zip" and not hasattr(tarfile, "data_filter"):
        raise ValueError(
            f"Python opens a tar file safely only from 3.11.4. Unpack {archive} first."
        )
    try:
        if archive.suffix == ".zip":
            shutil.unpack_archive(archive, folder)
        else:
            shutil.unpack_archive(archive, folder, filter="data")
    except (shutil.ReadError, tarfile.TarError, BadZipFile, EOFError) as error:
        raise ValueError(f"{archive} is neither a folder nor a whole zip or tar file") from error
