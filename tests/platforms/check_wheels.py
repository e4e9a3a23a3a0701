"""`make test-wheels`: all that we declare or pin has a wheel for the machines that people have."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
WINDOWS, INTEL_MAC = "x86_64-pc-windows-msvc", "x86_64-apple-darwin"
APPLE_SILICON = "aarch64-apple-darwin"
#: The package alone, and with all that `make study` installs. The study does not run on Windows.
INSTALLS = [
    ("pyproject.toml", WINDOWS),
    ("pyproject.toml", INTEL_MAC),
    ("pyproject.toml", APPLE_SILICON),
    ("envs/requirements.txt", INTEL_MAC),
    ("envs/requirements.txt", APPLE_SILICON),
]


def resolve(file, platform, python, *flags):
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", ROOT / file, *flags]
    command += ["--python-platform", platform, "--python-version", python]
    macos = {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    done = subprocess.run(command, env=os.environ | macos, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [line for line in done.stdout.splitlines() if "==" in line]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize(("file", "platform"), INSTALLS)
def test_the_versions_that_an_install_takes_have_wheels(file, platform, python):
    """An installer takes the newest version even if it has no wheel, so the two must agree."""
    # Snakemake's connection_pool is plain Python, and is published only as source.
    wheels_only = ["--only-binary", ":all:", "--no-binary", "connection_pool"]
    wheels_only.append("--offline")  # the first answer has filled the cache
    assert resolve(file, platform, python) == resolve(file, platform, python, *wheels_only)


@pytest.mark.parametrize("platform", [WINDOWS, APPLE_SILICON])
def test_the_package_has_wheels_for_the_newest_python(platform):
    assert resolve("pyproject.toml", platform, "3.14", "--only-binary", ":all:")
