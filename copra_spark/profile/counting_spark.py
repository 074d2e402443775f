"""The counting of a profile in Spark SQL, which needs no Python on the executors.

`members` has `key` and `community`, with no row twice. `labels` has `key` and `communities`, a sorted array.
"""

from functools import reduce

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.spark.scratch import Scratch

# A vertex's communities are copied to each of its edges only up to this many.
MOST_COPIED = 16


def count_in_sql(
    placement: SparkPlacement, members: DataFrame, scratch: Scratch
) -> tuple[DataFrame, DataFrame, DataFrame, int]:
    """The tables `vertices`, `members` and `links`, and how many vertices are in a community."""
    strongest = F.min(F.struct(-F.col("coefficient"), "community"))["community"].alias("community")
    listed = F.sort_array(F.collect_list("community")).alias("communities")
    labels = scratch.keep(members.groupBy("key").agg(listed, strongest))
    covered, longest = labels.agg(F.count("*"), F.max(F.size("communities"))).collect()[0]
    counts = _count_edges(placement.edges, members, labels, longest or 0, scratch)
    vertices = scratch.keep(_vertices(placement, labels, counts))
    members = scratch.keep(_members(members, vertices, counts))
    return vertices, members, counts.where(F.col("key").isNull()).drop("key"), covered


def _vertices(placement: SparkPlacement, labels: DataFrame, counts: DataFrame) -> DataFrame:
    external = counts.where(F.col("community").isNull()).select("key", "edges")
    vertices = placement.vertices.join(labels.hint("shuffle_hash"), "key", "left")
    return vertices.join(external.hint("shuffle_hash"), "key", "left").select(
        "id",
        "degree",
        F.greatest(F.size("communities"), F.lit(0)).cast("long").alias("communities"),
        "community",
        _or_zero("edges").alias("external_edges"),
        *(["mode"] if placement.two_mode else []),
        "key",
    )


def _members(members: DataFrame, vertices: DataFrame, counts: DataFrame) -> DataFrame:
    """With `neighbours`, and the columns of their vertices."""
    inside = counts.dropna(subset=["key", "community"]).select("key", "community", "edges")
    rows = members.join(vertices.drop("community").hint("shuffle_hash"), "key", "inner")
    rows = rows.join(inside.hint("shuffle_hash"), ["key", "community"], "left")
    in_only_one = F.when(F.col("communities") == 1, F.col("degree") - F.col("external_edges"))
    return rows.withColumn("neighbours", in_only_one.otherwise(_or_zero("edges"))).drop("edges")


def _or_zero(name: str) -> Column:
    return F.coalesce(name, F.lit(0))


def _count_edges(
    edges: DataFrame, members: DataFrame, labels: DataFrame, longest: int, scratch: Scratch
) -> DataFrame:
    """`key`, `community`, `other`, `edges`, `shared`. `longest` is the most communities that a vertex is in.

    - With only `key`, `edges` is that vertex's external edges.
    - With `key` and `community`, it is the vertex's neighbours in that community. A vertex in just one
      has no such row, since its degree and its external edges give the answer.
    - With `community` and `other`, the row is a link.
    """
    size = F.size("communities")
    copied = labels.select("key", size, F.when(size <= MOST_COPIED, F.col("communities")))
    for end in "src", "dst":
        edges = edges.join(copied.toDF(end, f"{end}_size", f"{end}_in").hint("shuffle_hash"), end, "left")
    edges = edges.fillna(0, ["src_size", "dst_size"])
    with scratch.step() as retain:
        parts = [_shared(labels)]
        if longest > MOST_COPIED:
            edges, is_long = scratch.keep(edges), F.greatest("src_size", "dst_size") > MOST_COPIED
            parts += _with_a_long_label(edges.where(is_long), members, scratch)
            edges = edges.where(~is_long)
        parts.append(_rows_of(edges.withColumn("common", _common())))
        rows = reduce(lambda some, more: some.unionByName(more, allowMissingColumns=True), parts)
        sums = (F.coalesce(F.sum(name), F.lit(0)).alias(name) for name in ("edges", "shared"))
        return retain(scratch.keep(rows.groupBy("key", "community", "other").agg(*sums)))


