"""The study's random numbers, which are the same under every version of NumPy that it accepts.

NumPy promises a stable stream for its bit generators and for `RandomState`, but not for the
distributions of `Generator`: version 2.5 draws other binomial numbers than 2.4. `Stream` therefore
takes its binomial and Poisson numbers from `RandomState`. `RandomState` has other algorithms for
most distributions, so the rest stay with `Generator`. tests/study/test_draws.py pins every one of
them, and the extra `study` accepts only the versions of NumPy that pass that test.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np


class Stream(np.random.Generator):
    """A NumPy generator whose binomial and Poisson draws use NumPy's frozen algorithms."""

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return np.random.RandomState(self.bit_generator).binomial(n, p, size)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        return np.random.RandomState(self.bit_generator).poisson(lam, size)


def stream(seed: int | Sequence[int]) -> Stream:
    return Stream(np.random.PCG64(seed))


def realization_seed(seed: int, purpose: str, size: int, realization: int) -> list[int]:
    """The seed of one draw. It depends on nothing else that is configured or running."""
    return [zlib.crc32(purpose.encode()), size, realization, seed]
