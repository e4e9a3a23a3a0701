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
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, TextIO

import psutil

import dcknap
from dcknap.study.benchmarks.archive import Archive, Instance
from dcknap.study.benchmarks.solvers import Solver, check_keywords
from dcknap.study.benchmarks.worker import Task
from dcknap.study.watching import Facts, facts_of_command, facts_of_files, first_change, present

#: What is kept of one run. `Worker._run` and `Runner._heading` give its keys.
Record = dict[str, Any]

_NEWS_SECONDS = 60
_OUR_LIBRARIES = ("numpy", "numba", "highspy", "PuLP")
_CODE = (".py", ".sh", ".R", ".jl", ".jar")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: A worker sets these itself, so a run does not depend on their values outside.
_OUR_VARIABLES = {f"variable:{name}" for name in ("TMPDIR", *_THREAD_VARIABLES)}


@dataclass(frozen=True)
class Run:
    key: str
    solver: Solver
    instance: str
    seed: int


@dataclass
class Runner:
    """Runs solvers on the instances of an `archive`.

    `code` has a digest of our own code, by the name of each solver that runs it. `log` gets
    a line for each run, and all that the solvers print.
    """

    archive: Archive
    time_limit: float
    memory_limit: int
    code: Mapping[str, Any]
    log: TextIO

    @property
    def store(self) -> Path:
        return self.archive.path.with_name(".store")

    def records(
        self, solvers: Sequence[Solver], names: Sequence[str], seeds: Sequence[int], at_once: int
    ) -> list[Record]:
        """A record for each solver, instance and seed. Those that the store lacks are run now."""
        instances = [self.archive.instances[name] for name in names]
        runs = []
        for solver in solvers:
            _check(solver, instances)
            runs += [self._run_of(solver, each, seed) for each in instances for seed in seeds]
        self._done = self._stored()
        self._waiting = deque(run for run in runs if run.key not in self._done)
        self._tell(f"{len(self._waiting):,} of {len(runs):,} runs are new")
        if self._waiting:
            self._run_waiting(min(at_once, len(cores_at_hand()), len(self._waiting)))
        return [self._done[run.key] for run in runs]

    def _tell(self, news: str) -> None:
        print(f"{self.archive.path.parent.name}: {news}", flush=True)

    def _run_of(self, solver: Solver, instance: Instance, seed: int) -> Run:
        code = self.code.get(solver.name)
        what = [solver.name, solver.settings, solver.params, code, instance.name, instance.digest]
        text = json.dumps([*what, seed, float(self.time_limit), self.memory_limit], sort_keys=True)
        return Run(sha256(text.encode()).hexdigest()[:32], solver, instance.name, seed)

    def _stored(self) -> dict[str, Record]:
        value_of, records = cache(present), {}
        for path in sorted(self.store.glob("*.jsonl")):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError):  # a kill may have cut the last line short
                    record = json.loads(line)
                    if not first_change(record["facts"], value_of):
                        records[record["key"]] = record
        return records

    def _run_waiting(self, at_once: int) -> None:
        self._lock, self._is_stopped = threading.Lock(), threading.Event()
        self.store.mkdir(parents=True, exist_ok=True)
        path = self.store / f"{secrets.token_hex(8)}.jsonl"
        with path.open("a", encoding="utf-8") as self._file, ThreadPoolExecutor(at_once) as pool:
            try:
                slots = {pool.submit(self._fill_slot) for _ in range(at_once)}
                while slots:
                    ended, slots = wait(slots, _NEWS_SECONDS, FIRST_EXCEPTION)
                    for slot in ended:
                        slot.result()
                    if slots:
                        self._tell(f"{len(self._waiting):,} runs have not begun yet")
            finally:
                self._is_stopped.set()

    def _next(self) -> Run | None:
        with self._lock:
            return self._waiting.popleft() if self._waiting else None

    def _fill_slot(self) -> None:
        run = self._next()
        while run:
            run = self._work(run)

    def _work(self, first: Run) -> Run | None:
        """Give runs to one worker while they are of one solver. Return the first that is not."""
        solver = first.solver
        declared = facts_of_files(solver.settings.get("inputs", []))
        found = _facts_in_advance(solver)
        outputs: set[str] | None = None
        run: Run | None = first
        limits = self.time_limit, self.memory_limit
        with self._claimed(solver.cores), _worker_process(solver.cores, self.log) as connection:
            connection.send(Task(solver, self.archive.path, *limits, (first.instance, first.seed)))
            self._reply(connection)
            while run and run.solver is solver:
                connection.send((run.instance, run.seed))
                record = self._heading(run) | self._reply(connection)
                facts = found | record["facts"]
                if outputs is None:
                    outputs = _written(facts) | _OUR_VARIABLES
                record["facts"] = {key: facts[key] for key in sorted(facts.keys() - outputs)}
                record["facts"] |= declared
                with self._lock:
                    print(json.dumps(record), file=self._file, flush=True)
                    self._done[run.key] = record
                    outcome = record["failure"] or f"{record['seconds']:.3g} s"
                    self.log.write(f"{solver.label}, {run.instance}, seed {run.seed}: {outcome}\n")
                run = self._next()
        return run

    def _heading(self, run: Run) -> Record:
        return {
            "key": run.key,
            "instance": run.instance,
            "solver": run.solver.name,
            "params": run.solver.params,
            "seed": run.seed,
            "time_limit": self.time_limit,
            "machine": machine(),
        }

    def _reply(self, connection: Connection) -> Any:
        while not connection.poll(0.2):
            if self._is_stopped.is_set():
                raise KeyboardInterrupt
        try:
            reply = connection.recv()
        except (EOFError, ConnectionError):
            raise ValueError("a process that watches the runs was killed. Run it again.") from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    @contextmanager
    def _claimed(self, count: int) -> Iterator[None]:
        """Wait for `count` cores that no benchmark on this machine is using, and keep to them.

        A core is claimed by binding a name in Linux's abstract namespace. The system frees such a
        name when its process ends, however it ends. Other systems cannot keep a run to a core.
        """
        if sys.platform != "linux":
            yield
            return
        allowed = cores_at_hand()
        while not self._is_stopped.is_set():
            with ExitStack() as claims:
                cores: list[int] = []
                for core in reversed(allowed):
                    if len(cores) < count:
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
    home = str(Path(dcknap.__file__).parents[1])  # a checkout runs its own code
    code = f"import sys; sys.path.insert(0, {home!r}); from {Task.__module__} import main; main()"
    variables = dict.fromkeys(_THREAD_VARIABLES, str(cores))
    # With PyArrow's idle thread, a solver that imports pandas would be loaded anew for each run.
    variables["JE_ARROW_MALLOC_CONF"] = "background_thread:false"
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", code, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[theirs.fileno()],
            env=os.environ | variables,
            start_new_session=True,  # so that it outlives a kill for long enough to end its run
        )
    try:
        yield ours
    finally:
        ours.close()
        process.wait()


