"""Which executors there are, and whether they can run our Python."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from copra_spark.spark.failures import lacking
from copra_spark.spark.session import is_connect

if TYPE_CHECKING:
    import pyarrow as pa
    from pyspark.sql import SparkSession

# In SQL, a number that differs from one executor to another: its command line has its id.
THIS_EXECUTOR = "xxhash64(reflect('java.lang.System', 'getProperty', 'sun.java.command'))"


def executor_ids(spark: SparkSession) -> set[str] | None:
    """None if Spark does not tell."""
    if not is_connect(spark):
        with suppress(Exception):  # a platform may guard the JVM
            context = spark.sparkContext._jsc.sc()
            return {"driver"} if context.isLocal() else set(context.getExecutorIds().mkString(" ").split())
    return None


def executors_lack(spark: SparkSession) -> str | None:
    """What stops an executor from loading the `blocks` tasks, if anything does."""

    # A nested function travels by value, so it needs nothing of ours on the other side.
    def probe(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        __import__("copra_spark.engines.blocks.scoring")
        yield from batches

    try:
        spark.range(0, 1, 1, 1).mapInArrow(probe, "id long").collect()
    except Exception as error:
        if cause := lacking(error):
            return cause
        raise
    return None
