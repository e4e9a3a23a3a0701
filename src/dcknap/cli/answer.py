"""A solution in the user's terms: as text, as JSON, and as a workbook's sheet."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcknap.cli.display import aligned, decimals_of, duration, number, percent, printable
from dcknap.cli.inputs import Input
from dcknap.cli.rules import Check, checks_of
from dcknap.io.instances import Instance
from dcknap.io.messages import listed
from dcknap.io.table import Table
from dcknap.io.task import Task
from dcknap.io.workbook import SOLUTION_TITLE
from dcknap.io.writing import Heading, Sheet
from dcknap.model.solution import Solution

_MOST_LISTED = 50
_MOST_COUNTED = 100_000  # chosen items; past this, counts that are all 1 only double the output
_LONGEST_CELL = 32_000


@dataclass(frozen=True)
class Answer:
    """`keywords` are those that the library was given; `is_stopped` says that Ctrl-C ended it.

    `is_cut_short` says that the alternatives are not proven to be the next best.
    """

    given: Input
    keywords: dict[str, Any]
    solution: Solution
    seconds: dict[str, float]
    is_stopped: bool
    is_cut_short: bool

    @property
    def task(self) -> Task:
        return self.given.tasks[0]

    @property
    def objective_name(self) -> str:
        is_table = isinstance(self.given.source, Table)
        return ("value" if is_table else "profit") if self.task.packs else "price"

    @property
    def status(self) -> str:
        if self.solution.status == "optimal":
            return "optimal (proven)"
        causes = {
            "Ctrl-C stopped the search": self.is_stopped,
            "the problem was divided": self.keywords.get("height"),
            "the gap asked for is reached": self.solution.gap <= self.keywords.get("gap", -1),
        }
        limit = "the solver met a limit of time, memory or precision"
        return f"feasible, not proven optimal: {next(filter(causes.get, causes), limit)}"

    @property
    def remarks(self) -> list[str]:
        """What is known of the solutions beyond the alternatives that were found."""
        if self.is_cut_short:
            return ["The search ended early: others, and better ones, may exist."]
        is_short = len(self.solution.alternatives) < self.keywords["alternatives"]
        return ["There is no other solution."] * is_short

    def as_json(self) -> dict[str, Any]:
        solution, task, source = self.solution, self.task, self.given.source
        reached, asked = (
            each[0] if len(each) == 1 else dict(zip(task.titles, each, strict=True))
            for each in (task.covered(solution.counts), task.demands)
        )
        others = [
            {"objective": it.objective, **self._choice(it)} for it in self.solution.alternatives
        ]
        return {
            "status": solution.status,
            "objective": solution.objective,
            "bound": solution.bound,
            "gap": solution.gap,
            **self._choice(solution),
            "items": len(task.prices),
            "input": self.given.description,
            **({"columns": source.order} if isinstance(source, Instance) else {}),
            "weight" if task.packs else "covered": reached,
            "capacity" if task.packs else "demand": asked,
            **({"alternatives": others} if "alternatives" in self.keywords else {}),
            "seconds": self.seconds,
        }

    def _choice(self, solution: Solution) -> dict[str, Any]:
        source, chosen = self.given.source, solution.chosen
        names = (isinstance(source, Table) and source.names(chosen)) or chosen.tolist()
        if len(chosen) > _MOST_COUNTED and "quantities" not in self.keywords:
            return {"chosen": names, "counts": None}
        counts: Counter[str] = Counter()
        for name, count in zip(names, solution.counts[chosen].tolist(), strict=True):
            counts[str(name)] += count
        return {"chosen": names, "counts": counts}

    def as_text(self, file: str) -> list[str]:
        solution, task = self.solution, self.task
        decimals = decimals_of(task.prices[solution.chosen[:_MOST_LISTED]].tolist())
        chosen = f"{len(solution.chosen):,} of {len(task.prices):,} items"
        if "quantities" in self.keywords:
            chosen += f", {sum(solution.counts.tolist()):,} copies"
        facts = [("Status", self.status), ("Chosen", chosen)]
        facts.append((f"Total {self.objective_name}", number(solution.objective, decimals)))
        limit = "budget" if self.objective_name == "value" else "capacity"
        label, link = ("Weight", f"within a {limit}") if task.packs else ("Covered", "for a demand")
        sums = zip(task.titles, task.covered(solution.counts), task.demands, strict=True)
        for title, covered, demand in sums:
            which = f" ({printable(title)})" if len(task.demands) > 1 else ""
            digits = decimals if covered == solution.objective else 0  # one total, written one way
            amounts = f"{number(covered, digits)} {link} of {number(demand, digits)}"
            facts.append((label, amounts + which))
        facts.append(("Bound", f"{number(solution.bound, decimals)} (gap {percent(solution.gap)})"))
        facts.append(("Time", ", ".join(f"{it} {duration(s)}" for it, s in self.seconds.items())))
        lines = [self.given.headline(file), "", *self._listing(), ""]
        if "alternatives" in self.keywords:
            lines += ["Next best", *self._alternatives_lines(decimals), ""]
        return lines + [f"{label:<13}{text}" for label, text in facts]

    def _listing(self) -> list[str]:
        task, source, chosen = self.task, self.given.source, self.solution.chosen
        if len(chosen) == 0:
            return ["  No item is chosen."]
        items = chosen[: _MOST_LISTED if len(chosen) <= _MOST_LISTED else 20]
        columns = [["item", *source.labels(items)]]
        objective = self.objective_name
        if isinstance(source, Table):
            columns.append(["row", *map(str, source.rows[items] + 1)])
            if (group := source.header.group) is not None:
                columns.append(
                    [source.header.title(group), *source.grid.texts(source.rows[items], group)]
                )
            if task.packs and source.header.price is not None:
                objective = source.header.title(source.header.price)
        numbers = [*zip(task.titles, task.capacities, strict=True), (objective, task.prices)]
        if isinstance(source, Table) and source.header.price in source.header.capacities:
            numbers.pop()  # one column in both roles is listed once
        numbers += [("copies", self.solution.counts)] * ("quantities" in self.keywords)
        for title, column in numbers:
            values = column[items].tolist()
            columns.append([title, *(number(value, decimals_of(values)) for value in values)])
        lines = aligned(list(zip(*columns, strict=True)))
        if len(chosen) > len(items):
            rest = len(chosen) - len(items)
            lines.append(f"  ... and {rest:,} more; --output or --json gives them all")
        return lines

    def _alternatives_lines(self, decimals: int) -> list[str]:
        others = self.solution.alternatives[:_MOST_LISTED]
        totals = [number(other.objective, decimals) for other in others]
        lines = [
            f"{total:>{max(map(len, totals))}}  {printable(self._changes(other, 8))}"
            for total, other in zip(totals, others, strict=True)
        ]
        if rest := len(self.solution.alternatives) - len(others):
            lines.append(f"... and {rest:,} more; an XLSX --output or --json gives them all")
        return [f"  {line}" for line in lines + self.remarks]

    def _changes(self, other: Solution, most: int) -> str:
        """How `other` differs from the best, as in 'with A, 2 × B; without C'."""
        difference, parts = other.counts - self.solution.counts, []
        for word, counts in (("with", difference), ("without", -difference)):
            if names := self._names(counts):
                parts.append(f"{word} {listed(names, most)}")
        return "; ".join(parts)

    def _names(self, counts: Any) -> list[str]:
        items = np.flatnonzero(counts > 0)
        pairs = zip(counts[items].tolist(), self.given.source.labels(items), strict=True)
        return [name if count == 1 else f"{count:,} × {name}" for count, name in pairs]

    def as_sheet(self, file: str, notes: list[Any]) -> Sheet:
        solution, task, total = self.solution, self.task, f"Total {self.objective_name}"
        is_exact, checks = "exactly" in self.keywords, []
        sums = zip(task.titles, task.demands, task.covered(solution.counts), strict=True)
        for title, amount, reached in sums:
            least, most = (
                amount if is_exact or it else None for it in (not task.packs, task.packs)
            )
            checks.append(
                Check(f"{'Budget' if task.packs else 'Demand'}: {title}", least, most, reached)
            )
        checks += checks_of(self.keywords, self.given.source, solution.counts)
        rows: list[Any] = [
            [Heading(SOLUTION_TITLE)],
            ["Input", self.given.headline(file)],
            ["Status", self.status],
            [total, solution.objective],
            ["Bound", solution.bound],
            ["Gap (%)", 100 * solution.gap],
            ["Items chosen", len(solution.chosen)],
            *[["Copies", sum(solution.counts.tolist())]] * ("quantities" in self.keywords),
            *(["Note", str(note)] for note in notes),
            [],
            list(map(Heading, ["Rule", "At least", "At most", "Reached"])),
            *checks,
        ]
        if "alternatives" in self.keywords:
            rows += [[], list(map(Heading, ["Alternative", total, "Against the best"]))]
            others = enumerate(self.solution.alternatives, 1)
            rows += [[at, it.objective, self._changes(it, 500)] for at, it in others]
            rows += [[remark] for remark in self.remarks]
        return [[_as_cell(cell) for cell in row] for row in rows]


def _as_cell(value: Any) -> Any:
    """Text that a worksheet can hold, and as text too the whole numbers that it would round."""
    if type(value) is str or (type(value) is int and abs(value) > 2**53):
        return printable(str(value)).encode(errors="replace").decode()[:_LONGEST_CELL]
    return value
