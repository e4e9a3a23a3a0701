"""What to solve: a file's items, completed by the demand and the rate that the user gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dcknap.io.messages import FileError, Fix, listed, shown
from dcknap.io.number_columns import Numbers
from dcknap.io.table import Table
from dcknap.model.arrays import Integers
from dcknap.model.pricing import prices_at
from dcknap.model.scaling import as_written, scaled

#: The paper's rate, for sheets in the paper's layout, which never have prices.
PAPER_RATE = 54


@dataclass(frozen=True)
class Task:
    """A problem as the library takes it. If it `packs`, prices are profits, to be maximised."""

    prices: Numbers
    capacities: list[Numbers]
    demands: list[int | float]
    titles: list[str]  #: of the capacities
    packs: bool = False

    @property
    def arguments(self) -> tuple[Any, Any, Any]:
        if len(self.demands) == 1:
            return self.prices, self.capacities[0], self.demands[0]
        return self.prices, dict(enumerate(self.capacities)), self.demands  # each in its own type

    def covered(self, counts: Integers) -> list[int | float]:
        """For each column, the sum of the capacities of so many copies, as they are written."""
        return [_total(column, counts) for column in self.capacities]


def _total(values: Numbers, counts: Integers) -> int | float:
    column = scaled(values, "capacities", signed=True)
    if not column.is_exact:
        return math.fsum((values * counts).tolist())
    return int(column.total(counts)) if values.dtype.kind == "i" else float(column.total(counts))


def tasks_of(
    table: Table, demands: Sequence[int | float], rate: float | None, *, packs: bool = False
) -> list[Task]:
    """One task, or one for each realization. With a `rate`, the table's prices are not used."""
    titles = [table.header.title(column) for column in table.header.capacities]
    if table.has_realizations:
        amounts = list(demands) * (len(titles) // len(demands))
        return [
            Task(_prices(column, rate or PAPER_RATE), [column], [amount], [title])
            for column, amount, title in zip(table.capacities, amounts, titles, strict=True)
        ]
    if rate is not None and len(titles) > 1:
        raise FileError("several demands need a price column", Fix("rate", "prices only one"))
    prices = table.prices if rate is None else _prices(table.capacities[0], rate)
    assert prices is not None
    return [Task(prices, table.capacities, list(demands), titles, packs)]


def describe(table: Table, tasks: list[Task], rate: float | None) -> str:
    """A line that says how many items were read, and from which columns."""
    header = table.header
    price, capacity = ("value", "weight") if tasks[0].packs else ("price", "capacity")
    capacities = listed([shown(title) for title in tasks[0].titles])
    roles = [f"{len(tasks)} realizations" if len(tasks) > 1 else f"{capacity} from {capacities}"]
    if rate is not None:
        roles.append(f"price at rate {rate:.15g}")
    elif header.price is not None:
        roles.append(f"{price} from {shown(header.title(header.price))}")
    if header.quantity is not None:
        roles.append(f"quantity from {shown(header.title(header.quantity))}")
    roles += [f"group from {shown(groups.title)}" for groups in table.groups.values()]
    return f"{len(table.rows):,} item{'s' * (len(table.rows) != 1)}; {', '.join(roles)}"


def _prices(capacities: Numbers, rate: float) -> Integers:
    """⌈c / r⌉, of the decimals as they are written."""
    column = scaled(capacities, "capacities")
    if float(capacities.sum()) / rate >= 2.0**61:
        raise FileError("", Fix("rate", "makes the prices too large", rate))
    exact: Any = as_written(rate) * column.scale
    return prices_at(exact, column.high)
