"""What a result keeps of each vertex's edges, by which a later run sees whether they have changed, and how much."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.kernel.distinct import positions_in
from copra_spark.kernel.hashing import SEED, mix
from copra_spark.kernel.labels import Labels
from copra_spark.kernel.marks import FRESH, KNOWN
from copra_spark.method import MEAN_WEIGHT

_NOTHING = np.empty(0, np.int64)


class Digests(NamedTuple):
    """The table `digests`. That of version 1 lacks the last two columns."""

    key: Array = _NOTHING
    digest: Array = _NOTHING
    # The sum of the integers that the vertex's coefficients were made of.
    scale: Array = _NOTHING
    # As it was when the vertex last started with an id of its own.
    sketch: Array = _NOTHING
    # How many known groups it is in.
    known: Array = _NOTHING


class EdgeHashes(NamedTuple):
    """By row, of its edges as they are now."""

    digests: Array
    # Its weights added up, each with a sign from the keys of its ends. The square of the difference between two
    # sketches is, on average, the sum of the squares of the changes in weight.
    sketches: Array


def hashes_of(
    graph: Adjacency, columns: Array, largest: Array, counts_rows: bool, weights: Array, threads: int = 1
) -> EdgeHashes:
    """`columns` are keys, and `weights` those of the arcs as the method reads them.

    Where weights are counts of rows, an edge of one row has the hash that it has in an unweighted graph.
    """
    found, lightest = EdgeHashes(*np.empty((2, len(graph.indptr) - 1), np.int64)), 1.5 * counts_rows
    spans, threads = work_spans(graph, threads)
    in_threads(lambda span: _hash(graph, columns, largest, lightest, weights, span, found), spans, threads)
    return found


@compiled
def _hash(
    graph: Adjacency,
    columns: Array,
    largest: Array,
    lightest: float,
    weights: Array,
    span: tuple[int, int],
    found: EdgeHashes,
) -> None:
    """The upper half of a digest is a sum of hashes, and in the lower each neighbour flips one bit."""
    indptr, neighbours, ratios, first = graph
    for x in range(span[0], span[1]):
        total = flips = sketch = 0
        own = mix(columns[first + x], SEED + 1)
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(columns, neighbours[min(arc + AHEAD, len(neighbours) - 1)])
            hashed = mix(columns[neighbours[arc]], SEED)
            flips ^= 1 << (hashed & 31)
            sketch += (mix(hashed, own) >> 63 | 1) * (weights[arc] if len(weights) else MEAN_WEIGHT)
            if len(ratios) and ratios[arc] * largest[x] >= lightest:
                hashed = mix(np.float64(ratios[arc] * largest[x]).view(np.int64), hashed)  # type: ignore[arg-type]
            total += hashed >> 32
        found.digests[x], found.sketches[x] = total << 32 | flips, sketch


def by_row(earlier: Digests, keys: Array, now: EdgeHashes) -> tuple[Digests, Array]:
    """For the vertices with these keys, and which of them are new. Without a sketch, a change counts as one edge."""
    places = np.minimum(positions_in(earlier.key, keys), len(earlier.key))
    rows = Digests(keys, *(np.append(each, 0).take(places, mode="clip") for each in earlier[1:]))
    if not len(earlier.sketch):
        rows = rows._replace(sketch=now.sketches + MEAN_WEIGHT * (rows.digest != now.digests))
    return rows, places == len(earlier.key)


def digests_after(earlier: Digests, keys: Array, now: EdgeHashes, marks: Array, cover: Labels) -> Digests:
    """Of a run's result. `earlier` is empty unless it was incremental."""
    marks, sketches = marks if len(marks) else np.zeros(len(keys), np.int32), now.sketches
    if len(earlier.key):
        sketches = np.where(marks & FRESH, sketches, by_row(earlier, keys, now)[0].sketch)
    scales = np.diff(np.concatenate([[0], np.cumsum(cover.coefficients)])[cover.indptr])
    return Digests(keys, now.digests, scales, sketches, (marks & KNOWN).astype(np.int64))
