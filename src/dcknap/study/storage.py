"""The Parquet files between the stages. docs/workflow.md describes their columns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from dcknap.disk.atomic import whole_file
from dcknap.disk.damage import damaged
from dcknap.divide.tree import Forest, Shape
from dcknap.model.arrays import Floats, Integers, offsets_of
from dcknap.study.efficiencies import VALUES, Columns, Sample, sum_nodes
from dcknap.study.experiment import GIVEN, WHOLE, Experiment
from dcknap.study.sheets import read_chunk
from dcknap.study.trees import Trees, build_trees, by_constraint, one_by_one

_OF_VERTICES = ("realization", "height", "leaf", "size")
_OF_NODES = (*_OF_VERTICES, "relaxed", "exact", "greedy")


def write_parts(path: Path, parts: Iterable[Columns]) -> None:
    """Write a Parquet file part after part, so that only one is in memory."""
    tables = (pa.Table.from_pydict(dict(part)) for part in parts)
    first = next(tables)
    # In format 1 every value is the price of a cover. Sums of format 2 hold profits.
    has_profits = "sense" in first.column_names and first["sense"][0].as_py() == "maximize"
    schema = first.schema.with_metadata({"dcknap_format": "2" if has_profits else "1"})
    # Statistics only serve readers that skip rows, and take a tenth of the time of writing.
    options = {"compression": "zstd", "write_page_checksum": True, "write_statistics": False}
    with (
        whole_file(path) as draft,
        draft.open("wb") as file,
        pq.ParquetWriter(file, schema, **options) as writer,
    ):
        for table in chain([first], tables):
            writer.write_table(table)


def _read(path: Path, *required: str) -> dict[str, NDArray[Any]]:
    """The columns of a Parquet file. A column of lists is flattened into one array."""
    with path.open("rb") as file:
        try:
            table = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
        except (pa.ArrowException, OSError) as error:
            raise damaged(path) from error
    if not set(table.column_names) >= set(required):
        raise damaged(path)
    return {
        name: (pc.list_flatten(column) if pa.types.is_list(column.type) else column).to_numpy()
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


def write_trees(sheet: Path, trees: Path, experiment: str, seed: int, methods: list[Any]) -> None:
    """Divide one chunk's items. A user's `methods` get one realization at a time."""
    named = Experiment.named(experiment)
    items, build = read_chunk(sheet, named), partial(build_trees, named, seed=seed)
    write_parts(trees, map(_tree_columns, one_by_one(build, items) if methods else [build(items)]))


def _tree_columns(trees: Trees) -> Columns:
    """The columns of the vertices, and those in which each leaf lists its items."""
    shape, items = trees.forest.shape, trees.forest.items
    edges = pa.array(offsets_of(np.tile(shape.size * shape.is_leaf, len(trees))), pa.int32())
    lists = {"items": pa.ListArray.from_arrays(edges, items.ravel())}
    of_items = by_constraint("capacities", trees.capacities) | {"prices": trees.prices}
    for name, table in of_items.items():
        lists[name] = pa.ListArray.from_arrays(edges, np.take_along_axis(table, items, 1).ravel())
    return trees.columns() | lists


def read_trees(path: Path) -> Iterator[Trees]:
    """The trees of a file, in runs of one shape. Our own builders give one run."""
    columns = _read(path, *_OF_VERTICES, "items", "prices")
    size, height, leaf = columns["size"], columns["height"], columns["leaf"]
    roots = np.flatnonzero(height == 0)
    vertex_edges, item_edges = np.append(roots, len(height)), offsets_of(size[roots])
    shapes = [(size[a:b].tobytes(), height[a:b].tobytes()) for a, b in pairwise(vertex_edges)]
    run_edges = offsets_of(np.array([len(list(run)) for _, run in groupby(shapes)]))
    for first, last in pairwise(run_edges):
        one = slice(vertex_edges[first], vertex_edges[first + 1])
        shape = Shape(offsets_of(size[one] * leaf[one])[:-1], size[one], height[one])
        items, prices, capacities = (
            _table(columns, name, item_edges[first : last + 1])
            for name in ("items", "prices", "capacities")
        )
        in_input_order = np.arange(last - first)[:, None], np.argsort(items, axis=1)
        yield Trees(
            columns["realization"][roots[first:last]],
            Forest(shape, items),
            prices[in_input_order],
            capacities[in_input_order],
            _table(columns, "demand", vertex_edges[first : last + 1]),
            maximizes="total_price" in columns,
        )


def _table(columns: Columns, name: str, edges: Integers) -> Integers:
    """A column's values between `edges`, a row a tree. This undoes `by_constraint` too."""
    if name in columns:
        return columns[name][edges[0] : edges[-1]].reshape(len(edges) - 1, -1)
    numbered = (key for key in columns if key.startswith(f"{name}_"))
    return np.stack([_table(columns, key, edges) for key in numbered], axis=2)


def read_nodes(path: Path) -> pd.DataFrame:
    return pd.DataFrame(_read(path, *_OF_NODES))


def write_sums(sums: Path, nodes: Sequence[Path]) -> None:
    """Sum an experiment's files of `nodes`. Their realizations are numbered in that order."""

    def summed() -> Iterator[Columns]:
        count = 0
        for file in nodes:
            rows = sum_nodes(_read(file, *_OF_NODES))
            numbers = count + np.cumsum(rows["height"] == 0)
            count = numbers[-1]
            yield rows | {"realization": numbers, "chunk": pa.repeat(file.stem, len(numbers))}

    write_parts(sums, summed())


def read_sums(path: Path) -> Sample:
    """The sums as they are stored, in whole units."""
    return Sample.of(_read(path, "realization", "height", *VALUES))


def read_chunks(sums: Path) -> list[str]:
    """The chunk of each realization, for items that are not drawn."""
    columns = _read(sums, "realization", "height")
    is_root = columns["height"] == 0
    if "chunk" in columns:
        return list(columns["chunk"][is_root])
    # The releases named no chunks, and gave each file of a family the chunk of its number.
    is_given = sums.parent.name in GIVEN
    return [WHOLE if is_given else f"{it}-{it}" for it in columns["realization"][is_root]]


def write_times(path: Path, spent: Mapping[tuple[str, str], Mapping[str, Floats]]) -> None:
    """`spent[value, experiment]` holds "seconds" and any counts, by realization and height."""
    parts = []
    for (value, experiment), tables in spent.items():
        rows, heights = np.indices(tables["seconds"].shape).reshape(2, -1)
        labels = {"value": [value] * len(rows), "experiment": [experiment] * len(rows)}
        numbers = {name: table.ravel() for name, table in tables.items()}
        parts.append({**labels, "realization": rows + 1, "height": heights, **numbers})
    write_parts(path, parts)


def read_times(path: Path) -> dict[tuple[str, str], dict[str, Floats]]:
    """What `write_times` was given."""
    times, rows = _read(path, "value", "experiment", "height", "seconds"), defaultdict(list)
    for row, key in enumerate(zip(times["value"], times["experiment"], strict=True)):
        rows[key].append(row)
    names = [name for name in ("seconds", "work", "iterations") if name in times]
    return {
        key: {name: times[name][own].reshape(-1, times["height"][own].max() + 1) for name in names}
        for key, own in rows.items()
    }
