"""The flags that say how to read a file and what to cover, and the tasks that they make."""

import argparse
import math
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, NoReturn

import numpy as np

from dcknap.cli.display import printable
from dcknap.cli.keywords import flag_of
from dcknap.io.hints import Hints
from dcknap.io.instances import Instance
from dcknap.io.messages import Doubt, Note, listed, naming, shown
from dcknap.io.number_columns import NumberColumn
from dcknap.io.number_syntax import readings
from dcknap.io.reading import read_file, read_sheet
from dcknap.io.table import Table
from dcknap.io.task import PAPER_RATE, Task, describe, tasks_of
from dcknap.model.errors import InputError
from dcknap.model.solution import Solution
from dcknap.options import OPTIONS

_FILES = {
    "demand": "a table (CSV, TSV, XLSX, XLS, ODS) with the columns capacity, price and perhaps "
    "item; a sheet in the paper's layout; or a benchmark instance, which is maximised",
    "budget": "a table (CSV, TSV, XLSX, XLS, ODS) with the columns value, weight and perhaps "
    "item; or a benchmark instance",
}
_MEANT = (
    "dcknap solve --demand {0} gives the cheapest items that reach {0}, and "
    "dcknap maximize --budget {0} the most value within it"
)
#: Up to the comma after an amount, if a further name and amount follow.
_PAIR = re.compile(r"(.*?=[^=]*?\d[^\d=,]*(?=, *[^\d=][^=]*=)|.+)(?:, *)?")
#: With more second readings than this, asking is quicker than solving each.
_MOST_READINGS = 12

#: Solves an input, and gives None if it is infeasible.
Solve = Callable[["Input"], Solution | None]


def add_input_arguments(
    parser: argparse.ArgumentParser, *, maximizes: bool = False, has_limits: bool = False
) -> None:
    """With `maximizes`, the flags speak of budgets, values and weights.

    With `has_limits`, budgets may be given beside the demands, or demands beside the budgets.
    """
    amount, other = ("budget", "demand") if maximizes else ("demand", "budget")
    flags, other_flags = ([f"-{it[0]}", f"--{it}"] for it in (amount, other))
    letter, add = amount[0].upper(), parser.add_argument
    parser.set_defaults(maximizes=maximizes, amount=amount, rate=None, realization=None, limits=[])
    add("file", metavar="FILE", help=_FILES[amount])
    text = "the most total weight" if maximizes else "the capacity to cover"
    text += f"; for several, COLUMN={letter} once for each column"
    add(*flags, action="append", dest="amounts", metavar=letter, help=text)
    if has_limits:
        text = f"the {'least' if maximizes else 'most'} total of another column; once for each"
        metavar = f"COLUMN={other[0].upper()}"
        add(*other_flags, action="append", type=_limit, dest="limits", metavar=metavar, help=text)
    for mistaken in ([] if has_limits else other_flags) + (["--capacity"] if maximizes else []):
        add(mistaken, type=_refuse_mistaken, dest="mistaken", help=argparse.SUPPRESS)
    if not maximizes:
        add("--rate", metavar="R", help="price each item at capacity / R, rounded up")
        text = "which column of the paper's layout, from 1"
        add("--realization", type=int, metavar="K", help=text)
    add = parser.add_argument_group("reading, where the file does not settle it").add_argument
    (price, capacity), text = Hints(maximizes=maximizes).roles, "by heading or letter"
    add(f"--{price}-column", dest="price_column", metavar="COLUMN", help=text)
    flag, text = f"--{capacity}-column", f"{text}; once for each {amount}"
    add(flag, action="append", dest="capacity_columns", metavar="COLUMN", help=text)
    for hint in fields(Hints):
        if hint.metadata:
            add("--" + hint.name.replace("_", "-"), **hint.metadata)


def _refuse_mistaken(amount: str) -> NoReturn:
    raise argparse.ArgumentTypeError("this command has no such flag; " + _MEANT.format(amount))


def _limit(text: str) -> str:
    if "=" not in text:
        meant = _MEANT.format(text)
        raise argparse.ArgumentTypeError(f"this command takes it as COLUMN=AMOUNT; {meant}")
    return text


def read_input(
    options: argparse.Namespace,
    notes: list[Note],
    *,
    limit_columns: Sequence[str] = (),
    group_columns: Mapping[str, Sequence[str]] | None = None,
    will_settle: bool = False,
) -> "Input":
    """Read `options.file`. A caller that `will_settle` must call `Input.settle` after solving.

    The further columns to read are as in `Hints`.
    """
    columns, amounts = _columns_and_amounts(options)
    flags = {it.name: getattr(options, it.name) for it in fields(Hints) if it.metadata}
    flags |= {rows: ",".join(flags[rows] or []) for rows in ("skip_rows", "keep_rows")}
    hints = Hints(
        **flags,
        price_column=options.price_column,
        capacity_columns=tuple(columns),
        quantity_column=getattr(options, "quantity_column", None),
        limit_columns=(*(name for name, _ in _named_amounts(options.limits)), *limit_columns),
        group_columns=group_columns or {},
        amounts=tuple(amounts),
        allow_negative=getattr(options, "allow_negative", None),
        maximizes=options.maximizes,
        has_rate=options.rate is not None,
    )
    try:
        source = read_file(options.file, hints, notes, will_settle=will_settle)
        return Input(options, hints, source, notes)
    except ValueError as error:  # argparse takes --capacity 50 as short for --capacity-column 50
        numbers = list(filter(readings, columns))
        if numbers and not amounts and not options.maximizes:
            meant = f"if {numbers[0]} is an amount and not a column: {_MEANT.format(numbers[0])}"
            raise ValueError(f"{error}\n{meant}") from None
        raise


