import numpy as np
import pytest

from dcknap.model.arrays import offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS, textbook


@pytest.mark.parametrize("largest", [3, 40, 2000])
def test_each_method_gives_the_native_solvers_values(largest):
    generator = np.random.default_rng(largest)
    offsets = offsets_of(generator.integers(1, 30, 400))
    prices, capacities = generator.integers(0, largest + 1, (2, offsets[-1]))
    totals = np.add.reduceat(capacities, offsets[:-1])
    demands = np.round(totals * generator.uniform(-0.1, 1.1, 400).clip(0, 1)).astype(np.int64)
    batch, native = Batch(prices, capacities, offsets, demands), SOLVERS["native"]
    exact, relaxed, greedy = (textbook.solve(name, batch).values for name in textbook.METHODS)
    assert exact.tolist() == native.exact(batch, Limits()).values.tolist()
    assert relaxed == pytest.approx(native.relaxed(batch))
    assert greedy.tolist() == native.greedy(batch).tolist()


def test_the_work_is_counted():
    batch = Batch.single(np.array([4, 2]), np.array([100, 40]), 40)
    program, simplex, greedy = (textbook.solve(name, batch) for name in textbook.METHODS)
    assert program.work[0] == 2 * 41
    # Drop the first item, pivot on the second, and then exchange the two.
    assert (simplex.values[0], simplex.iterations[0], simplex.work[0]) == (1.6, 3, 2 * 4)
    assert greedy.work[0] == 1


def test_a_table_that_would_not_fit_in_memory_is_refused():
    batch = Batch.single(np.array([1]), np.array([10**12]), 10**11)
    with pytest.raises(ValueError, match=r"100,000,000,000 is too large.*timing\.size"):
        textbook.solve("dynamic program", batch)
