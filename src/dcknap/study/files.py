"""Items from users' files, as the whole numbers that the study's sheets hold."""

import glob
import math
import os
import re
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from dcknap.disk.atomic import write_text
from dcknap.io.headers import rank_of
from dcknap.io.hints import Hints
from dcknap.io.instances import Instance, count_instances
from dcknap.io.messages import FileError, Note, as_setting
from dcknap.io.reading import read_file
from dcknap.io.table import Table
from dcknap.io.task import Task, describe, tasks_of
from dcknap.model.arrays import Integers
from dcknap.model.errors import InfeasibleError
from dcknap.model.problem import Problem
from dcknap.model.scaling import as_written, scaled
from dcknap.study.items import LARGEST, Family, Items, Origin
from dcknap.study.records import checksum as checksum_of
from dcknap.study.sheets import write_chunk

#: Values with more digits than a sheet holds are rounded to about so many units.
_ROUNDED_UNITS = 10**9
_HINTS = [field.name for field in fields(Hints) if field.name != "capacity_columns"]


def write_instance(
    sheet: Path,
    origin: Path,
    file: str,
    checksum: str,
    reading: Family,
    instance: dict[str, Any],
    occupancy: float,
) -> None:
    """Write one `instance` of a family as sheets. `reading` holds the family's other keys."""
    items, read = read_instance({**reading, **instance})
    _refuse_if_changed(file, checksum)
    write_chunk(sheet, items.completed(occupancy))
    write_text(origin, read.to_json())
    sys.stderr.writelines(f"{read.name}: {note}\n" for note in read.notes)


def write_own(sheet: Path, origin: Path, **settings: Any) -> None:
    """Write the file of the target `own` as sheets. A setting that is None was not given."""
    given = {key: value for key, value in settings.items() if value is not None}
    path = Path(given["items_file"])
    items, read = read_items(path, given, given["standard_rate"])
    _refuse_if_changed(str(path), given["checksum"])
    if items.maximizes:
        raise ValueError(f"{path} is a benchmark instance; use dcknap compare or a `files` family")
    if items.capacities.ndim > 2:
        raise ValueError(
            f"{path} has several demands; choose one with capacity_column=..., or use dcknap "
            "compare or a `files` family"
        )
    if items.prices is None:
        raise ValueError(f"{path} has no price column; give price_column=... or rate=...")
    if items.limits is None:
        raise ValueError(f"{path} has no demand; give one, as in --config demand=500")
    write_chunk(sheet, items)
    write_text(origin, read.to_json())
    sys.stderr.writelines(f"{read.name}: {line}\n" for line in [read.description, *read.notes])


def _refuse_if_changed(file: str, planned: str) -> None:
    if checksum_of(file) != planned:
        raise ValueError(f"{file} was edited while the workflow ran. Run it again.")


def read_items(
    path: Path, given: Mapping[str, Any], paper_rate: float | None = None
) -> tuple[Items, Origin]:
    """Read a table, a sheet in the paper's layout, or the benchmark instance `given["instance"]`.

    `given` holds the settings for reading, a `sense` for a table, and a `rate` and a `demand` for
    a table without its own. A sheet in the paper's layout falls back on `paper_rate`.
    """
    notes: list[Note] = []
    hints = Hints(
        capacity_columns=(given["capacity_column"],) if "capacity_column" in given else (),
        amounts=(str(given["demand"]),) if "demand" in given else (),
        maximizes=given.get("sense") == "maximize",
        **{key: given[key] for key in _HINTS if key in given},
    )
    try:
        read = read_file(path, hints, notes, expects_realizations="instance" not in given)
        if isinstance(read, Instance):
            tasks, description, has = _of_instance(path, read)
        else:
            tasks, description, has = _of_table(path, read, given, paper_rate, notes)
    except FileError as error:
        raise ValueError(error.worded(as_setting)) from None
    maximizes = tasks[0].packs
    table, unit = _whole([np.column_stack(task.capacities) for task in tasks], "capacities", notes)
    prices, price_unit = _whole([task.prices for task in tasks], "prices", notes)
    in_units = math.floor if maximizes else math.ceil
    limits = [[in_units(as_written(limit) / unit) for limit in task.demands] for task in tasks]
    limits_table = np.minimum(np.array(limits, dtype=object), table.sum(axis=1)).astype(np.int64)
    if table.shape[2] == 1:
        table, limits_table = table[:, :, 0], limits_table[:, 0]
    items = Items(
        table,
        prices if "prices" in has else None,
        limits_table if "demand" in has else None,
        maximizes=maximizes,
    )
    worded = [note.worded(as_setting) for note in notes]
    sense = "maximize" if maximizes else "minimize"
    name = _printable(given.get("name", path.name))
    return items, Origin(name, description, worded, str(unit), str(price_unit), sense)


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


