"""The measures of a cover on Spark."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.errors import CopraError
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures import coverage_spark, nmi_spark, omega_spark, quality_spark
from copra_spark.measures.coverage_common import CoverageSums
from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.measures.scorer import Comparison, OnGraph, Scorer, ScoreSettings
from copra_spark.spark.scratch import Scratch


class SparkScorer(Scorer[DataFrame]):
    def __init__(self, cover: object, settings: ScoreSettings, scratch: Scratch) -> None:
        super().__init__(cover, settings, scratch.spark)
        self._scratch = scratch

    def _on_graph(self, opened: OpenedGraph, cover: DataFrame) -> OnGraph:
        placement = SparkPlacement.read(opened, self._scratch)
        edges, vertices = placement.edges, placement.vertices
        count, edge_count = vertices.count(), edges.count()
        if placement.two_mode and (fault := quality_spark.projection_fault(edges, vertices, edge_count)):
            raise CopraError(fault)
        rows = self._scratch.keep(placement.with_keys(cover, "the cover").dropna(subset="key").distinct())

        def modularity() -> list[float]:
            if placement.two_mode:
                graphs = quality_spark.projections(edges, vertices, self._scratch)
            else:
                graphs = [
                    quality_spark.Projection(edges, vertices.select("key", "degree"), count, edge_count)
                ]
            return [each.modularity(rows) for each in graphs]

        return OnGraph(count, rows.select("key").distinct().count(), placement.notices, modularity)

    def _compare(self, cover: DataFrame, truth: DataFrame) -> Comparison:
        scratch = self._scratch
        first, second = (
            table.select("id", F.col("community").cast("string"), F.lit(side).alias("side"))
            for side, table in enumerate((cover, truth))
        )
        rows = scratch.keep(first.union(second).distinct())
        key = 2 * F.monotonically_increasing_id() + F.col("side")
        sizes = rows.groupBy("side", "community").agg(F.count("*").alias("size"))
        # Sorted, so that a task that is run again gives the same keys.
        communities = scratch.keep(sizes.sortWithinPartitions("side", "community").withColumn("key", key))
        members = scratch.keep(rows.join(communities, ["side", "community"], "inner").drop("community"))
        scratch.release(rows)

        places = members.groupBy("id").agg((1 - F.min("side")).alias("first"), F.max("side").alias("second"))
        count, in_cover, in_truth = places.agg(F.count("*"), F.sum("first"), F.sum("second")).collect()[0]
        return Comparison(
            count,
            in_cover,
            in_truth,
            lambda: nmi_spark.sides(communities, members, count),
            lambda: omega_spark.count(communities, members, scratch),
        )

    def _coverage(self, cover: DataFrame, attributes: DataFrame) -> CoverageSums:
        return coverage_spark.measure(cover, attributes, self._settings.seed, self._scratch)
