"""From what a user gives to a profile's tables: open, choose where to work, read, count, warn."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.input.loading import open_graph
from copra_spark.measures.attributes import load_attributes
from copra_spark.measures.covers import load_cover
from copra_spark.measures.matching import SPELLING, matched
from copra_spark.measures.session import MeasureSettings, session_of
from copra_spark.output.folder import read_result
from copra_spark.profile.by_kind import by_kind
from copra_spark.profile.opening import mismatches, open_beside
from copra_spark.profile.tables import Tables
from copra_spark.profile.tables_local import tables_local
from copra_spark.result import ResultData, kinds_in, vertex_columns
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import whole_if_exact
from copra_spark.tables.vertex_kinds import Kinds

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# The attributes of a graph file that name its nodes.
_NAMES = ("label", "Label", "name", "Name")


@contextmanager
def profiling(
    edges: object,
    cover: object,
    attributes: object,
    reading: Mapping[str, object],
    names: str | None = None,
    spark: SparkSession | None = None,
    read_once: bool = False,
    with_names: bool = False,
) -> Iterator[Tables[Any]]:
    """The tables, in pandas or on Spark, where they last as long as the block. Call it in `recovering`.

    `edges` may be None, for the cover's vertices alone. `reading` goes on top of what a result remembers.
    The attribute `names` is left out of the table `attributes`, but not of `values`. For tables `with_names`,
    a graph file's own attributes and labels serve where the user gives none.
    Tables on Spark that will be `read_once` need not be stored first.
    """
    graph, summary, settings, spark = open_beside(
        edges, cover, reading, spark or session_of(attributes), attributes
    )

    # Read before the edges, so that a wrong path is not found only after the long work.
    is_empty = summary is not None and summary.vertices == 0  # a nightly job may meet a day with no edges
    has_more = summary is not None and (summary.known_groups or summary.repeats > 1)
    cover = result_of(cover, spark) if has_more else cover
    members = load_cover(cover, "the cover", spark, settings.encoding, ["coefficient"], is_empty)
    if isinstance(cover, str | os.PathLike):
        members = whole_if_exact(members, "community")
    if with_names and attributes is None and graph is not None and (own := graph.node_attributes(spark)):
        columns = {name for values in own.values() for name in values}
        attributes, names = own, names or next((each for each in _NAMES if each in columns), None)
    if names is not None and attributes is None:
        raise CopraError(
            "--names is a column of the vertices' attributes. Give those too, with --attributes."
        )
    kinds = kinds_in(summary) if summary is not None and summary.bipartite else None
    kinds = kinds or (graph.kinds(spark) if graph is not None and summary is None else None)
    values = (
        None if attributes is None else load_attributes(attributes, spark, settings, members, kinds=kinds)
    )
    if graph is None:
        no_edges = pd.DataFrame({"src": [], "dst": []}, dtype="int64")
        graph = open_graph(no_edges, MeasureSettings(bipartite="mode" in members.columns))

    with ExitStack() as stack:
        tables: Tables[Any]
        if spark is None:
            tables = tables_local(graph, members, values, names)
        else:
            from copra_spark.profile.tables_spark import tables_spark

            scratch = stack.enter_context(Scratch(spark, settings.checkpoint_dir))
            tables = tables_spark(graph, members, values, names, scratch, read_once)
        if attributes is not None and tables.counts.with_attributes == 0 and not is_empty:
            raise CopraError(f"No vertex of the graph or the cover has an attribute. {SPELLING}")
        warnings = [] if edges is None else [*tables.warnings, *mismatches(tables.counts, summary, settings)]
        tables = by_kind(
            tables, (kinds or Kinds()) if "mode" in tables.vertices.columns else None, kinds is not None
        )
        if has_more:
            tables = _with_what_the_run_found(tables, result_of(cover, spark))
        yield replace(tables, warnings=warnings, names=names)


def result_of(cover: Any, spark: SparkSession | None) -> ResultData:
    """`cover` is a result, or its place."""
    return cover if isinstance(cover, ResultData) else read_result(cover, spark)


def _with_what_the_run_found(tables: Tables[Any], result: ResultData) -> Tables[Any]:
    """The names of known groups, and the confidence."""
    communities, vertices = (rows_of(each, tables.scratch) for each in (tables.communities, tables.vertices))
    if found := [name for name in ("group", "confidence") if name in result.communities.columns]:
        theirs = communities.beside(result.communities).select("community", *found)
        communities = communities.join(theirs, "community", how="left")
    if result.confidence is not None:
        vertex = vertex_columns(result.summary)
        given = vertices.beside(kinds_in(result.summary).qualified(result.confidence))
        pair = vertices.select("key", *vertex).table, given.select("confidence", *vertex).table
        keys, given = map(vertices.beside, matched(*pair, ("the graph", "the result")))
        vertices = vertices.join(keys.join(given, "id").select("key", "confidence"), "key", how="left")
    return replace(tables, communities=communities.table, vertices=vertices.table)
