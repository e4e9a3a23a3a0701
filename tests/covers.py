"""Small covering problems with one demand or several, and their optima by trying every choice."""

import numpy as np
from hypothesis import strategies as st

from dcknap.divide.tree import SORTS, Division, Level
from dcknap.model.batch import Batch, Solutions
from dcknap.options import Options
from dcknap.solvers import Solver


def choices(count):
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1


def least_price(prices, capacities, demands):
    every = choices(len(prices))
    return int((every @ prices)[(every @ capacities >= demands).all(axis=1)].min())


@st.composite
def problems(draw, resources, tops=(3, 30, 1000, 10**16)):
    """Prices, a table of capacities, and feasible demands. Zeros and ties are common."""
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, columns = int(generator.integers(1, 13)), draw(resources)
    prices = generator.integers(0, draw(st.sampled_from(tops)), count)
    capacities = generator.integers(0, draw(st.sampled_from(tops)), (count, columns))
    capacities *= generator.random(capacities.shape) < draw(st.sampled_from([1, 1, 0.5]))
    tenths = generator.integers(0, 11, columns)
    return prices, capacities, capacities.sum(axis=0) * tenths // 10


def divisions(**fixed):
    level = st.builds(
        Level,
        st.sampled_from(["balanced", "head-left"]),
        st.sampled_from(list(SORTS)),
        st.sampled_from([0.35, 0.5]),
    )
    free = {
        "height": st.integers(1, 3),
        "levels": st.lists(level, min_size=1, max_size=2).map(tuple),
        "min_size": st.integers(1, 2),
        "split": st.sampled_from(["proportional", "guided"]),
        "rounding": st.sampled_from(["up", "down"]),
        "seed": st.just(0),
        "overlap": st.just(0),
        "overlap_items": st.just("break"),
    }
    return st.builds(Division, **(free | fixed))


def division_of(**options):
    return Options(**options).division


def assert_sound(answers, prices, capacities, demands):
    """The cover is one, its price is as stated, and the bound is not above the optimum."""
    assert (capacities[answers.chosen].sum(axis=0) >= demands).all()
    assert answers.values[0] == prices[answers.chosen].sum()
    assert answers.bounds[0] <= least_price(prices, capacities, demands) <= answers.values[0]


class _Enumeration:
    """A solver for nodes of a few items."""

    @staticmethod
    def exact(nodes, limits):
        covers = []
        for node in nodes.one_by_one():
            every = choices(len(node.prices))
            every = every[(every @ node.table >= node.demands[0]).all(axis=1)]
            covers.append(every[np.argmin(every @ node.prices)].astype(bool))
        chosen = np.concatenate(covers)
        values = nodes.totals(nodes.prices * chosen)
        return Solutions(chosen, values, values)


BruteForce = Solver("brute force", _Enumeration, is_general=True)


def correlated_problem(size, demands):
    """Prices that follow the capacities, and half of each resource (Chu and Beasley 1998)."""
    generator = np.random.default_rng([size, demands])
    capacities = generator.integers(1, 1001, (size, demands))
    prices = capacities.sum(axis=1) // demands + generator.integers(1, 501, size)
    return Batch.single(prices, capacities, capacities.sum(axis=0) // 2)
