"""Qov and the description length, on Spark.

`edges` has each edge once, as the keys `src` and `dst`. `members` has `key`, `community`, the vertex's
`degree`, and `communities`, the number of communities that the vertex is in.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.graph.graph_spark import both_ways
from copra_spark.kernel.weighted_length import BINS_IN_A_NAT, FINEST, MIDDLE_BIN, NOISES, WeightedSums
from copra_spark.measures import quality
from copra_spark.spark.scratch import Scratch

# The three sums of kernel.communities.edge_sums. It takes members with a `value` for each community,
# "belonging" or "shares" for what a vertex counts by its `communities`, and the noise.
EdgeSums = Callable[[DataFrame, str, float], tuple[float, float, float]]


def shares(counts: Column) -> Column:
    return 1 / counts


def belonging(counts: Column) -> Column:
    return 1 / (1 + F.exp(30 - 60 * shares(counts)))


def _with_terms(edges: DataFrame, members: DataFrame, by_count: str) -> DataFrame:
    factor = {"belonging": belonging, "shares": shares}[by_count](F.first("communities"))
    values = F.map_from_entries(F.collect_list(F.struct("community", "value")))
    labels = members.groupBy("key").agg(factor.alias("factor"), values.alias("values"))
    for end in ("src", "dst"):
        edges = edges.join(labels.toDF(end, f"{end}_factor", f"{end}_values"), end, "left")
    common = F.array_intersect(F.map_keys("src_values"), F.map_keys("dst_values"))
    shared = F.aggregate(common, F.lit(0.0), lambda total, community: total + F.col("src_values")[community])
    return edges.withColumn(
        "term", F.coalesce(F.col("src_factor") * F.col("dst_factor") * shared, F.lit(0.0))
    )


def edge_sums(
    edges: DataFrame, members: DataFrame, by_count: str, noise: float
) -> tuple[float, float, float]:
    terms, term = _with_terms(edges, members, by_count), F.col("term")
    logarithm = F.log(noise + (1 - noise) * term) if noise >= 0 else F.lit(0.0)
    total, zeros, logarithms = terms.agg(
        F.sum(term), F.sum((term == 0).cast("long")), F.sum(logarithm)
    ).collect()[0]
    return total or 0.0, zeros or 0.0, logarithms or 0.0


def modularity(members: DataFrame, sums: EdgeSums, vertices: int, edges: int) -> float:
    if edges == 0:
        return 0.0
    inside = sums(members.withColumn("value", F.lit(1.0)), "belonging", -1.0)[0]
    g, k = belonging(F.col("communities")), F.col("degree")
    expected = (F.sum(k * g) * F.sum(g) - F.sum(k * g * g)) / (vertices - 1)
    by_community = members.groupBy("community").agg(expected.alias("expected"))
    return quality.qov(inside, by_community.agg(F.sum(F.col("expected") ** 2)).collect()[0][0] or 0.0, edges)


def description_length(
    members: DataFrame, sums: EdgeSums, edges: int, memberships: int, scratch: Scratch
) -> float:
    """The score for choosing v: higher is better."""
    if edges == 0:
        return 0.0
    with scratch.step():
        valued, entropy = _with_lifts(members, edges, memberships, scratch)
        noise = sums(valued, "shares", -1.0)[1] / edges
        return quality.length_score(sums(valued, "shares", noise)[2], entropy, edges)


def weighted_length(
    members: DataFrame, edges: DataFrame, edge_count: int, memberships: int, scratch: Scratch
) -> float:
    """`edges` has a `weight` too. `kernel/weighted_length.py` has the same sums."""
    means = both_ways(edges).groupBy("src").agg(F.avg(F.log("weight")))
    for end in ("src", "dst"):
        edges = edges.join(means.toDF(end, f"{end}_mean"), end, "inner")
    relative, lift = F.log("weight") - (F.col("src_mean") + F.col("dst_mean")) / 2, F.col("term")
    distance = F.signum(relative) * F.floor(BINS_IN_A_NAT * F.log1p(F.abs(relative) / FINEST) + 0.5)
    logarithms = (F.sum(F.log(noise + (1 - noise) * lift)) for noise in NOISES.tolist())
    with scratch.step():
        valued, entropy = _with_lifts(members, edge_count, memberships, scratch)
        bins = _with_terms(edges, valued, "shares").groupBy((lift > 0).cast("int"), distance + MIDDLE_BIN)
        rows = np.array(sorted(bins.agg(F.count("*"), *logarithms).collect()))
    counts, (inside, places, found) = (
        np.zeros((2, 2 * MIDDLE_BIN + 1), np.int64),
        rows[:, :3].astype(np.int64).T,
    )
    counts[inside, places] = found
    return quality.weighted_score(WeightedSums(rows[:, 3:].sum(0), *counts), entropy, edge_count)


def _with_lifts(
    members: DataFrame, edges: int, memberships: int, scratch: Scratch
) -> tuple[DataFrame, float]:
    """The members with their community's lift as its `value`, and what naming the communities saves."""
    volume = F.sum(shares(F.col("communities")) * F.col("degree"))
    value = 2 * edges / F.when(volume > 0, volume).otherwise(1.0)
    communities = scratch.keep(
        members.groupBy("community").agg(value.alias("value"), F.count("*").alias("size"))
    )
    entropy = communities.agg(F.sum(F.col("size") * F.log(F.col("size") / memberships))).collect()[0][0]
    return scratch.keep(members.join(communities, "community", "inner")), entropy


