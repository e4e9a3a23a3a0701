"""`dcknap maximize`: the most value within a budget. It runs as `dcknap solve` does."""

import argparse

from dcknap.cli import solve

SUMMARY = "choose the items of most value that fit in a budget"
USAGE = "FILE --budget B [--json] [--output FILE] [flags]"
EXAMPLES = f"""\
examples:
  dcknap maximize projects.csv --budget 250000
  dcknap maximize gear.xlsx --budget cost=100 --budget kg=20 --output packed.xlsx
  dcknap maximize players.csv --budget 50000 --group-column position --per-group 'GK=1,*=2-3'
  dcknap maximize projects.csv --budget 250000 --group-column ward --group-budget cost=90000
  dcknap maximize projects.csv --budget 250000 --needs Cafe Library --alternatives 3
{solve.ENDING}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    solve.add_arguments(parser, maximizes=True)


run = solve.run
