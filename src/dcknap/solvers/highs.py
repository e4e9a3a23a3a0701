"""The one way to load a linear or integer program into HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.model.rows import Rows


def loaded(
    prices: NDArray[Any], least: NDArray[Any], most: NDArray[Any], rows: Rows, **options: Any
) -> Any:
    """A silent HiGHS with one thread, ready to minimise `prices` over fractional copies.

    The `rows` are in doubles, and infinite where they have no limit. An option of None is not set.
    """
    import highspy  # it is slow to import, and cannot share a process with ortools

    highs, size = highspy.Highs(), len(prices)
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        if value is not None:
            highs.setOptionValue(name, value)
    highs.addVars(size, least.astype(float), most.astype(float))
    highs.changeColsCost(size, np.arange(size, dtype=np.int32), prices.astype(float))
    starts, items = rows.starts[:-1].astype(np.int32), rows.items.astype(np.int32)
    highs.addRows(len(rows), rows.least, rows.most, len(items), starts, items, rows.values)
    return highs
