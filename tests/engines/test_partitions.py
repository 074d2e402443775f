import pytest

from copra_spark.engines.partitions import blocks_for, estimate


@pytest.mark.parametrize(
    ("rows", "vertices", "cores"),
    [(10**7, 10**6, 2), (10**7, 5 * 10**6, 2), (10**8, 10**7, 2), (10**10, 10**9, 800)],
)
@pytest.mark.parametrize("memory", [10**9, 4 * 10**9])
def test_blocks_are_the_fewest_whole_rounds_of_cores_that_fit_a_task(rows, vertices, cores, memory):
    blocks = blocks_for(rows, vertices, cores, memory)
    assert blocks % cores == 0
    assert estimate(rows, vertices, blocks).task_memory <= memory
    assert blocks == cores or estimate(rows, vertices, blocks - cores).task_memory > memory


def test_a_hub_takes_its_part_of_a_task_and_no_memory_is_too_little_to_give_an_answer():
    plain, with_hub = (blocks_for(10**8, 10**7, 2, 10**9, hub) for hub in (0, 2 * 10**6))
    assert plain < with_hub < blocks_for(10**8, 10**7, 2, 0) <= 500


def test_blocks_are_smaller_among_more_vertices():
    assert blocks_for(10**8, 10**6, 2, 10**9) < blocks_for(10**8, 10**7, 2, 10**9)


@pytest.mark.parametrize(("rows", "cores", "blocks"), [(0, 8, 1), (1_000_000, 8, 5), (1_000_000, 2, 2)])
def test_the_vertices_of_a_small_graph_need_not_be_counted(rows, cores, blocks):
    assert blocks_for(rows, 2 * rows, cores, 10**9) == blocks_for(rows, 1, cores, 10**9) == blocks


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["long", "string"])
def test_the_rough_count_of_vertices(spark, kind):
    from copra_spark.graph.graph_spark import rough_vertex_count

    edges = spark.range(300_000).selectExpr(f"cast(id % 1000 * 64 AS {kind}) src", f"cast(id AS {kind}) dst")
    assert rough_vertex_count(edges) == pytest.approx(300_000, rel=0.15)


def test_a_hub_that_no_task_can_hold_is_named_before_the_build(spark, monkeypatch, caplog):
    from copra_spark.engines.blocks import sizing
    from copra_spark.graph.input import GraphInput
    from copra_spark.spark.scratch import Scratch

    monkeypatch.setattr(sizing, "task_memory", lambda *_, **__: 450 * 10**6)
    for source, warned in (("id % 9999", False), ("if(id % 2 = 0, -1, id % 9999)", True)):
        edges = spark.range(4_000_000).selectExpr(f"{source} AS src", "id AS dst")
        with Scratch(spark) as scratch:
            blocks, _ = sizing.choose_blocks(GraphInput(edges, 4_000_000), scratch, 2, None)
        assert 2 < blocks < 20
        assert ("in about 2,000,000 rows" in caplog.text) == warned


def test_a_task_may_use_more_than_serverless_gives_only_within_the_machine_and_the_heap(spark):
    import psutil

    from copra_spark.spark.memory import LEAST_TASK_MEMORY, task_memory

    heap = spark._jvm.Runtime.getRuntime().maxMemory()
    most = min((psutil.virtual_memory().total - heap) / 4, 2 * heap)
    assert LEAST_TASK_MEMORY <= task_memory(spark) <= max(most, LEAST_TASK_MEMORY)
