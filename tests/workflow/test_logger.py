"""`--logger dcknap` shows progress and a failure's cause, and keeps the rest in Snakemake's log."""

import re
from logging import INFO, makeLogRecord
from types import SimpleNamespace

import pytest
from flows import snakemake
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_dcknap import LogHandler


def progress(total):
    handler = LogHandler(common_settings=SimpleNamespace(dryrun=False), settings=None)
    for done in range(1, total + 1):
        handler.emit(makeLogRecord({"msg": "rule trees:", "levelno": INFO}))
        handler.emit(makeLogRecord({"event": LogEvent.PROGRESS, "done": done, "total": total}))


@pytest.mark.parametrize(("total", "lines"), [(3, 3), (689, 21), (5000, 21)])
def test_a_pipe_gets_a_line_for_each_twentieth(capsys, total, lines):
    progress(total)
    said = capsys.readouterr().err.splitlines()
    assert len(said) == lines
    assert said[-1] == f"{total:,} of {total:,} jobs done"


def test_a_terminal_gets_one_bar(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    progress(689)
    said = capsys.readouterr().err
    assert "\n" not in said
    assert said.endswith(f"[{'#' * 30}] 689 of 689 jobs done\r")


def test_a_failure_shows_its_cause_and_its_log(tmp_path):
    (tmp_path / "my.py").write_text("def bad(prices, capacities):\n    raise KeyError('cause')\n")
    (tmp_path / "my.yaml").write_text(
        "{solver: native, trials: 2, methods: {sorts: {bad: 'my.py:bad'}},"
        " studies: {mine: {grid: {sort: [bad], size: [8]}}}}"
    )
    arguments = ("studies", "--logger", "dcknap")
    run = snakemake(tmp_path, *arguments, configfiles=["my.yaml"], check=False)
    assert run.status == 1
    assert "KeyError: 'cause'" in run.output
    assert "Traceback" in (tmp_path / re.search(r"log: (\S+) \(check", run.output)[1]).read_text()
    assert len(run.output.splitlines()) < 30
