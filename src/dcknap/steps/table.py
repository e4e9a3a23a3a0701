"""Render one table, in the format of each output."""

from dcknap.files.atomic import write_text
from dcknap.render.tables import FORMATS
from dcknap.steps.job import Job
from dcknap.study.table import Table


def run(job: Job) -> None:
    table = Table.read(job.inputs[0])
    for path in job.outputs:
        write_text(path, FORMATS[path.suffix](table))
