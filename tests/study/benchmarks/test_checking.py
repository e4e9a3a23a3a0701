"""Instances, the check of choices, and the statistics. Nothing here starts a process."""

import json
import runpy
import tarfile
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dcknap
from dcknap.study.benchmarks import comparison, peers
from dcknap.study.benchmarks.best_known import read_best_known
from dcknap.study.benchmarks.instances import instances_of, sources_of
from dcknap.study.benchmarks.problem import Archive, InvalidAnswer, Problem, write_archive
from dcknap.study.benchmarks.report import profile
from dcknap.study.benchmarks.solvers import solvers_of

CONFIG = {"seed": 1, "families": {}, "standard": {"size": 8, "occupancy": 0.5, "rate": 54}}
CONSTRAINED = Path(__file__).parents[3] / "benchmarks" / "constrained.py"


def best_by_enumeration(problem):
    values = []
    for counts in product(*(range(most + 1) for most in problem.copies)):
        try:
            values.append(problem.objective(np.repeat(range(len(counts)), counts).tolist()))
        except InvalidAnswer:
            continue
    return max(values) if problem.sense == "maximize" else min(values)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"quantities": [2, 1, 3, 1, 1, 2]},
        {"max_items": 2},
        {"required": [5], "excluded": [0]},
        {"groups": list("aabbcc"), "per_group": {"a": 1, "*": (0, 1)}},
        {"groups": {"x": list("aabbcc"), "y": [0, 1] * 3}, "per_group": {"x": (0, 1), "y": 1}},
        {"groups": pd.DataFrame({"x": list("aabbcc")}), "per_group": {"x": 1}},
        {"constraints": [([1, -1, 1, -1, 1, -1], 0, 0)]},
        {"needs": [(0, 3)], "conflicts": [(1, 2)]},
        {"needs": [(4, 3)], "quantities": [1, 1, 1, 1, 3, 1]},
    ],
)
@pytest.mark.parametrize("sense", ["maximize", "minimize"])
def test_the_check_the_library_and_the_peers_agree_on_what_is_allowed(tmp_path, sense, keywords):
    arguments = [9, 7, 6, 2, 5, 1], [0.4, 0.3, 0.2, 0.5, 0.1, 0.6], 0.9
    write_archive(tmp_path / "a.zip", [("a", "", Problem.of(sense, *arguments, **keywords))])
    problem = Archive(tmp_path / "a.zip").problem("a")
    solve = dcknap.maximize if sense == "maximize" else dcknap.solve
    best = best_by_enumeration(problem)
    assert solve(*arguments, **problem.keywords).objective == best
    for peer in (peers.highs, peers.cbc):
        assert problem.objective(peer(problem, time_limit=9, seed=1)[0].tolist()) == best


def test_one_unit_too_much_is_found_among_huge_weights():
    problem = Problem.of("maximize", [1, 1], [10**17, 10**17 + 1], 2 * 10**17)
    with pytest.raises(InvalidAnswer, match="above"):
        problem.objective([0, 1])


def test_values_of_many_digits_are_checked_to_the_last():
    weights = [1e17, 0.1234567890123456]
    problem = Problem.of("maximize", [1e-30, 1.0], weights, 10**17)
    assert problem.objective([0]) == Fraction(1, 10**30)
    with pytest.raises(InvalidAnswer):
        problem.objective([0, 1])


def test_many_copies_do_not_overflow_the_check():
    problem = Problem.of("maximize", [1], [2**60], 2**60, quantities=np.inf)
    with pytest.raises(InvalidAnswer, match="above"):
        problem.objective([0] * 16)


def test_every_shipped_generator_gives_a_problem():
    names = [name for name, it in runpy.run_path(str(CONSTRAINED)).items() if name.islower()]
    kinds = [name for name in names if not name.startswith("_") and name != "np"]
    sources = [{"generator": f"{CONSTRAINED}:{kind}", "trials": 1} for kind in kinds]
    found = instances_of(sources_of({"instances": sources}, CONFIG))
    assert [name for name, _, _ in found] == [f"{kind}#1" for kind in kinds]


