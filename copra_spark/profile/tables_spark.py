"""A profile on Spark: in blocks where the executors can run them, and else in SQL. Only totals reach the driver."""

from dataclasses import replace
from typing import NamedTuple

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.graph.graph_spark import keyed
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.placement_spark import SparkPlacement
from copra_spark.profile.counting_blocks import BlockCounting, executors_can_count
from copra_spark.profile.counting_spark import count_in_sql
from copra_spark.profile.placing_spark import PlacedInBlocks, with_the_covers_vertices
from copra_spark.profile.tables import HUBS, Counts, Tables
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import cores_of
from copra_spark.tables.spelling import is_whole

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
    if is_whole(cover, "community") and scratch.has_room and executors_can_count(scratch.spark):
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
    placed = PlacedInBlocks(opened.read_spark(scratch), cover, scratch)
    counting = BlockCounting(placed.engine, placed.members)
    covered, only_in_cover, too_many_links = counting.totals
    if too_many_links:  # SQL can add them up on disk
        return _in_sql(placed.graph, cover, scratch)
    vertices, members = placed.named(counting.vertices(), only_in_cover), counting.members()
    if (placement := placed.with_the_covers) is not None:
        sums = _community_sums(scratch.keep(placed.named(members, only_in_cover), eager=False))
    else:
        hubs = F.col("hubs").cast(f"array<{dict(vertices.dtypes)['id']}>")
        sums, placement = (
            counting.communities().withColumn("hubs", hubs),
            placed.graph._replace(vertices=vertices),
        )
    facts = placed.engine.facts
    counts = Counts.of(facts.edges, facts.vertices, only_in_cover, covered)
    return _Counted(placement, vertices, members, sums, counting.links(), counts)


def _in_sql(placement: SparkPlacement, cover: DataFrame, scratch: Scratch) -> _Counted:
    in_graph, degrees = placement.vertices.agg(F.count("*"), F.sum("degree")).collect()[0]
    placement, members, only_in_cover = with_the_covers_vertices(placement, cover, in_graph, scratch)
    vertices, members, links, covered = count_in_sql(placement, members, scratch)
    counts = Counts.of((degrees or 0) // 2, in_graph, only_in_cover, covered)
    return _Counted(placement, vertices, members, _community_sums(members), links, counts)


def _modes(placement: SparkPlacement) -> list[str]:
    return ["mode"] if placement.two_mode else []


def _plan_for(rows: int, scratch: Scratch) -> None:
    """Tables that are partitioned alike and stay so, so that most joins need no shuffle."""
    cores = cores_of(scratch.spark)
    partitions = max(1, min(cores, rows // 50_000), cores * (rows // (cores * _ROWS_IN_A_PARTITION)))
    scratch.shuffle_into(partitions)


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
