"""A digest of each vertex's edges, by which a later run sees whether they have changed, and about how many."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.kernel.hashing import SEED, mix
from copra_spark.kernel.labels import Labels


class Digests(NamedTuple):
    keys: Array
    digests: Array
    # The sum of the integers that the vertex's coefficients were made of.
    scales: Array


def digests_of(
    graph: Adjacency, columns: Array, largest: Array, counts_rows: bool, threads: int = 1
) -> Array:
    """`columns` are keys. The upper half is a sum of hashes, and in the lower each neighbour flips one bit.

    Where weights are counts of rows, an edge of one row has the hash that it has in an unweighted graph.
    """
    lightest = 1.5 if counts_rows else 0.0
    digests, (spans, threads) = np.empty(len(graph.indptr) - 1, np.int64), work_spans(graph, threads)
    in_threads(lambda span: _digest(graph, columns, largest, lightest, span, digests), spans, threads)
    return digests


@compiled
def _digest(
    graph: Adjacency, columns: Array, largest: Array, lightest: float, span: tuple[int, int], digests: Array
) -> None:
    indptr, neighbours, ratios, _ = graph
    for x in range(span[0], span[1]):
        total = flips = 0
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(columns, neighbours[min(arc + AHEAD, len(neighbours) - 1)])
            hashed = mix(columns[neighbours[arc]], SEED)
            flips ^= 1 << (hashed & 31)
            if len(ratios) and ratios[arc] * largest[x] >= lightest:
                hashed = mix(np.float64(ratios[arc] * largest[x]).view(np.int64), hashed)  # type: ignore[arg-type]
            total += hashed >> 32
        digests[x] = total << 32 | flips


@compiled
def changed_edges(now: Array, before: Array) -> Array:
    """About how many neighbours came or went, up to 16 or so. It is 0 only where the digests are the same."""
    counts = np.zeros(len(now), np.int32)
    for x in range(len(now)):
        if now[x] != before[x]:
            for bit in range(32):
                counts[x] += (now[x] ^ before[x]) >> bit & 1
            counts[x] = max(counts[x], 1)
    return counts


def scales_of(cover: Labels) -> Array:
    sums = np.concatenate([[0], np.cumsum(cover.coefficients)])
    return np.asarray(np.diff(sums[cover.indptr]))
