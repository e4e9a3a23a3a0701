"""Timing one peer for `solvers.py`: a knapsack a line in, an answer a line out, both as JSON.

It runs in the peers' own environment (`requirements.txt`), so it imports nothing of dcknap.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]
#: The items packed, and whether the peer claims that they are optimal.
Answer = tuple[Values, bool]
Result = TypeVar("Result")


def least_time(call: Callable[[], Result]) -> tuple[float, Result]:
    """The least of five runs, or of fewer once they have taken a second, as for COMBO's times."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result


def _cbc(profits: Values, weights: Values, capacity: float, seconds: float) -> Answer:
    import pulp

    model = pulp.LpProblem("knapsack", pulp.LpMaximize)
    packed = [model.add_variable(f"x{at}", 0, 1, pulp.LpInteger) for at in range(len(profits))]
    model += pulp.LpAffineExpression(zip(packed, profits.tolist(), strict=True))
    model += pulp.LpAffineExpression(zip(packed, weights.tolist(), strict=True)) <= capacity
    program = pulp.PULP_CBC_CMD.pulp_cbc_path
    model.solve(pulp.COIN_CMD(path=program, msg=False, timeLimit=seconds, gapRel=0))
    found = np.array([variable.varValue or 0 for variable in packed])
    return found > 0.5, model.sol_status == pulp.LpSolutionOptimal


def _highs(profits: Values, weights: Values, capacity: float, seconds: float) -> Answer:
    import highspy

    size, model = len(profits), highspy.Highs()
    options = {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0, "threads": 1}
    for name, value in options.items():
        model.setOptionValue(name, value)
    columns = np.arange(size, dtype=np.int32)
    model.addVars(size, np.zeros(size), np.ones(size))
    model.changeColsCost(size, columns, -profits.astype(float))
    model.changeColsIntegrality(size, columns, np.ones(size, dtype=np.uint8))
    model.addRow(-highspy.kHighsInf, capacity, size, columns, weights.astype(float))
    model.run()
    is_optimal = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(model.getSolution().col_value) > 0.5, is_optimal


def _ortools(profits: Values, weights: Values, capacity: float, seconds: float) -> Answer:
    from ortools.algorithms.python import knapsack_solver

    method = knapsack_solver.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER
    solver = knapsack_solver.KnapsackSolver(method, "knapsack")
    solver.set_time_limit(seconds)
    solver.init(profits.tolist(), [weights.tolist()], [capacity])
    solver.solve()
    packed = [solver.best_solution_contains(at) for at in range(len(profits))]
    return np.array(packed), solver.is_solution_optimal()


def _mknapsack(profits: Values, weights: Values, capacity: float, seconds: float) -> Answer:
    from mknapsack import solve_single_knapsack

    method = "mt2" if profits.dtype.kind == "i" else "mt1r"
    packed = solve_single_knapsack(profits, weights, capacity, method, {"require_exact": 1})
    return packed > 0, True


PEERS = {"CBC": _cbc, "HiGHS": _highs, "OR-Tools": _ortools, "mknapsack": _mknapsack}


def _answer(name: str, request: dict[str, Any]) -> dict[str, Any]:
    profits, weights = np.array(request["profits"]), np.array(request["weights"])
    try:
        seconds, (packed, is_claimed) = least_time(
            lambda: PEERS[name](profits, weights, request["capacity"], request["seconds"])
        )
    except Exception as error:  # each peer has its own, for input that it does not take
        return {"error": type(error).__name__}
    return {"seconds": seconds, "chosen": np.flatnonzero(packed).tolist(), "claimed": is_claimed}


def main(name: str) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a peer prints stays out of the answers
    PEERS[name](np.array([5, 4, 3, 3]), np.array([4, 3, 2, 3]), 6, 10.0)
    print("{}", file=answers, flush=True)
    for line in sys.stdin:
        print(json.dumps(_answer(name, json.loads(line))), file=answers, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