def _facts_in_advance(solver: Solver) -> Facts:
    """What a solver depends on that is known without watching it."""
    if solver.kind == "command":
        return facts_of_command(shlex.split(solver.command()))
    libraries = _OUR_LIBRARIES if solver.kind == "keywords" else ()
    return {key: present(key) for key in (f"library:{name}" for name in libraries)}


def _written(facts: Facts) -> set[str]:
    """Those files that a solver's first run has changed, such as its log. They are not inputs."""
    files = {key: Path(key.removeprefix("file:")) for key in facts if key.startswith("file:")}
    return {
        key
        for key, path in files.items()
        if present(key) != facts[key] and path.suffix not in _CODE and not os.access(path, os.X_OK)
    }


def _check(solver: Solver, instances: Sequence[Instance]) -> None:
    if solver.kind == "keywords":
        check_keywords(solver)
    if solver.kind == "command" and (odd := [it.name for it in instances if it.has_keywords]):
        raise ValueError(
            f"the solver {solver.name!r} is a command, and the or-library format cannot hold the "
            f"side constraints of {odd[0]}; call the program from a function"
        )
    if solver.cores > len(cores_at_hand()):
        raise ValueError(
            f"the solver {solver.label!r} needs {solver.cores} cores, and this job has "
            f"{len(cores_at_hand())}"
        )


def cores_at_hand() -> list[int]:
    if sys.platform == "linux":
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


@cache
def machine() -> str:
    """The hardware and the system, as a paper would name them."""
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0]
        processor = processor.strip("\t: ")
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB; "
        f"{platform.system()} {platform.release()}; Python {platform.python_version()}; "
        f"dcknap {dcknap.__version__}"
    )
