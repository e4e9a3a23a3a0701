"""A seeded walk over the schema: a legal configuration is refused at once, or all of it is built.

Everything runs in this process, on tiny experiments. DCKNAP_SETTINGS=100 walks further,
DCKNAP_DRAW=1 draws the figures too, and DCKNAP_STUDIES="overlap mixed" chooses other extensions.
"""

import os
import random
from collections import Counter
from functools import cache
from importlib import import_module

import jsonschema
import numpy as np
import pytest
from flows import ROOT, SMALL
from snakemake.utils import update_config
from yaml import safe_load

from dcknap.extensions import plan as extensions
from dcknap.extensions.page import finding, section_of
from dcknap.render.chart import Chart
from dcknap.render.charts import draw
from dcknap.render.columns import TableStyle
from dcknap.render.page import Picture
from dcknap.render.style import FigureStyle
from dcknap.render.tables import as_csv, as_latex, as_markdown
from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import Sample, sum_nodes
from dcknap.study.experiment import Experiment
from dcknap.study.grids.grid import grid_of, settings_for
from dcknap.study.grids.pages import study_page
from dcknap.study.grids.summaries import chart_of, table_of
from dcknap.study.items import Items, draw_family, family_named
from dcknap.study.paper import catalogue, sweeps
from dcknap.study.paper.report import report_page
from dcknap.study.plan import Plan
from dcknap.study.results import ItemsOf, NodesOf, Printed, Study, TimesOf, TreesOf
from dcknap.study.storage import write_parts
from dcknap.study.stored import Results
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns
from dcknap.workflow import settings as configuration
from dcknap.workflow.rules import only

STEPS = int(os.environ.get("DCKNAP_SETTINGS", 4))
FAMILIES = {
    "All 7.s": {"capacities": {"distribution": "uniform", "low": 7, "high": 7}},
    "heavy_2": {
        "capacities": {"distribution": "lognormal", "mean": 2, "sigma": 2},
        "prices": {"model": "uncorrelated", "low": 1, "high": 3},
    },
}
PICTURE = Picture("Any", "Any figure.", ROOT / "docs/images/compare.png")
SCHEMA = configuration.load_schema(ROOT / "config")
_LEFT_ALONE = ("families", "methods", "results", "benchmarks")
NUMBERS = [0, 1e-6, 0.01, 0.35, 0.5, 0.9, 0.999, 1, 4.5, 54, 1e9]


def legal(schema, chance, key=""):
    """A value that `schema` allows, often at the edge of what it does."""
    if "enum" in schema:
        return chance.choice(
            [*schema["enum"], *(FAMILIES if schema.get("plus") == "families" else ())]
        )
    kind = chance.choice(np.atleast_1d(schema["type"]).tolist())
    if kind == "array":
        if "maxItems" in schema:
            return [legal(schema["items"], chance) for _ in range(schema["maxItems"])]
        values = [legal(schema["items"], chance) for _ in range(chance.randint(1, 3))]
        return [value for at, value in enumerate(values) if value not in values[:at]]
    if "propertyNames" in schema:
        return {
            legal(schema["propertyNames"], chance): legal(schema["additionalProperties"], chance)
        }
    if kind == "object":
        keys = (it for it in schema["properties"] if it not in _LEFT_ALONE)
        chosen = [it for it in keys if it in schema.get("required", ()) or chance.random() < 0.4]
        value = {it: legal(schema["properties"][it], chance, it) for it in chosen}
        return value or (legal(schema, chance) if "minProperties" in schema else {})
    whole = [0, 1, 2, 3, 5, 6] if key == "trials" else [0, 1, 2, 3, 4, 8, 17, 20, 40]
    pool = {"integer": whole, "number": NUMBERS, "boolean": [True, False]}.get(kind)
    pool = pool or ["all", "height", "tree", "size", "family", "é 1.x"]
    allowed = list(filter(jsonschema.Draft202012Validator(schema).is_valid, pool))
    return chance.choice(allowed) if allowed else schema.get("minimum", "column")


