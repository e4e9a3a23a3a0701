"""`dcknap generate`: random items in the paper's layout, as the workflow draws them."""

import argparse
from pathlib import Path

from dcknap.cli.display import printable, progress
from dcknap.io.workbook import MAX_SHEET_CELLS
from dcknap.io.writing import TABLE_SUFFIXES, check_output, is_xlsx, write_table
from dcknap.model.pricing import demands_at
from dcknap.study.items import DISTRIBUTIONS, draw_family

SUMMARY = "write an Eligible_Items sheet of random items"
USAGE = "[FILE] [--items N] [--trials K] [flags]"
EXAMPLES = """\
examples:
  dcknap generate
  dcknap generate small.xlsx --items 8 --trials 5 --distribution poisson --seed 7"""

_DEFAULT_NAME = "Eligible_Items.xlsx"
_MAX_CELLS = MAX_SHEET_CELLS // 3  # what unpacks within the reader's limit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help=f"XLSX or CSV (default: {_DEFAULT_NAME})")
    add("-o", "--output", metavar="FILE", help="the same")
    add("--items", "--size", type=int, default=512, metavar="N", help="rows (default: 512)")
    add("--trials", "--realizations", type=int, default=50, metavar="K", help="(default: 50)")
    add("--distribution", choices=DISTRIBUTIONS, default="uniform", help="(default: uniform)")
    add(
        "--occupancy", type=float, default=0.9, metavar="O", help="demand / capacity (default: 0.9)"
    )
    add("--seed", type=int, default=1, metavar="N", help="(default: 1, the study's)")


def run(options: argparse.Namespace) -> None:
    from dcknap.io.eligible import write_eligible_items  # it loads the spreadsheet libraries

    _check(options)
    path = options.file or options.output or _DEFAULT_NAME
    if not (options.file or options.output) and Path(path).exists():
        raise ValueError(f"{path} exists; to write over it, name it: dcknap generate {path}")
    check_output(path, TABLE_SUFFIXES)
    numbers = range(1, options.trials + 1)
    with progress("writing"):
        capacities = draw_family(
            options.distribution, options.items, numbers, options.seed
        ).capacities
        demands = demands_at(options.occupancy, capacities)
        if is_xlsx(path):
            write_eligible_items(path, capacities, demands)
        else:
            items = [range(options.items), *capacities.tolist()]
            last = [[cell] for cell in ["D", *demands.tolist()]]
            write_table(path, ["item", *(f"realization_{k}" for k in numbers)], [items, last])
    print(
        f"Wrote {printable(path)}: {options.trials:,} realization{'s' * (options.trials > 1)} of "
        f"{options.items:,} {options.distribution} items, seed {options.seed}"
    )


def _check(options: argparse.Namespace) -> None:
    for name, least in (("items", 1), ("trials", 1), ("seed", 0)):
        if (value := getattr(options, name)) < least:
            raise ValueError(f"--{name} is {value}; it must be at least {least}")
    if not 0 < options.occupancy <= 1:
        raise ValueError(f"--occupancy is {options.occupancy}; it must be above 0, and at most 1")
    if options.items * options.trials > _MAX_CELLS:
        raise ValueError(f"--items times --trials is past the limit of {_MAX_CELLS:,} cells")
    if options.file and options.output:
        raise ValueError("name the file once: as FILE, or with --output")
