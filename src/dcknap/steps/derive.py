"""Under `heights: derived`, compute the head fractions or the heights that later tables use."""

import json

from dcknap.files.atomic import write_text
from dcknap.steps.job import Job
from dcknap.steps.results import study_of
from dcknap.study.exhibits import sweeps

DERIVED = {
    "head_fractions": sweeps.derived_head_fractions,
    "critical_heights": sweeps.derived_critical_heights,
}


def run(job: Job) -> None:
    write_text(job.outputs[0], json.dumps(DERIVED[job.outputs[0].stem](study_of(job))))
