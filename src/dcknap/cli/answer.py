"""A solution in the user's terms: as text, as JSON, and as a workbook's sheet."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcknap.cli.display import aligned, decimals_of, duration, number, percent, printable
from dcknap.cli.question import Limit, Question
from dcknap.io.instances import Instance
from dcknap.io.messages import Note, listed
from dcknap.io.table import Table
from dcknap.io.workbook import SOLUTION_TITLE
from dcknap.io.writing import Heading, Sheet
from dcknap.model.arrays import Integers
from dcknap.model.solution import Solution

_MOST_LISTED, _FIRST_LISTED = 50, 20  # of a longer list, only the first are printed
_MOST_COUNTED = 100_000  # chosen items; past this, counts that are all 1 only double the output
_LONGEST_CELL = 32_000


@dataclass
class Answer:
    """A solution, and what is known of it.

    Attributes:
        is_stopped: Whether Ctrl-C ended the search.
        is_cut_short: Whether the search for alternatives, or for another match, ended early.
    """

    question: Question
    solution: Solution
    seconds: float
    is_stopped: bool
    is_cut_short: bool
    warnings: list[Note]

    def __post_init__(self) -> None:
        question = self.question
        self.task, self.source, self.keywords = question.task, question.source, question.keywords

    @property
    def objective_name(self) -> str:
        if not self.task.packs:
            return "price"
        return "value" if isinstance(self.source, Table) else "profit"

    @property
    def status(self) -> str:
        if self.solution.status == "optimal":
            return "optimal (proven)"
        if self.is_stopped:
            cause = "Ctrl-C stopped the search"
        elif self.keywords.get("height"):
            cause = "the problem was divided"
        elif self.solution.gap <= self.keywords.get("gap", -1):
            cause = "the gap asked for is reached"
        else:
            cause = "the solver met a limit of time, memory or precision"
        return f"feasible, not proven optimal: {cause}"

    @property
    def has_other_match(self) -> bool | None:
        """Whether another choice has the same sum, or None if that is not known."""
        if self.solution.alternatives:
            return True
        return None if self.is_cut_short else False

    @property
    def uniqueness(self) -> str:
        if self.has_other_match is None:
            return "not known whether another match exists; --alternatives 1 searches on"
        if self.has_other_match:
            other = listed(self._names(self.solution.alternatives[0].counts))
            return f"another match exists: {other or 'no item at all'}"
        return "no other match exists"

    @property
    def remarks(self) -> list[str]:
        """What is known of the solutions beyond the alternatives that were found."""
        if self.is_cut_short:
            return ["The search ended early: others, and better ones, may exist."]
        if len(self.solution.alternatives) < self.keywords["alternatives"]:
            return ["There is no other solution."]
        return []

    def as_json(self, reading_seconds: float) -> dict[str, Any]:
        solution, task = self.solution, self.task
        report = {
            "status": solution.status,
            "objective": solution.objective,
            "bound": solution.bound,
            "gap": solution.gap,
            **self._choice(solution),
            "items": len(task.prices),
            "input": self.question.given.description,
        }
        if isinstance(self.source, Instance):
            report["columns"] = self.source.order
        keys = ("weight", "capacity") if task.packs else ("covered", "demand")
        for key, amounts in zip(keys, (task.covered(solution.counts), task.demands), strict=True):
            report[key] = (
                dict(zip(task.titles, amounts, strict=True)) if amounts[1:] else amounts[0]
            )
        report["constraints"] = [limit._asdict() for limit in self.question.limits(solution)]
        if self.question.is_matching:
            report["other_match"] = self.has_other_match
        if "alternatives" in self.keywords:
            report["alternatives"] = [
                {"objective": other.objective, **self._choice(other)}
                for other in solution.alternatives
            ]
        return report | {"seconds": {"reading": reading_seconds, "solving": self.seconds}}

    def _choice(self, solution: Solution) -> dict[str, Any]:
        source, chosen = self.source, solution.chosen
        names = (isinstance(source, Table) and source.names(chosen)) or chosen.tolist()
        if len(chosen) > _MOST_COUNTED and "quantities" not in self.keywords:
            return {"chosen": names, "counts": None}
        counts: Counter[str] = Counter()
        for name, count in zip(names, solution.counts[chosen].tolist(), strict=True):
            counts[str(name)] += count
        return {"chosen": names, "counts": counts}

    def as_text(self, file: str, reading_seconds: float) -> list[str]:
        solution, task = self.solution, self.task
        decimals = _decimals(task.prices, solution.chosen[:_MOST_LISTED])
        limits = self.question.limits(solution)
        lines = [self.question.given.headline(file), "", *self._item_lines(), ""]
        if len(limits) > 1:
            lines += [*_limit_lines(limits), ""]
        if "alternatives" in self.keywords:
            lines += ["Next best", *self._alternative_lines(decimals), ""]
        chosen = f"{len(solution.chosen):,} of {len(task.prices):,} items"
        if "quantities" in self.keywords:
            chosen += f", {sum(solution.counts.tolist()):,} copies"
        facts = [("Status", self.status), ("Chosen", chosen)]
        facts.append((f"Total {self.objective_name}", number(solution.objective, decimals)))
        facts += self._totals(limits, decimals)
        if self.question.is_matching:
            facts.append(("Matches", printable(self.uniqueness)))
        facts.append(("Bound", f"{number(solution.bound, decimals)} (gap {percent(solution.gap)})"))
        times = f"reading {duration(reading_seconds)}, solving {duration(self.seconds)}"
        return lines + [f"{label:<13}{text}" for label, text in [*facts, ("Time", times)]]

    def _totals(self, limits: list[Limit], decimals: int) -> list[tuple[str, str]]:
        """A label and a text for each of the task's own demands or budgets, which lead `limits`."""
        task, totals = self.task, []
        budget = "budget" if isinstance(self.source, Table) else "capacity"
        label, link = (
            ("Weight", f"within a {budget}") if task.packs else ("Covered", "for a demand")
        )
        for title, amount, limit in zip(task.titles, task.demands, limits, strict=False):
            digits = decimals if limit.reached == self.solution.objective else 0  # written one way
            text = f"{number(limit.reached, digits)} {link} of {number(amount, digits)}"
            if len(task.demands) > 1:
                text += f" ({printable(title)})"
            totals.append((label, text))
        return totals

    def _item_lines(self) -> list[str]:
        task, source, chosen = self.task, self.source, self.solution.chosen
        if len(chosen) == 0:
            return ["  No item is chosen."]
        items = chosen if len(chosen) <= _MOST_LISTED else chosen[:_FIRST_LISTED]
        columns = [["item", *source.labels(items)]]
        numbers = list(zip(task.titles, task.capacities, strict=True))
        objective = self.objective_name
        if isinstance(source, Table):
            columns.append(["row", *map(str, source.rows[items] + 1)])
            for groups in source.groups.values():
                columns.append([groups.title, *(groups.labels[at] or "" for at in items)])
            limited = [column for column, _ in self.question.given.limits]
            numbers += [(it.title, it.values) for it in [*limited, *source.columns.values()]]
            if source.header.price is not None:
                objective = source.header.title(source.header.price)
        numbers.append((objective, task.prices))
        if "quantities" in self.keywords:
            numbers.append(("copies", self.solution.counts))
        for title, column in numbers:
            decimals = _decimals(column, items)
            cells = [title, *(number(value, decimals) for value in column[items].tolist())]
            if cells not in columns:  # a column in two roles is listed once
                columns.append(cells)
        lines = aligned(list(zip(*columns, strict=True)))
        return lines + _rest(len(chosen) - len(items), "--output")

    def _alternative_lines(self, decimals: int) -> list[str]:
        others = self.solution.alternatives[:_MOST_LISTED]
        totals = [number(other.objective, decimals) for other in others]
        lines = [
            f"  {total:>{max(map(len, totals))}}  {printable(self._changes(other, 8))}"
            for total, other in zip(totals, others, strict=True)
        ]
        lines += _rest(len(self.solution.alternatives) - len(others), "an XLSX --output")
        return lines + [f"  {remark}" for remark in self.remarks]

    def _changes(self, other: Solution, most: int) -> str:
        """How `other` differs from the best, as in 'with A, 2 × B; without C'."""
        difference, parts = other.counts - self.solution.counts, []
        for word, counts in (("with", difference), ("without", -difference)):
            if names := self._names(counts):
                parts.append(f"{word} {listed(names, most)}")
        return "; ".join(parts)

    def _names(self, counts: Integers) -> list[str]:
        items = np.flatnonzero(counts > 0)
        pairs = zip(counts[items].tolist(), self.source.labels(items), strict=True)
        return [name if count == 1 else f"{count:,} × {name}" for count, name in pairs]

    def as_sheet(self, file: str, notes: list[Note]) -> Sheet:
        solution, total = self.solution, f"Total {self.objective_name}"
        rows: list[Any] = [
            [Heading(SOLUTION_TITLE)],
            ["Input", self.question.given.headline(file)],
            ["Status", self.status],
            [total, solution.objective],
            ["Bound", solution.bound],
            ["Gap (%)", 100 * solution.gap],
            ["Items chosen", len(solution.chosen)],
        ]
        if "quantities" in self.keywords:
            rows.append(["Copies", sum(solution.counts.tolist())])
        if self.question.is_matching:
            rows.append(["Matches", self.uniqueness])
        rows += [["Note", str(note)] for note in notes]
        rows += [[], list(map(Heading, ["Constraint", "At least", "At most", "Reached", "Binds"]))]
        for *cells, binds in self.question.limits(solution):
            rows.append([*cells, "yes" if binds else "no"])
        if "alternatives" in self.keywords:
            rows += [[], list(map(Heading, ["Alternative", total, "Against the best"]))]
            for rank, other in enumerate(solution.alternatives, 1):
                rows.append([rank, other.objective, self._changes(other, 500)])
            rows += [[remark] for remark in self.remarks]
        return [[_as_cell(cell) for cell in row] for row in rows]


