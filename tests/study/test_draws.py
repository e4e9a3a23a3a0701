"""The draws are those of release 23a5bb2, which gave these checksums under NumPy 2.4.6."""

import zlib

import numpy as np
import pytest

from dcknap.divide.tree import sorted_items
from dcknap.study.draws import stream
from dcknap.study.items import FAMILIES, LAWS, draw_family

OF_FAMILIES = {
    "uniform": 3927567134,
    "poisson": 3412772250,
    "binomial": 3194759717,
    "uncorrelated": 2962080871,
    "weakly_correlated": 1784050590,
    "strongly_correlated": 3503466079,
    "inverse_strongly_correlated": 2902437300,
    "almost_strongly_correlated": 1969353148,
    "subset_sum": 1657475856,
    "similar_weights": 3369308571,
}
OF_LAWS = {
    "beta": ({"a": 2, "b": 3}, 1765617851),
    "binomial": ({"n": 1000, "p": 0.9}, 2808675356),
    "chisquare": ({"df": 3}, 702915708),
    "choice": ({"a": [3, 5, 9]}, 2748944451),
    "exponential": ({}, 74310604),
    "f": ({"dfnum": 3, "dfden": 7}, 1286727505),
    "gamma": ({"shape": 2}, 1677855419),
    "geometric": ({"p": 0.01}, 3912195035),
    "gumbel": ({}, 4041004584),
    "hypergeometric": ({"ngood": 100, "nbad": 200, "nsample": 50}, 1838057352),
    "integers": ({"low": 1, "high": 1099511627776}, 24429942),
    "laplace": ({}, 754320923),
    "logistic": ({}, 92958306),
    "lognormal": ({}, 4284225773),
    "logseries": ({"p": 0.9}, 1301452061),
    "negative_binomial": ({"n": 5, "p": 0.1}, 3519851484),
    "noncentral_chisquare": ({"df": 3, "nonc": 4}, 3626655710),
    "noncentral_f": ({"dfnum": 3, "dfden": 7, "nonc": 2}, 3994442138),
    "normal": ({}, 3736538616),
    "pareto": ({"a": 2}, 1115146990),
    "poisson": ({"lam": 3}, 566858297),
    "power": ({"a": 2}, 3053041456),
    "random": ({}, 760482953),
    "rayleigh": ({}, 4267726615),
    "standard_cauchy": ({}, 637351953),
    "standard_exponential": ({}, 74310604),
    "standard_gamma": ({"shape": 0.5}, 1443108255),
    "standard_normal": ({}, 3736538616),
    "standard_t": ({"df": 4}, 3521483097),
    "triangular": ({"left": 1, "mode": 5, "right": 20}, 3784228780),
    "uniform": ({}, 760482953),
    "vonmises": ({"mu": 1, "kappa": 2}, 1425288034),
    "wald": ({"mean": 9, "scale": 2}, 2181996186),
    "weibull": ({"a": 2}, 967815305),
    "zipf": ({"a": 1.2}, 564394138),
}


def checksum(*arrays):
    return zlib.crc32(repr([np.round(it, 2).tolist() for it in arrays if it is not None]).encode())


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_has_the_released_items(name):
    items = draw_family(name, 512, range(1, 51), 1)
    assert checksum(items.prices, items.capacities) == OF_FAMILIES[name]


@pytest.mark.parametrize("name", LAWS)
def test_a_distribution_has_the_released_stream(name):
    parameters, expected = OF_LAWS[name]
    assert checksum(getattr(stream(1), name)(**parameters, size=20_000)) == expected


def test_the_random_sort_has_the_released_order():
    ones = np.ones((1, 512), dtype=np.int64)
    assert checksum(sorted_items("random", ones, ones, [[1, 2]])) == 2362531139
