"""The flags that say how to read a file and what to cover, and the tasks that they make."""

import argparse
import math
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from typing import Any, NoReturn

import numpy as np

from dcknap.cli.display import printable
from dcknap.cli.keywords import flag_of
from dcknap.io.doubts import value_column
from dcknap.io.headers import find_header
from dcknap.io.hints import Hints
from dcknap.io.instances import Instance
from dcknap.io.messages import Doubt, Note, listed, naming, shown
from dcknap.io.number_columns import NumberColumn
from dcknap.io.number_syntax import readings
from dcknap.io.reading import read_file
from dcknap.io.table import Table, read_table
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


@dataclass(frozen=True)
class Input:
    """A file as it was read under `hints`, and what the flags in `options` ask of it."""

    options: argparse.Namespace
    hints: Hints
    source: Table | Instance
    tasks: list[Task]
    description: str
    #: The amounts of the other kind: budgets beside demands, or demands beside budgets.
    limits: list[tuple[NumberColumn, int | float]] = field(default_factory=list)

    def headline(self, file: str) -> str:
        order = f"; read as '{self.source.order}'" if isinstance(self.source, Instance) else ""
        return f"{printable(file)}: {self.description}{order}"

    def amount(self, flag: str, text: str, column: NumberColumn) -> int | float:
        """A typed amount of `column`, of either sign."""
        assert isinstance(self.source, Table)
        return _amount(flag, text, self.options, self.source, column, least=-math.inf)

    def settle(self, solution: Solution | None, solve_again: Solve | None) -> None:
        """Raise the first doubt about the file on which the answer depends.

        `solution` is None if no choice is possible. Without `solve_again`, no second reading is
        tried, so each is asked about.
        """
        if not isinstance(self.source, Table) or not self.source.doubts:
            return
        table, answer = self.source, self._answer(solution)
        chosen = [row for _, rows, _ in answer for row in rows]
        if sum(doubt.other is not None for doubt in table.doubts) > _MOST_READINGS:
            solve_again = None
        with naming(self.options.file, table.grid.sheet):
            for doubt in table.doubts:
                # An extra row makes no problem infeasible, unless it brings a group to be filled.
                may_block = solution is None and table.groups and doubt.rows
                if may_block or np.isin(doubt.rows, chosen).any():
                    raise doubt.question
            for doubt in (it for it in table.doubts if it.other):
                if solve_again is None or self._other_answer(doubt, solve_again) != answer:
                    raise doubt.question

    def _answer(self, solution: Solution | None) -> list[tuple[Any, list[int], list[int]]]:
        """The objective, the rows and their copies, of a solution and of its alternatives."""
        assert isinstance(self.source, Table)
        found = [solution, *solution.alternatives] if solution is not None else []
        rows = self.source.rows
        return [
            (it.objective, rows[it.chosen].tolist(), it.counts[it.chosen].tolist()) for it in found
        ]

    def _other_answer(self, doubt: Doubt, solve: Solve) -> object:
        """The answer under a doubt's second reading; None if that reading has a fault."""
        assert isinstance(self.source, Table)
        grid, hints = self.source.grid, replace(self.hints, **doubt.other or {})
        try:
            header = find_header(grid, hints, needs_price=self.options.rate is None)
            other = _input(self.options, hints, read_table(grid, header, hints, []), [])
            return other._answer(solve(other))
        except ValueError:
            return None


def add_input_arguments(
    parser: argparse.ArgumentParser, *, maximizes: bool = False, has_limits: bool = False
) -> None:
    """With `maximizes`, the flags speak of budgets, values and weights.

    With `has_limits`, budgets may be given beside the demands, or demands beside the budgets.
    """
    amount, add = "budget" if maximizes else "demand", parser.add_argument
    parser.set_defaults(
        maximizes=maximizes, amount=amount, rate=None, realization=None, limits=None
    )
    add("file", metavar="FILE", help=_FILES[amount])
    letter, text = amount[0], "the most total weight" if maximizes else "the capacity to cover"
    text += f"; for several, COLUMN={letter.upper()} once for each column"
    add(
        f"-{letter}",
        f"--{amount}",
        action="append",
        dest="amounts",
        metavar=letter.upper(),
        help=text,
    )
    other = ["-d", "--demand"] if maximizes else ["-b", "--budget"]
    if has_limits:
        text = f"the {'least' if maximizes else 'most'} total of another column; once for each"
        metavar = f"COLUMN={other[0][1].upper()}"
        add(*other, action="append", type=_limit, dest="limits", metavar=metavar, help=text)
    for mistaken in ([] if has_limits else other) + (["--capacity"] if maximizes else []):
        add(mistaken, type=_refuse_mistaken, dest="mistaken", help=argparse.SUPPRESS)
    if not maximizes:
        add("--rate", metavar="R", help="price each item at capacity / R, rounded up")
        add(
            "--realization",
            type=int,
            metavar="K",
            help="which column of the paper's layout, from 1",
        )
    add = parser.add_argument_group("reading, where the file does not settle it").add_argument
    (price, capacity), text = Hints(maximizes=maximizes).roles, "by heading or letter"
    add(f"--{price}-column", dest="price_column", metavar="COLUMN", help=text)
    text += f"; once for each {amount}"
    add(
        f"--{capacity}-column",
        action="append",
        dest="capacity_columns",
        metavar="COLUMN",
        help=text,
    )
    for hint in fields(Hints):
        if hint.metadata:
            add("--" + hint.name.replace("_", "-"), **hint.metadata)


