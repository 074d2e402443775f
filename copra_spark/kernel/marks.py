"""What a run that has known groups, or takes over an earlier result, notes for each vertex. Others have no marks."""

import numpy as np

from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.method import WAKING_SHARE

NO_MARKS = np.empty(0, np.int32)
# The number of ids at the front of its label that are its known groups.
KNOWN = 15
# It may update; its ids have changed since the last superstep began; it has started with an id of its own.
WOKEN, MOVED, FRESH = 16, 32, 64
# The earlier result no longer agrees with what is known of it.
CORRECTED = 128
# So many edges around it have changed that it may be in a new group.
REWIRED = 256


def counts(marks: Array) -> tuple[int, ...]:
    """The last fields of method.Tally."""
    return tuple(int(np.count_nonzero(marks & mark)) for mark in (WOKEN, FRESH, CORRECTED))


def note_moved(marks: Array, rows: Array) -> None:
    if len(marks):
        marks[rows] |= MOVED | WOKEN


@compiled
def wake(graph: Adjacency, moved: Array, marks: Array) -> None:
    """The rows of whose neighbours enough have `moved`."""
    indptr, neighbours, _, _ = graph
    for x in range(len(marks)):
        if not marks[x] & WOKEN:
            count = 0
            for y in neighbours[indptr[x] : indptr[x + 1]]:
                count += moved[y]
            marks[x] |= WOKEN * (count >= max(WAKING_SHARE * (indptr[x + 1] - indptr[x]), 1))
