"""Random problems with every combination of constraints, and their solutions by enumeration."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import dcknap

KINDS = (
    *("quantities", "fixed", "groups", "total", "exactly", "negative", "demands"),
    *("constraints", "clubs", "needs", "conflicts"),
)
COMBINATIONS = [
    frozenset(itertools.compress(KINDS, bits))
    for bits in itertools.product((0, 1), repeat=len(KINDS))
]


def as_written(value):
    return Fraction(str(value))


@dataclass
class Case:
    packs: bool
    prices: list
    table: list
    demands: list
    keywords: dict

    def solve(self, **more):
        is_many = len(self.demands) > 1
        capacities = self.table if is_many else [row[0] for row in self.table]
        demand = self.demands if is_many else self.demands[0]
        function = dcknap.maximize if self.packs else dcknap.solve
        return function(self.prices, capacities, demand, **self.keywords, **more)

    def objectives(self):
        """The objective of every allowed choice, by its copies, best first."""
        given, size = self.keywords, len(self.prices)
        most = np.broadcast_to(given.get("quantities", 1), size)
        counts = np.array(list(itertools.product(*(range(it + 1) for it in most))))
        ok = (counts[:, given.get("required", [])] > 0).all(axis=1)
        ok &= (counts[:, given.get("excluded", [])] == 0).all(axis=1)
        ok &= counts.sum(axis=1) >= given.get("min_items", 0)
        ok &= counts.sum(axis=1) <= given.get("max_items", math.inf)
        groups, per_group = given.get("groups", {}), given.get("per_group", (0, 1))
        if not isinstance(groups, dict):
            groups, per_group = {"": groups}, {"": per_group}
        for name, labels in groups.items():
            for label in set(labels) - {None}:
                limit = per_group[name]
                limit = limit.get(label, limit.get("*")) if isinstance(limit, dict) else limit
                least, top = limit if isinstance(limit, tuple) else (limit, limit)
                members = counts[:, [it == label for it in labels]].sum(axis=1)
                ok &= (least <= members) & (members <= top)
        for first, second in given.get("needs", []):
            ok &= (counts[:, first] == 0) | (counts[:, second] > 0)
        for first, second in given.get("conflicts", []):
            ok &= (counts[:, first] == 0) | (counts[:, second] == 0)
        counts = counts[ok]
        for values, *limits in given.get("constraints", []):
            row = [values.get(at, 0) for at in range(size)] if isinstance(values, dict) else values
            for limit, sign in zip(limits, (1, -1), strict=True):
                if limit is not None:
                    units, _ = _in_units([*row, limit])
                    counts = counts[sign * (counts @ units[:-1] - units[-1]) >= 0]
        for column, demand in zip(zip(*self.table, strict=True), self.demands, strict=True):
            units, scale = _in_units([*column, demand])
            surplus = (counts @ units[:-1] - units[-1]) * (-1 if self.packs else 1)
            counts = counts[surplus == 0 if given.get("exactly") else surplus >= 0]
        units, scale = _in_units(self.prices)
        values = [Fraction(it, scale) for it in counts @ units]
        ranked = sorted(zip(values, map(tuple, counts.tolist()), strict=True), reverse=self.packs)
        return {choice: value for value, choice in ranked}


def _in_units(values):
    scale = math.lcm(*(as_written(it).denominator for it in values))
    return np.array([int(as_written(it) * scale) for it in values], dtype=object), scale


def draw(seed, kinds, numbers="small"):
    """`numbers` is "small", "cents", "near" (near ties of 5 digits), "huge" (of 15) or "floats"."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 6 if "quantities" in kinds else 10))
    shape = (size, 1 + (int(rng.integers(2, 4)) if "demands" in kinds else 1))
    values = rng.integers(0, 12, shape)
    if "negative" in kinds:
        values *= rng.choice([-1, 1, 1], shape)
    size_of = {"near": 10**4, "huge": 10**14}.get(numbers, 1)
    if size_of > 1:
        values = values * size_of + np.sign(values) * rng.integers(0, 3, shape)
    if rng.random() < 0.2:
        values[:, 0] = values[:, 1]
    keywords = {"allow_negative": True} if "negative" in kinds else {}
    most = rng.integers(0, 5, size) if "quantities" in kinds else np.ones(size, dtype=int)
    # Most constraints are drawn around this choice, so that it is allowed.
    aim = rng.integers(0, most + 1)
    if "quantities" in kinds:
        keywords["quantities"] = most.tolist()
    if "fixed" in kinds:
        keywords["required"] = np.flatnonzero(rng.random(size) < 0.03 + 0.3 * (aim > 0)).tolist()
        keywords["excluded"] = np.flatnonzero(rng.random(size) < 0.03 + 0.3 * (aim == 0)).tolist()
    if "groups" in kinds:
        groups = keywords["groups"] = [("A", "B", "C", None)[it] for it in rng.integers(0, 4, size)]
        style, labels = rng.integers(4), sorted(set(groups) - {None})
        members = {label: np.flatnonzero([it == label for it in groups]) for label in labels}
        if style < 3:
            for items in members.values():
                aim[items] = items == rng.choice(items)
        if style == 1:
            keywords["per_group"] = 1
        if style >= 2:
            sums = {label: int(aim[items].sum()) for label, items in members.items()}
            spans = {it: (max(0, sums[it] - int(rng.integers(2))), sums[it]) for it in labels}
            keywords["per_group"] = spans
    if "total" in kinds:
        keywords["min_items"] = max(0, int(aim.sum() - rng.integers(-1, 4)))
        keywords["max_items"] = int(aim.sum() + rng.integers(3))
    keywords |= _general_keywords(rng, kinds, aim, keywords, size_of, numbers == "cents")
    demands = aim @ values[:, 1:] + rng.choice([-2, -1, 0, 0, 0, 0, 0, 1], shape[1] - 1)
    demands = demands if "negative" in kinds else np.abs(demands)
    keywords |= {"exactly": True} if "exactly" in kinds else {}
    prices, table = values[:, 0], values[:, 1:]
    if numbers in ("cents", "floats"):
        prices = prices / (100 if numbers == "cents" else 7)
        unit = 7 if numbers == "floats" and "exactly" not in kinds else 100
        table, demands = table / unit, demands / unit
        if unit == 7:  # as fractions, the limits are not taken for noisy sums
            demands = np.array([as_written(it) for it in demands])
    return Case(bool(rng.integers(2)), prices.tolist(), table.tolist(), demands.tolist(), keywords)


