"""A user's own functions: loading one by its name, and calling it so that a fault names it."""

import sys
from collections.abc import Callable
from difflib import get_close_matches
from functools import lru_cache, reduce
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dcknap.model.arrays import Integers
from dcknap.model.errors import FunctionError, InputError, brief

Entry = TypeVar("Entry")
#: The name of an entry, or a user's function that stands for one.
Key = str | Callable[..., Any]


class Registry(dict[Any, Entry]):
    """Entries by name. A user's function serves as a key too, and `adapt` makes its entry.

    `kind` is the keyword that names one, for the error at an unknown name.
    """

    def __init__(
        self,
        kind: str,
        entries: dict[str, Entry],
        adapt: Callable[[Callable[..., Any]], Entry] | None = None,
    ) -> None:
        super().__init__(entries)
        self.kind, self.adapt = kind, adapt

    def __missing__(self, key: Key) -> Entry:
        if self.adapt and callable(key):
            return self.adapt(key)
        raise InputError(f"is {key!r}; it must be one of: {', '.join(self)}", self.kind)


Function = Callable[..., Any]
_LISTED = 5  # items of a node, in a message


def load_function(reference: str) -> Function:
    """The function that `file.py:name` or `package.module:name` names.

    A file's path counts from the working folder. The file's folder, or for a module the working
    folder, is searched last for imports. Raises `InputError` if there is no such function.
    """
    place, _, name = reference.rpartition(":")
    if not place or not name:
        raise InputError(f"{reference!r} must have the form file.py:name or package.module:name")
    path = Path(place).expanduser().absolute() if place.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"{reference!r} cannot be loaded: there is no file {path}")
    if (folder := str(path.parent if path else Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        module = _run_file(path, path.read_bytes()) if path else import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"{reference!r} cannot be loaded: {described(error)}") from error
    try:
        function = reduce(getattr, name.split("."), module)
    except AttributeError:
        hint = "".join(f" Did you mean {it!r}?" for it in get_close_matches(name, dir(module), 1))
        raise InputError(
            f"{reference!r} cannot be loaded: {place} has no {name!r}.{hint}"
        ) from None
    if not callable(function):
        raise InputError(f"{reference!r} is {brief(function)}, which is not a function")
    return function


@lru_cache
def _run_file(path: Path, source: bytes) -> ModuleType:
    """A file runs once for each content. No bytecode is kept, which could outlive an edit."""
    module = ModuleType(f"{path.stem}_{sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    exec(compile(source, path, "exec"), vars(module))
    return module


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


class Refusal(ValueError):
    """A user's function returned something unusable. The message reads "returned …"."""


class UserFunction:
    """A user's sort, tree, split or solver. `kind` is the keyword that takes it."""

    kind = ""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.name: str = getattr(function, "__name__", None) or brief(function)

    def result(self, node: Callable[[], str], check: Function, *arguments: Any) -> Any:
        """Call the user's function on copies of the arrays, and return `check` of its result.

        Raises `FunctionError` if the function fails or `check` raises `Refusal`. `node()` gives the
        node's name for that message.
        """
        copies = [it.copy() if isinstance(it, np.ndarray) else it for it in arguments]
        try:
            return check(self.function(*copies))
        except Refusal as refusal:
            raise FunctionError(self.kind, self.name, node(), str(refusal)) from None
        except (Exception, SystemExit) as error:
            fault = f"raised {described(error)}"
            raise FunctionError(self.kind, self.name, node(), fault) from error


def node_name(height: int, items: Integers) -> str:
    """A node by its height and its items' positions in the input, which tell it from all others."""
    if height == 0:
        return f"the root node ({len(items):,} items)"
    first = ", ".join(map(str, np.sort(items)[:_LISTED]))
    if len(items) > _LISTED:
        first += ", ..."
    return f"the node of height {height} with the {len(items):,} items [{first}]"


def as_row(result: object, kinds: str, wanted: str, count: int | None = None) -> NDArray[Any]:
    """A function's result as a flat array of one of NumPy's `kinds`, with `count` entries."""
    try:
        row = np.asarray(result)
    except ValueError:
        row = np.asarray(None)
    if row.ndim != 1 or (len(row) and row.dtype.kind not in kinds):
        raise Refusal(f"returned {brief(result)}; it must return {wanted}")
    if count not in (None, len(row)):
        raise Refusal(f"returned {len(row)} values for {count} items; it must return {wanted}")
    return row
