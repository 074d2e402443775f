"""The largest communities and their hubs, for the command line's closing table.

A hub is as in a profile: a member with most neighbours in its community, ties by id. A profile would read
the graph again and describe every community, and this takes one pass over edges that are already read.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from copra_spark.graph.input import GraphInput
from copra_spark.run.hubs_local import hubs_local
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.rows import in_order, rows_of

if TYPE_CHECKING:
    from copra_spark.tables.kinds import AnyTable, Table

_COMMUNITIES = 10
_HUBS = 5
_HUBS_OF_A_MODE = 3


@dataclass(frozen=True)
class LargeCommunity:
    number: int
    size: int
    # The ids by mode, most neighbours first. A graph without modes has only mode 0.
    hubs: dict[int, list[str]]
    group: str | None = None
    # In a two-mode graph, by kind.
    sizes: dict[str, int] = field(default_factory=dict)


def largest_communities(tables: Mapping[str, AnyTable], graph: GraphInput[Table]) -> list[LargeCommunity]:
    """`tables` are a result's, with the ids of `graph`."""
    memberships, communities = tables["memberships"], tables["communities"]
    most = _HUBS_OF_A_MODE if graph.two_mode else _HUBS
    order = ["-size", "community"]
    largest = in_order(rows_of(communities).first(_COMMUNITIES, order).collect(), order)
    rows = to_arrow(largest).to_pylist()
    sizes = {row["community"]: row["size"] for row in rows}
    if not sizes:
        return []
    if is_spark(memberships) and is_spark(graph.edges):
        from copra_spark.run.hubs_spark import hubs_spark

        hubs = hubs_spark(memberships, sizes, graph.edges, graph.bipartite, most)
    else:
        hubs = hubs_local(to_arrow(memberships), list(sizes), graph.edges, graph.bipartite, most)
    found = {
        row["community"]: LargeCommunity(row["community"], row["size"], {}, row.get("group")) for row in rows
    }
    for number, mode, vertex in hubs:
        found[number].hubs.setdefault(mode, []).append(str(vertex))
    if graph.two_mode:
        members = rows_of(memberships).where(lambda t: t["community"].isin(list(sizes))).table
        counts = rows_of(graph.kinds.shown(members)).count_by(["community", "kind"], "size").collect()
        for number, kind, size in counts.itertuples(index=False):
            found[number].sizes[kind] = size
    return list(found.values())
