"""The three kinds of solver in a benchmark: keywords of ours, a function, and a command."""

import json
import math
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dcknap
from dcknap.io.instances import or_library_text
from dcknap.model.errors import brief
from dcknap.model.functions import load_function
from dcknap.options import Options
from dcknap.solvers import SOLVERS
from dcknap.study.benchmarks.problem import CONSTRAINT_KEYWORDS, Problem

#: The benchmark gives these to each solver itself.
_RESERVED = ("instance", "sense", "time_limit", "seed")
#: For these keywords a list gives a value for each level of the tree, and is no sweep.
_BY_LEVEL = ("tree", "sort")


class Answer(NamedTuple):
    """What one call of a solver gave. `positions` is None if it found no choice."""

    positions: list[int] | None
    bound: int | float | None
    seconds: float


#: A solver that is loaded. It takes a problem, a time limit and a seed.
Call = Callable[[Problem, float, int], Answer]


@dataclass(frozen=True)
class Solver:
    """An entry of a benchmark's `solvers`, with one value for each of its `params`."""

    name: str
    settings: Mapping[str, Any]
    params: Mapping[str, Any]

    @property
    def label(self) -> str:
        return label_of(self.name, self.params)

    @property
    def kind(self) -> str:
        return next((kind for kind in ("function", "command") if kind in self.settings), "keywords")

    @property
    def has_users_code(self) -> bool:
        """Whether it runs a function that is given by name, itself or as one of its keywords."""
        values = {**self.settings, **self.params}.values()
        return self.kind != "command" and any(isinstance(it, str) and ":" in it for it in values)

    @property
    def cores(self) -> int:
        """How many cores each of its runs has."""
        return int(self.params.get("workers", self.settings.get("workers", 1)))

    def keywords(self) -> dict[str, Any]:
        """The keywords of `dcknap.solve`, with each "file.py:name" loaded."""
        given = {**self.settings, **self.params}
        given.pop("inputs", None)
        return {
            name: load_function(value) if isinstance(value, str) and ":" in value else value
            for name, value in given.items()
        }

    def check(self, cores: float = math.inf, constrained: Sequence[str] = ()) -> None:
        """Raise a `ValueError` if it cannot run on so many `cores`, or on some instances.

        `constrained` names the instances that have side constraints.
        """
        try:
            keywords = self.keywords() if self.kind == "keywords" else {}
            for name in keywords.keys() & set(CONSTRAINT_KEYWORDS):
                raise ValueError(f"{name} would change the problem; give it in a generator")
            Options.checked(keywords)
        except (TypeError, ValueError) as error:
            raise ValueError(f"the solver {self.name!r}: {error}") from None
        if self.kind == "command" and constrained:
            raise ValueError(
                f"the solver {self.name!r} is a command, and the or-library format cannot hold the "
                f"side constraints of {constrained[0]}; call the program from a function"
            )
        if self.cores > cores:
            needs = f"needs {self.cores} cores, and this job has {cores}"
            raise ValueError(f"the solver {self.label!r} {needs}")

    def command(self, **values: Any) -> str:
        """The command's line, with each {name} that is a param or one of `values` filled in."""
        words = {name: shlex.quote(str(value)) for name, value in {**self.params, **values}.items()}
        return re.sub(r"\{(\w+)\}", lambda it: words.get(it[1], it[0]), self.settings["command"])

    def load(self, memory: int) -> Call:
        """Import and compile it. Our own solver may search in so many bytes of `memory`."""
        if self.kind == "command":
            return self._run_command
        if self.kind == "function":
            function, params = load_function(self.settings["function"]), self.params
        else:
            function, params = _ours, {"memory_limit": memory} | self.keywords()
            for name in ("native", params.get("solver", "native")):
                SOLVERS[name].warm(general=True)

        def call(problem: Problem, time_limit: float, seed: int) -> Answer:
            keywords = {"time_limit": time_limit, "seed": seed, **params}
            started = time.perf_counter()
            result = function(problem, **keywords)
            seconds = time.perf_counter() - started
            return Answer(*_positions_and_bound(result), seconds)

        return call

    def _run_command(self, problem: Problem, time_limit: float, seed: int) -> Answer:
        with tempfile.TemporaryDirectory() as folder:
            instance, output, errors = (Path(folder, it) for it in ("instance.txt", "out", "err"))
            instance.write_text(or_library_text(problem.values, problem.weights, problem.limits))
            line = self.command(
                instance=instance, sense=problem.sense, time_limit=time_limit, seed=seed
            )
            with output.open("wb") as stdout, errors.open("wb") as stderr:
                started = time.perf_counter()
                status = subprocess.call(line, shell=True, stdout=stdout, stderr=stderr)
                seconds = time.perf_counter() - started
            printed, complaints = (it.read_text(errors="replace") for it in (output, errors))
            print(printed, complaints, sep="", end="")  # into the benchmark's log
            if status:
                last_words = complaints.strip()[-200:]
                raise RuntimeError(f"the command ended with status {status}. {last_words}".strip())
            return _read_output(printed, seconds)


