"""What the two Spark engines share: the keyed graph, and what is read from it with SQL."""

from abc import ABC, abstractmethod
from functools import cached_property

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.engines.protocols import GraphFacts
from copra_spark.graph.graph_spark import keyed
from copra_spark.graph.input import GraphInput
from copra_spark.measures import quality_spark
from copra_spark.method import EXACT_UNIT, UNIT, WARM_SALT
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import cores_of


class SparkEngine(ABC):
    facts: GraphFacts
    # `key`, `id`, `mode`, `degree`
    vertices: DataFrame

    def __init__(self, graph: GraphInput[DataFrame], scratch: Scratch, partitions: int | None) -> None:
        self.scratch = scratch
        self.bipartite, self.two_mode = graph.bipartite, graph.two_mode
        self.partitions = self._choose_partitions(graph, cores_of(scratch.spark), partitions)
        scratch.shuffle_into(self.partitions)
        self.keyed = keyed(graph, scratch)

    @abstractmethod
    def _choose_partitions(self, graph: GraphInput[DataFrame], cores: int, given: int | None) -> int: ...

    @abstractmethod
    def edges(self) -> DataFrame:
        """Each edge once: `src`, `dst`."""

    def labels_from(self, memberships: DataFrame, v: float, exact: bool = False) -> DataFrame:
        vertices, same = self.vertices, ["mode", "id"] if self.bipartite else ["id"]
        if memberships.schema["id"].dataType != vertices.schema["id"].dataType:
            memberships, vertices = (
                each.withColumn("id", F.col("id").cast("string")) for each in (memberships, vertices)
            )
        known = memberships.join(vertices.select("key", *same), same, "inner")
        if exact:
            return known.selectExpr(
                "key", "community", f"bigint(coefficient * {EXACT_UNIT}D + 0.5) AS coefficient"
            )
        rank = F.row_number().over(Window.partitionBy("key").orderBy(F.desc("coefficient"), "community"))
        return (
            known.withColumn("rank", rank)
            .where(F.col("rank") <= int(v))
            .select(
                "key",
                F.xxhash64(F.lit(WARM_SALT).cast("long"), "community").alias("community"),
                F.greatest(F.floor(F.col("coefficient") * UNIT + 0.5), F.lit(1)).alias("coefficient"),
            )
        )

    def projection_fault(self) -> str | None:
        if not self.two_mode:
            return None
        return quality_spark.projection_fault(self.edges(), self.vertices, self.facts.edges)

    @cached_property
    def projections(self) -> list[quality_spark.Projection]:
        return quality_spark.projections(self.edges(), self.vertices, self.scratch)
