"""What version 3 stored opens whole: digests, moves, and the checkpoints of nights and segments."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import copra_spark
from copra_spark import measures
from tests.promises import calls, calls_2, calls_3
from tests.promises.comparing import assert_resumes, assert_takes_the_same_calls, narrowed

ANSWERS = json.loads((calls_3.STORED / "answers.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _with_version_3(_in_a_copy):
    shutil.copytree(calls_3.STORED, "version-3")


def assert_is_the_released(name, result):
    assert narrowed(calls_3.whole(result), ANSWERS[f"result {name}"]) == ANSWERS[f"result {name}"]


@pytest.mark.parametrize("name", calls_3.RESULTS)
def test_a_result_opens_whole_and_can_be_saved_anew(name):
    result = copra_spark.load(f"version-3/results/{name}")
    assert_is_the_released(name, result)
    result.save("again", format=result.summary.format)
    assert_is_the_released(name, copra_spark.load("again"))


@pytest.mark.parametrize("name", calls_3.RESULTS)
def test_a_night_on_the_same_edges_takes_over_its_digests_and_changes_nothing(name):
    out = f"version-3/results/{name}"
    before = calls.table(copra_spark.load(out).memberships)
    result = calls_3.run(*calls_3.RESULTS[name], **calls_3.night_after(name), output=out, overwrite=True)
    assert (result.summary.incremental, result.summary.supersteps) == (True, 0)
    assert calls.table(copra_spark.load(out).memberships) == before


@pytest.mark.parametrize("name", calls_3.CHECKPOINTS)
def test_an_interrupted_run_resumes(name, request):
    edges, keywords, _ = calls_3.CHECKPOINTS[name]
    if "engine" in keywords:
        request.getfixturevalue("spark")
    result = assert_resumes(f"version-3/checkpoints/{name}", partial(calls_3.run, edges, keywords))
    undisturbed = calls_3.run(edges, keywords, engine="local")
    assert result.summary.incremental == ("night" in name)
    assert measures.nmi(result, undisturbed) > 0.8


def test_a_result_that_a_killed_run_was_replacing_is_brought_back():
    with pytest.raises(copra_spark.CopraError, match="already exists"):
        calls_3.run(*calls_3.RESULTS["cold"], output="version-3/killed")
    assert_is_the_released("night", copra_spark.load("version-3/killed"))


def test_catalog_tables_open_whole(spark):
    folders = list(Path("version-3/warehouse").resolve().iterdir())
    try:
        for folder in folders:
            spark.sql(f"CREATE TABLE {folder.name} USING parquet LOCATION '{folder}'")
        result = copra_spark.load("table:night")
        assert calls_2.digest(result) == ANSWERS["tables"]
        assert calls.table(result.moves) == ANSWERS["result night"]["moves"]
    finally:
        for folder in folders:
            spark.sql(f"DROP TABLE IF EXISTS {folder.name}")


def test_a_stored_configuration_runs():
    calls.printed("detect", "--config", "version-3/job.toml", "--engine", "local")
    summary = copra_spark.load("segments").summary
    assert (summary.method, summary.n_communities, summary.max_size) == ("fitted", 2, 1000)


@pytest.mark.parametrize("name", calls_3.FUNCTIONS)
def test_arguments_keep_their_names_order_and_defaults(name):
    assert_takes_the_same_calls(calls.signature(name, calls_3.FUNCTIONS), ANSWERS[f"signature {name}"])


@pytest.mark.parametrize("command", calls_3.COMMANDS)
def test_help_lists_each_released_flag(command):
    assert set(ANSWERS[f"flags_in_help {command}"]) <= set(calls.flags_in_help(command))
