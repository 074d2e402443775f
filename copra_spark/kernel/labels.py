"""Many vertices' labels, packed in arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array, compiled, signed
from copra_spark.method import UNIT

# An entry is one int64: a community's position in `keys` above, and its coefficient below.
SHIFT = 32
COEFFICIENT = (1 << SHIFT) - 1


class Labels(NamedTuple):
    """Vertex x has `entries[indptr[x] : indptr[x + 1]]`. A cover has the same shape."""

    indptr: Array  # uint32, to keep more of them in the processor's cache
    entries: Array
    keys: Array  # the community ids

    @property
    def sizes(self) -> Array:
        return np.diff(self.indptr)

    @property
    def vertices(self) -> Array:
        """The vertex of each entry."""
        return np.repeat(np.arange(len(self.indptr) - 1), self.sizes)

    @property
    def communities(self) -> Array:
        return self.entries >> SHIFT

    @property
    def coefficients(self) -> Array:
        return self.entries & COEFFICIENT


class NewLabels(NamedTuple):
    """The labels of some rows, in rising order."""

    rows: Array  # uint32
    sizes: Array  # uint16
    entries: Array


def replaced(labels: Labels, new: NewLabels) -> Labels:
    room = len(labels.entries) + len(new.entries)
    indptr, entries = np.empty_like(labels.indptr), np.empty(room, np.int64)
    return Labels(indptr, entries[: _counted(replace_into(labels, new, indptr, entries))], labels.keys)


@compiled
def replace_into(old: Labels, new: NewLabels, indptr: Array, entries: Array) -> int:
    """Gives the number of entries."""
    u = np.uint64
    written = row = taken = 0
    for i in range(len(new.rows) + 1):
        end = signed(new.rows[i]) if i < len(new.rows) else len(indptr) - 1
        begin = signed(old.indptr[u(row)])
        for x in range(row, end + 1):
            indptr[u(x)] = old.indptr[u(x)] + written - begin
        for at in range(signed(old.indptr[u(end)]) - begin):
            entries[u(written + at)] = old.entries[u(begin + at)]
        written, row = written + signed(old.indptr[u(end)]) - begin, end + 1
        for _ in range(new.sizes[i] if i < len(new.rows) else 0):
            entries[u(written)], written, taken = new.entries[u(taken)], written + 1, taken + 1
    return written


def _counted(entries: int) -> int:
    if entries >= 2**32:
        raise MemoryError("More than 2**32 label entries in one block: cut the graph into more partitions.")
    return entries


def indptr_of(sizes: Array) -> Array:
    indptr = np.empty(len(sizes) + 1, np.uint32)
    _counted(_running_sum(sizes.astype(np.uint16, copy=False), indptr))
    return indptr


@compiled
def _running_sum(sizes: Array, indptr: Array) -> int:
    total = indptr[0] = 0
    for x in range(len(sizes)):
        total += sizes[x]
        indptr[x + 1] = total
    return total


@compiled
def largest_gap(indptr: Array) -> int:
    largest = 0
    for x in range(len(indptr) - 1):
        largest = max(largest, np.int64(indptr[x + 1]) - np.int64(indptr[x]))  # type: ignore[assignment]
    return largest


def from_rows(
    vertices: Array, communities: Array, coefficients: Array | int, count: int, keys: Array
) -> Labels:
    """Labels of `count` vertices, from rows of positions in any order."""
    indptr = np.zeros(count + 1, np.uint32)
    np.cumsum(np.bincount(vertices, minlength=count), out=indptr[1:])
    entries = (communities.astype(np.int64) << SHIFT) | coefficients
    return Labels(indptr, entries[np.argsort(vertices, kind="stable")], np.array(keys, np.int64))


def first_labels(keys: Array, given: Sequence[Array]) -> Labels:
    """Each vertex's own id, but for those in the rows (position, community id, coefficient) of `given`."""
    count, (vertices, communities, coefficients) = len(keys), given
    if not len(vertices):
        return Labels(np.arange(count + 1, dtype=np.uint32), (np.arange(count) << SHIFT) | UNIT, keys)
    bare = np.flatnonzero(np.bincount(vertices, minlength=count) == 0)
    ids, positions = np.unique(np.concatenate([communities, keys[bare]]), return_inverse=True)
    coefficients = np.concatenate([coefficients, np.full(len(bare), UNIT)])
    labels = from_rows(np.concatenate([vertices, bare]), positions, coefficients, count, ids)
    _strongest_first(labels)
    return labels


@compiled
def _strongest_first(labels: Labels) -> None:
    indptr, entries, _ = labels
    for x in range(len(indptr) - 1):
        first = signed(indptr[x])
        for at in range(first + 1, indptr[x + 1]):
            if entries[at] & COEFFICIENT > entries[first] & COEFFICIENT:
                entries[at], entries[first] = entries[first], entries[at]


def only(labels: Labels, wanted: Array) -> Labels:
    """The entries that the mask `wanted` marks."""
    before = np.zeros(len(wanted) + 1, np.uint32)
    np.cumsum(wanted, out=before[1:])
    return Labels(before[labels.indptr], labels.entries[wanted], labels.keys)


def with_loners(cover: Labels, keys: Array) -> Labels:
    """Each vertex that is in no community gets one of its own, with the next of `keys`."""
    loners = np.flatnonzero(cover.sizes == 0)
    own = ((len(cover.keys) + np.arange(len(loners))) << SHIFT) | UNIT
    entries = np.insert(cover.entries, cover.indptr[loners].astype(np.int64), own)
    return Labels(indptr_of(np.maximum(cover.sizes, 1)), entries, np.concatenate([cover.keys, keys]))


@compiled
def count_holders(labels: Labels, masses: Array) -> tuple[Array, Array]:
    """For each community, the vertices that hold it and, if `masses` are given, its volume."""
    indptr, entries, keys = labels
    counts = np.zeros(len(keys), np.int32)
    volumes = np.zeros(len(keys) if len(masses) else 0, np.int64)
    for entry in entries:
        counts[entry >> SHIFT] += 1
    for x in range(len(masses)):
        for at in range(indptr[x], indptr[x + 1]):
            volumes[entries[at] >> SHIFT] += np.int64(masses[x] * (entries[at] & COEFFICIENT) + 0.5)
    return counts, volumes


@compiled
def mark_holders(labels: Labels, ids: Array, marks: Array) -> None:
    """Of the ids that the mask `ids` marks."""
    indptr, entries, _ = labels
    u, x = np.uint64, 0
    for at in range(len(entries)):
        if ids[u(entries[at] >> SHIFT)]:
            while indptr[u(x + 1)] <= at:
                x += 1
            marks[u(x)] = True


@compiled
def renumber(entries: Array, positions: Array, out: Array) -> None:
    for at in range(len(entries)):
        out[at] = (positions[entries[at] >> SHIFT] << SHIFT) | (entries[at] & COEFFICIENT)
