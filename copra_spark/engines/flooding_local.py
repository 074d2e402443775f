"""The test for a flood, in memory."""

import numpy as np

from copra_spark.engines.flooding import HOPS, MOST, has_structure
from copra_spark.graph.graph_local import LocalGraph
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.hashing import SEED, mix
from copra_spark.kernel.labels import Labels


def fills_a_clustered_component(graph: LocalGraph, cover: Labels) -> bool:
    adjacency, degrees = graph.adjacency, graph.adjacency.degrees
    members = cover.vertices[cover.communities == 0]
    reached = np.zeros(len(degrees), np.bool_)
    reached[members] = True
    for _ in range(HOPS):
        reached[adjacency.neighbours[np.repeat(reached, degrees)]] = True
        if len(members) < MOST * np.count_nonzero(reached):
            return False

    # From each member x take two neighbours y and z, and in a two-mode graph go on from y to w.
    x, y, z = members, _picks(adjacency, graph.keys, 1)[members], _picks(adjacency, graph.keys, 2)[members]
    w = _picks(adjacency, graph.keys, 3)[y] if graph.two_mode else y
    open_path = (y != z) & (w != x) & (w != z)
    w, z = w[open_path], z[open_path]
    ends = degrees[members].sum() / (2 if graph.two_mode else 1)
    expected = np.minimum((degrees[w] - 1.0) * (degrees[z] - 1.0) / ends, 1).sum()
    order = np.argsort(w)
    return has_structure(_count_edges(adjacency, w[order], z[order]), float(expected))


@compiled
def _picks(graph: Adjacency, keys: Array, salt: int) -> Array:
    """Each vertex's neighbour with the largest xxhash64(salt, its key, the neighbour's key)."""
    picks = np.full(len(keys), -1, np.int64)
    for x in range(len(keys)):
        vertex_hash, best = mix(keys[x], mix(salt, SEED)), 0
        for y in graph.neighbours[graph.indptr[x] : graph.indptr[x + 1]]:
            draw = mix(keys[y], vertex_hash)
            if picks[x] < 0 or draw > best:
                picks[x], best = y, draw
    return picks


@compiled
def _count_edges(graph: Adjacency, a: Array, b: Array) -> int:
    """Of the pairs, where `a` is sorted. So each vertex's neighbours are listed once, even a hub's."""
    neighbour_of, count = np.full(len(graph.indptr), -1, np.int64), 0
    for i, x in enumerate(a):
        if i == 0 or x != a[i - 1]:
            for y in graph.neighbours[graph.indptr[x] : graph.indptr[x + 1]]:
                neighbour_of[y] = x
        count += neighbour_of[b[i]] == x
    return count
