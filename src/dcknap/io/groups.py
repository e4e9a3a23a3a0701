"""A column of groups: its labels as they were meant, and the cells that are in doubt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dcknap.io.headers import Header, words_of
from dcknap.io.hints import Hints
from dcknap.io.messages import Doubt, FileError, Fix, Place, listed, ranges, shown, skip
from dcknap.io.number_syntax import plain
from dcknap.model.arrays import Integers

_PLACEHOLDERS = {"-", "\u2013", "\u2014", "?", "n/a", "N/A", "#N/A"}  # these are as good as empty
_RARE = 2  # a label in more rows than this is no slip of the finger
_MOST_COMPARED = 500  # labels that are compared in pairs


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
    header: Header, rows: Integers, name: str, hints: Hints, doubts: list[Doubt]
) -> Groups:
    """The groups of the items in `rows`, from the column that the user calls `name`."""
    column, named = header.groups[name], [it.strip() for it in hints.group_columns[name]]
    cells = ["" if it in _PLACEHOLDERS and it not in named else it for it in _cells(header, column)]
    if hints.empty_group == "above":
        for row in range(header.row + 2, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    texts = [cells[row] for row in rows.tolist()]
    spellings = _spellings(texts, named)
    labels = [hints.respelt.get(label, label) for label in map(spellings.__getitem__, texts)]
    members = defaultdict(list)
    for row, label in zip(rows.tolist(), labels, strict=True):
        members[label].append(row)
    empty, place = members.pop("", []), Place(0, column, header.heading(column))
    doubts += _label_doubts(members, named, hints, place)
    if empty and hints.empty_group is None:
        top = min((found[0] for found in members.values()), default=len(cells))
        doubt = Doubt(
            "is empty, or as good as empty: its item may be in no group, or in that above",
            Fix("empty_group", "puts such items in no group", "none"),
            Fix("empty_group", "in that above", "above"),
            place=place._replace(row=empty[0]),
            rows=[row for row in empty if row < top],  # these have no group above them to try
            empty_group="above",
        )
        doubts.append(doubt)
    return Groups(header.title(column), [label or None for label in labels])


def _cells(header: Header, column: int) -> list[str]:
    """The text in each row of the sheet. Cells that are merged all have that of the first."""
    grid = header.grid
    cells = [cell.strip() for cell in grid.texts(np.arange(grid.height), column)]
    for (top, left), (bottom, right) in grid.markup.merged:
        if left <= column <= right and header.row < top:
            for row in range(top, min(bottom + 1, grid.height)):
                cells[row] = grid.cell(top, left)
    return cells


def _label_doubts(
    members: dict[str, list[int]], named: list[str], hints: Hints, column: Place
) -> Iterator[Doubt]:
    """The labels that may stand for another. Raises for one that the user's counts leave out."""
    keys, twins = set(map(_key, named)), defaultdict(list)
    for label, twin in _twins({label: len(rows) for label, rows in members.items()}):
        twins[label].append(twin)
    for label, rows in members.items():
        if _key(label) in keys or not (named or twins[label]):
            continue
        others = " or ".join(map(shown, twins[label] or named[:8]))
        cause = f"holds {shown(label)}, which may be a group of its own, or may mean {others}"
        advice, place = "if it means another, correct the cell", column._replace(row=rows[0])
        if named and "*" not in named:
            cause += ", and no count is given for it"
            fix = Fix("per_group", "gives counts to each group that has none", "'*=0-1'")
            raise FileError(f"{cause}; {advice}", fix, skip(*rows), place=place)
        # Under *, the label is plainly none of the groups that have counts of their own.
        if hints.unkept(rows) and keys.isdisjoint(map(_key, twins[label])):
            fix = Fix("keep_rows", "makes it a group of its own", ranges(rows))
            for twin in twins[label]:
                yield Doubt(f"{cause}; {advice}", fix, place=place, respelt={label: twin})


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
    """Pairs of a label and another that it may stand for, as G/F for G, or DF for DEF."""
    by_key = {_key(label): label for label in counts}
    near = defaultdict(set)  # two labels are one slip apart if dropping a letter makes them alike
    for label in counts:
        parts = [_key(part) for part in re.split(r"[/,;|+&]| or | and ", label)]
        is_list = all(part in by_key or len(part) > 1 for part in parts)  # R&D and C++ are none
        if len(parts) > 1 and is_list:
            yield from ((label, by_key[part]) for part in parts if part in by_key)
        if counts[label] > 1:
            for shorter in _shortened(label):
                near[shorter].add(label)
    for label in (label for label, count in counts.items() if count <= _RARE):
        others = {other for shorter in _shortened(label) for other in near.get(shorter, ())}
        for other in sorted(others):
            if counts[other] > counts[label] and _is_slip(label, other):
                yield label, other
    usual = sorted(counts, key=counts.__getitem__, reverse=True)[:_MOST_COMPARED]
    for other, label in combinations(usual, 2):
        short, full = sorted((label, other), key=len)
        # Two letters fit a word by chance, as HR fits Hardware.
        is_telling = len(short) > 2 or counts[label] <= min(_RARE, counts[other] - 1)
        if is_telling and _abbreviates(short.removesuffix("."), full):
            yield label, other


def _abbreviates(short: str, full: str) -> bool:
    """Whether a label is short for another: Def for Defender, FWD for Forward, LW for Left wing."""
    if not (2 <= len(short) <= min(4, len(full) - 2) and short.isalpha()):
        return False
    letters, words = short.casefold(), words_of(full)
    if len(words) != 1:
        return short.isupper() and letters == "".join(word[0] for word in words)
    if short.isupper() and not full.isupper():
        return bool(re.match(".*".join(letters), words[0]))
    return len(short) == 3 and words[0].startswith(letters)


def _shortened(label: str) -> set[str]:
    text = "".join(words_of(label))
    return {text[:at] + text[at + 1 :] for at in range(len(text) + 1)}


def _is_slip(label: str, other: str) -> bool:
    """Whether two near labels differ by a typing error, unlike U12 and U13, or LB and RB."""
    marks = [re.findall(r"\d+|[-+#]$|(?<= )\w{1,3}$", it.casefold()) for it in (label, other)]
    first, second = ("".join(words_of(it)) for it in (label, other))
    if marks[0] != marks[1] or first[:1] != second[:1]:
        return False
    return len(second) > 2 or sorted(first) == sorted(second)
