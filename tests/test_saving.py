"""`result.save`, `copra_spark.load`, and the other ways out of a result."""

import json
from importlib import import_module

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.output.folder import read_result
from copra_spark.tables.convert import is_spark, to_pandas
from tests import parts
from tests.graphs import clustered
from tests.output.results import EDGES, content, on_spark, result_of, tree

IDS = [1, 2, 3]


@pytest.mark.parametrize("format", ["parquet", "csv", "text"])
def test_save_writes_the_folder_that_detect_writes(tmp_path, format):
    result = copra_spark.detect(clustered(0), output=tmp_path / "detected", format=format)
    copra_spark.detect(clustered(0)).save(tmp_path / "saved", format)
    detected, saved = tree(tmp_path / "detected"), tree(tmp_path / "saved")
    assert json.loads(detected.pop("summary.json")).keys() == json.loads(saved.pop("summary.json")).keys()
    assert detected == saved
    loaded = copra_spark.load(tmp_path / "saved")
    assert isinstance(loaded, copra_spark.Result)
    assert (content(loaded), loaded.to_sets()) == (content(result), result.to_sets())


def test_save_replaces_only_a_result_and_only_when_asked(tmp_path):
    result_of(IDS).save(tmp_path / "out")
    with pytest.raises(CopraError, match="Add overwrite=True to replace that result, or give `path` a new"):
        result_of([7]).save(tmp_path / "out")
    result_of([7]).save(tmp_path / "out", overwrite=True)
    assert content(read_result(tmp_path / "out")) == content(result_of([7]))
    with pytest.raises(CopraError, match="not a result"):
        result_of([7]).save(tmp_path, overwrite=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: copra_spark.load("nowhere"), "no result at nowhere"),
        (lambda: copra_spark.load(None), "path must be"),
        (lambda: result_of(IDS).save(""), "path must be"),
        (lambda: result_of(IDS).save("out", "xlsx"), "^format must be one of"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(CopraError, match=message):
        call()


@pytest.mark.parametrize("format", ["parquet", "csv", "text"])
@pytest.mark.parametrize("rows", [0, 2])
def test_levels_are_stored_and_go_when_the_next_result_has_none(tmp_path, format, rows):
    result = result_of(IDS, levels=rows)
    result.save(tmp_path, format)
    assert content(read_result(tmp_path)) == content(result)
    assert dict(read_result(tmp_path).levels.dtypes) == dict(result.levels.dtypes)
    result_of(IDS).save(tmp_path, overwrite=True)
    assert not (tmp_path / "levels").exists()


@pytest.mark.parametrize(("format", "rows"), [("csv", 0), pytest.param("delta", 0, marks=pytest.mark.slow)])
def test_levels_with_no_rows_are_stored_by_spark(spark, tmp_path, format, rows):
    if format == "delta":
        parts.require(parts.jars("delta"), "the Delta jars: run `make jars`")
    result = result_of(IDS, levels=rows)
    on_spark(spark, result).save(tmp_path, format)
    assert content(copra_spark.load(tmp_path)) == content(read_result(tmp_path)) == content(result)


def test_a_folder_called_levels_that_is_not_ours_is_left_alone(tmp_path):
    result_of(IDS).save(tmp_path)
    (tmp_path / "levels").mkdir()
    (tmp_path / "levels/mine.txt").write_text("mine")
    result_of([7]).save(tmp_path, overwrite=True)
    with pytest.raises(CopraError, match="levels already exists and is not a part of a result"):
        result_of(IDS, levels=2).save(tmp_path, overwrite=True)
    assert (tmp_path / "levels/mine.txt").read_text() == "mine"


@pytest.mark.slow
def test_catalog_tables_are_saved_and_loaded_with_their_levels(spark):
    spark.sql("CREATE SCHEMA saving")
    try:
        result_of(IDS, levels=2).save("table:saving.cover")
        loaded = copra_spark.load("table:saving.cover")
        assert is_spark(loaded.levels)
        assert content(loaded) == content(result_of(IDS, levels=2))
        with pytest.raises(CopraError, match="never overwritten"):
            loaded.save("table:saving.cover", overwrite=True)

        spark.sql("CREATE TABLE saving.other_levels (floor int) USING parquet")
        with pytest.raises(CopraError, match="other_levels` already exists and is not a part of a result"):
            loaded.save("table:saving.other", overwrite=True)
        result_of(IDS).save("table:saving.other")
        assert spark.table("saving.other_levels").columns == ["floor"]
    finally:
        spark.sql("DROP SCHEMA saving CASCADE")


def test_a_result_is_drawn_exported_and_profiled_with_the_edges_read_as_before(tmp_path):
    edges = pd.read_csv(EDGES).set_axis(["a", "b", "n"], axis=1)[["n", "a", "b"]]
    result = copra_spark.detect(edges, src="a", dst="b")
    assert "Valjean" in result.report(edges=edges)._repr_html_()
    result.report(tmp_path / "report.html", edges=edges)
    assert "Valjean" in (tmp_path / "report.html").read_text(encoding="utf-8")
    result.export(tmp_path / "graph.gexf", edges=edges)
    assert nx.read_gexf(tmp_path / "graph.gexf").number_of_edges() == result.summary.edges
    # The folder of that name must not take the function's place.
    import_module("copra_spark.profile.tables")
    profile = copra_spark.profile(edges, result)
    assert isinstance(profile, copra_spark.Profile)
    assert to_pandas(profile.communities)["size"].tolist() == result.communities["size"].tolist()
