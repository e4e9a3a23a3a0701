import fcntl
import os
import shutil

import pytest
from flows import copy_of_project, snakemake


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A copy of the project, on a path with a space, after `all` on the small configuration.

    It is built once, however many processes run the tests. Do not change it.
    """
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = shared / "a finished study"
    with (shared / "study.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            snakemake(copy_of_project(folder), "all", home=folder)
    assert (folder / "results/report/index.html").exists()
    return folder


@pytest.fixture
def project(finished, tmp_path):
    """A copy of `finished` to change."""
    return shutil.copytree(finished, tmp_path / "my study")
