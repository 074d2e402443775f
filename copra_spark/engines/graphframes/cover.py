"""The `graphframes` engine's cover: a table of members, measured with joins."""

from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.engines.cover_spark import COMMUNITY, SparkCover
from copra_spark.engines.graphframes.members import Hint
from copra_spark.engines.spark_engine import SparkEngine
from copra_spark.graph.input import GraphInput
from copra_spark.measures import quality_spark


class GraphFramesCover(SparkCover):
    def __init__(self, engine: SparkEngine, edges: DataFrame, members: DataFrame, hashed: Hint) -> None:
        super().__init__(engine)
        self._edges, self._table, self._hashed = edges, members, hashed
        self._edge_sums, size = partial(quality_spark.edge_sums, engine.edges()), F.col("size")
        figures = self._numbers.agg(F.count("*"), F.count(F.when(size == 1, 1)), F.sum(size), F.max(size))
        self.communities, self.singletons, self.memberships, self.largest = (
            x or 0 for x in figures.collect()[0]
        )

    def _members(self, numbers: DataFrame | None = None) -> DataFrame:
        if numbers is None:
            return self._table
        return self._engine.scratch.keep(self._table.join(self._hashed(numbers), COMMUNITY, "inner"))

    def _modularity(self) -> float:
        facts = self._engine.facts
        return quality_spark.modularity(self._memberships, self._edge_sums, facts.vertices, facts.edges)

    def description_length(self) -> float:
        engine = self._engine
        return quality_spark.description_length(
            self._memberships, self._edge_sums, engine.facts.edges, self.memberships, engine.scratch
        )

    def weighted_length(self) -> float:
        engine = self._engine
        return quality_spark.weighted_length(
            self._memberships, self._edges, engine.facts.edges, self.memberships, engine.scratch
        )

    def community_graph(self) -> GraphInput[DataFrame]:
        raise NotImplementedError("Only the fitted method has levels, and this engine does not run it.")

    def digests(self) -> DataFrame:
        raise NotImplementedError("Only the fitted method has digests, and this engine does not run it.")

    def cut(self, limit: int, seed: int, simplify: bool) -> "GraphFramesCover":
        raise NotImplementedError(
            "Only the fitted method has a limit on size, and this engine does not run it."
        )

    def discard(self) -> None:
        super().discard()
        self._engine.scratch.release(self._table)
