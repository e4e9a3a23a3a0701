"""Solve every node of one file of trees."""

from dcknap.solvers import load_solver
from dcknap.steps.job import Job
from dcknap.study.storage import read_trees, write_nodes
from dcknap.study.values import solve_trees


def preload(job: Job) -> None:
    getattr(load_solver(job.settings["solver"]), "warm", lambda: None)()


def run(job: Job) -> None:
    trees = read_trees(job.inputs[0])
    write_nodes(job.outputs[0], trees, solve_trees(trees, load_solver(job.settings["solver"])))
