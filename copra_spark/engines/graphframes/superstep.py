"""One superstep in Spark SQL, to be read beside SPECIFICATION.md. `kernel/superstep.py` gives the same bits.

A vertex is `id`, `mode` and `label`, a map from community id to coefficient. An edge of the GraphFrame is
one direction of an edge of the graph; if weighted it has a `ratio`, its weight over its receiver's largest.
"""

from graphframes import GraphFrame
from graphframes.lib import AggregateMessages as AM
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.method import UNIT, Step


def send(graph: GraphFrame, step: Step, mode: int) -> DataFrame:
    """Each vertex whose turn it is gets its neighbours' labels: `id`, `inbox`. Cached: the caller frees it."""
    message = AM.src["label"]
    if "ratio" in graph.edges.columns:
        message = F.transform_values(message, lambda _, coefficient: rounded(coefficient * AM.edge["ratio"]))
    if mode:
        message = F.when(AM.dst["mode"] == mode, message)
    if step.update_percent < 100:
        message = F.when(F.pmod(draw(step, AM.dst["id"]), F.lit(100)) < step.update_percent, message)
    return graph.aggregateMessages([F.collect_list(AM.msg).alias("inbox")], sendToDst=[message])


def score(inboxes: DataFrame, step: Step) -> DataFrame:
    """Step 1: `id`, `community`, `score`."""
    terms = inboxes.select("id", F.explode("inbox").alias("message"))
    terms = terms.select("id", F.explode("message").alias("community", "term")).where(F.col("term") > 0)
    scores = terms.groupBy("id", "community").agg(F.sum("term").alias("score")).sortWithinPartitions("id")
    if not step.penalties:
        return scores
    # The guard: a community that holds much of the graph loses a part of the vertex's total score.
    pairs = ", ".join(f"{community}L, {penalty!r}D" for community, penalty in step.penalties.items())
    penalty = F.coalesce(F.try_element_at(F.expr(f"map({pairs})"), F.col("community")), F.lit(0.0))
    total = F.sum("score").over(Window.partitionBy("id"))
    return scores.withColumn("score", F.col("score") - rounded(total * penalty))


def choose(scores: DataFrame, step: Step) -> DataFrame:
    """Steps 2 to 4: `id`, `chosen`."""
    vertices = scores.groupBy("id").agg(
        F.collect_list(F.struct("community", "score")).alias("all"),
        F.sum(F.greatest("score", F.lit(0))).alias("total"),
    )

    def strong(each: Column) -> Column:
        return (each["score"] > 0) & (each["score"] * float(step.rules.v) >= F.col("total"))

    def rank(each: Column) -> Column:
        return F.struct(each["score"], draw(step, F.col("id"), each["community"]), each["community"])

    vertices = vertices.withColumn("kept", F.filter("all", strong))
    strongest = F.array_max(F.transform("all", rank))["community"]
    kept_total = F.aggregate("kept.score", F.lit(0).cast("long"), lambda so_far, each: so_far + each)
    scaled = F.transform_values(F.map_from_entries("kept"), lambda _, each: rounded(each / kept_total * UNIT))
    return vertices.select(
        "id", F.when(F.size("kept") > 0, scaled).otherwise(whole(strongest)).alias("chosen")
    )


def adopt(choices: DataFrame, vertices: DataFrame, mode: int) -> DataFrame:
    """A vertex takes its choice. One that got no message keeps its label."""
    label = F.coalesce("chosen", "label")
    other_ids = F.sort_array(F.map_keys(label)) != F.sort_array(F.map_keys("label"))
    # Spark renames the columns on the right of a self-join, and would then miss the cached inboxes there.
    return choices.join(vertices, "id", "right").select(
        "id",
        "mode",
        "mass",
        label.alias("label"),
        F.when(F.col("mode") == mode, other_ids).otherwise(F.col("changed")).alias("changed"),
    )


def whole(community: Column) -> Column:
    """The label of a vertex that is wholly in one community."""
    return F.create_map(community, F.lit(UNIT).cast("long"))


def rounded(value: Column) -> Column:
    return F.floor(value + 0.5)


def draw(step: Step, *keys: Column) -> Column:
    """Chance without state: the same on any partitioning, and after any retry."""
    # An array hashes as its elements do. Unlike a number, it stays out of the code that Spark generates,
    # which is then compiled once and not in every superstep.
    return F.xxhash64(F.expr(f"array({step.rules.seed}L, {step.number}L)"), *keys)
