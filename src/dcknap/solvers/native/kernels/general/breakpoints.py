"""Taking the candidates of a ratio test in ascending order of their ratios.

The ratios are in `search.scratch`, and their columns in `search.candidates`. Deep in the tree a
step passes one or two of them, and a scan is quickest. At the root it may pass thousands.
"""

from ..dialect import Pointer, kernel
from .tableau import Search

_SCANS = 6  # building a heap costs about as much as so many scans


@kernel
def _sift_down(ratios: Pointer[float], columns: Pointer[int], place: int, count: int) -> None:
    ratio, column = ratios[place], columns[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and ratios[child + 1] < ratios[child]:
            child += 1
        if not ratios[child] < ratio:
            break
        ratios[place], columns[place] = ratios[child], columns[child]
        place = child
    ratios[place], columns[place] = ratio, column


@kernel
def take_least(search: Search, count: int, taken: int) -> tuple[int, float]:
    """Remove the least of the `count` candidates that remain, and give its column and its ratio.

    `taken` is how many were removed before it.
    """
    ratios, columns, least = search.scratch, search.candidates, 0
    if taken < _SCANS:
        lowest = ratios[0]
        for place in range(1, count):
            if ratios[place] < lowest:
                least, lowest = place, ratios[place]
    elif taken == _SCANS:
        for place in range(count // 2, -1, -1):
            _sift_down(ratios, columns, place, count)
    column, ratio = columns[least], ratios[least]
    ratios[least], columns[least] = ratios[count - 1], columns[count - 1]
    if taken >= _SCANS:
        _sift_down(ratios, columns, 0, count - 1)
    return column, ratio
