"""The keywords of `solve` and `maximize`, declared once.

Their checks, the functions' help, the command's flags and the workflow's schema all follow from the
fields of `Keywords`.
"""

import inspect
import os
import time
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from numbers import Integral, Real
from typing import Annotated, Any, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import BUILDERS, SORTS, Division, Level
from dcknap.model.batch import Limits
from dcknap.model.errors import InputError, brief
from dcknap.model.functions import Key, Registry
from dcknap.model.solution import Solution
from dcknap.solvers import SOLVERS

# Longer waits overflow the system's clocks. This is 30 years, and counts as no limit.
_LONGEST = 10**9
# Each worker is a thread or a process, so that very many would only exhaust the machine.
_MOST_WORKERS = 4 * (os.cpu_count() or 1)
_Range = int | tuple[int | None, float | None]
_PerGroup = _Range | Mapping[Any, _Range] | Mapping[Any, _Range | Mapping[Any, _Range]] | None
_Constraints = Iterable[tuple[Any, Any, Any]] | Mapping[Any, tuple[Any, Any, Any]] | None
_Pairs = Iterable[Sequence[Any]] | None
_Keys = Key | Sequence[Key]
Documented = TypeVar("Documented", bound=Callable[..., Any])


@dataclass
class Option:
    """A keyword's help and the values that it takes.

    Attributes:
        kind: "name", "names" (one, or one for each level), "count", "bytes", "seconds", "share",
            "gap", "function", "flag", or "items": something for each item, checked with the items.
        choices: The names that it may be. With a registry, it may be a user's function too.
        least: The least count, or number of bytes.
    """

    kind: str
    help: str
    default: Any = None
    choices: Collection[str] = ()
    least: int = 0
    name: str = ""

    @property
    def description(self) -> str:
        return f"{self.help}: {', '.join(self.choices)}" if self.choices else self.help

    def checked(self, value: Any) -> Any:
        """`value` as a plain str, tuple, int or float, or as the function that it is.

        Raises `InputError` if it is not allowed.
        """
        if self.kind == "items":  # `solve_many` reads it once for each problem
            return list(value) if isinstance(value, Iterator) else value
        is_many = isinstance(value, Iterable) and not isinstance(value, str) and not callable(value)
        if self.kind == "names" and is_many:
            if names := tuple(self._name(name, level) for level, name in enumerate(value)):
                return names
            raise InputError(f"is empty; it must name one of: {', '.join(self.choices)}", self.name)
        if self.choices:
            return self._name(value)
        if self.kind == "bytes" and isinstance(value, float) and value.is_integer():  # such as 1e9
            value = int(value)
        is_number = isinstance(value, (int, float, Real)) and not isinstance(value, bool)
        if value is None and self.default is None:
            return None
        if self.kind == "function":
            if callable(value):
                return value
            allowed = "be a function"
        elif self.kind == "flag":
            if isinstance(value, bool | np.bool_):
                return bool(value)
            allowed = "be True or False"
        elif self.kind == "seconds":
            if is_number and value >= 0:
                return None if value >= _LONGEST else float(value)
            allowed = "be seconds from 0 up"
        elif self.kind == "gap":
            if is_number and 0 <= value <= 1:
                return float(value)
            allowed = "be a share from 0 to 1, such as 0.01 for 1%"
        elif self.kind == "share":
            if is_number and 0 < value < 1 and 0 < float(value) < 1:
                return float(value)
            allowed = "lie between 0 and 1"
        elif is_number and isinstance(value, int | Integral) and int(value) >= self.least:
            return int(value)
        else:
            allowed = f"be a whole number, at least {self.least}"
        raise InputError(f"is {brief(value)}; it must {allowed}", self.name)

    def _name(self, value: object, level: int | None = None) -> Key:
        if isinstance(value, str) and value in self.choices:
            return value
        if callable(value) and isinstance(self.choices, Registry):
            return value if isinstance(value, Hashable) else partial(value)
        reason = f"is {brief(value)}; it must be one of: {', '.join(self.choices)}"
        raise InputError(reason, self.name, level)

    def schema(self) -> dict[str, Any]:
        """The JSON schema of one value."""
        numbers: dict[str, dict[str, Any]] = {
            "seconds": {"type": ["number", "null"], "minimum": 0},
            "share": {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1},
            "gap": {"type": ["number", "null"], "minimum": 0, "maximum": 1},
            "function": {"type": "null"},
            "flag": {"type": "boolean"},
            "items": {},
        }
        whole = ["integer", "null"] if self.default is None else "integer"
        allowed = numbers.get(self.kind, {"type": whole, "minimum": self.least})
        allowed = {"enum": list(self.choices)} if self.choices else allowed
        return {"description": self.help, "default": self.default, **allowed}


