"""The figures of a profile that depend on the kinds of its vertices. A graph of one mode has one kind."""

from dataclasses import replace
from typing import Any

from copra_spark.profile.surprise import with_surprise
from copra_spark.profile.tables import Tables
from copra_spark.tables.rows import Rows, rows_of
from copra_spark.tables.vertex_kinds import Kinds


def by_kind(tables: Tables[Any], kinds: Kinds | None, bipartite: bool) -> Tables[Any]:
    communities, vertices = (rows_of(each, tables.scratch) for each in (tables.communities, tables.vertices))
    if kinds is None:
        vertices, sizes = (
            vertices.select("key").add(kind=0),
            communities.select("community", "size").add(kind=0),
        )
    else:
        vertices = vertices.beside(kinds.shown(vertices.select("key", "id", "mode").table)).select(
            "key", "kind"
        )
        sizes = (
            vertices.beside(tables.members)
            .join(vertices, "key")
            .count_by(["community", "kind"], "size")
            .keep()
        )
        communities = _with_sizes(communities, sizes, kinds, bipartite)
    attributes = None
    if tables.attributes is not None:
        values = vertices.beside(tables.values)
        attributes = _with_shares(vertices.beside(tables.attributes), values, vertices, sizes).keep().table
    return replace(tables, communities=communities.table, attributes=attributes, kinds=kinds)


def _with_sizes(communities: Rows, sizes: Rows, kinds: Kinds, bipartite: bool) -> Rows:
    """In a bipartite graph only a pair of the two modes can have an edge."""
    columns, ours = list(communities.table.columns), [f"size_{at}" for at in range(len(kinds.names))]
    for name, kind in zip(ours, kinds.names, strict=True):
        sizes = sizes.add(**{name: lambda t, kind=kind: t["size"] * (t["kind"] == kind).astype("long")})
    communities = communities.join(sizes.aggregate(["community"], "sum", *ours), "community")
    if bipartite:
        communities = communities.add(pairs=lambda t: t["size_0"] * 1.0 * (t["size"] - t["size_0"]))
        communities = communities.add(
            density=lambda t: t["internal_edges"] / (t["pairs"] + (t["pairs"] == 0).astype("long"))
        )
    named = {f"size_{kind}": name for name, kind in zip(ours, kinds.names, strict=True)}
    return communities.select(*columns, **named).sorted(["community"])


def _with_shares(counts: Rows, values: Rows, vertices: Rows, sizes: Rows) -> Rows:
    """Out of the vertices of those kinds that have the attribute."""
    having = values.join(vertices, "key").select("attribute", "kind").distinct().keep()
    among = sizes.join(having, "kind").aggregate(["community", "attribute"], "sum", "size")
    in_graph = vertices.count_by(["kind"], "all").join(having, "kind").aggregate(["attribute"], "sum", "all")
    overall = values.count_by(["attribute", "value"], "overall").join(in_graph, "attribute")
    rows = counts.join(among, "community", "attribute").join(overall, "attribute", "value")
    rows = rows.add(share=lambda t: t["members"] / t["size"], usual=lambda t: t["overall"] / t["all"])
    rows = rows.add(lift=lambda t: t["share"] / t["usual"])
    rows = rows.beside(with_surprise(rows.table, "members", "size", "usual"))
    order = ["community", "attribute", "value"]
    return rows.select(*order, "members", "share", "lift", "surprise").sorted(order)
