"""The first labels and marks of a fitted run, from an earlier result, known groups or a checkpoint."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests, changed_edges
from copra_spark.kernel.distinct import factorize, paired, positions_in
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, first_labels, from_rows
from copra_spark.kernel.marks import CHANGES_SHIFT, FRESH, KNOWN, MOVED, NO_MARKS, WOKEN, as_ids
from copra_spark.method import EXACT_UNIT, FIRST_KNOWN, FRESH_CHANGES, FRESH_SHARE, UNIT, WARM_SALT, Rules


class LabelRows(NamedTuple):
    """As a checkpoint has them. A vertex's marks lie above its coefficients, with a KNOWN of 1 for a known group."""

    vertices: Array
    ids: Array
    coefficients: Array

    def where(self, wanted: Array) -> "LabelRows":
        return LabelRows(*(each[wanted] for each in self))

    def plus(self, other: "LabelRows") -> "LabelRows":
        return LabelRows(*map(np.concatenate, zip(self, other, strict=True)))


def stored_coefficients(labels: Labels, marks: Array) -> Array:
    if not len(marks):
        return labels.coefficients
    vertices = labels.vertices
    known = np.arange(len(vertices)) - labels.indptr[vertices] < (marks & KNOWN)[vertices]
    return labels.coefficients | ((marks & ~KNOWN)[vertices] | known).astype(np.int64) << SHIFT


def since(earlier: Digests, rows: LabelRows, keys: Array, digests: Array, degrees: Array) -> LabelRows:
    """From the memberships of an earlier result, in EXACT_UNIT. Its known groups are numbered down from -1.

    A vertex whose edges have changed is woken. If it is new, FRESH or left alone, it gets a negative id of its own.
    """
    places = np.minimum(positions_in(earlier.keys, keys), len(earlier.keys))
    old = (places < len(earlier.keys)) & (np.bincount(rows.vertices, minlength=len(keys)) > 0)
    changes = np.where(
        old, changed_edges(digests, np.append(earlier.digests, 0)[places]), np.maximum(degrees, 1)
    )
    fresh = changes >= np.clip(degrees * FRESH_SHARE, *FRESH_CHANGES)
    marks = np.minimum(changes, 2**20) << CHANGES_SHIFT | WOKEN * (changes > 0) | (FRESH | MOVED) * fresh

    stays = old & ~fresh & ((degrees > 0) | (changes == 0))
    rows = rows.where(stays[rows.vertices])
    scales = np.append(earlier.scales, UNIT)[places[rows.vertices]]
    coefficients = np.maximum(np.rint(rows.coefficients / EXACT_UNIT * scales).astype(np.int64), 1)
    rows = LabelRows(rows.vertices, _with_known_ids(rows.ids), coefficients)
    bare = np.flatnonzero(~stays)
    own = xxhash64(WARM_SALT, keys[bare]) | np.int64(-(2**62))
    rows = rows.plus(LabelRows(bare, own, np.full(len(bare), UNIT)))
    return rows._replace(coefficients=rows.coefficients | marks[rows.vertices].astype(np.int64) << SHIFT)


def _with_known_ids(numbers: Array) -> Array:
    return np.where(numbers < 0, FIRST_KNOWN + np.maximum(-1 - numbers, 0), numbers)


def begun(
    keys: Array, rows: LabelRows, known: LabelRows, rules: Rules, from_a_result: bool
) -> tuple[Labels, Array]:
    """A label has its known groups first, then its strongest id, and no more than v in all.

    If the rows come `from_a_result`, a vertex wakes that is known to be in a group which it was not in.
    """
    if not (rules.known_groups or rules.incremental):
        return first_labels(keys, rows), NO_MARKS
    known = known._replace(
        ids=_with_known_ids(known.ids), coefficients=np.full(len(known.ids), UNIT | 1 << SHIFT)
    )
    bare = np.flatnonzero(
        np.bincount(np.concatenate([rows.vertices, known.vertices]), minlength=len(keys)) == 0
    )
    rows = rows.plus(LabelRows(bare, as_ids(keys[bare], rules.known_groups), np.full(len(bare), UNIT)))
    marks = np.zeros(len(keys), np.int32)
    marks[rows.vertices] = rows.coefficients >> SHIFT & ~KNOWN

    if len(known.ids):
        near = np.flatnonzero(np.isin(rows.vertices, known.vertices))
        pairs = paired(*known.plus(rows.where(near))[:2])[2]
        ours, held = pairs[: len(known.ids)], pairs[len(known.ids) :]
        rows.coefficients[near[np.isin(held, ours)]] |= 1 << SHIFT
        rows = rows.plus(missing := known.where(~np.isin(ours, held)))
        marks[missing.vertices] |= (WOKEN | MOVED) * from_a_result

    stays, coefficients = rows.coefficients >> SHIFT & 1, rows.coefficients & COEFFICIENT
    order = np.argsort(rows.vertices, kind="stable")
    in_several = np.bincount(rows.vertices)[rows.vertices[order]] > 1
    several = order[in_several]
    by_strength = -coefficients
    # By a draw, so that each group leads in some of the vertices that it shares.
    pinned = np.flatnonzero(stays)
    by_strength[pinned] = xxhash64(keys[rows.vertices[pinned]], rows.ids[pinned]) | np.int64(-(2**63))
    order[in_several] = several[np.lexsort((rows.ids[several], by_strength[several], rows.vertices[several]))]
    ranks = np.arange(len(order)) - np.searchsorted(rows.vertices[order], rows.vertices[order])
    order = order[ranks < int(rules.v)]
    marks |= np.bincount(rows.vertices[order], stays[order], len(keys)).astype(np.int32)
    ids, positions = factorize(rows.ids[order])
    return from_rows(rows.vertices[order], positions, coefficients[order], len(keys), ids), marks
