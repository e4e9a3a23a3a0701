"""`dcknap verify`: check a folder of results."""

import argparse
from contextlib import suppress

from dcknap.cli.display import printable
from dcknap.cli.study import require_extra

SUMMARY = "check that a folder of results is intact, and follows from its sheets"
USAGE = "RESULTS [--nodes N] [--seed N]"
EXAMPLES = """\
examples:
  dcknap verify results
  dcknap verify archived.tar.gz --nodes 5000 --seed 2

exit status: 0 all that was checked holds, 1 something does not, 2 no results or bad usage"""

_MOST_FAULTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", metavar="RESULTS", help="a folder, or a zip or tar archive of one")
    add("--nodes", type=int, default=500, metavar="N", help="how many to solve anew (default: 500)")
    add("--seed", type=int, default=0, metavar="N", help="which those are (default: 0)")


def run(options: argparse.Namespace) -> int:
    for name, least in (("nodes", 1), ("seed", 0)):
        if (value := getattr(options, name)) < least:
            raise ValueError(f"--{name} is {value}; it must be at least {least}")
    require_extra()
    from dcknap.verify.checks import verify
    from dcknap.verify.default import against_ours
    from dcknap.verify.run import opened

    faults = checked = 0
    with opened(options.results) as results:
        for check in verify(results, options.nodes, options.seed):
            verdict = "FAILED" if check.faults else "ok" if check.count else "-"
            lines = check.faults[:_MOST_FAULTS]
            if len(check.faults) > _MOST_FAULTS:
                lines.append(f"and {len(check.faults) - _MOST_FAULTS:,} more")
            print(f"{verdict:<8}{check.title}: {check.count:,}", flush=True)
            for line in (*lines, *check.notes):
                print(f"{'':<10}{printable(line)}")
            faults, checked = faults + len(check.faults), checked + check.count
        with suppress(ValueError):  # a damaged manifest has been told of
            print("\n" + against_ours(results))
    if not checked and not faults:
        raise ValueError(f"{options.results} holds nothing that can be checked")
    print(f"{printable(options.results)} is {'NOT verified' if faults else 'verified'}.")
    return int(faults > 0)
