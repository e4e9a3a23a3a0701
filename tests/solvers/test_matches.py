"""Exact sums and nearest sums with limits on the count, against brute force and at large sizes."""

import tracemalloc
from itertools import combinations, product

import numpy as np
import pytest

import dcknap
from dcknap.divide import clash
from dcknap.model.batch import Limits
from dcknap.solvers.matches import enumeration, search
from dcknap.solvers.matches.enumeration import Effort, Range, sets_within


def match(amounts, total, prices=None, **keywords):
    """The solution, or None if it is proven that there is none."""
    prices = amounts if prices is None else prices
    try:
        found = dcknap.solve(prices, amounts, total, exactly=True, allow_negative=True, **keywords)
    except dcknap.InfeasibleError:
        return None
    assert found.counts @ amounts == total and found.status == "optimal"
    assert keywords.get("min_items", 0) <= found.counts.sum() <= keywords.get("max_items", np.inf)
    return found


def test_every_set_in_a_range_is_listed_once(monkeypatch):
    monkeypatch.setattr(enumeration, "_CHUNK", 4)
    random = np.random.default_rng(0)
    for _ in range(300):
        amounts = np.sort(random.integers(-5, random.choice([3, 30]), random.integers(1, 10)))
        count, least = random.integers(0, len(amounts) + 1), int(random.integers(-8, 40))
        wanted = Range(least, least + int(random.choice([0, 3])))
        found = sets_within(amounts, amounts, count, wanted, Effort(Limits(), np.inf))
        rows = [row for sets in found for row in sets]
        assert all(len(set(row)) == count for row in rows)
        right = {it for it in combinations(amounts, count) if least <= sum(it) <= wanted.most}
        assert sorted(tuple(sorted(amounts[row])) for row in rows) == sorted(right)


def small_ledgers(seed, number):
    """Amounts, quantities, a total and limits on the count; and every choice within those."""
    random = np.random.default_rng(seed)
    for _ in range(number):
        size, top = random.integers(2, 11), random.choice([4, 40, 10**12])
        amounts = random.integers(-top if random.random() < 0.4 else 0, top, size)
        amounts = amounts * random.choice([1, 3, 10]) + random.choice([0, 0, 1])
        amounts[: random.integers(0, 3)] += random.integers(1, 3)
        most = np.ones(size, dtype=np.int64)
        most[random.integers(0, size, 2)] = random.integers(1, 4, 2)
        choices = np.array(list(product(*(range(copies + 1) for copies in most))))
        total = int(random.choice(choices) @ amounts + random.choice([0, 0, 0, 1, 2]))
        counts = {"min_items": int(random.integers(0, 3)), "max_items": int(random.integers(2, 9))}
        counts = counts if random.random() < 0.8 else {"min_items": 0, "max_items": 99}
        sizes = choices.sum(axis=1)
        allowed = choices[(counts["min_items"] <= sizes) & (sizes <= counts["max_items"])]
        yield amounts, total, {"quantities": most, **counts}, allowed


#: With these constants small problems take the later steps, which large ones take by default.
STEPS = {
    "as they are": {},
    "cases and listing": {"_FEW": 0, "_FEW_SETS": -1},
    "cores": {"_FEW": 2, "_FEW_SETS": -1, "_CORE_SETS": (8, 1), "_MOST_CASES": 0},
    "the count as a digit": {"_SOME_SETS": 0, "_MANY_SETS": 0},
}


@pytest.fixture(params=STEPS)
def steps(request, monkeypatch):
    for name, value in STEPS[request.param].items():
        monkeypatch.setattr(search, name, value)
    return request.param


def test_matches_agree_with_brute_force(steps):
    for number, (amounts, total, keywords, choices) in enumerate(small_ledgers(1, 60)):
        matches = choices[choices @ amounts == total]
        found = match(amounts, total, **keywords)
        assert (found is None) == (len(matches) == 0)
        prices = np.random.default_rng(number).integers(-9, 30, len(amounts))
        if found is not None:
            assert match(amounts, total, prices, **keywords).objective == (matches @ prices).min()
            assert steps != "as they are" or found.counts.sum() == matches.sum(axis=1).min()


def test_a_second_match_is_found_exactly_where_there_is_one():
    for amounts, total, keywords, choices in small_ledgers(3, 120):
        if matches := np.count_nonzero(choices @ amounts == total):
            found = match(amounts, total, alternatives=2, **keywords)
            assert len(found.alternatives) == min(matches - 1, 2)


