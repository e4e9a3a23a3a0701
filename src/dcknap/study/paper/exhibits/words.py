"""Phrases that captions share."""

from dcknap.study.experiment import Experiment, plain
from dcknap.study.plan import Plan
from dcknap.study.results import Study

NAMES = {"poisson": "Poisson"}
BANDS = "Bands are 95% intervals of the mean."


def name_of(word: str) -> str:
    return NAMES.get(word, word.replace("_", " "))


def describe(experiment: Experiment, *swept: str) -> str:
    """The setting in the paper's letters, without the fields that are `swept`."""
    head_left = experiment.tree == "head-left"
    parts = {
        "size": f"{experiment.size} items" if experiment.size else "",
        "items": f"{name_of(experiment.items)} capacities" if experiment.size else "",
        "tree": f"{experiment.tree} tree",
        "head_fraction": f"f = {plain(experiment.head_fraction)}" if head_left else "",
        "sort": f"sorted by {name_of(experiment.sort)}",
        "occupancy": "" if experiment.occupancy is None else f"o = {plain(experiment.occupancy)}",
        "rate": "" if experiment.rate is None else f"r = {plain(experiment.rate)}",
        "min_size": f"m = {experiment.min_size}",
        "rounding": "left demands rounded down" if experiment.rounding == "down" else "",
    }
    return ", ".join(text for field, text in parts.items() if text and field not in swept)


def of_realizations(study: Study, experiment: Experiment) -> str:
    sample = study.results.sample(experiment)
    text = f"Means are of {len(sample):,} realization{'s' if len(sample) > 1 else ''}."
    if sample["open"].any():
        text += " Some nodes were not proven within the time limit, so losses may be too high."
    return text


def each_distribution(plan: Plan, values: dict[str, object]) -> str:
    return ", ".join(f"{name_of(name)} {values[name]}" for name in plan.distributions)
