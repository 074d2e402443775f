"""A cover and its graph as one file for Gephi or Cytoscape."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import networkx as nx

from copra_spark.errors import CopraError
from copra_spark.fs.files import files_for
from copra_spark.measures.session import MeasureKeywords
from copra_spark.output.checks import check_apart, check_file_replaceable
from copra_spark.profile.export_graphs import graph_to_export, unused_name
from copra_spark.profile.opening import needs_session, summary_of
from copra_spark.profile.profiling import profiling, result_of
from copra_spark.settings.detection import Settings
from copra_spark.spark.recovery import recovering
from copra_spark.spark.session import get_session

if TYPE_CHECKING:
    from typing_extensions import Unpack

log = logging.getLogger("copra_spark")

# Every export begins with this, so that one may be replaced without asking.
_HEAD = b'<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by copra-spark -->\n'
# From GraphML, Gephi takes these for a node's own properties, in any letter case.
_GEPHIS_OWN = {"label", "nodelabel", "color", "size", "r", "g", "b", "x", "y", "z", "xpos", "ypos", "zpos"}


def export(
    cover: object,
    path: str | os.PathLike[str],
    *,
    edges: object,
    attributes: object = None,
    names: str | None = None,
    overwrite: bool = False,
    **reading: Unpack[MeasureKeywords],
) -> None:
    """Write the graph with each vertex's communities and colour: GEXF or GraphML, as `path` ends.

    Past the limits in export_graphs.py it is the graph of communities, and a warning says so.
    """
    path = os.fspath(path)
    lines_of = _WRITERS.get(os.path.splitext(path)[1].lower())
    if lines_of is None:
        raise CopraError(f"Cannot tell the format of {path}. Give a name that ends in .gexf or .graphml.")
    if edges is None:
        raise CopraError("An export needs the graph. Give the edges that the cover was found on.")
    spark = get_session() if needs_session(path) else None
    files = files_for(path, spark)

    def attempt() -> nx.Graph:
        with profiling(edges, cover, attributes, reading, names, with_names=True) as tables:
            session = None if tables.scratch is None else tables.scratch.spark
            summary = summary_of(cover, session)
            levels = result_of(cover, session).levels if summary and summary.levels > 1 else None
            graph, reduced = graph_to_export(tables, levels)
            for warning in *tables.warnings, *([f"warning: {reduced}"] if reduced else []):
                log.warning(warning)
            return graph

    try:
        check_apart(
            files, path, Settings(), [os.fspath(edges)] if isinstance(edges, str | os.PathLike) else [], spark
        )
        check_file_replaceable(files, path, overwrite, _HEAD, "an export")
        files.write_bytes(path, _HEAD + "\n".join([*lines_of(recovering(attempt)), ""]).encode())
    except OSError as error:
        raise CopraError(f"Cannot write {path}: {error}. Give a file that you may write.") from None


def _gexf(graph: nx.Graph) -> Iterable[str]:
    for _, node in graph.nodes(data=True):
        node["viz"] = {"color": _channels(node["color"]) | {"a": 1.0}}
    return nx.generate_gexf(graph)


def _graphml(graph: nx.Graph) -> Iterable[str]:
    of_nodes = {name for _, node in graph.nodes(data=True) for name in node}
    renamed = {}
    for name in sorted(of_nodes - {"label", "color"}):
        if name.lower() in _GEPHIS_OWN:
            renamed[name] = unused_name(name, of_nodes)
            of_nodes.add(renamed[name])
    for _, node in graph.nodes(data=True):
        node.update({renamed[name]: node.pop(name) for name in list(node) if name in renamed})
        # Gephi colours a node by its r, g and b.
        node.update(_channels(node["color"]))
    # A key's id must be the only one of its kind, though the graph has a `name`, and its edges a `weight` or `shared`.
    twice = of_nodes & {*graph.graph, *(name for *_, edge in graph.edges(data=True) for name in edge)}
    return nx.generate_graphml(graph, named_key_ids=not twice)


def _channels(color: str) -> dict[str, float]:
    return dict(zip("rgb", bytes.fromhex(color[1:]), strict=True))


_WRITERS: dict[str, Callable[[nx.Graph], Iterable[str]]] = {".gexf": _gexf, ".graphml": _graphml}
