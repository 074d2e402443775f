"""The graph that an export holds. Its size is bounded, so it may come to the driver."""

from __future__ import annotations

import colorsys
import re
from collections import defaultdict
from typing import Any

import networkx as nx
import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.output.column_types import as_pandas
from copra_spark.profile.tables import LISTS, Tables
from copra_spark.run.level_results import one_level_up
from copra_spark.run.moves import strongest
from copra_spark.tables.convert import is_spark, to_arrow
from copra_spark.tables.kinds import Frame
from copra_spark.tables.rows import Rows, in_order, rows_of
from copra_spark.tables.spelling import as_text

# About what Gephi and Cytoscape can lay out on a laptop.
MOST_VERTICES = 100_000
MOST_EDGES = 500_000

_FIGURES = ("degree", "external_edges", "bridging_edges", "mode", "kind", "confidence")
# Our own attributes, and those that the writers or Gephi take for something else. A user's gets an underscore.
_TAKEN = re.compile(
    rf"id|pid|label|communit(y|ies)|coefficients|level_\d+|color|[rgb]|viz|start|end|spells|parents|{'|'.join(_FIGURES[:4])}"
)
_GREY = "#b0b0b0"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graph_to_export(tables: Tables[Frame], levels: Any) -> tuple[nx.Graph, str | None]:
    """The graph of vertices if it is small enough. Else that of communities, and a sentence that says so."""
    counts = tables.counts
    if counts.vertices <= MOST_VERTICES and counts.edges <= MOST_EDGES:
        return _of_vertices(tables, None if levels is None else _collected(levels)), None
    graph, is_whole = _of_communities(tables)
    return graph, (
        f"The graph has {counts.vertices:,} vertices and {counts.edges:,} edges, and an export holds up to "
        f"{MOST_VERTICES:,} and {MOST_EDGES:,}. So the file has the graph of communities instead"
        + (
            "."
            if is_whole
            else f": the {len(graph):,} largest, and {graph.size():,} of their strongest links."
        )
    )


def _of_vertices(tables: Tables[Frame], levels: pd.DataFrame | None) -> nx.Graph:
    vertices = as_text(_collected(tables.vertices))
    vertices = vertices.sort_values([name for name in ("id", "mode") if name in vertices], ignore_index=True)
    vertices = vertices if tables.kinds is None else tables.kinds.shown(vertices)
    members = _collected(tables.members).sort_values(["coefficient", "community"], ascending=[False, True])
    communities_of, coefficients_of = defaultdict(list), defaultdict(list)
    for key, community, coefficient in members[["key", "community", "coefficient"]].itertuples(index=False):
        communities_of[key].append(_for_xml(community))
        coefficients_of[key].append(f"{coefficient:.6g}")
    above, values = _strongest_by_level(members, levels), _values_by_vertex(tables)
    by_size = _first(
        rows_of(tables.communities).select("community", "size"), len(members), "-size", "community"
    )
    colors = {
        _for_xml(community): _color(rank) for rank, community in enumerate(by_size["community"].tolist())
    }

    theirs = {each for given in values.values() for each in given}
    taken = [each for each in theirs if _TAKEN.fullmatch(each) or (each in _FIGURES and each in vertices)]
    renamed = {each: unused_name(each, theirs) for each in taken}
    graph, names = nx.Graph(name="Vertices and their communities"), _distinct_names(vertices)
    for name, vertex in zip(names, vertices.to_dict("records"), strict=True):
        communities = communities_of[vertex["key"]]
        given = values[vertex["key"]]
        graph.add_node(
            name,
            label=given.pop(tables.names, None) or _for_xml(vertex["id"]),
            **({"community": communities[0]} if communities else {}),
            communities=",".join(map(str, communities)),
            coefficients=",".join(coefficients_of[vertex["key"]]),
            **{level: best[vertex["key"]] for level, best in above.items() if vertex["key"] in best},
            color=colors[communities[0]] if communities else _GREY,
            **{column: _for_xml(vertex[column]) for column in _FIGURES if not pd.isna(vertex.get(column))},
        )
        graph.nodes[name].update({renamed.get(each, each): text for each, text in given.items()})
    edges, rows = _collected(tables.list_weighted_edges()), pd.Index(vertices["key"])
    pairs = zip(rows.get_indexer(edges["src"]).tolist(), rows.get_indexer(edges["dst"]).tolist(), strict=True)
    # With so few digits, the last bit of a sum, in which pandas and Spark may differ, does not show.
    weights = [{"weight": float(f"{each:.12g}")} for each in edges.get("weight", [])] or [{}] * len(edges)
    listed = sorted(zip(map(sorted, pairs), weights, strict=True), key=lambda edge: edge[0])
    graph.add_edges_from((names[x], names[y], weight) for (x, y), weight in listed)
    return graph


