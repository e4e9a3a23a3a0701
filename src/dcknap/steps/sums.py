"""Sum one experiment's node values by height, chunk after chunk."""

from dcknap.steps.job import Job
from dcknap.study.storage import sum_nodes, write_sums


def run(job: Job) -> None:
    write_sums(job.outputs[0], map(sum_nodes, job.inputs))