def _of_instance(path: Path, instance: Instance) -> tuple[list[Task], str, set[str]]:
    if instance.groups is not None:
        raise ValueError(f"{path} has groups of items, which no tree divides; use `benchmarks`")
    columns = instance.weight_columns
    limits = np.atleast_1d(instance.capacity).tolist()
    task = Task(instance.profits, list(columns.values()), limits, list(columns), True)
    constraints = f" and {len(limits)} constraints" if len(limits) > 1 else ""
    return [task], f"{instance.size:,} items{constraints}, maximized", {"prices", "demand"}


def _of_table(
    path: Path, table: Table, given: Mapping[str, Any], paper_rate: float | None, notes: list[Note]
) -> tuple[list[Task], str, set[str]]:
    """A task for each realization, a description, and which of prices and demand are known."""
    constraints = 1 if table.has_realizations else len(table.capacities)
    if constraints > 1 and "demand" in given and table.demands is None:
        raise ValueError(f"{path} has several capacities for one demand; give capacity_column=...")
    for key, own, what in (("rate", table.prices, "prices"), ("demand", table.demands, "demand")):
        if key in given and own is not None:
            notes.append(Note(f"{key}={given[key]} is not used, as the file has its own {what}"))
    rate = given.get("rate", paper_rate if table.has_realizations else None)
    known = {
        "prices": table.prices is not None or rate is not None,
        "demand": table.demands is not None or "demand" in given,
    }
    if not known["prices"] and paper_rate is None:  # the target `own` asks for a rate itself
        _refuse_unread_prices(path, table)
    demands = table.demands or [given.get("demand", 0)] * constraints
    rate = rate if table.prices is None else None
    packs = given.get("sense") == "maximize"
    tasks = tasks_of(table, demands, rate if known["prices"] else 1, packs=packs)
    for task in tasks:
        try:
            Problem.checked(*task.arguments, packs=packs)
        except InfeasibleError as error:
            raise InfeasibleError(f"{path}: in column {task.titles[0]!r}, the {error}") from None
    return tasks, describe(table, tasks, rate), {what for what in known if known[what]}


def _refuse_unread_prices(path: Path, table: Table) -> None:
    """The default rate must not make up prices for a table that may have its own."""
    for role in ("price", "value"):
        for column, heading in enumerate(table.header.cells):
            if rank_of(heading, role) == 0:
                raise ValueError(
                    f"{path}: the column {table.header.title(column)!r} may hold the items' "
                    f"{role}s. A maximized table has values and weights, and a minimized one has "
                    "prices and capacities. Set the family's `sense`, name the columns with "
                    "`price_column` and `capacity_column`, or give a `rate` to compute the prices"
                )


