"""Compute the numbers of one table or figure of the catalogue."""

from dcknap.files.atomic import write_text
from dcknap.steps.job import Job
from dcknap.steps.results import study_of
from dcknap.study.contents import recipes


def run(job: Job) -> None:
    study = study_of(job)
    write_text(job.outputs[0], recipes(study.plan)[job.settings["name"]].build(study).to_json())
