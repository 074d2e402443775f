"""The test for a flood, on Spark."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.engines.flooding import HOPS, MOST, has_structure
from copra_spark.graph.graph_spark import both_ways
from copra_spark.spark.scratch import Scratch


def fills_a_clustered_component(
    edges: DataFrame, vertices: DataFrame, members: DataFrame, two_mode: bool, scratch: Scratch
) -> bool:
    """`members` has the `key` and `degree` of the largest community's vertices."""
    with scratch.step():
        arcs = scratch.keep(both_ways(edges.select("src", "dst")).repartition("src"))
        size, volume = members.agg(F.count("*"), F.sum("degree")).collect()[0]
        reached, count = members.select(F.col("key").alias("src")), size
        for _ in range(HOPS):
            reached = scratch.keep(
                reached.union(arcs.join(reached, "src", "left_semi").select("dst")).distinct()
            )
            before, count = count, reached.count()
            if size < MOST * count:
                return False
            if count == before:
                break

        # From each member x take two neighbours y and z, and in a two-mode graph go on from y to w.
        draws = (F.max_by("dst", F.xxhash64(F.lit(salt).cast("long"), "src", "dst")) for salt in (1, 2, 3))
        picks = arcs.groupBy("src").agg(*draws).toDF("x", "y", "z", "onward")
        paths = picks.join(members.select(F.col("key").alias("x")), "x", "left_semi").withColumn(
            "w", F.col("y")
        )
        if two_mode:
            paths = paths.select("x", "y", "z").join(picks.select("x", "onward").toDF("y", "w"), "y", "inner")
        paths = paths.where(
            (F.col("y") != F.col("z")) & (F.col("w") != F.col("x")) & (F.col("w") != F.col("z"))
        )
        for end in ("w", "z"):
            paths = paths.join(vertices.select("key", "degree").toDF(end, f"{end}_degree"), end, "inner")
        paths = paths.join(arcs.toDF("w", "z").withColumn("closed", F.lit(1)), ["w", "z"], "left")
        chance = (F.col("w_degree") - 1.0) * (F.col("z_degree") - 1.0) / (volume / (2 if two_mode else 1))
        closed, expected = paths.agg(F.count("closed"), F.sum(F.least(chance, F.lit(1.0)))).collect()[0]
        return has_structure(closed, expected or 0.0)
