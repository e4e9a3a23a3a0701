"""`make test-windows`: the library and the command under a Windows Python."""

import json
import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import dcknap
from dcknap.solvers import native
from dcknap.solvers.native import cache

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
ROOMS = ["solve", EXAMPLES / "rooms.csv", "--demand", 500]
KERNEL = """
from dcknap.solvers.native.kernels.dialect import entry

@entry
def run(call: int) -> int:
    return 7
"""
#: Presses Ctrl-C, for all the processes of its console, while it waits for a compiler.
IMPATIENT = """
import ctypes, os, pathlib, signal, threading
from dcknap.solvers.native.loader import Kernels

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # hear it, even if the parent does not
kernels = Kernels("tiny", pathlib.Path())
kernels.entry(0.0)
threading.Timer(1, os.kill, (0, signal.CTRL_C_EVENT)).start()
try:
    kernels.entry()
except KeyboardInterrupt:
    pathlib.Path("go on").touch()
    print(kernels.entry()(b""))
"""
#: Keeps the compiler busy until Ctrl-C has been heard.
HOLD = """
import pathlib, time
for _ in range(300):
    if not pathlib.Path("go on").exists():
        time.sleep(0.1)
assert pathlib.Path("go on").exists()
"""


@pytest.fixture(scope="module", autouse=True)
def compiled_on_windows():
    assert sys.platform == "win32"
    native.warm(general=True)


def command(*arguments, status=0):
    line = [sys.executable, "-m", "dcknap", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == status, done.stderr
    return done


@pytest.mark.parametrize("solver", ["native", "cbc", "highs"])
@pytest.mark.parametrize("budgets", [1, 3])
@pytest.mark.parametrize("max_items", [None, 4])
def test_the_library_agrees_with_enumeration(solver, budgets, max_items):
    weights = np.random.default_rng(budgets).integers(10**9, 10**10, (12, budgets))
    values, limits = weights.sum(axis=1) // 10**6 + 500, weights.sum(axis=0) // 2
    choices = np.array(list(product((0, 1), repeat=12)))
    fits = (choices @ weights <= limits).all(axis=1) & (choices.sum(axis=1) <= (max_items or 12))
    solution = dcknap.maximize(values, weights, limits, max_items=max_items, solver=solver)
    assert (solution.status, solution.objective) == ("optimal", (choices[fits] @ values).max())


def test_workers_and_dividing():
    capacities = np.random.default_rng(0).integers(1, 10**6, 2000)
    problem = capacities + 10**5, capacities, capacities.sum() // 2
    best = dcknap.solve(*problem)
    assert dcknap.solve(*problem, workers=2).objective == best.objective
    divided = dcknap.solve(*problem, height=3, workers=2)
    assert divided.bound <= best.objective <= divided.objective


def test_the_squad_and_the_payment_of_the_recipes():
    flags = "-b 50000 --min-items 7 --max-items 7 --group-column position "
    flags += "--per-group GK=1,DEF=2-3,MID=2-3,FWD=1-2 --group-column club --per-group 0-2"
    squad = command("maximize", EXAMPLES / "players.csv", *flags.split())
    assert "Total value  1,178" in squad.stdout
    flags = "-d amount=2048.20 --price-column amount --exactly --allow-negative --json"
    payment = json.loads(command("solve", EXAMPLES / "invoices.csv", *flags.split()).stdout)
    assert (payment["chosen"], payment["other_match"]) == (["INV-45", "INV-47", "CN-17"], True)


def test_a_workbook_is_written_read_and_kept(tmp_path):
    first, second = tmp_path / "mes pièces.xlsx", tmp_path / "kept.xlsx"
    command(*ROOMS, "--output", first)
    done = command("solve", first, "-d", 1000, "--json", "--keep-workbook", "--output", second)
    assert json.loads(done.stdout)["objective"] == 4089
    assert openpyxl.load_workbook(second).active["A20"].value == "Music Room"


def test_redirected_output_keeps_names_of_any_script(tmp_path):
    (tmp_path / "rooms.csv").write_text("item,capacity,price\nЗал 部屋,5,1\n", encoding="utf-8")
    assert "Зал 部屋" in command("solve", tmp_path / "rooms.csv", "-d", 5).stdout


def test_an_output_that_is_open_elsewhere_does_not_cost_the_answer(tmp_path):
    output = tmp_path / "chosen.xlsx"
    output.write_text("earlier")
    with output.open():
        done = command(*ROOMS, "--output", output, status=2)
    assert "Total price  1,967" in done.stdout
    assert "open in Excel" in done.stderr
    assert (output.read_text(), list(tmp_path.iterdir())) == ("earlier", [output])


def test_a_folder_that_refuses_new_files_is_tried_once(tmp_path, monkeypatch):
    """Wine has no access lists, so the refusal is put into `os.open`."""
    tries = []

    def refuse(path, *_):
        tries.append(path)
        assert len(tries) < 100, "it would go on for hours"
        raise PermissionError(path)

    monkeypatch.setenv(cache.CACHE_VARIABLE, str(tmp_path))
    monkeypatch.setattr(os, "open", refuse)
    assert not cache.is_writable()


def test_ctrl_c_ends_the_wait_for_the_compiler_but_not_its_work(tmp_path):
    (tmp_path / "tiny.py").write_text(HOLD + KERNEL)
    done = subprocess.run(
        [sys.executable, "-c", IMPATIENT],
        cwd=tmp_path,
        env=os.environ | {cache.CACHE_VARIABLE: str(tmp_path)},
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.stdout.strip() == "7", done.stderr


def test_generate_and_compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("generate", "--items", 16, "--trials", 2)
    shutil.move("Eligible_Items.xlsx", "my items.xlsx")
    assert "undivided, exact" in command("compare", "my items.xlsx", "--height", 1).stdout
    assert Path("my items_compare.png").read_bytes().startswith(b"\x89PNG")


def test_the_study_points_to_wsl():
    assert "WSL" in command("study", "--cores", 2, status=2).stderr