def label_of(name: str, params: Mapping[str, Any]) -> str:
    """A solver's name with its params, such as "anneal (steps=100)"."""
    listed = ", ".join(f"{key}={value}" for key, value in params.items())
    return f"{name} ({listed})" if listed else name


def sweep(params: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of `params`, in which a list stands for each of its values."""
    lists = [value if isinstance(value, list) else [value] for value in params.values()]
    return [dict(zip(params, map(_typed, values), strict=True)) for values in product(*lists)]


def _typed(value: Any) -> Any:
    """YAML gives 1e-3 as text, and `--config` gives every nested number so."""
    if isinstance(value, str) and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", value):
        return json.loads(value)
    return value


def solvers_of(entries: Mapping[str, Mapping[str, Any] | None]) -> list[Solver]:
    """The setting `solvers`, with every sweep spelt out. The first is the baseline."""
    solvers = []
    for name, entry in entries.items():
        settings = {key: _typed(value) for key, value in (entry or {}).items()}
        params = dict(settings.pop("params", {}))
        if "function" in settings or "command" in settings:
            kind = "function" if "function" in settings else "command"
            if others := [key for key in settings if key not in (kind, "inputs", "workers")]:
                raise ValueError(f"the {kind} {name!r} must have {others[0]!r} under params")
        else:
            for key in [key for key in settings if isinstance(settings[key], list)]:
                if key not in (*_BY_LEVEL, "inputs"):
                    params[key] = settings.pop(key)
        if taken := [key for key in params if key in _RESERVED]:
            raise ValueError(f"the solver {name!r} cannot have a param named {taken[0]!r}")
        if empty := [key for key in params if params[key] == []]:
            raise ValueError(f"the solver {name!r} has an empty list for {empty[0]!r}")
        solvers += [Solver(name, settings, each) for each in sweep(params)]
    return solvers


def _ours(problem: Problem, **keywords: Any) -> dcknap.Solution | None:
    """Our solution, or None if the time ran out before there was one."""
    solve = dcknap.maximize if problem.sense == "maximize" else dcknap.solve
    weights, limits = problem.weights, problem.limits
    if len(limits) == 1:
        weights, limits = weights[:, 0], limits[0]
    started = time.perf_counter()
    try:
        return solve(problem.values, weights, limits, **problem.keywords, **keywords)
    except dcknap.SolverError:
        if time.perf_counter() - started < keywords["time_limit"]:
            raise
        return None


def _positions_and_bound(result: Any) -> tuple[list[int] | None, int | float | None]:
    """What a function returned, as plain numbers."""
    if isinstance(result, dcknap.Solution):
        result = np.repeat(np.arange(len(result.counts)), result.counts), result.bound
    positions, bound = result, None
    is_pair = isinstance(result, tuple | list) and len(result) == 2
    if is_pair and (result[0] is None or isinstance(result[0], Iterable)):
        positions, bound = result
    if positions is None:
        return None, None
    chosen = np.asarray(list(positions) if isinstance(positions, Iterable) else None)
    if chosen.ndim != 1 or (len(chosen) and chosen.dtype.kind not in "iu"):
        raise ValueError(f"it returned {brief(result)}, not positions or (positions, bound)")
    return chosen.tolist(), _as_bound(bound)


def _as_bound(bound: Any) -> int | float | None:
    if isinstance(bound, Integral):
        return int(bound)
    return float(bound) if bound is not None and math.isfinite(bound) else None


def _read_output(output: str, seconds: float) -> Answer:
    """The last line has the positions. Earlier ones may be `bound N` and `seconds N`.

    A command that ends with one of those two has found no choice.
    """
    if not output:
        raise ValueError("the command printed nothing")
    said: dict[str, Any] = {"bound": None, "seconds": seconds}
    last = None
    for line in output.splitlines():
        if found := re.fullmatch(r"\s*(bound|seconds)\s+([-+]?(?:\d\S*|inf))\s*", line):
            said[found[1]] = int(found[2]) if found[2].lstrip("+-").isdigit() else float(found[2])
            last = None
        elif line.strip() or last is None:  # an empty line alone is the empty choice
            last = line
    if last is None:
        return Answer(None, None, said["seconds"])
    if not re.fullmatch(r"(-?\d|[\s,\[\]])*", last):
        raise ValueError(f"the command's last line is {brief(last)}, which is not positions")
    positions = [int(word) for word in re.findall(r"-?\d+", last)]
    return Answer(positions, _as_bound(said["bound"]), said["seconds"])
