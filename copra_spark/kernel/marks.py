"""What a run that starts from known groups, or from an earlier result, notes for each vertex. Others have no marks."""

import numpy as np

from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.hashing import xxhash64
from copra_spark.method import FIRST_KNOWN, WAKING_SHARE, WARM_SALT

NO_MARKS = np.empty(0, np.int32)
# The number of ids at the front of its label that are its known groups.
KNOWN = 15
# It may update; its ids have changed since the last superstep began; it has started again with an id of its own.
WOKEN, MOVED, FRESH = 16, 32, 64
# The bits from here up say about how many of its edges have changed.
CHANGES_SHIFT = 8


def is_known(ids: Array, groups: int) -> Array:
    """Which of these ids are those of known groups."""
    return ids < FIRST_KNOWN + groups


def as_ids(keys: Array, groups: int) -> Array:
    """The ids that vertices with these keys give their name to. None of them is that of a known group."""
    return np.where(is_known(keys, groups), xxhash64(WARM_SALT, keys), keys) if groups else keys


def count(marks: Array, mark: int) -> int:
    return int(np.count_nonzero(marks & mark))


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