def test_instances_are_named_by_file_folder_and_number(tmp_path):
    for folder in "xy":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "test.in").write_text("2 3\n1 2\n3 2\n")
    (tmp_path / "two.txt").write_text("2\n" + "3 1 0\n1 2 3\n4 5 6\n7\n" * 2)
    with tarfile.open(tmp_path / "set.tar.xz", "w:xz") as archive:
        archive.add(tmp_path / "x/test.in", "packed.in")
    benchmark = {
        "instances": ["*/test.in", "two.txt", "*.xz", "x"],
        "family": "uniform",
        "trials": 1,
    }
    sources = sources_of(benchmark, CONFIG | {"instance_folder": tmp_path})
    assert [name for name, _, _ in instances_of(sources)] == [
        *("x/test.in", "y/test.in", "two.txt#1", "two.txt#2", "packed.in"),
        "uniform#1",
    ]


@pytest.mark.parametrize(
    ("text", "settings", "sense", "limit"),
    [
        ("2 3\n1.5 2\n3 4\n", {}, "maximize", 3),
        ("2 3\n2 1.5\n4 3\n", {"columns": "weight,profit"}, "maximize", 3),
        ("price,capacity\n1.5,2\n3,4\n", {"demand": 5}, "minimize", 5),
        ("profit,weight\n1.5,2\n3,4\n", {"sense": "maximize"}, "maximize", 3),
    ],
)
def test_a_family_of_files_is_read_with_its_own_settings(tmp_path, text, settings, sense, limit):
    (tmp_path / "a.txt").write_text(text)
    families = {"mine": {"files": str(tmp_path), **settings}}
    sources = sources_of({"family": "mine"}, CONFIG | {"families": families})
    ((name, group, problem),) = instances_of(sources)
    assert (name, group, problem.sense) == ("a.txt", "mine", sense)
    assert problem.values.tolist() == [1.5, 3]
    assert (problem.weights.tolist(), problem.limits.tolist()) == ([[2], [4]], [limit])


def test_best_known_values_are_matched_by_name_or_refused(tmp_path):
    (path := tmp_path / "best.csv").write_text("\ufeffInstance, Value\nsome/a.kp,1\nb#2,2.5\nc,\n")
    assert read_best_known(path, ["a.kp", "b.txt#2", "c"]) == {"a.kp": 1, "b.txt#2": Fraction(5, 2)}
    with pytest.raises(ValueError, match="names none"):
        read_best_known(path, ["d"])


@pytest.mark.parametrize(
    "text",
    [
        "instance;value\na;2,5\nb;100000000000000001\n",
        "Best values\n\n# from the paper\nValue\tInstance\n2.5\ta\n\n100000000000000001\tb\n",
        'sep=,\ninstance,value\na,25e-1\nb,"100,000,000,000,000,001"\n',
    ],
)
def test_best_known_values_are_read_as_people_save_them(tmp_path, text):
    (path := tmp_path / "best.csv").write_text(text, encoding="utf-16")
    assert read_best_known(path, ["a", "b"]) == {"a": Fraction(5, 2), "b": 10**17 + 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("instance;value\na;1.234", "row 2 .* may be 1.234 or 1234"), ("a,1", "no row has the head")],
)
def test_best_known_values_that_are_unclear_are_refused(tmp_path, text, cause):
    (path := tmp_path / "best.csv").write_text(text)
    with pytest.raises(ValueError, match=f"best.csv.*{cause}"):
        read_best_known(path, ["a"])


def judged(tmp_path, problem, answers, known=None):
    write_archive(tmp_path / "a.zip", [("a", "", problem)], lambda _: known or {})
    same = {"instance": "a", "params": {}, "seed": 1, "failure": None, "message": ""}
    same |= {"time_limit": 9, "memory_mib": 1}
    records = [
        same | {"solver": str(at), "positions": positions, "bound": bound, "seconds": at + 1.0}
        for at, (positions, bound) in enumerate(answers)
    ]
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, records)))
    return comparison.read_runs(tmp_path / "a.zip", [tmp_path / "a.jsonl"])


