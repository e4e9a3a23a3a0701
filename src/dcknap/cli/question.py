"""The flags as the library's keywords, and the library's constraints in the words of the flags."""

import argparse
from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from dcknap.cli.constraints import NO_LIMIT, ItemFinder, by_label, count_range, groupings_of
from dcknap.cli.display import as_flag, as_typed, decimals_of, number
from dcknap.cli.inputs import Input
from dcknap.cli.keywords import flag_of, keywords_of
from dcknap.io.groups import Groups
from dcknap.io.messages import listed, shown
from dcknap.io.number_columns import NumberColumn
from dcknap.io.table import Table
from dcknap.model.errors import InfeasibleError
from dcknap.model.solution import Solution

_CENTS = 2  # the decimals that a sheet shows of an amount of money


class Name(NamedTuple):
    """What a constraint is called in an answer, and the flag that states it."""

    title: str
    flag: str


class Limit(NamedTuple):
    """A constraint, the range that it allows (None for no limit), and what a solution reaches."""

    name: str
    least: float | None
    most: float | None
    reached: float
    binds: bool


class Question:
    """A file's items, and the `keywords` with which the library is to solve them."""

    def __init__(self, options: argparse.Namespace, given: Input) -> None:
        self.given, self.task, self.source = given, given.tasks[0], given.source
        self.keywords = keywords_of(options)
        #: By a constraint's keyword and its place in that, as the library reports them.
        self._names: dict[tuple[str, Any], Name] = {("exactly", None): Name("Exactly", "--exactly")}
        for keyword in ("exactly", "allow_negative", "alternatives"):
            if value := getattr(options, keyword):
                self.keywords[keyword] = value
        if options.quantity is not None:
            self.keywords["quantities"] = options.quantity
        for keyword in ("min_items", "max_items"):
            if (count := getattr(options, keyword)) is not None:
                self.keywords[keyword] = count
                self._names[keyword, None] = Name("Items", f"{flag_of(keyword)} {count}")
        if options.require or options.exclude or options.needs or options.conflict:
            self._add_items(options, ItemFinder(self.source))
        if isinstance(self.source, Table):
            self._add_columns(options, self.source)
        else:
            self.keywords |= self.source.keywords
            for label in set(self.keywords.get("groups", ())):
                flag = f"one item from the file's group {label}"
                self._names["per_group", label] = Name(f"Group: {label}", flag)
        self._name_demands()

    def _add_items(self, options: argparse.Namespace, items: ItemFinder) -> None:
        """Add the flags that name items."""
        for keyword, names in (("required", options.require), ("excluded", options.exclude)):
            if names:
                found = {items.position(flag_of(keyword), name) for name in names}
                self.keywords[keyword] = sorted(found)
        for keyword, pairs, title in (
            ("needs", options.needs, "Needs: {} without {}"),
            ("conflicts", options.conflict, "Conflict: {} and {}"),
        ):
            flag = flag_of(keyword)
            for place, typed in enumerate(pairs or []):
                pair = [items.position(flag, name) for name in typed]
                if pair[0] == pair[1]:
                    raise ValueError(f"{as_flag(flag, *typed)} names one item twice")
                self.keywords.setdefault(keyword, []).append(pair)
                names = self._items(pair)
                self._names[keyword, place] = Name(title.format(*names), as_flag(flag, *names))

    def _add_columns(self, options: argparse.Namespace, table: Table) -> None:
        """Add the limits on copies, on columns' totals and on groups."""
        if table.quantities is not None:
            self.keywords["quantities"] = table.quantities
        kind = "demand" if options.maximizes else "budget"
        for column, amount in self.given.limits:
            flag = as_flag(f"--{kind}", f"{column.title}={as_typed(amount)}")
            sides = (amount, None) if options.maximizes else (None, amount)
            title = f"{kind.capitalize()}: {column.title}"
            self._add_total(Name(title, flag), column.values, *sides)
        for name, grouping in groupings_of(options).items():
            for budgeted, amounts in grouping.budgets.items():
                groups, column = table.groups[name], table.columns[budgeted]
                self._add_budgets(groups, column, by_label("--group-budget", amounts, groups))
            if grouping.counts or not grouping.budgets:
                self._add_counts(table, name, grouping.counts or [(None, "0-1")])

    def _add_total(self, name: Name, values: Any, least: float | None, most: float | None) -> None:
        self.keywords.setdefault("constraints", {})[name] = values, least, most
        self._names["constraints", name] = name

    def _add_budgets(self, groups: Groups, column: NumberColumn, amounts: dict[str, str]) -> None:
        """Add a constraint for each group that has a budget, with the values of its items alone."""
        members: dict[str | None, dict[int, float]] = defaultdict(dict)
        for item, value in enumerate(column.values.tolist()):
            members[groups.labels[item]][item] = value
        for label, text in amounts.items():
            if text.lower() not in NO_LIMIT:
                most = self.given.amount("--group-budget", text, column)
                flag = as_flag("--group-budget", f"{column.title}:{label}={as_typed(most)}")
                title = f"Budget: {column.title} in {groups.title} {label}"
                self._add_total(Name(title, flag), members[label], None, most)

    def _add_counts(self, table: Table, name: str, typed: list[tuple[str | None, str]]) -> None:
        """Add the copies that each group of the column `name` may give."""
        groups, counts = table.groups[name], {}
        for label, text in by_label("--per-group", typed, groups).items():
            least, most = counts[label] = count_range(text)
            written = str(least) if least == most else f"{least}-{most or ''}"
            title, flag = f"Group: {label}", as_flag("--per-group", f"{label}={written}")
            if len(table.groups) > 1:
                title = f"Group: {groups.title} {label}"
                flag = f"{as_flag('--group-column', groups.title)} {flag}"
            self._names["per_group", (name, label)] = Name(title, flag)
        self.keywords.setdefault("groups", {})[name] = groups.labels
        self.keywords.setdefault("per_group", {})[name] = counts

    def _name_demands(self) -> None:
        """Name the task's own demands or budgets."""
        keyword, kind = ("capacity", "budget") if self.task.packs else ("demand", "demand")
        for place, title in enumerate(self.task.titles):
            amount = as_typed(self.task.demands[place])
            if len(self.task.demands) > 1 or "constraints" in self.keywords:
                amount = f"{title}={amount}"
            is_typed = isinstance(self.source, Table)
            flag = as_flag(f"--{kind}", amount) if is_typed else f"the file's capacity {amount}"
            self._names[keyword, place] = Name(f"{kind.capitalize()}: {title}", flag)

    @property
    def is_matching(self) -> bool:
        """Whether only a sum is to be met, so that all solutions are equally good."""
        if not isinstance(self.source, Table) or "exactly" not in self.keywords:
            return False
        return self.source.header.price in self.source.header.capacities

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
            limits.append(Limit(self._names[keyword, place].title, least, most, reached, binds))
        for keyword, least, most in (("required", 1, None), ("excluded", None, 0)):
            items = self.keywords.get(keyword, [])
            counts = solution.counts[items].tolist()
            for name, copies in zip(self._items(items), counts, strict=True):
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
                flags.append(self._names[keyword, place].flag)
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
        has_decimals = decimals_of([*totals, *self.task.demands]) > 0
        written = " and ".join(number(total, _CENTS if has_decimals else 0) for total in totals)
        found = "" if is_proven else " found"
        if len(totals) > 1:
            text = f"; the nearest totals{found} are {written}"
        else:
            text = f"; the nearest total{found} is {written}"
        if decimals_of(totals) > max(_CENTS, decimals_of(self.task.demands)):
            text += (
                f". The cells of {shown(self.task.titles[0])} have more decimals than the amount. "
                "If the sheet shows them rounded, and that is what counts, round them with ROUND"
            )
        return text

    def _items(self, positions: Any) -> list[str]:
        return self.source.labels(np.array(positions, dtype=np.int64))
