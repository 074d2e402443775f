"""Other methods, untuned, and on one thread unless they need Spark. Each gives the rows (vertex, community)."""

import math
import random
from collections.abc import Iterable
from typing import NamedTuple

import igraph
import infomap
import networkit
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Memberships = Iterable[tuple[int, int]]
_RESOLUTIONS, _HALVINGS = (0.001, 100.0), 14


class Graph(NamedTuple):
    """The vertices are numbered from 0."""

    vertices: int
    src: NDArray[np.uint64]
    dst: NDArray[np.uint64]
    weights: NDArray[np.float64] | None


def lfm(graph: Graph, seed: int) -> Memberships:
    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    network, ends = networkit.Graph(graph.vertices, graph.weights is not None), (graph.src, graph.dst)
    network.addEdges(ends if graph.weights is None else (graph.weights, ends))
    cover = networkit.community.LFM(network, networkit.scd.LFMLocal(network)).run().getCover()
    return [(vertex, each) for vertex in range(graph.vertices) for each in cover.subsetsOf(vertex)]


def map_equation(graph: Graph, seed: int) -> Memberships:
    """Infomap, for one level of communities. Its seeds start at 1."""
    search = infomap.Infomap(two_level=True, seed=seed + 1)
    columns = [each.tolist() for each in (graph.src, graph.dst, graph.weights) if each is not None]
    search.add_links(list(zip(*columns, strict=True)))
    return search.run().modules().items()


def leiden(graph: Graph, seed: int) -> Memberships:
    """For modularity, until it improves no more."""
    return enumerate(_leiden(_network(graph, seed), 1.0).membership)


def neighborhood_aware_cdlp(graph: Graph, _seed: int) -> Memberships:
    """GraphFrames' label propagation in which shared neighbours add to a vote, for 10 rounds. It takes no seed."""
    from graphframes import GraphFrame

    from benchmarks.speed.contender_spark import session

    spark = session("4g")
    edges = spark.createDataFrame(pd.DataFrame({"src": graph.src, "dst": graph.dst}, dtype=np.int64))
    network = GraphFrame(spark.range(graph.vertices), edges)
    found = network.neighborhood_aware_cdlp(10, is_directed=False, use_local_checkpoints=True)
    return [(row["id"], row["label"]) for row in found.collect()]


def leiden_for_count(count: int, graph: Graph, seed: int) -> Memberships:
    """Its resolution is searched until it has `count` communities, besides the small components."""
    network, (low, high) = _network(graph, seed), _RESOLUTIONS
    strengths = np.array(network.strength(weights="weight"))
    small = sum(
        4 * count * strengths[each].sum() < strengths.sum() for each in network.connected_components()
    )
    tried = []
    for _ in range(_HALVINGS):
        tried.append(_leiden(network, resolution := math.sqrt(low * high)))
        if len(tried[-1]) == count + small:
            break
        low, high = (resolution, high) if len(tried[-1]) < count + small else (low, resolution)
    return enumerate(min(tried, key=lambda found: abs(len(found) - count - small)).membership)


def leiden_within(limit: int, graph: Graph, seed: int) -> Memberships:
    """Again and again on what is too large, at a rising resolution where that stays whole."""
    waiting, fitting = [(_network(graph, seed), 1.0)], []
    while waiting:
        network, resolution = waiting.pop()
        parts = _leiden(network, resolution).subgraphs()
        fitting += [part.vs["vertex"] for part in parts if len(part.vs) <= limit]
        waiting += [
            (part, 1.0 if len(parts) > 1 else 1.3 * resolution) for part in parts if len(part.vs) > limit
        ]
    return [(vertex, number) for number, members in enumerate(fitting) for vertex in members]


def label_spreading(
    known: NDArray[np.int64], groups: NDArray[np.int64], graph: Graph, _seed: int
) -> Memberships:
    """Zhou et al. (2004), for 30 rounds with 0.9 passed on. Each group's scores are then divided by their sum."""
    once = sparse.coo_array((np.ones(len(graph.src)), (graph.src, graph.dst)), (graph.vertices,) * 2)
    adjacency = (once + once.T).tocsr()
    roots, given = np.sqrt(adjacency.sum(axis=1))[:, None], np.zeros((graph.vertices, groups.max() + 1))
    given[known, groups] = 1
    scores = given
    for _ in range(30):
        scores = 0.9 * (adjacency @ (scores / roots)) / roots + 0.1 * given
    found = (scores / np.maximum(scores.sum(axis=0), 1e-300)).argmax(axis=1)
    return [(vertex, found[vertex]) for vertex in np.flatnonzero(scores.any(axis=1)).tolist()]


def _network(graph: Graph, seed: int) -> igraph.Graph:
    igraph.set_random_number_generator(random.Random(seed))
    network = igraph.Graph(graph.vertices, np.column_stack([graph.src, graph.dst]).tolist())
    network.vs["vertex"] = range(graph.vertices)
    network.es["weight"] = 1.0 if graph.weights is None else graph.weights.tolist()
    return network


def _leiden(network: igraph.Graph, resolution: float) -> igraph.VertexClustering:
    return network.community_leiden("modularity", "weight", resolution, n_iterations=-1)
