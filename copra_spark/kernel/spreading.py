"""Known groups spread over the graph of pieces, after Zhou et al. (2004), until every piece is in one."""

import numpy as np

from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.pieces import PieceGraph

_ROUNDS, _PASSED_ON = 30, 0.9
# A node keeps this many scores. They are integers, so that their sums do not depend on the order.
_KEPT, _ONE = 16, 2.0**48


@compiled
def spread(graph: PieceGraph, sources: Array) -> Array:
    """Each node's group, where group g is the node `sources[g]`. Every node must be connected to one of those."""
    count, kept = len(graph.sizes), min(len(sources), _KEPT)
    own, roots = np.full(count, -1, np.int32), np.sqrt(np.maximum(graph.volumes, 1).astype(np.float64))
    for group, x in enumerate(sources):
        own[x] = group
    groups, scores = np.zeros((2, count, kept), np.int32), np.zeros((2, count, kept), np.int64)
    sums, met = np.zeros(len(sources), np.int64), np.empty(len(sources) + 1, np.int32)
    for number in range(_ROUNDS):
        old, new = number % 2, 1 - number % 2
        for x in range(count):
            found = int(own[x] >= 0)
            met[0], sums[own[x]] = own[x], int(found * _ONE)
            for arc in range(graph.indptr[x] - 1, graph.indptr[x + 1]):
                loop = arc < graph.indptr[x]
                y, weight = (
                    (x, graph.insides[x]) if loop else (np.int64(graph.neighbours[arc]), graph.weights[arc])
                )
                share = _PASSED_ON * weight / (roots[x] * roots[y])
                for i in range(kept):
                    group, part = groups[old, y, i], int(share * scores[old, y, i])
                    met[found] = group
                    found += (part > 0) & (sums[group] == 0)
                    sums[group] += part
            _keep_largest(met[:found], sums, groups[new, x], scores[new, x])
    return _assigned(graph, own, groups[_ROUNDS % 2], scores[_ROUNDS % 2], len(sources))


@compiled
def _keep_largest(met: Array, sums: Array, groups: Array, scores: Array) -> None:
    """This empties `sums`."""
    scores[:] = 0
    for group in met:
        score, sums[group] = sums[group], 0
        for i in range(len(scores)):
            if score > scores[i] or (score == scores[i] and group < groups[i]):
                groups[i], scores[i], group, score = group, score, groups[i], scores[i]


@compiled
def _assigned(graph: PieceGraph, own: Array, groups: Array, scores: Array, count: int) -> Array:
    """By a node's share of each group's scores. One that no score has reached takes the nearest group."""
    totals, found = np.zeros(count), own.copy()
    for x in range(len(own)):
        for i in range(scores.shape[1]):
            totals[groups[x, i]] += scores[x, i] * np.sqrt(np.float64(graph.sizes[x]))
    for x in range(len(own)):
        top = 0.0
        for i in range(scores.shape[1] if own[x] < 0 else 0):
            if scores[x, i] > top * totals[groups[x, i]]:
                found[x], top = groups[x, i], scores[x, i] / totals[groups[x, i]]

    waiting, end = np.empty(len(own), np.int64), 0
    for x in range(len(own)):
        waiting[end], end = x, end + (found[x] >= 0)
    steps, at = np.zeros(len(own), np.int64), 0
    while at < end:
        x, at = waiting[at], at + 1
        for y in graph.neighbours[graph.indptr[x] : graph.indptr[x + 1]]:
            if found[y] < 0:
                found[y], steps[y], waiting[end], end = found[x], steps[x] + 1, y, end + 1
            elif steps[y] == steps[x] + 1:
                found[y] = min(found[y], found[x])
    return found