def test_nearest_sums_agree_with_brute_force(steps):
    for amounts, total, keywords, choices in small_ledgers(2, 40):
        sums = choices @ amounts
        for call, fitting, best in [
            (dcknap.solve, sums[sums >= total], min),
            (dcknap.maximize, sums[sums <= total], max),
        ]:
            if len(fitting):
                found = call(amounts, amounts, total, allow_negative=True, **keywords)
                assert (found.objective, found.status) == (best(fitting), "optimal")


@pytest.mark.parametrize("size", [300, 3000])
def test_a_pair_is_preferred_to_a_coincidence_of_many_rows(size):
    amounts = np.random.default_rng(size).integers(-(10**6), 10**7, size)
    total = amounts[[5, 77]].sum()
    assert match(amounts, total).counts.sum() == 2
    assert (
        dcknap.maximize(amounts, amounts, total, exactly=True, allow_negative=True).counts.sum()
        == 2
    )


@pytest.mark.parametrize(("size", "count"), [(60, 5), (300, 6), (60, 8)])
def test_a_few_of_many_large_invoices_are_found_or_ruled_out(monkeypatch, size, count):
    for name in ("_SECONDS", "_NEAREST_SECONDS"):
        monkeypatch.setattr(clash, name, 600.0)
    amounts = np.random.default_rng(size).integers(1, 10**15, size)
    total = amounts[:count].sum()
    assert match(amounts, total, max_items=count).chosen.tolist() == list(range(count))
    with pytest.raises(dcknap.InfeasibleError) as caught:
        dcknap.solve(amounts, amounts, total + 1, exactly=True, max_items=count)
    assert caught.value.nearest[0] == total and caught.value.nearest_is_proven


@pytest.mark.parametrize("is_priced", [False, True])
@pytest.mark.parametrize(("size", "modulus", "usual"), [(60, 3, 0), (600, 100, 0), (60, 1000, 7)])
def test_a_modulus_with_exceptions_ends_the_search(size, modulus, usual, is_priced):
    random = np.random.default_rng(size)
    amounts = modulus * random.integers(1, 10**3, size) + usual
    amounts[0] += 1
    prices = random.integers(1, 1000, size) if is_priced else None
    total = amounts[:20].sum()
    assert match(amounts, total + 1, prices, max_items=25) is None
    assert match(amounts, total, prices, max_items=25).counts[0] == 1


@pytest.mark.parametrize(("size", "count"), [(100, 30), (2000, 40), (2000, 1500)])
def test_a_match_of_an_exact_number_of_many_items_is_found(size, count):
    amounts = np.random.default_rng(size).lognormal(10, 1, size).astype(np.int64)
    assert match(amounts, amounts[:count].sum(), min_items=count, max_items=count)


def test_the_memory_limit_holds_and_changes_no_answer():
    amounts = np.random.default_rng(0).integers(1, 10**15, 150)
    tracemalloc.start()
    found = match(amounts, amounts[:6].sum(), max_items=6, memory_limit=2**23)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.chosen.tolist() == list(range(6)) and peak < 2**23


def test_a_search_that_runs_out_of_time_claims_nothing():
    amounts = np.random.default_rng(0).integers(1, 10**15, 300)
    with pytest.raises(dcknap.SolverError, match="not proven"):
        match(amounts, amounts[:8].sum() + 1, max_items=8, time_limit=0.1)


@pytest.mark.parametrize("is_priced", [False, True])
def test_matches_are_checked_against_other_constraints(is_priced):
    random = np.random.default_rng(5)
    for amounts, total, keywords, allowed in small_ledgers(5, 100):
        prices = random.integers(0, 4, len(amounts)) if is_priced else amounts
        first, second = random.choice(len(amounts), 2, replace=False)
        allowed = allowed[(allowed @ amounts == total) & (allowed[:, first] <= allowed[:, second])]
        ordered = ({int(first): 1, int(second): -1}, None, 0)
        found = match(amounts, total, prices, constraints=[ordered], **keywords)
        assert (found and found.objective) == min(allowed @ prices, default=None)


def test_a_payment_is_matched_with_one_invoice_of_each_customer():
    amounts = np.random.default_rng(2).integers(10**9, 10**12, 300)
    amounts[10] = amounts[1]  # only this twin may go with item 0
    keywords = {"max_items": 5, "groups": np.arange(300) // 2}
    found = match(amounts, int(amounts[[0, 1, 50, 99, 200]].sum()), **keywords)
    assert found.chosen.tolist() == [0, 10, 50, 99, 200]
    assert (
        match(amounts[:60], int(amounts[[2, 3, 50]].sum()), max_items=5, conflicts=[(2, 3)]) is None
    )
