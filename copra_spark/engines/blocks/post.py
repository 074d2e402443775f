"""How Spark carries parcels between the blocks, and runs a task on them.

Mail is a table of parcels, in the small rows of `wire`. They are never gathered into larger ones, because Spark
copies a row many times on its way and leaves the copies out of its count of memory.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.engines.blocks.parcels import Task, on_inboxes, run_task
from copra_spark.engines.blocks.wire import SCHEMA


class Post:
    def __init__(self, spark: SparkSession, blocks: int) -> None:
        # Numbers that Spark's hash partitioning sends to one partition each, so that no task gets two blocks.
        partition = F.pmod(F.hash("id"), F.lit(blocks))
        tried = spark.range(0, 40 * blocks, 1, 1).groupBy(partition).agg(F.min("id"))
        self._addresses = [address for _, address in sorted(tried.collect())]
        everyone = F.explode(F.expr(f"array({', '.join(f'{address}L' for address in self._addresses)})"))
        # An empty parcel for every block.
        self.roll_call = spark.range(0, 1, 1, 1).select(
            everyone.alias("address"), F.lit("none").alias("kind"), F.lit(None).cast("binary").alias("data")
        )

    def run(self, task: Task, rows: DataFrame, *arguments: Any, schema: str = SCHEMA) -> DataFrame:
        """`task` takes a partition's Arrow batches, the addresses and `arguments`. It gives parcels or batches."""
        return rows.mapInArrow(partial(run_task, task, self._addresses, arguments), schema)

    def each(self, task: Task, mail: DataFrame, *arguments: Any, schema: str = SCHEMA) -> DataFrame:
        """`task` takes a block's Inbox and `arguments`. The mail must have been delivered."""
        return self.run(on_inboxes, mail, task, *arguments, schema=schema)


def only(mail: DataFrame, *kinds: str) -> DataFrame:
    # As text it is one call to the JVM, and as a Column a dozen, which a small graph's superstep feels.
    return mail.where(f"kind IN ({', '.join(map(repr, kinds))})")


def delivered(mail: DataFrame) -> DataFrame:
    """The parcels, each in its block's partition. Mail that is there already stays."""
    return mail.repartition("address")


def beside(held: DataFrame) -> Callable[[DataFrame], DataFrame]:
    """What delivers mail, and adds `held` to it. That has a few parcels for each block, and does not move.

    It is an outer join in which no two rows match, since Spark's own union would put them in different partitions.
    """
    merged = [F.expr(f"coalesce({column}, held_{column}) AS {column}") for column in held.columns]
    held = held.toDF(*(f"held_{column}" for column in held.columns)).hint("shuffle_hash")
    never = F.expr("address = held_address AND kind IS NULL")
    return lambda mail: mail.join(held, never, "full").select(*merged)