def _named_amounts(texts: list[str]) -> list[tuple[str, str]]:
    """The columns and amounts of texts such as `cpu=8` or `cpu=8,disk=20 GB`."""
    pairs = (it for text in texts for it in _PAIR.findall(text))
    return [(name.strip(), amount) for name, _, amount in (it.rpartition("=") for it in pairs)]


def _columns_and_amounts(options: argparse.Namespace) -> tuple[Sequence[str], Sequence[str]]:
    """The capacity columns and their demands, from `cpu=8`, `cpu=8,disk=20` or plain amounts."""
    texts, columns = options.amounts or [], options.capacity_columns or []
    if not any("=" in text for text in texts):
        return columns, texts
    names, amounts = zip(*_named_amounts(texts), strict=True)
    if not all(names) or (columns and sorted(columns) != sorted(names)):
        role, amount = Hints(maximizes=options.maximizes).roles[1], options.amount
        raise ValueError(
            f"give every {amount} as --{amount} COLUMN={amount[0].upper()}, or every column with "
            f"--{role}-column"
        )
    return names, amounts


class Input:
    """A file as it was read under `hints`, and the tasks that the flags in `options` make of it."""

    def __init__(
        self, options: argparse.Namespace, hints: Hints, source: Table | Instance, notes: list[Note]
    ) -> None:
        self.options, self.hints, self.source = options, hints, source
        #: The amounts of the other kind: budgets beside demands, or demands beside budgets.
        self.limits: list[tuple[NumberColumn, int | float]] = []
        if isinstance(source, Instance):
            names_columns = hints.limit_columns or hints.group_columns
            if hints.amounts or hints.has_rate or options.realization or names_columns:
                raise ValueError(
                    f"{options.file} is a benchmark instance with its own capacity and profits; "
                    "leave out the flags that give amounts or name columns"
                )
            weights, limits = source.weight_columns, np.atleast_1d(source.capacity).tolist()
            self.tasks = [Task(source.profits, [*weights.values()], limits, [*weights], packs=True)]
            self.description = f"{source.size:,} items in the {source.format} format, to maximise"
            return
        self.table, rate = source, None
        if hints.has_rate or source.prices is None:
            rate = self._rate(notes)
        self.tasks = tasks_of(source, self._demands(notes), rate, packs=hints.maximizes)
        if options.realization is not None:
            if not source.has_realizations:
                raise ValueError(f"{options.file} is a table of items; leave out --realization")
            if not 1 <= options.realization <= len(self.tasks):
                raise ValueError(f"--realization must be from 1 to {len(self.tasks)}")
            self.tasks = [self.tasks[options.realization - 1]]
        self.description = describe(source, self.tasks, rate)
        for name, text in _named_amounts(options.limits):
            flag, column = "--demand" if hints.maximizes else "--budget", source.columns[name]
            self.limits.append((column, self.amount(flag, text, column)))

    def headline(self, file: str) -> str:
        order = f"; read as '{self.source.order}'" if isinstance(self.source, Instance) else ""
        return f"{printable(file)}: {self.description}{order}"

    def amount(
        self, flag: str, text: str, column: NumberColumn | None, is_signed: bool = True
    ) -> int | float:
        """A number on the command line. 1,234 follows the file; 1.234 is a decimal, or in doubt."""
        mark = self.table.mark if "," in text else None if self.table.mark == "," else "."
        values = column.readings(text, mark) if column else readings(text, mark)
        if len(values) > 1:
            low, high = values
            raise ValueError(f"{flag} {text} may be {low} or {high}; write {low}0 or {high}")
        if not values or abs(values[0]) == math.inf or (values[0] < 0 and not is_signed):
            must = "a number" if is_signed else "a number, zero or more"
            if column and not values:
                must += f", as the cells of {shown(column.title)} are written"
            raise ValueError(f"{flag} is {shown(text)}; it must be {must}")
        has_copies = bool(self.hints.quantity_column or getattr(self.options, "quantity", None))
        if column and (meanings := column.other_scale(text, values[0], has_copies)):
            first, second = (f"{flag} {shlex.quote(it)}" for it in meanings)
            raise ValueError(
                f"{self.options.file}: {flag} {text} may mean {' or '.join(meanings)} in column "
                f"{shown(column.title)}; write {first}, or {second}"
            )
        return int(values[0]) if values[0] == int(values[0]) < 2**53 else values[0]

    def _rate(self, notes: list[Note]) -> float:
        """The rate that gives the prices. Raises if there is none."""
        options, header, role = self.options, self.table.header, self.hints.roles[0]
        if options.rate is not None:
            if options.price_column:
                raise ValueError("--rate and --price-column both give the prices; leave one out")
            if (rate := self.amount("--rate", options.rate, None, is_signed=False)) == 0:
                raise ValueError("--rate must be more than 0")
            return rate
        if header.has_realizations:
            said = f"prices are at the paper's rate of {PAPER_RATE} (--rate gives another)"
            notes.append(Note(said))
            return PAPER_RATE
        fix = "head one 'price', name it with --price-column, or derive prices with --rate"
        if getattr(options, "exactly", False):
            flag, title = f"--{role}-column", shlex.quote(header.title(header.capacities[0]))
            fix = f"name one with {flag}; if only the sum matters, give {flag} {printable(title)}"
        elif options.maximizes:
            fix = "head one 'value', or name it with --value-column"
        elif value := header.unread_value():
            fix = f"for the most {shown(value)} within a budget, use dcknap maximize --budget B"
        seen = listed([shown(cell) for cell in header.cells if cell])
        among = f" among {seen}" if seen else ""
        raise ValueError(f"{options.file}: there is no {role} column{among}; {fix}")

    def _demands(self, notes: list[Note]) -> list[int | float]:
        table, texts, flag = self.table, list(self.hints.amounts), f"--{self.options.amount}"
        if not texts and self.hints.maximizes:
            raise ValueError(f"{self.options.file}: give the most total weight with --budget")
        if not texts:
            if table.demands is None:
                fix = f"give the capacity to cover with {flag}"
                raise ValueError(f"{self.options.file} has no demand; {fix}")
            return table.demands
        wanted = 1 if table.has_realizations else len(table.capacities)
        if len(texts) == 1 < wanted:
            texts = texts[0].split(",")
        if len(texts) != wanted:
            raise ValueError(
                f"{flag} gives {len(texts)} for {wanted} column{'s' * (wanted > 1)}; for several, "
                f"write {flag} COLUMN={self.options.amount[0].upper()} for each"
            )
        if table.demands is not None:
            notes.append(Note(f"{flag} replaces the demand in the file"))
        pairs, is_signed = (
            zip(texts, table.header.capacities, strict=False),
            self.hints.allow_negative,
        )
        return [self.amount(flag, text, table.numbers[at], bool(is_signed)) for text, at in pairs]

    def settle(self, solution: Solution | None, solve_again: Solve | None) -> None:
        """Raise the first doubt about the file on which the answer depends.

        `solution` is None if no choice is possible. Without `solve_again`, no second reading is
        tried, so each is asked about.
        """
        if isinstance(self.source, Instance) or not self.table.doubts:
            return
        answer = self._answer(solution)
        chosen = [row for _, rows, _ in answer for row in rows]
        others = [doubt for doubt in self.table.doubts if doubt.other]
        with naming(self.options.file, self.table.header.grid.sheet):
            for doubt in self.table.doubts:
                # An extra row makes no problem infeasible, unless it brings a group to be filled.
                may_block = solution is None and self.table.groups and doubt.rows
                if may_block or np.isin(doubt.rows, chosen).any():
                    raise doubt
            for doubt in others:
                if solve_again is None or len(others) > _MOST_READINGS:
                    raise doubt
                if self._other_answer(doubt, solve_again) != answer:
                    raise doubt

    def _answer(self, solution: Solution | None) -> list[tuple[Any, list[int], list[int]]]:
        """The objective, the rows and their copies, of a solution and of its alternatives."""
        found = [solution, *solution.alternatives] if solution is not None else []
        rows = self.table.rows
        return [
            (it.objective, rows[it.chosen].tolist(), it.counts[it.chosen].tolist()) for it in found
        ]

    def _other_answer(self, doubt: Doubt, solve: Solve) -> object:
        """The answer under a doubt's second reading; None if that reading has a fault."""
        hints = replace(self.hints, **doubt.other)
        try:
            other = Input(self.options, hints, read_sheet(self.table.header.grid, hints, []), [])
            return other._answer(solve(other))
        except ValueError:
            return None


@contextmanager
def in_users_terms(given: Input) -> Iterator[None]:
    """Word the library's errors with the file's columns and items, and the command's flags."""
    try:
        yield
    except InputError as error:
        task, argument = given.tasks[0], error.argument
        title = "" if error.column is None else f" for {shown(task.titles[error.column])}"
        place = {"demand": "the demand", "capacity": "the budget"}.get(argument or "", argument)
        if argument in OPTIONS:
            place = flag_of(argument)
        if error.item is not None and (argument == "quantities" or argument not in OPTIONS):
            place = "the quantity" if argument == "quantities" else place
            title += f" of item {shown(given.source.labels(np.array([error.item]))[0])}"
        rival = error.rival and flag_of(error.rival)
        if error.rival == "constraints" and given.limits:
            rival = "--demand" if task.packs else "--budget"
        reason = f"{error.reason} {rival}" if rival else error.reason
        error.args = (f"{place}{title} {reason}" if place else reason,)
        raise
