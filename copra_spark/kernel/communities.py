"""From labels to communities, over packed arrays."""

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, row_spans
from copra_spark.kernel.compiling import (
    Array,
    compiled,
    compiled_without_allocation,
    in_threads,
    inlined,
    prefetch,
)
from copra_spark.kernel.labels import SHIFT, Labels

# A pass over the edges takes this many rows at a time, so that their copy stays in the processor's cache.
_ROWS_AT_A_TIME = 2**14


def nested(labels: Labels, sizes: Array) -> Array:
    """Which communities lie inside another. Of identical ones, the one with the smallest key does not."""
    inner, outer = enclosing(labels)
    gives_way = (sizes[outer] > sizes[inner]) | (labels.keys[outer] < labels.keys[inner])
    return np.bincount(inner[gives_way], minlength=len(sizes)) > 0


@compiled
def enclosing(labels: Labels) -> tuple[Array, Array]:
    """The pairs of different communities, an inner and an outer, of which the outer has all the inner's members."""
    indptr, entries, keys = labels
    # Whatever holds c is in the label of each member of c. So begin with one member's, and strike out.
    begins = np.full(len(keys), -1, np.int64)
    ends = np.zeros(len(keys), np.int64)
    room = 0
    for x in range(len(indptr) - 1):
        for at in range(indptr[x], indptr[x + 1]):
            if begins[entries[at] >> SHIFT] < 0:
                begins[entries[at] >> SHIFT] = room
                room += np.int64(indptr[x + 1]) - np.int64(indptr[x])  # type: ignore[assignment]
    holders = np.empty(room, np.int64)
    met = np.zeros(len(keys), np.bool_)
    for x in range(len(indptr) - 1):
        for at in range(indptr[x], indptr[x + 1]):
            c = entries[at] >> SHIFT
            end = begins[c]
            if met[c]:
                for i in range(begins[c], ends[c]):
                    for other in range(indptr[x], indptr[x + 1]):
                        if entries[other] >> SHIFT == holders[i]:
                            holders[end] = holders[i]
                            end += 1
                            break
            else:
                for other in range(indptr[x], indptr[x + 1]):
                    if other != at:
                        holders[end] = entries[other] >> SHIFT
                        end += 1
            met[c], ends[c] = True, end
    inner, outer = np.empty(room, np.int64), np.empty(room, np.int64)
    found = 0
    for c in range(len(keys)):
        for i in range(begins[c], ends[c] if met[c] else -1):
            inner[found], outer[found] = c, holders[i]
            found += 1
    return inner[:found], outer[:found]


def _from_first_ends(graph: Adjacency, span: tuple[int, int], lowest: int = 0) -> Adjacency:
    """Some rows, each without its neighbours from position `lowest` up to its own, so that an edge is met once.

    Skipping them in a pass would mispredict every other branch, and fetch labels that are never read.
    """
    low, high = span
    rows = graph._replace(indptr=graph.indptr[low : high + 1], first=graph.first + low)
    indptr, neighbours = np.zeros_like(rows.indptr), np.empty(rows.indptr[-1] - rows.indptr[0], np.uint32)
    _copy_later_arcs(rows, lowest, indptr, neighbours)
    return Adjacency(indptr, neighbours[: indptr[-1]], first=rows.first)


@compiled
def _copy_later_arcs(rows: Adjacency, lowest: int, indptr: Array, neighbours: Array) -> None:
    count = 0
    for row in range(len(indptr) - 1):
        for y in rows.neighbours[rows.indptr[row] : rows.indptr[row + 1]]:
            neighbours[np.uint64(count)] = y
            count += (y < lowest) | (y >= rows.first + row)
        indptr[row + 1] = count


def entry_components(graph: Adjacency, labels: Labels, threads: int = 1) -> Array:
    """For each entry, the first entry of its connected component: an edge links the entries of one community."""
    # Each edge is looked at from its first end, so there are more spans than threads to even out the work.
    spans = row_spans(
        graph.indptr, 1 if len(graph.neighbours) < 100_000 else 4 * min(threads, 4), _ROWS_AT_A_TIME
    )

    def forest_of(part: int) -> Array:
        parents = np.arange(len(labels.entries), dtype=np.uint32)
        for span in spans[part::parts]:
            _link_edges(_from_first_ends(graph, span, graph.first), labels, parents)
        return parents

    parts = max(1, min(threads, 4, len(spans)))
    parents, *others = in_threads(forest_of, range(parts), threads)
    for other in others:
        _link_pairs(np.arange(len(other), dtype=np.uint32), other, parents)
    return _flatten(parents)


