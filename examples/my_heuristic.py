"""A heuristic of one's own. my_heuristic.yaml compares it with others."""

import numpy as np


def noisy_greedy(problem, *, time_limit, seed, tries):
    """Pack by profit per weight, with noise on the order, and keep the best of several tries."""
    rng = np.random.default_rng(seed)
    density = problem.values / (problem.weights / problem.limits).sum(axis=1)
    best = []
    for _ in range(tries):
        room, chosen = problem.limits.copy(), []
        for item in np.argsort(-density * rng.uniform(0.9, 1.1, len(density))):
            if (problem.weights[item] <= room).all():
                room -= problem.weights[item]
                chosen.append(item)
        if problem.values[chosen].sum() > problem.values[best].sum():
            best = chosen
    return best
