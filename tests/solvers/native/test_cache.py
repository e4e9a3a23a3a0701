"""The cache of machine code, tried with a tiny kernel that calls one in another file."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import dcknap
from dcknap.solvers import native
from dcknap.solvers.native import cache, interpreter
from dcknap.solvers.native.calls import pointer
from dcknap.solvers.native.loader import Kernels

CALLED = """
from dcknap.solvers.native.kernels.dialect import kernel

@kernel
def answer() -> int:
    return {}
"""
CALLER = """
from pathlib import Path
from tiny.called import answer
from dcknap.solvers.native.kernels.dialect import entry

with Path(__file__).with_name("builds").open("a") as log:
    log.write("x")

@entry
def run(call: int) -> int:
    return answer()
"""
READER = """
from dcknap.solvers.native.kernels.dialect import Pointer, Struct, entry

class Call(Struct):
    words: Pointer[int]
    index: int

@entry
def run(call: Call) -> int:
    return call.words[call.index]
"""
READ = """
import pathlib, struct, sys, numpy
from dcknap.solvers.native.calls import pointer
from dcknap.solvers.native.loader import Kernels
words, index = numpy.arange(5), int(sys.argv[1])
run = Kernels("reader", pathlib.Path()).entry()
assert run(struct.pack("3q", *pointer(words[1:4]), index)) == index + 1
"""


class Tiny:
    def __init__(self, root):
        self.folder, self.cache = root / "tiny", root / "cache"
        self.folder.mkdir()
        (self.folder / "caller.py").write_text(CALLER)
        self.set_answer(1)

    def set_answer(self, answer):
        (self.folder / "called.py").write_text(CALLED.format(answer))

    def kernels(self):
        return Kernels("tiny.caller", self.folder)

    def answer(self):
        """As a new process would get it."""
        return self.kernels().entry()(b"")

    @property
    def builds(self):
        return len((self.folder / "builds").read_text())


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    made = Tiny(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv(cache.CACHE_VARIABLE, str(made.cache))
    return made


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    """Read an entry of a pointer to the middle three of five words, in a new process."""
    folder = tmp_path_factory.mktemp("reads")
    (folder / "reader.py").write_text(READER)

    def read(index, checked):
        variables = {cache.CACHE_VARIABLE: str(folder), cache.CHECK_VARIABLE: "1" * checked}
        command = [sys.executable, "-c", READ, str(index)]
        return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True)

    return read


def test_an_edit_to_a_called_kernel_is_seen_and_nothing_else_compiles(tiny, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert (tiny.answer(), tiny.answer(), tiny.builds) == (1, 1, 1)
    tiny.set_answer(2)
    assert (tiny.answer(), tiny.builds) == (2, 2)


def test_a_damaged_file_is_replaced(tiny):
    tiny.answer()
    (file,) = tiny.cache.glob("*.bin")
    whole = file.read_bytes()
    for damaged in (b"", whole[:32], whole[:-1] + bytes([whole[-1] ^ 1]), whole[: len(whole) // 2]):
        file.write_bytes(damaged)
        assert cache.read(file.name) is None
    assert (tiny.answer(), tiny.answer(), tiny.builds) == (1, 1, 2)


def test_a_cache_that_cannot_be_written_is_done_without(tiny):
    tiny.cache.write_text("a file, so that not even root can make the folder")
    with pytest.warns(RuntimeWarning, match=f"cannot be cached.*{cache.CACHE_VARIABLE}"):
        assert tiny.answer() == 1


def test_the_next_folder_is_used_where_one_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "closed").touch()
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "closed", tmp_path / "own"])
    with cache.building("tiny.caller"):
        cache.write("name", b"code")
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert cache.read("name") == b"code"
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == written


def test_many_processes_at_once_compile_once(tiny):
    script = (
        "import pathlib; from dcknap.solvers.native.loader import Kernels; "
        "print(Kernels('tiny.caller', pathlib.Path('tiny')).entry()(b''))"
    )
    command, root = [sys.executable, "-c", script], tiny.folder.parent
    processes = [subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) for _ in range(3)]
    assert [process.communicate()[0].strip() for process in processes] == [b"1"] * 3
    assert tiny.builds == 1
    assert sorted(path.suffix for path in tiny.cache.iterdir()) == [".bin", ".lock"]


def test_a_build_outlives_a_caller_that_does_not_wait(tiny):
    script = (
        "import pathlib; from dcknap.solvers.native.loader import Kernels; "
        "assert Kernels('tiny.caller', pathlib.Path('tiny')).entry(0.0) is None"
    )
    with cache.building("tiny.caller"):  # the caller ends, though the build cannot even begin
        subprocess.run(
            [sys.executable, "-c", script], cwd=tiny.folder.parent, check=True, capture_output=True
        )
    for _ in range(1200):
        if not any(tiny.cache.glob("*.bin")):
            time.sleep(0.1)
    assert (tiny.kernels().entry(0.0)(b""), tiny.builds) == (1, 1)


def test_a_failed_build_says_why(tiny):
    (tiny.folder / "caller.py").write_text("raise RuntimeError('no such kernel')")
    with pytest.raises(dcknap.SolverError, match=r"could not be compiled.*no such kernel"):
        tiny.answer()


def test_a_time_limit_and_ctrl_c_end_the_wait_but_not_the_build(tiny, monkeypatch):
    kernels = tiny.kernels()
    monkeypatch.setattr(native, "KERNELS", kernels)
    monkeypatch.setattr(interpreter, "MOST_ITEMS", 2)
    with cache.building("tiny.caller"):  # so that the build has to wait
        with pytest.warns(RuntimeWarning, match="before the native solver was compiled"):
            solution = dcknap.solve([50, 31, 31], [5, 3, 3], 6, time_limit=0.05)
        assert (solution.status, solution.objective, solution.bound) == ("feasible", 81, 61)
        threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            native.warm()
    assert (kernels.entry()(b""), tiny.builds) == (1, 1)


@pytest.mark.parametrize("index", [-1, 2, 3])
def test_the_bounds_checked_build_aborts_at_an_index_out_of_range(reads, index):
    assert reads(index, checked=False).returncode == 0
    ended = reads(index, checked=True)
    assert (ended.returncode != 0) == (b"index out of range" in ended.stderr) == (index != 2)


def test_a_compiled_solve_imports_nothing_heavy():
    native.warm()
    script = "import sys, dcknap; dcknap.solve([1], [1], 1); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "dcknap.solvers.native" in loaded
    assert not loaded & {"numba", "pandas", "pulp", "matplotlib", "highspy"}


def test_an_array_s_address_is_the_one_that_numpy_gives():
    words = np.arange(5)
    for array in (words, words[2:], np.frombuffer(b"read only", np.uint8), np.empty(0)):
        assert pointer(array) == (array.ctypes.data, array.size)


def test_a_system_that_forbids_compiled_code_gets_a_message():
    """Linux can take from a process the right to make memory executable: PR_SET_MDWE is 65."""
    script = """
import ctypes, sys, dcknap, numpy
if sys.platform != "linux" or ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):
    sys.exit(77)
print(dcknap.solve([3, 2, 2], [5, 3, 3], 6).objective)
sizes = numpy.arange(1000, 51_000)
dcknap.solve(sizes + 100, sizes, sizes.sum() // 2)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this system cannot forbid compiled code")
    assert (done.returncode, done.stdout) == (1, "4\n")
    assert "SolverError: This system does not let a program run machine code" in done.stderr
