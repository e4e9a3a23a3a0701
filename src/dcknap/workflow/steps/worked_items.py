"""Write the capacities of the paper's Table 4 as an Eligible_Items sheet."""

import csv
from pathlib import Path

import numpy as np

from dcknap.model.arrays import Integers
from dcknap.study.items import Items
from dcknap.workflow.steps.sheets import write_chunk


def published_capacities(published: Path) -> Integers:
    with published.open(newline="", encoding="utf-8") as file:
        return np.array([row[1:] for row in csv.reader(file) if row[0].isdigit()], np.int64).T


def run(published: Path, sheet: Path, occupancy: float) -> None:
    capacities = published_capacities(published)
    write_chunk(sheet, [], Items(capacities).at(occupancy))
