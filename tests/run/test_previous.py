"""An earlier result is matched whatever its ids are, and is not replaced by a small part of itself."""

import datetime
import shutil
import uuid
from decimal import Decimal

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from tests.graphs import frame
from tests.output.results import tree

EDGES = frame(nx.caveman_graph(6, 5).edges)
KINDS = {
    "UUID": lambda x: uuid.UUID(int=x),
    "float": lambda x: x / 2,
    "date": lambda x: datetime.date.fromordinal(737_000 + x),
    "time": lambda x: datetime.datetime(2020, 1, 1, 0, x),
    "bytes": lambda x: b"\xff%d" % x,
    "decimal": Decimal,
    "tuple": lambda x: (x, "a"),
    "set": lambda x: frozenset({f"a{x}", "b", "c"}),
    "mixed": lambda x: uuid.UUID(int=x) if x % 2 else x,
}


def graph_of(kind):
    return nx.relabel_nodes(nx.ring_of_cliques(6, 5), KINDS[kind])


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_any_objects_match_those_of_an_earlier_result_and_of_known_groups(tmp_path, kind, format):
    graph, known = graph_of(kind), {KINDS[kind](1): "a"}
    earlier = copra_spark.detect(graph, known=known, output=tmp_path / "out", format=format)
    assert earlier.summary.known_groups == 1
    for edges, previous in (graph, earlier), (list(graph.edges), tmp_path / "out"):
        night = copra_spark.detect(edges, known=known, previous=previous, warm_start=True).summary
        assert (night.supersteps, set(night.changed.values())) == (0, {0})


@pytest.mark.parametrize("kind", KINDS)
def test_any_objects_match_a_list_of_further_vertices(kind):
    vertices = [KINDS[kind](x) for x in (1, 2, 41)]
    assert copra_spark.detect(graph_of(kind), vertices=vertices).summary.vertices == 31


@pytest.mark.slow
def test_objects_match_a_result_that_spark_has_loaded(spark, tmp_path):
    graph = graph_of("date")
    copra_spark.detect(graph, output=tmp_path / "out")
    stored = copra_spark.load(tmp_path / "out")
    rules = {"known": {KINDS["date"](1): "a"}, "engine": "blocks", "max_iterations": 1}
    assert copra_spark.detect(graph, previous=stored, warm_start=True, **rules).summary.changed["born"] == 0
    assert copra_spark.score(graph, stored)["warnings"] == []


def test_the_papers_method_keeps_its_bits_for_such_ids():
    """The sizes that release 0.2.0 gave."""
    graph = nx.relabel_nodes(nx.Graph(nx.les_miserables_graph().edges), lambda name: name.encode())
    assert copra_spark.detect(graph, v=3).communities["size"].tolist() == [
        25,
        21,
        11,
        6,
        2,
        2,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
        1,
    ]


@pytest.fixture
def out(tmp_path):
    copra_spark.detect(EDGES, output=tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("edges", "more"),
    [(EDGES[:0], {}), (EDGES[:20], {"v": 2}), (EDGES + 16, {}), (EDGES[:20], {"vertices": list(range(30))})],
    ids=["no rows", "one day's rows", "other vertices", "vertices without their edges"],
)
def test_a_result_is_not_replaced_in_place_once_most_of_its_vertices_are_gone(out, edges, more):
    before = tree(out)
    for previous in out, f"{out}/../out/", copra_spark.load(out):
        with pytest.raises(CopraError, match="add allow_shrinking=True"):
            copra_spark.detect(edges, previous=previous, output=out, overwrite=True, **more)
    assert tree(out) == before


def test_it_is_replaced_if_half_are_left_or_a_copy_stays_or_that_is_allowed(out, tmp_path):
    def vertices_after(edges, *flags):
        edges.to_csv(tmp_path / "e.csv", index=False)
        main(
            ["detect", str(tmp_path / "e.csv"), "-o", str(out), "--overwrite", "--previous", *map(str, flags)]
        )
        return copra_spark.load(out).summary.vertices

    assert vertices_after(EDGES[:30], out) == 15
    assert vertices_after(EDGES[:10], shutil.copytree(out, tmp_path / "copy")) == 5
    assert vertices_after(EDGES[:0], out, "--allow-shrinking") == 0


@pytest.mark.slow
def test_catalog_tables_are_kept_in_the_same_way_on_spark(spark):
    spark.sql("CREATE SCHEMA nights")
    try:
        copra_spark.detect(EDGES, output="table:nights.cover")
        rules = {"engine": "blocks", "output": "table:nights.cover", "overwrite": True}
        with pytest.raises(CopraError, match="lost 16 of the 30 vertices"):
            copra_spark.detect(EDGES + 16, previous="table:spark_catalog.nights.Cover", **rules)
    finally:
        spark.sql("DROP SCHEMA nights CASCADE")


def test_a_graph_with_a_table_of_modes_has_moves():
    modes = pd.DataFrame({"id": range(6), "mode": [1, 2] * 3})
    first = copra_spark.detect([(0, 1), (2, 3)], modes=modes[:4])
    second = copra_spark.detect([(0, 1), (2, 3), (4, 5)], modes=modes, previous=first)
    assert second.moves["id"].tolist() == [4, 5] and "kind" in second.memberships
