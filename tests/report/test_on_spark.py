"""Spark's tables give the page that pandas' give, byte for byte."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import copra_spark
from copra_spark.cli import main
from copra_spark.output.folder import read_result
from copra_spark.report import selection
from copra_spark.report.writing import report
from copra_spark.result import result_from, tables_in
from copra_spark.tables.convert import to_pandas, to_spark
from tests.report.pages import LES_MISERABLES, result_with


def on_spark(spark, result):
    tables = {name: to_spark(spark, each) for name, each in tables_in(result).items()}
    return replace(result, **{**vars(result_from(tables, result.summary)), "_hubs": result._hubs})


@pytest.fixture(scope="module")
def two_mode():
    edges = pd.read_csv(LES_MISERABLES)[["src", "dst"]]
    return copra_spark.detect(
        edges, bipartite=True, previous=copra_spark.detect(edges, bipartite=True, seed=1)
    )


def test_a_two_mode_result_gives_the_same_short_form(spark, two_mode):
    assert on_spark(spark, two_mode)._repr_html_() == two_mode._repr_html_()


@pytest.mark.slow
def test_a_two_mode_result_with_changes_gives_the_same_page(spark, two_mode):
    html = two_mode.report().html
    assert all(f'id="{part}"' in html for part in ("explorer", "bridges", "changes"))
    assert on_spark(spark, two_mode).report().html == html


@pytest.mark.slow
def test_a_large_result_with_levels_and_names_gives_the_same_page_from_a_few_rows(spark, monkeypatch):
    from copra_spark.tables.rows import spark as rows_spark

    ids = np.arange(3000)
    edges = pd.concat(pd.DataFrame({"src": ids, "dst": np.roll(ids, step)}) for step in (1, 2, 7))
    people = pd.DataFrame({"id": ids, "name": [f"Person {x}" for x in ids], "team": ids // 700})
    result = replace(
        result_with(pd.DataFrame({"id": ids, "community": ids // 500}), edges=len(edges)),
        levels=pd.DataFrame(
            {"level": 2, "community": [0, 1, 2, 2, 3, 4, 5], "parent": [0, 0, 0, 1, 1, 1, 1]}
        ),
    )
    collected = []
    monkeypatch.setattr(selection, "VERTICES", 1000)
    monkeypatch.setattr(
        rows_spark, "to_pandas", lambda table: collected.append(to_pandas(table)) or collected[-1]
    )

    html = on_spark(spark, result).report(edges=to_spark(spark, edges), attributes=people, names="name").html
    assert html == result.report(edges=edges, attributes=people, names="name").html
    assert 'id="partial"' in html
    assert 0 < max(map(len, collected)) < 600


def test_an_empty_result_gives_the_same_short_form(spark):
    result = copra_spark.detect(pd.DataFrame({"src": [1], "dst": [2]}).head(0))
    assert on_spark(spark, result)._repr_html_() == result._repr_html_()


@pytest.mark.slow
def test_a_result_and_edges_that_only_spark_reads_give_the_same_page(spark, tmp_path):
    path, page = tmp_path / "edges.csv", tmp_path / "from-tables.html"
    path.write_text("src,dst\n1,2\n2,3\n1,3\n3,4\n4,5\n3,5\n7,8\n")
    spark.sql("create database reported")
    try:
        copra_spark.detect(path, output="table:reported.found", engine="local")
        flags = ["--edges", str(path), "--where", "src < 100", "-o", str(page)]
        main(["report", "table:reported.found", *flags])
        result = read_result("table:reported.found")
    finally:
        spark.sql("drop database reported cascade")
    assert page.read_text(encoding="utf-8") == report(result, edges=path).html
