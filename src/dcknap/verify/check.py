"""What one check of a folder covered, and what it found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from dcknap.verify.cells import compare


@dataclass
class Check:
    """`faults` fail it. `notes` say what it had to leave out, or could show only in part."""

    title: str
    count: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def of(self, name: str, *, is_counted: bool = True) -> Iterator[None]:
        """Check one file. If it, or one that it came from, cannot be read, that is its fault."""
        self.count += is_counted
        try:
            yield
        except FileNotFoundError as error:
            self.faults.append(f"{name} cannot be checked: {error.filename or error} is missing")
        except (ValueError, OSError, LookupError, TypeError) as error:
            self.faults.append(f"{name} cannot be checked: {error}")

    def expect(self, name: str, stored: pd.DataFrame, made: pd.DataFrame, source: str) -> None:
        """`stored` must have the rows and columns that were `made` anew from `source`."""
        found = compare(stored, made)
        if missing := [column for column in made.columns if column not in stored.columns]:
            self.faults.append(f"{name} lacks the column {missing[0]}")
        elif any(found.lone_rows):
            counts = "{:,} rows too many and {:,} too few".format(*found.lone_rows)
            self.faults.append(f"{name} has {counts} for {source}")
        if found.count:
            cells = found.examples("is {} and should be {}")
            self.faults.append(f"{name} does not follow from {source}: {cells}")
