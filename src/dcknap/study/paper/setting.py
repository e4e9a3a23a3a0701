"""The setting of Morales and Martínez. It decides which of our values compare with theirs."""

from typing import Any

from dcknap.study.plan import STRATEGIES, TREES

#: The realizations behind each printed mean.
TRIALS = 50

_HEIGHTS = {  # Table 13: for o, r and s, head-left and then balanced
    "uniform": ((5, 4), (5, 5), (4, 6)),
    "poisson": ((4, 3), (2, 3), (3, 4)),
    "binomial": ((4, 4), (2, 3), (3, 5)),
}

SETTINGS: dict[str, Any] = {
    "distributions": ["uniform", "poisson", "binomial"],
    "standard": {
        "size": 512,
        "occupancy": 0.9,
        "rate": 54,
        "sort": "specific_weight",
        "head_fraction": 0.5,
        "min_size": 4,
    },
    "sweeps": {
        "occupancy": [percent / 100 for percent in range(50, 95, 5)],
        "rate": [34, 44, 54, 64, 74],
        "sort": ["price", "capacity", "specific_weight", "random"],
        "head_fraction": [percent / 100 for percent in range(35, 70, 5)],
    },
    "heights": "paper",
    "paper": {
        "head_fractions": {
            "uniform": {"height": 4, "best": 0.35},
            "poisson": {"height": 3, "best": 0.65},
            "binomial": {"height": 3, "best": 0.35},
        },
        "critical_heights": {
            distribution: {
                variable: dict(zip(TREES, pair, strict=True))
                for variable, pair in zip(STRATEGIES, pairs, strict=True)
            }
            for distribution, pairs in _HEIGHTS.items()
        },
    },
}
