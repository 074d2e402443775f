"""A cover on the vertices of a graph on Spark."""

from dataclasses import replace

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from copra_spark.engines.blocks.engine import BlocksEngine
from copra_spark.graph.input import GraphInput
from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.profile.tables import with_one_id_type
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.spelling import is_whole, plain


class PlacedInBlocks:
    """The graph in the blocks of an `engine`, and the cover's `members`: `key`, `community` and `coefficient`."""

    def __init__(self, loaded: GraphInput[DataFrame], cover: DataFrame, scratch: Scratch) -> None:
        # The number of blocks follows the rows, and a membership takes about the memory of three.
        self.engine = engine = BlocksEngine(
            replace(loaded, rows=max(loaded.rows, 3 * cover.count())), scratch, None
        )
        known = loaded.restore_spark(engine.vertices)
        self.graph = SparkPlacement(engine.edges(), known, loaded.bipartite, loaded.two_mode, loaded.notices)
        # The graph with the vertices that only the cover has. None if ids are their own keys.
        self.with_the_covers: SparkPlacement | None = None
        has_modes = loaded.two_mode or "mode" in cover.columns
        if (
            not has_modes
            and engine.keyed.names is None
            and is_whole(plain(known), "id")
            and is_whole(cover, "id")
        ):
            self.members = cover.select(
                F.col("id").alias("key"), "community", _coefficient(cover).alias("coefficient")
            )
        else:
            self.graph = self.graph._replace(vertices=scratch.keep(known))
            self.with_the_covers, self.members, _ = with_the_covers_vertices(
                self.graph, cover, engine.facts.vertices, scratch
            )

    def named(self, rows: DataFrame, only_in_cover: int) -> DataFrame:
        """A table of `key`, with `id` and any `mode`."""
        if (placement := self.with_the_covers) is None:
            id_type = "bigint" if only_in_cover else dict(self.graph.vertices.dtypes)["id"]
            return rows.withColumn("id", F.col("key").cast(id_type))
        names = placement.vertices.select("key", "id", *["mode"] * placement.two_mode)
        return rows.join(names.hint("shuffle_hash"), "key", "inner")


def with_the_covers_vertices(
    placement: SparkPlacement, cover: DataFrame, in_graph: int, scratch: Scratch
) -> tuple[SparkPlacement, DataFrame, int]:
    """The graph with the vertices that only the cover has, the distinct memberships, and how many those are."""
    columns = {
        "cover_id": F.col("id"),
        "cover_mode": F.col("mode").cast("int") if "mode" in cover.columns else F.lit(0),
        "coefficient": _coefficient(cover),
    }
    rows = placement.with_keys(cover.withColumns(columns), "the cover")
    new_key = F.xxhash64(F.lit("only in the cover"), "cover_id", "cover_mode")
    rows = rows.withColumns({"is_new": F.col("key").isNull(), "key": F.coalesce("key", new_key)})
    rows = scratch.keep(rows.repartition("key"))
    new = rows.where("is_new").select("key", "cover_id", "cover_mode", F.lit(0).cast("long"))
    new = new.toDF("key", "id", "mode", "degree").distinct()
    if count := new.count():
        known, added = with_one_id_type(placement.vertices, new)
        placement = placement._replace(vertices=known.unionByName(added) if in_graph else new)
    return placement, rows.groupBy("key", "community").agg(F.max("coefficient").alias("coefficient")), count


def _coefficient(cover: DataFrame) -> Column:
    given = F.expr("try_cast(coefficient AS double)") if "coefficient" in cover.columns else F.lit(1.0)
    return F.coalesce(F.nanvl(given, F.lit(0.0)), F.lit(0.0))
