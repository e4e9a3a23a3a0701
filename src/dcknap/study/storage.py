"""The Parquet files between the stages. docs/workflow.md describes their columns."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet as pq
from numpy.typing import NDArray

from dcknap.disk.atomic import whole_file
from dcknap.disk.damage import damaged
from dcknap.divide.tree import Forest, Shape
from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.study.efficiencies import PROOFS, VALUES, Sample
from dcknap.study.trees import Trees, by_constraint

Columns = Mapping[str, Any]
#: The columns in which a leaf lists its items. With several constraints, names end in a number.
_LISTS = ("items", "prices", "capacities")


def _write(path: Path, parts: Iterable[Columns], version: int = 1) -> None:
    """Write part after part, so that only one is in memory."""
    metadata = {b"dcknap_format": b"%d" % version}
    tables = (pa.Table.from_pydict(dict(part), metadata=metadata) for part in parts)
    first = next(tables)
    with (
        whole_file(path) as draft,
        draft.open("wb") as file,
        pq.ParquetWriter(
            file, first.schema, compression="zstd", write_page_checksum=True
        ) as writer,
    ):
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _read(path: Path, *names: str, optional: Container[str] = ()) -> dict[str, NDArray[Any]]:
    """Read the named columns, or all. A column of lists is flattened into one array.

    An `optional` name also stands for its numbered columns, one for each constraint.
    """
    with path.open("rb") as file:
        try:
            stored = pq.ParquetFile(file, page_checksum_verification=True)
            present = stored.schema_arrow.names
            names = (*names, *(name for name in present if _stem(name) in optional)) or present
            table = stored.read(list(names), use_threads=False)
            columns = {name: table[name].combine_chunks() for name in names}
        except (pa.ArrowException, OSError, KeyError) as error:
            raise damaged(path) from error
    return {
        name: (column.flatten() if pa.types.is_list(column.type) else column).to_numpy(False)
        for name, column in columns.items()
    }


def _stem(name: str) -> str:
    return name.rstrip("_0123456789")


def _read_vertices(path: Path, *names: str) -> Iterator[tuple[Integers, Shape, Columns]]:
    """Each run of realizations with one shape of tree, and its columns with a row for each.

    Those of `names` that the file lacks are left out.
    """
    columns = _read(path, "realization", "height", "leaf", "size", optional=names)
    size, leaf, height = columns["size"], columns["leaf"], columns["height"]
    roots = np.flatnonzero(height == 0)
    vertices, items = np.append(roots, len(height)), offsets_of(size[roots])
    shapes = [(size[a:b].tobytes(), height[a:b].tobytes()) for a, b in pairwise(vertices)]
    for first, last in _runs(shapes):
        one = slice(vertices[first], vertices[first + 1])
        shape = Shape(offsets_of(size[one] * leaf[one])[:-1], size[one], height[one])
        rows = {}
        for name in (name for name in columns if _stem(name) in names):
            edges = items if _stem(name) in _LISTS else vertices
            rows[name] = columns[name][edges[first] : edges[last]].reshape(last - first, -1)
        yield columns["realization"][roots[first:last]], shape, rows


def _runs(keys: Sequence[object]) -> Iterator[tuple[int, int]]:
    """The start and the stop of each run of equal keys."""
    return pairwise([0, *accumulate(len(list(run)) for _, run in groupby(keys))])


def write_trees(path: Path, parts: Iterable[Trees]) -> None:
    _write(path, map(_tree_columns, parts))


def _tree_columns(trees: Trees) -> Columns:
    shape, items = trees.forest.shape, trees.forest.items
    edges = pa.array(offsets_of(np.tile(shape.size * shape.is_leaf, len(trees))), pa.int32())
    of_items = {**by_constraint("capacities", trees.capacities), "prices": trees.prices}
    of_leaves = {name: np.take_along_axis(table, items, axis=1) for name, table in of_items.items()}
    lists = {
        name: pa.ListArray.from_arrays(edges, table.ravel())
        for name, table in ({"items": items} | of_leaves).items()
    }
    return {**trees.columns(), **lists}


def read_trees(path: Path) -> Iterator[Trees]:
    """The trees, in runs of one shape. Our own builders give one run."""
    for realizations, shape, rows in _read_vertices(path, "demand", "total_price", *_LISTS):
        forest = Forest(shape, rows["items"])
        in_input_order = np.arange(len(realizations))[:, None], np.argsort(forest.items, axis=1)
        prices = rows["prices"][in_input_order]
        capacities = _stacked(rows, "capacities")[in_input_order]
        demands = _stacked(rows, "demand")
        yield Trees(realizations, forest, prices, capacities, demands, "total_price" in rows)


def _stacked(rows: Columns, name: str) -> Integers:
    """The inverse of `by_constraint`."""
    if name in rows:
        return rows[name]
    return np.stack([table for key, table in rows.items() if _stem(key) == name], axis=2)


def write_nodes(path: Path, parts: Iterable[Columns]) -> None:
    """Write what `values.node_columns` gives for each run of trees."""
    _write(path, parts)


def read_nodes(path: Path) -> pd.DataFrame:
    return pd.DataFrame(_read(path))


def count_settled(path: Path) -> Counter[str | None]:
    """How many nodes were settled in each way. Files that do not record it count under None."""
    columns = _read(path, "height", optional=["settled"])
    return Counter(columns.get("settled", [None] * len(columns["height"])))


def sum_nodes(path: Path) -> Iterator[Sample]:
    """The values by height, in runs of one shape."""
    values = "relaxed", "exact", "greedy", "merged", "total_price"
    for run in _read_vertices(path, *values, "settled", "optimum", "proven"):
        yield Sample.of(*run)


def write_sums(path: Path, nodes: Sequence[Path]) -> None:
    """Sum an experiment's files of `nodes`. Their realizations are numbered in that order."""

    def parts() -> Iterator[Columns]:
        count = 0
        for file in nodes:
            for sample in sum_nodes(file):
                sample = replace(sample, realizations=count + 1 + np.arange(len(sample)))
                count += len(sample)
                columns = sample.columns((*VALUES, *PROOFS))
                same = {"sense": "maximize" if sample.maximizes else "minimize", "chunk": file.stem}
                rows = len(columns["height"])
                yield columns | {name: pa.repeat(text, rows) for name, text in same.items()}

    # In format 1 the three values were always the prices of a cover.
    _write(path, parts(), version=2 if next(sum_nodes(nodes[0])).maximizes else 1)


