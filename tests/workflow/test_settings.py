import re

import pytest
import yaml
from flows import ROOT
from snakemake.utils import update_config

from dcknap.divide.tree import BUILDERS, SORTS
from dcknap.solvers import SOLVERS
from dcknap.study.items import FAMILIES
from dcknap.workflow.settings import checked, load_schema, resolved

SCHEMA = load_schema(ROOT / "config")


def with_changes(text):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
    update_config(config, yaml.safe_load(text))
    return resolved(checked(config, SCHEMA))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "sweeps: {rates: [3]}",
            "sweeps.rates is not a setting. Did you mean 'rate'? Allowed here",
        ),
        ("solver: gurobi", "solver is 'gurobi'; it must be one of: cbc, highs, native"),
        ("trials: 0", "trials is 0; it must be a whole number, at least 1"),
        ("trials: 2.5", "trials is 2.5; it must be a whole number"),
        ("seed: true", "seed is True; it must be a whole number, at least 0"),
        (
            "standard: {occupancy: 90}",
            "standard.occupancy is 90; it must be a number, above 0, at most 1",
        ),
        ("standard: {rate: .nan}", "standard.rate is 'nan'; it must be a number"),
        ("sweeps: {rate: [34, -1]}", "sweeps.rate[1] is -1"),
        ("sweeps: {rate: [34, 34.0]}", "without repeats"),
        ("sweeps: {rate: []}", "with 1 or more entries"),
        ("sweeps: {rate: 34}", "sweeps.rate is 34; it must be a list"),
        (
            "custom: [{tree: left}]",
            "custom[0].tree is 'left'; it must be one of: balanced, head-left",
        ),
        ("custom: [{name: a}, {name: a, size: 9}]", "a name twice"),
        ("custom: [{name: ../a}]", "custom[0].name is '../a'"),
        ("timing: {nodes: {cbc: some}}", "at least 1, or 'all'"),
        ("results: '{here}'", "without braces"),
        ("families: {a/b: {files: x}}", "families has the key 'a/b'; it must be a name of"),
        ("families: {uniform: {files: x}}", "families.uniform has one of dcknap's own names"),
        ("families: {a: {files: x}, A: {files: x}}", "differs from 'a' only in case"),
        ("families: {a: {}}", "families.a must have exactly one of: capacities, generator"),
        ("families: {a: {files: none/*}}", "families.a.files: no file matches 'none/*'"),
        ("families: {a: {files: x, prices: {model: rate}}}", "prices goes with capacities"),
        (
            "{families: {a: {constraints: 2, capacities: {distribution: poisson}}},"
            "distributions: [a]}",
            "need a family that is drawn",
        ),
        ("families: {a: {capacities: {distribution: shuffle}}}", "must be one of: beta"),
        ("families: {a: {capacities: {distribution: normal, mean: 1}}}", "draw normal(mean=1)"),
        ("families: {a: {generator: 'none.py:f'}}", "none.py"),
        ("methods: {sorts: {a: a.py}}", "must be 'file.py:name' or 'package.module:name'"),
        ("studies: {s: {grid: {tree: [mine]}}}", "studies.s.grid.tree[0] is 'mine'"),
        ("studies: {s: {grid: {trees: [balanced]}}}", "Did you mean 'tree'?"),
        ("studies: {s: {grid: {size: [8]}, baseline: {size: 9}}}", "grid.size does not list"),
        ("studies: {s: {grid: {size: [8]}, plot: {color: tree}}}", "one of: height, size"),
        ("rate: 44", "the study's is standard.rate"),
    ],
)
def test_a_wrong_setting_is_named_with_what_is_allowed(text, said):
    with pytest.raises(ValueError, match=re.escape(said)):
        with_changes(text)


def test_values_from_the_command_line_get_their_types():
    settings = with_changes("{sweeps: {rate: ['34', '4.5']}, results: 2026, trials: 1.0e+3}")
    assert repr([settings["sweeps"]["rate"], settings["results"], settings["trials"]]) == (
        "[[34, 4.5], '2026', 1000]"
    )


def test_the_schema_allows_all_that_is_registered():
    custom = SCHEMA["properties"]["custom"]["items"]["properties"]
    assert set(SCHEMA["properties"]["solver"]["enum"]) == {
        it for it in SOLVERS if SOLVERS[it].proves
    }
    for key, registry in (("sort", SORTS), ("tree", BUILDERS), ("distribution", FAMILIES)):
        assert set(custom[key]["enum"]) == set(registry)


def test_conda_has_the_pins_of_pip():
    conda = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"][-1]["pip"]
    assert len(conda) > 10
    assert set(conda) <= set((ROOT / "envs/requirements.txt").read_text().splitlines())
