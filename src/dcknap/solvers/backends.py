"""Running a PuLP model with CBC or HiGHS, and saying plainly what went wrong."""

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import pulp

from dcknap.errors import SolverError

#: Names another CBC program than the one that comes with PuLP.
CBC_VARIABLE = "DCKNAP_CBC"


def cbc_program() -> str:
    named = os.environ.get(CBC_VARIABLE)
    for candidate in [named] if named else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]:
        if found := shutil.which(candidate):
            return found
    where = f"{CBC_VARIABLE} names {named}" if named else "it is neither in PuLP nor on the PATH"
    raise SolverError(
        f"CBC is missing or cannot be run: {where}. "
        f"Set {CBC_VARIABLE} to a CBC program, or use the solver 'native' or 'highs'."
    )


def _run_cbc(
    model: pulp.LpProblem, integer: bool, seconds: float | None, options: Sequence[str]
) -> None:
    program = cbc_program()
    # PuLP cuts CBC's command line at spaces, so its files cannot lie under a name with one.
    parent = "/tmp" if " " in tempfile.gettempdir() and os.name == "posix" else None
    with tempfile.TemporaryDirectory(prefix="dcknap-", dir=parent) as folder:
        log = Path(folder, "cbc.log")
        command = pulp.COIN_CMD(
            path=program,
            mip=integer,
            msg=False,
            timeLimit=seconds,
            gapRel=0,
            options=list(options),
            logPath=str(log),
        )
        command.tmpDir = folder
        try:
            model.solve(command)
        except (pulp.PulpSolverError, IndexError, ValueError) as error:
            said = log.read_text(errors="replace").strip().splitlines()[-3:] if log.exists() else []
            if shutil.disk_usage(folder).free < 2**16:
                said.append(f"No space left on device: {folder}")
            last_words = " / ".join(said) or "nothing"
            raise SolverError(
                f"CBC ({program}) crashed or wrote no solution. It said: {last_words}"
            ) from error


def _run_highs(
    model: pulp.LpProblem, integer: bool, seconds: float | None, options: Sequence[str]
) -> None:
    try:
        model.solve(pulp.HiGHS(mip=integer, msg=False, timeLimit=seconds, gapRel=0, threads=1))
    except (pulp.PulpSolverError, KeyError) as error:
        raise SolverError(f"HiGHS failed: {error}") from error


BACKENDS: dict[str, Callable[[pulp.LpProblem, bool, float | None, Sequence[str]], None]] = {
    "cbc": _run_cbc,
    "highs": _run_highs,
}


def run_model(
    model: pulp.LpProblem,
    backend: str,
    *,
    integer: bool = True,
    seconds: float | None = None,
    cbc_options: Sequence[str] = (),
) -> bool:
    """Solve `model`, and say whether the backend claims an optimum.

    PuLP's `status` reads "Optimal" after a time-out too; only `sol_status` tells them apart. The
    variables' values may be missing or wrong either way: check them in integers.
    """
    BACKENDS[backend](model, integer, seconds, cbc_options)
    return model.sol_status == pulp.LpSolutionOptimal
