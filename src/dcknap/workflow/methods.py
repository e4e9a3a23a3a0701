"""Users' functions in the workflow: which ones a job uses, and their entry into the registries."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from dcknap.divide.splits import SPLITS
from dcknap.divide.tree import BUILDERS, SORTS
from dcknap.model.functions import load_function
from dcknap.solvers import SOLVERS
from dcknap.study.experiment import Experiment
from dcknap.study.outside.facts import working_folder

#: A job's param `methods`: the kind, name, reference and declared inputs of each user's function.
Methods = list[list[Any]]
#: By the keys of the setting `methods`.
REGISTRIES: dict[str, Any] = {
    "sorts": SORTS,
    "trees": BUILDERS,
    "splits": SPLITS,
    "solvers": SOLVERS,
}


def entry(kind: str, name: str, given: str | Mapping[str, Any]) -> list[Any]:
    """One entry of `Methods`. The user gave a reference, or a `function` and its `inputs`."""
    if isinstance(given, str):
        return [kind, name, given, []]
    return [kind, name, given["function"], given.get("inputs", [])]


def used_by(experiments: Iterable[Experiment], methods: Mapping[str, Any], *kinds: str) -> Methods:
    """The user's functions of these `kinds` that `experiments` name."""
    names = {(kind, getattr(each, kind[:-1])) for each in experiments for kind in kinds}
    used = sorted((kind, name) for kind, name in names if name in methods.get(kind, ()))
    return [entry(kind, name, methods[kind][name]) for kind, name in used]


def generator_of(name: str, family: Mapping[str, Any]) -> Methods:
    """The user's function that draws a family's items, if it has one."""
    if "generator" not in family:
        return []
    return [["generators", name, family["generator"], family.get("inputs", [])]]


def register(methods: Methods) -> None:
    """Enter the sorts, trees, splits and solvers under their names, for the rest of the process."""
    for kind, name, reference, _ in methods:
        if kind in REGISTRIES:
            os.chdir(working_folder())  # the file before may have gone elsewhere
            REGISTRIES[kind][name] = REGISTRIES[kind][load_function(reference)]
