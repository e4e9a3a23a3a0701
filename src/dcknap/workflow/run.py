"""One run of Snakemake on a results folder: each job's stamp, the lock, and the end of the run.

Snakemake judges by dates and by its own notes in `.snakemake/`. So it misses a folder that was
copied, an input that was deleted or replaced by an older one, and all that a user's code reads.
Each rule therefore has the input `stamp`, a file that every run writes anew. It is `ancient` for a
job whose outputs' records describe that job as it is now. For any other job it is a new input, and
Snakemake runs the job and all that follows from it.
"""

import atexit
import fcntl
import gc
import hashlib
import os
import secrets
import socket
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from snakemake.io import ancient, local  # type: ignore[import-untyped]

from dcknap.disk.atomic import remove_drafts
from dcknap.study.outside.facts import first_change, present
from dcknap.study.records import Record, checksum, name_in, read_record, write_record
from dcknap.workflow import internals, workers
from dcknap.workflow.job import Job, paths_in
from dcknap.workflow.layout import Layout
from dcknap.workflow.manifest import write_manifest


class Run:
    """`in_conda` says that the jobs have other libraries than this process."""

    def __init__(
        self, workflow: Any, layout: Layout, settings: Mapping[str, Any], *, in_conda: bool
    ) -> None:
        self._workflow, self._layout, self._settings = workflow, layout, settings
        self._results, self._in_conda = layout.folder, in_conda
        self._folder = _Folder(self._results, in_conda)
        name = hashlib.sha256(bytes(self._results)).hexdigest()[:8]
        self._stamp = Path(f".snakemake/dcknap/{name}/differs-from-its-record")
        self._has_begun = self._has_announced = False
        self._causes: dict[tuple[Path, ...], str] = {}
        self._shown_from = Path()
        #: Called once with the files that the targets need, and with those that will be made.
        self.announce: Callable[[set[Path], set[Path]], None] | None = None

    def stamp(self, rule: Any, wildcards: Any) -> str:
        """The input `stamp` of the job of `rule`, which is one of Snakemake's `rules`."""
        if not self._has_begun:
            self._begin()
        if callable(rule.params.step):
            rule.params.step(wildcards)  # so the code's digest is taken before any worker loads it
        stamp = local(str(self._stamp))  # `local` keeps a module's prefix away from it
        if not internals.follows_records(self._workflow):
            return ancient(stamp)
        outputs = _values(rule.output, wildcards)
        paths = paths_in(outputs)
        if read_record(self._results, paths[0]):
            inputs = _values({k: it for k, it in rule.input.items() if k != "stamp"}, wildcards)
            job = Job.of(self._results, inputs, outputs, _values(rule.params, wildcards))
            if not (cause := self._folder.difference(job)):
                return ancient(stamp)
            self._causes[tuple(paths)] = cause
        if internals.is_real_run(self._workflow) and not self._in_conda:
            workers.pool_of(sys.executable)  # it imports the libraries while Snakemake plans
        return stamp

    def run_step(
        self, input: Any, output: Any, params: Any, log: Any, conda_env: Any, **unrecorded: Any
    ) -> None:
        """The body of every rule: call the function in the param `step`, in a worker."""
        job = Job.of(self._results, input, output, params, unrecorded)
        workers.run_job(job, Path(log[0]), conda_env)

    def start(self) -> None:
        """Before the first job: say what is planned, and mend two ways of Snakemake."""
        self._announce()
        gc.freeze()  # the plan is very many objects, which each collection would visit again
        internals.lift_rate_limit(self._workflow)
        internals.cancel_every_job(self._workflow)

    def _begin(self) -> None:
        self._has_begun = True
        if not self._workflow.is_main_process:
            return
        if internals.submits_at_once(self._workflow):
            sys.exit(
                "--immediate-submit cannot be used: some jobs run on this machine, after others "
                "have ended. Leave Snakemake running instead, for example under nohup or tmux."
            )
        self._stamp.parent.mkdir(parents=True, exist_ok=True)
        if internals.is_real_run(self._workflow):
            if _lock(self._results.resolve()):
                self._take_over()
            internals.keep_locks_apart(self._workflow, self._layout.home, self._stamp.parent.name)
        self._stamp.write_text(secrets.token_hex(8))  # Snakemake also compares the content
        # `onsuccess` would not do: it runs neither in a module, nor when there is nothing to do.
        atexit.register(self._end, Path.cwd())

    def _take_over(self) -> None:
        """Free Snakemake's locks of a killed run, if all of it ran on this machine.

        A cluster's jobs outlive their run, and some shared file systems lock for one machine only.
        """
        note, here = self._stamp.with_name("machine"), socket.gethostname()
        if note.exists() and note.read_text() == here:
            internals.free_locks(self._stamp)
        note.write_text(here if internals.runs_jobs_locally(self._workflow) else "")

    def _announce(self) -> None:
        if self._has_announced or not (plan := internals.plan_of(self._workflow)):
            return
        self._has_announced = True
        to_make = [tuple(map(Path, job.output)) for job, has_to_run, _ in plan if has_to_run]
        if outdated := sorted(self._causes.keys() & to_make):
            first = outdated[0]
            count = f"{len(outdated):,} job(s) differ from their records"
            _tell(f"{count}. For {first[0]}, {self._causes[first]}.")
        if self.announce:
            needed = {Path(path) for job, _, _ in plan for path in job.output}
            self.announce(needed, {path for paths in to_make for path in paths})

    def _end(self, working_folder: Path) -> None:
        # With `--directory` or `workdir:`, Snakemake has by now gone back to where it was started.
        self._shown_from = Path() if working_folder == Path.cwd() else working_folder
        os.chdir(working_folder)
        self._announce()
        plan = internals.plan_of(self._workflow)
        if plan is not None and internals.is_real_run(self._workflow):
            try:
                self._close_folder(plan)
            except OSError as error:
                _fail(f"The manifest was not written: {error}")

    def _close_folder(self, plan: list[tuple[Any, bool, bool]]) -> None:
        """Remove the drafts that a kill left, and bring the records and the manifest up to date."""
        jobs = [
            Job.of(self._results, job.input, job.output, job.params)
            for job, _, _ in plan
            if str(self._stamp) in job.input
        ]
        for sheet, settings in self._layout.edited.items():
            if not read_record(self._results, sheet):  # from now on it is held to these settings
                write_record(self._results, sheet, {"sha256": None, "params": settings})
        outputs = [path for job in jobs for path in job.outputs]
        remove_drafts([*outputs, self._results / "manifest.json"])
        if any(has_to_run and not has_run for _, has_to_run, has_run in plan):
            write_manifest(self._results, self._settings, ())
            return
        if self._workflow.touch:
            folder = _Folder(self._results, self._in_conda)
            for job in jobs:
                folder.accept(job)
        self._conclude(jobs)

    def _conclude(self, jobs: list[Job]) -> None:
        """End a run whose jobs all ended well. It still fails if an input changed meanwhile."""
        folder = _Folder(self._results, self._in_conda, only_files=True)
        causes = [(job, cause) for job in jobs if (cause := folder.difference(job))]
        read = {path for job in jobs for path in job.inputs}
        made = {path for job in jobs for path in job.outputs}
        current = (read | made) - {path for job, _ in causes for path in job.outputs}
        edited = write_manifest(self._results, self._settings, current)
        if causes and internals.follows_records(self._workflow):
            job, cause = causes[0]
            _fail(f"{job.outputs[0]} is out of date, as {cause} during the run. Run it again.")
        if edited:
            _tell(f"These results rest on edited data: {', '.join(edited[:10])}")
        # A changed result that no job reads is kept, as the change may be the user's.
        replaced = sorted(
            name_in(self._results, it) for it in made - read if folder.is_replaced(it)
        )
        if names := ", ".join(replaced[:10]):
            advice = "Delete a file to have it made again."
            _tell(f"These results are not what the workflow wrote: {names}. {advice}")
        if pages := sorted(self._shown_from / it for it in current if it.name == "index.html"):
            _tell(f"Open {', '.join(map(str, pages))}")
        else:
            _tell(f"The results are in {self._shown_from / self._results}")


