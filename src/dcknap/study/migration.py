"""Reading a tidy table that was stored without the columns `instance` and `optimum`.

In such a table, a benchmark instance has the prices of the items that are left out, and a user's
solver is measured against its own root. Both are computed anew from the stored trees. All other
values stay as they are, and no file is changed.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import MEASURES, VALUES, Sample
from dcknap.study.experiment import Experiment

#: Seconds for the proof of one optimum: the default of the setting `time_limit`.
_TIME_LIMIT = 10


def migrated(folder: Path, table: Path, rows: pd.DataFrame) -> pd.DataFrame:
    """The `rows` of `table` as they would be written today.

    Where the folder no longer has what that takes, they stay as stored, without an optimum.
    """
    starts = (rows["realization"].eq(1) & rows["height"].eq(0)).cumsum()
    parts = [part for _, part in rows.groupby(starts)]
    try:
        if "experiment" in rows:
            names = [part["experiment"].iloc[0] for part in parts]
        else:
            names = list(pd.read_csv(table.with_name("cells.csv"))["experiment"])
        return pd.concat(_cell(folder, name, part) for name, part in zip(names, parts, strict=True))
    except (FileNotFoundError, ImportError) as error:
        warnings.warn(
            f"{table} is given as it was stored ({error}). Its losses are against each cell's own "
            "root and, for benchmark files, in the prices of the items left out.",
            stacklevel=3,
        )
        return rows


def _cell(folder: Path, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    experiment = Experiment.named(name)
    roots = rows.groupby("realization")["DPS"].transform("first")
    rows = rows.assign(instance=pd.Series(dtype=str), optimum=roots, proven=True)
    if experiment.is_exact and not experiment.source.endswith("_files"):
        return rows
    # These need the extra `study`, which the other tables can do without.
    from dcknap.study.stored import StoredExperiment
    from dcknap.study.values import optima_of

    stored, parts = StoredExperiment(folder, name), []
    trees = [
        (tree, stored.origin(chunk)) for chunk in stored.chunks for tree in stored.trees(chunk)
    ]
    problems = [part for _, part in rows.groupby("realization")]
    outdated = f"the folder lacks its trees of {name}"
    if len(trees) < len(problems):
        raise FileNotFoundError(outdated)
    for (tree, origin), part in zip(trees, problems, strict=False):
        scale = origin.price_scale
        if not np.isclose(SOLVERS["native"].relaxed(tree.roots)[0] / scale, part["LRS"].iloc[0]):
            raise FileNotFoundError(outdated)
        if not experiment.is_exact:
            (found,), (bound,) = optima_of(tree, _TIME_LIMIT)
            part = part.assign(optimum=bound / scale if scale > 1 else bound, proven=found == bound)
        values = {column: part[column].to_numpy()[None] for column in (*VALUES, "optimum")}
        if tree.maximizes:
            total = tree.prices.sum() / scale if scale > 1 else tree.prices.sum()
            values = {column: total - table for column, table in values.items()}
        sample = Sample(tree.realizations, values, tree.maximizes)
        anew = {column: sample[column][0] for column in (*MEASURES, "optimum")}
        parts.append(part.assign(instance=origin.name or np.nan, **anew))
    return pd.concat(parts)
