"""One job of the workflow: calling its step, and recording what its outputs were made from."""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

from dcknap.disk.atomic import write_text
from dcknap.study import records
from dcknap.study.outside.facts import Facts, facts_of_files, noted, pinned
from dcknap.study.outside.watching import Watch
from dcknap.study.records import Record, checksum, read_record
from dcknap.version import __version__
from dcknap.workflow.fingerprint import code_of, versions_of
from dcknap.workflow.methods import Methods, register

#: A rule's inputs or outputs: a path or a list of paths under each name.
Files = dict[str, str | list[str]]


@dataclass
class Job:
    """What a rule declares for one set of wildcards. All of it can be written as JSON."""

    results: str
    input: Files
    output: Files
    step: dict[str, Any]
    params: dict[str, Any]
    #: Further keywords of the step, such as its threads. No result may depend on them.
    unrecorded: dict[str, Any]

    @classmethod
    def of(cls, results: Path, input: Any, output: Any, params: Any, unrecorded: Any = ()) -> Self:
        """The job with these values of a rule. The param `settings` is spread among the others."""
        values, others = json.loads(json.dumps([dict(params.items()), dict(unrecorded)]))
        step, settings = values.pop("step"), values.pop("settings", {})
        inputs = {name: it for name, it in _plain(input).items() if name != "stamp"}
        return cls(str(results), inputs, _plain(output), step, settings | values, others)

    @property
    def inputs(self) -> list[Path]:
        return paths_in(self.input)

    @property
    def outputs(self) -> list[Path]:
        return paths_in(self.output)

    @property
    def methods(self) -> Methods:
        return self.params.get("methods", [])

    def basis(self, content: Callable[[Path], str | None]) -> Record:
        """The part of a record that is known before the job runs. `content` gives checksums."""
        inputs: dict[str, str | None] = {}
        for path in self.inputs:
            name = records.name_in(Path(self.results), path)
            inputs[f"{name} #{len(inputs)}" if name in inputs else name] = content(path)
        return {
            "step": self.step["function"],
            "params": self.params | {"code": self.step["code"]},
            "libraries": self.step["versions"],
            "inputs": inputs,
        }

    def run(self) -> set[str]:
        """Call the step, and give each output its record. Return the files that `Watch` doubted."""
        results = Path(self.results)
        found = {path: checksum(path) for path in self.inputs}
        made = {path: read_record(results, path) for path in self.inputs}
        edited = set()
        for path, record in made.items():
            is_followed = record or records.is_sheet(path)  # a user's other files have no record
            if is_followed and record.get("sha256") != found[path]:
                edited.add(records.name_in(results, path))
            else:
                edited.update(record.get("edited", []))
        own = {"dcknap": __version__} | versions_of(self._check_code())
        versions = records.all_versions([{"versions": own}, *made.values()])
        for path in self.outputs:
            records.record_path(results, path).unlink(missing_ok=True)
        facts, doubted = self._call(versions)
        self._check_code()
        libraries = {
            key.removeprefix("library:").lower(): version
            for key, version in facts.items()
            if key.startswith("library:") and version
        }
        record = self.basis(found.get) | {
            "facts": facts,
            "versions": libraries | versions,
            "edited": sorted(edited),
        }
        for path in self.outputs:
            if edited and path.name.endswith((".table.json", ".chart.json")):
                _mark_as_edited(path, sorted(edited))
            records.write_record(results, path, {"sha256": checksum(path), **record})
        return doubted

    def _call(self, versions: dict[str, str]) -> tuple[Facts, set[str]]:
        """Call the step with its params and the files that it names. Watch a user's code."""
        function = resolve_name(self.step["function"])
        wanted = inspect.signature(function).parameters
        here = Path.cwd() if self.methods else Path()  # a user's code may change the directory
        files = {
            name: here / it if isinstance(it, str) else [here / each for each in it]
            for name, it in (self.input | self.output).items()
            if name in wanted
        }
        settings = {key: it for key, it in self.params.items() if key != "methods"}
        offered = files | {"methods": self.methods, "versions": versions}
        arguments = settings | self.unrecorded | {k: it for k, it in offered.items() if k in wanted}
        noted.clear()
        noted.update(facts_of_files(name for *_, declared in self.methods for name in declared))
        if not self.methods:
            function(**arguments)
            return dict(noted), set()
        folders = {path.parent for path in self.inputs + self.outputs}
        watch = Watch(ignored=[it for it in folders if Path(self.results) in it.parents])
        with watch.listening() as heard:
            register(self.methods)
            function(**arguments)
        return pinned(heard | noted, self.methods), watch.doubted

    def _check_code(self) -> list[str]:
        """Refuse code that is not what the job was planned with. Give the libraries it imports."""
        code = code_of(self.step["function"], self.step["solvers"], self.step["solves"])
        if code.digest != self.step["code"]:
            raise ValueError("its code was edited while the workflow ran. Run it again.")
        return code.libraries


def _plain(files: Mapping[str, Any]) -> Files:
    return {name: str(it) if isinstance(it, str) else [*map(str, it)] for name, it in files.items()}


def paths_in(files: Files) -> list[Path]:
    return [Path(path) for it in files.values() for path in ([it] if isinstance(it, str) else it)]


def _mark_as_edited(summary: Path, edited: list[str]) -> None:
    """Say in a table's or a figure's caption, and on the figure, that it rests on edited files."""
    fields = json.loads(summary.read_bytes())
    more = f" and {len(edited) - 1} more" if edited[1:] else ""
    fields["caption"] += f" This rests on edited data: {edited[0]}{more}."
    if "title" in fields:
        fields["title"] = f"{fields['title']} (from edited data)".strip()
    write_text(summary, json.dumps(fields, ensure_ascii=False))
