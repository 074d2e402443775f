"""Qov and the description length, in memory. A cover is a kernel `Labels`, whose coefficients go unused."""

from typing import NamedTuple

import numpy as np

from copra_spark.graph.graph_local import LocalGraph
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.communities import edge_sums
from copra_spark.kernel.compiling import Array, cores
from copra_spark.kernel.labels import Labels, only
from copra_spark.kernel.weighted_length import log_weights, weighted_sums
from copra_spark.measures import quality


def inside_sums(graph: Adjacency, cover: Labels) -> Array:
    """Qov's sum over the edges inside communities, and the number of the others. Both measures start from these."""
    by_count = quality.belonging(int(cover.sizes.max(initial=0)))
    return edge_sums(graph, cover, by_count, np.ones(len(cover.keys)), threads=cores())


def modularity(graph: Adjacency, cover: Labels, sums: Array | None = None) -> float:
    counts, vertices, communities = cover.sizes, cover.vertices, cover.communities
    by_count = quality.belonging(int(counts.max(initial=0)))
    inside = (inside_sums(graph, cover) if sums is None else sums)[0]
    g = by_count[counts][vertices]
    others = np.bincount(communities, g)[communities] - g
    expected = np.bincount(communities, graph.degrees[vertices] * g * others) / max(len(counts) - 1, 1)
    return quality.qov(inside, np.square(expected).sum(), len(graph.neighbours) // 2)


def description_length(graph: Adjacency, cover: Labels, sums: Array | None = None) -> float:
    """The score for choosing v: higher is better."""
    edges, (by_count, lifts, entropy) = len(graph.neighbours) // 2, _of_communities(graph, cover)
    noise = (inside_sums(graph, cover) if sums is None else sums)[1] / max(edges, 1)
    return quality.length_score(edge_sums(graph, cover, by_count, lifts, noise, cores())[2], entropy, edges)


def weighted_length(graph: LocalGraph, cover: Labels) -> float:
    adjacency, (_, lifts, entropy) = graph.adjacency, _of_communities(graph.adjacency, cover)
    sums = weighted_sums(adjacency, *log_weights(adjacency, graph.strengths.largest), cover, lifts, cores())
    return quality.weighted_score(sums, entropy, graph.edges)


def _of_communities(graph: Adjacency, cover: Labels) -> tuple[Array, Array, float]:
    """A vertex's share by its number of communities, the communities' lifts, and what naming them saves."""
    counts, communities = cover.sizes, cover.communities
    by_count, sizes = quality.shares(int(counts.max(initial=0))), np.bincount(communities)
    volumes = np.bincount(communities, (by_count[counts] * graph.degrees)[cover.vertices])
    lifts = len(graph.neighbours) / np.where(volumes > 0, volumes, 1)
    return by_count, lifts, (sizes * np.log(sizes / len(communities))).sum()


class Projection(NamedTuple):
    """One mode's vertices, linked if they share a neighbour in the other mode or have an edge."""

    graph: Adjacency
    inside: Array

    def modularity(self, cover: Labels) -> float:
        indptr, entries, keys = only(cover, self.inside[cover.vertices])
        return modularity(self.graph, Labels(indptr[np.append(self.inside, True)], entries, keys))


def projection_fault(graph: LocalGraph) -> str | None:
    if not graph.two_mode:
        return None
    rows = np.repeat(np.arange(len(graph.modes)), graph.adjacency.degrees)
    across = np.bincount(rows[graph.modes[rows] != graph.modes[graph.adjacency.neighbours]])
    return quality.projection_fault(
        int((across * (across - 1) // 2).sum()), int(across.max(initial=0)), graph.edges
    )


def projections(graph: LocalGraph) -> list[Projection]:
    """Of mode 1 and mode 2. Ask `projection_fault` first."""
    from scipy import sparse

    indptr, neighbours, *_ = graph.adjacency
    count = len(graph.modes)
    whole = sparse.csr_matrix((np.ones(len(neighbours), np.bool_), neighbours, indptr), (count, count))
    found = []
    for mode in (1, 2):
        inside = graph.modes == mode
        rows = whole[inside]
        across = rows[:, ~inside]
        linked = sparse.triu(across @ across.T + rows[:, inside], k=1, format="csr")
        linked = (linked + linked.T).tocsr()
        found.append(
            Projection(Adjacency(linked.indptr.astype(np.int64), linked.indices.astype(np.uint32)), inside)
        )
    return found
