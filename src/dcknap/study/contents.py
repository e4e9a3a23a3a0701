"""All that `all` makes: the paper's tables and figures, and the tables of the report."""

from dcknap.study.exhibits import catalogue
from dcknap.study.exhibits.recipe import Recipe
from dcknap.study.experiment import Experiment
from dcknap.study.plan import Plan
from dcknap.study.replication.catalogue import report_tables

#: The settings that decide which names there are.
NAMING = ("distributions", "timing.trials")

FOLDERS = {"tables": catalogue.tables, "figures": catalogue.figures, "report": report_tables}


def recipes(plan: Plan) -> dict[str, Recipe]:
    return {name: recipe for folder in FOLDERS.values() for name, recipe in folder(plan).items()}


def experiments(plan: Plan) -> list[Experiment]:
    """All that some recipe needs."""
    needs = (need for recipe in recipes(plan).values() for need in recipe.all_needs(plan))
    return sorted({need for need in needs if isinstance(need, Experiment)}, key=lambda e: e.name)