def _decimals(column: NDArray[Any], items: Integers) -> int:
    """The decimals for these items' values, and for their total. Cents keep their last zero."""
    decimals = decimals_of(column[items].tolist())
    has_cents = decimals_of(column[:100].tolist()) == 2
    return 2 if decimals == 1 and has_cents else decimals


def _limit_lines(limits: list[Limit]) -> list[str]:
    """A table of the limits. Of very many, it has those that bind."""
    few = limits
    if len(limits) > _MOST_LISTED:
        few = [limit for limit in limits if limit.binds][:_MOST_LISTED]
    rows = [["limit", "at least", "at most", "reached", ""]]
    for name, *amounts, binds in few:
        decimals = decimals_of([it for it in amounts if it is not None])
        cells = ["" if it is None else number(it, decimals) for it in amounts]
        rows.append([name, *cells, "binds" if binds else ""])
    return aligned(rows) + _rest(len(limits) - len(few), "an XLSX --output")


def _rest(count: int, output: str) -> list[str]:
    return [f"  ... and {count:,} more; {output} or --json gives them all"] if count else []


def _as_cell(value: Any) -> Any:
    """Text that a worksheet can hold, and as text too the whole numbers that it would round."""
    if type(value) is str or (type(value) is int and abs(value) > 2**53):
        return printable(str(value)).encode(errors="replace").decode()[:_LONGEST_CELL]
    return value
