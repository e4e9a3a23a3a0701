"""The names and phrases that captions share."""

from dcknap.study.experiment import Experiment, plain
from dcknap.study.results import Study

#: The four efficiencies that the paper plots.
PLOTTED = ("GbE_DPS", "SwE_DPS", "GAE", "LRE")
BANDS = "Bands are 95% intervals of the mean."


def name_of(word: str) -> str:
    """A name from the settings, as a sentence spells it."""
    return "Poisson" if word == "poisson" else word.replace("_", " ")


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
    """A sentence on how many realizations the means have, and a warning if any is unproven."""
    sample = study.results.sample(experiment)
    text = f"Means are of {len(sample):,} realization{'s' if len(sample) > 1 else ''}."
    if sample["open"].any():
        text += " Some nodes were not proven within the time limit, so losses may be too high."
    return text
