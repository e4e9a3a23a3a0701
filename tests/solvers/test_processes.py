import os
import time

import pytest

from dcknap.model.errors import SolverError
from dcknap.solvers.processes import call_until


def never():
    return False


def test_the_other_process_ends_with_its_call():
    other = call_until(never, os.getpid)
    assert other != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(other, 0)


def test_errors_come_back_from_the_other_process():
    with pytest.raises(ValueError, match="non-negative"):
        call_until(never, time.sleep, -1)
    with pytest.raises(SolverError, match="status 3"):
        call_until(never, os._exit, 3)


def test_a_call_that_overruns_is_ended():
    assert call_until(lambda: True, time.sleep, 10**6) is None
