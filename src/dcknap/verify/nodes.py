"""Tying the trees to the sheets, and solving a sample of their nodes anew."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
import pandas as pd

from dcknap.divide.tree import Forest
from dcknap.model.arrays import Integers, offsets_of
from dcknap.model.batch import Batch, Limits
from dcknap.solvers import SOLVERS
from dcknap.study.efficiencies import NOT_PROVEN
from dcknap.study.experiment import Experiment
from dcknap.study.items import Items
from dcknap.study.sheets import read_chunk
from dcknap.study.storage import read_nodes, read_trees
from dcknap.study.trees import Trees
from dcknap.verify.check import Check
from dcknap.verify.run import Run

#: These share no search, so whichever solver made a node, one of them is another.
_JUDGES = ("native", "highs")
_SECONDS_A_JUDGE = 60
_SHOWN = ("realization", "vertex", "relaxed", "exact", "greedy")


@dataclass(frozen=True)
class _Node:
    """A sampled node: its problem, and its stored row. `is_claimed` if it has no proof."""

    file: str
    problem: Batch
    row: dict[str, float]
    is_claimed: bool

    def fault(self, column: str, truth: str) -> str:
        where = f"realization {self.row['realization']}, vertex {self.row['vertex']}"
        return f"{self.file}: {column} at {where} is {self.row[column]}, but {truth}"


def check_nodes(run: Run, size: int, seed: int) -> tuple[Check, Check]:
    """Check every tree against its sheet, and `size` nodes from all over the folder."""
    traced = Check("files of trees compared with their sheets")
    files, generator = run.checkable("nodes/*/*/*.parquet"), np.random.default_rng(seed)
    quotas = generator.permutation(np.diff(np.linspace(0, size, len(files) + 1).astype(int)))
    items_in = lru_cache(8)(read_chunk)
    sample: list[_Node] = []
    for name, quota in zip(files, quotas.tolist(), strict=True):
        with traced.of(name):
            _, source, setting, chunk = name.removesuffix(".parquet").split("/")
            experiment = Experiment.named(f"{source}/{setting}")
            of_trees = f"trees/{experiment.but(solver=None).name}/{chunk}.parquet"
            parts = list(read_trees(run.folder / of_trees))
            nodes = read_nodes(run.folder / name)
            vertices = pd.concat([pd.DataFrame(part.columns()) for part in parts])
            traced.expect(name, nodes, vertices, of_trees)
            sheet = f"items/{source}/{chunk}/Eligible_Items.xlsx"
            bare = Experiment(experiment.items, experiment.size, rate=experiment.rate and 1)
            # Experiments that share a sheet read it once.
            items = items_in((run.folder / sheet).resolve(strict=True), bare)
            if fault := next(_departures(experiment, parts, items), None):
                traced.faults.append(f"{of_trees} does not follow from {sheet}: {fault}")
            sample += _sampled(name, experiment, parts, nodes, quota, generator)
    return traced, _solved_anew(sample)


def _departures(experiment: Experiment, parts: list[Trees], items: Items) -> Iterator[str]:
    """How the trees fail to divide the problems that `items` and the experiment's name give."""
    items = items.at(experiment.occupancy, experiment.rate)
    prices, capacities, demands = items.prices, items.capacities, items.demands
    numbers = np.concatenate([trees.realizations for trees in parts])
    if prices is None or list(numbers - items.first) != [*range(len(prices))]:
        yield "it has other realizations"
        return
    for trees in parts:
        rows, children = trees.realizations - items.first, np.zeros_like(trees.demands)
        shape = trees.forest.shape
        np.add.at(children.swapaxes(0, 1), shape.parent[1:], trees.demands.swapaxes(0, 1)[1:])
        unlike = {
            "an item is lost": np.sort(trees.forest.items) != np.arange(capacities.shape[1]),
            "a capacity differs": trees.capacities != capacities[rows],
            "a price differs": trees.prices != prices[rows],
            "the demand differs": trees.demands[:, :1] != demands[rows, None],
            "a split loses demand": (children < trees.demands)[:, ~shape.is_leaf],
        }
        for what, where in unlike.items():
            if where.any():
                yield f"{what} in realization {trees.realizations[np.argwhere(where)[0, 0]]}"


