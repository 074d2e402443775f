"""What the covers of the two Spark engines share: their numbering, and their tables.

Until then two columns name a community: `origin`, its id among the labels, and `component`, which tells its
connected components apart.
"""

from abc import ABC, abstractmethod
from functools import cached_property

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.engines import flooding_spark
from copra_spark.engines.spark_engine import SparkEngine
from copra_spark.spark.positions import with_positions

COMMUNITY = ["origin", "component"]


class SparkCover(ABC):
    def __init__(self, engine: SparkEngine) -> None:
        self._engine = engine
        self._name = F.struct("mode", "id") if engine.bipartite else F.col("id")

    @abstractmethod
    def _members(self, numbers: DataFrame | None = None) -> DataFrame:
        """`key`, `id`, `mode`, `degree`, `coefficient` and the two columns, for each membership.

        With `numbers`, only for the communities in that table, and with its column `community`.
        """

    @abstractmethod
    def _modularity(self) -> float: ...

    def _sizes(self) -> DataFrame:
        """The `size` of each community, and the name of its `first` member."""
        return (
            self._members()
            .groupBy(*COMMUNITY)
            .agg(F.count("*").alias("size"), F.min(self._name).alias("first"))
        )

    @cached_property
    def _numbers(self) -> DataFrame:
        """Largest first; then by sorted members, which few need beyond their first; then by origin."""
        scratch = self._engine.scratch
        with scratch.step() as retain:
            alike = F.count("*").over(Window.partitionBy("size", "first"))
            sizes = scratch.keep(self._sizes().withColumn("tied", alike > 1), eager=False)
            order, tied = [F.desc("size"), F.col("first")], sizes.where("tied")
            if tied.count():
                members = self._members(tied.select(*COMMUNITY, F.col("size").alias("community")))
                lists = members.groupBy(*COMMUNITY).agg(
                    F.sort_array(F.collect_list(self._name)).alias("names")
                )
                sizes = scratch.keep(sizes.join(lists, COMMUNITY, "left"))
                order += [F.col("names"), F.col("origin")]
            placed, _ = with_positions(sizes, order, scratch)
            return retain(
                scratch.keep(placed.select(*COMMUNITY, F.col("position").alias("community"), "size"))
            )

    @cached_property
    def _memberships(self) -> DataFrame:
        return self._members(self._numbers.drop("size"))

    def tables(self) -> tuple[DataFrame, DataFrame]:
        mode = ["mode"] if self._engine.two_mode else []
        memberships = self._memberships.select("id", "community", "coefficient", *mode)
        return memberships, self._numbers.select("community", "size", "origin")

    def modularity(self) -> list[float]:
        if self._engine.two_mode:
            return [projection.modularity(self._memberships) for projection in self._engine.projections]
        return [self._modularity()]

    def fills_a_clustered_component(self) -> bool:
        engine, largest = self._engine, self._memberships.where(F.col("community") == 0)
        return flooding_spark.fills_a_clustered_component(
            engine.edges(), engine.vertices, largest, engine.two_mode, engine.scratch
        )

    def discard(self) -> None:
        self._engine.scratch.release(vars(self).get("_numbers"), vars(self).get("_memberships"))
