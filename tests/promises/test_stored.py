"""What version 1 stored opens, whole: results, checkpoints and a job's configuration."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import copra_spark
from copra_spark.tables.convert import to_pandas
from tests import parts
from tests.promises import calls
from tests.promises.comparing import assert_resumes


@pytest.fixture(params=calls.RESULTS)
def name(request):
    if request.param == "delta":
        parts.require(parts.jars("delta"), "the Delta Lake jars: run `make jars`")
        request.getfixturevalue("spark")
    return request.param


@pytest.fixture
def catalog(spark):
    """The stored tables of a result, under their names in the session's catalog."""
    folders = list(Path("warehouse").resolve().iterdir())
    for folder in folders:
        spark.sql(f"CREATE TABLE {folder.name} USING parquet LOCATION '{folder}'")
    yield "table:released"
    for folder in folders:
        spark.sql(f"DROP TABLE {folder.name}")


def test_a_run_starts_from_a_stored_result(name, assert_as_released):
    assert_as_released(f"continued {name}", calls.continued(name))


def test_a_run_starts_from_csv_that_spark_did_not_write(assert_as_released):
    shutil.rmtree("results/csv")
    shutil.move("csv-without-spark", "results/csv")
    assert_as_released("continued csv", calls.continued("csv"))


def test_a_stored_result_scores_as_its_summary_says(name, answers):
    edges, keywords = calls.RESULTS[name]
    figures = copra_spark.score(calls.frame(edges), f"results/{name}", bipartite="bipartite" in keywords)
    for figure in ("modularity", "overlap", "communities"):
        assert figures[figure] == pytest.approx(answers[f"result {name}"]["summary"][figure])


@pytest.mark.parametrize("name", [name for name in calls.RESULTS if name != "delta"])
def test_the_same_run_replaces_a_stored_result_with_its_like(name, assert_as_released):
    edges, keywords = calls.RESULTS[name]
    summary = Path(f"results/{name}/summary.json")
    released = summary.read_text(encoding="utf-8")
    result = copra_spark.detect(edges, output=f"results/{name}", overwrite=True, engine="local", **keywords)
    assert_as_released(f"result {name}", calls.answer(result))
    assert json.loads(released).keys() <= json.loads(summary.read_text(encoding="utf-8")).keys()


@pytest.mark.parametrize("engine", calls.CHECKPOINTS)
def test_an_interrupted_run_resumes(engine, assert_as_released, request):
    if engine != "local":
        request.getfixturevalue("spark")
    result = assert_resumes(
        f"checkpoints/{engine}", partial(copra_spark.detect, calls.NAMED, **calls.CHECKPOINTS[engine])
    )
    assert_as_released("result parquet", calls.tables(result), ["memberships", "communities"])


def test_a_stored_configuration_runs(assert_as_released):
    calls.printed("detect", "--config", "job.toml")
    summary = json.loads(Path("nightly/summary.json").read_text(encoding="utf-8"))
    assert_as_released("with_flags detect-config", summary)


def test_a_run_starts_from_stored_catalog_tables(catalog, assert_as_released):
    start = {"previous": catalog, "warm_start": True, "max_iterations": 1, "engine": "local"}
    assert_as_released(
        "continued parquet",
        calls.tables(copra_spark.detect(calls.frame(calls.NAMED), **calls.upgraded(start))),
    )


def test_load_opens_a_stored_result_whole(name, assert_as_released):
    assert_as_released(f"result {name}", calls.answer(copra_spark.load(f"results/{name}")))


def test_load_opens_stored_catalog_tables(catalog, assert_as_released):
    assert_as_released("result parquet", calls.answer(copra_spark.load(catalog)))


@pytest.mark.parametrize("name", ["csv", "changes", "bipartite"])
def test_a_stored_result_can_be_saved_anew(name, assert_as_released):
    copra_spark.load(f"results/{name}").save("again", format=calls.RESULTS[name][1].get("format", "parquet"))
    assert_as_released(f"result {name}", calls.answer(copra_spark.load("again")))


@pytest.mark.parametrize(
    "out",
    [
        *(f"version-1/results/{x}" for x in ("csv", "text", "bipartite")),
        "version-2/result",
        "version-3/results/night",
    ],
)
def test_a_result_of_any_release_places_a_new_vertex_and_gives_vectors(out):
    result = copra_spark.load(Path(__file__).parent / out)
    members = to_pandas(result.memberships)
    old = members[(members["coefficient"] == 1) & (members.get("mode", 2) == 2)].iloc[:1]
    rows, reading = [("new", str(old["id"].item()))], {"src": 1, "dst": 2, "weight": False}
    assert result.assign(rows, **reading)["community"].tolist() == old["community"].tolist()
    ids, vectors = result.vectors(edges=rows, **reading)
    assert (
        vectors.shape == (result.summary.vertices + 1, result.summary.next_community)
        and len(ids) == vectors.shape[0]
    )
    assert result.confidence is None
