"""The studies, the jobs that each is cut into, and the settings that each job depends on."""

from collections.abc import Mapping
from typing import Any

from dcknap.study.experiment import Experiment
from dcknap.study.grids.grid import Grid
from dcknap.study.plan import TREES, Plan

STUDIES = ("guided", "overlap", "mixed", "parallel", "theory", "several", "pays")
TIMED = ("overlap", "parallel", "pays")

_BY_DISTRIBUTION = ("guided", "mixed", "theory")
_WITH_SOLVER = ("overlap", "mixed")


def parts(config: Mapping[str, Any], study: str) -> list[str]:
    """One job a part: a distribution, a number of demands, or all of the study."""
    if study == "several":
        return [str(count) for count in config["extensions"]["several"]["resources"]]
    if study == "overlap":
        return config["distributions"][:1]
    return config["distributions"] if study in _BY_DISTRIBUTION else ["all"]


def refusal(config: Mapping[str, Any], study: str) -> str | None:
    """Why the study cannot be made with these settings, if it cannot."""
    standard, own = config["standard"], config["extensions"].get(study, {})
    key = "extensions.theory.sizes" if study == "theory" else "standard.size"
    size = max(own.get("sizes", [standard["size"]]))
    if study in ("guided", "theory") and size < 2 * standard["min_size"]:
        return f"No tree of the study '{study}' divides: raise {key}, or lower standard.min_size."
    return None


def experiments(plan: Plan, study: str, part: str) -> list[Experiment]:
    """The grid whose solved nodes the study reads, if it is one."""
    factors = {"family": [part], "tree": TREES[::-1], "split": ["proportional", "guided"]}
    return Grid.full(plan, factors).experiments if study == "guided" else []


def settings_of(config: Mapping[str, Any], study: str, part: str) -> dict[str, Any]:
    """The arguments of the study's `measure`. Those of `races.RACES` have none."""
    if study == "guided":  # it reads the nodes of `experiments`
        return {}
    settings = dict(config["extensions"].get(study, {}))
    settings["trials"] = min(settings.get("trials", config["trials"]), config["trials"])
    shared = {key: config[key] for key in ("rounding", "seed")}
    shared["families"] = {name: it for name, it in config["families"].items() if name == part}
    settings["standard"] = {**config["standard"], **shared}
    if study in _WITH_SOLVER:
        settings["solver"] = config["solver"]
    return settings | {"distribution": part}
