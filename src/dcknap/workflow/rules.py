"""What the rules call to declare their step, their settings and their resources."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

from dcknap.workflow.fingerprint import code_of, versions_of

# What any job needs: Snakemake, Python and the libraries, with room for a slow file system.
_BASE_MB = 600
_BASE_SECONDS = 40


@cache
def step(function: str, *solvers: str | None, solves: bool = True) -> dict[str, Any]:
    """A rule's param `step`: its `function`, as "module:name", and what that runs on.

    That is a digest of the code that the module can reach, and the versions of the libraries that
    this code imports. The code of a solver counts only if it is among `solvers`. A step that
    never `solves` a problem says so, and is then not run again for an edit of the searches.
    """
    code = code_of(function, solvers, solves)
    versions = versions_of(code.libraries)
    return {
        "function": function,
        "solvers": solvers,
        "solves": solves,
        "code": code.digest,
        "versions": versions,
    }


def only(settings: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """The settings named by `keys`, such as "standard" or "sweeps.rate".

    "families" stands for those of the user's that `distributions` lists.
    """
    chosen: dict[str, Any] = {}
    for key in keys:
        section, _, inner = key.partition(".")
        if inner:
            chosen[section] = {**chosen.get(section, {}), inner: settings[section][inner]}
        elif key == "families":
            listed = settings["distributions"]
            chosen[key] = {name: it for name, it in settings[key].items() if name in listed}
        else:
            chosen[section] = settings[section]
    return chosen


def resources(
    work: Callable[[Any], float], mb: float = 0, seconds: float | Callable[[Any], float] = 0
) -> dict[str, Callable[..., int]]:
    """A rule's `mem_mb` and `runtime`, which double at each new attempt.

    `mb` and `seconds` are what each million units of `work(wildcards)` add to a fixed base.
    """

    def memory(wildcards: Any, attempt: int) -> int:
        return math.ceil((_BASE_MB + mb * work(wildcards) / 1e6) * 2 ** (attempt - 1))

    def minutes(wildcards: Any, attempt: int) -> int:
        pace = seconds(wildcards) if callable(seconds) else seconds
        first = math.ceil((_BASE_SECONDS + pace * work(wildcards) / 1e6) / 60)
        return first * 2 ** (attempt - 1)

    return {"mem_mb": memory, "runtime": minutes}