class _Folder:
    """The results folder at one moment. Each file is read at most once.

    With `only_files`, the other facts of a user's code are not compared. A cluster's nodes may see
    other variables and programs than this process does, which must not fail a run at its end.
    """

    def __init__(self, results: Path, in_conda: bool, *, only_files: bool = False) -> None:
        self._results = results
        self._kinds: tuple[str, ...] = ("file:",)
        if not only_files:
            self._kinds += ("nearby file:", "folder:", "module:", "path:", "variable:")
        if not (only_files or in_conda):  # this process cannot see what conda's environment has
            self._kinds += ("program:", "library:", "package:", "import:")
        self._content, self._present = cache(self._read_content), cache(present)

    def _read_content(self, path: Path) -> str | None:
        """A file's checksum. A deleted one has its record's, as it would be made the same."""
        return checksum(path) if path.exists() else read_record(self._results, path).get("sha256")

    def difference(self, job: Job) -> str | None:
        """How `job` differs from the one that made its outputs; None if it does not."""
        now = job.basis(self._content)
        for path in job.outputs:
            record = read_record(self._results, path)
            then = record.get("accepted", record)
            facts = {k: it for k, it in then.get("facts", {}).items() if k.startswith(self._kinds)}
            if cause := _difference(then, now) or first_change(facts, self._present):
                return cause
        return None

    def accept(self, job: Job) -> None:
        """For `--touch`: take the job's outputs as made by the job as it is now."""
        for path in job.outputs if self.difference(job) else ():
            if path.exists() or read_record(self._results, path):
                record = read_record(self._results, path) or {"sha256": checksum(path)}
                facts = {key: self._present(key) for key in record.get("facts", ())}
                accepted = job.basis(self._content) | {"facts": facts}
                write_record(self._results, path, record | {"accepted": accepted})

    def is_replaced(self, path: Path) -> bool:
        recorded = read_record(self._results, path).get("sha256")
        return bool(recorded) and recorded != self._content(path)


