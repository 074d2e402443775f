"""A step toward affinities: the neighbours' mean, mixed with a vertex's own coefficients. See SPECIFICATION.md."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, joined, prefetch
from copra_spark.kernel.labels import COEFFICIENT, SHIFT

STEPS, MOST, _OWN = 2, 10, 0.2
# A share is an integer out of this, so that sums do not depend on the order. They are worked out of its multiple.
_ONE, _FINER = 2**31, 2.0**24


class Shares(NamedTuple):
    """For each vertex, so many entries. An entry packs a community's column above its share."""

    sizes: Array
    entries: Array

    @classmethod
    def of(cls, sizes: Array, columns: Array, shares: Array) -> "Shares":
        """From integer shares, or from coefficients."""
        if shares.dtype.kind == "f":
            shares = np.maximum(np.rint(np.clip(shares, 0, 1) * _ONE), 1).astype(np.int64)
        return cls(sizes, columns.astype(np.int64) << SHIFT | shares)

    @property
    def indptr(self) -> Array:
        return np.append(0, np.cumsum(self.sizes, dtype=np.int64))

    @property
    def columns(self) -> Array:
        return self.entries >> SHIFT

    @property
    def shares(self) -> Array:
        return self.entries & COEFFICIENT

    def fractions(self) -> Array:
        """Each vertex's add up to 1."""
        return _fractions(self.indptr, self.entries)


def smoothed(
    graph: Adjacency, reach: Array, near: Shares, own: Shares, columns: int, threads: int = 1
) -> Shares:
    """`near` goes by the graph's columns, and `own` by its rows, of which it may have more. `reach` is of Strengths.

    A vertex's entries come strongest first, and of equally strong ones the first column.
    """
    graph = graph._replace(indptr=np.pad(graph.indptr, (0, len(own.sizes) + 1 - len(graph.indptr)), "edge"))
    sizes, given = np.empty(len(own.sizes), np.int64), (near.indptr, near.entries, own.indptr, own.entries)
    parts = in_threads(
        lambda span: _smooth(graph, reach, *given, columns, sizes, *span), *work_spans(graph, threads)
    )
    return Shares(sizes, joined([np.empty(0, np.int64), *parts], threads))


@compiled
def _smooth(
    graph: Adjacency,
    reach: Array,
    near_indptr: Array,
    near: Array,
    own_indptr: Array,
    own: Array,
    columns: int,
    sizes: Array,
    low: int,
    high: int,
) -> Array:
    indptr, neighbours, ratios, _ = graph
    sums, met = np.zeros(columns, np.int64), np.empty(columns + 1, np.int64)
    entries, used, last = np.empty(MOST * (high - low), np.int64), 0, len(neighbours) - 1
    best = np.empty(MOST + 1, np.int64)
    for x in range(low, high):
        found = 0
        for entry in own[own_indptr[x] : own_indptr[x + 1]]:
            met[found], found = entry >> SHIFT, found + 1
            sums[entry >> SHIFT] = np.int64((entry & COEFFICIENT) * (_OWN * _FINER))
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(near_indptr, neighbours[min(arc + 2 * AHEAD, last)])
            prefetch(near, near_indptr[neighbours[min(arc + AHEAD, last)]])
            y, part = (
                u(neighbours[arc]),
                (1 - _OWN) * _FINER * (ratios[arc] if len(ratios) else 1.0) / reach[x],
            )
            for at in range(near_indptr[y], near_indptr[y + u(1)]):
                c = near[u(at)] >> SHIFT
                met[u(found)], found = c, found + (sums[u(c)] == 0)
                sums[u(c)] += np.int64((near[u(at)] & COEFFICIENT) * part) + 1
        kept = 0
        for c in met[:found]:
            # Sums that differ only by their rounding are a tie.
            rank, at = (sums[u(c)] + _ONE) >> SHIFT << SHIFT | (COEFFICIENT - c), kept
            while at and rank > best[at - 1]:
                best[at], at = best[at - 1], at - 1
            best[at], kept = rank, min(kept + 1, MOST)
        total = 0
        for at in range(kept):
            best[at] = COEFFICIENT - (best[at] & COEFFICIENT)
            total += sums[best[at]]
        for at in range(kept):
            entries[used + at] = best[at] << SHIFT | max(np.int64(sums[best[at]] * (_ONE / total) + 0.5), 1)
        for c in met[:found]:
            sums[u(c)] = 0
        sizes[x], used = kept, used + kept
    return entries[:used]


@compiled
def _fractions(indptr: Array, entries: Array) -> Array:
    fractions = np.empty(len(entries))
    for x in range(len(indptr) - 1):
        total = 0
        for at in range(indptr[x], indptr[x + 1]):
            total += entries[at] & COEFFICIENT
        for at in range(indptr[x], indptr[x + 1]):
            fractions[at] = (entries[at] & COEFFICIENT) / total
    return fractions
