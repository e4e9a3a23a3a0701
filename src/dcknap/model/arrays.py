"""Names for the array types that the package passes around, and small steps on them."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
#: NumPy takes these sooner than the types that they stand for, which counts in a small solve.
INT64, BOOL = np.dtype(np.int64), np.dtype(np.bool_)


def with_part(whole: Mask, items: Integers | Mask, part: Mask) -> Mask:
    """A copy of the choice `whole`, with `part` as the choice among `items`."""
    whole = whole.copy()
    whole[items] = part
    return whole


def offsets_of(sizes: Integers) -> Integers:
    """Where each of several parts of these sizes starts, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, INT64)
    np.add.accumulate(sizes, dtype=INT64, out=offsets[1:])
    return offsets


def totals_of(values: Integers | Mask, offsets: Integers) -> Integers:
    """The sum of each `values[offsets[k]:offsets[k + 1]]`. The last of these ends the values."""
    kind, has_items = np.promote_types(values.dtype, INT64), offsets[:-1] < offsets[1:]
    totals = np.zeros(len(has_items), kind)
    totals[has_items] = np.add.reduceat(values, offsets[:-1][has_items], dtype=kind)
    return totals


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """The `sizes[k]` positions from each `starts[k]` on, one range after the other."""
    shifts = (starts + sizes - sizes.cumsum()).repeat(sizes)
    return shifts + np.arange(len(shifts))
