"""Running what a benchmark still lacks, each run on a core of its own, and storing it at once.

The store is a folder of files with a line of JSON for each run. A run is found there by a digest
of all that decides it, and it stands as long as the files that its solver read are unchanged.
"""

import json
import os
import platform
import random
import secrets
import shlex
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from itertools import chain, groupby, product
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, TextIO

import psutil

from dcknap.disk.atomic import write_text
from dcknap.solvers.processes import python_command
from dcknap.study.benchmarks import worker
from dcknap.study.benchmarks.problem import Archive
from dcknap.study.benchmarks.solvers import Solver, solvers_of
from dcknap.study.benchmarks.worker import Run
from dcknap.study.outside.facts import (
    Facts,
    facts_of_files,
    first_change,
    nearby,
    noted,
    path_of,
    pinned,
    present,
)
from dcknap.study.outside.programs import Programs, is_code
from dcknap.version import __version__

#: What is kept of one run: the keys of `Worker._result`, and those that say which run it is.
Record = dict[str, Any]

_NEWS_SECONDS = 60
_OUR_LIBRARIES = ("numpy", "numba", "highspy", "PuLP")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: A worker sets these itself, so a run does not depend on their values outside.
_OUR_VARIABLES = {f"variable:{name}" for name in ("TMPDIR", *_THREAD_VARIABLES)}


def run_part(
    archive: Path,
    records: Path,
    part: str,
    solvers: dict[str, Any],
    seeds: list[int],
    time_limit: float,
    memory_limit: int,
    code_digests: dict[str, Any],
    threads: int,
    transcript: str,
    within_cores: bool = False,
) -> None:
    """Write the `records` of all solvers on a `part` of the instances, such as "2of5".

    `code_digests` has our own code, for each solver that runs it. The `transcript` gets all that
    the solvers print. `within_cores` leaves out the solvers that need more cores than there are.
    """
    number, count = map(int, part.split("of"))
    instances = list(Archive(archive).instances.values())[number - 1 :: count]
    cores, runs, keys = len(_cores_at_hand()), {}, []
    limits = float(time_limit), memory_limit
    whole_path = archive.absolute()  # a solver may change the directory
    for solver in solvers_of(solvers):
        if within_cores and solver.cores > cores:
            continue
        solver.check(cores, [it.name for it in instances if it.has_keywords])
        identity = [solver.name, solver.settings, solver.params, code_digests.get(solver.name)]
        for instance, seed in product(instances, seeds):
            what = [*identity, instance.name, instance.digest, seed, *limits]
            keys.append(sha256(json.dumps(what, sort_keys=True).encode()).hexdigest()[:32])
            runs[keys[-1]] = Run(solver, whole_path, instance.name, seed, time_limit, memory_limit)
    runner = _Runner(archive.with_name(".store"), Path(transcript))
    runner.complete(runs, min(threads, cores))
    for key in keys:
        noted.update(runner.done[key]["facts"])
    write_text(records, "".join(json.dumps(runner.done[key]) + "\n" for key in keys))