class InMemory:
    """Real trees and values, and made-up times of the right shape."""

    def __init__(self, settings):
        self.settings, self.tables = settings, {}
        self.trees, self.sample = cache(self.trees), cache(self.sample)
        self.printed = Results(ROOT.glob("config/published/*")).printed
        self.table = self.tables.__getitem__

    def items(self, need):
        name, size = need.experiment.items, need.experiment.size
        if name == "worked":
            table = self.printed("table_04")
            rows = [
                [int(table[str(i), f"realization_{k + 1}"]) for i in range(8)] for k in range(5)
            ]
            return Items(np.array(rows), limits=np.sum(rows, axis=1) * 9 // 10)
        numbers = range(1, min(need.count, self.settings["trials"]) + 1)
        family = family_named(name, self.settings["families"])
        return draw_family(name, size, numbers, self.settings["seed"], family)

    def trees(self, experiment):
        items = self.items(ItemsOf(experiment, self.settings["trials"]))
        return build_trees(experiment, items, self.settings["seed"])

    def nodes(self, experiment):
        return node_columns(self.trees(experiment), SOLVERS["native"], experiment.split == "guided")

    def settled(self, experiment):
        return Counter(self.nodes(experiment)["settled"])

    def sample(self, experiment):
        return Sample.of(sum_nodes(self.nodes(experiment)))

    def spent(self, solver, value, experiment, what="seconds"):
        count = min(self.settings["trials"], self.settings["timing"]["trials"][solver])
        heights = self.trees(experiment).forest.shape.tree_height + 1
        return np.random.default_rng(list(experiment.name.encode())).uniform(1, 2, (count, heights))


class Declared:
    """Just those results that a job would get as inputs."""

    def __init__(self, results, needs):
        self.results, self.needs = results, set(needs)

    def __getattr__(self, method):
        kinds = {"sample": lambda it: it, "trees": TreesOf, "spent": TimesOf, "printed": Printed}
        kinds["settled"] = NodesOf

        def read(first, *others, **keywords):
            assert method not in kinds or kinds[method](first) in self.needs, (method, first)
            return getattr(self.results, method)(first, *others, **keywords)

        return read


def checked(changes):
    config = configuration.defaults(ROOT / "config")
    for part in (safe_load(SMALL.read_text()), {"families": FAMILIES}, changes):
        update_config(config, part)
    return configuration.resolved(configuration.checked(config, SCHEMA))


def accepted(chance):
    """The first legal configuration that is not refused."""
    for _ in range(100):
        changes = legal(SCHEMA, chance)
        try:
            settings = checked(changes)
        except ValueError as error:
            assert str(error).startswith("The configuration is not valid")
        else:
            print(changes)
            return settings
    pytest.fail("every configuration is refused")


def finish(made):
    assert made.caption and made.to_json()
    if not isinstance(made, Chart):
        assert as_csv(made) and as_markdown(made, TableStyle()) and as_latex(made, TableStyle())
    elif "DCKNAP_DRAW" in os.environ:
        draw(made, FigureStyle())
    return made


def build_the_papers(settings):
    """Each table and figure, from just the settings that its job is given."""
    results, derived = InMemory(settings), {}
    whole = Study(Plan(settings, derived.__getitem__), results)
    if whole.plan.heights_are_derived:
        derived["head_fractions"] = sweeps.derived_head_fractions(whole)
        derived["critical_heights"] = sweeps.derived_critical_heights(whole)
    recipes = catalogue.recipes(whole.plan)
    for name in sorted(recipes, key=lambda name: (name == "verdict", not name.startswith("table"))):
        given = Declared(results, recipes[name].all_needs(Plan(settings)))
        own = Plan(
            only(settings, (*recipes[name].settings, *catalogue.NAMING)), derived.__getitem__
        )
        results.tables[name] = finish(catalogue.recipes(own)[name].build(Study(own, given)))
    figures = catalogue.FOLDERS["figures"](whole.plan)
    tables = {name: it for name, it in results.tables.items() if name not in figures}
    assert "</html>" in report_page(
        {name: name for name in tables}, tables, dict.fromkeys(figures, PICTURE), {}
    )
    return results


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(STEPS))
def test_a_legal_configuration_is_refused_at_once_or_built(seed):
    settings = accepted(random.Random(seed))
    samples = build_the_papers(settings).sample
    for folder in ["custom"] * bool(settings["custom"]) + [
        f"studies/{it}" for it in settings["studies"]
    ]:
        grid = grid_of(folder, settings_for(folder, settings, grid_of(folder, settings)))
        for plot in grid.plots.values():
            finish(chart_of(plot, samples))
        for name in grid.tables:
            finish(table_of(grid.plots[name], samples))
        if folder != "custom":
            assert "<h1>Study" in study_page("it", grid, samples, {}, {}, {})


def test_the_shipped_study_has_a_contrast_for_every_family():
    shipped = safe_load((ROOT / "config/generalise.yaml").read_text()) | {"trials": 2}
    grid = shipped["studies"]["generalise"]["grid"]
    grid["size"] = [16]
    settings = checked(shipped)
    chart = grid_of("studies/generalise", settings).plots["contrasts"]
    assert len(chart_of(chart, InMemory(settings).sample).panels) == len(grid["family"]) == 10


def test_table_16_shows_no_height_beyond_the_tree():
    table = build_the_papers(checked({"standard": {"size": 32}})).table("table_16")
    assert [row["uniform_height"] for row in table.records()] == [3, 3, 3]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(STEPS))
def test_an_extension_is_refused_at_once_or_built(seed, tmp_path):
    chance, rules = random.Random(seed), SCHEMA["properties"]
    changes = {
        key: legal(rules[key], chance, key) for key in ("standard", "distributions", "trials")
    }
    changes["extensions"] = safe_load((ROOT / "tests/extensions/small.yaml").read_text())[
        "extensions"
    ]
    update_config(changes["extensions"], legal(rules["extensions"], chance))
    settings = checked(changes | {"solver": "native", "trials": min(changes["trials"], 2)})
    results = InMemory(settings)
    for study in os.environ.get("DCKNAP_STUDIES", "guided mixed theory").split():
        if extensions.refusal(settings, study):
            continue
        part = extensions.parts(settings, study)[0]
        arguments = extensions.settings_of(settings, study, part)
        for name in arguments.get("experiments", ()):
            (tmp_path / name).mkdir(parents=True)
            write_parts(tmp_path / name / "all.parquet", [results.nodes(Experiment.named(name))])
            arguments.setdefault("results", []).append(tmp_path / name / "all.parquet")
        (tmp_path / study).mkdir()
        data = tmp_path / study / f"{part}.csv"
        import_module(f"dcknap.extensions.{study}").write_rows(data=data, **arguments)
        section = section_of(study, [data])
        assert section.answer and all(finding(*gain).verdict for gain in section.gains.items())
        finish(section.table)
        finish(section.chart)
