"""What a schema cannot say: settings that are wrong together, or that name what is not there."""

import faulthandler
import math
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from dcknap.model.functions import load_function
from dcknap.study.experiment import EXACT_SOLVERS, GIVEN
from dcknap.study.items import DISTRIBUTIONS, FAMILIES, Family, draw_family, settled_by
from dcknap.workflow.methods import REGISTRIES, entry

Settings = Mapping[str, Any]
_KINDS = ("capacities", "generator", "files")
#: The kinds of family that take a key. The other keys, but for `sense`, are for files.
_GOES_WITH = {
    "prices": ["capacities"],
    "constraints": ["capacities", "generator"],
    "inputs": ["generator"],
}
_PRICE_KEYS = {
    "rate": set(),
    "uncorrelated": {"low", "high"},
    "correlated": {"slope", "offset", "noise"},
}
_MOST_CELLS = 10_000


def conflicts(settings: Settings) -> Iterator[str]:
    """A line for each fault of `settings`, which have passed the schema."""
    for key, meant in (("rate", "standard.rate"), ("demand", "standard.occupancy")):
        if settings.get(key) is not None and not settings.get("items_file"):
            yield f"{key} goes with items_file, for the target 'own'; the study's is {meant}"
    families = settings["families"]
    yield from _clashes("families", families, [*DISTRIBUTIONS, *GIVEN], FAMILIES)
    for name, family in families.items():
        yield from (f"families.{name}{fault}" for fault in _of_family(name, family))
    for kind, functions in settings["methods"].items():
        taken = EXACT_SOLVERS if kind == "solvers" else REGISTRIES[kind]  # "greedy" is free
        yield from _clashes(f"methods.{kind}", functions, taken, REGISTRIES[kind])
        for name, given in functions.items():
            _, _, reference, inputs = entry(kind, name, given)
            for fault in (*_of_function(reference), *_of_inputs(inputs)):
                yield f"methods.{kind}.{name}{fault}"
    yield from _clashes("studies", settings["studies"])
    for name, study in settings["studies"].items():
        yield from (f"studies.{name}.{fault}" for fault in _of_study(study))


def unfit_for_the_paper(distributions: Iterable[str], families: Settings) -> Iterator[str]:
    """A line for each of `distributions` on which the paper's sweeps make no sense."""
    for name in distributions:
        family = families.get(name, {})
        reasons = {
            "whose files have their own sizes": "files" in family,
            "which is maximized": family.get("sense") == "maximize",
            "which has several constraints": family.get("constraints", 1) > 1,
            "which has its own demands": "occupancy" in settled_by(family),
        }
        if reason := next((reason for reason, holds in reasons.items() if holds), None):
            yield (
                f"distributions lists {name!r}, {reason}; the paper's tables need a family that "
                "is drawn like the paper's. Use it under `studies` or `custom`"
            )


def _clashes(
    place: str, names: Iterable[str], taken: Iterable[str] = (), replaceable: Iterable[str] = ()
) -> Iterator[str]:
    """A line for each name that is taken, or differs from another only in case.

    Names become folders, which some systems do not tell apart by case.
    """
    seen = {name: name for name in (*replaceable, *taken)}
    for name in names:
        folded = unicodedata.normalize("NFC", name).casefold()
        if name in taken:
            yield f"{place}.{name} has one of dcknap's own names; choose another"
        elif seen.setdefault(folded, name) != name:
            yield f"{place}.{name} differs from {seen[folded]!r} only in case; choose another name"


def _of_function(reference: str) -> Iterator[str]:
    faulthandler.enable(sys.__stderr__ or sys.stderr)  # if loading crashes Python, say where
    try:
        with chdir("."):  # it comes back here, if the user's file goes elsewhere
            load_function(reference)
    except ValueError as error:
        yield f": {error}"


def _of_inputs(inputs: Iterable[str]) -> Iterator[str]:
    for name in inputs:
        if not Path(name).expanduser().exists():
            yield f".inputs lists {name!r}, but there is no such file or folder"


def _of_family(name: str, family: Family) -> Iterator[str]:
    if len(kinds := [kind for kind in _KINDS if kind in family]) != 1:
        yield f" must have exactly one of: {', '.join(_KINDS)}"
        return
    for key in sorted(family.keys() - {*kinds, "sense"}):
        if kinds[0] not in (fitting := _GOES_WITH.get(key, ["files"])):
            yield f".{key} goes with {' or '.join(fitting)}, and not with {kinds[0]}"
    prices = family.get("prices", {"model": "rate"})
    given, allowed = prices.keys() - {"model"}, _PRICE_KEYS[prices["model"]]
    if given - allowed or (prices["model"] == "uncorrelated" and given != allowed):
        takes = ", ".join(sorted(allowed)) or "nothing more: the rate is a factor of the grid"
        yield f".prices: the model {prices['model']!r} takes {takes}"
    elif "generator" in family:
        yield from _of_function(family["generator"])
        yield from _of_inputs(family.get("inputs", ()))
    elif "capacities" in family:
        try:
            draw_family(name, 97, [1], 0, family)
        except ValueError as error:
            yield f": {error.__cause__}"


def _of_study(study: Settings) -> Iterator[str]:
    grid, plot = study["grid"], study.get("plot", {})
    if (cells := math.prod(map(len, grid.values()))) > _MOST_CELLS:
        yield f"grid has {cells:,} cells; the limit is {_MOST_CELLS:,}"
    for key, value in study.get("baseline", {}).items():
        if value not in grid.get(key, ()):
            yield f"baseline.{key} is {value!r}, which grid.{key} does not list"
    axes = {"x": "height"} | {role: plot[role] for role in ("x", "color", "panel") if role in plot}
    for role, key in axes.items():
        if key not in ("height", *grid):
            yield f"plot.{role} is {key!r}; it must be one of: height, {', '.join(grid)}"
    if len(set(axes.values())) < len(axes):
        yield "plot must have different keys for x (by default the height), color and panel"
    if "height" in plot and "height" in axes.values():
        yield "plot.height picks one height, so x, color and panel must be other keys"
