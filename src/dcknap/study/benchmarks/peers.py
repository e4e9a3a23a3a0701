"""Other solvers for a benchmark, each with the plain integer program, one thread and no gap.

Each returns the chosen positions and its own bound, or None if it found no choice. The packages
are imported on use, because ortools and highspy cannot be loaded into one process.
"""

import math
import tempfile
from typing import Any

import numpy as np

from dcknap.solvers.milp.backends import BACKENDS, Request
from dcknap.solvers.milp.program import Program
from dcknap.study.benchmarks.problem import Problem

Answer = tuple[Any, float | None] | None


def _program(problem: Problem) -> Program:
    """The problem as a minimization, without any scaling."""
    prices = -problem.sign * problem.values.astype(float)
    return Program.of(prices, problem.copies, problem.rows, largest=math.inf)


def _positions(copies: Any) -> Any:
    return np.repeat(np.arange(len(copies)), np.rint(copies).astype(int))


def highs(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    model = _program(problem).for_highs(time_limit=float(time_limit), random_seed=seed)
    model.run()
    if not (solution := model.getSolution()).value_valid:
        return None
    return _positions(solution.col_value), -problem.sign * model.getInfo().mip_dual_bound


def cbc(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    request = Request(cbc_options=f"-sec {time_limit} -randomCbcSeed {seed}")
    amounts, is_optimal = BACKENDS["cbc"](_program(problem), request)
    if amounts is None:
        return None
    positions = _positions(amounts)
    return positions, problem.values[positions].sum() if is_optimal else None


def scip(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    with tempfile.NamedTemporaryFile("w", suffix=".mps") as file:
        file.writelines(_program(problem).mps_lines())
        file.flush()
        model.readProblem(file.name)
    model.setParams({"limits/time": time_limit, "randomization/randomseedshift": seed})
    model.optimize()
    if not model.getNSols():
        return None
    copies = [model.getVal(it) for it in sorted(model.getVars(), key=lambda it: it.name)]
    return _positions(copies), -problem.sign * model.getDualbound()


def cp_sat(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    """CP-SAT takes whole numbers only, so it gets the rows themselves."""
    from ortools.sat.python import cp_model

    model, solver, total = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    copies = [model.new_int_var(0, most, "") for most in problem.copies.tolist()]
    rows, prices = problem.rows, problem.model.prices
    for row in range(len(rows)):
        part = slice(rows.starts[row], rows.starts[row + 1])
        terms = total([copies[item] for item in rows.items[part]], rows.values[part].tolist())
        model.add_linear_constraint(terms, int(rows.least[row]), int(rows.most[row]))
    set_objective = model.maximize if problem.sense == "maximize" else model.minimize
    set_objective(total(copies, prices.low.tolist()))
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    bound = solver.best_objective_bound / prices.scale
    return _positions([solver.value(each) for each in copies]), bound
