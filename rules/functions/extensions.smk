# What the rules of extensions.smk call.

from dcknap.extensions.plan import STUDIES, parts, refusal, settings_of
from dcknap.extensions.races import RACES
from dcknap.workflow.methods import generator_of


def extension_settings(wildcards):
    return settings_of(SETTINGS, wildcards.study, wildcards.part)


def extension_results(wildcards):
    """The runs or solved nodes that a study reads. A study that cannot be made is refused here."""
    note_unused_file()
    if reason := refusal(config, wildcards.study):
        sys.exit(reason)
    runs = [at(f"benchmarks/{name}/runs.csv") for name in RACES.get(wildcards.study, ())]
    grid = map(Experiment.named, extension_settings(wildcards).get("experiments", ()))
    return runs + [file for experiment in grid for file in at.in_chunks("nodes", experiment)]


def extension_methods(wildcards):
    """The user's sort and generator, for a study that draws and divides its own problems."""
    if (families := extension_settings(wildcards).get("families")) is None:
        return []
    generator = generator_of(wildcards.part, families.get(wildcards.part, {}))
    return methods_of([PLAN.standard("uniform")], "sorts") + generator


def extension_data(study):
    return [at(f"extensions/data/{study}/{part}.csv") for part in parts(config, study)]