def read_sums(path: Path) -> Sample:
    """The sums as they are stored, in whole units."""
    columns = _read(path, "realization", "height", *VALUES, optional=(*PROOFS, "sense"))
    maximizes = columns.get("sense", [""])[0] == "maximize"
    names = [name for name in (*VALUES, *PROOFS) if name in columns]
    edges = np.append(np.flatnonzero(columns["height"] == 0), len(columns["height"]))
    parts = []
    for first, last in _runs(np.diff(edges).tolist()):
        rows = slice(edges[first], edges[last])
        values = {name: columns[name][rows].reshape(last - first, -1) for name in names}
        parts.append(Sample(columns["realization"][edges[first:last]], values, maximizes))
    return Sample.joined(parts)


def read_chunks(sums: Path) -> list[str]:
    """The chunk of each realization of a family of files. Without that column, it is its number."""
    columns = _read(sums, "realization", "height", optional=["chunk"])
    is_root = columns["height"] == 0
    if "chunk" in columns:
        return list(columns["chunk"][is_root])
    return [f"{number}-{number}" for number in columns["realization"][is_root]]


def write_times(path: Path, spent: Mapping[tuple[str, str], Mapping[str, Floats]]) -> None:
    """`spent[value, experiment]` holds "seconds" and any counts, by realization and height."""

    def columns(value: str, experiment: str, tables: Mapping[str, Floats]) -> Columns:
        realizations, heights = np.indices(tables["seconds"].shape).reshape(2, -1)
        return {
            "value": [value] * len(heights),
            "experiment": [experiment] * len(heights),
            "realization": realizations + 1,
            "height": heights,
            **{name: table.ravel() for name, table in tables.items()},
        }

    _write(path, (columns(*key, tables) for key, tables in spent.items()))


def read_times(path: Path) -> dict[tuple[str, str], dict[str, Floats]]:
    columns = _read(path, "value", "experiment", "height", "seconds")
    counts = {"work", "iterations"} & set(pq.read_schema(path).names)
    columns |= _read(path, *counts)
    spent = {}
    for value, experiment in set(zip(columns["value"], columns["experiment"], strict=True)):
        rows = (columns["value"] == value) & (columns["experiment"] == experiment)
        shape = -1, columns["height"][rows].max() + 1
        spent[value, experiment] = {
            n: columns[n][rows].reshape(shape) for n in ("seconds", *counts)
        }
    return spent
