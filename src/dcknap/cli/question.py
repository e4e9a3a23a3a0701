"""The library's constraints in the user's words: what an answer reaches, and which ones clash."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from dcknap.cli.constraints import Name, as_flag
from dcknap.cli.display import as_typed, decimals_of, number
from dcknap.cli.inputs import Input
from dcknap.cli.keywords import flag_of
from dcknap.io.messages import listed, shown
from dcknap.io.table import Table
from dcknap.model.errors import InfeasibleError
from dcknap.model.solution import Solution

_CENTS = 2  # the decimals that a sheet shows of an amount of money


class Limit(NamedTuple):
    """A constraint, the range that it allows (None for no limit), and what a solution reaches."""

    name: str
    least: float | None
    most: float | None
    reached: float
    binds: bool


@dataclass(frozen=True)
class Question:
    """A file's items, and the keywords with which the library is to solve them."""

    given: Input
    keywords: dict[str, Any]

    @property
    def is_matching(self) -> bool:
        """Whether only a sum is to be met, so that all solutions are equally good."""
        source = self.given.source
        is_one_column = (
            isinstance(source, Table) and source.header.price in source.header.capacities
        )
        return is_one_column and "exactly" in self.keywords

    def limits(self, solution: Solution) -> list[Limit]:
        limits: list[Limit] = []
        for keyword, place, least, most, reached, binds in solution.constraints:
            if keyword == "needs":  # it is shown as the number of times that it is broken
                least, most, reached = None, 0, 0
            if keyword == "per_group":
                least = least or 0
            if keyword == "max_items" and self.keywords.get("min_items"):  # one range, one line
                lower = limits.pop()
                least, binds = lower.least, binds or lower.binds
            limits.append(Limit(self._name(keyword, place).title, least, most, reached, binds))
        for keyword, least, most in (("required", 1, None), ("excluded", None, 0)):
            items = self.keywords.get(keyword, [])
            for name, copies in zip(
                self._items(items), solution.counts[items].tolist(), strict=True
            ):
                title = f"{keyword.capitalize()}: {name}"
                limits.append(Limit(title, least, most, copies, copies in (least, most)))
        return limits

    def clash(self, error: InfeasibleError) -> list[str]:
        """The flags that cannot hold together."""
        flags = []
        for keyword, place in error.places:
            if keyword in ("required", "excluded"):
                names = self._items(self.keywords.get(keyword, []))
                flags += [as_flag(flag_of(keyword), name) for name in names]
                if keyword == "excluded" and not np.all(self.keywords.get("quantities", 1)):
                    flags.append("the quantities of 0")
            else:
                flags.append(self._name(keyword, place).flag)
        return flags

    def why_infeasible(self, error: InfeasibleError) -> str:
        flags = self.clash(error)
        if not flags or error.shortfall is not None:
            return str(error)
        message = f"no choice meets {listed(flags, 12)}{' together' if flags[1:] else ''}"
        if totals := [total for total in error.nearest or () if total is not None]:
            message += self._nearest(totals, error.nearest_is_proven)
        return message

    def _nearest(self, totals: list[int | Decimal], is_proven: bool) -> str:
        """The totals next to an exact sum that cannot be met, with every digit."""
        task = self.given.tasks[0]
        has_decimals = decimals_of([*totals, *task.demands]) > 0
        written = " and ".join(number(total, _CENTS if has_decimals else 0) for total in totals)
        found = "" if is_proven else " found"
        if len(totals) > 1:
            text = f"; the nearest totals{found} are {written}"
        else:
            text = f"; the nearest total{found} is {written}"
        if decimals_of(totals) > max(_CENTS, decimals_of(task.demands)):
            text += (
                f". The cells of {shown(task.titles[0])} have more decimals than the amount. If "
                "the sheet shows them rounded, and that is what counts, round them with ROUND"
            )
        return text

    def _name(self, keyword: str, place: Any) -> Name:
        if keyword == "constraints":
            return place
        if keyword in ("demand", "capacity"):
            return self._name_of_column(place)
        if keyword == "per_group":
            return self._name_of_group(place)
        if keyword in ("needs", "conflicts"):
            first, second = self._items(self.keywords[keyword][place])
            title = "Needs: {} without {}" if keyword == "needs" else "Conflict: {} and {}"
            return Name(title.format(first, second), as_flag(flag_of(keyword), first, second))
        if keyword == "exactly":
            return Name("Exactly", "--exactly")
        return Name("Items", f"{flag_of(keyword)} {self.keywords[keyword]}")

    def _name_of_column(self, place: int) -> Name:
        task = self.given.tasks[0]
        kind, title = "budget" if task.packs else "demand", task.titles[place]
        amount = as_typed(task.demands[place])
        if len(task.demands) > 1 or "constraints" in self.keywords:
            amount = f"{title}={amount}"
        is_typed = isinstance(self.given.source, Table)
        flag = as_flag(f"--{kind}", amount) if is_typed else f"the file's capacity {amount}"
        return Name(f"{kind.capitalize()}: {title}", flag)

    def _name_of_group(self, place: Any) -> Name:
        source = self.given.source
        if not isinstance(source, Table):
            return Name(f"Group: {place}", f"one item from the file's group {place}")
        grouping, label = place
        least, most = self.keywords["per_group"][grouping][label]
        counts = str(least) if least == most else f"{least}-{most or ''}"
        flag = as_flag("--per-group", f"{label}={counts}")
        if len(source.groups) == 1:
            return Name(f"Group: {label}", flag)
        title = source.groups[grouping].title
        return Name(f"Group: {title} {label}", f"{as_flag('--group-column', title)} {flag}")

    def _items(self, positions: Any) -> list[str]:
        return self.given.source.labels(np.array(positions, dtype=np.int64))
