"""The keywords of `solve` and `maximize`, declared once.

Their checks, the functions' help, the command's flags and the workflow's schema all follow from the
fields of `Options`. `Keywords` lists the same fields for editors and type checkers.
"""

import inspect
import os
import time
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache, partial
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
_PerGroup = _Range | Mapping[Any, _Range] | Mapping[Any, _Range | Mapping[Any, _Range]]
_Constraints = Iterable[tuple[Any, Any, Any]] | Mapping[Any, tuple[Any, Any, Any]]
_Pairs = Iterable[Sequence[Any]]
Documented = TypeVar("Documented", bound=Callable[..., Any])


@dataclass
class Option:
    """A keyword's help and the values that it takes. `Options` supplies its name and default.

    Attributes:
        kind: "name", "names" (one, or one for each level), "count", "bytes", "seconds", "share",
            "gap", "function", "flag", or "items": something for each item, checked with the items.
        choices: The names that it may be. With a registry, it may be a user's function too.
        least: The least count, or number of bytes.
    """

    kind: str
    help: str
    choices: Collection[str] = ()
    least: int = 0
    name: str = ""
    default: Any = None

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
        is_number = type(value) in (int, float) or (
            isinstance(value, Real) and not isinstance(value, bool)
        )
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


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to solve a problem. `Options.checked` makes one of a caller's keywords."""

    solver: Annotated[Key, Option("name", "the solver", SOLVERS)] = "native"
    time_limit: Annotated[
        float | None, Option("seconds", "seconds, after which the best solution so far is returned")
    ] = None
    gap: Annotated[
        float | None, Option("gap", "stop once this relative gap is proven, such as 0.01")
    ] = None
    callback: Annotated[
        Callable[[Solution], object] | None,
        Option("function", "called with each better solution; a true result stops the search"),
    ] = None
    memory_limit: Annotated[
        int, Option("bytes", "bytes for the native search, beside its copy of the items", least=1)
    ] = Limits.memory
    workers: Annotated[
        int, Option("count", "how many leaves or problems are solved at once", least=1)
    ] = 1
    height: Annotated[int, Option("count", "how many times to divide; 0 solves it whole")] = 0
    split: Annotated[Key, Option("name", "how leaves share the demand", SPLITS)] = "proportional"
    tree: Annotated[
        Key | Sequence[Key], Option("names", "the tree, or one for each level", BUILDERS)
    ] = "balanced"
    sort: Annotated[
        Key | Sequence[Key], Option("names", "the items' order, or one for each level", SORTS)
    ] = "specific_weight"
    head_fraction: Annotated[
        float, Option("share", "the share of a node's items that a head-left tree sends left")
    ] = 0.5
    min_size: Annotated[int, Option("count", "the fewest items of a leaf", least=1)] = 4
    rounding: Annotated[
        str, Option("name", "how a left child's share of the demand is rounded", ("up", "down"))
    ] = "up"
    overlap: Annotated[int, Option("count", "how many items sibling leaves have in common")] = 0
    overlap_items: Annotated[
        str, Option("name", "share those near the break item, or any", ("break", "random"))
    ] = "break"
    seed: Annotated[int, Option("count", "the seed of the random sort and overlap")] = 0
    quantities: Annotated[
        ArrayLike | None,
        Option("items", "the most copies of each item, or one number for all; math.inf for any"),
    ] = None
    required: Annotated[
        ArrayLike | None,
        Option("items", "the items that must be chosen: positions, labels or a mask"),
    ] = None
    excluded: Annotated[
        ArrayLike | None, Option("items", "the items that must not be: positions, labels or a mask")
    ] = None
    groups: Annotated[
        Iterable[Hashable] | None,
        Option("items", "a label for each item, None for no group; or a table of several such"),
    ] = None
    per_group: Annotated[
        _PerGroup | None,
        Option("items", "a count, (least, most), or a dict of those by label; else (0, 1)"),
    ] = None
    constraints: Annotated[
        _Constraints | None, Option("items", "limits on totals, each as (values, least, most)")
    ] = None
    needs: Annotated[_Pairs | None, Option("items", "pairs (a, b): a is chosen only if b is")] = (
        None
    )
    conflicts: Annotated[_Pairs | None, Option("items", "pairs (a, b): not both are chosen")] = None
    min_items: Annotated[int | None, Option("count", "the fewest copies in all")] = None
    max_items: Annotated[int | None, Option("count", "the most copies in all")] = None
    exactly: Annotated[bool, Option("flag", "meet each demand, or capacity, exactly")] = False
    allow_negative: Annotated[bool, Option("flag", "take negative values, such as credits")] = False
    alternatives: Annotated[int, Option("count", "how many next best solutions to find")] = 0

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

    @cached_property
    def constraining(self) -> dict[str, Any] | None:
        """The keywords for `Problem.checked`, or None for a plain problem with one solution."""
        given = {name: getattr(self, name) for name in _CONSTRAINING}
        # A default is None, False or 0, and each of those is a single object.
        return {name: it for name, it in given.items() if it is not OPTIONS[name].default} or None

    def limits(self) -> Limits:
        """The limits of a call that starts at this moment."""
        deadline = None if self.time_limit is None else time.monotonic() + self.time_limit
        return Limits(deadline, self.memory_limit, self._workers)

    @cached_property
    def _workers(self) -> int:
        return min(self.workers, _MOST_WORKERS)

    @cached_property
    def division(self) -> Division:
        trees, sorts = (
            it if isinstance(it, Sequence) and not isinstance(it, str) else [it]
            for it in (self.tree, self.sort)
        )
        levels = tuple(
            Level(
                trees[min(at, len(trees) - 1)], sorts[min(at, len(sorts) - 1)], self.head_fraction
            )
            for at in range(max(len(trees), len(sorts)))
        )
        sharing = self.split, self.rounding, self.overlap, self.overlap_items
        return Division(self.height, levels, self.min_size, self.seed, *sharing)


class Keywords(TypedDict, total=False):
    """The fields of `Options`, as the type of a function's `**keywords`."""

    solver: Key
    time_limit: float | None
    gap: float | None
    callback: Callable[[Solution], object] | None
    memory_limit: int
    workers: int
    height: int
    split: Key
    tree: Key | Sequence[Key]
    sort: Key | Sequence[Key]
    head_fraction: float
    min_size: int
    rounding: str
    overlap: int
    overlap_items: str
    seed: int
    quantities: ArrayLike | None
    required: ArrayLike | None
    excluded: ArrayLike | None
    groups: Iterable[Hashable] | None
    per_group: _PerGroup | None
    constraints: _Constraints | None
    needs: _Pairs | None
    conflicts: _Pairs | None
    min_items: int | None
    max_items: int | None
    exactly: bool
    allow_negative: bool
    alternatives: int


def lists_keywords(function: Documented) -> Documented:
    """Add each keyword, with its default and its meaning, to the function's docstring."""
    lines = [f"    {name}={it.default!r}: {it.description}." for name, it in OPTIONS.items()]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
    return function


_remembered = lru_cache(Options)  # with its division, for the next call with the same keywords
OPTIONS: dict[str, Option] = {}
for _field in fields(Options):
    _option = OPTIONS[_field.name] = vars(_field.type)["__metadata__"][0]
    _option.name, _option.default = _field.name, _field.default
#: The keywords that make a problem a general one, if they are given.
_CONSTRAINING = {name for name, option in OPTIONS.items() if option.kind == "items"}
_CONSTRAINING |= {"min_items", "max_items", "exactly", "allow_negative", "alternatives"}
