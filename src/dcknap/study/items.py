"""Families of random items. Each is described as the setting `families` describes a user's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.model.functions import Registry, described, load_function
from dcknap.model.pricing import demands_at, prices_at
from dcknap.study.draws import Stream, realization_seed, stream

#: `capacities` and perhaps `prices`; or a `generator`; or `files`. See docs/studies.md.
Family = Mapping[str, Any]

#: A sheet's cell holds a double, which counts exactly up to here.
_LARGEST = 2**53


def _uniform(low: int, high: int, **more: Any) -> Family:
    return {"capacities": {"distribution": "uniform", "low": low, "high": high}, **more}


def _correlated(offset: int, noise: int) -> dict[str, Any]:
    return {"model": "correlated", "slope": 1, "offset": offset, "noise": noise}


_UNCORRELATED = {"model": "uncorrelated", "low": 1, "high": 1000}
#: The names of the paper's families.
DISTRIBUTIONS = ("uniform", "poisson", "binomial")
FAMILIES: Registry[Family] = Registry(
    "family",
    {
        "uniform": _uniform(40, 119),
        "poisson": {"capacities": {"distribution": "poisson", "lam": 65}},
        "binomial": {"capacities": {"distribution": "binomial", "n": 480, "p": 0.2}},
        # The classes of Pisinger (2005), "Where are the hard knapsack problems?", with R = 1000.
        "uncorrelated": _uniform(1, 1000, prices=_UNCORRELATED),
        "weakly_correlated": _uniform(1, 1000, prices=_correlated(0, 100)),
        "strongly_correlated": _uniform(1, 1000, prices=_correlated(100, 0)),
        "inverse_strongly_correlated": _uniform(101, 1100, prices=_correlated(-100, 0)),
        "almost_strongly_correlated": _uniform(1, 1000, prices=_correlated(100, 2)),
        "subset_sum": _uniform(1, 1000, prices=_correlated(0, 0)),
        "similar_weights": _uniform(100_000, 100_100, prices=_UNCORRELATED),
    },
)
#: The distributions that a family may name: those of NumPy that give one number a draw.
LAWS = (
    *("beta", "binomial", "chisquare", "choice", "exponential", "f", "gamma", "geometric"),
    *("gumbel", "hypergeometric", "integers", "laplace", "logistic", "lognormal", "logseries"),
    *("negative_binomial", "noncentral_chisquare", "noncentral_f", "normal", "pareto", "poisson"),
    *("power", "random", "rayleigh", "standard_cauchy", "standard_exponential", "standard_gamma"),
    *("standard_normal", "standard_t", "triangular", "uniform", "vonmises", "wald", "weibull"),
    "zipf",
)


@dataclass(frozen=True)
class Items:
    """Realizations `first`, `first + 1`, ... of a family, with a row each.

    With several constraints, `capacities` and `limits` have one more axis, for the constraints.
    `limits` are the demands or, if `maximizes`, the knapsack's capacities. Prices and limits are
    None where a rate or an occupancy is yet to give them.
    """

    capacities: Integers
    prices: Integers | None = None
    limits: Integers | None = None
    first: int = 1
    maximizes: bool = False

    @property
    def demands(self) -> Integers:
        """What the chosen items must cover or, if it `maximizes`, what those left out must."""
        assert self.limits is not None
        if self.maximizes:
            return np.maximum(self.capacities.sum(axis=1) - self.limits, 0)
        return self.limits

    def one(self, row: int) -> "Items":
        rows = slice(row, row + 1)
        prices = None if self.prices is None else self.prices[rows]
        limits = None if self.limits is None else self.limits[rows]
        return Items(self.capacities[rows], prices, limits, self.first + row, self.maximizes)

    def at(self, occupancy: float | None = None, rate: float | None = None) -> "Items":
        """These items with the limits that `occupancy` gives, and the prices that `rate` gives.

        With several constraints, the rate applies to an item's mean capacity.
        """
        prices, limits = self.prices, self.limits
        if occupancy is not None:
            limits = demands_at(occupancy, np.moveaxis(self.capacities, 1, -1))
        if rate is not None:
            table = np.atleast_3d(self.capacities)
            prices = -(-prices_at(rate, table.sum(axis=2)) // table.shape[2])
        return replace(self, prices=prices, limits=limits)


@dataclass(frozen=True)
class Posed:
    """One problem in its own terms. `weights` has a row an item, and a column a constraint."""

    sense: str
    values: Integers
    weights: Integers
    limits: Integers


def family_named(name: str, families: Mapping[str, Family] = {}) -> Family:
    """A user's family of that name, or else ours."""
    return families[name] if name in families else FAMILIES[name]


def settled_by(family: Family) -> list[str]:
    """Those of "size", "occupancy" and "rate" that `family` fixes itself, and so ignores."""
    if "settles" in family:  # see `probed`, and `files.examined`
        return list(family["settles"])
    if "generator" in family or family.get("prices", {}).get("model", "rate") != "rate":
        return ["rate"]
    return []


def probed(name: str, family: Family, size: int, seed: int) -> Family:
    """A generator's family with its `constraints` and what it `settles`, as one call shows them."""
    items = draw_family(name, size, [1], seed, family)
    settles = ["rate"] if items.limits is None else ["occupancy", "rate"]
    return {**family, "constraints": items.capacities[0, 0].size, "settles": settles}


