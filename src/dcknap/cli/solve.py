"""`dcknap solve`, and the work of `dcknap maximize`: read a file, solve it, write and print."""

import argparse
import json
import math
import sys
import time
import warnings
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dcknap.cli.answer import Answer
from dcknap.cli.constraints import add_constraint_arguments, groupings_of
from dcknap.cli.display import number, percent, print_notes, printable, progress
from dcknap.cli.inputs import Input, add_input_arguments, in_users_terms, read_input
from dcknap.cli.keywords import add_keywords, keywords_of
from dcknap.cli.question import Question
from dcknap.compare.trials import solve_task
from dcknap.driver import watched
from dcknap.io.chosen import check_room, write_chosen
from dcknap.io.messages import Note
from dcknap.io.table import Table
from dcknap.io.workbook_copy import KEPT_SUFFIXES, check_keepable, write_kept
from dcknap.io.writing import TABLE_SUFFIXES, check_output, is_xlsx
from dcknap.model.errors import InfeasibleError, Interrupted, SolverError, UnprovenAlternatives
from dcknap.model.solution import Solution

SUMMARY = "choose the cheapest items that cover a demand"
USAGE = "FILE [--demand D] [--json] [--output FILE] [flags]"
ENDING = """
Several knapsacks and bin packing are out of scope: OR-Tools does them.
exit status: 0 solved, 1 infeasible, 2 bad input or usage, 130 stopped by Ctrl-C"""
EXAMPLES = f"""\
examples:
  dcknap solve rooms.csv --demand 600
  dcknap solve rooms.xlsx --sheet Autumn --demand 600 --output booked.xlsx
  dcknap solve servers.csv --demand cores=256 --demand memory=1024
  dcknap solve packs.csv --demand units=560 --quantity-column stock
  dcknap solve foods.csv --demand kcal=2000 --budget salt=5 --quantity inf
  dcknap solve Eligible_Items.xlsx --realization 3 --rate 54 --height 2
  dcknap solve knapPI_3_1000_1000_1 --time-limit 10 --json
{ENDING}"""

# Nobody asked for the search for another match, so it may not hold up the answer for long.
_SECONDS_FOR_ANOTHER_MATCH = 10


def add_arguments(parser: argparse.ArgumentParser, *, maximizes: bool = False) -> None:
    add_input_arguments(parser, maximizes=maximizes, has_limits=True)
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object, for scripts")
    add("-o", "--output", metavar="FILE", help="write the table with a chosen column (CSV, XLSX)")
    add("--keep-workbook", action="store_true", help="write your own workbook, with that column")
    add_constraint_arguments(parser)
    add_keywords(parser)


def run(options: argparse.Namespace) -> None:
    keywords_of(options)  # a wrong flag is refused before a long file is read
    notes: list[Note] = []
    start = time.perf_counter()
    question = Question(options, _read(options, notes))
    reading_seconds = time.perf_counter() - start
    print_notes(notes)
    solve_again = partial(_solve_other_reading, options)
    try:
        answer = _answer(question)
    except InfeasibleError as error:
        question.given.settle(None, solve_again)
        error.args = (question.why_infeasible(error),)
        if options.json:
            print(json.dumps(_infeasible_json(question, error) | {"notes": notes}))
        raise
    question.given.settle(answer.solution, None if answer.is_stopped else solve_again)
    print_notes(answer.warnings)
    notes += answer.warnings
    try:
        if options.output is not None:
            _write(options, answer, notes)
    finally:  # an output that cannot be written must not cost the answer
        if options.json:
            print(json.dumps(answer.as_json(reading_seconds) | {"notes": notes}))
        else:
            print("\n".join(answer.as_text(options.file, reading_seconds)))
    if options.output is not None and not options.json:
        print(f"{'Written':<13}{printable(options.output)}")
    if answer.is_stopped:
        raise KeyboardInterrupt


def _read(options: argparse.Namespace, notes: list[Note]) -> Input:
    """The file's one problem. An output that could not be written is refused here."""
    if options.output is not None:
        suffixes = KEPT_SUFFIXES if options.keep_workbook else TABLE_SUFFIXES
        check_output(options.output, suffixes, options.file)
    elif options.keep_workbook:
        raise ValueError("--keep-workbook needs --output, as the input is never written over")
    groupings = groupings_of(options)
    with progress("reading"):
        given = read_input(
            options,
            notes,
            limit_columns=[column for it in groupings.values() for column in it.budgets],
            group_columns={column: it.counted_labels for column, it in groupings.items()},
            will_settle=True,
        )
    if len(given.tasks) > 1:
        raise ValueError(
            f"{options.file} has {len(given.tasks)} realizations; choose one with --realization"
        )
    if options.keep_workbook:
        check_keepable(options.output, given.source)
    elif options.output is not None:
        check_room(options.output, given.source)
    return given