def _difference(then: Record, now: Record) -> str | None:
    if then.get("step") != now["step"]:
        return "its record is missing, or is that of another step"
    for part in ("params", "libraries", "inputs"):
        old, new = then.get(part, {}), now[part]
        for key in new | old:
            if repr(old.get(key)) != repr(new.get(key)):  # the order of a mapping counts
                return f"{key} changed"
    return None if [*then["inputs"]] == [*now["inputs"]] else "the order of its inputs changed"


def _values(declared: Mapping[str, Any], wildcards: Any) -> dict[str, Any]:
    """A rule's inputs, outputs or params for one job, as Snakemake will fill them in."""

    def filled(value: Any) -> Any:
        if isinstance(value, list):
            return [filled(it) if isinstance(it, str) else it for it in value]
        return str(value).format(**wildcards) if isinstance(value, str) else value

    return {name: it(wildcards) if callable(it) else filled(it) for name, it in declared.items()}


@cache
def _lock(results: Path) -> bool:
    """Keep other runs out of `results` until this process ends. Say whether that is possible."""
    (results / "logs").mkdir(parents=True, exist_ok=True)
    descriptor = os.open(results / "logs/lock.log", os.O_RDWR | os.O_CREAT)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"Another run is writing to {results}. Wait for it, or name another folder.")
    except OSError:
        return False  # this file system has no locks, which leaves Snakemake's own
    return True


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _fail(message: str) -> NoReturn:
    _tell(message)
    os._exit(1)  # Python is ending already, and has no other way to change its status
