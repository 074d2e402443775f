"""The peers that run without Spark. They read no weights, and only the algorithm is timed."""

import random
import time
from collections.abc import Callable

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from benchmarks.speed.figures import Figures

Algorithm = Callable[[], object]


def timed(peer: str, edges: str) -> Figures:
    ends = numbered_ends(edges)
    algorithm = _leiden(ends) if peer == "Leiden" else _in_networkit(peer, ends)
    began = time.perf_counter()
    algorithm()
    return Figures(time.perf_counter() - began)


def numbered_ends(edges: str) -> NDArray[np.uint64]:
    """A row of sources and one of targets. A gap among the ids would be one more vertex for a peer to visit."""
    ends = np.stack([end.to_numpy() for end in pq.read_table(edges, columns=["src", "dst"]).columns])
    numbers = np.cumsum(np.bincount(ends.ravel()) > 0) - 1
    return numbers.astype(np.uint64)[ends]


def _in_networkit(name: str, ends: NDArray[np.uint64]) -> Algorithm:
    """With its default settings, on all threads."""
    import networkit

    graph = networkit.Graph(int(ends.max()) + 1)
    graph.addEdges(tuple(ends))
    return lambda: getattr(networkit.community, name)(graph).run()


def _leiden(ends: NDArray[np.uint64]) -> Algorithm:
    """For modularity, with igraph's default of two iterations. It has only one thread."""
    import igraph

    igraph.set_random_number_generator(random.Random(0))
    graph = igraph.Graph(int(ends.max()) + 1)
    graph.add_edges(ends.T)
    return lambda: graph.community_leiden("modularity")
