"""The test against chance for a bipartite graph, without the vertices that have one edge.

Such a vertex can only follow its neighbour, so its name costs nats that it cannot earn.
"""

from typing import Any

from copra_spark.graph.input import GraphInput
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark
from copra_spark.tables.rows import Rows, ln, rows_of

_ENDS = {"src": 1, "dst": 2}


def saved_without_leaves(graph: GraphInput[Any], memberships: Any, scratch: Scratch | None) -> float | None:
    """The nats that the cover saves on the rest, by the description length. None if there is no such vertex."""
    rows = rows_of(graph.edges, scratch if is_spark(graph.edges) else None)
    edges = (
        (rows.where(lambda t: t["weight"] > 0) if graph.weighted else rows).select(*_ENDS).distinct().keep()
    )
    inner = edges
    for end in _ENDS:
        inner = inner.join(edges.count_by([end], "degree").where(lambda t: t["degree"] > 1).select(end), end)
    inner = inner.keep()
    if (count := inner.count()) in (0, edges.count()):
        return None if count else 0.0

    def members_at(end: str) -> Rows:
        members = (
            inner.beside(memberships)
            .where(lambda t: t["mode"] == _ENDS[end])
            .select("community", **{end: "id"})
        )
        members = members.join(members.count_by([end], "communities"), end).join(
            inner.count_by([end], "degree"), end
        )
        return members.add(
            share=lambda t: 1 / t["communities"], volume=lambda t: t["degree"] / t["communities"], size=1
        )

    first, second = (members_at(end).keep() for end in _ENDS)
    members = first.select("community", "volume", "size").union(second.select("community", "volume", "size"))
    communities = members.aggregate(["community"], "sum", "volume", "size").keep()
    inside = inner.join(first.select("src", "community", ours="share"), "src")
    inside = inside.join(second.select("dst", "community", theirs="share"), "dst", "community").join(
        communities, "community"
    )
    lifts = (
        inside.add(lift=lambda t: 2.0 * count * t["ours"] * t["theirs"] / t["volume"])
        .aggregate(list(_ENDS), "sum", "lift")
        .keep()
    )
    strays, names = count - lifts.count(), members.count()
    noise = strays / count
    on_edges = _total(lifts.add(nats=lambda t: ln(noise + (1 - noise) * t["lift"]))) + (
        strays and strays * ln(noise)
    )
    return round(on_edges + _total(communities.add(nats=lambda t: t["size"] * ln(t["size"] / names))), 3)


def _total(rows: Rows) -> float:
    return float(rows.add(all=0).aggregate(["all"], "sum", "nats").collect()["nats"].sum())
