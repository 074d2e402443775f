import pandas as pd
import pytest

from copra_spark import detect, profile
from copra_spark.engines.blocks.engine import BlocksEngine
from copra_spark.profile import block_tasks, counting_blocks, counting_spark
from copra_spark.profile.profiling import profiling
from copra_spark.profile.tables import tables_in
from copra_spark.tables.convert import is_spark, to_arrow, to_spark
from tests.profile import oracle


def rows_of(table):
    rows = [tuple(row.values()) for row in to_arrow(table).to_pylist()]
    return sorted(rows, key=repr)


def assert_same(on_spark, in_memory):
    assert tables_in(on_spark).keys() == tables_in(in_memory).keys()
    for name, table in tables_in(on_spark).items():
        expected = getattr(in_memory, name)
        assert is_spark(table)
        assert table.columns == list(expected.columns)
        assert rows_of(table) == rows_of(expected), name


def in_two_modes(edges, cover):
    """With ids that are text, each of which stands for a vertex in each mode."""
    ids = {"id": "v" + (cover["id"] // 2).astype(str), "mode": 1 + cover["id"] % 2}
    return "v" + (edges // 2).astype(str), cover.assign(**ids)


@pytest.fixture
def three_blocks(monkeypatch):
    monkeypatch.setattr(BlocksEngine, "_choose_partitions", lambda *_: 3)


def test_spark_gives_the_same_tables_and_keeps_only_those(spark, three_blocks):
    edges, cover, attributes = oracle.random_case(0, edges=90)
    cover = pd.concat([cover, cover.head(9).assign(coefficient=0.375)])
    before = set(spark.sparkContext._jsc.getPersistentRDDs())
    found = profile(to_spark(spark, edges), cover, attributes)
    assert len(set(spark.sparkContext._jsc.getPersistentRDDs()) - before) == 4
    assert found.links.sparkSession is spark
    assert_same(found, profile(edges, cover, attributes))


def test_long_labels_and_text_in_two_modes_give_the_same_tables(spark, monkeypatch):
    monkeypatch.setattr(counting_spark, "MOST_COPIED", 1)
    edges, cover, _ = oracle.random_case(1, vertices=20, edges=150, sizes=(14, 12, 9, 9, 5, 5, 1))
    edges, cover = in_two_modes(edges, cover)
    cover = cover[["id", "mode"]].assign(label=cover["community"].astype(str))
    assert_same(profile(edges, to_spark(spark, cover), bipartite=True), profile(edges, cover, bipartite=True))


def test_blocks_break_ties_between_hubs_by_their_ids_and_not_their_keys(spark, three_blocks):
    edges, cover = in_two_modes(*oracle.random_case(3)[:2])
    assert_same(profile(edges, to_spark(spark, cover), bipartite=True), profile(edges, cover, bipartite=True))


@pytest.mark.slow
def test_links_that_do_not_fit_a_task_give_the_same_tables_with_the_same_types(spark, monkeypatch):
    edges, cover, _ = oracle.random_case(4)
    cover = cover[cover["id"].isin(edges["src"])]
    given = to_spark(spark, edges.astype("int32")), to_spark(spark, cover)
    in_blocks = profile(*given)
    monkeypatch.setattr(counting_blocks, "_BYTES_FOR_A_LINK", 2**60)
    in_sql = profile(*given)
    assert dict(in_blocks.communities.dtypes)["hubs"] == "array<int>"
    for name, table in tables_in(in_sql).items():
        assert table.dtypes == getattr(in_blocks, name).dtypes
    for found in in_blocks, in_sql:
        assert_same(found, profile(edges, cover))


@pytest.mark.slow
def test_executors_that_lack_the_package_give_the_same_tables(spark, monkeypatch):
    def lacking(*_):
        raise ModuleNotFoundError("No module named 'copra_spark'")

    for task in "probe", "send_cover":
        monkeypatch.setattr(block_tasks, task, lacking)
    edges, cover, _ = oracle.random_case(5)
    assert_same(profile(to_spark(spark, edges), cover), profile(edges, cover))


@pytest.mark.slow
def test_a_condition_on_edges_in_memory_gives_pandas(spark):
    edges, cover, _ = oracle.random_case(2)
    oracle.assert_right(profile(edges, cover, where="src > 3"), edges[edges["src"] > 3], cover)


@pytest.mark.slow
def test_without_edges_the_report_gets_the_covers_vertices(spark):
    _, cover, _ = oracle.random_case(0)
    with (
        profiling(None, to_spark(spark, cover), None, {}) as found,
        profiling(None, cover, None, {}) as expected,
    ):
        assert rows_of(found.communities) == rows_of(expected.communities)
        assert rows_of(found.links) == rows_of(expected.links)


@pytest.mark.slow
def test_the_result_of_an_empty_graph_has_an_empty_profile(spark):
    edges = pd.DataFrame({"src": [], "dst": []}, dtype="int64")
    result = detect(edges)
    assert_same(profile(to_spark(spark, edges), result), profile(edges, result))
