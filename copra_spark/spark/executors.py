"""Which executors there are, and getting them to run our Python."""

from __future__ import annotations

import atexit
import logging
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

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


class Readiness(NamedTuple):
    # What stops an executor from loading the `blocks` tasks, if anything does.
    lacks: str | None
    # Whether it has compiled them before.
    compiled: bool = False


def prepare_executors(spark: SparkSession) -> Readiness:
    """Ships the package to executors that lack it. Its dependencies are theirs to have."""
    found = _probe(spark)
    if found.lacks != "No module named 'copra_spark'":
        return found
    try:
        if is_connect(spark):
            spark.addArtifacts(_archive(), pyfile=True)
        else:
            spark.sparkContext.addPyFile(_archive())
    except Exception as error:  # each platform refuses in its own way
        return Readiness(f"{found.lacks}, and shipping it failed with {type(error).__name__}")
    found = _probe(spark)
    if not found.lacks:
        logging.getLogger("copra_spark").info("the executors lacked copra-spark, so it was shipped to them")
    return found


def _probe(spark: SparkSession) -> Readiness:
    # A nested function travels by value, so it needs nothing of ours on the other side.
    def probe(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        __import__("copra_spark.engines.blocks.scoring")
        compiled = sys.modules["copra_spark.engines.blocks.building"].is_compiled()
        yield from (batch for batch in batches if compiled)

    try:
        return Readiness(None, bool(spark.range(0, 1, 1, 1).mapInArrow(probe, "id long").collect()))
    except Exception as error:
        if cause := lacking(error):
            return Readiness(cause)
        raise


@cache
def _archive() -> str:
    """Our source as a zip file. It lasts as long as the process, since an executor may join at any time."""
    folder = tempfile.mkdtemp(prefix="copra-spark-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    package = Path(__file__).parents[1]
    with ZipFile(
        Path(folder, "copra_spark_shipped.zip"), "w", ZIP_DEFLATED, strict_timestamps=False
    ) as archive:
        for source in sorted(package.rglob("*.py")):
            archive.write(source, source.relative_to(package.parent))
    return str(archive.filename)