class Keywords(TypedDict, total=False):
    """The type of a function's `**keywords`. Each field has its `Option`."""

    solver: Annotated[Key, Option("name", "the solver", "native", SOLVERS)]
    time_limit: Annotated[
        float | None, Option("seconds", "seconds, after which the best solution so far is returned")
    ]
    gap: Annotated[
        float | None, Option("gap", "stop once this relative gap is proven, such as 0.01")
    ]
    callback: Annotated[
        Callable[[Solution], object] | None,
        Option("function", "called with each better solution; a true result stops the search"),
    ]
    memory_limit: Annotated[
        int,
        Option(
            "bytes",
            "bytes for the native search, beside its copy of the items",
            Limits.memory,
            least=1,
        ),
    ]
    workers: Annotated[
        int, Option("count", "how many leaves or problems are solved at once", 1, least=1)
    ]
    height: Annotated[int, Option("count", "how many times to divide; 0 solves it whole", 0)]
    split: Annotated[Key, Option("name", "how leaves share the demand", "proportional", SPLITS)]
    tree: Annotated[_Keys, Option("names", "the tree, or one for each level", "balanced", BUILDERS)]
    sort: Annotated[
        _Keys, Option("names", "the items' order, or one for each level", "specific_weight", SORTS)
    ]
    head_fraction: Annotated[
        float, Option("share", "the share of a node's items that a head-left tree sends left", 0.5)
    ]
    min_size: Annotated[int, Option("count", "the fewest items of a leaf", 4, least=1)]
    rounding: Annotated[
        str,
        Option("name", "how a left child's share of the demand is rounded", "up", ("up", "down")),
    ]
    overlap: Annotated[int, Option("count", "how many items sibling leaves have in common", 0)]
    overlap_items: Annotated[
        str, Option("name", "share those near the break item, or any", "break", ("break", "random"))
    ]
    seed: Annotated[int, Option("count", "the seed of the random sort and overlap", 0)]
    quantities: Annotated[
        ArrayLike | None,
        Option("items", "the most copies of each item, or one number for all; math.inf for any"),
    ]
    required: Annotated[
        ArrayLike | None,
        Option("items", "the items that must be chosen: positions, labels or a mask"),
    ]
    excluded: Annotated[
        ArrayLike | None, Option("items", "the items that must not be: positions, labels or a mask")
    ]
    groups: Annotated[
        Iterable[Hashable] | None,
        Option("items", "a label for each item, None for no group; or a table of several such"),
    ]
    per_group: Annotated[
        _PerGroup,
        Option("items", "a count, (least, most), or a dict of those by label; else (0, 1)"),
    ]
    constraints: Annotated[
        _Constraints, Option("items", "limits on totals, each as (values, least, most)")
    ]
    needs: Annotated[_Pairs, Option("items", "pairs (a, b): a is chosen only if b is")]
    conflicts: Annotated[_Pairs, Option("items", "pairs (a, b): not both are chosen")]
    min_items: Annotated[int | None, Option("count", "the fewest copies in all")]
    max_items: Annotated[int | None, Option("count", "the most copies in all")]
    exactly: Annotated[bool, Option("flag", "meet each demand, or capacity, exactly", False)]
    allow_negative: Annotated[bool, Option("flag", "take negative values, such as credits", False)]
    alternatives: Annotated[int, Option("count", "how many next best solutions to find", 0)]


OPTIONS: dict[str, Option] = {}
for _name, _hint in Keywords.__annotations__.items():
    OPTIONS[_name] = replace(_hint.__metadata__[0], name=_name)
_DEFAULTS = {name: option.default for name, option in OPTIONS.items()}
#: The keywords that make a problem a general one, if they are given.
_CONSTRAINING = {name for name, option in OPTIONS.items() if option.kind == "items"}
_CONSTRAINING |= {"min_items", "max_items", "exactly", "allow_negative", "alternatives"}


class Options:
    """How to solve a problem. `Options.checked` makes one of a caller's keywords.

    Attributes:
        keywords: Every keyword's value, given or not.
        constraining: Those for `Problem.checked`, or None for a plain problem with one solution.
    """

    def __init__(self, **given: Any) -> None:
        self.keywords = values = _DEFAULTS | given
        self.solver: Key = values["solver"]
        self.gap: float | None = values["gap"]
        self.callback: Callable[[Solution], object] | None = values["callback"]
        self.alternatives: int = values["alternatives"]
        # Each of these defaults is None, False or 0, and each of those is a single object.
        names = [it for it in given if it in _CONSTRAINING and given[it] is not _DEFAULTS[it]]
        self.constraining = {name: given[name] for name in names} or None
        self._workers = min(values["workers"], _MOST_WORKERS)
        trees, sorts = (
            it if isinstance(it, tuple | list) else [it] for it in (values["tree"], values["sort"])
        )
        levels = tuple(
            Level(trees[: at + 1][-1], sorts[: at + 1][-1], values["head_fraction"])
            for at in range(max(len(trees), len(sorts)))
        )
        rest = ("height", "min_size", "seed", "split", "rounding", "overlap", "overlap_items")
        self.division = Division(levels=levels, **{name: values[name] for name in rest})

    @staticmethod
    def checked(keywords: Mapping[str, Any]) -> "Options":
        """Only the keywords that are given cost a check."""
        if not keywords:
            return _remembered()
        checked = {}
        for name, value in keywords.items():
            if name not in OPTIONS:
                raise TypeError(f"unexpected keyword argument {name!r}")
            checked[name] = OPTIONS[name].checked(value)
        # A callback or a constraint is not remembered: it may hold on to much of the caller's data.
        is_small = "callback" not in checked and checked.keys().isdisjoint(_CONSTRAINING)
        return (_remembered if is_small else Options)(**checked)

    def replaced(self, **changes: Any) -> "Options":
        return Options(**self.keywords | changes)

    def limits(self) -> Limits:
        """The limits of a call that starts at this moment."""
        seconds = self.keywords["time_limit"]
        deadline = None if seconds is None else time.monotonic() + seconds
        return Limits(deadline, self.keywords["memory_limit"], self._workers)


_remembered = lru_cache(Options)  # for the next call with the same keywords


def lists_keywords(function: Documented) -> Documented:
    """Add each keyword, with its default and its meaning, to the function's docstring."""
    lines = [f"    {name}={it.default!r}: {it.description}." for name, it in OPTIONS.items()]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
    return function
