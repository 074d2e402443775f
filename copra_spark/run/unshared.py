"""The values that only one row has: the vertices of mode 2 with one neighbour.

Such a vertex can only follow its neighbour. So the fitted method runs without them, and each then gets its
neighbour's communities.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.graph.input import GraphInput
from copra_spark.input.sources.source import shown
from copra_spark.run.renumbering import with_numbers
from copra_spark.settings.detection import Settings
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.rows import Rows, in_order, rows_of
from copra_spark.tables.spelling import as_text

# What tables have in place of a value that they lack.
_PLACEHOLDER = r"(?i)unknown|none|null|n/?a|nan|missing|other|[-?]?|0\.0\.0\.0"
_FEWEST_NAMED, _NAMED_OF_A_KIND = 10, 2


@dataclass(frozen=True)
class Unshared:
    # `id`, and its one `neighbour`.
    values: Rows
    count: int

    def placed(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """A result's tables with these vertices. The communities are numbered again, the largest first."""
        given = {name: self.values.beside(table) for name, table in tables.items()}
        members, columns = given["memberships"], ["id", "community", "coefficient", "mode"]
        theirs = members.where(lambda t: t["mode"] == 1).select("community", "coefficient", neighbour="id")
        members = members.union(self.values.join(theirs, "neighbour").add(mode=2).select(*columns))
        given["memberships"] = members = members.keep()
        sizes = members.count_by(["community"], "size").keep()
        names = list(given["communities"].table.columns)
        others = given["communities"].select(*(name for name in names if name != "size"))
        given["communities"] = others.join(sizes, "community").select(*names)
        found = with_numbers(
            given, sizes.numbered(["-size", "community"], "number")[0].select("community", "number")
        )
        found["memberships"] = found["memberships"].sorted(["mode", "id", "community"])
        return {name: rows.table for name, rows in found.items()}


def without_unshared(
    graph: GraphInput[Any], known: Any, settings: Settings, scratch: Scratch | None
) -> tuple[GraphInput[Any], Unshared | None]:
    """The graph that the run is on. Under --max-size every member counts, and a `known` value has its own say."""
    leaves_out = settings.method == "fitted" and settings.max_size is None
    if not (graph.bipartite and graph.rows and (leaves_out or graph.kinds.several)):
        return graph, None
    uses = _uses_local(graph) if scratch is None else scratch.keep(_uses_spark(graph))
    _name_most_shared(uses, graph)
    if not leaves_out:
        return graph, None
    values = rows_of(_only(uses, "alone"), scratch).select("id", "neighbour")
    if known is not None:
        named = values.beside(known).where(lambda t: t["mode"] == 2)
        spelt = values.beside(as_text(values.add(own=lambda t: t["id"]).table))
        values = spelt.join(values.beside(as_text(named.table)), "id", how="anti").select(
            "neighbour", id="own"
        )
    if not (count := values.count()):
        return graph, None
    core = _core_local(graph, values) if scratch is None else _core_spark(graph, values.table, scratch)
    return core, Unshared(values, count)


def _uses_local(graph: GraphInput[pa.Table]) -> pa.Table:
    """For each `id` of mode 2: its `rows`, a `neighbour`, and whether it is `alone` with that one."""
    weights = [("weight", "max")] * graph.weighted
    uses = graph.edges.group_by("dst").aggregate([("src", "min"), ("src", "max"), ("src", "count"), *weights])
    alone = pc.equal(uses["src_min"], uses["src_max"])
    alone = pc.and_(alone, pc.greater(uses["weight_max"], 0)) if weights else alone
    return pa.table(
        {"id": uses["dst"], "rows": uses["src_count"], "neighbour": uses["src_min"], "alone": alone}
    )


def _uses_spark(graph: GraphInput[Any]) -> Any:
    from pyspark.sql import functions as F

    alone = "min(src) = max(src)" + " AND max(weight) > 0" * graph.weighted
    figures = map(F.expr, ("count(*) AS rows", "min(src) AS neighbour", f"{alone} AS alone"))
    return graph.edges.groupBy(F.col("dst").alias("id")).agg(*figures)


def _only(uses: Any, column: str) -> Any:
    return uses.where(column) if is_spark(uses) else uses.filter(uses[column])


def _core_local(graph: GraphInput[pa.Table], values: Rows) -> GraphInput[pa.Table]:
    kind = graph.edges["dst"].type
    ids, neighbours = (to_arrow(values.table)[name].cast(kind) for name in ("id", "neighbour"))
    edges = graph.edges.filter(pc.invert(pc.is_in(graph.edges["dst"], ids)))
    neighbours = pc.unique(neighbours)
    listed = [pa.table({"id": neighbours, "mode": pa.repeat(pa.scalar(1, pa.int32()), len(neighbours))})]
    if (given := graph.vertices) is not None:
        kept = given.filter(pc.or_(pc.equal(given["mode"], 1), pc.invert(pc.is_in(given["id"], ids))))
        listed.append(kept.cast(listed[0].schema))
    return replace(graph, edges=edges, rows=len(edges), vertices=pa.concat_tables(listed))


def _core_spark(graph: GraphInput[Any], values: Any, scratch: Scratch) -> GraphInput[Any]:
    edges = graph.edges.join(values.selectExpr("id AS dst"), "dst", "anti").select(graph.edges.columns)
    edges, listed = scratch.keep(edges), values.selectExpr("neighbour AS id", "1 AS mode")
    if graph.vertices is not None:
        listed = listed.unionByName(
            graph.vertices.join(values.selectExpr("id", "2 AS mode"), ["id", "mode"], "anti")
        )
    return replace(graph, edges=edges, rows=edges.count(), vertices=listed)


def _name_most_shared(uses: Any, graph: GraphInput[Any]) -> None:
    """Of each of several kinds. With one, as in baskets of items, only if it looks like a placeholder."""
    often = (
        uses.where(f"rows >= {_FEWEST_NAMED}")
        if is_spark(uses)
        else uses.filter(pc.field("rows") >= _FEWEST_NAMED)
    )
    values = rows_of(graph.kinds.shown(rows_of(often).select("id", "rows").add(mode=2).table))
    most = in_order(
        values.first_of_each(["kind"], _NAMED_OF_A_KIND, ["-rows", "id"]).collect(), ["-rows", "kind", "id"]
    )
    named = [
        f"{kind} {shown(id, 40)} ({rows:,} rows)"
        for kind, id, rows in zip(*(most[name].tolist() for name in ("kind", "id", "rows")), strict=True)
        if graph.kinds.several or re.fullmatch(_PLACEHOLDER, str(id))
    ]
    if named:
        logging.getLogger("copra_spark").warning(
            f"The most shared values are {', '.join(named)}. Each ties all its rows together, so if one only "
            "stands for a missing value, empty its cells."
        )
