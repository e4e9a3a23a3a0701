"""What the paper's split, plain greedy and each step of the guided split lose."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dcknap.extensions.problems import Row, percent_above
from dcknap.study.experiment import Experiment


def measure(nodes: Mapping[Experiment, pd.DataFrame]) -> Iterator[Row]:
    """A row for each tree, height and realization, with losses in percent of the optimum.

    `nodes` holds the solved nodes of a grid over the trees and both splits, of one family.
    """
    for experiment, paper in nodes.items():
        if experiment.split == "guided":
            continue
        guided, roots = nodes[experiment.but(split="guided")], paper[paper["height"] == 0]
        top = min(paper["height"].max(), int(roots["size"].max()).bit_length() - 1)
        for height in range(1, top + 1):
            is_leaf = paper["height"].eq(height) | (paper["leaf"] & paper["height"].lt(height))
            merged = guided[guided["height"] == height].drop_duplicates("realization")
            prices = {
                "paper": paper[is_leaf].groupby("realization")["exact"].sum(),
                "greedy": roots["greedy"],
                "split": guided[is_leaf].groupby("realization")["exact"].sum(),
                "drop": merged["dropped"],
                "core": merged["merged"],
            }
            columns = roots["realization"], roots["optimum"], merged["bound"], *prices.values()
            for number, optimum, bound, *paid in zip(*columns, strict=True):
                losses = (percent_above(price, optimum) for price in paid)
                yield {
                    "distribution": experiment.items,
                    "tree": experiment.tree,
                    "height": height,
                    "realization": number,
                    **dict(zip(prices, losses, strict=True)),
                    "proven": int(bound == paid[-1]),
                }