def draw_problems(
    name: str,
    family: Family,
    size: int,
    realizations: Iterable[int],
    seed: int,
    *,
    occupancy: float,
    rate: float,
) -> list[Posed]:
    """The problems of `realizations`. A family's own prices and limits go before those asked."""
    problems = []
    for number in realizations:
        items = draw_family(name, size, [number], seed, family)
        if items.limits is None:
            items = items.at(occupancy=occupancy)
        if items.prices is None:
            items = items.at(rate=rate)
        assert items.prices is not None and items.limits is not None
        weights, limits = items.capacities.reshape(size, -1), items.limits.ravel()
        problems.append(Posed(family.get("sense", "minimize"), items.prices[0], weights, limits))
    return problems


def draw_family(
    name: str, size: int, realizations: Iterable[int], seed: int, family: Family | None = None
) -> Items:
    """The items of `realizations`, which count from 1. Without `family`, `name` is one of ours."""
    family, numbers = family or FAMILIES[name], list(realizations)
    draw = _generated if "generator" in family else _distributed
    rows: list[list[Any]] = []
    for number in numbers:
        try:
            rows.append(draw(family, stream(realization_seed(seed, name, size, number)), size))
            if _shapes(rows[-1]) != _shapes(rows[0]):
                raise ValueError("it has other constraints or limits than the first")
        except ValueError as error:
            raise ValueError(f"the family {name!r}, in realization {number}: {error}") from error
    prices, capacities, limits = zip(*rows, strict=True)
    return Items(
        np.stack(capacities),
        None if prices[0] is None else np.stack(prices),
        None if limits[0] is None else np.stack(limits),
        numbers[0],
        family.get("sense") == "maximize",
    )


def _shapes(drawn: list[Any]) -> list[Any]:
    return [None if part is None else part.shape for part in drawn]


def draw_capacities(name: str, size: int, realizations: Iterable[int], seed: int) -> Integers:
    return draw_family(name, size, realizations, seed).capacities


def _distributed(family: Family, generator: Stream, size: int) -> list[Any]:
    """The prices, capacities and limits of a family that names distributions. It has no limits."""
    constraints = family.get("constraints", 1)
    table = _rounded(_sampled(generator, size * constraints, **family["capacities"]), "capacities")
    table = table.reshape(size, constraints)
    model, prices = family.get("prices", {"model": "rate"}), None
    if model["model"] == "uncorrelated":
        prices = _sampled(generator, size, "uniform", low=model["low"], high=model["high"])
    elif model["model"] == "correlated":
        noise = model.get("noise", 0)
        prices = float(model.get("slope", 1)) * table.mean(axis=1) + float(model.get("offset", 0))
        prices += _sampled(generator, size, "uniform", low=-noise, high=noise)
    capacities = table if constraints > 1 else table[:, 0]
    return [None if prices is None else _rounded(prices, "prices"), capacities, None]


def _sampled(generator: Stream, count: int, /, distribution: str, **given: Any) -> Any:
    """`count` draws. "uniform" between whole numbers gives each of them the same chance."""
    ends = [given.get("low"), given.get("high")]
    try:
        if distribution == "uniform" and all(isinstance(end, int | float) for end in ends):
            low, high = given["low"], given["high"]
            if low > high:
                raise ValueError("low is above high")
            if low % 1 == 0 and high % 1 == 0:
                distribution = "integers"
                given |= {"low": int(low), "high": int(high) + 1}
        values = getattr(generator, distribution)(**given, size=count)
    except (TypeError, ValueError, OverflowError) as error:
        asked = ", ".join(f"{key}={value!r}" for key, value in given.items())
        raise ValueError(f"NumPy cannot draw {distribution}({asked}): {error}") from None
    if np.shape(values) != (count,) or values.dtype.kind not in "iuf":
        raise ValueError(f"{distribution} does not give one number for each item")
    return values


def _rounded(values: Any, what: str) -> Integers:
    """Whole numbers of at least 1."""
    return _whole(np.maximum(np.rint(values) if values.dtype.kind == "f" else values, 1), what)


def _whole(values: Any, what: str) -> Integers:
    is_bad = ~((values >= 0) & (values < _LARGEST) & (values == np.floor(values)))
    if is_bad.any():
        place = tuple(np.argwhere(is_bad)[0].tolist())
        raise ValueError(
            f"{what}{list(place) or ''} is {values[place]}; it must be a whole number "
            f"from 0 to {_LARGEST - 1:,}"
        )
    return values.astype(np.int64)


def _generated(family: Family, generator: Stream, size: int) -> list[Any]:
    """The prices, capacities and limits that a user's function returns. Limits are optional."""
    reference = family["generator"]
    draw = load_function(reference)
    try:
        drawn = draw(generator, size)
    except (Exception, SystemExit) as error:
        raise ValueError(f"{reference} raised {described(error)}") from error
    try:
        prices, capacities, *more = (np.asarray(each, np.float64) for each in drawn)
        prices = prices.reshape(size)
        if capacities.size == size:
            capacities = capacities.reshape(size)
        if capacities.shape[:1] != (size,) or capacities.ndim > 2 or not capacities.size:
            raise ValueError
        limits = np.reshape(more, capacities.shape[1:]) if more else None
    except (TypeError, ValueError):
        raise ValueError(
            f"{reference} must return prices, capacities: {size} of each, with a column of "
            "capacities for each constraint. A third value, if any, is a limit for each constraint"
        ) from None
    if family.get("constraints", count := capacities.size // size) != count:
        raise ValueError(f"{reference} gives {count} constraints, not {family['constraints']}")
    return [
        _whole(prices, f"{reference}'s prices"),
        _whole(capacities, f"{reference}'s capacities"),
        None if limits is None else _whole(limits, f"{reference}'s limit"),
    ]
