"""A whole detection: levels, and ids of unusual types, with an earlier result and without."""

from decimal import Decimal
from uuid import UUID

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest

import copra_spark
from copra_spark.cli import main
from copra_spark.output.folder import read_result
from copra_spark.tables.convert import to_arrow, to_pandas, to_spark
from tests.graphs import clustered, rows_of
from tests.output.results import content, tree


def towns_of_families():
    """Four towns, each of twelve cliques of eight, with an edge between any two cliques of a town.

    Two more edges join three of the towns.
    """
    graph = nx.disjoint_union_all(nx.complete_graph(8) for _ in range(48))
    for one in range(48):
        for other in range(one + 1, one // 12 * 12 + 12):
            graph.add_edge(8 * one + other % 8, 8 * other + one % 8)
    graph.add_edges_from([(100, 200), (200, 300)])
    return nx.to_pandas_edgelist(graph)


def towns_in(result):
    rows = result.memberships.merge(result.levels[result.levels["level"] == 2], on="community")
    return sorted(sorted(members) for _, members in rows.groupby("parent")["id"])


TOWNS = [list(range(96 * town, 96 * town + 96)) for town in range(4)]


def test_levels_group_the_communities_and_are_written(tmp_path):
    towns_of_families().to_parquet(tmp_path / "edges.parquet")
    flags = ["-o", str(tmp_path / "out"), "--method", "fitted", "--levels", "2", "--format", "csv"]
    assert main(["detect", str(tmp_path / "edges.parquet"), *flags]) == 0
    result = copra_spark.detect(towns_of_families(), method="fitted", levels=2)
    assert (result.summary.communities, result.summary.levels, towns_in(result)) == (48, 2, TOWNS)
    assert result.levels.columns.tolist() == ["level", "community", "parent"]
    assert content(read_result(tmp_path / "out")) == content(result)
    assert copra_spark.detect(towns_of_families(), method="fitted").levels is None


@pytest.mark.parametrize("warm_start", [False, True])
def test_levels_follow_the_numbers_that_an_earlier_result_gives(warm_start):
    edges = towns_of_families()
    # Without the first town, every other community has an earlier number that differs from its plain one.
    earlier = copra_spark.detect(edges[edges["source"] >= 96], method="fitted")
    result = copra_spark.detect(edges, method="fitted", levels=2, previous=earlier, warm_start=warm_start)
    assert set(rows_of(earlier)) <= set(rows_of(result))
    assert towns_in(result) == TOWNS
    assert pd.unique(result.changes["change"]).tolist() == ["born"]


# For each type: an id from a number, and how the number 0 is spelt in text.
IDS = {
    "binary": (lambda n: bytes([n, 0xFF, 0x3D]), "00FF3D"),
    "uuid": (lambda n: UUID(int=n), "00000000-0000-0000-0000-000000000000"),
    "decimal": (lambda n: Decimal(f"{n}.0000000000"), "0"),
}


def edges_with(kind):
    return clustered(0).apply(lambda column: column.map(IDS[kind][0]))


def memberships_in(result):
    return sorted(zip(*(to_pandas(result.memberships)[name] for name in ("id", "community")), strict=True))


@pytest.mark.parametrize("format", ["parquet", "csv", "text"])
@pytest.mark.parametrize("kind", IDS)
def test_unusual_ids_come_back_from_each_format_and_start_the_next_run(tmp_path, kind, format):
    make, zero = IDS[kind]
    result = copra_spark.detect(edges_with(kind), method="guarded", output=tmp_path, format=format)
    stored = read_result(tmp_path)
    assert memberships_in(stored) == memberships_in(result)
    assert {type(each) for each in stored.memberships["id"]} == {type(make(0))}
    if format == "text":
        assert zero in (tmp_path / "communities.txt").read_text().split()
    if format == "csv":
        assert zero in set(pd.read_csv(tmp_path / "memberships/part-00000.csv", dtype=str)["id"])

    # One superstep from each vertex's own id would leave many more communities.
    rules = {"method": "guarded", "warm_start": True, "max_iterations": 1}
    warm = copra_spark.detect(edges_with(kind), previous=tmp_path, **rules)
    assert set(warm.communities["community"]) <= set(result.communities["community"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["binary", "decimal"])
def test_spark_writes_and_reads_unusual_ids_as_pandas_does(spark, tmp_path, kind):
    arrow = {"binary": pa.binary(), "decimal": pa.decimal128(38, 10)}[kind]
    edges = to_spark(spark, to_arrow(edges_with(kind)).cast(pa.schema({"src": arrow, "dst": arrow})))
    here = copra_spark.detect(edges_with(kind), output=tmp_path / "here", format="text")
    there = copra_spark.detect(edges, output=tmp_path / "csv", format="csv")
    assert there.memberships.schema["id"].dataType == edges.schema["src"].dataType
    assert memberships_in(there) == memberships_in(read_result(tmp_path / "csv")) == memberships_in(here)
    there.save(tmp_path / "there", "text")
    assert tree(tmp_path / "there")["communities.txt"] == tree(tmp_path / "here")["communities.txt"]
    assert copra_spark.detect(edges, previous=tmp_path / "csv").changes.count() == 0
