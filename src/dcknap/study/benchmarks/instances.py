"""A benchmark's instances: those of files and archives, of a family, and of a user's generator."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dcknap.io.instances import read_instances
from dcknap.model.functions import described, load_function
from dcknap.model.problem import names_of
from dcknap.study.benchmarks.best_known import read_best_known
from dcknap.study.benchmarks.problem import Problem, write_archive
from dcknap.study.benchmarks.solvers import label_of, sweep
from dcknap.study.draws import realization_seed, stream
from dcknap.study.files import examined, files_of, read_instance
from dcknap.study.items import Items, draw_family, family_named, unscaled

#: An instance's name, the name of its set, and its problem.
Named = tuple[str, str, Problem]
Source = Mapping[str, Any]

_ARCHIVES = (".tar", ".tar.gz", ".tgz", ".tar.xz", ".tar.bz2")
_DEFAULT_TRIALS = 10


def sources_of(benchmark: Mapping[str, Any], config: Mapping[str, Any]) -> list[Source]:
    """Where a benchmark's instances come from, each with all the settings that decide them."""
    given = benchmark.get("instances", [])
    entries = list(given) if isinstance(given, list) else [given]
    if "family" in benchmark:
        keys = ("family", "size", "occupancy", "trials")
        entries.append({key: benchmark[key] for key in keys if key in benchmark})
    if not entries:
        raise ValueError("it needs `instances`, or a `family`")
    sources: list[Source] = []
    for entry in entries:
        source = {"files": entry} if isinstance(entry, str) else dict(entry)
        if len({"files", "family", "generator"} & set(source)) != 1:
            raise ValueError(f"{entry} must have one of files, family and generator")
        if "files" in source:
            folder = Path(config.get("instance_folder", "")).expanduser()
            source["files"] = str(folder / Path(source["files"]).expanduser())
        else:
            source = {"trials": _DEFAULT_TRIALS, "seed": config["seed"]} | source
        if "family" in source:
            family = family_named(source["family"], config["families"])
            standard = {key: config["standard"][key] for key in ("size", "occupancy", "rate")}
            source = standard | source | {"definition": family}
        sources.append(source)
    return sources


def paths_of(source: Source) -> list[str]:
    """The files that a source reads."""
    files = source.get("definition", source).get("files", [])
    return files_of(files) if isinstance(files, str) else list(files)


def gather(best_known: list[Path], archive: Path, sources: list[Source], **_: Any) -> None:
    """Write the `archive` of a benchmark. Its rule's other params only follow the generators."""
    best_known_of = partial(read_best_known, best_known[0]) if best_known else None
    write_archive(archive, instances_of(sources), best_known_of)


def instances_of(sources: list[Source]) -> Iterator[Named]:
    """Every instance of every source. A file that two sources name is read once."""
    with tempfile.TemporaryDirectory() as folder:
        listed = [
            _unpacked(paths_of(source), Path(folder, str(at))) if "files" in source else []
            for at, source in enumerate(sources)
        ]
        names = _distinct_names([path for paths in listed for path in paths])
        for source, paths in zip(sources, listed, strict=True):
            if "family" in source:
                is_read = "files" in source["definition"]
                yield from _read_as_family(source) if is_read else _drawn(source)
            elif "generator" in source:
                yield from _generated(source)
            for path in paths:
                if name := names.pop(path, None):
                    yield from _read(path, name, source)


