"""Renumbering on Spark."""

from collections.abc import Mapping

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.spark.positions import with_positions
from copra_spark.spark.scratch import Scratch


def renumber_spark(
    tables: Mapping[str, DataFrame],
    now: DataFrame,
    before: DataFrame,
    earlier: DataFrame,
    unused: int,
    scratch: Scratch,
) -> tuple[dict[str, DataFrame], int]:
    communities = tables["communities"].select("community", "size")
    earlier = earlier.select(F.col("community").alias("previous"), F.col("size").alias("previous_size"))
    with scratch.step() as retain:
        matches = scratch.keep(_matches(now, before, communities, earlier))
        claims = _best(matches, "community", "previous", "previous_size")
        kept = scratch.keep(_best(claims, "previous", "community", "size").select("community", "previous"))

        new = communities.select("community").join(kept, "community", "left_anti")
        new, count = with_positions(new, ["community"], scratch)
        numbers = new.select("community", (F.col("position") + unused).alias("number"))
        numbers = retain(scratch.keep(numbers.unionByName(kept.withColumnRenamed("previous", "number"))))

        def renumbered(table: DataFrame) -> DataFrame:
            joined = table.join(numbers, "community", "left")
            return joined.withColumn("community", F.col("number")).select(*table.columns)

        dropped = earlier.select("previous").join(kept, "previous", "left_anti")
        split = claims.where(2 * F.col("shared") >= F.col("size"))
        merged = _best(matches, "previous", "community", "size")
        merged = merged.where(2 * F.col("shared") >= F.col("previous_size"))
        changes = _changes(new.join(split, "community", "left"), "split", "born").unionByName(
            _changes(dropped.join(merged, "previous", "left"), "merged", "ended")
        )
        changes = retain(scratch.keep(renumbered(changes)))
    found = {name: renumbered(tables[name]) for name in ("memberships", "communities")}
    if "levels" in tables:
        levels = tables["levels"]
        found["levels"] = renumbered(levels.where("level = 2")).union(levels.where("level > 2"))
    return {**found, "changes": changes}, unused + count


def _matches(now: DataFrame, before: DataFrame, communities: DataFrame, earlier: DataFrame) -> DataFrame:
    common = now.join(before.withColumnRenamed("community", "previous"), "id", "inner")
    matches = common.groupBy("community", "previous").agg(F.count("*").alias("shared"))
    matches = matches.join(communities, "community", "inner").join(earlier, "previous", "inner")
    same = (F.col("shared") == F.col("size")) & (F.col("shared") == F.col("previous_size"))
    copy = F.row_number().over(Window.partitionBy("previous").orderBy(same.desc(), "community"))
    previous_copy = F.row_number().over(Window.partitionBy("community").orderBy(same.desc(), "previous"))
    return matches.withColumn("identical", same & (copy == previous_copy))


def _best(matches: DataFrame, end: str, other: str, other_size: str) -> DataFrame:
    ranking = Window.partitionBy(end).orderBy(F.desc("shared"), F.desc("identical"), other_size, other)
    return matches.withColumn("rank", F.row_number().over(ranking)).where(F.col("rank") == 1).drop("rank")


def _changes(rows: DataFrame, matched: str, unmatched: str) -> DataFrame:
    change = F.when(F.col("shared").isNotNull(), matched).otherwise(unmatched)
    shared = F.coalesce("shared", F.lit(0))
    return rows.select("community", "previous", change.alias("change"), shared.alias("shared"))
