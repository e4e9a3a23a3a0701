"""A column of groups: its labels as they were meant, and the cells that are in doubt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dcknap.io.grid import Grid
from dcknap.io.headers import Header, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import Doubt, FileError, Fix, Place, listed, shown, skip, spans
from dcknap.io.number_syntax import plain
from dcknap.model.arrays import Integers

_RARE = 2  # a label in more rows than this is no slip of the finger


@dataclass(frozen=True)
class Groups:
    """Labels that differ only in case or spaces are one, spelt as most of its cells have it."""

    title: str
    labels: list[str | None]  #: one for each item; None for no group

    def find(self, typed: str) -> str:
        """The label that a user's text stands for."""
        known = [label for label in dict.fromkeys(self.labels) if label is not None]
        for label in [typed] if typed in known else known:
            if _key(label) == _key(typed):
                return label
        among = listed(list(map(shown, known)))
        raise ValueError(f"column {shown(self.title)} has no group {shown(typed)}; it has {among}")


def _key(label: str) -> str:
    return "".join(plain(label).casefold().split())


def read_groups(
    grid: Grid, header: Header, rows: Integers, name: str, hints: Hints
) -> tuple[Groups, list[Doubt]]:
    """The groups of the items in `rows`, from the column that the user calls `name`."""
    column, named = header.groups[name], [it.strip() for it in hints.group_columns[name]]
    cells = [cell.strip() for cell in grid.texts(np.arange(grid.height), column)]
    for (top, left), (bottom, right) in grid.markup.merged:
        if left <= column <= right and header.row < top < len(cells):
            cells[top : bottom + 1] = [grid.cell(top, left)] * len(cells[top : bottom + 1])
    if hints.empty_group == "above":
        for row in range(header.row + 2, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    typed = [cells[row] for row in rows.tolist()]
    spellings = _spellings(typed, named)
    labels = [spellings[it] for it in typed]
    labels = [(hints.respelt[1] if it == hints.respelt[0] else it) or None for it in labels]
    places = defaultdict(list)
    for row, label in zip(rows.tolist(), labels, strict=True):
        places[label].append(row)

    def question(label: str | None, cause: str, *fixes: Fix) -> FileError:
        return FileError(
            cause, *fixes, place=Place(places[label][0], column, header.heading(column))
        )

    doubts = []
    if None in places and hints.empty_group is None:
        cause = "is empty, so its item may be in no group, or in that of the row above"
        none = Fix("empty_group", "puts such items in no group", "none")
        error = question(None, cause, none, Fix("empty_group", "in that above", "above"))
        top = next((row for row in range(header.row + 1, len(cells)) if cells[row]), len(cells))
        doubts.append(Doubt(error, [row for row in places[None] if row < top]))
        doubts.append(Doubt(error, other={"empty_group": "above"}))
    counts = {label: len(where) for label, where in places.items() if label}
    keys, twins = set(map(_key, named)), defaultdict(list)
    for label, twin in _twins(counts):
        twins[label].append(twin)
    for label in counts:
        if _key(label) in keys or (named and "*" in named and keys & {*map(_key, twins[label])}):
            continue
        likely = " or ".join(map(shown, twins[label])) or "one of them"
        cause = f"holds {shown(label)}, which may be a group of its own, or mean {likely}"
        if named and "*" not in named:
            cause = f"{cause}: counts are given only for {listed(list(map(shown, named)))}"
            fix = Fix(
                "per_group",
                "gives counts for it, as * does for all others",
                f"{shown(label + '=0-1')}",
            )
            raise question(
                label, f"{cause}; correct the cell if it is wrong", fix, skip(*places[label])
            )
        if twins[label] and not hints.keeps(np.array(places[label])).all():
            fix = Fix("keep_rows", "makes it a group of its own", spans(places[label]))
            error = question(label, f"{cause}; correct the cell if it is wrong", fix)
            doubts += [Doubt(error, other={"respelt": (label, twin)}) for twin in twins[label]]
    return Groups(header.title(column), labels), doubts


def _spellings(cells: list[str], named: Sequence[str]) -> dict[str, str]:
    """The label of each text. Two that the user gives counts for stay apart, however alike."""
    texts, usual = [text for text, _ in Counter(cells).most_common()], {"": ""}
    times_named = Counter(map(_key, named))
    for text in texts:
        usual.setdefault(_key(text), " ".join(text.split()))
    return {
        it: it if it in named and times_named[_key(it)] > 1 else usual[_key(it)] for it in texts
    }


def _twins(counts: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Pairs of a label and another that it may stand for, as G/F does for G, and DF for DEF."""
    by_key = {_key(label): label for label in counts}
    near = defaultdict(set)  # two labels are one slip apart if dropping a letter makes them alike
    for key, label in by_key.items():
        parts = re.split(r"[/,;|+&]", key)
        if len(parts) > 1 and all(part in by_key for part in parts):
            yield from ((label, by_key[part]) for part in parts)
        if counts[label] > 1:
            for shorter in _shortened(label):
                near[shorter].add(label)
    for label in (label for label, count in counts.items() if count <= _RARE):
        others = {other for shorter in _shortened(label) for other in near.get(shorter, ())}
        for other in sorted(others):
            if counts[other] > counts[label] and _is_slip(label, other):
                yield label, other


def _shortened(label: str) -> set[str]:
    text = "".join(words_of(label))
    return {text[:at] + text[at + 1 :] for at in range(len(text) + 1)}


def _is_slip(label: str, other: str) -> bool:
    """Whether two near labels differ by a typing error, unlike U12 and U13, or LB and RB."""
    marks = [re.findall(r"\d+|[-+#]$|(?<= )\w{1,3}$", it.casefold()) for it in (label, other)]
    first, second = ("".join(words_of(it)) for it in (label, other))
    if marks[0] != marks[1] or first[:1] != second[:1]:
        return False
    lost_a_letter = first[-1:] == second[-1:] and len(first) != len(second)
    return len(second) >= 5 or lost_a_letter or sorted(first) == sorted(second)
