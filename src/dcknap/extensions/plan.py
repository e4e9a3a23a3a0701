"""The studies, the jobs that each is cut into, and the settings that each job depends on."""

from collections.abc import Mapping
from typing import Any

from dcknap.extensions.races import RACES
from dcknap.study.grids.grid import Grid
from dcknap.study.plan import TREES, Plan

STUDIES = ("guided", "overlap", "mixed", "parallel", "theory", "several", "pays")
TIMED = ("overlap", "parallel", "pays")


def parts(config: Mapping[str, Any], study: str) -> list[str]:
    """One job a part: a distribution, a number of demands, or all of the study."""
    if study == "several":
        return [str(count) for count in config["extensions"]["several"]["resources"]]
    if study in RACES:
        return ["all"]
    return list(config["distributions"][:1] if study == "overlap" else config["distributions"])


def refusal(config: Mapping[str, Any], study: str) -> str | None:
    """Why the study cannot be made with these settings, if it cannot."""
    standard, own = config["standard"], config["extensions"].get(study, {})
    key = "extensions.theory.sizes" if study == "theory" else "standard.size"
    size = max(own.get("sizes", [standard["size"]]))
    if study in ("guided", "theory") and size < 2 * standard["min_size"]:
        return f"No tree of the study '{study}' divides: raise {key}, or lower standard.min_size."
    return None


def settings_of(config: Mapping[str, Any], study: str, part: str) -> dict[str, Any]:
    """The keywords of the study's `write_rows`. Benchmarks have had their settings already."""
    if study in RACES:
        return {}
    if study == "guided":
        factors = {"family": [part], "tree": TREES[::-1], "split": ["proportional", "guided"]}
        return {"experiments": [it.name for it in Grid.full(Plan(config), factors).experiments]}
    settings = {**config["standard"], **config["extensions"][study], "distribution": part}
    settings["trials"] = min(settings.get("trials", config["trials"]), config["trials"])
    settings["families"] = {name: it for name, it in config["families"].items() if name == part}
    shared = ("rounding", "seed") if study == "theory" else ("rounding", "seed", "solver")
    return settings | {key: config[key] for key in shared}