def _common() -> Column:
    """The communities of both ends. array_intersect builds two hash tables, which most edges can do without."""

    def if_among(only: str, others: str) -> Column:
        return F.when(F.array_contains(others, F.col(only)[0]), F.col(only))

    common = F.when(F.col("src_size") == 1, if_among("src_in", "dst_in"))
    common = common.when(F.col("dst_size") == 1, if_among("dst_in", "src_in"))
    return common.otherwise(F.array_intersect("src_in", "dst_in"))


def _rows_of(edges: DataFrame) -> DataFrame:
    """A row for each thing that an edge counts towards. `common` is the communities that its ends share."""
    inside, nothing = F.coalesce(F.size("common") > 0, F.lit(False)), F.array(F.lit(None))
    # A null community stands for an external edge itself.
    firsts = F.when(inside, F.col("common")).otherwise(F.concat(nothing, "src_in"))
    rows = edges.select("*", inside.alias("inside"), F.explode_outer(firsts).alias("first"))
    is_link = ~F.col("inside") & F.col("first").isNotNull()
    rows = rows.select("*", F.explode_outer(F.when(is_link, F.col("dst_in"))).alias("second"))
    rows = rows.where(~is_link | F.col("second").isNotNull())

    ends = [F.when(~F.col("inside") | (F.col(f"{end}_size") > 1), F.col(end)) for end in ("src", "dst")]
    rows = rows.select("*", F.explode(F.when(is_link, nothing).otherwise(F.array(*ends))).alias("key"))
    return rows.where(is_link | F.col("key").isNotNull()).select(
        "key",
        F.least("first", "second").alias("community"),
        F.when(is_link, F.greatest("first", "second")).alias("other"),
        F.lit(1).cast("long").alias("edges"),
    )


def _with_a_long_label(edges: DataFrame, members: DataFrame, scratch: Scratch) -> list[DataFrame]:
    """An edge costs only the communities of its `near` end, which has fewer: each is looked for at the `far` one."""

    def near_first(src: str, dst: str) -> list[Column]:
        is_near = F.col("src_size") <= F.col("dst_size")
        return [
            F.when(is_near, F.col(one)).otherwise(F.col(other)) for one, other in ((src, dst), (dst, src))
        ]

    ends = ["src", "dst", "src_size", "dst_size"]
    edges = edges.select(*near_first("src", "dst"), *near_first("src_size", "dst_size")).toDF(*ends)
    near = members.select(F.col("key").alias("src"), "community")
    far = members.select(F.col("key").alias("dst"), "community", F.col("community").alias("common"))
    rows = edges.join(near, "src", "left").join(far, ["dst", "community"], "left")
    lists = F.collect_list("common").alias("common"), F.collect_list("community").alias("src_in")
    edges = scratch.keep(rows.groupBy(*ends).agg(*lists))

    # The edges from one community to the far end are added up before they are paired with its communities.
    into = edges.where(F.size("common") == 0).select("dst", F.explode("src_in").alias("other"))
    into = into.groupBy("dst", "other").agg(F.count("*").alias("edges")).join(far, "dst", "inner")
    pair = F.least("community", "other").alias("community"), F.greatest("community", "other").alias("other")
    return [_rows_of(edges.withColumn("dst_in", F.slice("src_in", 1, 0))), into.select(*pair, "edges")]


def _shared(labels: DataFrame) -> DataFrame:
    """The members of both, for each pair of communities. Vertices with one label are paired off together."""
    sets = labels.where(F.size("communities") > 1).groupBy("communities").agg(F.count("*").alias("shared"))
    firsts = sets.select("*", F.posexplode("communities").alias("at", "community"))
    later = F.slice("communities", F.col("at") + 2, F.size("communities"))
    return firsts.select("community", F.explode(later).alias("other"), "shared")