def _sampled(
    name: str,
    experiment: Experiment,
    parts: list[Trees],
    nodes: pd.DataFrame,
    count: int,
    generator: np.random.Generator,
) -> Iterator[_Node]:
    """Each height is as likely as another, since the few nodes near the root are the hard ones."""
    heights = nodes["height"].to_numpy()
    chances = 1 / np.bincount(heights)[heights]
    picks = generator.choice(len(nodes), min(count, len(nodes)), False, chances / chances.sum())
    starts = offsets_of(np.array([len(part) * len(part.forest.shape) for part in parts]))
    for pick in sorted(picks.tolist()):
        place = int(np.searchsorted(starts, pick, "right")) - 1
        trees = parts[place]
        number, vertex = divmod(pick - int(starts[place]), len(trees.forest.shape))
        one = slice(number, number + 1)
        problem = Forest(trees.forest.shape, trees.forest.items[one]).nodes(
            np.array([vertex]), trees.prices[one], trees.capacities[one], trees.demands[one]
        )
        if not problem.is_feasible():
            raise ValueError(f"vertex {vertex} has a demand that its items do not cover")
        row = {column: nodes[column].iloc[pick].item() for column in _SHOWN}
        is_open = "settled" in nodes and nodes["settled"].iloc[pick] == NOT_PROVEN
        yield _Node(name, problem, row, is_open or not experiment.is_exact)


def _solved_anew(sample: list[_Node]) -> Check:
    check = Check(f"nodes solved anew by {' and by '.join(_JUDGES)}", len(sample))
    proofs, dearer = np.zeros(len(sample), dtype=int), set()
    for judge in _JUDGES:
        for place, bound, value in _optima(sample, judge):
            node = sample[place]
            proofs[place] += bound == value
            if node.row["exact"] < bound:
                check.faults.append(
                    node.fault("exact", f"{judge} proves that none is below {bound}")
                )
            elif node.row["exact"] > value and node.is_claimed:
                dearer.add(place)
            elif node.row["exact"] > value:
                check.faults.append(node.fault("exact", f"{judge} finds a cover for {value}"))
    for node in sample:
        if node.problem.is_multidimensional:  # the relaxation is then a linear program
            if node.row["relaxed"] > min(node.row["exact"], node.row["greedy"]) * (1 + 1e-9):
                check.faults.append(node.fault("relaxed", "a cover is cheaper"))
            continue
        relaxed, greedy = _relaxed_and_greedy(node.problem)
        if not np.isclose(node.row["relaxed"], relaxed, rtol=1e-10, atol=0):
            check.faults.append(node.fault("relaxed", f"should be {relaxed}"))
        if node.row["greedy"] != greedy:
            check.faults.append(node.fault("greedy", f"should be {greedy}"))
    if unproven := int((proofs < len(_JUDGES)).sum()):
        check.notes.append(
            f"For {unproven:,} of them a solver gave no proof, since their values are too large or "
            f"{_SECONDS_A_JUDGE} s too short. They lie within the bounds that were proven."
        )
    if claimed := sum(node.is_claimed for node in sample):
        check.notes.append(
            f"{claimed:,} of them come from a user's solver or reached the time limit. They are "
            f"only held to be no cheaper than the optimum; {len(dearer):,} are dearer."
        )
    return check


def _optima(sample: list[_Node], judge: str) -> Iterator[tuple[int, int, int]]:
    """The place, proven bound and best price of each node."""
    solver = SOLVERS[judge]
    for shape in {node.problem.demands.shape for node in sample}:  # a batch has one of these
        taken = {
            at: it.problem for at, it in enumerate(sample) if it.problem.demands.shape == shape
        }
        prices, capacities, demands = (
            np.concatenate([getattr(problem, name) for problem in taken.values()])
            for name in ("prices", "capacities", "demands")
        )
        sizes: Integers = np.array([len(problem.prices) for problem in taken.values()])
        solver.warm(general=len(shape) > 1)
        limits = Limits(time.monotonic() + _SECONDS_A_JUDGE)
        found = solver.exact(Batch(prices, capacities, offsets_of(sizes), demands), limits)
        yield from zip(taken, found.bounds.tolist(), found.values.tolist(), strict=True)


def _relaxed_and_greedy(problem: Batch) -> tuple[float, int]:
    """LRS and GAS straight from their definitions, with none of the solvers' code."""
    items = zip(problem.prices.tolist(), problem.capacities.tolist(), strict=True)
    lacking, paid = int(problem.demands[0]), 0
    for price, capacity in sorted((it for it in items if it[1]), key=lambda it: Fraction(*it)):
        if 0 < lacking <= capacity:
            return float(paid + Fraction(price * lacking, capacity)), paid + price
        lacking, paid = lacking - capacity, paid + price
    return 0.0, 0
