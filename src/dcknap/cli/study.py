"""`dcknap study`: the Snakemake workflow, run in the current folder."""

import argparse
import os
import sys
from importlib.util import find_spec
from pathlib import Path

SUMMARY = "run the study's workflow in the current folder"
USAGE = "[--cores N] [TARGET ...] [any flags of Snakemake]"
EXAMPLES = """\
examples:
  dcknap study --cores 8
  dcknap study --cores 8 results/tables/table_11.csv
  dcknap study --cores 8 all --config solver=native trials=200
  dcknap study --cores 8 own --config items_file=rooms.xlsx demand=600
  dcknap study --cores 8 studies --configfile config/generalise.yaml
  dcknap study --profile profiles/slurm

Targets: all (the default), studies, benchmarks, own, custom, extensions, or a file of results.
Name them before --config. This needs the extra: pip install 'dcknap[study]'."""

_EXTRA = ("snakemake", "pyarrow", "jinja2", "jsonschema", "yaml")
#: What these name is taken from the workflow's own folder if the current one does not have it.
_SHIPPED_FLAGS = ("--profile", "--workflow-profile", "--configfile")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="what to make (default: all)")
    parser.add_argument("-c", "--cores", metavar="N", help="how many to use (default: all)")


def workflow_folder() -> Path:
    """A wheel carries the workflow; an editable install uses the checkout's."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "bundled", package.parents[1]):
        if (folder / "Snakefile").is_file():
            return folder
    raise ValueError("this installation of dcknap has no workflow; install it again")


def snakemake_command(arguments: list[str]) -> list[str]:
    folder, passed = workflow_folder(), []
    for argument in arguments:
        flag, equals, value = argument.partition("=")
        passed += [flag, value] if equals and flag in _SHIPPED_FLAGS else [argument]
    for place in range(1, len(passed)):
        is_absent = passed[place - 1] in _SHIPPED_FLAGS and not Path(passed[place]).exists()
        if is_absent and (folder / passed[place]).exists():
            passed[place] = str(folder / passed[place])
    has_cores = any(it.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for it in passed)
    cores = [] if has_cores else ["--cores", "all"]
    has_logger = any(it.startswith("--logger") for it in passed)
    logger = [] if has_logger else ["--logger", "dcknap"]  # one line of progress, as in make study
    # -P keeps the user's own files, such as a yaml.py, from standing in for libraries.
    snakemake = [sys.executable, "-P", "-m", "snakemake"]
    return [*snakemake, *cores, *logger, "--snakefile", str(folder / "Snakefile"), *passed]


def require_extra() -> None:
    """Raise a `ValueError` that says what to install, unless the extra "study" is there."""
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise ValueError(
            f"the study needs Snakemake and a few other packages (missing: {', '.join(missing)}).\n"
            "They are an extra: pip install 'dcknap[study]', or '.[study]' in a clone"
        )


def run_snakemake(arguments: list[str]) -> int:
    if sys.platform == "win32":
        raise ValueError(
            "the study does not run on Windows itself, as its jobs need a Unix shell. Run it in "
            "WSL, which the command `wsl --install` sets up"
        )
    require_extra()
    command = snakemake_command(arguments)
    os.execv(command[0], command)  # Snakemake then gets the signals, and ends its own jobs