def unused_name(name: str, used: set[str]) -> str:
    """With an underscore, or as many as it takes."""
    return unused_name(f"{name}_", used) if f"{name}_" in used else f"{name}_"


def _strongest_by_level(members: pd.DataFrame, levels: pd.DataFrame | None) -> dict[str, dict[int, int]]:
    """For each level from 2 up, each vertex's strongest community, as in `Result.at_level`."""
    found, rows = {}, rows_of(members)
    for level in [] if levels is None else sorted({*levels["level"].tolist()}):
        rows = one_level_up(rows, rows_of(levels), level, ["key"])
        best = strongest(rows, ["key"]).collect()
        found[f"level_{level}"] = dict(zip(best["key"].tolist(), best["community"].tolist(), strict=True))
    return found


def _values_by_vertex(tables: Tables[Frame]) -> dict[int, dict[Any, str]]:
    """Several values of one attribute have commas between them."""
    found: dict[int, dict[Any, str]] = defaultdict(dict)
    if tables.values is not None:
        rows: pd.DataFrame = _collected(tables.values)[["key", "attribute", "value"]].sort_values(
            ["attribute", "value"]
        )
        for key, attribute, value in rows.itertuples(index=False):
            name, text = _for_xml(attribute), str(_for_xml(value))
            found[key][name] = f"{found[key][name]},{text}" if name in found[key] else text
        if tables.names is not None and tables.names not in {*rows["attribute"]}:
            known = ", ".join(sorted({*rows["attribute"]})[:20])
            raise CopraError(f"The attributes have no column {tables.names!r}. Give --names one of {known}.")
    return found


def _of_communities(tables: Tables[Frame]) -> tuple[nx.Graph, bool]:
    """And whether it has all communities and links."""
    communities = _first(rows_of(tables.communities), MOST_VERTICES + 1, "-size", "community")
    weighed = rows_of(tables.links).add(weight=lambda t: t["edges"] + t["shared"])
    links = _first(weighed, MOST_EDGES + 1, "-weight", "community", "other")
    graph = nx.Graph(name="Communities and their links")
    for rank, row in enumerate(communities[:MOST_VERTICES].to_dict("records")):
        community, hubs = _for_xml(row.pop("community")), row.pop("hubs")
        # Gephi would take an attribute called size for the radius.
        row["members"] = row.pop("size")
        label = _for_xml(", ".join(map(str, hubs[:3])))
        figures = {
            str(_for_xml(name)): value
            for name, value in row.items()
            if name not in LISTS and not pd.isna(value)
        }
        graph.add_node(str(community), label=label, community=community, color=_color(rank), **figures)
    for *pair, edges, shared, weight in links[:MOST_EDGES].itertuples(index=False):
        ends = [str(_for_xml(community)) for community in pair]
        if all(end in graph for end in ends):
            graph.add_edge(*ends, weight=float(weight), edges=edges, shared=shared)
    return graph, len(communities) <= MOST_VERTICES and len(links) <= MOST_EDGES


def _collected(table: Frame) -> pd.DataFrame:
    return as_pandas(to_arrow(table)) if is_spark(table) else table


def _first(rows: Rows, count: int, *order: str) -> pd.DataFrame:
    return in_order(_collected(rows.first(count, order).table), order)


def _distinct_names(vertices: pd.DataFrame) -> list[str]:
    """The ids. If one stands for several vertices, all have their mode before them, or their kind if there are more."""
    names = [str(_for_xml(name)) for name in vertices["id"].tolist()]
    if "mode" in vertices and len(set(names)) < len(names):
        before = vertices["kind" if vertices["kind"].nunique() > 2 else "mode"].tolist()
        names = [f"{_for_xml(each)}:{name}" for each, name in zip(before, names, strict=True)]
    # An id with a control character, once that is spelt out, may be spelt like another.
    distinct: dict[str, None] = {}
    for name in names:
        while name in distinct:
            name += "'"
        distinct[name] = None
    return list(distinct)


def _for_xml(value: object) -> object:
    """XML has no way to write most control characters, so they are spelt out, as in \\u0001."""
    return (
        _NOT_IN_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", value) if isinstance(value, str) else value
    )


def _color(rank: int) -> str:
    """Hues a golden angle apart, so that the largest communities differ most."""
    channels = colorsys.hls_to_rgb((0.58 + rank * 0.381966) % 1, (0.45, 0.6, 0.35)[rank // 8 % 3], 0.65)
    return "#" + bytes(round(255 * each) for each in channels).hex()
