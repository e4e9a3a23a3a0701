"""CBC and HiGHS: batching changes no value, and nothing is taken on trust."""

import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sheets import CASES

import dcknap
from dcknap.model.arrays import offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers import SOLVERS, milp, textbook
from dcknap.solvers.milp import backends
from dcknap.solvers.milp.backends import Reply, Request, call_backend
from dcknap.solvers.milp.program import Program

BACKENDS = ["cbc", "highs"]


def random_nodes(seed, low, high, count=60):
    generator = np.random.default_rng(seed)
    offsets = offsets_of(generator.integers(1, 14, count))
    capacities = generator.integers(low, high + 1, offsets[-1])
    prices = np.clip(capacities + generator.integers(-3, 4, offsets[-1]), 0, high)
    totals = np.add.reduceat(capacities, offsets[:-1])
    return Batch(prices, capacities, offsets, generator.integers(0, totals + 1))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_batch_with_repeats_gives_each_nodes_own_values(backend):
    nodes = random_nodes(1, 0, 9).select(np.arange(120) % 60)
    answers = SOLVERS[backend].exact(nodes, Limits())
    singles = list(nodes.one_by_one())
    least = textbook.solve("dynamic program", nodes).values.tolist()
    assert answers.values.tolist() == answers.bounds.tolist() == least
    unbatched = [call_backend(backend, node, integer=False)[0] for node in singles[:15]]
    assert SOLVERS[backend].relaxed(nodes)[:15] == pytest.approx(unbatched, abs=1e-6)


def test_each_node_says_how_it_was_settled():
    open_choice = [50, 31, 32], [5, 3, 3]
    rows = [open_choice, open_choice, open_choice, ([1, 2, 9], [2, 2, 2])]
    prices, capacities = np.array(rows).swapaxes(0, 1)
    nodes = Batch.of_rows(prices, capacities, np.array([11, 6, 6, 4]))
    answers = SOLVERS["highs"].exact(nodes, Limits())
    assert answers.ways.tolist() == ["presolve", "integer program", "repeat", "bounds"]
    assert answers.values.tolist() == [113, 63, 63, 3]


@pytest.mark.parametrize("backend", BACKENDS)
def test_without_shortcuts_the_backend_gets_every_node_whole(monkeypatch, backend):
    nodes, sizes = random_nodes(1, 0, 9).select(np.arange(20) % 15), []
    run, plain = backends.BACKENDS[backend], SOLVERS[backend].without_shortcuts()

    def counting(program, request):
        sizes.append(len(program.prices))
        return run(program, request)

    monkeypatch.setitem(backends.BACKENDS, backend, counting)
    answers, relaxed = plain.exact(nodes, Limits()), plain.relaxed(nodes)
    assert sizes == [*np.diff(nodes.offsets), len(nodes.prices)]
    assert set(answers.ways) == {"integer program"}
    assert answers.values.tolist() == SOLVERS["native"].exact(nodes, Limits()).values.tolist()
    assert relaxed == pytest.approx(SOLVERS["native"].relaxed(nodes))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("high", [80_000, 10**7, 10**12, 10**16])
@pytest.mark.parametrize("spread", [3, 10**4])
def test_large_and_nearly_equal_values_are_proven_too(backend, high, spread):
    nodes = random_nodes(2, high - spread, high, count=25)
    answers = SOLVERS[backend].exact(nodes, Limits())
    optima = SOLVERS["native"].exact(nodes, Limits()).values
    assert (nodes.totals(nodes.capacities * answers.chosen) >= nodes.demands).all()
    assert answers.values.tolist() == answers.bounds.tolist() == optima.tolist()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("size", [20, 200])
def test_thousands_of_euros_in_cents_are_proven_too(backend, size):
    generator = np.random.default_rng(size)
    seats = generator.integers(20, 400, size)
    problem = (np.round(seats * generator.uniform(8, 14, size), 2), seats, seats.sum() // 2)
    solution = dcknap.solve(*problem, solver=backend)
    assert (solution.status, solution.objective) == ("optimal", dcknap.solve(*problem).objective)


@pytest.mark.parametrize("backend", BACKENDS)
def test_answers_that_a_backend_wrongly_calls_optimal_are_put_right(backend):
    table = pd.read_csv(Path(__file__).with_name("near_multiples.csv"))
    found = [
        dcknap.maximize(table.profit, table.weight, 250_000, max_items=4, solver=backend),
        dcknap.solve(
            [99976, 99972], [99984, 99975], 190753784, quantities=[7698, 2087], solver=backend
        ),
        dcknap.solve([1, 3], [1, 2], 123456789, quantities=200_000_000, solver=backend),
    ]
    assert [each.objective for each in found] == [250_003, 190_747_236, 123_456_789]
    assert {(each.status, each.solver) for each in found} == {("optimal", backend)}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("top", "height"), [(10**3, 0), (10**7, 0), (10**4, 1)])
