"""Opening `--previous`, and keeping it from being replaced by a small part of itself."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, NamedTuple

from copra_spark.engines.protocols import Engine
from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.output.folder import read_result
from copra_spark.result import ResultData, Summary, kinds_in, result_from
from copra_spark.run.unshared import Unshared
from copra_spark.settings.detection import Settings
from copra_spark.tables.convert import arrow_or_spark, beside
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import alike, with_stand_ins
from copra_spark.tables.vertex_kinds import qualified

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from copra_spark.tables.kinds import AnyTable, Table


class Previous(NamedTuple):
    # With Spark tables if the graph has them, and pandas tables otherwise.
    result: ResultData
    # Its memberships with the user's own ids.
    as_given: AnyTable


def load_previous(
    settings: Settings, graph: GraphInput[Table], spark: SparkSession | None
) -> Previous | None:
    if (given := settings.previous) is None:
        return None
    if not isinstance(given, ResultData | str | os.PathLike):
        raise CopraError(f"--previous must be a result or its folder, not a {type(given).__name__}.")
    result = given if isinstance(given, ResultData) else read_result(given, spark)
    if result.summary.bipartite != graph.bipartite:
        was, now = ("with", "without") if result.summary.bipartite else ("without", "with")
        raise CopraError(
            f"--previous was found {was} --bipartite and this run is {now} it, so their ids differ."
        )

    memberships = with_kinds_of(graph, result.memberships, result.summary)
    tables = {"memberships": with_stand_ins(memberships, graph.objects), "communities": result.communities}
    if result._digests is not None:
        tables["digests"] = result._digests
    if result.confidence is not None and settings.repeats > 1:
        tables["confidence"] = with_stand_ins(
            with_kinds_of(graph, result.confidence, result.summary), graph.objects
        )
    earlier = result_from({name: beside(graph.edges, each) for name, each in tables.items()}, result.summary)
    return Previous(earlier, memberships)


def with_kinds_of(graph: GraphInput[Any], rows: Any, summary: Summary) -> Any:
    """A result's table of vertices without `kind`, and with ids that are qualified as this graph's are."""
    earlier = kinds_in(summary)
    if graph.bipartite and (earlier.several or graph.kinds.several):
        bare = None if graph.kinds.several else graph.kinds.names[1]
        rows = qualified(rows if "kind" in rows.columns else earlier.shown(rows), bare)
    return rows[[name for name in rows.columns if name != "kind"]]


def check_not_shrinking(previous: ResultData, engine: Engine[Any], unshared: Unshared | None) -> None:
    """Its community numbers could not be had back. A vertex that has lost all its edges counts as gone."""
    summary, facts = previous.summary, engine.facts
    rows: Any = previous.memberships
    labels = engine.labels_from(arrow_or_spark(rows), 1, exact=True)
    left = rows_of(labels).select("key").distinct().count()
    alone = summary.communities - summary.non_singleton_communities
    with_edges = facts.vertices - facts.isolated
    if unshared is not None:
        values = unshared.values
        now, before = map(
            values.beside, alike(values.table, values.beside(rows).where(lambda t: t["mode"] == 2).table)
        )
        left += unshared.count - now.join(before, "id", how="anti").count()
        with_edges += unshared.count + values.select("neighbour").distinct().count()
    gone = summary.vertices - min(left, with_edges + alone)
    if 2 * gone > summary.vertices:
        raise CopraError(
            f"The graph has lost {gone:,} of the {summary.vertices:,} vertices of --previous, which this run would "
            "replace, so most community numbers would be gone for good. Give all the edges, and not only the new "
            "ones. If the graph has really shrunk, add --allow-shrinking."
        )
