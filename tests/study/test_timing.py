import numpy as np
import pytest

from dcknap.study.experiment import Experiment
from dcknap.study.items import Items
from dcknap.study.storage import read_times, write_times
from dcknap.study.timing import measure_experiments, measure_for, measure_tree
from dcknap.study.trees import build_trees

UNEVEN = Experiment("uniform", 50, 0.9, 54, "head-left", head_fraction=0.3)
TREES = build_trees(UNEVEN, Items(np.random.default_rng(0).integers(40, 120, (2, 50))))


def test_the_counts_are_those_of_each_heights_leaves_and_survive_the_file(tmp_path):
    in_full = {"full": True, "varied": False}
    spent = measure_experiments("textbook", dict.fromkeys(in_full, TREES), in_full, None)
    write_times(tmp_path / "times.parquet", spent)
    stored = read_times(tmp_path / "times.parquet")
    assert stored.keys() == {
        *((value, "full") for value in ("DPS", "LRS", "GAS")),
        ("DPS", "varied"),
    }
    shape = TREES.forest.shape
    cells = shape.size * (TREES.demands + 1)
    by_height = [cells[:, shape.leaves(h)].sum(axis=1) for h in range(shape.tree_height + 1)]
    assert stored["DPS", "full"]["work"] == pytest.approx(np.transpose(by_height))
    assert (stored["LRS", "full"]["iterations"] > 0).all()
    assert (stored["GAS", "full"]["seconds"] > 0).all()


def test_a_sample_of_the_nodes_stands_for_them_all():
    sizes = []

    def measure(batch):
        sizes.append(len(batch))
        return {"seconds": 1.0}

    balanced = build_trees(Experiment("uniform", 32, 0.9, 54), Items(np.full((1, 32), 60)))
    assert measure_tree(balanced, {"DPS": measure}, 2)["DPS", "seconds"].tolist() == [1, 2, 4, 8]
    assert sorted(sizes) == [1, 2, 2, 2]


@pytest.mark.parametrize(("most", "calls"), [(None, 15), (2, 7)])
def test_a_heights_time_is_the_sum_over_its_leaves(monkeypatch, most, calls):
    ticks = []
    monkeypatch.setattr("time.perf_counter", lambda: sum(ticks))
    monkeypatch.setattr(
        "dcknap.solvers.milp.backends.call_backend",
        lambda backend, node, integer: ticks.append(len(node.prices) ** 2),
    )
    tree = build_trees(Experiment("given", None, 0.9, 54), Items(np.full((1, 32), 60)))
    seconds = measure_tree(tree, {"DPS": measure_for("cbc", "DPS")}, most)["DPS", "seconds"]
    assert seconds.tolist() == [1024, 512, 256, 128]
    assert len(ticks) == calls
