"""The command `dcknap`. Whatever goes wrong ends here, as a few lines and an exit status."""

import contextlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence

from dcknap.model.errors import InfeasibleError, SolverError

INFEASIBLE, BAD_INPUT = 1, 2
# As a shell reports a process that the signal ended.
_INTERRUPTED, _CLOSED_PIPE, _TERMINATED = 130, 141, 143


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        _prepare_process()
        try:
            from dcknap.cli.parser import run

            return run(sys.argv[1:] if arguments is None else list(arguments))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
        return _CLOSED_PIPE
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except InfeasibleError as error:
        return _fail(f"infeasible: {error}", INFEASIBLE)
    except (ValueError, SolverError) as error:
        return _fail(f"error: {error}")
    except OSError as error:
        _discard_output()
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"error: {place}{error.strerror or error}")
    except MemoryError:
        return _fail("error: there is not enough memory for this file")
    except Exception as error:
        if _was_interrupted(error):
            return _fail("interrupted", _INTERRUPTED)
        if os.environ.get("DCKNAP_DEBUG"):
            raise
        return _fail(
            f"internal error: {type(error).__name__}: {error}\n"
            "This is a fault of dcknap. DCKNAP_DEBUG=1 shows the details to report."
        )


def _prepare_process() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            # For a file or a pipe, Windows would use a code page that lacks most of the scripts.
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"dcknap: note: {message}\n"
    if threading.current_thread() is threading.main_thread():
        # Unwind, so that drafts are cleared away.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))


def _was_interrupted(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused `error`. Compiled code and imports wrap it in other errors."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _discard_output() -> None:
    """Drop output that cannot be written, or Python would print that failure as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int = BAD_INPUT) -> int:
    with contextlib.suppress(OSError):
        print(f"dcknap: {message}", file=sys.stderr)
    return status
