"""The sums over the edges that the weighted description length is made of. See SPECIFICATION.md."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import Adjacency, row_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads
from copra_spark.kernel.labels import SHIFT, Labels
from copra_spark.kernel.logarithm import ln
from copra_spark.kernel.weights import arc_weights

# The values among which the best noise is sought. A noise of 1 saves nothing, and needs no sum.
NOISES = np.array([0.001, *(np.arange(1, 20) / 20)])
# Edges are ranked by counting them in narrow bins. A relative weight r is in the one that lies
# BINS_IN_A_NAT ln(1 + |r| / FINEST) from the middle, which leaves room for any two doubles.
FINEST, BINS_IN_A_NAT, MIDDLE_BIN = 1e-6, 64, 1400
SMALLEST_WEIGHT = 5e-324


class WeightedSums(NamedTuple):
    # For each of NOISES, the sum of ln(noise + (1 - noise) lift).
    logarithms: Array
    # By narrow bin, the edges whose ends share no community, and those whose ends do.
    outside: Array
    inside: Array


def log_weights(graph: Adjacency, largest: Array) -> tuple[Array, Array]:
    """The logarithm of each arc's weight, and each row's mean of them."""
    logs, degrees = np.log(np.maximum(arc_weights(graph, largest), SMALLEST_WEIGHT)), graph.degrees
    means, linked = np.zeros(len(degrees)), degrees > 0
    means[linked] = np.add.reduceat(logs, graph.indptr[:-1][linked]) / degrees[linked]
    return logs, means


def weighted_sums(
    graph: Adjacency, logs: Array, means: Array, cover: Labels, lifts: Array, threads: int = 1
) -> WeightedSums:
    """`means` and `cover` go by the graph's columns, and `lifts` by the communities."""
    spans = row_spans(graph.indptr, 1, most_rows=2**16) or [(0, 0)]
    parts = in_threads(lambda span: _sums(graph, logs, means, cover, lifts, *span), spans, threads)
    return WeightedSums(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))


@compiled
def _sums(
    graph: Adjacency, logs: Array, means: Array, cover: Labels, lifts: Array, low: int, high: int
) -> tuple[Array, Array, Array]:
    indptr, neighbours, _, first = graph
    label_indptr, entries, _ = cover
    logarithms, counts = np.zeros(len(NOISES)), np.zeros((2, 2 * MIDDLE_BIN + 1), np.int64)
    for x in range(first + low, first + high):
        ours = entries[label_indptr[x] : label_indptr[x + 1]]
        for arc in range(indptr[x - first], indptr[x - first + 1]):
            y = np.int64(neighbours[arc])
            if y < x:
                continue
            lift = 0.0
            for theirs in range(label_indptr[y], label_indptr[y + 1]):
                for entry in ours:
                    lift += lifts[entry >> SHIFT] * (entry >> SHIFT == entries[theirs] >> SHIFT)
            lift /= len(ours) * np.int64(label_indptr[y + 1] - label_indptr[y])
            for i in range(len(NOISES)):
                logarithms[i] += ln(NOISES[i] + (1 - NOISES[i]) * lift)
            relative = logs[arc] - (means[x] + means[y]) / 2
            distance = int(BINS_IN_A_NAT * np.log1p(abs(relative) / FINEST) + 0.5)
            counts[int(lift > 0), MIDDLE_BIN + (distance if relative > 0 else -distance)] += 1
    return logarithms, counts[0], counts[1]
