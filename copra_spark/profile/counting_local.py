"""The counting of a profile in arrays, for a whole graph in memory or for one block of it.

A cover is a matrix with a row for each vertex and a column for each community, in the order of their numbers.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from copra_spark.kernel.adjacency import AHEAD, Adjacency
from copra_spark.kernel.compiling import Array, compiled, prefetch
from copra_spark.profile.tables import HUBS


class EdgeCounts(NamedTuple):
    # For each membership, the vertex's neighbours in that community.
    neighbours: Array
    # A matrix over the vertices with a one for each edge whose ends share no community, one way round.
    external: sparse.csr_matrix

    @property
    def external_edges(self) -> Array:
        """Of each vertex."""
        external = self.external
        return np.diff(external.indptr) + np.bincount(external.indices, minlength=external.shape[0])


def as_matrix(sizes: Array, columns: Array, communities: int) -> sparse.csr_matrix:
    """The cover whose vertices have `sizes` of the `columns` each."""
    indptr = np.append(0, np.cumsum(sizes))
    return sparse.csr_matrix((np.ones(len(columns), np.int64), columns, indptr), (len(sizes), communities))


def distinct_memberships(rows: Array, columns: Array, coefficients: Array) -> tuple[Array, Array, Array]:
    """In order. A membership that is given twice has its larger coefficient."""
    cells = rows.astype(np.int64) << 32 | columns
    order = np.argsort(cells, kind="stable")
    firsts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    return rows[order[firsts]], columns[order[firsts]], np.maximum.reduceat(coefficients[order], firsts)


def strongest(rows: Array, columns: Array, coefficients: Array, count: int) -> Array:
    """Each vertex's first column with its largest coefficient, or -1. The memberships are in order."""
    firsts = np.flatnonzero(np.diff(rows, prepend=-1))
    largest = np.repeat(np.maximum.reduceat(coefficients, firsts), np.diff(firsts, append=len(rows)))
    found = np.full(count, -1)
    found[rows[firsts]] = np.minimum.reduceat(
        np.where(coefficients == largest, columns, columns.max(initial=0)), firsts
    )
    return found


def hubs_among(columns: Array, neighbours: Array, ranks: Array) -> Array:
    """The positions of the memberships that are hubs, community by community. Ties go to the smaller rank."""
    order, sizes = np.lexsort((ranks, (columns.astype(np.int64) << 32) - neighbours)), np.bincount(columns)
    return order[np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes) < HUBS]


def edges_between(cover: sparse.csr_matrix, external: sparse.csr_matrix) -> sparse.csr_matrix:
    """For each pair of communities, above the diagonal."""
    one_way = cover.T.tocsr() @ (external @ cover)
    return sparse.tril(one_way, -1).T.tocsr() + sparse.triu(one_way, 1, "csr")


def members_of_both(cover: sparse.csr_matrix) -> sparse.csr_matrix:
    """For each pair of communities, above the diagonal."""
    return sparse.triu(cover.T.tocsr() @ cover, 1, "csr")


def count_edges(graph: Adjacency, cover: sparse.csr_matrix) -> EdgeCounts:
    """`cover` may have more vertices than `graph`, and those have no edges.

    Of the edges between two blocks, each block counts some, and counts them for both ends.
    """
    count = cover.shape[0]
    indptr = np.pad(graph.indptr, (graph.first, 0))
    neighbours, indptr, ends = _count(indptr, graph.neighbours, cover.indptr, cover.indices, cover.shape[1])
    return EdgeCounts(
        neighbours, sparse.csr_matrix((np.ones(len(ends), np.int64), ends, indptr), (count, count))
    )


@compiled
def _count(
    indptr: Array, ends: Array, cover_indptr: Array, communities: Array, community_count: int
) -> tuple[Array, Array, Array]:
    neighbours = np.zeros(len(communities), np.int64)
    external_indptr = np.empty(len(cover_indptr), np.int64)
    external = np.empty(len(ends), np.uint32)
    # The last membership seen of each community. It is x's own if it is not before x's first.
    membership = np.full(community_count, -1, np.int64)
    found, last = 0, len(ends) - 1
    for x in range(len(indptr) - 1):
        first, size = cover_indptr[x], cover_indptr[x + 1] - cover_indptr[x]
        for own in range(first, first + size):
            membership[communities[own]] = own
        external_indptr[x] = found
        for at in range(indptr[x], indptr[x + 1]):
            prefetch(cover_indptr, ends[min(at + 2 * AHEAD, last)])
            prefetch(communities, cover_indptr[ends[min(at + AHEAD, last)]])
            y = np.int64(ends[at])
            begin, end = cover_indptr[y], cover_indptr[y + 1]
            # An edge is taken from its end in more communities, so it costs only the other end's.
            if end - begin > size or (end - begin == size and y < x):
                continue
            shares = False
            for theirs in range(begin, end):
                own = membership[communities[theirs]]
                if own >= first:
                    neighbours[own] += 1
                    neighbours[theirs] += 1
                    shares = True
            if not shares:
                external[found] = y
                found += 1
    external_indptr[len(indptr) - 1 :] = found
    return neighbours, external_indptr, external[:found]
