"""A clean graph, or one block of it, in compressed rows."""

import sys
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.method import UNIT

NONE = np.empty(0)
# How many elements ahead of its place a loop asks for memory.
AHEAD = 24
# Less than this is done sooner than a thread starts.
_ARCS_FOR_A_THREAD = 50_000
_LARGEST_DOUBLE = sys.float_info.max


class Adjacency(NamedTuple):
    """Row x's neighbours are `neighbours[indptr[x] : indptr[x + 1]]`, as positions among the labels."""

    indptr: Array
    neighbours: Array  # uint32
    # Each weight over its row's largest. Empty if the graph is unweighted.
    ratios: Array = NONE
    # Row x's own label is at position `first + x`. In a block, other blocks' labels may come before.
    first: int = 0

    @property
    def degrees(self) -> Array:
        return np.diff(self.indptr)


class Strengths(NamedTuple):
    """Weighted degrees, in two factors that neither overflow nor depend on the order of the edges."""

    largest: Array
    reach: Array

    def masses(self, heaviest: float) -> Array:
        """In units of the graph's heaviest edge."""
        return self.largest / (heaviest or 1.0) * self.reach

    def total(self, heaviest: float) -> int:
        """The sum of the masses, out of UNIT."""
        return int((self.masses(heaviest) * UNIT + 0.5).astype(np.int64).sum())


def build(
    arcs: Sequence[tuple[Array, Array, Array]],
    rows: int,
    columns: int,
    threads: int = 1,
    counting: bool = False,
) -> tuple[Adjacency, Strengths]:
    """From lists of rows, columns and any weights. Repeats are merged.

    For `counting` there are two lists with no weights, and an arc weighs the most times that it is in either.
    If none is in one twice, the graph is unweighted.
    """
    cursors = in_threads(lambda part: _count(part[0], rows), arcs, threads)
    indptr = np.zeros(rows + 1, np.int64)
    np.cumsum(sum(cursors), out=indptr[1:])
    begin = indptr[:-1]
    for part, counts in enumerate(cursors):
        cursors[part], begin = begin.copy(), begin + counts
    neighbours = np.empty(indptr[-1], np.uint32)
    # Its pages cost nothing until they are written.
    sums = np.zeros(indptr[-1] if counting or any(len(part[2]) for part in arcs) else 0)
    in_threads(lambda i: _scatter(*arcs[i], cursors[i], neighbours, sums), range(len(arcs)), threads)

    degrees = np.empty(rows, np.int64)
    spans = row_spans(indptr, min(threads, 8))
    if counting:
        count = partial(_count_repeats, indptr, cursors[0], neighbours, sums, columns, degrees)
        sums = np.add(sums, 1, out=sums) if any(in_threads(count, spans, threads)) else NONE
    else:
        in_threads(lambda span: _merge(indptr, neighbours, sums, columns, degrees, *span), spans, threads)
    if degrees.sum() < indptr[-1]:
        _close_gaps(indptr, neighbours, sums, degrees)
        neighbours, sums = neighbours[: indptr[-1]], sums[: indptr[-1]]
    if len(sums) == 0:
        return Adjacency(indptr, neighbours), Strengths(np.ones(rows), degrees.astype(np.float64))
    strengths = Strengths(*_to_ratios(indptr, sums))
    return Adjacency(indptr, neighbours, sums), strengths