def _unpacked(paths: list[str], folder: Path) -> list[Path]:
    """The files, with the members of each tar archive in its place."""
    files = []
    for number, path in enumerate(paths):
        if path.endswith(_ARCHIVES):
            target = folder / str(number) / Path(path).name
            shutil.unpack_archive(path, target, filter="data")
            files += files_of(f"{target}/**/*")
        else:
            files.append(path)
    return [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 - links keep their names


def _distinct_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's name, with as many of its folders as it takes to tell it from its namesakes."""
    namesakes: dict[str, set[Path]] = {}
    for path in paths:
        namesakes.setdefault(path.name, set()).add(path)
    names: dict[Path, str] = {}
    for group in namesakes.values():
        depth = 1
        while len({path.parts[-depth:] for path in group}) < len(group):
            depth += 1
        names |= {path: "/".join(path.parts[-depth:]) for path in group}
    return names


def _read(path: Path, name: str, source: Source) -> Iterator[Named]:
    found = read_instances(path, source.get("columns"), source.get("format"))
    pattern = source["files"] if isinstance(source["files"], str) else str(path.parent)
    group = source.get("name", name if len(found) > 1 else "/".join(Path(pattern).parts[-2:]))
    for number, it in enumerate(found, 1):
        if number in source.get("numbers", [number]):
            problem = Problem.of("maximize", it.profits, it.weights, it.capacity, **it.keywords)
            yield f"{name}#{number}" if len(found) > 1 else name, group, problem


def _set_name(name: str, given: Mapping[str, Any], chosen: Mapping[str, Any]) -> str:
    """The name, with the `chosen` value of each setting that was `given` as a list."""
    return label_of(name, {key: it for key, it in chosen.items() if isinstance(given[key], list)})


def _posed(items: Items, price_scale: int = 1, capacity_scale: int = 1) -> Problem:
    """The problem of one realization, with its values divided by their scales."""
    assert items.prices is not None and items.limits is not None
    weights, limits = (unscaled(it[0], capacity_scale) for it in (items.capacities, items.limits))
    sense = "maximize" if items.maximizes else "minimize"
    return Problem.of(sense, unscaled(items.prices[0], price_scale), weights, limits)


def _read_as_family(source: Source) -> Iterator[Named]:
    """The problems that a study would pose with this family of files, in the files' own units."""
    family, given = examined(source["definition"]), {"occupancy": source["occupancy"]}
    for instance in family["instances"].values():
        items, origin = read_instance({**family, **instance})
        for each in sweep(given) if items.limits is None else [{}]:
            whole = items.completed(each.get("occupancy"), source["rate"])
            problem = _posed(whole, origin.price_scale, origin.capacity_scale)
            group = _set_name(source.get("name", source["family"]), given, each)
            yield _set_name(origin.name, given, each), group, problem


def _drawn(source: Source) -> Iterator[Named]:
    name, given = source["family"], {key: source[key] for key in ("size", "occupancy")}
    for each in sweep(given):
        group = _set_name(source.get("name", name), given, each)
        for number in range(1, source["trials"] + 1):
            items = draw_family(name, each["size"], [number], source["seed"], source["definition"])
            whole = items.completed(each["occupancy"], source["rate"])
            yield f"{group}#{number}", group, _posed(whole)


def _generated(source: Source) -> Iterator[Named]:
    reference, given = source["generator"], source.get("params", {})
    generate, function_name = load_function(reference), reference.rpartition(":")[2]
    for params in sweep(given):
        group = _set_name(source.get("name", function_name), given, params)
        size = params["size"] if isinstance(params.get("size"), int) else 0
        for number in range(1, source["trials"] + 1):
            rng = stream(realization_seed(source["seed"], group, size, number))
            try:
                problem = _of_arguments(generate(rng, **params))
            except (Exception, SystemExit) as error:
                raise ValueError(f"the generator {reference}: {described(error)}") from error
            yield f"{group}#{number}", group, problem


def _of_arguments(arguments: Mapping[str, Any]) -> Problem:
    """The problem of `maximize(**arguments)` or `solve(**arguments)`, whichever they fit."""
    for name, value in arguments.items():
        if _has_labels(value):
            raise ValueError(f"{name} has labels, and a benchmark goes by position; give arrays")
    for sense, names in (("maximize", names_of(True)), ("minimize", names_of(False))):
        if set(names) <= set(arguments):
            keywords = {name: value for name, value in arguments.items() if name not in names}
            return Problem.of(sense, *(arguments[name] for name in names), **keywords)
    raise ValueError("give profits, weights and capacity, or prices, capacities and demand")


def _has_labels(value: Any) -> bool:
    """Whether `value` is, or holds, a pandas object whose index is not the positions."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return not value.index.equals(pd.RangeIndex(len(value)))
    if isinstance(value, Mapping):
        value = list(value.values())
    return isinstance(value, list | tuple) and any(map(_has_labels, value))
