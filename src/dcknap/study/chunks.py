"""Chunks: ranges of realizations that share one sheet and one job. No result depends on them."""

import re
from collections.abc import Iterable

#: A chunk holds at most this many capacities, unless one realization has more. It bounds memory.
MAX_CELLS = 1_300_000
#: The name of the only chunk of items that are read from a file, and not drawn.
WHOLE = "all"


def chunk_name(realizations: range) -> str:
    return f"{realizations[0]}-{realizations[-1]}"


def is_numbered(chunk: str) -> bool:
    return bool(re.fullmatch(r"\d+-\d+", chunk))


def realizations_in(chunk: str) -> range:
    """The numbers of a chunk's realizations. A chunk that is named after a file starts at 1."""
    if not is_numbered(chunk):
        return range(1, 2)
    first, last = chunk.split("-")
    return range(int(first), int(last) + 1)


def cut(trials: int, size: int, chunk_size: int, existing: Iterable[str] = ()) -> list[range]:
    """Cut realizations 1 to `trials` into chunks, keeping the `existing` ones (names) that fit."""
    longest = max(1, min(chunk_size, MAX_CELLS // size))
    kept = [realizations_in(name) for name in existing if is_numbered(name)]
    fitting = [chunk for chunk in kept if 0 < len(chunk) <= longest and chunk[-1] <= trials]
    by_first = {chunk[0]: chunk for chunk in sorted(fitting, key=len)}
    chunks: list[range] = []
    first = 1
    while first <= trials:
        last = min(trials, -(-first // longest) * longest)
        chunks.append(by_first.get(first, range(first, last + 1)))
        first = chunks[-1].stop
    return chunks