def _answer(question: Question) -> Answer:
    start = time.perf_counter()
    with warnings.catch_warnings(record=True, action="default", category=RuntimeWarning) as warned:
        solution, is_stopped = _solve_with_progress(question)
    said = [Note(str(it.message)) for it in warned or []]
    is_cut_short = is_stopped or any(it.category is UnprovenAlternatives for it in warned or [])
    if question.is_matching and "alternatives" not in question.keywords and not is_stopped:
        try:
            solution, is_cut_short = _with_another_match(question, solution, start)
        except KeyboardInterrupt:
            is_stopped = is_cut_short = True
    return Answer(question, solution, time.perf_counter() - start, is_stopped, is_cut_short, said)


def _solve_with_progress(question: Question) -> tuple[Solution, bool]:
    """The solution, and whether it is only the best that was found before Ctrl-C."""
    task = question.task
    with progress(_stage(len(task.prices))) as state, in_users_terms(question.given):

        def show(best: Solution) -> None:
            bound = f"bound {number(best.bound)}, gap {percent(best.gap)}"
            state.stage = f"best {number(best.objective)}, {bound} (Ctrl-C keeps it)"

        try:
            with watched(show) if sys.stderr.isatty() else nullcontext():
                return solve_task(task, **question.keywords), False
        except Interrupted as stop:
            if stop.solution is None:
                raise
            return stop.solution, True


def _stage(size: int) -> str:
    if sys.stderr.isatty():
        from dcknap.solvers.native.calls import KERNELS

        if KERNELS.entry(deadline=0.0) is None:
            return "compiling the solver (only this once), then solving"
    return f"solving {size:,} items"


def _with_another_match(question: Question, match: Solution, start: float) -> tuple[Solution, bool]:
    """`match` with another as its alternative, if one is found; and whether the search ended early.

    The search finds the first match again, so it gets the time that this took on top of its own.
    """
    spent = time.perf_counter() - start
    left = max(0.0, question.keywords.get("time_limit", math.inf) - spent)
    seconds = min(spent + _SECONDS_FOR_ANOTHER_MATCH, left)
    keywords = question.keywords | {"alternatives": 1, "time_limit": seconds, "gap": 0}
    with (
        progress("looking for another match"),
        warnings.catch_warnings(record=True, action="always") as warned,
    ):
        try:
            again = solve_task(question.task, **keywords)
        except SolverError:  # the time ran out before any match was found
            return match, True
    for other in (again, *again.alternatives):
        if not np.array_equal(other.counts, match.counts):
            return replace(match, alternatives=(other,)), False
    return match, any(it.category is UnprovenAlternatives for it in warned or [])


def _solve_other_reading(options: argparse.Namespace, other: Input) -> Solution | None:
    """The solution if a doubt about the file were settled the other way, or None if infeasible."""
    try:
        answer = _answer(Question(options, other))
    except InfeasibleError:
        return None
    if answer.is_stopped:
        raise KeyboardInterrupt
    return answer.solution


def _infeasible_json(question: Question, error: InfeasibleError) -> dict[str, Any]:
    report: dict[str, Any] = {"status": "infeasible", "objective": None, "bound": None, "gap": None}
    report |= {"chosen": [], "counts": {}, "shortfall": error.shortfall}
    if clash := question.clash(error):
        report["clash"] = clash
    if error.nearest is not None:
        report["nearest"] = [
            it if it is None or type(it) is int else float(it) for it in error.nearest
        ]
    return report


def _write(options: argparse.Namespace, answer: Answer, notes: list[Note]) -> None:
    """Write the output, and add to `notes` what of the user's workbook it could not carry."""
    path, source, counts = options.output, answer.source, answer.solution.counts
    sheet = answer.as_sheet(options.file, notes) if options.keep_workbook or is_xlsx(path) else []
    losses = []
    with progress("writing"):
        if options.keep_workbook and isinstance(source, Table):
            losses = write_kept(path, source, counts, sheet)
        else:
            write_chosen(path, source, counts, sheet)
    print_notes(losses)
    notes += losses