def _general_keywords(rng, kinds, aim, given, size_of, in_cents):
    """A second grouping, pairs, and constraints with both signs. Most allow the choice `aim`."""
    keywords, size = {}, len(aim)
    if "clubs" in kinds:
        clubs = rng.integers(0, 3, size)
        limits = {int(clubs[0]): int(aim[clubs == clubs[0]].sum())}
        limits["*"] = (0, int(np.bincount(clubs, aim).max()))
        keywords = {"groups": {"club": clubs.tolist()}, "per_group": {"club": limits}}
        if "groups" in given:
            keywords["groups"]["position"] = given["groups"]
            keywords["per_group"]["position"] = given.get("per_group", (0, 1))
    for kind in sorted(kinds & {"needs", "conflicts"}) if size > 1 else ():
        pairs = [rng.choice(size, 2, replace=False).tolist() for _ in range(4)]
        keywords[kind] = [
            (first, second)
            for first, second in pairs
            if not aim[first] or (aim[second] > 0) == (kind == "needs") or rng.random() < 0.1
        ]
    for _ in range(rng.integers(1, 4) if "constraints" in kinds else 0):
        row = (rng.integers(-5, 12, size) * size_of + rng.integers(0, 2, size)) * (
            rng.random(size) < 0.7
        )
        limits = row @ aim + rng.choice([0, 0, 1, size_of, 5 * size_of], 2) * [-1, 1]
        row, limits = ((it / 100 if in_cents else it).tolist() for it in (row, limits))
        limits = [limits, [None, limits[1]], [limits[0], None]][rng.integers(3)]
        values = {at: it for at, it in enumerate(row) if it} if rng.integers(2) else row
        keywords.setdefault("constraints", []).append((values, *limits))
    return keywords


def check(case, alternatives=0, *, is_provable=True, **keywords):
    """Solve the case, and compare all that is said of it with the enumeration."""
    objectives = case.objectives()
    try:
        solution = case.solve(alternatives=alternatives, **keywords)
    except dcknap.InfeasibleError:
        assert not objectives, case
        return None
    found = [solution, *solution.alternatives]
    choices = [tuple(it.counts.tolist()) for it in found]
    assert len(set(choices)) == len(choices) and set(choices) <= set(objectives), case
    best, sign = next(iter(objectives.values())), -1 if case.packs else 1
    for each, choice in zip(found, choices, strict=True):
        assert each.objective == type(each.objective)(objectives[choice]), case
        assert each.chosen.tolist() == np.flatnonzero(choice).tolist()
        if each.status == "optimal":
            assert objectives[choice] == best and each.bound == each.objective, case
        else:
            assert sign * as_written(each.bound) <= sign * best, case
    for item in solution.chosen:
        fewer = tuple(count - (at == item) for at, count in enumerate(choices[0]))
        assert objectives.get(fewer) != objectives[choices[0]], case
    for _, _, least, most, reached, _ in solution.constraints:
        assert (least is None or least <= reached) and (most is None or reached <= most), case
    if is_provable:
        assert solution.status == "optimal", case
        expected = list(objectives.values())[: alternatives + 1]
        assert [objectives[it] for it in choices] == expected, case
    return solution
