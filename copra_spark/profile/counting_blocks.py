"""The counting of a profile in the blocks of the `blocks` engine: which task reads which messages."""

from functools import partial

from pyspark.sql import DataFrame, SparkSession

from copra_spark.engines.blocks.building import Block, Edges
from copra_spark.engines.blocks.engine import BlocksEngine
from copra_spark.engines.blocks.reading import send_rows
from copra_spark.profile import block_tasks as tasks
from copra_spark.profile.block_tasks import (
    ColumnCounts,
    ColumnCover,
    CommunitySums,
    CoverCounts,
    Hubs,
    Links,
    Memberships,
    OwnCounts,
    OwnCover,
)
from copra_spark.spark.memory import task_memory
from copra_spark.spark.session import cores_of

# In a task, with the copies that the sparse products make, and leaving half of its memory to the block.
_BYTES_FOR_A_LINK = 200


def executors_can_count(spark: SparkSession) -> bool:
    """Asked on every core, so that the Python workers start side by side."""
    cores = cores_of(spark)
    try:
        spark.range(0, cores, 1, cores).mapInArrow(tasks.probe, "id long").collect()
    except Exception:  # whatever the cause, SQL can still count, and fails in its turn if the session is down
        return False
    return True


class BlockCounting:
    """Each table is listed anew when it is read. They are whole only if `totals` has no `too_many_links`."""

    def __init__(self, engine: BlocksEngine, members: DataFrame) -> None:
        """`members` has `key`, `community` and `coefficient`. A key need not be a vertex of the graph."""
        exchange = self._exchange = engine.exchange
        only, block = exchange.only, exchange.only(engine.blocks, Block)
        given = exchange.read(partial(send_rows, Memberships), members)
        cover = exchange.keep(exchange.run(tasks.send_cover, block, given))
        self._own = only(cover, OwnCover)

        count = partial(tasks.count, task_memory(engine.scratch.spark) // _BYTES_FOR_A_LINK)
        self._counts = exchange.keep(
            exchange.run(count, only(engine.blocks, Block, Edges), only(cover, OwnCover, ColumnCover))
        )
        self.totals = exchange.collect(only(self._counts, CoverCounts)).sum(CoverCounts)
        self._sums = exchange.keep(
            exchange.run(tasks.add_up, block, self._own, only(self._counts, ColumnCounts))
        )

    def vertices(self) -> DataFrame:
        schema = (
            "key long, degree long, communities long not null, community long, external_edges long not null"
        )
        return self._exchange.table(
            tasks.list_vertices, schema, self._own, self._exchange.only(self._sums, OwnCounts)
        )

    def members(self) -> DataFrame:
        schema = (
            "key long, community long, coefficient double, neighbours long, degree long, communities long"
        )
        return self._exchange.table(
            tasks.list_members, schema, self._own, self._exchange.only(self._sums, OwnCounts)
        )

    def communities(self) -> DataFrame:
        """Its `hubs` are keys, in the right order only where ids are their own keys."""
        schema = (
            "community long, size long not null, twice_internal long, volume long, shared long, "
            "hubs array<long> not null"
        )
        return self._exchange.table(
            tasks.list_communities, schema, self._exchange.only(self._sums, CommunitySums, Hubs)
        )

    def links(self) -> DataFrame:
        schema = "community long, other long, edges long not null, shared long not null"
        return self._exchange.table(tasks.list_links, schema, self._exchange.only(self._counts, Links))
