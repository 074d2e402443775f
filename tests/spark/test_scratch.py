"""A call keeps its settings to itself, and two calls may share a session."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

import copra_spark
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.shared_settings import changed
from copra_spark.tables.convert import to_spark
from tests.graphs import clustered, rows_of

PARTITIONS = "spark.sql.shuffle.partitions"


def settings_of(spark):
    return dict(spark._jsparkSession.sessionState().conf().settings())


def test_a_setting_holds_for_our_tables_and_not_for_the_callers(spark):
    before, counts = settings_of(spark), spark.range(9).selectExpr("-id AS id").groupBy("id").count()
    with Scratch(spark) as scratch:
        scratch.set(PARTITIONS, "5")
        scratch.set("spark.sql.adaptive.enabled", "false")
        assert settings_of(spark) == before
        kept = scratch.keep(counts)
        assert kept._jdf.rdd().getNumPartitions() == 5
        result = scratch.detach(kept)
    assert (result.sparkSession, result.count()) == (spark, 9)
    assert result._jdf.sparkSession().equals(spark._jsparkSession)


def test_our_session_never_becomes_the_active_one(spark):
    with Scratch(spark) as scratch:
        scratch.set(PARTITIONS, "5")
        scratch.spark.createDataFrame([], "id long")
        assert type(spark).active() is spark
        assert spark._jsparkSession.active().equals(spark._jsparkSession)


def test_the_estimated_size_of_a_table_that_is_joined_again_and_again_stays_short(spark):
    with Scratch(spark) as scratch:
        scratch.set("spark.sql.adaptive.enabled", "false")
        scratch.set("spark.sql.autoBroadcastJoinThreshold", "-1")
        assert scratch.bounds_estimates()
        table = scratch.keep(spark.range(3).repartition(2, "id"))
        for _ in range(9):
            table = scratch.keep(table.join(table, "id"), eager=False)
        plan = table._jdf.queryExecution()
        assert plan.optimizedPlan().stats().sizeInBytes().bit_length() <= 256
        assert "hashpartitioning" in plan.executedPlan().outputPartitioning().toString()
        assert sorted(row.id for row in table.collect()) == [0, 1, 2]


def test_calls_share_their_python_workers(spark):
    def daemon(batches):
        import os

        import pyarrow as pa

        list(batches)
        yield pa.record_batch([[os.getppid()]], ["id"])

    def started():
        with Scratch(spark) as scratch:
            scratch.set(PARTITIONS, "5")
            return scratch.spark.range(0, 1, 1, 1).mapInArrow(daemon, "id long").collect()

    assert started() == started()


@pytest.mark.parametrize("key", [PARTITIONS, "spark.sql.autoBroadcastJoinThreshold"])
def test_a_shared_setting_is_put_back_by_whichever_call_ends_last(spark, key):
    before = settings_of(spark)
    first, second = changed(spark, key, "3"), changed(spark, key, "7")
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert spark.conf.get(key) == "7"
    second.__exit__(None, None, None)
    assert settings_of(spark) == before


@pytest.mark.parametrize("engine", ["blocks", "local", "graphframes"])
@pytest.mark.slow
def test_two_calls_at_once_are_both_right_and_nobody_sees_a_setting_change(spark, engine, tmp_path, request):
    if engine == "graphframes":
        request.getfixturevalue("graphframes_jars")
    graphs, together = [clustered(1), clustered(2)], threading.Barrier(2)
    outputs, before = [None, str(tmp_path / "out")], settings_of(spark)

    def detect(call):
        edges = to_spark(spark, graphs[call])
        together.wait()
        return copra_spark.detect(
            edges, v=4, engine=engine, partitions=1 + 2 * call, max_iterations=2, output=outputs[call]
        )

    with ThreadPoolExecutor(2) as pool:
        calls = [pool.submit(detect, call) for call in (0, 1)]
        while wait(calls, timeout=0.2).not_done:
            assert settings_of(spark) == before
    assert settings_of(spark) == before
    for graph, call in zip(graphs, calls, strict=True):
        assert rows_of(call.result()) == rows_of(copra_spark.detect(graph, v=4, max_iterations=2))
        assert call.result().memberships.sparkSession is spark
