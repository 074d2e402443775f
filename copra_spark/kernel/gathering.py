"""The labels of some rows' neighbours, copied side by side. The fitted method's supersteps and merges read these.

An arc is *plain* if its sender holds one id, and else *mixed*. Most arcs are plain and bring the row's own only id.
Those need no work one by one, so they are not gathered: their weight is what the others leave of the degree.

Labels lie at random in memory, and their lengths cannot be predicted. So a batch of rows is gathered in loops
without branches, which ask for memory long before they use it. An unsigned index is not tested for its sign.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.compiling import (
    Array,
    compiled,
    compiled_without_allocation,
    inlined,
    prefetch,
    signed,
)
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, largest_gap
from copra_spark.kernel.superstep import SHORT
from copra_spark.kernel.weights import Weights
from copra_spark.method import FITTED_V, MEAN_WEIGHT

SEVERAL = 2**32 - 1
# A batch ends with the row that reaches this many arcs, or rows. That much stays in the fastest caches.
_ARCS = 512


class Labelled(NamedTuple):
    """A graph's rows with their weights, and the labels of its columns."""

    graph: Adjacency
    weights: Weights
    labels: Labels
    # By column: its only id, or SEVERAL.
    sole_ids: Array

    @classmethod
    def of(cls, graph: Adjacency, weights: Weights, labels: Labels) -> "Labelled":
        return cls(graph, weights, labels, _sole_ids(labels, np.empty(len(labels.indptr) - 1, np.uint32)))


class Batch(NamedTuple):
    # The plain arcs, each as its id and its place in its row; and the mixed arcs, by their place in the graph.
    # Those of the batch's row i are from offsets[i] to offsets[i + 1].
    plain: Array
    plain_offsets: Array
    mixed: Array
    mixed_offsets: Array
    # By mixed arc: its weight, where its sender's label begins among the entries, and where its terms begin.
    weights: Array
    begins: Array
    term_offsets: Array
    # A term is an id that a mixed arc brings, with the arc in the place of the coefficient.
    terms: Array

    @classmethod
    def with_room(cls, labelled: Labelled, span: tuple[int, int]) -> "Batch":
        """For the worst case. Pages that are never touched cost nothing."""
        hub = largest_gap(labelled.graph.indptr[span[0] : span[1] + 1])
        terms = _ARCS * FITTED_V + min(hub * FITTED_V, len(labelled.labels.entries)) + SHORT
        plain, mixed, weights, begins, term_offsets = np.empty((5, _ARCS + hub + 1), np.int64)
        offsets = np.zeros((2, _ARCS + 1), np.int64)
        return cls(
            plain, offsets[0], mixed, offsets[1], weights, begins, term_offsets, np.empty(terms, np.int64)
        )


@compiled
def _sole_ids(labels: Labels, ids: Array) -> Array:
    indptr, entries, _ = labels
    for x in range(len(ids)):
        ids[x] = (entries[indptr[x]] >> SHIFT) | ((signed(indptr[x]) + 1 - signed(indptr[x + 1])) >> 63)
    return ids


@inlined
def label_of(labelled: Labelled, row: int) -> Array:
    indptr, entries, _ = labelled.labels
    return entries[indptr[u(labelled.graph.first + row)] : indptr[u(labelled.graph.first + row + 1)]]


@inlined
def weight_of(labelled: Labelled, arc: int) -> int:
    return labelled.weights.arcs[u(arc)] if len(labelled.weights.arcs) else MEAN_WEIGHT


@inlined
def divided(weight: int, size: int) -> int:
    """weight // size, mostly without a slow division."""
    return weight >> (size - 1) if size <= 2 else signed(u(weight) // u(size))


@compiled_without_allocation
def gather(labelled: Labelled, rows: Array, batch: Batch, by_id: Array, width: int) -> int:
    """Fill `batch` from the first of `rows`, and give the number of rows that it took.

    The caller will read `by_id`, which has `width` numbers for each id, at the ids that the arcs bring.
    """
    taken = _ask_for_sole_ids(labelled, rows)
    _list_arcs(labelled, rows[:taken], batch)
    _fetch_terms(labelled, batch.mixed_offsets[taken], batch)
    for row in rows[:taken]:
        prefetch(by_id, width * (label_of(labelled, row)[0] >> SHIFT))
    for at in range(batch.plain_offsets[taken]):
        prefetch(by_id, width * (batch.plain[at] >> SHIFT))
    for at in range(batch.term_offsets[batch.mixed_offsets[taken]]):
        prefetch(by_id, width * (batch.terms[at] >> SHIFT))
    return taken


@inlined
def _ask_for_sole_ids(labelled: Labelled, rows: Array) -> int:
    indptr, neighbours, _, first = labelled.graph
    taken, arcs, last = 0, 0, len(rows) - 1
    while taken <= last and max(arcs, taken) < _ARCS:
        prefetch(indptr, rows[u(min(taken + 12, last))])
        prefetch(neighbours, indptr[rows[u(min(taken + 6, last))]])
        x = signed(rows[u(taken)])
        prefetch(labelled.labels.indptr, first + rows[u(min(taken + 6, last))])
        prefetch(labelled.labels.entries, labelled.labels.indptr[u(first + x)])
        prefetch(labelled.sole_ids, first + x)
        prefetch(labelled.weights.degrees, x)
        begin, degree = indptr[u(x)], indptr[u(x + 1)] - indptr[u(x)]
        for i in range(degree):
            prefetch(labelled.sole_ids, neighbours[u(begin + i)])
        taken, arcs = taken + 1, arcs + degree
    return taken


@inlined
def _list_arcs(labelled: Labelled, rows: Array, batch: Batch) -> None:
    indptr, neighbours, _, first = labelled.graph
    plain = mixed = 0
    for row in range(len(rows)):
        x = signed(rows[row])
        own, begin, degree = labelled.sole_ids[u(first + x)], indptr[u(x)], indptr[u(x + 1)] - indptr[u(x)]
        for i in range(degree):
            c = labelled.sole_ids[neighbours[u(begin + i)]]
            batch.plain[u(plain)], batch.mixed[u(mixed)] = (signed(c) << SHIFT) | i, begin + i
            plain += (c != own) & (c != SEVERAL)
            mixed += c == SEVERAL
        batch.plain_offsets[row + 1], batch.mixed_offsets[row + 1] = plain, mixed


@inlined
def _fetch_terms(labelled: Labelled, mixed: int, batch: Batch) -> None:
    neighbours, (indptr, entries, _) = labelled.graph.neighbours, labelled.labels
    count = batch.term_offsets[0] = 0
    for arc in range(mixed):
        y = u(neighbours[u(batch.mixed[arc])])
        begin = signed(indptr[y])
        prefetch(entries, begin)
        prefetch(entries, begin + SHORT - 1)
        count += signed(indptr[y + u(1)]) - begin
        batch.begins[arc], batch.term_offsets[arc + 1] = begin, count
        batch.weights[arc] = weight_of(labelled, batch.mixed[arc])
    for arc in range(mixed):
        begin, at = batch.begins[arc], batch.term_offsets[arc]
        size = batch.term_offsets[arc + 1] - at
        if size <= SHORT and begin + SHORT <= len(entries):
            for i in range(SHORT):
                batch.terms[u(at + i)] = (entries[u(begin + i)] & ~COEFFICIENT) | arc
        else:
            for i in range(size):
                batch.terms[u(at + i)] = (entries[u(begin + i)] & ~COEFFICIENT) | arc