class _Runner:
    """The runs that are `done`, by their keys. They begin with those of the store that stand."""

    def __init__(self, store: Path, transcript: Path) -> None:
        self._store, self._transcript, self._is_stopped = store, transcript, threading.Event()
        self.done: dict[str, Record] = {}
        store.mkdir(parents=True, exist_ok=True)
        value_of = cache(present)
        for path in sorted(store.glob("*.jsonl")):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError):  # a kill may have cut the last line short
                    record = json.loads(line)
                    if not first_change(record["facts"], value_of):
                        self.done[record["key"]] = record

    def complete(self, runs: dict[str, Run], at_once: int) -> None:
        """Do those of the `runs` that are not done.

        Each solver waits for the one before it. Linux does not say which process has read a file,
        so solvers that ran together would seem to depend on each other's programs.
        """
        name, new = self._store.parent.name, [it for it in runs.items() if it[0] not in self.done]
        print(f"{name}: {len(new):,} of {len(runs):,} runs are new", flush=True)
        pool = ThreadPoolExecutor(at_once)
        try:
            for _, own in groupby(new, lambda it: id(it[1].solver)):
                shared = iter(list(own))
                tasks = {pool.submit(self._work, shared) for _ in range(at_once)}
                while tasks:
                    ended, tasks = wait(tasks, _NEWS_SECONDS, FIRST_EXCEPTION)
                    for task in ended:
                        task.result()
                    if not ended:
                        print(f"{name}: {len(runs.keys() - self.done):,} runs are left", flush=True)
        finally:
            self._is_stopped.set()
            pool.shutdown(cancel_futures=True)

    def _work(self, runs: Iterator[tuple[str, Run]]) -> None:
        """Give runs of one solver to one worker, until no more are left for any worker."""
        if (first := next(runs, None)) is None:
            return
        solver, outputs = first[1].solver, None
        declared = facts_of_files(solver.settings.get("inputs", []))
        programs = Programs()
        known = _facts_in_advance(solver, programs)
        with (
            self._claimed(solver.cores),
            self._transcript.open("a", encoding="utf-8", buffering=1) as log,
            (self._store / f"{secrets.token_hex(8)}.jsonl").open("w", buffering=1) as store,
            _worker_process(solver.cores, log) as connection,
        ):
            for key, run in chain([first], runs):
                record: Record = {"key": key, "instance": run.instance, "solver": solver.name}
                record |= {"params": solver.params, "seed": run.seed, "time_limit": run.time_limit}
                record |= {"machine": _machine()} | self._result(connection, run)
                facts = known | record["facts"]
                overheard = {nearby(it) for it in programs.read_meanwhile() if it not in facts}
                facts |= {it: present(it) for it in overheard}
                outputs = outputs or _written(facts) | _OUR_VARIABLES
                inputs = {it: facts[it] for it in sorted(facts.keys() - outputs)}
                record["facts"] = pinned(inputs | declared, solver.settings)
                store.write(json.dumps(record) + "\n")
                self.done[key] = record
                outcome = record["failure"] or f"{record['seconds']:.3g} s"
                log.write(f"{solver.label}, {run.instance}, seed {run.seed}: {outcome}\n")

    def _result(self, connection: Connection, run: Run) -> Record:
        try:
            connection.send(run)
            while not self._is_stopped.is_set():
                if connection.poll(0.2):
                    if isinstance(reply := connection.recv(), Exception):
                        raise reply
                    return reply
        except (EOFError, ConnectionError):
            raise ValueError("a process that watches the runs was killed. Run it again.") from None
        raise KeyboardInterrupt

    @contextmanager
    def _claimed(self, count: int) -> Iterator[None]:
        """Wait for `count` cores that no benchmark on this machine is using, and keep to them.

        A core is claimed by binding a name in Linux's abstract namespace. The system frees such a
        name when its process ends, however it ends. Other systems cannot keep a run to a core.
        """
        if sys.platform != "linux":
            yield
            return
        allowed = _cores_at_hand()
        while not self._is_stopped.is_set():
            with ExitStack() as claims:
                cores = []
                for core in reversed(allowed):
                    claim = claims.enter_context(socket.socket(socket.AF_UNIX))
                    with suppress(OSError):
                        claim.bind(f"\0dcknap-benchmark-core-{core}")
                        cores.append(core)
                    if len(cores) == count:
                        os.sched_setaffinity(0, cores)  # this thread, and the worker that it starts
                        claims.callback(os.sched_setaffinity, 0, allowed)
                        yield
                        return
            self._is_stopped.wait(random.uniform(0.05, 0.15))
        raise KeyboardInterrupt


@contextmanager
def _worker_process(cores: int, log: TextIO) -> Iterator[Connection]:
    ours, theirs = Pipe()
    variables = dict.fromkeys(_THREAD_VARIABLES, str(cores))
    # With PyArrow's idle thread, a solver that imports pandas would be loaded anew for each run.
    variables["JE_ARROW_MALLOC_CONF"] = "background_thread:false"
    with theirs:
        process = subprocess.Popen(
            [*python_command(worker.main), str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[theirs.fileno()],
            env=os.environ | variables,
            start_new_session=True,  # so that it outlives a kill for long enough to end its run
        )
    with process, ours:
        yield ours


def _facts_in_advance(solver: Solver, programs: Programs) -> Facts:
    """What a solver depends on that is known without watching it."""
    if solver.kind == "command":
        keys = list(programs.of_command(shlex.split(solver.command()), Path()))
    else:
        keys = [f"library:{name}" for name in _OUR_LIBRARIES if solver.kind == "keywords"]
    return {key: present(key) for key in keys}


def _written(facts: Facts) -> set[str]:
    """What a solver's first run has changed, such as its log and its folder. They are no inputs."""
    data = [key for key in facts if key.startswith("file:") and not is_code(path_of(key))]
    folders = [key for key in facts if key.startswith("folder:")]
    return {key for key in data + folders if present(key) != facts[key]}


def _cores_at_hand() -> list[int]:
    if sys.platform == "linux":
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


@cache
def _machine() -> str:
    """The hardware and the system, as a paper would name them."""
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
        processor = processor.strip("\t: ")
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"{platform.system()} {platform.release()}; Python {platform.python_version()}; "
        f"dcknap {__version__}"
    )
