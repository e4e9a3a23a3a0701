"""The three commands of the generic and the LSF profile, in the words of each scheduler.

    python -m dcknap.flow.schedulers submit SCRIPT | status JOB | cancel JOB...

Snakemake calls its cancel command as one program, without a shell, so that is also installed as
`dcknap-cancel`. A job leaves its exit status in a file, so no scheduler's accounting is needed.
"""

import json
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: Names the scheduler, where the programs on the PATH would suggest another.
VARIABLE = "DCKNAP_SCHEDULER"
_FOLDER = Path(".snakemake/cluster")
# A job counts as killed once it has been over for this long without an exit status. The wait
# allows for a slow shared file system, and for a scheduler that does not answer.
_GRACE_SECONDS = 30


@dataclass(frozen=True)
class Scheduler:
    """A scheduler's commands, and patterns for the lines that they print."""

    known_by: str  #: a program that shows that this is the site's scheduler
    submit: str
    options: Mapping[str, str]  #: added to `submit` for each resource of that name that a job has
    accepted: str  #: the whole line in which `submit` gives the job's number, as group 1
    query: str  #: followed by a job's number, it prints the job's state
    cancel: str
    ended: str = ""  #: found in the state of a job that is still listed, but has ended
    stuck: str = ""  #: found in the state of a job that stays queued, but will never start


SCHEDULERS = {
    "lsf": Scheduler(
        "bsub",
        "bsub -n {threads} -M {mem_mb}MB -R rusage[mem={mem_mb}MB] -W {runtime} -o {log}",
        {
            "account": "-P {account}",
            "queue": "-q {queue}",
            "exclusive": "-x",
            "lsf_project": "-P {lsf_project}",
            "lsf_queue": "-q {lsf_queue}",
            "lsf_extra": "{lsf_extra}",
        },
        accepted=r"Job <(\d+)> is submitted.*",
        query="bjobs -noheader -o stat",
        cancel="bkill",
        ended=r"\b(DONE|EXIT|ZOMBI|is not found)\b",
    ),
    "sge": Scheduler(
        "qconf",
        "qsub -terse -V -S /bin/sh -l h_rss={mem_mb}M,h_rt={seconds} -j y -o {log}",
        {"account": "-A {account}", "queue": "-q {queue}", "exclusive": "-l exclusive=true"},
        accepted=r"(\d+)",
        query="qstat -j",
        cancel="qdel",
        stuck=r"^error reason.*|\bEh?R?qw\b",
    ),
    "pbs": Scheduler(
        "qsub",
        "qsub -V -l select=1:ncpus={threads}:mem={mem_mb}mb -l walltime={seconds} -j oe -o {log}",
        {"account": "-A {account}", "queue": "-q {queue}", "exclusive": "-l place=excl"},
        accepted=r"(\d+)(\.\S+)?",
        query="qstat",
        cancel="qdel",
        ended=r"^\d.* [CF] +\S+ *$",
    ),
    "slurm": Scheduler(
        "sbatch",
        "sbatch --parsable -c {threads} --mem {mem_mb} -t {runtime} -o {log}",
        {"account": "-A {account}", "queue": "-p {queue}", "exclusive": "--exclusive"},
        accepted=r"(\d+)(;\S+)?",
        query="squeue --noheader --states all --format %t --jobs",
        cancel="scancel",
        ended=r"^(BF|CA|CD|DL|F|NF|OOM|PR|TO)$",
    ),
}


def find_scheduler() -> Scheduler:
    found = (name for name, each in SCHEDULERS.items() if shutil.which(each.known_by))
    name = os.environ.get(VARIABLE) or next(found, None)
    if name not in SCHEDULERS:
        sys.exit(f"No scheduler was found. Set {VARIABLE} to one of: {', '.join(SCHEDULERS)}")
    return SCHEDULERS[name]


def submit_command(scheduler: Scheduler, job: Mapping[str, Any], log: Path) -> list[str]:
    """`job` is what Snakemake says of it in its script."""
    resources = {"mem_mb": 1000, "runtime": 10, **job["resources"]}
    fields = {**resources, "threads": job["threads"], "seconds": 60 * resources["runtime"]}
    words = [word.format(**fields, log=log) for word in scheduler.submit.split()]
    for name, option in scheduler.options.items():
        if resources.get(name):
            words += shlex.split(option.format(**fields))
    return words


def submit(scheduler: Scheduler, script: str) -> None:
    """Print the job's name for `status`: the scheduler's number, and that of its files."""
    text = Path(script).read_text(encoding="utf-8")
    job = json.loads(text.partition("# properties = ")[2].partition("\n")[0])
    _FOLDER.mkdir(parents=True, exist_ok=True)
    stem = _FOLDER.resolve() / secrets.token_hex(6)
    wrapper = (
        f"#!/bin/sh\nsh {shlex.quote(str(Path(script).resolve()))}\n"
        f"echo $? > {shlex.quote(f'{stem}.status')}\n"
    )
    command = submit_command(scheduler, job, stem.with_suffix(".log"))
    done = subprocess.run(command, input=wrapper, stdout=subprocess.PIPE, text=True, check=False)
    # A site's banners may come before or after that line, and hold numbers of their own.
    lines = (re.fullmatch(scheduler.accepted, line.strip()) for line in done.stdout.splitlines())
    numbers = [match[1] for match in lines if match]
    if done.returncode or not numbers:
        cause = "refused the job" if done.returncode else "gave no job's number"
        sys.exit(f"The scheduler {cause}: {shlex.join(command)}\n{done.stdout}")
    print(f"{numbers[-1]}-{stem.name}")


def status(scheduler: Scheduler, job: str) -> str:
    """One of "running", "success" and "failed". A job that can never start is cancelled."""
    number, _, stem = job.partition("-")
    ended, missed = _FOLDER / f"{stem}.status", _FOLDER / f"{stem}.missed"
    if ended.exists() and (code := ended.read_text().strip()):
        return "success" if code == "0" else "failed"
    command = [*scheduler.query.split(), number]
    query = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    state = query.stdout.strip() if query.returncode == 0 else ""
    if scheduler.stuck and (reason := re.search(scheduler.stuck, state, re.MULTILINE)):
        print(f"Job {number} cannot start, and is cancelled: {reason[0]}", file=sys.stderr)
        subprocess.run([scheduler.cancel, number], capture_output=True, check=False)
        return "failed"
    if state and not (scheduler.ended and re.search(scheduler.ended, state, re.MULTILINE)):
        missed.unlink(missing_ok=True)
        return "running"
    if not missed.exists():
        missed.write_text(str(time.time()))
    return "failed" if time.time() - float(missed.read_text()) > _GRACE_SECONDS else "running"


def cancel(*jobs: str) -> None:
    """Cancel the jobs that `submit` named. As `dcknap-cancel`, it takes the program's arguments."""
    numbers = [job.partition("-")[0] for job in jobs or sys.argv[1:]]
    if not numbers or not all(number.isdigit() for number in numbers):
        sys.exit("usage: dcknap-cancel JOB..., with the ids that the generic profile gave them")
    subprocess.run([find_scheduler().cancel, *numbers], check=False)


def main(action: str, *arguments: str) -> None:
    if action == "submit":
        submit(find_scheduler(), *arguments)
    elif action == "status":
        print(status(find_scheduler(), *arguments))
    elif action == "cancel":
        cancel(*arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
