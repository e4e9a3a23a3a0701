"""A step's digest follows all the code that the step can run, and nothing else."""

import pytest

from dcknap.workflow import fingerprint


@pytest.fixture
def digest(tmp_path, monkeypatch):
    """Write modules into a package of our own, and give the digest of dcknap.steps.step."""
    package = tmp_path / "dcknap"
    monkeypatch.setattr(fingerprint, "PACKAGE", package)

    def of(files, unused=()):
        for name, text in files.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text)
        fingerprint.forget()
        return fingerprint.fingerprint(("dcknap.steps.step",), tuple(unused)).digest

    lazy = "from dcknap import eager\nHOMES = {'solve': 'dcknap.api'}"
    of({"__init__.py": lazy, "steps/__init__.py": "", "eager.py": "", "api.py": ""})
    yield of
    fingerprint.forget()


@pytest.mark.parametrize(
    ("step", "edited"),
    [
        ("import dcknap", "api.py"),
        ("from dcknap import solve", "api.py"),
        ("import os, dcknap.other as other", "other.py"),
        ("from . import near", "steps/near.py"),
        ("from ..other import *", "other.py"),
        ("def run():\n    if True: from dcknap import (\n  other)", "other.py"),
        ("import_module('dcknap.other')", "other.py"),
        ("SCRIPT = HERE / 'near.py'", "steps/near.py"),
        ("TEMPLATE = 'layout.html'", "steps/layout.html"),
        ("", "steps/step.css"),
        ("", "steps/__init__.py"),
        ("", "eager.py"),
    ],
)
def test_no_way_of_importing_is_missed(digest, step, edited):
    assert digest({"steps/step.py": step, edited: "X = 1"}) != digest({edited: "X = 2"})


@pytest.mark.parametrize("step", ["", "'dcknap.api'", "X = 'dcknap.other'", "# import dcknap"])
def test_what_cannot_run_does_not_count(digest, step):
    before = digest({"steps/step.py": step, "other.py": ""}, ["dcknap.other"])
    assert digest({"api.py": "X = 1", "other.py": "X = 1"}, ["dcknap.other"]) == before


def test_words_and_layout_do_not_count(digest):
    plain = digest({"steps/step.py": "class A:\n  def f(x): return [x,'a']"})
    worded = (
        '"""M."""\nclass A:\n    "C."\n    def f(x):\n        "F."\n        return [x, "a"]  # c'
    )
    assert digest({"steps/step.py": worded}) == plain
    assert digest({"steps/step.py": worded.replace('"a"', '"b"')}) != plain


def test_cbcs_nodes_follow_the_kernels_and_their_libraries_and_trees_follow_neither():
    kernels = set(fingerprint.PACKAGE.glob("solvers/**/kernels/single/*.py"))
    trees = fingerprint.code_of("dcknap.study.storage:write_trees", [], solves=False)
    nodes = fingerprint.code_of("dcknap.study.values:write_nodes", ["cbc"])
    assert kernels and kernels.isdisjoint(trees.changed_at)
    assert kernels <= nodes.changed_at.keys()
    assert "numba" in set(nodes.libraries) - set(trees.libraries)