def row_spans(indptr: Array, parts: int, most_rows: int = 2**31) -> list[tuple[int, int]]:
    """About `parts` ranges of rows with equal work."""
    rows = len(indptr) - 1
    even = np.searchsorted(indptr, np.arange(1, parts) * int(indptr[-1]) // parts).tolist()
    return list(pairwise(sorted({*even, *range(0, rows, most_rows), rows})))


def work_spans(graph: Adjacency, threads: int) -> tuple[list[tuple[int, int]], int]:
    """Ranges of rows for threads to share, and how many threads the work is worth."""
    threads = max(1, min(threads, len(graph.neighbours) // _ARCS_FOR_A_THREAD))
    return row_spans(graph.indptr, 1 if threads == 1 else 4 * threads, most_rows=2**16), threads


@compiled
def _count(rows: Array, count: int) -> Array:
    counts = np.zeros(count, np.int64)
    for row in rows:
        counts[row] += 1
    return counts


@compiled
def _scatter(
    rows: Array, columns: Array, weights: Array, cursor: Array, neighbours: Array, sums: Array
) -> None:
    last = len(rows) - 1
    for i in range(len(rows)):
        prefetch(cursor, rows[min(i + 2 * AHEAD, last)])
        prefetch(neighbours, cursor[rows[min(i + AHEAD, last)]])
        at = cursor[rows[i]]
        cursor[rows[i]] = at + 1
        neighbours[at] = columns[i]
        if len(weights):
            sums[at] = weights[i]


@compiled
def _merge(
    indptr: Array, neighbours: Array, sums: Array, columns: int, degrees: Array, low: int, high: int
) -> None:
    """Move each row's distinct neighbours to its front, and add up the weights of repeats."""
    place = np.zeros(columns, np.uint32)
    last = len(neighbours) - 1
    for x in range(low, high):
        begin, end = indptr[x], indptr[x + 1]
        if len(sums) and _repeats(neighbours[begin:end], place):
            # Smallest first, so that a floating-point sum does not depend on the order of the rows.
            order = np.argsort(sums[begin:end], kind="mergesort")
            row, weights = neighbours[begin:end].copy(), sums[begin:end].copy()
            for i in range(end - begin):
                neighbours[begin + i], sums[begin + i] = row[order[i]], weights[order[i]]
        degree = 0
        for at in range(begin, end):
            prefetch(place, neighbours[min(at + AHEAD, last)])
            y = neighbours[at]
            if place[y] == 0:
                neighbours[begin + degree] = y
                if len(sums):
                    sums[begin + degree] = sums[at]
                degree += 1
                place[y] = degree
            elif len(sums):
                kept = begin + place[y] - 1
                sums[kept] = min(sums[kept] + sums[at], _LARGEST_DOUBLE)
        for at in range(begin, begin + degree):
            place[neighbours[at]] = 0
        degrees[x] = degree


@compiled
def _count_repeats(
    indptr: Array,
    splits: Array,
    neighbours: Array,
    extra: Array,
    columns: int,
    degrees: Array,
    span: tuple[int, int],
) -> bool:
    """As `_merge`, where each row's second list begins at its split. Gives whether any arc weighs `extra` over 1."""
    place, last, found = np.zeros(columns, np.uint32), len(neighbours) - 1, False
    # By place. Only as many as a row has neighbours are ever touched.
    firsts, seconds = np.zeros(columns + 1, np.uint32), np.zeros(columns + 1, np.uint32)
    for x in range(span[0], span[1]):
        begin, degree = indptr[x], 0
        for at in range(begin, indptr[x + 1]):
            prefetch(place, neighbours[min(at + AHEAD, last)])
            y = neighbours[at]
            if place[y] == 0:
                neighbours[begin + degree], place[y], degree = y, degree + 1, degree + 1
            firsts[place[y]] += at < splits[x]
            seconds[place[y]] += at >= splits[x]
        for i in range(1, degree + 1):
            if firsts[i] > 1 or seconds[i] > 1:
                extra[begin + i - 1] = max(firsts[i], seconds[i]) - 1
                found = True
            place[neighbours[begin + i - 1]] = firsts[i] = seconds[i] = 0
        degrees[x] = degree
    return found


@compiled
def _repeats(row: Array, place: Array) -> bool:
    found = False
    for y in row:
        found |= place[y] != 0
        place[y] = 1
    for y in row:
        place[y] = 0
    return found


@compiled
def _close_gaps(indptr: Array, neighbours: Array, sums: Array, degrees: Array) -> None:
    written = 0
    for x in range(len(degrees)):
        begin, indptr[x] = indptr[x], written
        for at in range(begin, begin + degrees[x]):
            neighbours[written] = neighbours[at]
            if len(sums):
                sums[written] = sums[at]
            written += 1
    indptr[-1] = written


@compiled
def _to_ratios(indptr: Array, sums: Array) -> tuple[Array, Array]:
    largest, reach = np.zeros(len(indptr) - 1), np.zeros(len(indptr) - 1)
    for x in range(len(largest)):
        for at in range(indptr[x], indptr[x + 1]):
            largest[x] = max(largest[x], sums[at])
        total = 0
        for at in range(indptr[x], indptr[x + 1]):
            sums[at] /= largest[x]
            total += int(sums[at] * UNIT + 0.5)
        reach[x] = total / UNIT
    return largest, reach
