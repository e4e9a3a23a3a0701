"""`dcknap solve`, and the work of `dcknap maximize`: read a file, solve it, write and print."""

import argparse
import json
import sys
import time
import warnings
from contextlib import nullcontext
from typing import Any

from dcknap.cli.answer import Answer
from dcknap.cli.display import number, percent, print_notes, printable, progress
from dcknap.cli.inputs import Input, add_input_arguments, in_users_terms, read_input
from dcknap.cli.keywords import add_keywords, keywords_of
from dcknap.cli.rules import add_rule_arguments, clash_of, rules_of
from dcknap.compare.trials import solve_task
from dcknap.io.chosen import check_room, write_chosen
from dcknap.io.kept import KEPT_SUFFIXES, check_keepable, write_kept
from dcknap.io.messages import Note, listed
from dcknap.io.table import Table
from dcknap.io.task import Task
from dcknap.io.writing import TABLE_SUFFIXES, check_output, is_xlsx
from dcknap.model.errors import InfeasibleError, Interrupted, UnprovenAlternatives
from dcknap.model.monitor import watched
from dcknap.model.solution import Solution

SUMMARY = "choose the cheapest items that cover a demand"
USAGE = "FILE [--demand D] [--json] [--output FILE] [flags]"
EXAMPLES = """\
examples:
  dcknap solve rooms.csv --demand 600
  dcknap solve rooms.xlsx --sheet Autumn --demand 600 --output booked.xlsx
  dcknap solve servers.csv --demand cores=256 --demand memory=1024
  dcknap solve packs.csv --demand units=560 --quantity-column stock
  dcknap solve Eligible_Items.xlsx --realization 3 --rate 54 --height 2
  dcknap solve knapPI_3_1000_1000_1 --time-limit 10 --json

Several knapsacks, bin packing and general linear rules are out of scope: OR-Tools does them.
exit status: 0 solved, 1 infeasible, 2 bad input or usage, 130 stopped by Ctrl-C"""


def add_arguments(parser: argparse.ArgumentParser, *, maximizes: bool = False) -> None:
    add_input_arguments(parser, maximizes=maximizes)
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object, for scripts")
    add("-o", "--output", metavar="FILE", help="write the table with a chosen column (CSV, XLSX)")
    add("--keep-workbook", action="store_true", help="write your own workbook, with that column")
    add_rule_arguments(parser)
    add_keywords(parser)


def run(options: argparse.Namespace) -> None:
    keywords, output = keywords_of(options), options.output
    if output is not None:
        check_output(
            output, KEPT_SUFFIXES if options.keep_workbook else TABLE_SUFFIXES, options.file
        )
    elif options.keep_workbook:
        raise ValueError("--keep-workbook needs --output, as the input is never written over")
    notes: list[Note] = []
    start = time.perf_counter()
    with progress("reading"):
        given = read_input(options, notes)
    if len(given.tasks) > 1:
        raise ValueError(
            f"{options.file} has {len(given.tasks)} realizations; choose one with --realization"
        )
    if output is not None:
        (check_keepable if options.keep_workbook else check_room)(output, given.source)
    print_notes(notes)
    keywords |= rules_of(options, given.source)
    read = time.perf_counter()
    try:
        with warnings.catch_warnings(record=True, action="default") as warned:
            solution, is_stopped = _solved(given, keywords)
    except InfeasibleError as error:
        clash = clash_of(error.places, keywords, given.source, given.tasks[0])
        if clash and error.shortfall is None:
            error.args = (f"no choice meets {listed(clash, 12)}" + " together" * (len(clash) > 1),)
        if options.json:
            nothing: dict[str, Any] = dict.fromkeys(["objective", "bound", "gap"])
            report = {"status": "infeasible", **nothing, "chosen": [], "counts": {}}
            report |= {"clash": clash} if clash else {}
            print(json.dumps(report | {"shortfall": error.shortfall, "notes": notes}))
        raise
    seconds = {"reading": read - start, "solving": time.perf_counter() - read}
    doubts = [Note(str(it.message)) for it in warned or []]
    is_cut_short = any(it.category is UnprovenAlternatives for it in warned or [])
    if is_stopped and keywords.get("alternatives"):
        is_cut_short = True
        doubts.append(Note("Ctrl-C ended the search for alternatives, so better ones may exist"))
    print_notes(doubts)
    notes += doubts
    answer = Answer(given, keywords, solution, seconds, is_stopped, is_cut_short)
    try:
        if output is not None:
            with progress("writing"):
                losses = _write(options, answer, notes)
            print_notes(losses)
            notes += losses
    finally:  # an output that cannot be written must not cost the answer
        if options.json:
            print(json.dumps(answer.as_json() | {"notes": notes}))
        else:
            print("\n".join(answer.as_text(options.file)))
    if output is not None and not options.json:
        print(f"{'Written':<13}{printable(output)}")
    if is_stopped:
        raise KeyboardInterrupt


def _solved(given: Input, keywords: dict[str, Any]) -> tuple[Solution, bool]:
    """The solution, and whether it is only the best that was found before Ctrl-C."""
    task = given.tasks[0]
    with progress(_stage(task, keywords.get("solver"))) as state, in_users_terms(given):

        def show(best: Solution) -> None:
            bound = f"bound {number(best.bound)}, gap {percent(best.gap)}"
            state.stage = f"best {number(best.objective)}, {bound} (Ctrl-C keeps it)"

        try:
            with watched(show) if sys.stderr.isatty() else nullcontext():
                return solve_task(task, **keywords), False
        except Interrupted as stop:
            if stop.solution is None:
                raise
            return stop.solution, True


def _write(options: argparse.Namespace, answer: Answer, notes: list[Note]) -> list[Note]:
    """Write the output, and say what of the user's workbook it could not carry."""
    path, source, counts = options.output, answer.given.source, answer.solution.counts
    sheet = answer.as_sheet(options.file, notes) if options.keep_workbook or is_xlsx(path) else []
    if options.keep_workbook and isinstance(source, Table):
        return write_kept(path, source, counts, sheet)
    write_chosen(path, source, counts, sheet)
    return []


def _stage(task: Task, solver: str | None) -> str:
    if solver in (None, "native") and len(task.demands) == 1 and sys.stderr.isatty():
        from dcknap.solvers.native.calls import KERNELS

        if KERNELS.entry(deadline=0.0) is None:
            return "compiling the solver (only this once), then solving"
    return f"solving {len(task.prices):,} items"