def components(a: Array, b: Array, count: int) -> Array:
    """For each of `count` nodes, the first node that the links (a, b) connect it to."""
    parents = np.arange(count, dtype=np.uint32)
    _link_pairs(a.astype(np.uint32), b.astype(np.uint32), parents)
    return _flatten(parents)


@inlined
def _link(parents: Array, a: int, b: int) -> None:
    """Rem's union, with splicing. A parent is never larger than its child."""
    while parents[a] != parents[b]:
        if parents[a] < parents[b]:
            a, b = b, a
        above = np.int64(parents[a])
        parents[a] = parents[b]
        if above == a:
            break
        a = above  # type: ignore[assignment]


@compiled_without_allocation
def _link_pairs(a: Array, b: Array, parents: Array) -> None:
    for i in range(len(a)):
        if parents[a[i]] != parents[b[i]]:
            _link(parents, np.int64(a[i]), np.int64(b[i]))  # type: ignore[arg-type]


@compiled_without_allocation
def _link_edges(graph: Adjacency, labels: Labels, parents: Array) -> None:
    indptr, neighbours, _, first = graph
    label_indptr, entries, _ = labels
    last = len(neighbours) - 1
    for row in range(len(indptr) - 1):
        x = first + row
        for arc in range(indptr[row], indptr[row + 1]):
            prefetch(label_indptr, neighbours[min(arc + 2 * AHEAD, last)])
            soon = label_indptr[neighbours[min(arc + AHEAD, last)]]
            prefetch(entries, soon)
            prefetch(entries, soon + 1)
            prefetch(parents, soon)
            y = np.int64(neighbours[arc])
            for theirs in range(np.int64(label_indptr[y]), np.int64(label_indptr[y + 1])):
                for ours in range(np.int64(label_indptr[x]), np.int64(label_indptr[x + 1])):
                    if ((entries[ours] ^ entries[theirs]) >> SHIFT == 0) & (parents[ours] != parents[theirs]):
                        _link(parents, ours, theirs)


@compiled
def _flatten(parents: Array) -> Array:
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]
    return parents


def edge_sums(
    graph: Adjacency,
    cover: Labels,
    by_count: Array,
    by_community: Array,
    noise: float = -1.0,
    threads: int = 1,
) -> Array:
    """Three sums over the edges: of their terms, of those that are 0, and of log(noise + (1 - noise) term).

    An edge's term is by_count at each end's number of communities, times the sum of by_community over the
    communities that the ends share. The logarithms are taken only if `noise` is given.
    """
    spans = row_spans(graph.indptr, 1, _ROWS_AT_A_TIME)
    sums = in_threads(
        lambda span: _edge_sums(_from_first_ends(graph, span), cover, by_count, by_community, noise),
        spans,
        threads,
    )
    return np.array([(0.0, 0.0, 0.0), *sums]).sum(axis=0)


@compiled
def _edge_sums(
    graph: Adjacency, cover: Labels, by_count: Array, by_community: Array, noise: float
) -> tuple[float, float, float]:
    indptr, neighbours, _, first = graph
    label_indptr, entries, _ = cover
    last = len(neighbours) - 1
    terms = zeros = logarithms = 0.0
    for row in range(len(indptr) - 1):
        x = first + row
        begin, end = np.int64(label_indptr[x]), np.int64(label_indptr[x + 1])
        row_terms = row_logarithms = 0.0
        for arc in range(indptr[row], indptr[row + 1]):
            prefetch(label_indptr, neighbours[min(arc + 2 * AHEAD, last)])
            soon = label_indptr[neighbours[min(arc + AHEAD, last)]]
            prefetch(entries, soon)
            prefetch(entries, soon + 1)
            y = np.int64(neighbours[arc])
            their_begin, their_end = np.int64(label_indptr[y]), np.int64(label_indptr[y + 1])
            shared = 0.0
            for theirs in range(their_begin, their_end):
                for ours in range(begin, end):
                    c = entries[ours] >> SHIFT
                    shared += by_community[c] * (c == entries[theirs] >> SHIFT)
            term = by_count[end - begin] * by_count[their_end - their_begin] * shared
            row_terms += term
            zeros += term == 0
            if noise >= 0:
                row_logarithms += np.log(noise + (1 - noise) * term)
        terms += row_terms
        logarithms += row_logarithms
    return terms, zeros, logarithms
