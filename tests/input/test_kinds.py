"""Two id columns whose names suggest two kinds of vertex."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.input.checks.checker_local import LocalChecker
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import to_pandas, to_spark
from tests.input.graphs import local, refusal, write


def purchases(seed, users=60, items=40, rows=900):
    chance = np.random.default_rng(seed)
    return pd.DataFrame(
        {"user_id": chance.integers(users, size=rows), "item_id": chance.zipf(1.3, rows) % items}
    )


def with_names(pairs, *names):
    return pd.DataFrame(list(pairs), columns=list(names))


@pytest.mark.parametrize("size", [(8, 5, 20), (60, 40, 900), (2000, 50, 3000), (300, 300, 20_000)])
def test_two_numberings_are_always_asked_about(size):
    for seed in range(20):
        assert "--no-bipartite" in refusal(purchases(seed, *size))


@pytest.mark.parametrize("spelling", ["{}", "{:05}", "ID-{}"])
def test_numbers_that_are_stored_as_text_are_asked_about_too(spelling):
    assert "two kinds" in refusal(purchases(0).apply(lambda column: column.map(spelling.format)))


@pytest.mark.parametrize("header", ["woman,event", ":START_ID(Person),:END_ID(Film)", "userId,movieId"])
def test_the_question_names_both_columns(tmp_path, header):
    message = refusal(write(tmp_path, "e.csv", f"{header}\n1,1\n1,2\n"))
    assert all(repr(name) in message for name in header.split(","))


@pytest.mark.parametrize(
    "names",
    [("citing", "cited"), ("user_id", "follower_id"), ("nameOrig", "nameDest"), ("account", "counterparty")],
)
def test_names_of_one_kind_go_through_in_silence(names):
    assert local(purchases(0).set_axis(names, axis=1)).notices == []


def test_columns_that_share_no_id_go_through_in_silence():
    assert local(purchases(0) + np.array([0, 1000])).notices == []


@pytest.mark.parametrize(
    "edges",
    [
        with_names(nx.gnm_random_graph(200, 4000, seed=0, directed=True).edges, "buyer", "seller"),
        with_names(nx.karate_club_graph().edges, "member", "contact"),
        with_names([("Ann", "Bo"), ("Cy", "Bo"), ("Bo", "Di"), ("Di", "Di")], "employee", "manager"),
    ],
    ids=["no row has equal ids", "each pair is in order", "the names are shared"],
)
def test_rows_that_rule_out_two_kinds_go_through_with_a_notice(edges):
    (notice,) = local(edges).notices
    assert "hold one kind of vertex" in notice
    assert local(edges, bipartite=False).notices == []


def test_either_answer_runs_and_is_not_asked_for_again(tmp_path, capsys):
    edges = purchases(0)
    edges.to_csv(path := tmp_path / "e.csv", index=False)
    with pytest.raises(CopraError, match=r"bipartite=True.*bipartite=False"):
        copra_spark.detect(edges, v=2)
    for flag, vertices in ("--bipartite", edges.nunique().sum()), ("--no-bipartite", edges.stack().nunique()):
        main(["detect", str(path), "-o", str(tmp_path / flag), flag])
        result = copra_spark.load(tmp_path / flag)
        assert (
            result.summary.vertices == len(to_pandas(copra_spark.profile(path, result).vertices)) == vertices
        )
    assert copra_spark.score(path, result)["modularity"] == pytest.approx(result.summary.modularity)


@pytest.mark.parametrize("spell", [int, lambda x: f"n{x}" if x % 2 else f"{x}n"])
def test_spark_counts_the_same(spark, spell):
    from copra_spark.input.checks.checker_spark import SparkChecker

    edges = pa.table(purchases(1).set_axis(["src", "dst"], axis=1).apply(lambda column: column.map(spell)))
    with Scratch(spark) as scratch:
        found = SparkChecker(scratch, False, None).shared_ids(scratch.adopt(to_spark(spark, edges)))
    assert found == pytest.approx(LocalChecker(False).shared_ids(edges))
    assert min(found) > 0
