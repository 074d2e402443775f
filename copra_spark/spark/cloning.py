"""Copies in a classic session's JVM: of the session, so that our settings stay private, and of a table's plan."""

from __future__ import annotations

from typing import Any

from py4j.java_gateway import JavaClass, JVMView
from pyspark.sql import DataFrame, SparkSession

from copra_spark.spark.session import release_of


class Clone(SparkSession):
    """It shares the cluster and the cache, and starts with the caller's settings, views and functions."""

    def __init__(self, caller: SparkSession) -> None:
        # Spark 4 would give each clone its own Python workers and generated classes, and never end the workers.
        # It reads this setting as a clone is made, hence the two steps.
        template = caller._jsparkSession.cloneSession()
        template.conf().set("spark.sql.artifact.isolation.enabled", "false")
        super().__init__(caller.sparkContext, template.cloneSession())

    def createDataFrame(self, *arguments: Any, **keywords: Any) -> DataFrame:
        """pyspark makes this session the active one here, which the caller's next query would then get."""
        sessions = _sql_class(self, "SparkSession")
        in_python, in_jvm = SparkSession._activeSession, sessions.getActiveSession()
        try:
            return super().createDataFrame(*arguments, **keywords)
        finally:
            if not isinstance(in_python, Clone):  # else another thread is here too, and puts it back
                SparkSession._activeSession = in_python
            sessions.setActiveSession(in_jvm.get()) if in_jvm.isDefined() else sessions.clearActiveSession()


def moved_to(spark: SparkSession, frame: DataFrame) -> DataFrame:
    """The same query, to be planned and run with the settings of `spark`."""
    if frame.sparkSession is spark:
        return frame
    plan = frame._jdf.queryExecution().analyzed()
    return DataFrame(_sql_class(spark, "Dataset").ofRows(spark._jsparkSession, plan), spark)


def without_estimate(kept: DataFrame) -> DataFrame:
    """The same checkpoint, without the estimate of its size that it took over from its query."""
    spark, plan = kept.sparkSession, kept._jdf.queryExecution().logical()
    jvm: JVMView = spark._jvm
    fields, nothing = map(plan.productElement, range(plan.productArity())), jvm.scala.Option.empty()
    marks = [plan.isCheckpointedInput()] if release_of(spark) >= (4, 3) else []
    bare = plan.copy(*fields, spark._jsparkSession, nothing, nothing, *marks)
    return DataFrame(_sql_class(spark, "Dataset").ofRows(spark._jsparkSession, bare), spark)


def _sql_class(spark: SparkSession, name: str) -> JavaClass:
    jvm: JVMView = spark._jvm
    return getattr(jvm, f"org.apache.spark.sql.{'' if spark.version.startswith('3.') else 'classic.'}{name}")
