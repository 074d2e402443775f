"""A graph as Spark tables over 64-bit keys."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import LongType

if TYPE_CHECKING:
    from copra_spark.graph.input import GraphInput
    from copra_spark.spark.scratch import Scratch


@dataclass(frozen=True)
class KeyedGraph:
    # The input's rows, not yet clean: `src`, `dst` and, if weighted, `weight`.
    rows: DataFrame
    # `key`, `mode` (0 in a plain graph): vertices beyond the rows' ends, and every vertex of a two-mode graph.
    listed: DataFrame | None
    # `key`, `id`. None if each id is its own key.
    names: DataFrame | None
    counts_rows: bool

    def named(self, vertices: DataFrame) -> DataFrame:
        """Add the column `id` to a table of `key`."""
        if self.names is None:
            return vertices.withColumn("id", F.col("key"))
        return vertices.join(self.names, "key", "inner")

    def real(self) -> Column:
        """Whether a row is an edge. The ends of one that is not are vertices all the same."""
        apart = F.col("src") != F.col("dst")
        return apart & (F.col("weight") > 0) if "weight" in self.rows.columns else apart

    def edges(self) -> DataFrame:
        """Each edge once, with `src` < `dst`."""
        ends = F.least("src", "dst").alias("src"), F.greatest("src", "dst").alias("dst")
        rows = self.rows.where(self.real())
        if self.counts_rows:
            counts = F.greatest(F.expr("count_if(forward)"), F.expr("count_if(NOT forward)"))
            rows = rows.select(*ends, F.expr("src < dst AS forward"))
            return rows.groupBy("src", "dst").agg(counts.cast("double").alias("weight"))
        if "weight" not in self.rows.columns:
            return rows.select(*ends).distinct()
        # Smallest first, so that a floating-point sum does not depend on the order of the rows.
        total = F.aggregate(
            F.sort_array(F.collect_list("weight")), F.lit(0.0), lambda so_far, each: so_far + each
        )
        return rows.groupBy(*ends).agg(F.least(total, F.lit(sys.float_info.max)).alias("weight"))

    def vertices(self, edges: DataFrame) -> DataFrame:
        """`key`, `id`, `mode`, `degree`, given the table that `edges` made."""
        key = F.explode(F.array("src", "dst")).alias("key")
        mentions = edges.select(key, F.lit(0).alias("mode"), F.lit(1).alias("degree"))
        mentions = mentions.union(self.rows.where(~self.real()).select(key, F.lit(0), F.lit(0)))
        if self.listed is not None:
            mentions = mentions.union(self.listed.select("key", "mode", F.lit(0)))
        vertices = mentions.groupBy("key").agg(F.max("mode").alias("mode"), F.sum("degree").alias("degree"))
        return self.named(vertices).select("key", "id", "mode", "degree")


def both_ways(edges: DataFrame) -> DataFrame:
    """An arc in each direction for each edge."""
    swapped = {"src": "dst", "dst": "src"}
    return edges.union(edges.select([swapped.get(column, column) for column in edges.columns]))


def rough_vertex_count(edges: DataFrame) -> int:
    """From the ids whose hash is in a sample of one in 64. For sizing the work: no result may depend on it."""
    ends = edges.select(F.explode(F.array(F.xxhash64("src"), F.xxhash64("dst"))).alias("hash"))
    return 64 * ends.where(F.col("hash") % 64 == 0).agg(F.approx_count_distinct("hash")).collect()[0][0]


def rough_largest_degree(edges: DataFrame, rows: int) -> int:
    """From a sample of the rows, and counting repeats. For sizing the work: no result may depend on it."""
    share = min(200_000 / max(rows, 1), 1.0)
    ends = edges.sample(share, seed=0).select(F.explode(F.array("src", "dst")).alias("id"))
    most = ends.groupBy("id").count().agg(F.max("count")).collect()[0][0] or 0
    # Among very many vertices, a few come up several times by chance.
    return int(float(f"{most / share:.2g}")) if most > 20 else 0


def keyed(graph: GraphInput[DataFrame], scratch: Scratch) -> KeyedGraph:
    """The same keys as graph_local gives."""
    edges, listed = graph.edges, graph.vertices
    if listed is not None:
        listed = listed.select("id", (F.col("mode") if graph.two_mode else F.lit(0)).alias("mode"))
    if not graph.bipartite and isinstance(edges.schema["src"].dataType, LongType):
        listed = None if listed is None else listed.withColumnRenamed("id", "key")
        return KeyedGraph(edges, listed, None, graph.counts_rows)

    def key_of(name: str, mode: Column) -> Column:
        return F.xxhash64(name, mode.cast("long")) if graph.bipartite else F.xxhash64(name)

    modes = {"src": 1, "dst": 2} if graph.bipartite else {"src": 0, "dst": 0}
    src, dst = (
        edges.select(F.col(end).alias("id"), F.lit(mode).alias("mode")) for end, mode in modes.items()
    )
    mentions = src.union(dst) if listed is None else src.union(dst).union(listed)
    names = (
        mentions.distinct() if graph.bipartite else mentions.groupBy("id").agg(F.max("mode").alias("mode"))
    )
    names, collided = _kept_apart(
        names.withColumn("key", key_of("id", F.col("mode"))), graph.bipartite, scratch
    )

    for end, mode in modes.items():
        if collided:
            known = names.where(F.col("mode") == mode) if graph.bipartite else names
            edges = edges.join(known.select(F.col("id").alias(end), "key"), end, "inner")
            edges = edges.drop(end).withColumnRenamed("key", end)
        else:
            edges = edges.withColumn(end, key_of(end, F.lit(mode)))
    rows = edges.select(graph.edges.columns)
    return KeyedGraph(rows, names.select("key", "mode"), names.select("key", "id"), graph.counts_rows)


def _kept_apart(names: DataFrame, bipartite: bool, scratch: Scratch) -> tuple[DataFrame, bool]:
    """Of the ids that share a key the first keeps it, and the others hash it with their rank."""
    rank = (
        F.row_number().over(Window.partitionBy("key").orderBy(*(["mode", "id"] if bipartite else ["id"]))) - 1
    )
    collided = False
    while True:
        ranked = scratch.keep(names.withColumn("rank", rank.cast("long")))
        if ranked.where(F.col("rank") > 0).count() == 0:
            return ranked, collided
        rehashed = F.when(F.col("rank") > 0, F.xxhash64("key", "rank")).otherwise(F.col("key"))
        names, collided = ranked.withColumn("key", rehashed), True
