"""`dcknap compare`: what dividing would cost on one file, and which method to use."""

import argparse
import json
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dcknap.cli.display import aligned, duration, number, percent, print_notes, printable, progress
from dcknap.cli.inputs import add_input_arguments, in_users_terms, read_input
from dcknap.cli.keywords import add_keywords, as_flags, keywords_of
from dcknap.compare.trials import Trial, recommended, run_trials
from dcknap.io.instances import Instance
from dcknap.io.messages import Note
from dcknap.io.writing import TABLE_SUFFIXES, check_output, write_table

SUMMARY = "tabulate and plot what dividing costs on a file, and say which method to use"
USAGE = "FILE [--demand D] [--plot FILE] [--output FILE] [flags]"
EXAMPLES = """\
examples:
  dcknap compare rooms.csv --demand 600
  dcknap compare Eligible_Items.xlsx --rate 54 --split proportional --plot losses.pdf
  dcknap compare hard.in --time-limit 2 --output trials.csv

--time-limit holds for each trial."""

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")
_TIME_LIMIT = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add = parser.add_argument
    add("--height", type=int, default=7, metavar="H", help="the greatest to try (default: 7)")
    add("--plot", metavar="FILE", help="PNG, PDF or SVG (default: NAME_compare.png, here)")
    add("--no-plot", action="store_true", help="draw nothing")
    add("-o", "--output", metavar="FILE", help="write a row for each trial (CSV, XLSX)")
    add("--json", action="store_true", help="print one JSON object, for scripts")
    add_keywords(
        parser, without=("height", "tree"), defaults={"time_limit": _TIME_LIMIT, "split": "both"}
    )


def run(options: argparse.Namespace) -> None:
    keywords = {"time_limit": _TIME_LIMIT} | keywords_of(options)
    max_height = keywords.pop("height")
    plot = options.plot or f"{Path(options.file).stem}_compare.png"
    plot = None if options.no_plot else plot
    for path, suffixes in ((plot, _PLOT_SUFFIXES), (options.output, TABLE_SUFFIXES)):
        if path is not None:
            check_output(path, suffixes, options.file)
    notes: list[Note] = []
    with progress("reading"):
        given = read_input(options, notes)
    print_notes(notes)
    if isinstance(given.source, Instance) and given.source.keywords:
        raise ValueError(f"{options.file} has groups of items, so it cannot be divided")
    with progress("loading the solver") as state, in_users_terms(given):
        trials = run_trials(given.tasks, keywords, max_height, partial(setattr, state, "stage"))
    advice = _advice(trials, keywords)
    if options.json:
        report = {"trials": list(map(_record, trials)), "recommended": _record(recommended(trials))}
        lines = [json.dumps(report | {"advice": advice, "plot": plot, "notes": notes})]
    else:
        what = "profit" if given.tasks[0].packs else "price"
        baselines = _baselines(trials, f"mean {what}" if len(given.tasks) > 1 else what)
        lines = [given.headline(options.file), "", *baselines, "", *_by_height(trials[2:]), advice]
    try:
        with progress("writing"):
            _write(trials, Path(options.file).name, options.output, plot)
    finally:  # a file that cannot be written must not cost the trials
        print("\n".join(lines))
    for path in filter(None, (options.output, plot)):
        if not options.json:
            print(f"Wrote {printable(path)}")


def _record(trial: Trial) -> dict[str, Any]:
    return {
        **{name: getattr(trial, name) for name in ("method", "tree", "split", "height")},
        "objective": trial.objective,
        "loss_percent": 100 * trial.loss,
        "seconds": trial.seconds,
        "status": "optimal" if trial.is_proven else "feasible",
    }


def _write(trials: Sequence[Trial], name: str, table: str | None, plot: str | None) -> None:
    if table:
        records = list(map(_record, trials))
        write_table(table, list(records[0]), [[[it[key] for it in records] for key in records[0]]])
    if plot:
        from dcknap.compare.plot import plot_trials  # it loads Matplotlib

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            plot_trials(trials, printable(name).encode(errors="replace").decode(), plot)


def _baselines(trials: Sequence[Trial], what: str) -> list[str]:
    names = ["undivided, exact" if trials[0].is_proven else "undivided, not proven", "plain greedy"]
    rows = [
        [name, number(round(it.objective, 6)), percent(it.loss), duration(it.seconds)]
        for name, it in zip(names, trials, strict=False)
    ]
    return aligned([["method", what, "loss", "time"], *rows])


def _by_height(divided: Sequence[Trial]) -> list[str]:
    """A table for each split, with the trees side by side."""
    lines = [] if divided else ["Nothing was divided: see --min-size and --height.", ""]
    for split in dict.fromkeys(trial.split for trial in divided):
        found = {(it.tree, it.height): it for it in divided if it.split == split}
        trees = list(dict.fromkeys(tree for tree, _ in found))
        rows = [["height", *(title for tree in trees for title in (f"{tree} loss", "time"))]]
        for height in sorted({height for _, height in found}):
            rows.append([str(height)])
            for trial in (found.get((tree, height)) for tree in trees):
                rows[-1] += [percent(trial.loss), duration(trial.seconds)] if trial else ["", ""]
        lines += [f"Divided, with the {split} split:", *aligned(rows), ""]
    return lines


def _advice(trials: Sequence[Trial], keywords: dict[str, Any]) -> str:
    exact, best = trials[0], recommended(trials)
    if best is exact and exact.is_proven:
        return (
            "Use the undivided exact solution (dcknap solve, with no --height): it is proven "
            f"optimal in {duration(exact.seconds)}."
        )
    flags = as_flags(best.keywords | keywords)
    if best is exact:
        return (
            f"Use the undivided solver (dcknap solve {flags}): it has no proof of optimality, "
            "but no divided run did better."
        )
    change = f"loses {percent(best.loss)}" if best.loss >= 0 else f"gains {percent(-best.loss)}"
    return (
        f"Use dcknap solve {flags}: it takes {duration(best.seconds)} and {change}, against "
        f"{duration(exact.seconds)} for the undivided solution"
        + ("." if exact.is_proven else ", which is not proven optimal.")
    )
