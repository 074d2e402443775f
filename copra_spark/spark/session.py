"""Finding the caller's Spark session, or starting one."""

from __future__ import annotations

import os
import sys
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from copra_spark.errors import CopraError
from copra_spark.spark.java import require_java, require_release
from copra_spark.spark.paths import on_databricks

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Serverless compute starts small, and grows with the tasks that wait.
_SERVERLESS_CORES = 8


def is_connect(spark: SparkSession) -> bool:
    return any(kind.__module__.startswith("pyspark.sql.connect") for kind in type(spark).__mro__)


def is_serverless() -> bool:
    """Databricks sets these variables there, without documenting them. They spare us a refused request."""
    runtime = os.environ.get("DATABRICKS_RUNTIME_VERSION", "")
    return runtime.startswith("client.") or (
        bool(runtime) and os.environ.get("IS_SERVERLESS", "").lower() == "true"
    )


def cores_of(spark: SparkSession) -> int:
    """Spark Connect does not tell, but it cuts a range into a partition for each core."""
    if is_connect(spark):
        last = spark.range(2**20).where(f"id = {2**20 - 1}")
        cores = last.selectExpr("spark_partition_id() + 1").collect()[0][0]
        return max(cores, _SERVERLESS_CORES) if is_serverless() else cores
    return spark.sparkContext.defaultParallelism


def setting_of(spark: SparkSession, key: str) -> str | None:
    """None if it is not set, or if the service hides it, as serverless compute hides nearly all."""
    try:
        return spark.conf.get(key, None)
    except Exception:  # each platform refuses with an error of its own
        return None


def release_of(spark: SparkSession) -> tuple[int, ...]:
    """The major and the minor version."""
    return tuple(map(int, spark.version.split(".")[:2]))


def submitted() -> bool:
    """Whether spark-submit started this process, and so has started the JVM already."""
    return "PYSPARK_GATEWAY_PORT" in os.environ


def active_session() -> SparkSession | None:
    """The session that this process has already. Never imports pyspark or starts a JVM."""
    if "pyspark.sql" not in sys.modules:
        return None
    from pyspark.errors import PySparkException
    from pyspark.sql import SparkSession

    try:
        return SparkSession.active()
    except PySparkException:
        return None


def on_platform() -> bool:
    """Whether a session is there or is ours for the asking, so that paths mean what Spark takes them for."""
    return submitted() or "SPARK_REMOTE" in os.environ or on_databricks() or active_session() is not None


def get_session(conf: dict[str, str] | None = None) -> SparkSession:
    """The caller's session, or a new quiet one with `conf`. Nothing of ours ever stops a session."""
    if (spark := active_session()) is not None:
        return spark
    try:
        from pyspark import __version__
        from pyspark.sql import SparkSession
    except ImportError:
        raise CopraError(
            "This needs Spark, and pyspark is not installed. Install this package with its extra [spark]."
        ) from None
    builder = SparkSession.builder
    if submitted() or not on_platform():
        jvm = _submitted_jvm(__version__) if submitted() else _own_jvm(__version__)
        for key, value in {**_quiet(), **jvm, **(conf or {})}.items():
            builder = builder.config(key, value)
    return builder.getOrCreate()


def _quiet() -> dict[str, str]:
    level = os.environ.get("COPRA_SPARK_LOG_LEVEL", "OFF")
    return {
        "spark.log.level": level,
        "spark.ui.showConsoleProgress": "false",
        # Spark 4 would tell the JVM which line of Python made each column expression, in a dozen calls.
        "spark.python.sql.dataFrameDebugging.enabled": "false",
    }


def _submitted_jvm(spark_version: str) -> dict[str, str]:
    """Settings for the JVM that spark-submit has started."""
    from pyspark import SparkConf, SparkContext

    SparkContext._ensure_initialized()  # SparkConf sees what spark-submit was given only through the JVM
    system = SparkContext._jvm.System  # type: ignore[union-attr]
    require_release(
        system.getProperty("java.specification.version"), system.getProperty("java.home"), spark_version
    )
    # A task that runs out of heap ends its JVM, which on one machine would end us too, with no message.
    local = SparkConf().get("spark.master", "local").startswith("local")
    return {"spark.executor.killOnFatalError.depth": "0"} if local else {}


def _own_jvm(spark_version: str) -> dict[str, str]:
    """Settings for a JVM that we launch, unless the user has configured Spark."""
    require_java(spark_version)
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    folder = os.environ.get("SPARK_CONF_DIR") or Path(os.environ.get("SPARK_HOME", os.devnull), "conf")
    if "PYSPARK_SUBMIT_ARGS" in os.environ or Path(folder, "spark-defaults.conf").exists():
        return {}
    logging = Path(str(files("copra_spark.spark") / "log4j2.properties")).as_uri()
    return {
        "spark.app.name": "copra-spark",
        "spark.driver.memory": f"{max(1024, psutil.virtual_memory().total // 3 >> 20)}m",
        "spark.driver.maxResultSize": "0",
        "spark.driver.extraJavaOptions": f"-XX:+UseParallelGC -Dlog4j2.configurationFile={logging}",
        "spark.sql.codegen.cache.maxEntries": "1000",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
    }
