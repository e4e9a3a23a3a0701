"""The search over general rows against enumeration, and against HiGHS where that is too long."""

import time
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from programs import STYLES, optimum, random_program, rows_of

from dcknap.model.batch import Batch, Limits
from dcknap.model.rows import UNLIMITED, Rows
from dcknap.solvers import SOLVERS, general, shapes
from dcknap.solvers.general import linear, proof
from dcknap.solvers.general.calls import KERNELS
from dcknap.solvers.general.duals import Duals
from dcknap.solvers.general.enumeration import enumerations
from dcknap.solvers.general.incumbent import Incumbent
from dcknap.solvers.general.neighbourhoods import neighbourhoods
from dcknap.solvers.shapes.program import Program


def small_program(seed, most_items=13):
    rng = np.random.default_rng(seed)
    copies = rng.choice([1, 1, 3])
    size = int(rng.integers(1, 1 + most_items * 2 // (copies + 1)))
    return random_program(rng, STYLES[seed % 3], size, copies, int(rng.choice([0, 2, 5])))


def assert_exact(program, best, limits=None):
    prices, least, most, rows = program
    copies, bound = general.search(*program, limits or Limits())
    assert bound == best
    if best == UNLIMITED:
        assert copies is None
    else:
        assert prices @ copies == best
        assert rows.allow(copies)
        assert ((least <= copies) & (copies <= most)).all()


#: Small problems take the ways of large ones under these settings.
WAYS = {
    "searched whole": [],
    "with groups held implicitly": [(shapes.program, "_FEWEST_GROUPS", 1)],
    "under rising ceilings": [(shapes.program, "_FEWEST_GROUPS", 1), (general, "TINY", 0)],
    "with the heuristics first": [(general, "TINY", 0), (proof, "_BRIEF_WORK", 0)],
    "relaxed by HiGHS": [(general, "TINY", 0), (linear, "_is_dense", lambda *_: False)],
}


@pytest.mark.parametrize("way", WAYS)
def test_small_programs_are_solved_exactly(way, monkeypatch):
    for setting in WAYS[way]:
        monkeypatch.setattr(*setting)
    first = 1000 * list(WAYS).index(way)
    for program in map(small_program, range(first, first + 150)):
        assert_exact(program, optimum(*program))


def test_the_kernels_give_the_same_optima_as_plain_python(monkeypatch):
    monkeypatch.setattr(KERNELS, "entry", lambda deadline=None: None)
    monkeypatch.setattr(shapes.program, "_FEWEST_GROUPS", 1)
    for seed in range(60):
        monkeypatch.setattr(general, "TINY", 40 * (seed % 2))
        program = small_program(seed, most_items=8)
        assert_exact(program, optimum(*program))


def test_any_multipliers_give_a_bound_that_holds_in_exact_arithmetic():
    for seed in range(150):
        prices, _, most, rows = small_program(seed)
        if (program := Program.of(prices, most, rows)) is None:
            continue
        rows, unit = program.rows, np.abs(prices).max() / program.largest
        duals = Duals.at(program, np.random.default_rng(seed).normal(size=len(rows)) * unit)
        multipliers = np.array([Fraction(each) for each in duals.multipliers], dtype=object)
        reduced = prices.astype(object) - rows.table(len(prices)).astype(object) @ multipliers
        sides = np.where(duals.multipliers > 0, rows.least, rows.most).astype(object)
        exact = sides @ multipliers + np.minimum(reduced, 0) @ most.astype(object)
        assert Fraction(duals.value) <= exact
        assert all(map(Fraction.__le__, map(Fraction, duals.reduced_prices), reduced))


def test_the_relaxation_bounds_every_solution():
    for program in map(small_program, range(150)):
        relaxed, best = general.relaxation(*program, Limits()), optimum(*program)
        assert best == UNLIMITED if relaxed is None else Fraction(relaxed[0]) <= best


def grouped(seed, count, size, per_group, budgets, most_copies=1):
    """The most profit from groups of correlated items, within some budgets."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 100, (budgets, count * size))
    profits = weights.sum(axis=0) // budgets + rng.integers(0, 30, count * size)
    members = np.arange(count * size) % count == np.arange(count)[:, None]
    capacities = weights.sum(axis=1) * sum(per_group) * 2 // (5 * size)
    least, most = ([limit] * count for limit in per_group)
    rows = rows_of([*weights, *members], [-UNLIMITED] * budgets + least, [*capacities, *most])
    copies = rng.integers(1, most_copies + 1, count * size)
    return -profits, 0 * copies, copies, rows


def by_highs(program):
    prices, _, most, rows = program
    return SOLVERS["highs"].exact(Batch.general(prices, most, rows), Limits(needs_proof=False))


@pytest.mark.parametrize(
    "shape", [(12, 6, (1, 1), 3), (30, 2, (0, 1), 3), (10, 8, (2, 4), 2), (8, 5, (3, 7), 2, 4)]
)
def test_groups_with_several_budgets_agree_with_highs(shape):
    program = grouped(0, *shape)
    assert_exact(program, by_highs(program).values[0], Limits(workers=2))


@pytest.mark.parametrize(
    "heuristic", [enumerations, lambda *given: neighbourhoods(*given, memory=2**24)]
)
def test_each_heuristic_finds_the_best_of_each_group_alone(heuristic):
    prices, _, most, rows = program = grouped(1, 20, 6, (1, 1), 3)
    best, price = Incumbent(Program.of(prices, most, rows)), general.search(*program, Limits())[1]
    slices = heuristic(best, linear.relax(best.program, Limits()), np.random.default_rng(0))
    assert any(best.price == price for _ in islice(slices, 300))


def test_thousands_of_groups_need_little_memory():
    prices, least, most, rows = grouped(2, 2000, 3, (1, 1), 1)
    copies, bound = general.search(prices, least, most, rows, Limits(memory=2**25))
    assert prices @ copies == bound


def test_a_greedy_choice_is_made_after_the_deadline():
    prices, least, most, rows = grouped(3, 100, 20, (2, 4), 1)
    copies, bound = general.search(prices, least, most, rows, Limits(time.monotonic()))
    assert rows.allow(copies)
    assert bound <= general.search(prices, least, most, rows, Limits())[1] <= prices @ copies


def test_a_remainder_that_no_choice_has_is_infeasible():
    sizes = np.append(3 * np.random.default_rng(0).integers(10**5, 10**6, 59), 300_001)
    total, ones = 3 * 5_000_000 + 2, np.ones(60, dtype=np.int64)
    rows = rows_of([sizes, ones], [total, 0], [total, 12])
    assert_exact((ones, 0 * ones, ones, rows), UNLIMITED)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("spread", [1, 4, 10**6], ids=["all-tied", "many-ties", "no-ties"])
def test_the_listing_gives_every_solution_below_its_ceiling(spread, workers, monkeypatch):
    monkeypatch.setattr(general, "TINY", 0)
    monkeypatch.setattr(proof, "_BRIEF_WORK", 0)
    random, ones = np.random.default_rng(spread), np.ones(14, dtype=np.int64)
    choices = np.arange(2**14)[:, None] >> np.arange(14) & 1
    for _ in range(5):
        prices, weights = -random.integers(1, spread + 1, 14), random.integers(0, 4, (14, 2))
        table = np.column_stack([weights, np.eye(7, dtype=np.int64).repeat(2, axis=0)[:, :6]])
        rows = Rows.of_table(table, -UNLIMITED, [6, 7, *[1] * 6])
        allowed = choices[(choices @ table <= rows.most).all(axis=1)]
        ceiling, best = int(np.sort(allowed @ prices)[40]) + 1, allowed[(allowed @ prices).argmin()]
        given = set()

        def listed(copies, given=given, ceiling=ceiling):
            given.add(tuple(copies))
            return ceiling

        limits = Limits(workers=workers)
        assert general.list_solutions(prices, 0 * ones, ones, rows, limits, best, listed) >= ceiling
        assert given == set(map(tuple, allowed[allowed @ prices < ceiling]))


def test_rough_multipliers_do_not_change_the_relaxation(monkeypatch):
    general.warm()
    random, ones = np.random.default_rng(0), np.ones(600, dtype=np.int64)
    weights, pairs = random.integers(1, 1000, 600), random.permuted([np.arange(600)] * 2, axis=1)
    pairs = pairs.T[pairs[0] != pairs[1]]
    budget = Rows.of_table(weights[:, None], -UNLIMITED, 60_000)
    rows = Rows.joined([budget, Rows.of_pairs(pairs, [-1, 1], 0, UNLIMITED)])
    program = Program.of(-weights - random.integers(0, 200, 600), ones, rows)
    plain = linear.relax(program, Limits()).duals.value
    monkeypatch.setattr(linear, "_LONG_ROW", 0)
    assert linear.relax(program, Limits()).duals.value == pytest.approx(plain, rel=1e-9)
    assert 1.5 * plain < linear.relax(program, Limits(0.0)).duals.value < plain
