"""Other solvers for a benchmark, each with the plain integer program, one thread and no gap.

Each returns the chosen positions and its own bound, or None if it found no choice. The packages
are imported on use, because ortools and highspy cannot be loaded into one process.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dcknap.model.rows import UNLIMITED
from dcknap.study.benchmarks.problem import Problem, whole_numbers

Answer = tuple[Any, float | None] | None


def _positions(copies: Any) -> Any:
    return np.repeat(np.arange(len(copies)), np.rint(copies).astype(int))


def _floats(limits: Any) -> Any:
    return np.where(abs(limits) == UNLIMITED, np.copysign(np.inf, limits), limits)


def _rows(problem: Problem, copies: list[Any]) -> Iterator[tuple[list[Any], list[int], int, int]]:
    """Each row's variables, coefficients, least and most."""
    rows = problem.rows
    for row in range(len(rows)):
        part = slice(rows.starts[row], rows.starts[row + 1])
        variables = [copies[item] for item in rows.items[part]]
        yield variables, rows.values[part].tolist(), int(rows.least[row]), int(rows.most[row])


def highs(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    import highspy

    model, rows, size = highspy.Highs(), problem.rows, len(problem.values)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}
    for name, value in (options | {"time_limit": float(time_limit)}).items():
        model.setOptionValue(name, value)
    every, sign = np.arange(size), -1.0 if problem.sense == "maximize" else 1.0
    model.addVars(size, np.zeros(size), _floats(problem.copies))
    model.changeColsCost(size, every, sign * problem.values)
    model.changeColsIntegrality(size, every, np.ones(size, dtype=np.uint8))
    matrix = len(rows.items), rows.starts[:-1], rows.items, rows.values.astype(float)
    model.addRows(len(rows), _floats(rows.least), _floats(rows.most), *matrix)
    model.run()
    if model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return _positions(model.getSolution().col_value), sign * model.getInfo().mip_dual_bound


def cbc(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    import pulp

    sense = pulp.LpMaximize if problem.sense == "maximize" else pulp.LpMinimize
    model = pulp.LpProblem(sense=sense)
    copies = [
        model.add_variable(f"x{item}", 0, None if most == UNLIMITED else most, pulp.LpInteger)
        for item, most in enumerate(problem.copies.tolist())
    ]
    model += pulp.LpAffineExpression(zip(copies, problem.values.tolist(), strict=True))
    for variables, values, least, most in _rows(problem, copies):
        total = pulp.LpAffineExpression(zip(variables, values, strict=True))
        if least != -UNLIMITED:
            model += total >= least
        if most != UNLIMITED:
            model += total <= most
    options = {"msg": False, "timeLimit": time_limit, "options": [f"randomCbcSeed {seed}"]}
    model.solve(pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, gapRel=0, **options))
    if model.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return None
    positions = _positions([each.varValue or 0 for each in copies])
    is_optimal = model.sol_status == pulp.LpSolutionOptimal
    return positions, problem.values[positions].sum() if is_optimal else None


def scip(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "randomization/randomseedshift": seed})
    copies = [
        model.addVar(vtype="B" if most == 1 else "I", ub=most, obj=value)
        for value, most in zip(problem.values.tolist(), _floats(problem.copies), strict=True)
    ]
    for variables, values, least, most in _rows(problem, copies):
        total = quicksum(value * each for value, each in zip(values, variables, strict=True))
        if least == -UNLIMITED:
            model.addCons(total <= most)
        elif most == UNLIMITED:
            model.addCons(total >= least)
        else:
            model.addCons(least <= (total <= most))
    if problem.sense == "maximize":
        model.setMaximize()
    model.optimize()
    if not model.getNSols():
        return None
    return _positions([model.getVal(each) for each in copies]), model.getDualbound()


def cp_sat(problem: Problem, *, time_limit: float, seed: int) -> Answer:
    from ortools.sat.python import cp_model

    model, solver, total = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    copies = [model.new_int_var(0, most, "") for most in problem.copies.tolist()]
    for variables, values, least, most in _rows(problem, copies):
        model.add_linear_constraint(total(variables, values), least, most)
    set_objective = model.maximize if problem.sense == "maximize" else model.minimize
    whole, scale = whole_numbers(problem.values)
    set_objective(total(copies, whole.tolist()))
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return _positions([solver.value(each) for each in copies]), solver.best_objective_bound / scale
