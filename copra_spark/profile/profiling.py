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
from copra_spark.measures.matching import SPELLING
from copra_spark.measures.session import MeasureSettings, session_for, session_of
from copra_spark.output.folder import read_result
from copra_spark.profile.by_kind import by_kind
from copra_spark.profile.remembering import needs_session, remembered, summary_of
from copra_spark.profile.tables import Counts, Tables
from copra_spark.profile.tables_local import tables_local
from copra_spark.result import ResultData, Summary, kinds_in
from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import to_spark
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
    spark = spark or session_of(edges, cover, attributes)
    if spark is None and any(map(needs_session, (edges, cover, attributes))):
        spark = get_session()
    summary = summary_of(cover, spark)
    settings = MeasureSettings.of({**remembered(cover, summary, edges), **reading})
    graph = None if edges is None else open_graph(edges, settings)
    if spark is None and graph is not None:
        spark = session_for(graph)

    # Read before the edges, so that a wrong path is not found only after the long work.
    is_empty = summary is not None and summary.vertices == 0  # a nightly job may meet a day with no edges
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
        warnings = []
        if edges is not None:
            warnings = [
                *tables.warnings,
                *map("warning: {}".format, _warnings(tables.counts, summary, settings)),
            ]
        tables = by_kind(
            tables, (kinds or Kinds()) if "mode" in tables.vertices.columns else None, kinds is not None
        )
        if summary is not None and summary.known_groups:
            tables = replace(tables, communities=_with_groups(tables.communities, cover, spark))
        yield replace(tables, warnings=warnings, names=names)


def result_of(cover: Any, spark: SparkSession | None) -> ResultData:
    """`cover` is a result, or its place."""
    return cover if isinstance(cover, ResultData) else read_result(cover, spark)


def _with_groups(communities: Any, cover: Any, spark: SparkSession | None) -> Any:
    named: Any = result_of(cover, spark).communities
    if "group" not in named.columns:
        return communities
    if spark is None:
        return communities.merge(named[["community", "group"]], "left", "community")
    return communities.join(to_spark(spark, named[["community", "group"]]), "community", "left")


def _warnings(counts: Counts, summary: Summary | None, settings: MeasureSettings) -> Iterator[str]:
    if counts.only_in_graph + counts.only_in_cover == counts.vertices > 0:
        raise CopraError(f"No vertex of the cover is in the graph. {SPELLING}")
    if summary is not None and summary.edges != counts.edges:
        filtered = summary.where and not settings.where
        yield (
            f"The graph has {counts.edges:,} edges, and the result was made from {summary.edges:,}."
            + (f" It was made with the condition {summary.where!r}: give that again." if filtered else "")
        )
    if counts.only_in_graph:
        yield (
            f"The cover lacks {counts.only_in_graph:,} of the graph's {counts.vertices - counts.only_in_cover:,} "
            "vertices. They are in no community."
        )
    # A result has the vertices that detect was told to keep, so with the same edges nothing is amiss.
    if counts.only_in_cover and (summary is None or summary.edges != counts.edges):
        yield (
            f"The graph lacks {counts.only_in_cover:,} of the cover's {counts.vertices - counts.only_in_graph:,} "
            "vertices. They count as vertices with no edges."
        )
