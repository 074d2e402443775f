"""What version 2 stored opens whole, and a program written against it gets the same answers."""

import json
import shutil
from pathlib import Path

import pytest

import copra_spark
from tests.promises import calls, calls_2
from tests.promises.comparing import assert_takes_the_same_calls, narrowed

ANSWERS = json.loads((calls_2.STORED / "answers.json").read_text(encoding="utf-8"))
# The keywords that a run must add to get what version 2 gave it. Every other run gets that by default.
ONLY_WITH = {"long-tailed": {"weighting": "given"}}


@pytest.fixture(autouse=True)
def _with_version_2(_in_a_copy):
    shutil.copytree(calls_2.STORED, "version-2")


def run(name, **keywords):
    return calls_2.run(name, **ONLY_WITH.get(name, {}), **keywords)


def assert_is_the_released_result(result):
    assert result.levels is not None
    assert narrowed(calls_2.whole(result), ANSWERS["result"]) == ANSWERS["result"]


def test_a_result_with_levels_opens_whole_and_can_be_saved_anew():
    result = copra_spark.load(calls_2.RESULT)
    assert_is_the_released_result(result)
    result.save("again")
    assert_is_the_released_result(copra_spark.load("again"))


def test_the_same_run_replaces_a_result_with_its_like():
    assert_is_the_released_result(run("even", levels=3, output=calls_2.RESULT, overwrite=True))


@pytest.mark.parametrize("format", calls_2.PROFILE_FORMATS)
def test_the_same_command_replaces_a_profile_with_its_like(format):
    released = calls_2.stored_profile(format)
    assert released.keys() == {"record", "communities", "vertices", "links", "attributes"}
    calls_2.write_profile(format)
    assert narrowed(calls_2.stored_profile(format), released) == released


@pytest.mark.parametrize(("name", "seed"), calls_2.WEIGHTED)
def test_weights_give_the_released_memberships_and_levels(name, seed):
    assert calls_2.digest(run(name, seed=seed, levels=3)) == ANSWERS[f"levels {name} {seed}"]


@pytest.mark.parametrize("name", calls_2.RUNS)
def test_a_fitted_run_that_was_interrupted_after_a_merge_resumes(name, request):
    if name == "blocks":
        request.getfixturevalue("spark")
    folder = Path("version-2/checkpoints", name)
    (manifest,) = folder.rglob("manifest.json")
    saved = [each["seconds"] for each in json.loads(manifest.read_text())["manifest"]["history"]]
    result = run(name, checkpoint_dir=folder)
    # A run that began again would have timed its first supersteps anew.
    assert [each["seconds"] for each in result.summary.history[: len(saved)]] == saved
    assert calls_2.digest(result) == ANSWERS[f"run {name}"]
    assert not manifest.exists()


@pytest.mark.parametrize("name", calls_2.FUNCTIONS)
def test_arguments_keep_their_names_order_and_defaults(name):
    assert_takes_the_same_calls(calls.signature(name, calls_2.FUNCTIONS), ANSWERS[f"signature {name}"])


@pytest.mark.parametrize("command", calls_2.COMMANDS)
def test_help_lists_each_released_flag(command):
    assert set(ANSWERS[f"flags_in_help {command}"]) <= set(calls.flags_in_help(command))
