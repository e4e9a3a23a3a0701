"""Say at once if this Python cannot install requirements.txt. It runs on any Python 3."""

import platform
import shutil
import sys
import sysconfig
from pathlib import Path

version = sys.version_info[:2]
advice = "Name another, as in: make study PYTHON=python3.13"
if not (3, 11) <= version <= (3, 14):
    sys.exit("The pinned packages need Python 3.11 to 3.14, not {}.{}. {}".format(*version, advice))

if version == (3, 14) and (sys.platform, platform.machine()) == ("darwin", "x86_64"):
    sys.exit("On an Intel Mac, Numba has no wheel for Python 3.14. " + advice)

# Snakemake needs the package immutables, which has no wheel for 3.14.
compiler = (sysconfig.get_config_var("CC") or "cc").split()[0]
headers = Path(sysconfig.get_path("include"), "Python.h")
if version == (3, 14) and not (shutil.which(compiler) and headers.exists()):
    sys.exit(
        "Python 3.14 needs a C compiler and Python's headers to install the pinned packages. "
        "Python 3.11, 3.12 and 3.13 need neither. " + advice
    )
