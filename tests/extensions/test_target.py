from pathlib import Path

import pandas as pd
import pytest
from flows import snakemake

from dcknap.extensions import theory
from dcknap.extensions.page import section_of
from dcknap.extensions.plan import STUDIES

SMALL = {"configfiles": [Path(__file__).with_name("small.yaml")]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extensions")
    snakemake(folder, "extensions", **SMALL)
    return folder


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_has_a_table_a_figure_and_a_section(folder, study):
    made = folder / "results/extensions"
    table = pd.read_csv(made / f"{study}.csv")
    assert len(table) > 0
    assert any(column.endswith("low") for column in table)
    assert (made / f"{study}.png").read_bytes().startswith(b"\x89PNG")
    page = (made / "index.html").read_text()
    assert f"<h2>{section_of(study, made.glob('data/*/*.csv')).title}</h2>" in page


def test_measurements_depend_on_the_seed_alone(folder, tmp_path):
    theory.write_rows(tmp_path / "again.csv", "uniform", 2, [64, 256], 2, seed=1)
    written = folder / "results/extensions/data/theory/uniform.csv"
    assert written.read_bytes() == (tmp_path / "again.csv").read_bytes()


def test_a_changed_setting_reruns_only_its_study(folder):
    changed = "extensions={mixed: {beam: 3}}"
    run = snakemake(folder, "extensions", "--dry-run", "--config", changed, **SMALL)
    measured = {path for path in run.made if "/data/" in path}
    assert measured == {"results/extensions/data/mixed/uniform.csv"}


def test_an_edit_of_a_generator_reaches_the_studies_that_draw_from_it(tmp_path):
    made = "results/extensions/data/theory/mine.csv"
    settings = ["distributions=[mine]", "families={mine: {generator: 'my.py:draw'}}"]
    tables = []
    for most in (9, 99):
        draw = f"def draw(rng, size): return rng.integers(1, {most}, (2, size))"
        (tmp_path / "my.py").write_text(draw)
        snakemake(tmp_path, made, "--config", *settings, **SMALL)
        tables.append((tmp_path / made).read_text())
    assert tables[0] != tables[1]
