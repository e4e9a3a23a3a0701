"""The compiled textbook methods that the study times. They compute in doubles, for small values."""

import struct
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from dcknap.model.arrays import Floats, Integers
from dcknap.model.batch import Batch
from dcknap.solvers.native.calls import pointer
from dcknap.solvers.native.loader import Entry, Kernels

KERNELS = Kernels(
    "dcknap.solvers.native.kernels.textbook.methods",
    Path(__file__).parent / "native" / "kernels" / "textbook",
)
METHODS = ("dynamic program", "simplex", "greedy")
#: The dynamic program's two rows then take 1.6 GB.
_MOST_DEMAND = 10**8


class Counted(NamedTuple):
    """For each problem: its value, its work, and the simplex method's iterations (else 0).

    The work is cells for the dynamic program, reduced costs for the simplex method, and
    comparisons for greedy.
    """

    values: Floats
    work: Integers
    iterations: Integers


def solve(method: str, batch: Batch) -> Counted:
    """Run one of `METHODS` on each problem of `batch`, in one compiled call."""
    cells = int(batch.demands.max()) + 1 if method == "dynamic program" else 0
    if cells > _MOST_DEMAND:
        raise ValueError(
            f"a demand of {cells - 1:,} is too large for the textbook dynamic program, which has a "
            "cell for each unit of it. Lower timing.size and timing.sizes, or the capacities."
        )
    counted = Counted(np.empty(len(batch)), *np.empty((2, len(batch)), np.int64))
    given = (batch.capacities, batch.offsets, batch.demands)
    arrays = [
        batch.prices.astype(np.float64),
        *(np.ascontiguousarray(array, np.int64) for array in given),
        *counted,
        *np.empty((2, cells)),
        np.empty(len(batch.prices), np.int64),
    ]
    words = [*(word for array in arrays for word in pointer(array)), METHODS.index(method)]
    cast(Entry, KERNELS.entry())(struct.pack(f"{len(words)}q", *words))
    return counted
