"""All that reaches into Snakemake beyond its documented interface.

Four functions change how it behaves: they keep runs' locks apart, free a killed run's locks, lift
the rate limit, and mend cancelling. The others only read its options and its plan. None of them
decides which jobs run.
"""

import subprocess
from collections.abc import AsyncIterator
from contextlib import suppress
from inspect import isasyncgenfunction
from pathlib import Path
from typing import Any


def is_real_run(workflow: Any) -> bool:
    """Whether Snakemake was started to run jobs, and not for a dry run, a listing or a report."""
    return workflow.executor_plugin is not None and not workflow.dryrun


def runs_jobs_locally(workflow: Any) -> bool:
    return bool(getattr(workflow, "local_exec", False))


def keep_locks_apart(workflow: Any, home: Path, name: str) -> None:
    """Put this run's locks into a folder `name` of their own, within Snakemake's.

    A run ends by removing the folder of its locks. In a shared one, that frees the other runs'
    locks too, and fails if two runs end at once. A workflow that uses ours as a module keeps the
    shared folder, since the locks also guard its own files.
    """
    is_module = Path(workflow.main_snakefile).absolute().parent != home
    if not is_module and hasattr(workflow.persistence, "_lockdir"):
        folder = Path(workflow.persistence._lockdir, name)
        folder.mkdir(parents=True, exist_ok=True)
        workflow.persistence._lockdir = str(folder)


def free_locks(stamp: Path) -> None:
    """Remove the locks of the runs that had this input. Those of other results folders stay."""
    for inputs in Path(".snakemake/locks").rglob("*.input.lock"):
        with suppress(FileNotFoundError):  # another run has just ended
            if bytes(stamp) in inputs.read_bytes().splitlines():
                inputs.with_name(inputs.name.replace("input", "output")).unlink(missing_ok=True)
                inputs.unlink()


def submits_at_once(workflow: Any) -> bool:
    options = workflow.remote_execution_settings
    return bool(options and options.immediate_submit)


def follows_records(workflow: Any) -> bool:
    """Whether the user has left it to the workflow to say what is out of date."""
    options = workflow.dag_settings
    if not (options and workflow.is_main_process):
        return False
    has_params = any(trigger.name == "PARAMS" for trigger in options.rerun_triggers)
    return has_params and not options.allowed_rules


def plan_of(workflow: Any) -> list[tuple[Any, bool, bool]] | None:
    """Each job that the targets need, whether it had to run, and whether it has run.

    It is None if Snakemake did not get as far as scheduling.
    """
    if getattr(workflow, "scheduler", None) is None:
        return None
    dag = workflow.dag
    return [(job, dag.needrun(job) or dag.finished(job), dag.finished(job)) for job in dag.jobs]


def forced_outputs(workflow: Any) -> list[Path]:
    """The outputs of the jobs that `--force`, `--forceall` or `--forcerun` makes run."""
    options, dag = workflow.dag_settings, workflow.dag
    is_asked_for = options.forceall or options.forcetargets or options.forcerun
    if not is_asked_for or workflow.touch or not workflow.is_main_process:
        return []  # Snakemake also calls a job forced that a kill has left incomplete
    return [Path(path) for job in dag.jobs if dag.reason(job).forced for path in job.output]


def lift_rate_limit(workflow: Any) -> None:
    """Stop limiting how fast local jobs start.

    The limiter sets a timer at each round of scheduling, and each timer starts another round, which
    takes longer than short jobs do. A Snakemake that is built otherwise is left as it is.
    """
    scheduler = getattr(workflow, "scheduler", None)
    limiter = type(getattr(scheduler, "job_rate_limiter", None))
    is_known = limiter.__name__ == "JobRateLimiter" and runs_jobs_locally(workflow)
    if scheduler and is_known:
        scheduler.job_rate_limiter = None


def cancel_every_job(workflow: Any) -> None:
    """Make Ctrl-C cancel all of a cluster's jobs. An executor built otherwise is left as it is.

    Snakemake takes jobs off its list while it asks for their states, which is most of the time on
    a busy cluster, and cancels only those on the list. And the generic plugin kills the cancel
    command after 2 seconds, which a busy login node or scheduler outlasts.
    """
    settings: Any = getattr(workflow, "executor_settings", None)
    executor: Any = getattr(getattr(workflow, "scheduler", None), "_executor", None)
    check, cancel = (getattr(executor, name, None) for name in ("check_active_jobs", "cancel_jobs"))
    if not (isasyncgenfunction(check) and cancel):
        return
    off_the_list: list[Any] = []

    def cancelling(jobs: list[Any]) -> None:
        jobs = [*{id(job): job for job in off_the_list + jobs}.values()]
        if jobs and getattr(settings, "cancel_cmd", None) == "dcknap-cancel":
            subprocess.run([settings.cancel_cmd, *(j.external_jobid for j in jobs)], check=False)
        else:
            cancel(jobs)

    async def checking(jobs: list[Any]) -> AsyncIterator[Any]:
        off_the_list[:] = jobs
        still_active = [job async for job in check(jobs)]
        off_the_list[:] = still_active
        for job in still_active:
            yield job

    executor.check_active_jobs = checking
    executor.cancel_jobs = cancelling
