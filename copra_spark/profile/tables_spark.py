"""A profile on Spark. Only a few totals reach the driver."""

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.profile.counting_spark import count_edges
from copra_spark.profile.tables import HUBS, Counts, Tables, with_one_id_type
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import cores_of

# Up to twice this. The tables that a task joins and adds up then fit in its memory.
_ROWS_IN_A_PARTITION = 1_000_000


def tables_spark(
    opened: OpenedGraph, cover: DataFrame, attributes: DataFrame | None, without: str | None, scratch: Scratch
) -> Tables[DataFrame]:
    """`cover` is from `load_cover` and `attributes` from `load_attributes`. They last as long as `scratch`."""
    placement = SparkPlacement.read(
        opened, scratch, lambda rows: _plan_for(max(rows, cover.count()), scratch)
    )
    in_graph, degrees = placement.vertices.agg(F.count("*"), F.sum("degree")).collect()[0]
    placement, members, only_in_cover = _with_the_covers_vertices(placement, cover, in_graph, scratch)
    count = in_graph + only_in_cover

    strongest = F.min(F.struct(-F.col("coefficient"), "community"))["community"].alias("community")
    listed = F.sort_array(F.collect_list("community")).alias("communities")
    labels = scratch.keep(members.groupBy("key").agg(listed, strongest))
    covered, longest = labels.agg(F.count("*"), F.max(F.size("communities"))).collect()[0]
    counts = count_edges(placement.edges, members, labels, longest or 0, scratch)

    vertices = scratch.keep(_vertices(placement, labels, counts))
    members = scratch.keep(_members(members, vertices, counts))
    communities = scratch.keep(_communities(members))
    members = members.select("key", "community", "coefficient", "neighbours")

    values, shares, with_attributes = None, None, 0
    if attributes is not None:
        values = placement.with_keys(attributes, "the table of attributes").dropna(subset="key")
        values = scratch.keep(values.select("key", "attribute", "value").distinct())
        shares = _attributes(
            values.where(~F.col("attribute").eqNullSafe(F.lit(without))), members, communities, count
        )
        shares = scratch.keep(shares)
        with_attributes = values.select("key").distinct().count()
    return Tables(
        communities=communities,
        vertices=vertices,
        links=counts.where(F.col("key").isNull()).drop("key"),
        attributes=shares,
        members=members,
        values=values,
        list_edges=lambda: placement.edges,
        scratch=scratch,
        warnings=placement.notices,
        counts=Counts(
            edges=(degrees or 0) // 2,
            vertices=count,
            only_in_graph=count - covered,
            only_in_cover=only_in_cover,
            with_attributes=with_attributes,
        ),
    )


def _plan_for(rows: int, scratch: Scratch) -> None:
    """Tables that are partitioned alike and stay so, so that most joins need no shuffle."""
    cores = cores_of(scratch.spark)
    partitions = max(1, min(cores, rows // 50_000), cores * (rows // (cores * _ROWS_IN_A_PARTITION)))
    scratch.shuffle_into(partitions)


def _with_the_covers_vertices(
    placement: SparkPlacement, cover: DataFrame, in_graph: int, scratch: Scratch
) -> tuple[SparkPlacement, DataFrame, int]:
    """The graph with the vertices that only the cover has, the distinct memberships, and how many those are."""
    given = F.expr("try_cast(coefficient AS double)") if "coefficient" in cover.columns else F.lit(1.0)
    columns = {
        "cover_id": F.col("id"),
        "cover_mode": F.col("mode").cast("int") if "mode" in cover.columns else F.lit(0),
        "coefficient": F.coalesce(F.nanvl(given, F.lit(0.0)), F.lit(0.0)),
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


def _communities(members: DataFrame) -> DataFrame:
    named = {"hubs": "id", **({"hub_modes": "mode"} if "mode" in members.columns else {})}
    rank = F.row_number().over(Window.partitionBy("community").orderBy(F.desc("neighbours"), *named.values()))
    # Ranked apart from the sums, because Spark then cuts each partition to its first rows before the shuffle.
    hubs = members.withColumn("rank", rank).where(F.col("rank") <= HUBS).groupBy("community")
    ranked = hubs.agg(F.sort_array(F.collect_list(F.struct("rank", *named.values()))).alias("ranked"))
    sums = members.groupBy("community").agg(
        F.count("*").alias("size"),
        F.sum("neighbours").alias("twice_internal"),
        F.sum("degree").alias("volume"),
        F.sum((F.col("communities") > 1).cast("long")).alias("shared"),
    )
    size, twice_internal, volume = F.col("size"), F.col("twice_internal"), F.col("volume")
    return sums.join(ranked, "community", "inner").select(
        "community",
        "size",
        F.shiftright(twice_internal, 1).alias("internal_edges"),
        (volume - twice_internal).alias("external_edges"),
        (twice_internal / F.greatest(size * (size - 1.0), F.lit(1))).alias("density"),
        ((volume - twice_internal) / F.greatest(volume, F.lit(1))).alias("conductance"),
        "shared",
        *(F.col("ranked")[column].alias(name) for name, column in named.items()),
    )


def _attributes(values: DataFrame, members: DataFrame, communities: DataFrame, vertices: int) -> DataFrame:
    overall = values.groupBy("attribute", "value").agg(F.count("*").alias("overall"))
    rows = members.join(values, "key", "inner").groupBy("community", "attribute", "value")
    found = rows.agg(F.count("*").alias("members")).join(overall, ["attribute", "value"], "inner")
    found = found.join(communities.select("community", "size"), "community", "inner")
    share = F.col("members") / F.col("size")
    lift = share / (F.col("overall") / vertices)
    return found.select(
        "community", "attribute", "value", "members", share.alias("share"), lift.alias("lift")
    )


def _or_zero(name: str) -> Column:
    return F.coalesce(name, F.lit(0))
