"""The place of the vertices that a result lacks, from their own rows alone. See SPECIFICATION.md."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.method import NOISE_RANGE, PLAIN_CLUMPING
from copra_spark.profile.delivery import collected, gets_spark
from copra_spark.profile.opening import file_settings, open_beside
from copra_spark.result import ResultData, Summary, kinds_in, vertex_columns
from copra_spark.run.previous import with_kinds_of
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.rows import Rows, ln, rows_of
from copra_spark.tables.spelling import as_text, is_whole, with_stand_ins
from copra_spark.tables.vertex_kinds import UNNAMED

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

log = logging.getLogger("copra_spark")
# Weights and logarithms become integers out of these, so that sums do not depend on the order of the rows.
_HEAVIEST, _ROW, _NAT = 2.0**24, 2.0**12, 2.0**12


def assign(
    result: ResultData, rows: object, reading: Mapping[str, object], spark: SparkSession | None = None
) -> Any:
    if rows is None:
        raise CopraError("Give the rows of the new vertices, as detect would take them.")
    # The tables of the old graph's vertices say nothing of new ones.
    own = {name: value for name, value in result._reading.items() if name not in ("vertices", "modes")}
    if (
        isinstance(rows, str | os.PathLike)
        and PurePath(rows).suffix == PurePath(result.summary.input or "").suffix
    ):
        reading = {**file_settings(result.summary), **reading}
    opened, summary, settings, spark = open_beside(rows, replace(result, _reading=own), reading, spark)
    assert opened is not None and summary is not None
    if summary.where and not settings.where:
        log.warning(
            f"The result was made with the condition {summary.where!r}. If it holds here too, give it again."
        )
    graph: GraphInput[Any]
    if spark is None:
        graph = opened.read_local()
    else:
        with Scratch(spark, lazy=True) as scratch:
            graph = opened.read_spark(scratch)
    for notice in graph.notices if graph.rows else ():
        log.warning(notice)
    if graph.bipartite != summary.bipartite:
        raise CopraError(
            f"The result has {'two modes' if summary.bipartite else 'one mode'}, so its new rows must have too. "
            "Leave out --bipartite and --no-bipartite."
        )

    table = _placed(graph, result).table
    if is_spark(table):
        table = graph.restore_spark(table)
    else:
        table = graph.restore_pandas(to_arrow(table)).astype({"community": "Int64"})
    if graph.bipartite:
        table = (kinds_in(summary) if graph.kinds.names == UNNAMED else graph.kinds).shown(table)
    return table if gets_spark(rows) else collected(table)


def _placed(graph: GraphInput[Any], result: ResultData) -> Rows:
    vertex = vertex_columns(result.summary)
    arcs = _arcs(graph)
    named = arcs.select(*vertex)
    if graph.vertices is not None:
        named = named.union(arcs.beside(graph.vertices).select(*vertex))
    members = arcs.beside(
        with_stand_ins(with_kinds_of(graph, result.memberships, result.summary), graph.objects)
    )
    if is_whole(named.table, "id") != is_whole(members.table, "id"):
        named, members = (each.beside(as_text(each.table)) for each in (named, members))
        arcs = arcs.beside(as_text(as_text(arcs.table), "neighbour"))
    members = members.join(named, "id", how="semi")
    new = named.join(members, *vertex, how="anti").distinct()
    other_end = {f"other_{name}": name for name in vertex[1:]}
    arcs = arcs.join(members, *vertex, how="anti").where(lambda t: t["weight"] > 0)
    members = members.select("community", "coefficient", neighbour="id", **other_end)
    if graph.weighted:
        arcs = arcs.with_totals(vertex, "max", heaviest="weight")
        arcs = arcs.add(weight=lambda t: (t["weight"] / t["heaviest"] * _HEAVIEST).astype("long") + 1)
    else:
        arcs = arcs.add(weight=lambda t: (t["weight"] * _ROW).astype("long"))
    arcs = arcs.aggregate([*vertex, "neighbour", *other_end], "sum" if graph.weighted else "max", "weight")
    offers = arcs.join(members, "neighbour", *other_end)
    offers = offers.join(arcs.beside(result.communities).select("community", "size"), "community")
    chosen = _chosen(offers, vertex, result.summary)
    rows = new.join(chosen, *vertex, how="left").with_gaps("community")
    return rows.select("id", "community", "coefficient", *vertex[1:]).sorted([*vertex[::-1], "community"])


def _arcs(graph: GraphInput[Any]) -> Rows:
    """Each row from both of its ends: `id`, `neighbour` and `weight`, with `mode` and `other_mode` if bipartite."""
    edges = rows_of(graph.edges)
    if not graph.weighted:
        edges = edges.count_by(["src", "dst"], "weight") if graph.counts_rows else edges.add(weight=1)
    forward, back = (
        edges.select("weight", id="src", neighbour="dst"),
        edges.select("weight", id="dst", neighbour="src"),
    )
    if graph.bipartite:
        forward, back = forward.add(mode=1, other_mode=2), back.add(mode=2, other_mode=1)
    return forward.union(back)


def _chosen(offers: Rows, vertex: list[str], summary: Summary) -> Rows:
    """From a row for each community of each old neighbour, the memberships."""
    members = float(round(summary.overlap * summary.vertices))
    offers = offers.add(held=lambda t: (t["weight"] * t["coefficient"]).astype("long") + 1)
    offers = offers.add(rating=lambda t: t["held"] * (ln(1 + 2 * members / t["size"]) * _NAT).astype("long"))
    offers = offers.with_totals([*vertex, "community"], "sum", whole="rating")
    # Each edge is closed by the best-rated community that it leads to.
    closed = offers.first_of_each([*vertex, "neighbour"], 1, ["-whole", "community"]).add(edges=1)
    rows = closed.aggregate([*vertex, "community", "size"], "sum", "rating", "weight", "held", "edges")
    order = ["-rating", "community"]
    rows = rows.with_totals(vertex, "sum", all_weight="weight", all_edges="edges").add(one=1)
    rows = rows.with_sums_so_far(vertex, order, place="one", closed="weight")

    fit = summary.fit or {"noise": NOISE_RANGE[0], "clumping": 1.0}
    plain = min(fit["clumping"], PLAIN_CLUMPING)
    odds = (1 - fit["noise"]) / fit["noise"] / (fit["clumping"] * plain)

    def does_not_pay(t: Any) -> Any:
        unit, is_first = t["all_edges"] / t["all_weight"], (t["place"] == 1).astype("long")
        lift = t["held"] / t["weight"] * members / (t["size"] * t["place"])
        name = ln(members / (t["size"] + 1)) - math.log(fit["clumping"] / plain)
        gain = t["weight"] * unit * ln(1 + odds * lift) - name * (name > 0).astype("long")
        needed = (t["closed"] - t["weight"]) * unit * ln(t["place"] / (t["place"] - 1 + is_first))
        return ((gain <= needed) & (t["place"] > 1)).astype("long")

    rows = rows.add(fails=does_not_pay).with_sums_so_far(vertex, order, failed="fails")
    rows = rows.where(lambda t: (t["failed"] == 0) & (t["place"] <= summary.v))
    rows = rows.with_totals(vertex, "sum", total="rating").add(coefficient=lambda t: t["rating"] / t["total"])
    return rows.select(*vertex, "community", "coefficient")
