# What the rules of extensions.smk call.

from dcknap.extensions.plan import experiments as extension_grid
from dcknap.extensions.plan import STUDIES, TIMED, parts, refusal, settings_of
from dcknap.extensions.races import RACES
from dcknap.workflow.methods import generator_of

PAGE_KEYS = ("seed", "solver", "standard", "extensions")


def extension_nodes(wildcards):
    """The solved nodes that a study reads. A study that cannot be made is refused here."""
    note_unused_file()
    if reason := refusal(config, wildcards.study):
        sys.exit(reason)
    grid = extension_grid(PLAN, wildcards.study, wildcards.part)
    return [file for experiment in grid for file in at.in_chunks("nodes", experiment)]


def extension_methods(wildcards):
    """The user's sort and generator that a study uses, if it does."""
    standard = settings_of(config, wildcards.study, wildcards.part).get("standard", {})
    family = standard.get("families", {}).get(wildcards.part, {})
    return methods_of([PLAN.standard("uniform")], "sorts") + generator_of(wildcards.part, family)


def extension_data(study):
    return [at(f"extensions/data/{study}/{part}.csv") for part in parts(config, study)]
