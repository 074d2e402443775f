"""A graph on Spark, on whose vertices a cover or attributes are placed."""

from collections.abc import Callable
from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.graph.graph_spark import keyed
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.matching import matched
from copra_spark.spark.scratch import Scratch


class SparkPlacement(NamedTuple):
    # `src` and `dst`, as keys. Each edge comes once.
    edges: DataFrame
    # `key`, `id` as the user gave it, `mode`, `degree`.
    vertices: DataFrame
    bipartite: bool
    two_mode: bool
    notices: list[str]

    @classmethod
    def read(
        cls, opened: OpenedGraph, scratch: Scratch, plan_for: Callable[[int], None] = lambda rows: None
    ) -> "SparkPlacement":
        """`plan_for` gets the number of rows before they are shuffled."""
        with scratch.step() as retain:  # the rows as they were read are not needed again
            loaded = opened.read_spark(scratch)
            plan_for(loaded.rows)
            graph = keyed(loaded, scratch)
            ends = F.least("src", "dst").alias("src"), F.greatest("src", "dst").alias("dst")
            # By `src` alone, so that a join on it needs no second shuffle.
            edges = scratch.keep(graph.rows.where(graph.real()).select(*ends).repartition("src").distinct())
            vertices = loaded.restore_spark(retain(scratch.keep(graph.vertices(edges))))
            return cls(retain(edges), vertices, loaded.bipartite, loaded.two_mode, loaded.notices)

    def with_keys(self, table: DataFrame, name: str) -> DataFrame:
        """`table` with `key` in place of `id` and `mode`. It is null for a vertex that the graph lacks."""
        vertices = self.vertices.select("id", "key", *(["mode"] if self.bipartite else []))
        vertices, table = matched(vertices, table, ("the graph", name))
        return table.join(vertices.hint("shuffle_hash"), "id", "left").drop("id")
