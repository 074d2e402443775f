"""Opening the edges that go with a cover, in the way that a result's were read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from copra_spark.errors import CopraError
from copra_spark.fs.files import LocalFiles, files_for, is_local
from copra_spark.input.loading import OpenedGraph, open_graph
from copra_spark.measures.matching import SPELLING
from copra_spark.measures.session import MeasureSettings, session_for, session_of
from copra_spark.output.catalog import Tables, is_table
from copra_spark.output.summary import folder_summary
from copra_spark.profile.tables import Counts
from copra_spark.result import ResultData, Summary, kinds_in
from copra_spark.settings.options import Trait
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.session import get_session, on_platform

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Opened(NamedTuple):
    graph: OpenedGraph | None
    # None if the cover is not a result.
    summary: Summary | None
    settings: MeasureSettings
    # None if the work can be done in memory.
    spark: SparkSession | None


def needs_session(given: object) -> bool:
    """Whether this is a path that only Spark can reach."""
    if not isinstance(given, str | os.PathLike):
        return False
    path = os.fspath(given)
    if is_table(path) or not is_local(path):
        return True
    return on_platform() and not isinstance(files_for(path, get_session()), LocalFiles)


def summary_of(cover: object, spark: SparkSession | None) -> Summary | None:
    """None if the cover is not a result."""
    if isinstance(cover, ResultData):
        return cover.summary
    if isinstance(cover, str | os.PathLike):
        path = os.fspath(cover)
        if is_table(path):
            return Tables(spark or get_session(), path).summary()
        with suppress(OSError):  # reading the cover will say what is wrong
            return folder_summary(files_for(path, spark), path)
    return None


def open_beside(
    edges: object,
    cover: object,
    reading: Mapping[str, object],
    spark: SparkSession | None = None,
    *others: object,
) -> Opened:
    """`reading` goes on top of what a result remembers. `others` are further inputs that may need Spark."""
    spark = session_of(edges, cover) or spark
    if spark is None and any(map(needs_session, (edges, cover, *others))):
        spark = get_session()
    summary = summary_of(cover, spark)
    settings = MeasureSettings.of({**_remembered(cover, summary, edges), **reading})
    if edges is None:
        return Opened(None, summary, settings, spark)
    graph = open_graph(edges, settings)
    spark = spark or session_for(graph)
    if summary is not None and summary.bipartite and settings.src is None and settings.dst is None:
        names, found = kinds_in(summary).names, graph.kinds(spark if graph.needs_spark else None)
        if found is not None and found.names == names[::-1]:
            graph = open_graph(edges, settings := replace(settings, src=names[0], dst=names[1]))
    return Opened(graph, summary, settings, spark)


def file_settings(summary: Summary) -> dict[str, object]:
    """Those that describe the layout of the result's own input."""
    return _stored(summary, Trait.FILE)


def _stored(summary: Summary, trait: Trait) -> dict[str, object]:
    return {name: x for name in ReadSettings.names(trait) if (x := getattr(summary, name, None)) is not None}


def _remembered(cover: object, summary: Summary | None, edges: object) -> dict[str, object]:
    """A Result that this process found remembers all settings."""
    if summary is None:
        return {}
    settings = {**_stored(summary, Trait.GRAPH), **getattr(cover, "_reading", {})}
    settings = {name: value for name, value in settings.items() if name not in ReadSettings.names(Trait.FILE)}
    is_its_input = isinstance(edges, str | os.PathLike) and os.path.abspath(edges) == os.path.abspath(
        summary.input or ""
    )
    return {
        **settings,
        "weight": summary.counted_rows or summary.weight,
        **(file_settings(summary) if is_its_input else {}),
    }


def mismatches(counts: Counts, summary: Summary | None, settings: MeasureSettings) -> Iterator[str]:
    """Warnings that the graph is not the cover's."""
    if counts.only_in_graph + counts.only_in_cover == counts.vertices > 0:
        raise CopraError(f"No vertex of the cover is in the graph. {SPELLING}")
    if summary is not None and summary.edges != counts.edges:
        filtered = summary.where and not settings.where
        yield (
            f"warning: The graph has {counts.edges:,} edges, and the result was made from {summary.edges:,}."
            + (f" It was made with the condition {summary.where!r}: give that again." if filtered else "")
        )
    if counts.only_in_graph:
        yield (
            f"warning: The cover lacks {counts.only_in_graph:,} of the graph's "
            f"{counts.vertices - counts.only_in_cover:,} vertices. They are in no community."
        )
    # A result has the vertices that detect was told to keep, so with the same edges nothing is amiss.
    if counts.only_in_cover and (summary is None or summary.edges != counts.edges):
        yield (
            f"warning: The graph lacks {counts.only_in_cover:,} of the cover's "
            f"{counts.vertices - counts.only_in_graph:,} vertices. They count as vertices with no edges."
        )