def _refuse_mistaken(amount: str) -> NoReturn:
    raise argparse.ArgumentTypeError("this command has no such flag; " + _MEANT.format(amount))


def _limit(text: str) -> str:
    if "=" not in text:
        raise argparse.ArgumentTypeError(
            "this command takes it as COLUMN=AMOUNT; " + _MEANT.format(text)
        )
    return text


def read_input(
    options: argparse.Namespace,
    notes: list[Note],
    *,
    limit_columns: Sequence[str] = (),
    group_columns: Mapping[str, Sequence[str]] | None = None,
    will_settle: bool = False,
) -> Input:
    """Read `options.file`. A caller that `will_settle` must call `Input.settle` after solving.

    The further columns to read are as in `Hints`.
    """
    try:
        hints = _hints(options, limit_columns, group_columns or {})
        source = read_file(
            options.file, hints, notes, needs_price=options.rate is None, will_settle=will_settle
        )
        return _input(options, hints, source, notes)
    except ValueError as error:  # argparse takes --capacity 50 as short for --capacity-column 50
        numbers = [name for name in options.capacity_columns or [] if readings(name)]
        if numbers and not options.amounts and not options.maximizes:
            meant = f"if {numbers[0]} is an amount and not a column: {_MEANT.format(numbers[0])}"
            raise ValueError(f"{error}\n{meant}") from None
        raise


def _hints(
    options: argparse.Namespace, limits: Sequence[str], groups: Mapping[str, Sequence[str]]
) -> Hints:
    columns, amounts = _demand_texts(options)
    flags = {it.name: getattr(options, it.name) for it in fields(Hints) if it.metadata}
    flags |= {rows: ",".join(flags[rows] or []) for rows in ("skip_rows", "keep_rows")}
    return Hints(
        **flags,
        price_column=options.price_column,
        capacity_columns=tuple(columns),
        quantity_column=getattr(options, "quantity_column", None),
        limit_columns=(*(name for name, _ in _named_amounts(options.limits or [])), *limits),
        group_columns=groups,
        amounts=tuple(amounts),
        allow_negative=getattr(options, "allow_negative", None),
        maximizes=options.maximizes,
    )


def _input(
    options: argparse.Namespace, hints: Hints, source: Table | Instance, notes: list[Note]
) -> Input:
    amounts = list(hints.amounts)
    if isinstance(source, Instance):
        if (
            amounts
            or options.rate
            or options.realization
            or hints.limit_columns
            or hints.group_columns
        ):
            raise ValueError(
                f"{options.file} is a benchmark instance with its own capacity and profits; "
                "leave out the flags that give amounts or name columns"
            )
        said = f"{source.size:,} items in the {source.format} format, to maximise"
        weights, limits = source.weight_columns, np.atleast_1d(source.capacity).tolist()
        task = Task(source.profits, list(weights.values()), limits, list(weights), packs=True)
        return Input(options, hints, source, [task], said)
    rate = _rate(options, source, notes)
    tasks = tasks_of(
        source, _demands(options, amounts, source, notes), rate, packs=options.maximizes
    )
    if options.realization is not None:
        if not source.has_realizations:
            raise ValueError(f"{options.file} is a table of items; leave out --realization")
        if not 1 <= options.realization <= len(tasks):
            raise ValueError(f"--realization must be from 1 to {len(tasks)}")
        tasks = [tasks[options.realization - 1]]
    given = Input(options, hints, source, tasks, describe(source, tasks, rate))
    flag = "--demand" if options.maximizes else "--budget"
    for name, text in _named_amounts(options.limits or []):
        given.limits.append((source.columns[name], given.amount(flag, text, source.columns[name])))
    return given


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


def _named_amounts(texts: list[str]) -> list[tuple[str, str]]:
    """The columns and amounts of texts such as `cpu=8` or `cpu=8,disk=20 GB`."""
    pairs = (it for text in texts for it in _PAIR.findall(text))
    return [(name.strip(), amount) for name, _, amount in (it.rpartition("=") for it in pairs)]


