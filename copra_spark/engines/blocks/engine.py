"""The `blocks` engine as a run sees it: where its messages meet the tables of Spark SQL."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.engines.blocks.building import Block, Columns, Edges, list_edges, list_vertices
from copra_spark.engines.blocks.cover import BlockCover, cover_of
from copra_spark.engines.blocks.exchange import Exchange
from copra_spark.engines.blocks.propagation import BlockPropagation
from copra_spark.engines.blocks.sizing import choose_blocks, logged
from copra_spark.engines.cover_spark import SparkCover
from copra_spark.engines.partitions import Estimate, estimate
from copra_spark.engines.spark_engine import SparkEngine
from copra_spark.graph.input import GraphInput
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.ids import NO_IDS
from copra_spark.spark.scratch import Scratch


class BlocksEngine(SparkEngine, BlockPropagation):
    def __init__(self, graph: GraphInput[DataFrame], scratch: Scratch, partitions: int | None) -> None:
        self._need: Estimate | None = None
        SparkEngine.__init__(self, graph, scratch, partitions)
        listed = None if self.keyed.listed is None else self.keyed.listed.selectExpr("key", "bigint(mode)")
        BlockPropagation.__init__(
            self, Exchange(scratch, self.partitions), self.keyed.rows, listed, graph.counts_rows
        )
        self._need = self._need or logged(estimate(graph.rows, self.facts.vertices, self.partitions))
        vertices = self.exchange.table(list_vertices, "key long, mode int, degree long", self.without_edges)
        self.vertices = self.keyed.named(vertices).select("key", "id", "mode", "degree")

    def _choose_partitions(self, graph: GraphInput[DataFrame], cores: int, given: int | None) -> int:
        blocks, self._need = choose_blocks(graph, self.scratch, cores, given)
        return blocks

    def edges(self) -> DataFrame:
        return self.exchange.table(
            list_edges, "src long, dst long", self.exchange.only(self.blocks, Block, Edges, Columns)
        )

    def labels_divided(self, labels: DataFrame, most: int) -> DataFrame:
        regions, sizes = self.state().labels, labels.groupBy("community").count()
        assert regions is not None
        rows = labels.join(sizes, "community").join(regions.selectExpr("key", "community AS region"), "key")
        divided = f"IF(count > {most}, xxhash64(community, region), community) AS community"
        return self.scratch.keep(rows.selectExpr("key", divided, "coefficient"))

    def cover(self, simplify: bool, whole: Array = NO_IDS) -> "BlocksEngineCover":
        return BlocksEngineCover(self, cover_of(self, simplify, whole))


class BlocksEngineCover(SparkCover):
    def __init__(self, engine: SparkEngine, cover: BlockCover) -> None:
        super().__init__(engine)
        self._cover, self.largest = cover, cover.largest
        self.communities, self.singletons, self.memberships = cover.figures[:3]

    def _members(self, numbers: DataFrame | None = None) -> DataFrame:
        numbers = None if numbers is None else numbers.select("component", "community")
        return self._engine.keyed.named(self._cover.members(numbers))

    def _sizes(self) -> DataFrame:
        """Where ids are their own keys, the blocks know each community's first member."""
        return self._cover.communities() if self._engine.keyed.names is None else super()._sizes()

    def _modularity(self) -> float:
        return self._cover.modularity()

    def description_length(self) -> float:
        return self._cover.description_length()

    def weighted_length(self) -> float:
        return self._cover.weighted_length()

    def community_graph(self) -> GraphInput[DataFrame]:
        links = self._cover.links()
        for end in ("src", "dst"):
            numbers = self._numbers.select("component", "community").toDF(end, f"{end}_number")
            links = links.join(numbers, end, "inner")
        ends = (
            F.least("src_number", "dst_number").alias("src"),
            F.greatest("src_number", "dst_number").alias("dst"),
        )
        edges = self._engine.scratch.keep(
            links.groupBy(*ends).agg(F.sum("weight").cast("double").alias("weight"))
        )
        return GraphInput(edges, edges.count(), self._numbers.select(F.col("community").alias("id")))

    def digests(self) -> DataFrame:
        return self._cover.digests()

    def cut(self, limit: int, seed: int, simplify: bool) -> "BlocksEngineCover":
        return BlocksEngineCover(self._engine, self._cover.cut(limit, seed, simplify))

    def discard(self) -> None:
        super().discard()
        self._cover.discard()