def test_a_bound_is_rounded_but_proves_no_more_than_it_says(tmp_path):
    problem = Problem.of("minimize", [10**15, 10**15 + 1], [1, 1], 1)
    answers = [([0], 10**15 - 0.5), ([0], 1e15 - 1), ([1], 10**15 + 1), ([1], None)]
    runs = judged(tmp_path, problem, answers)
    assert [run["status"] for run in runs] == ["optimal", "feasible", "invalid", "feasible"]
    assert runs[3]["gap"] == pytest.approx(1e-13, abs=0)


def test_a_best_known_value_is_the_reference_unless_it_is_beaten(tmp_path):
    problem = Problem.of("maximize", [0.1, 0.2], [1, 1], 2)
    (run,) = judged(tmp_path, problem, [([0, 1], 0.1 + 0.2)], {"a": Fraction(1, 5)})
    assert (run["status"], run["reference"], run["gap"]) == ("optimal", 0.3, 0)
    (run,) = judged(tmp_path, problem, [([0, 1], 0.3)], {"a": Fraction(2, 5)})
    assert run["gap"] == 25
    assert "best_known beats its bound" in run["message"]


def test_the_profile_counts_only_runs_that_reach_the_reference(tmp_path):
    problem = Problem.of("maximize", [1, 2], [1, 1], 1)
    runs = judged(tmp_path, problem, [([0], None), ([1], None), ([1], 2)])
    reached, proven = profile(runs).panels
    assert [(it.x, it.y) for it in reached.series] == [
        ([1, 3], [0, 0]),
        ([1, 3], [100, 100]),
        ([1, 1.5, 1.5, 3], [0, 0, 100, 100]),
    ]
    assert [it.y[-1] for it in proven.series] == [0, 0, 100]


def test_a_param_does_not_take_the_place_of_a_measure(tmp_path):
    (run,) = judged(tmp_path, Problem.of("maximize", [1], [1], 1), [([0], None)])
    (row,) = comparison.csv_tables([run | {"params": {"gap": 0.5}}])["runs"].records()
    assert (row["gap_param"], row["gap"]) == (0.5, 0)


def test_the_rank_test_counts_every_way_to_sign_the_ranks():
    differences = np.array([3, -1, 0, 4, 1, 5, np.inf, -2])
    ranks = [4, 1.5, 5, 1.5, 6, 7, 3]
    as_extreme = sum(np.dot(signs, ranks) <= 4.5 for signs in product([0, 1], repeat=7))
    assert comparison.signed_rank_test(differences) == pytest.approx(2 * as_extreme / 2**7)
    assert comparison.signed_rank_test(np.zeros(3)) == 1


def test_the_normal_approximation_continues_the_exact_test(monkeypatch):
    differences = np.random.default_rng(0).integers(-8, 12, 150)
    exact = comparison.signed_rank_test(differences)
    monkeypatch.setattr(comparison, "_MOST_EXACT", 0)
    assert comparison.signed_rank_test(differences) == pytest.approx(exact, abs=1e-3)


def test_a_sweep_reads_numbers_that_yaml_leaves_as_text():
    solvers = solvers_of({"a": {"height": "2", "gap": ["1e-3", 0.5], "sort": ["price", "random"]}})
    assert [solver.label for solver in solvers] == ["a (gap=0.001)", "a (gap=0.5)"]
    assert solvers[0].keywords() == {"height": 2, "gap": 0.001, "sort": ["price", "random"]}


def test_holm_s_method():
    assert comparison.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_a_generators_labels_are_refused_and_never_taken_for_positions(tmp_path):
    (tmp_path / "my.py").write_text(
        "import pandas as pd\n"
        "def draw(rng):\n"
        "    weights = pd.Series([1, 9], index=[1, 0])\n"
        "    return {'profits': pd.Series([5, 1]), 'weights': weights, 'capacity': 1}\n"
    )
    source = {"generator": f"{tmp_path}/my.py:draw", "trials": 1, "seed": 1}
    with pytest.raises(ValueError, match="weights has labels"):
        list(instances_of([source]))
