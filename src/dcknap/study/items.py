"""A study's items, and the families that draw them, as the setting `families` describes them."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np

from dcknap.disk.damage import read_json
from dcknap.model.arrays import Integers
from dcknap.model.functions import Registry, described, load_function
from dcknap.model.pricing import demands_at, prices_at
from dcknap.study.draws import Stream, realization_seed, stream

#: `capacities` and perhaps `prices`; or a `generator`; or `files`. See docs/studies.md.
Family = Mapping[str, Any]

#: A sheet's cell holds a double, which counts exactly up to here.
LARGEST = 2**53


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

    @property
    def realizations(self) -> Integers:
        return self.first + np.arange(len(self.capacities))

    @property
    def tables(self) -> dict[str, Integers]:
        """Those of the capacities, prices and limits that are known."""
        tables = {"capacities": self.capacities, "prices": self.prices, "limits": self.limits}
        return {name: table for name, table in tables.items() if table is not None}

    @classmethod
    def joined(cls, parts: Sequence["Items"]) -> Self:
        tables = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in parts[0].tables
        }
        return cls(**tables, first=parts[0].first, maximizes=parts[0].maximizes)

    def in_batches(self, size: int) -> Iterator["Items"]:
        for start in range(0, len(self.capacities), size):
            tables = {name: table[start : start + size] for name, table in self.tables.items()}
            yield Items(**tables, first=self.first + start, maximizes=self.maximizes)

    def completed(self, occupancy: float | None = None, rate: float | None = None) -> "Items":
        """As `at`, but items that have limits or prices of their own keep them."""
        occupancy = occupancy if self.limits is None else None
        return self.at(occupancy, rate if self.prices is None else None)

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
class Origin:
    """source.json: what was read from a user's file. The defaults are those of drawn items.

    The sheets beside it hold whole numbers of two units, each a fraction such as "1/100".
    """

    name: str = ""
    description: str = ""
    notes: list[str] = field(default_factory=list)
    capacity_unit: str = "1"
    price_unit: str = "1"
    sense: str = "minimize"

    @classmethod
    def read(cls, path: Path) -> Self:
        fields = read_json(path)
        # The releases stored no sense, but described a benchmark instance in these words.
        if fields["description"].endswith("prices of those left out"):
            fields.setdefault("sense", "maximize")
        return cls(**fields)

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @property
    def price_scale(self) -> int:
        return Fraction(self.price_unit).denominator

    @property
    def capacity_scale(self) -> int:
        return Fraction(self.capacity_unit).denominator


def unscaled(whole: Any, scale: int) -> Any:
    """Whole numbers of 1/`scale` as the decimals that they stand for. Integers stay integers."""
    return whole / scale if scale > 1 else whole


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


def draw_family(
    name: str, size: int, realizations: Iterable[int], seed: int, family: Family | None = None
) -> Items:
    """The items of `realizations`, which count from 1. Without `family`, `name` is one of ours."""
    family, numbers = family or FAMILIES[name], list(realizations)
    draw = _generated if "generator" in family else _distributed
    drawn: list[Items] = []
    for number in numbers:
        try:
            drawn.append(draw(family, stream(realization_seed(seed, name, size, number)), size))
            first, last = drawn[0], drawn[-1]
            if last.capacities.shape != first.capacities.shape or [*last.tables] != [*first.tables]:
                raise ValueError("it has other constraints or limits than the first")
        except ValueError as error:
            raise ValueError(f"the family {name!r}, in realization {number}: {error}") from error
    maximizes = family.get("sense") == "maximize"
    return replace(Items.joined(drawn), first=numbers[0], maximizes=maximizes)


def _distributed(family: Family, generator: Stream, size: int) -> Items:
    """One realization of a family that names its distributions. It has no limits."""
    constraints = family.get("constraints", 1)
    table = _rounded(_sampled(generator, size * constraints, **family["capacities"]), "capacities")
    table = table.reshape(size, constraints)
    capacities = table if constraints > 1 else table[:, 0]
    model = family.get("prices", {"model": "rate"})
    if model["model"] == "rate":
        return Items(capacities[None])
    if model["model"] == "uncorrelated":
        prices = _sampled(generator, size, "uniform", low=model["low"], high=model["high"])
    else:
        noise = model.get("noise", 0)
        prices = float(model.get("slope", 1)) * table.mean(axis=1) + float(model.get("offset", 0))
        prices += _sampled(generator, size, "uniform", low=-noise, high=noise)
    return Items(capacities[None], _rounded(prices, "prices")[None])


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
    is_bad = ~((values >= 0) & (values < LARGEST) & (values == np.floor(values)))
    if is_bad.any():
        place = tuple(np.argwhere(is_bad)[0].tolist())
        raise ValueError(
            f"{what}{list(place) or ''} is {values[place]}; it must be a whole number "
            f"from 0 to {LARGEST - 1:,}"
        )
    return values.astype(np.int64)


def _generated(family: Family, generator: Stream, size: int) -> Items:
    """One realization from a user's function, which returns prices, capacities and any limits."""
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
    return Items(
        prices=_whole(prices, f"{reference}'s prices")[None],
        capacities=_whole(capacities, f"{reference}'s capacities")[None],
        limits=None if limits is None else _whole(limits, f"{reference}'s limit")[None],
    )
