"""A profile on Spark: in blocks where the executors can run them, and else in SQL. Only totals reach the driver."""

from dataclasses import replace
from typing import NamedTuple

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.engines.blocks.engine import BlocksEngine
from copra_spark.graph.graph_spark import keyed
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.profile.counting_blocks import BlockCounting, executors_can_count
from copra_spark.profile.counting_spark import count_in_sql
from copra_spark.profile.tables import HUBS, Counts, Tables, with_one_id_type
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import cores_of
from copra_spark.tables.spelling import is_whole, plain

# Up to twice this. The tables that a task joins and adds up then fit in its memory.
_ROWS_IN_A_PARTITION = 1_000_000


class _Counted(NamedTuple):
    # With the vertices that only the cover has.
    placement: SparkPlacement
    vertices: DataFrame
    members: DataFrame
    # As `_community_sums` gives them.
    sums: DataFrame
    links: DataFrame
    counts: Counts


def tables_spark(
    opened: OpenedGraph,
    cover: DataFrame,
    attributes: DataFrame | None,
    without: str | None,
    scratch: Scratch,
    read_once: bool,
) -> Tables[DataFrame]:
    """`cover` is from `load_cover` and `attributes` from `load_attributes`. They last as long as `scratch`."""
    if is_whole(cover, "community") and executors_can_count(scratch.spark):
        counted = _in_blocks(opened, cover, scratch)
    else:
        placement = SparkPlacement.read(
            opened, scratch, lambda rows: _plan_for(max(rows, cover.count()), scratch)
        )
        counted = _in_sql(placement, cover, scratch)
    placement, vertices, members, sums, links, counts = counted
    communities, members = _communities(sums), members.select("key", "community", "coefficient", "neighbours")
    most_inside = members.groupBy("key").agg(F.max("neighbours").alias("most_inside")).hint("shuffle_hash")
    bridging = F.col("degree") - F.coalesce("most_inside", F.lit(0))
    vertices = vertices.join(most_inside, "key", "left").withColumn("bridging_edges", bridging)
    if not read_once:
        communities, vertices, links, members = (
            scratch.keep(table, eager=False) for table in (communities, vertices, links, members)
        )

    values, shares = None, None
    if attributes is not None:
        values = placement.with_keys(attributes, "the table of attributes").dropna(subset="key")
        values = scratch.keep(values.select("key", "attribute", "value").distinct())
        counted_values = members.join(
            values.where(~F.col("attribute").eqNullSafe(F.lit(without))), "key", "inner"
        )
        shares = counted_values.groupBy("community", "attribute", "value").agg(F.count("*").alias("members"))
        counts = replace(counts, with_attributes=values.select("key").distinct().count())
    return Tables(
        communities=communities,
        vertices=vertices.select(
            "id",
            "degree",
            "communities",
            "community",
            "external_edges",
            *_modes(placement),
            "bridging_edges",
            "key",
        ),
        links=links,
        attributes=shares,
        members=members,
        values=values,
        list_edges=lambda: placement.edges,
        list_weighted_edges=lambda: (
            keyed(opened.read_spark(scratch), scratch).edges() if opened.weighted else placement.edges
        ),
        scratch=scratch,
        warnings=placement.notices,
        counts=counts,
    )