def _whole(rows: list[Any], name: str, notes: list[Note]) -> tuple[Integers, Fraction]:
    """The values as whole numbers of one unit, and that unit."""
    values = np.stack(rows)
    if values.min(initial=0) < 0:
        raise ValueError(f"a study takes no negative {name}, and the file has {values.min()}")
    column = scaled(values.ravel(), name)
    if column.is_exact and (column.scale == 1 or column.high.sum(dtype=float) < LARGEST):
        return column.low.reshape(values.shape), Fraction(1, column.scale)
    decimals = max(0, math.floor(math.log10(_ROUNDED_UNITS / values.max())))
    notes.append(Note(f"{name} are rounded to {decimals} decimal places"))
    units = np.rint(values.astype(np.float64) * 10.0**decimals)
    return units.astype(np.int64), Fraction(1, 10**decimals)


def files_of(pattern: str) -> list[str]:
    """The files that `pattern` matches, or those of a folder, with n2 before n10."""
    place = Path(pattern).expanduser()
    pattern_of_files = f"{glob.escape(str(place))}/*" if place.is_dir() else str(place)
    found = map(Path, glob.glob(pattern_of_files, recursive=True))  # noqa: PTH207
    paths = [str(path) for path in ([place] if place.is_file() else found) if path.is_file()]
    if not paths:
        raise ValueError(f"no file matches {pattern!r}, counting from {Path.cwd()}")
    return sorted(paths, key=lambda p: (re.sub(r"\d+", lambda digits: digits[0].zfill(30), p), p))


def _instances(family: Family) -> Iterator[dict[str, Any]]:
    """The `file` and `name` of each instance and, for a benchmark file, its number there.

    Files of one name are told apart by their folders.
    """
    paths, namesakes = list(map(Path, files_of(family["files"]))), defaultdict(list)
    for path in paths:
        namesakes[path.name].append(path.parent)
    shared = {name: os.path.commonpath(folders) for name, folders in namesakes.items()}
    is_table = "price_column" in family or "capacity_column" in family
    for path in paths:
        name = path.relative_to(shared[path.name]).as_posix()
        try:
            count = 0 if is_table else count_instances(path, family.get("format"))
        except FileError:  # a table of bare numbers; if it is none, reading it says why
            count = 0
        if not count:
            yield {"file": str(path), "name": name}
        for number in (
            [family["instance"]] if count and "instance" in family else range(1, count + 1)
        ):
            numbered = f"{name}#{number}" if count > 1 else name
            yield {"file": str(path), "name": numbered, "instance": number}


def _chunk_of(name: str) -> str:
    """The folder of an instance's results. No other file of the family changes it."""
    start = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:48]
    return f"{start}_{zlib.crc32(os.fsencode(name)):08x}"


def examined(family: Family) -> Family:
    """A family of files with its `instances` by their chunks, and the factors that it `settles`."""
    instances = {_chunk_of(each["name"]): each for each in _instances(family)}
    kinds = {"instance" in each for each in instances.values()}
    if True in kinds and family.get("sense", "maximize" if len(kinds) == 1 else "") != "maximize":
        raise ValueError(
            "benchmark files are maximized, so their family and any table in it need "
            "`sense: maximize`"
        )
    first, _ = read_instance({**family, **next(iter(instances.values()))})
    return {**family, "instances": instances, "settles": _settles(first)}


def read_instance(given: Mapping[str, Any]) -> tuple[Items, Origin]:
    """One instance of a family. `given` holds the family's keys and those of the instance."""
    path = Path(given["file"])
    items, origin = read_items(path, given)
    if len(items.capacities) > 1:
        count_instances(path, given.get("format"))  # it raises what ails a damaged benchmark file
        raise ValueError(f"{path} has several realizations; give it to the target 'own'")
    if items.prices is None and origin.capacity_scale > 1:
        raise ValueError(f"{path} has decimals and no prices; give its family a `rate`")
    if given.get("settles", _settles(items)) != _settles(items):
        raise ValueError(
            f"{path} and the first file of its family differ in having prices or a demand; "
            "give the family a `rate` or a `demand` for those that lack one"
        )
    return items, origin


def _settles(items: Items) -> list[str]:
    given = {"size": items.capacities, "occupancy": items.limits, "rate": items.prices}
    return [key for key, values in given.items() if values is not None]
