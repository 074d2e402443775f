"""What version 2 stored opens whole, and a program written against it keeps working."""

import json
import shutil
from functools import partial

import pytest

import copra_spark
from copra_spark import measures
from tests.promises import calls, calls_2
from tests.promises.comparing import assert_resumes, assert_takes_the_same_calls, narrowed

ANSWERS = json.loads((calls_2.STORED / "answers.json").read_text(encoding="utf-8"))
# The steps that CHANGELOG.md gives for these checkpoints. The other graphs repeat some rows, and have no weights.
UPGRADES = {"long-tailed": {"weighting": "given"}, "even": {}}


@pytest.fixture(autouse=True)
def _with_version_2(_in_a_copy):
    shutil.copytree(calls_2.STORED, "version-2")


def run(name, **keywords):
    return calls_2.run(name, **UPGRADES.get(name, {"weight": False}), **keywords)


def assert_is_the_released_result(result):
    assert result.levels is not None
    assert narrowed(calls_2.whole(result), ANSWERS["result"]) == ANSWERS["result"]


def test_a_result_with_levels_opens_whole_and_can_be_saved_anew():
    result = copra_spark.load(calls_2.RESULT)
    assert_is_the_released_result(result)
    result.save("again")
    assert_is_the_released_result(copra_spark.load("again"))


def test_the_same_run_replaces_a_result_with_its_like():
    run("even", levels=3, output=calls_2.RESULT, overwrite=True)
    summary = copra_spark.load(calls_2.RESULT).summary.to_dict()
    assert ANSWERS["result"]["summary"].keys() <= summary.keys()
    assert "levels" in summary["tables"]


@pytest.mark.parametrize("format", calls_2.PROFILE_FORMATS)
def test_the_same_command_replaces_a_profile_with_its_like(format):
    released = calls_2.stored_profile(format)
    assert released.keys() == {"record", "communities", "vertices", "links", "attributes"}
    calls_2.write_profile(format)
    assert narrowed(calls_2.stored_profile(format), released) == released


@pytest.mark.parametrize("name", calls_2.RUNS)
def test_a_fitted_run_that_was_interrupted_after_a_merge_resumes(name, request):
    if name == "blocks":
        request.getfixturevalue("spark")
    result = assert_resumes(f"version-2/checkpoints/{name}", partial(run, name))
    assert measures.nmi(result, run(name, engine="local")) > (0.65 if name == "long-tailed" else 0.8)


@pytest.mark.parametrize("name", calls_2.FUNCTIONS)
def test_arguments_keep_their_names_order_and_defaults(name):
    assert_takes_the_same_calls(calls.signature(name, calls_2.FUNCTIONS), ANSWERS[f"signature {name}"])


@pytest.mark.parametrize("command", calls_2.COMMANDS)
def test_help_lists_each_released_flag(command):
    assert set(ANSWERS[f"flags_in_help {command}"]) <= set(calls.flags_in_help(command))
