import shlex

import pytest
from release import commands
from release.stored import unpack
from workflow.conftest import finished, project  # noqa: F401


@pytest.fixture
def released(tmp_path):
    """The results that release 0.1 made, to change. They have no manifest, and no report."""
    return unpack("folder", tmp_path / "released") / "results"


@pytest.fixture
def results(project):  # noqa: F811
    """The results of `all`, to change. They lie in another place than where they were made."""
    return project / "results"


@pytest.fixture
def dcknap(monkeypatch):
    """Run the command, expect that exit status, and give all that it printed."""
    monkeypatch.setenv("DCKNAP_DEBUG", "1")

    def run(status, *arguments):
        ended, out, errors = commands.run(shlex.join(map(str, arguments)))
        assert ended == status, out + errors
        return out + errors

    return run
