"""Reading a graph both ways, in a form that can be compared."""

import gzip

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.loading import open_graph
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import to_arrow


def write(folder, name, content):
    content = content.encode() if isinstance(content, str) else content
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return path


def rows(table):
    return None if table is None else [tuple(row.values()) for row in to_arrow(table).to_pylist()]


def local(edges, **settings):
    return open_graph(edges, ReadSettings(**settings)).read_local()


def edges_of(edges, **settings):
    return rows(local(edges, **settings).edges)


def refusal(edges, **settings):
    try:
        local(edges, **settings)
    except CopraError as error:
        return str(error)
    raise AssertionError("It was read.")


def restored(graph):
    """The first ends, as a pandas user gets ids back."""
    return graph.restore_pandas(pa.table({"id": to_arrow(graph.edges)["src"]}))["id"]


def facts(graph):
    edges = to_arrow(graph.edges)
    return {
        "edges": sorted(rows(edges)),
        "types": [str(kind) for kind in edges.schema.types],
        "rows": graph.rows,
        "vertices": graph.vertices is not None and sorted(rows(graph.vertices)),
        "bipartite": graph.bipartite,
        "skipped_rows": graph.skipped_rows,
        "notices": graph.notices,
        "weights": (graph.weight_column, graph.counts_rows),
    }


def on_spark(spark, edges, **settings):
    with Scratch(spark) as scratch:
        return facts(open_graph(edges, ReadSettings(**settings)).read_spark(scratch))


def shape(graph):
    """The ids, and each pair's weight in all."""
    weights = {}
    for u, v, *weight in rows(graph.edges):
        pair = min(u, v), max(u, v)
        weights[pair] = weights.get(pair, 0) + sum(weight) if weight else 1
    return {id for pair in weights for id in pair} | {row[0] for row in rows(graph.vertices) or []}, weights