def _in_blocks(opened: OpenedGraph, cover: DataFrame, scratch: Scratch) -> _Counted:
    loaded = opened.read_spark(scratch)
    # The number of blocks follows the rows, and a membership takes about the memory of three.
    engine = BlocksEngine(replace(loaded, rows=max(loaded.rows, 3 * cover.count())), scratch, None)
    known = loaded.restore_spark(engine.vertices)
    graph = SparkPlacement(engine.edges(), known, loaded.bipartite, loaded.two_mode, loaded.notices)
    has_modes = loaded.two_mode or "mode" in cover.columns
    ids_are_keys = engine.keyed.names is None and is_whole(plain(known), "id") and is_whole(cover, "id")
    if needs_joins := has_modes or not ids_are_keys:
        graph = graph._replace(vertices=scratch.keep(known))
        placement, members, _ = _with_the_covers_vertices(graph, cover, engine.facts.vertices, scratch)
    else:
        members = cover.select(
            F.col("id").alias("key"), "community", _coefficient(cover).alias("coefficient")
        )

    counting = BlockCounting(engine, members)
    covered, only_in_cover, too_many_links = counting.totals
    if too_many_links:  # SQL can add them up on disk
        return _in_sql(graph, cover, scratch)
    vertices, members = counting.vertices(), counting.members()
    if needs_joins:
        names = placement.vertices.select("key", "id", *_modes(placement)).hint("shuffle_hash")
        vertices = vertices.join(names, "key", "inner")
        sums = _community_sums(scratch.keep(members.join(names, "key", "inner"), eager=False))
    else:
        id_type = "bigint" if only_in_cover else dict(known.dtypes)["id"]
        vertices = vertices.withColumn("id", F.col("key").cast(id_type))
        sums = counting.communities().withColumn("hubs", F.col("hubs").cast(f"array<{id_type}>"))
        placement = graph._replace(vertices=vertices)
    counts = _counts(engine.facts.edges, engine.facts.vertices, only_in_cover, covered)
    return _Counted(placement, vertices, members, sums, counting.links(), counts)


def _in_sql(placement: SparkPlacement, cover: DataFrame, scratch: Scratch) -> _Counted:
    in_graph, degrees = placement.vertices.agg(F.count("*"), F.sum("degree")).collect()[0]
    placement, members, only_in_cover = _with_the_covers_vertices(placement, cover, in_graph, scratch)
    vertices, members, links, covered = count_in_sql(placement, members, scratch)
    counts = _counts((degrees or 0) // 2, in_graph, only_in_cover, covered)
    return _Counted(placement, vertices, members, _community_sums(members), links, counts)


def _counts(edges: int, in_graph: int, only_in_cover: int, covered: int) -> Counts:
    vertices = in_graph + only_in_cover
    return Counts(
        edges=edges, vertices=vertices, only_in_graph=vertices - covered, only_in_cover=only_in_cover
    )


def _modes(placement: SparkPlacement) -> list[str]:
    return ["mode"] if placement.two_mode else []


def _coefficient(cover: DataFrame) -> Column:
    given = F.expr("try_cast(coefficient AS double)") if "coefficient" in cover.columns else F.lit(1.0)
    return F.coalesce(F.nanvl(given, F.lit(0.0)), F.lit(0.0))


def _plan_for(rows: int, scratch: Scratch) -> None:
    """Tables that are partitioned alike and stay so, so that most joins need no shuffle."""
    cores = cores_of(scratch.spark)
    partitions = max(1, min(cores, rows // 50_000), cores * (rows // (cores * _ROWS_IN_A_PARTITION)))
    scratch.shuffle_into(partitions)


def _with_the_covers_vertices(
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


def _community_sums(members: DataFrame) -> DataFrame:
    """`community`, `size`, `twice_internal`, `volume`, `shared`, `hubs`, and any `hub_modes`."""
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
    lists = {name: F.col("ranked")[column] for name, column in named.items()}
    return sums.join(ranked, "community", "inner").withColumns(lists)


def _communities(sums: DataFrame) -> DataFrame:
    size, twice_internal, volume = F.col("size"), F.col("twice_internal"), F.col("volume")
    return sums.select(
        "community",
        "size",
        F.shiftright(twice_internal, 1).alias("internal_edges"),
        (volume - twice_internal).alias("external_edges"),
        (twice_internal / F.greatest(size * (size - 1.0), F.lit(1))).alias("density"),
        ((volume - twice_internal) / F.greatest(volume, F.lit(1))).alias("conductance"),
        "shared",
        *(name for name in ("hubs", "hub_modes") if name in sums.columns),
    )
