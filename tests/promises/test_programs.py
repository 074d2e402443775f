"""A program written against version 1 keeps working, and gets the same answers."""

from pathlib import Path

import pytest

import copra_spark
from tests.promises import calls
from tests.promises.comparing import assert_takes_the_same_calls


@pytest.mark.parametrize("name", calls.MEMBERSHIPS)
def test_a_seed_gives_the_released_memberships(name, assert_as_released):
    assert_as_released(f"memberships {name}", calls.memberships(name))


@pytest.mark.parametrize("call", [calls.in_python, calls.with_flags])
@pytest.mark.parametrize("name", calls.CALLS)
def test_each_keyword_and_flag_gives_the_released_answer(name, call, assert_as_released, request):
    if name.endswith("where"):
        request.getfixturevalue("spark")
    assert_as_released(f"{call.__name__} {name}", call(name))


@pytest.mark.parametrize("command", ["detect", "sweep", "score"])
def test_those_calls_use_every_released_flag(command, answers):
    used = {flag for each, _, given in calls.CALLS.values() if each == command for flag in calls.flags(given)}
    always_given = {"-h", "--help", "--json", "-o", "--output", "--overwrite"}
    assert set(answers[f"flags_in_help {command}"]) - always_given <= used


@pytest.mark.parametrize("name", calls.MEASURES)
def test_each_measure_gives_the_released_figure(name, assert_as_released):
    assert_as_released(f"measured {name}", calls.measured(name))


@pytest.mark.parametrize("name", calls.FUNCTIONS)
def test_arguments_keep_their_names_order_and_defaults(name, answers):
    assert_takes_the_same_calls(calls.signature(name), answers[f"signature {name}"])


@pytest.mark.parametrize("command", calls.COMMANDS)
def test_help_lists_each_released_flag(command, answers):
    assert set(answers[f"flags_in_help {command}"]) <= set(calls.flags_in_help(command))


def test_generate_gives_the_released_graph(assert_as_released):
    assert_as_released("generated", calls.generated())


@pytest.mark.parametrize(
    ("result", "edges", "keywords"),
    [
        ("parquet", *calls.READING["european"]),
        ("parquet", *calls.READING["bad-rows"]),
        ("parquet", calls.NAMED, {"where": "weight > 0"}),
        ("bipartite", calls.TWO_MODE, {"bipartite": True}),
    ],
)
def test_report_takes_each_released_flag(result, edges, keywords, request):
    if "where" in keywords:
        request.getfixturevalue("spark")
    page = Path("page.html")
    page.write_text("not a report")
    calls.printed(
        "report",
        f"results/{result}",
        "--edges",
        edges,
        *calls.flags(keywords),
        "-o",
        page.name,
        "--overwrite",
    )
    assert "</html>" in page.read_text(encoding="utf-8")


def test_a_result_keeps_its_methods_and_can_be_built_from_its_parts():
    result = copra_spark.detect(calls.frame(calls.NAMED), **calls.WEIGHTED)
    expected = [set(ids) for _, ids in result.memberships.groupby("community")["id"]]
    assert result.to_sets() == expected
    assert copra_spark.Result(result.memberships, result.communities, result.summary).to_sets() == expected
    assert all(getattr(result.summary, name) == value for name, value in result.summary.to_dict().items())
    assert isinstance(result, copra_spark.Result)


def test_a_mistake_is_a_copra_error_and_status_2():
    with pytest.raises(copra_spark.CopraError):
        copra_spark.detect(calls.frame(calls.NAMED), v=0)
    with pytest.raises(SystemExit) as stop:
        calls.main(["detect", calls.NAMED, "--v", "0"])
    assert stop.value.code == 2
