"""How Spark carries messages between the blocks, and runs a task on them.

A table of messages has the small rows of `wire`. They are never gathered into larger ones, because Spark copies a
row many times on its way and leaves the copies out of its count of memory.
"""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.engines.blocks.tasks import Inbox, Sent, read_and_send, receive_and_list, receive_and_send
from copra_spark.engines.blocks.wire import (
    BATCH_BYTES,
    ROW_BYTES,
    SCHEMA,
    Batches,
    Message,
    from_rows,
    unwanted,
)
from copra_spark.spark.executors import THIS_EXECUTOR, executor_ids
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import release_of, setting_of
from copra_spark.spark.shared_settings import is_restricted

# Arrow's offsets hold 2 GiB.
_MOST_BATCH_BYTES = 2**29


class Exchange:
    def __init__(self, scratch: Scratch, blocks: int) -> None:
        self._scratch, self._blocks, self._addresses = scratch, blocks, _addresses(blocks)
        scratch.set("spark.sql.execution.arrow.maxBytesPerBatch", str(BATCH_BYTES))
        if release_of(scratch.spark) < (4, 0):  # which can limit only the rows
            scratch.set("spark.sql.execution.arrow.maxRecordsPerBatch", str(_MOST_BATCH_BYTES // ROW_BYTES))
        spark, self._address = scratch.spark, F.col("address")
        # Tables that are kept in files forget their partitions, so there a task's input is always shuffled.
        self._in_files = is_restricted(spark)
        self._unions = not self._in_files and unions_keep_partitions(spark)
        self._joins = not (self._in_files or self._unions) and scratch.bounds_estimates()
        self._executors = executor_ids(spark)
        self._several = self._executors is None or len(self._executors) > 1
        # An empty message for every block, which makes its task run.
        self.to_all = self._dealt("''").drop("executor")
        self._places, self._working = None, 1
        if self._joins or (self._unions and self._several):
            self._places, self._working = self._new_places()

    def _dealt(self, executor: str) -> DataFrame:
        """A row for each block, with an equal share of them on each executor.

        Spark hands out a wave of tasks in turn, so there is one task for each executor. A shuffled row is read on
        the host that wrote it.
        """
        tasks = min(len(self._executors or ()) or self._blocks, self._blocks)
        address = f"array({', '.join(map(str, self._addresses))})[int(id)] AS address"
        columns = address, "'' AS kind", "binary(NULL) AS data", f"{executor} AS executor"
        return self._sent(self._scratch.spark.range(0, self._blocks, 1, tasks).selectExpr(*columns))

    def _new_places(self) -> tuple[DataFrame, int]:
        """A block's tasks run where its row is kept. Also gives the number of executors that took a share.

        One that is still starting takes none, nor one whose task is overtaken by a speculative copy.
        """
        asking = self._several and self._executors is not None
        kept = self._scratch.keep(self._dealt(THIS_EXECUTOR if asking else "''"))
        return kept.drop("executor"), len(set(kept.select("executor").collect())) if asking else 1

    def place_again(self) -> bool:
        """Whether executors have come or gone, so that the blocks got new places. Large tables should then `move`."""
        before, now = self._executors, executor_ids(self._scratch.spark)
        if before is None or now is None or len(now) < 2 or not (self._joins or self._unions):
            return False
        if before <= now and self._working >= min(len(now), self._blocks):
            return False
        self._executors, self._several = now, True
        places, working = self._new_places()
        if better := not before <= now or working > self._working:
            self._places, self._working = places, working
        return better

    def move(self, kept: DataFrame) -> DataFrame:
        """A copy that is kept in the blocks' places."""
        return self._scratch.keep(self._together((kept,)))

    def read(self, task: Callable[[Batches, int], Sent], table: DataFrame) -> DataFrame:
        """The messages that `task` sends for each partition of an ordinary table."""
        return self._sent(
            self._scratch.adopt(table).mapInArrow(partial(read_and_send, task, self._addresses), SCHEMA)
        )

    def run(self, task: Callable[[Inbox], Sent], *tables: DataFrame) -> DataFrame:
        """The messages that `task` sends in each block that has any in `tables`."""
        return self._sent(self._output(task, tables))

    def ask(self, task: Callable[[Inbox], Sent], *tables: DataFrame) -> Inbox:
        """As `run`, for a task that sends only to the driver."""
        return self._collected(self._output(task, tables))

    def table(self, task: Callable[[Inbox], Batches], schema: str, *tables: DataFrame) -> DataFrame:
        """As `run`, for a task that gives the rows of an ordinary table."""
        return self._together(tables).mapInArrow(partial(receive_and_list, task, self._addresses), schema)

    def only(self, messages: DataFrame, *kinds: type[Message]) -> DataFrame:
        # As text it is two calls to the JVM, and as Columns dozens, which a small graph's superstep feels.
        kind = f"regexp_replace(kind, '{unwanted(*kinds)}', '') AS kind"
        return messages.selectExpr("address", kind, "data").where("kind != ''")

    def keep(self, messages: DataFrame) -> DataFrame:
        """The next job that needs them computes them, and cuts their lineage if it ends with them."""
        return self._scratch.keep(messages, eager=False)

    def release(self, *tables: DataFrame | None) -> None:
        self._scratch.release(*tables)

    def collect(self, *tables: DataFrame) -> Inbox:
        """The driver's inbox. Only for messages of a few numbers, one from each block."""
        # A table that this job is the first to need will be kept where its tasks run.
        placed = self._several and self._places is not None
        return self._collected(self._together(tables) if placed else _union(tables))

    def _collected(self, messages: DataFrame) -> Inbox:
        rows = ((0, kind, data) for _, kind, data in messages.collect())
        return Inbox(0, self._blocks, from_rows(rows).get(0, {}))

    def _output(self, task: Callable[[Inbox], Sent], tables: tuple[DataFrame, ...]) -> DataFrame:
        return self._together(tables).mapInArrow(partial(receive_and_send, task, self._addresses), SCHEMA)

    def _sent(self, messages: DataFrame) -> DataFrame:
        return messages if self._in_files else self._shuffled(messages)

    def _shuffled(self, table: DataFrame) -> DataFrame:
        """Rows that Spark knows to be in their partitions already stay there."""
        return table.repartition(self._blocks, self._address)

    def _together(self, tables: tuple[DataFrame, ...]) -> DataFrame:
        """All the tables' messages, in their blocks' partitions and places. Those of a kept table do not move.

        A union runs on the host that most of its parts prefer, so the places are the majority of its parts. Where
        a union forgets how its parts are partitioned, an outer join does not, and it runs where its left side is
        kept. So there each table is joined to a row of its own for each block.
        """
        if self._places is None or (len(tables) == 1 and not self._several):
            return self._shuffled(_union(tables))
        if self._unions:
            return self._shuffled(_union((*tables, *[self._places] * (len(tables) + 1))))
        joined = self._places.selectExpr("address", f"explode(sequence(0, {len(tables) - 1})) AS slot")
        for i, table in enumerate(tables):
            table = table.toDF(f"address{i}", f"kind{i}", f"data{i}").hint("shuffle_hash")
            joined = joined.join(table, F.expr(f"address = address{i} AND slot = {i}"), "left")
        kinds, data = (", ".join(f"{name}{i}" for i in range(len(tables))) for name in ("kind", "data"))
        return self._shuffled(
            joined.selectExpr("address", f"coalesce({kinds}, '') AS kind", f"coalesce({data}) AS data")
        )


def _union(tables: tuple[DataFrame, ...]) -> DataFrame:
    return reduce(lambda a, b: a.union(b), tables)


def unions_keep_partitions(spark: SparkSession) -> bool:
    return release_of(spark) >= (4, 1) and setting_of(spark, "spark.sql.unionOutputPartitioning") != "false"


def _addresses(blocks: int) -> list[int]:
    """Numbers that Spark's hash partitioning, Murmur3, sends to one partition each. Only speed depends on that."""

    def rotated(words: np.ndarray, bits: int) -> np.ndarray:
        return (words << np.uint32(bits)) | (words >> np.uint32(32 - bits))

    state = rotated(np.arange(40 * blocks, dtype=np.uint32) * np.uint32(0xCC9E2D51), 15) * np.uint32(
        0x1B873593
    )
    state = (rotated(state ^ np.uint32(42), 13) * np.uint32(5) + np.uint32(0xE6546B64)) ^ np.uint32(4)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state = (state ^ (state >> np.uint32(shift))) * np.uint32(factor)
    firsts: list[int] = np.unique(state.view(np.int32) % blocks, return_index=True)[1].tolist()
    return firsts
