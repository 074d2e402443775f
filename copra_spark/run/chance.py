"""The test against chance for a bipartite graph, without the vertices that have one edge.

Such a vertex can only follow its neighbour, so its name costs nats that it cannot earn.
"""

from contextlib import nullcontext
from functools import cached_property
from typing import Any, NamedTuple

from copra_spark.graph.input import GraphInput
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.rows import Rows, ln, rows_of


class _Inner(NamedTuple):
    edges: Rows
    edge_count: int
    # `id`, `mode` and `degree`, by those edges.
    vertices: Rows


class WithoutLeaves:
    """The graph is pruned once, when the first cover needs it."""

    def __init__(self, graph: GraphInput[Any], scratch: Scratch | None) -> None:
        self._graph, self._scratch = graph, scratch

    def saved(self, memberships: Any) -> float | None:
        """The nats that a cover saves on the rest, by the description length. None if there is no such vertex."""
        if (inner := self._inner) is None:
            return None
        with self._scratch.step() if self._scratch else nullcontext():
            return _saved(inner, inner.edges.beside(memberships)) if inner.edge_count else 0.0

    @cached_property
    def _inner(self) -> _Inner | None:
        rows = rows_of(self._graph.edges, self._scratch)
        rows = rows.where(lambda t: t["weight"] > 0) if self._graph.weighted else rows
        inner = edges = rows.select("src", "dst").distinct().keep()
        for end in ("src", "dst"):
            inner = inner.join(
                edges.count_by([end], "degree").where(lambda t: t["degree"] > 1), end, how="semi"
            )
        inner = inner.keep()
        if 0 < (count := inner.count()) == edges.count():
            return None
        ends = inner.select(id="src").add(mode=1).union(inner.select(id="dst").add(mode=2))
        return _Inner(inner, count, ends.count_by(["id", "mode"], "degree").keep())


def _saved(inner: _Inner, memberships: Rows) -> float:
    edges, count, vertices = inner
    members = memberships.join(vertices, "id", "mode").add(size=1)
    members = members.with_totals(["id", "mode"], "sum", held="size")
    members = members.add(share=lambda t: 1 / t["held"], volume=lambda t: t["degree"] / t["held"]).keep()
    communities = members.aggregate(["community"], "sum", "volume", "size").keep()
    first = members.where(lambda t: t["mode"] == 1).select("community", src="id", ours="share")
    second = members.where(lambda t: t["mode"] == 2).select("community", dst="id", theirs="share")
    inside = edges.join(first, "src").join(second, "dst", "community").join(communities, "community")
    inside = inside.add(lift=lambda t: 2.0 * count * t["ours"] * t["theirs"] / t["volume"])
    lifts = inside.aggregate(["src", "dst"], "sum", "lift").keep()
    strays, names = count - lifts.count(), members.count()
    noise = strays / count
    on_edges = lifts.add(nats=lambda t: ln(noise + (1 - noise) * t["lift"])).total("sum", "nats")
    on_names = communities.add(nats=lambda t: t["size"] * ln(t["size"] / names)).total("sum", "nats")
    return round(on_edges + (strays and strays * ln(noise)) + on_names, 3)
