"""`dcknap diff`: compare two folders of results."""

import argparse

from dcknap.cli.display import printable
from dcknap.cli.study import require_extra

SUMMARY = "say what differs between two folders of results, timings aside"
USAGE = "A B"
EXAMPLES = """\
examples:
  dcknap diff results other
  dcknap diff results archived.zip

exit status: 0 the results agree, 1 they differ, 2 no results or bad usage"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", help="a folder, or a zip or tar archive of one")
    parser.add_argument("second", metavar="B", help="another")


def run(options: argparse.Namespace) -> int:
    require_extra()
    from dcknap.verify.diff import diff
    from dcknap.verify.run import opened

    with opened(options.first) as first, opened(options.second) as second:
        found = diff(first, second)
    print(printable(f"{options.first} against {options.second}"))
    for title in ("settings", "versions", "cells", "noise", "notes"):
        if lines := getattr(found, title):
            print(f"\n{title.capitalize()}", *(f"  {printable(line)}" for line in lines), sep="\n")
    verdict = "differ" if found.cells else "agree"
    print(f"\nThe results {verdict}. Files compared, timings aside: {found.compared:,}.")
    return int(bool(found.cells))