class Projection(NamedTuple):
    """A graph to score covers on: a whole one, or one mode's projection."""

    edges: DataFrame
    vertices: DataFrame  # `key`, `degree`
    vertex_count: int
    edge_count: int

    @classmethod
    def of(cls, edges: DataFrame, keys: DataFrame, scratch: Scratch) -> "Projection":
        edges = scratch.keep(edges.select("src", "dst"))
        degrees = both_ways(edges).groupBy(F.col("src").alias("key")).agg(F.count("*").alias("degree"))
        vertices = scratch.keep(keys.select("key").join(degrees, "key", "left").fillna(0))
        return cls(edges, vertices, vertices.count(), edges.count())

    def modularity(self, cover: DataFrame) -> float:
        """`cover` has `key` and `community`, with no row twice."""
        members = cover.select("key", "community").join(self.vertices, "key", "inner")
        members = members.withColumn("communities", F.count("*").over(Window.partitionBy("key")))
        return modularity(members, partial(edge_sums, self.edges), self.vertex_count, self.edge_count)


def _with_modes(edges: DataFrame, vertices: DataFrame) -> DataFrame:
    for end in ("src", "dst"):
        edges = edges.join(vertices.select("key", "mode").toDF(end, f"{end}_mode"), end, "inner")
    return edges


def projection_fault(edges: DataFrame, vertices: DataFrame, edge_count: int) -> str | None:
    """`vertices` has `key` and `mode`."""
    across = _with_modes(edges, vertices).where(F.col("src_mode") != F.col("dst_mode"))
    degrees, k = both_ways(across.select("src", "dst")).groupBy("src").count(), F.col("count")
    pairs, hub = degrees.agg(F.sum(k * (k - 1) / 2), F.max(k)).collect()[0]
    return quality.projection_fault(int(pairs or 0), hub or 0, edge_count)


def projections(edges: DataFrame, vertices: DataFrame, scratch: Scratch) -> list[Projection]:
    """Of mode 1 and mode 2: vertices are linked if they share a neighbour in the other mode or have an edge."""
    arcs = scratch.keep(_with_modes(both_ways(edges.select("src", "dst")), vertices))
    found = []
    for mode in (1, 2):
        ours = arcs.where(F.col("src_mode") == mode)
        across = ours.where(F.col("dst_mode") != mode).select("src", F.col("dst").alias("via"))
        through = across.join(across.toDF("dst", "via"), "via", "inner").select("src", "dst")
        linked = through.union(ours.where(F.col("dst_mode") == mode).select("src", "dst"))
        linked = linked.where(F.col("src") < F.col("dst")).distinct()
        found.append(Projection.of(linked, vertices.where(F.col("mode") == mode), scratch))
    scratch.release(arcs)
    return found
