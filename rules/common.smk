# The checked settings, and the names and functions that the rules share.

import re
from functools import cache

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import update_config

from dcknap.study.experiment import WHOLE, Experiment, parse_source, realizations_in
from dcknap.study.paper import catalogue
from dcknap.study.paper.catalogue import JUDGING, SETTING
from dcknap.study.plan import Plan
from dcknap.study.results import ItemsOf, TimesOf
from dcknap.workflow import settings
from dcknap.workflow.layout import Layout
from dcknap.workflow.methods import used_by
from dcknap.workflow.rules import only, resources, step
from dcknap.workflow.run import Run

# A module that is given a `config` skips the directive `configfile`, so the defaults enter here.
merged = settings.defaults(HOME / "config")
update_config(merged, config)
try:
    config.update(settings.checked(merged, settings.load_schema(HOME / "config")))
    SETTINGS = settings.resolved(config)
except ValueError as error:
    sys.exit(str(error))

at = Layout(SETTINGS, HOME, workflow.modifier.modify_path)
PLAN = Plan(SETTINGS)
RECIPES = catalogue.recipes(PLAN)
TABLES, FIGURES, REPORT_TABLES = (list(folder(PLAN)) for folder in catalogue.FOLDERS.values())
REPORT_KEYS = sorted(
    settings.defaults(HOME / "config").keys()
    - {"results", "custom", "extensions", "methods", "studies"}
)

ENVIRONMENT = str(HOME / "envs/environment.yaml")
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
RUN = Run(workflow, at, config, in_conda=IN_CONDA)
stamp, run_step = RUN.stamp, RUN.run_step
# The threads of a job that must run alone. A cluster's profile asks for a whole node instead.
ALL_CORES = workflow.resource_settings.cores or 1
SMALL = resources(lambda wildcards: 0)


wildcard_constraints:
    source="[^/]+",
    setting="[^/]+",
    chunk=r"\d+-\d+|all|[\w-]+_[0-9a-f]{8}",
    folder="tables|figures|report|custom|own|extensions|studies/[^/]+",
    name="[^/]+",


def experiment_of(wildcards):
    return Experiment.named(f"{wildcards.source}/{wildcards.setting}")


def solver_of(wildcards):
    return experiment_of(wildcards).solver or config["solver"]


def may_have_several_demands(wildcards):
    """Dividing such a problem may solve its relaxation. Only a user's family can pose one."""
    family = experiment_of(wildcards).items
    return family == "own" or family in config["families"]


def methods_of(experiments, *kinds):
    return used_by(experiments, config["methods"], *kinds)


@cache
def note_unused_file():
    """Say once that what is being planned does not read `items_file`."""
    if "items_file" in config:
        print(
            f"Note: only the target 'own' reads items_file ({config['items_file']}). The other "
            "results of this run do not come from it.",
            file=sys.stderr,
        )


def items_in(size, chunk):
    """A chunk's items, over all its realizations. Given sheets count as a small chunk."""
    return size * len(realizations_in(chunk)) if size else 100_000


def items_of_chunk(wildcards):
    return items_in(parse_source(wildcards.source)[1], wildcards.chunk)


def realizations(wildcards):
    return config["trials"]


def timed_trials(wildcards):
    return min(config["timing"]["trials"][wildcards.solver], config["trials"])


def compiled(solver):
    """The input that makes a job wait until `solver` is compiled."""
    if solver in ("native", "cbc", "highs"):  # the native solver proves the other two's answers
        return [at("records/kernels.ready")]
    return [at("records/textbook.ready")] if solver == "textbook" else []


@cache
def needs_of(name):
    return RECIPES[name].all_needs(PLAN)


def summary_inputs(wildcards):
    """The results that a table or figure is computed from."""
    name = wildcards.name
    note_unused_file()
    if name in FIGURES and wildcards.kind != "chart":
        sys.exit(f"{name} is a figure, figures/{name}.pdf or .png.")
    if name not in FIGURES and wildcards.kind == "chart":
        folder = "tables" if name in TABLES else "report"
        sys.exit(f"{name} is a table, {folder}/{name}.csv, .md or .tex.")
    files = at.files(needs_of(name))
    if PLAN.heights_are_derived and "heights" in RECIPES[name].settings:
        files += [at("derived/head_fractions.json"), at("derived/critical_heights.json")]
    return files


def summary_kernels(wildcards):
    """The solvers that a summary calls or has times of, lest it take times of other kernels."""
    timed = [need.solver for need in needs_of(wildcards.name) if isinstance(need, TimesOf)]
    return sorted({file for it in [*timed, summary_solver(wildcards)] for file in compiled(it)})


def summary_methods(wildcards):
    """The user's sorts, for a summary that reads sheets and so builds trees itself."""
    needs = needs_of(wildcards.name)
    has_sheets = any(isinstance(need, ItemsOf) for need in needs)
    return methods_of((it for it in needs if has_sheets and isinstance(it, Experiment)), "sorts")


def summary_settings(wildcards):
    return only(config, (*RECIPES[wildcards.name].settings, *catalogue.NAMING))


def summary_solver(wildcards):
    """The solver of a table that solves its own example; else None."""
    return summary_settings(wildcards).get("solver")


def title_of(wildcards):
    recipe = RECIPES.get(wildcards.name)
    return recipe.title if recipe else wildcards.name.replace("_", " ").capitalize()


def reported(pattern):
    """An output that `snakemake --report` shows."""
    return report(
        at(pattern),
        category=lambda w: w.folder.capitalize(),
        labels=lambda w: {"name": w.name, "title": title_of(w)},
    )


def table_files(folder, names):
    return [at(f"{folder}/{name}.{kind}") for name in names for kind in ("csv", "md", "tex")]


def figure_files(folder, names):
    return [at(f"{folder}/{name}.{kind}") for name in names for kind in ("pdf", "png")]
