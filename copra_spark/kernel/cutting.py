"""`--max-size`: a community that is too large is cut into connected parts that fit, on its own edges."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import row_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads
from copra_spark.kernel.gathering import Labelled, weight_of
from copra_spark.kernel.grouping import grouped
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, only
from copra_spark.kernel.pieces import (
    PieceGraph,
    alone,
    connected_parts,
    contracted,
    move,
    number,
    piece_graph,
    through,
)
from copra_spark.method import PIECE_SUPERSTEPS


class InsideEdges(NamedTuple):
    """Each edge of each community that is to be cut, by the memberships at its ends."""

    ours: Array
    theirs: Array
    weights: Array


def inside_edges(labelled: Labelled, keys: Array, too_large: Array) -> InsideEdges:
    """Memberships are entries of the cover. `keys` go by column, and an edge is met at its end with the smaller."""
    nowhere = InsideEdges(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))
    count = _list_inside(labelled, keys, too_large, nowhere)
    edges = InsideEdges(*(np.empty(count, each.dtype) for each in nowhere))
    _list_inside(labelled, keys, too_large, edges)
    return edges


@compiled
def _list_inside(labelled: Labelled, keys: Array, too_large: Array, out: InsideEdges) -> int:
    (indptr, neighbours, _, first), (starts, entries, _), count = labelled.graph, labelled.labels, 0
    for x in range(len(indptr) - 1):
        for ours in range(np.int64(starts[first + x]), np.int64(starts[first + x + 1])):
            c = entries[ours] >> SHIFT
            for arc in range(indptr[x], indptr[x + 1] if too_large[c] else 0):
                y = np.int64(neighbours[arc])
                if keys[first + x] < keys[y]:
                    for theirs in range(np.int64(starts[y]), np.int64(starts[y + 1])):
                        if entries[theirs] >> SHIFT == c:
                            if len(out.weights):
                                out.ours[count], out.theirs[count] = ours, theirs
                                out.weights[count] = weight_of(labelled, arc)
                            count += 1
    return count


def parts_of(
    communities: Array, keys: Array, edges: InsideEdges, limit: int, seed: int, threads: int = 1
) -> Array:
    """For memberships of connected `communities`, by their vertices' `keys`: a number for each part, or -1 if alone."""
    order = np.lexsort((xxhash64(seed, keys), communities))
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    nothing, ones = np.zeros(len(order), np.int64), np.ones(len(order), np.int64)
    graph = piece_graph(ranks[edges.ours], ranks[edges.theirs], edges.weights, nothing, ones)
    in_order = communities[order]
    bounds = np.flatnonzero(np.concatenate([[True], in_order[1:] != in_order[:-1], [len(order) > 0]]))

    parts = np.empty(len(order), np.int64)
    spans = row_spans(graph.indptr[bounds], 8 * threads)
    in_threads(lambda span: _cut_each(graph, bounds[span[0] : span[1] + 1], limit, parts), spans, threads)
    return np.where(np.bincount(parts)[parts] > 1, parts, -1)[ranks]


def with_parts(cover: Labels, entries: Array, parts: Array, keys: Array) -> tuple[Labels, Array]:
    """The cover with these entries in `parts`, which are positions in `keys`, or without them where that is -1.

    Also gives the position of the community that each of the new cover's came from.
    """
    changed, kept = cover.entries.copy(), np.ones(len(cover.entries), np.bool_)
    changed[entries] = (len(cover.keys) + parts.astype(np.int64)) << SHIFT | changed[entries] & COEFFICIENT
    kept[entries] = parts >= 0
    wholes = np.concatenate([np.arange(len(cover.keys)), np.zeros(len(keys), np.int64)])
    wholes[changed[kept] >> SHIFT] = cover.entries[kept] >> SHIFT
    return only(Labels(cover.indptr, changed, np.concatenate([cover.keys, keys])), kept), wholes


@compiled
def _cut_each(graph: PieceGraph, bounds: Array, limit: int, parts: Array) -> None:
    for i in range(len(bounds) - 1):
        one = _slice(graph, bounds[i], bounds[i + 1])
        # No part can pass the limit, so there are never too few of them.
        pieces = alone(len(one.sizes))
        move(one, pieces, len(pieces), PIECE_SUPERSTEPS, limit, False)
        pieces = connected_parts(one, pieces)
        groups = grouped(contracted(one, pieces, number(pieces)), -(-len(pieces) // limit), limit)
        for x, group in enumerate(through(pieces, groups)):
            parts[bounds[i] + x] = bounds[i] + group


@compiled
def _slice(graph: PieceGraph, low: int, high: int) -> PieceGraph:
    begin, end = graph.indptr[low], graph.indptr[high]
    return PieceGraph(
        graph.indptr[low : high + 1] - begin,
        graph.neighbours[begin:end] - np.int32(low),
        graph.weights[begin:end],
        graph.insides[low:high],
        graph.volumes[low:high],
        graph.sizes[low:high],
    )