def test_a_small_subset_sum_ends(backend, top, height):
    """No sum leaves the demand's remainder by 3, which branching takes ages to show."""
    sizes = 3 * np.random.default_rng(0).integers(1, top // 3, 26 * 2**height)
    sizes[0] = 1
    problem = sizes, sizes, sizes.sum() // 6 * 3 + 2
    ours, native = (dcknap.solve(*problem, solver=s, height=height) for s in (backend, "native"))
    assert (ours.objective, ours.status) == (native.objective, native.status)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_limit_on_nodes_ends_a_search_that_would_take_years(backend):
    assert not backends.BACKENDS[backend](endless_program(), Request(most_nodes=5)).is_finished


LIES = {
    "every item": lambda program: program.most * 1.0,
    "no item": lambda program: program.most * 0.0,
    "no numbers": lambda program: program.most * np.nan,
    "too many copies": lambda program: program.most * 1e30,
}


@pytest.mark.parametrize("lie", LIES.values(), ids=list(LIES))
def test_whatever_a_backend_calls_optimal_the_answer_is_right(monkeypatch, lie):
    monkeypatch.setitem(backends.BACKENDS, "cbc", lambda program, _: Reply(lie(program), True))
    nodes, plain = random_nodes(3, 50, 100), SOLVERS["cbc"].without_shortcuts()
    optima = textbook.solve("dynamic program", nodes).values.tolist()
    for solver in (SOLVERS["cbc"], plain):
        answers = solver.exact(nodes, Limits())
        assert (nodes.totals(nodes.capacities * answers.chosen) >= nodes.demands).all()
        assert answers.values.tolist() == answers.bounds.tolist() == optima
        assert "native" in answers.ways
    with pytest.warns(RuntimeWarning, match="cbc gave"):
        assert plain.relaxed(nodes) == pytest.approx(SOLVERS["native"].relaxed(nodes))
    prices, capacities = [5, 4, 4, 9], [[5, 1], [3, 3], [3, 3], [6, 6]]
    assert dcknap.solve(prices, capacities, [6, 6], solver="cbc").objective == 8
    assert dcknap.solve(prices, capacities, [6, 6], max_items=1, solver="cbc").objective == 9


def test_a_claim_that_is_not_proven_in_time_is_only_feasible(monkeypatch):
    monkeypatch.setitem(backends.BACKENDS, "cbc", lambda program, _: Reply(program.most, True))
    monkeypatch.setattr(milp, "_LONGEST_PROOF", 0.0)
    found = dcknap.solve([50, 31, 32], [5, 3, 3], 6, solver="cbc")
    assert found.status == "feasible" and found.bound <= 63


@pytest.mark.parametrize("backend", BACKENDS)
def test_of_equally_cheap_choices_the_backends_is_kept(monkeypatch, backend):
    nodes, run, replies = random_nodes(5, 1, 4, count=12), backends.BACKENDS[backend], []

    def recording(program, request):
        replies.append(run(program, request))
        return replies[-1]

    monkeypatch.setitem(backends.BACKENDS, backend, recording)
    chosen = SOLVERS[backend].without_shortcuts().exact(nodes, Limits()).chosen
    assert chosen.tolist() == [amount > 0.5 for reply in replies for amount in reply.amounts]


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_backend_reads_every_kind_of_row_as_it_is_meant(backend):
    """The rows are x₀ + x₁ = 7, 2 ≤ x₁ − x₂ ≤ 3, x₃ ≤ 4, x₄ − x₀ ≥ −1 and one without limits."""
    rows = Rows(
        np.array([0, 2, 4, 5, 7, 8]),
        np.array([0, 1, 1, 2, 3, 4, 0, 3]),
        np.array([1, 1, 1, -1, 1, 1, -1, 1]),
        np.array([7, 2, -UNLIMITED, -1, -UNLIMITED]),
        np.array([7, 3, 4, UNLIMITED, UNLIMITED]),
    )
    program = Program.of(np.array([5, 1, 1, -1, 1, -1]), np.array([9, 5, 9, 9, 9, 0]), rows)
    reply = backends.BACKENDS[backend](program, Request())
    assert reply.is_finished and reply.amounts.round().tolist() == [2, 5, 2, 4, 1, 0]


@pytest.fixture
def stuck_cbc(tmp_path, monkeypatch):
    """A CBC that never ends, and first runs a given command. Gives its process numbers."""

    def install(first="true"):
        program, numbers = tmp_path / "a cbc", tmp_path / "numbers"
        program.write_text(f"#!/bin/sh\necho $$ >> '{numbers}'\n{first}\nexec sleep 600\n")
        program.chmod(0o755)
        monkeypatch.setenv(backends.CBC_VARIABLE, str(program))
        return lambda: list(map(int, numbers.read_text().split()))

    return install


def assert_ended(numbers):
    assert numbers
    for number in numbers:
        with pytest.raises(ProcessLookupError):
            os.kill(number, 0)


def test_a_cbc_that_overruns_is_killed_and_leaves_a_cover(stuck_cbc):
    started, nodes = stuck_cbc(), random_nodes(3, 50, 100)
    answers = SOLVERS["cbc"].exact(nodes, Limits(deadline=time.monotonic() + 1))
    assert (nodes.totals(nodes.capacities * answers.chosen) >= nodes.demands).all()
    assert (answers.bounds <= answers.values).all() and "integer program" not in answers.ways
    assert_ended(started())


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_leaves_no_cbc_running(stuck_cbc, workers):
    started = stuck_cbc("sleep 0.3; kill -INT $PPID")
    with pytest.raises(KeyboardInterrupt):
        SOLVERS["cbc"].exact(random_nodes(3, 50, 100, count=20), Limits(workers=workers))
    assert_ended(started())


def endless_program():
    """A market split problem (Cornuéjols and Dawande 1999)."""
    sizes = np.random.default_rng(0).integers(1, 10**6, (4, 60))
    halves, none = sizes.sum(axis=1) // 2, np.zeros(60, dtype=np.int64)
    rows = Rows(60 * np.arange(5), np.tile(np.arange(60), 4), sizes.ravel(), halves, halves)
    return Program.of(none, none + 1, rows)


def test_a_deadline_and_ctrl_c_end_a_search_of_highs_that_would_take_years():
    run = backends.BACKENDS["highs"]
    reply = run(endless_program(), Request(Limits(time.monotonic() + 0.1)))
    assert not reply.is_finished
    threading.Timer(0.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        run(endless_program(), Request())
    assert dcknap.solve([50, 31, 31], [5, 3, 3], 6, solver="highs").objective == 62


def test_under_a_time_limit_highs_solves_a_large_program_in_another_process(monkeypatch):
    monkeypatch.setattr(backends, "_PUNCTUAL_COEFFICIENTS", 0)
    monkeypatch.setattr(Program, "for_highs", None)  # only this process has lost it
    node = Batch.single(np.array([50, 31, 32]), np.array([5, 3, 3]), 6)
    answers = SOLVERS["highs"].exact(node, Limits(deadline=time.monotonic() + 600))
    assert (answers.values[0], answers.ways[0]) == (63, "integer program")


def test_the_death_of_the_process_of_highs_is_an_error(monkeypatch):
    monkeypatch.setattr(backends, "_PUNCTUAL_COEFFICIENTS", 0)
    monkeypatch.setattr(backends, "python_command", lambda _: ["sh", "-c", "echo oops; exit 3"])
    with pytest.raises(dcknap.SolverError, match=r"HiGHS .* status 3.* oops"):
        dcknap.solve([50, 31, 32], [5, 3, 3], 6, solver="highs", time_limit=600)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_workers_change_no_choice(backend):
    nodes = random_nodes(3, 50, 100, count=150)
    one, two = (SOLVERS[backend].exact(nodes, Limits(workers=count)) for count in (1, 2))
    assert one.chosen.tolist() == two.chosen.tolist()


@pytest.mark.parametrize(
    ("name", "demand", "keywords", "least"),
    [
        ("overlap_44", 20800, {"height": 1, "overlap": 2}, 22),
        ("two_demands_32", [15235, 15181], {}, 16008),
    ],
)
def test_cbc_ends_where_it_needs_its_cuts(name, demand, keywords, least):
    table = pd.read_csv(CASES / f"{name}.csv")
    prices = table.pop("price")
    found = dcknap.solve(prices, table, demand, solver="cbc", **keywords)
    assert (found.objective, found.status) == (least, "optimal")
