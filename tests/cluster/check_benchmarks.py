"""A benchmark in two jobs, through both cluster profiles. `make test-slurm` runs this."""

import os

import pytest
from cluster.check_profiles import PROFILES, started

import dcknap

pytestmark = pytest.mark.skipif(
    "DCKNAP_THROWAWAY_SLURM" not in os.environ, reason="it needs a cluster: run `make test-slurm`"
)

BENCHMARK = """
benchmarks:
  on a cluster:
    family: uncorrelated
    size: 12
    trials: 2
    jobs: 2
    solvers:
      native: {}
      mine: { function: "my.py:everything" }
"""


@pytest.mark.parametrize("profile", PROFILES)
def test_a_benchmark_runs_in_several_jobs(profile, tmp_path):
    (tmp_path / "my.yaml").write_text(BENCHMARK)
    (tmp_path / "my.py").write_text("def everything(problem, **_): return range(12)")
    status = started(tmp_path, profile, "benchmarks", configfiles=["my.yaml"]).wait()
    assert status == 0, (tmp_path / "run.log").read_text()
    runs = dcknap.load(tmp_path / "results").runs("on a cluster")
    assert runs["status"].tolist() == ["optimal", "feasible"] * 2
