"""`snakemake --logger dcknap`: progress, warnings and errors. The rest stays in Snakemake's log.

Snakemake finds a plugin by the name of its top-level package, so this one lies beside dcknap.
"""

import logging
import sys

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_BAR = 30
_LINES = 20
_SHOWN = ("Nothing to be done", "Complete log", "Unlock")


class LogHandler(LogHandlerBase):
    """One bar on a terminal; elsewhere a line for each twentieth of the jobs."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._is_on_bar = False

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.PROGRESS:
            self._progress(vars(record)["done"], vars(record)["total"])
        elif (
            record.levelno >= logging.WARNING
            or self.common_settings.dryrun
            or record.getMessage().startswith(_SHOWN)
        ):
            self._write(f"{self.format(record).rstrip()}\n", is_bar=False)

    def _progress(self, done: int, total: int) -> None:
        count = f"{done:,} of {total:,} jobs done"
        if sys.stderr.isatty():
            self._write(f"[{'#' * (_BAR * done // total):-<{_BAR}}] {count}", is_bar=True)
        elif done == 1 or _LINES * done // total > _LINES * (done - 1) // total:
            self._write(f"{count}\n", is_bar=False)

    def _write(self, text: str, *, is_bar: bool) -> None:
        """The cursor rests at the start of the bar, so that a job's own message writes over it."""
        sys.stderr.write("\x1b[K" * self._is_on_bar + text + "\r" * is_bar)
        sys.stderr.flush()
        self._is_on_bar = is_bar