def _demand_texts(options: argparse.Namespace) -> tuple[list[str], list[str]]:
    """The capacity columns and their demands, from `cpu=8`, `cpu=8,disk=20` or plain amounts."""
    demands, columns = options.amounts or [], options.capacity_columns or []
    if not any("=" in demand for demand in demands):
        return columns, demands
    pairs = _named_amounts(demands)
    names = [name for name, _ in pairs]
    if not all(names) or (columns and sorted(columns) != sorted(names)):
        role, amount = Hints(maximizes=options.maximizes).roles[1], options.amount
        raise ValueError(
            f"give every {amount} as --{amount} COLUMN={amount[0].upper()}, or every column with "
            f"--{role}-column"
        )
    return names, [amount for _, amount in pairs]


def _amount(
    flag: str,
    text: str,
    options: argparse.Namespace,
    table: Table,
    column: NumberColumn | None = None,
    least: float = 0,
) -> int | float:
    """A number on the command line. 1,234 follows the file; 1.234 is a decimal, or in doubt."""
    mark = table.mark if "," in text else None if table.mark == "," else "."
    values = column.readings(text, mark) if column else readings(text, mark)
    if len(values) > 1:
        raise ValueError(
            f"{flag} {text} may be {values[0]} or {values[1]}; write {values[0]}0 or {values[1]}"
        )
    if not values or not (least <= values[0] and abs(values[0]) < math.inf):
        sign = ", zero or more" if least == 0 else ""
        unit = (
            f", as the cells of {shown(column.title)} are written" if column and not values else ""
        )
        raise ValueError(f"{flag} is {shown(text)}; it must be a number{sign}{unit}")
    has_copies = table.quantities is not None or getattr(options, "quantity", None) is not None
    if column and (meanings := column.other_scale(text, values[0], has_copies)):
        first, second = (f"{flag} {shlex.quote(it)}" for it in meanings)
        raise ValueError(
            f"{options.file}: {flag} {text} may mean {' or '.join(meanings)} in column "
            f"{shown(column.title)}; write {first}, or {second}"
        )
    return int(values[0]) if values[0] == int(values[0]) < 2**53 else values[0]


def _rate(options: argparse.Namespace, table: Table, notes: list[Note]) -> float | None:
    if options.rate is not None:
        if options.price_column:
            raise ValueError("--rate and --price-column both give the prices; leave one out")
        if (rate := _amount("--rate", options.rate, options, table)) == 0:
            raise ValueError("--rate must be more than 0")
        return rate
    if table.has_realizations:
        notes.append(Note(f"prices are at the paper's rate of {PAPER_RATE} (--rate gives another)"))
        return PAPER_RATE
    if table.prices is None:
        seen = listed([shown(cell) for cell in table.header.cells if cell])
        fix = "head one 'price', name it with --price-column, or derive prices with --rate"
        if getattr(options, "exactly", False):
            title = shlex.quote(table.header.title(table.header.capacities[0]))
            flag = "--value-column" if options.maximizes else "--price-column"
            fix = f"name one with {flag}; if only the sum matters, give {flag} {printable(title)}"
        elif options.maximizes:
            fix = "head one 'value', or name it with --value-column"
        elif value := value_column(table.grid, table.header, table.rows):
            fix = f"for the most {shown(value)} within a budget, use dcknap maximize --budget B"
        role = "value" if options.maximizes else "price"
        among = f" among {seen}" if seen else ""
        raise ValueError(f"{options.file}: there is no {role} column{among}; {fix}")
    return None


def _demands(
    options: argparse.Namespace, texts: list[str], table: Table, notes: list[Note]
) -> list[int | float]:
    flag = f"--{options.amount}"
    if not texts:
        if options.maximizes:
            raise ValueError(f"{options.file}: give the most total weight with --budget")
        if table.demands is None:
            raise ValueError(
                f"{options.file} has no demand; give the capacity to cover with {flag}"
            )
        return table.demands
    wanted = 1 if table.has_realizations else len(table.capacities)
    if len(texts) == 1 < wanted:
        texts = texts[0].split(",")
    if len(texts) != wanted:
        raise ValueError(
            f"{flag} gives {len(texts)} for {wanted} column{'s' * (wanted > 1)}; for several, "
            f"write {flag} COLUMN={options.amount[0].upper()} for each"
        )
    if table.demands is not None:
        notes.append(Note(f"{flag} replaces the demand in the file"))
    least = -math.inf if getattr(options, "allow_negative", False) else 0
    columns = (table.numbers[column] for column in table.header.capacities)
    pairs = zip(texts, columns, strict=False)
    return [_amount(flag, text, options, table, column, least) for text, column in pairs]
