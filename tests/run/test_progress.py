import logging
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import copra_spark
from copra_spark.run import progress
from tests.graphs import clustered


@pytest.fixture
def without_logging(monkeypatch):
    """As in a program that has not set up logging, which pytest has."""
    monkeypatch.setattr(progress.log, "propagate", False)
    monkeypatch.setattr(progress.log, "hasHandlers", lambda: False)


def test_a_short_run_in_python_prints_only_warnings(without_logging, monkeypatch, capsys):
    monkeypatch.setattr(progress, "SILENT_SECONDS", 600)
    warnings = copra_spark.detect(clustered(0), max_iterations=1).summary.warnings
    assert capsys.readouterr().err.splitlines() == [f"warning: {each}" for each in warnings] != []


def test_a_run_that_turns_out_long_prints_what_it_had_withheld(without_logging, capsys):
    with progress.reporting(progress.Settings()):
        progress.log.info("early")
        assert capsys.readouterr().err == ""
        progress._current().silent_until = 0
        progress.log.info("late")
    assert capsys.readouterr().err == "early\nlate\n"


def test_calls_at_once_each_keep_their_own_setting_and_leave_logging_as_it_was(without_logging, capsys):
    handlers = list(progress.log.handlers)
    with ThreadPoolExecutor(2) as threads:
        calls = [
            threads.submit(copra_spark.detect, clustered(0), **{each: True}) for each in ("quiet", "verbose")
        ]
    assert capsys.readouterr().err.count("superstep ") == calls[1].result().summary.supersteps
    assert calls[0].result().summary.supersteps
    assert (progress.log.handlers, progress.log.level) == (handlers, logging.NOTSET)


def test_verbose_reaches_a_program_whose_logging_is_set_up_for_warnings(caplog):
    copra_spark.detect(clustered(0))
    assert "read " not in caplog.text
    supersteps = copra_spark.detect(clustered(0), verbose=True).summary.supersteps
    assert caplog.text.count("superstep ") == supersteps
    assert progress.log.level == logging.NOTSET


@pytest.mark.parametrize(("seconds", "level"), [(0, logging.INFO), (600, logging.DEBUG)])
def test_a_superstep_that_comes_too_soon_is_logged_for_debugging(monkeypatch, caplog, seconds, level):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", seconds)
    with caplog.at_level(logging.DEBUG, "copra_spark"):
        supersteps = copra_spark.detect(clustered(0)).summary.supersteps
    assert [each.levelno for each in caplog.records if each.msg.startswith("superstep ")] == [
        level
    ] * supersteps


def test_quiet_keeps_back_the_line_on_projections(caplog):
    star = [(0, leaf) for leaf in range(30_000)]
    summary = copra_spark.detect(star, bipartite=True, quiet=True).summary
    assert (summary.modularity, caplog.messages) == (None, [])
    assert "projection" in summary.warnings[0]


@pytest.mark.parametrize("quiet", [False, True])
def test_a_process_says_once_and_at_once_that_it_is_compiling(tmp_path, quiet):
    program = f"""
import numpy as np
from copra_spark.kernel import compiling, distinct
from copra_spark.run.progress import Settings, reporting
with reporting(Settings(quiet={quiet})):
    compiling.in_threads(lambda kind: distinct._slot(kind(1), np.uint64(3)), [np.int64, np.int32], 2)
"""
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    said = [
        subprocess.run(
            [sys.executable, "-c", program], env=env, capture_output=True, text=True, check=True
        ).stderr
        for _ in range(2 - quiet)
    ]
    assert [each.count("compiling") for each in said] == ([0] if quiet else [1, 0])
