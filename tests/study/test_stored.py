"""A process keeps the samples that it has read, and must never give an outdated one."""

import numpy as np
import pytest

from dcknap.solvers import SOLVERS
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items, Origin
from dcknap.study.storage import write_parts, write_sums
from dcknap.study.stored import Results
from dcknap.study.trees import build_trees
from dcknap.study.values import node_columns


def store(folder, experiment, chunk, prices):
    """The sums of one problem, whose optimum is the least of its two `prices`."""
    items = Items(np.array([[5, 5]]), np.array([prices]), np.array([5]))
    nodes = folder / f"nodes/{experiment.name}/{chunk}.parquet"
    sums = folder / f"sums/{experiment.name}.parquet"
    for path in (nodes, sums):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_parts(nodes, [node_columns(build_trees(experiment, items), SOLVERS["native"])])
    write_sums(sums, [nodes])
    return sums


def test_sums_that_were_made_again_are_read_again(tmp_path):
    experiment = Experiment("mine", 2)
    for least in (3, 4):
        sums = store(tmp_path, experiment, "1-1", [9, least])
        assert Results([sums]).sample(experiment)["DPS"].tolist() == [[least]]


def test_the_same_sums_follow_the_new_name_and_unit_of_their_file(tmp_path):
    experiment = Experiment("own")
    sums, origin = store(tmp_path, experiment, "all", [9, 3]), tmp_path / "items/own/all"
    origin.mkdir(parents=True)
    for name, unit, least in [("a.csv", "1", 3), ("b.csv", "1/10", 0.3)]:
        (origin / "source.json").write_text(Origin(name, price_unit=unit).to_json())
        sample = Results([sums]).sample(experiment)
        assert (sample.instances, sample["DPS"].item()) == ((name,), pytest.approx(least))
