"""The labels and marks that a fitted run starts from, or goes on with."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.ids import UNPLACED, given_ids, made_ids
from copra_spark.kernel.labels import Labels, first_labels, from_rows
from copra_spark.kernel.marks import KNOWN, NO_MARKS
from copra_spark.method import UNIT, WEAK_SHARE


class LabelRows(NamedTuple):
    vertices: Array
    ids: Array
    coefficients: Array

    def where(self, wanted: Array) -> "LabelRows":
        return LabelRows(*(each[wanted] for each in self))

    def plus(self, other: "LabelRows") -> "LabelRows":
        return LabelRows(*map(np.concatenate, zip(self, other, strict=True)))


def held_in(rows: LabelRows, others: LabelRows) -> Array:
    """Which of `others` have a vertex and an id that `rows` have too."""
    near = np.isin(rows.vertices, others.vertices)
    pairs = paired(*others.plus(rows.where(near))[:2])[2]
    return np.isin(pairs[: len(others.ids)], pairs[len(others.ids) :])


def stored_marks(vertices: Array, marks: Array, count: int) -> Array:
    """From a checkpoint's column, which has a vertex's marks in each of its rows."""
    found = np.zeros(count if len(marks) else 0, np.int32)
    found[vertices[: len(marks)]] = marks
    return found


def begun(
    keys: Array, rows: LabelRows, marks: Array, known: LabelRows | None, v: int, unplaced: bool
) -> tuple[Labels, Array]:
    """A label has its `known` groups first, then its other ids by strength, and no more than v in all.

    A vertex with neither gets an id of its own, or the one that is `unplaced`.
    """
    ids = np.full(len(keys), UNPLACED) if unplaced else made_ids(keys)
    if known is None and not len(marks):
        return first_labels(ids, rows), NO_MARKS
    pinned = np.zeros(len(rows.ids), np.bool_)
    if known is not None:
        rows, pinned = _with_groups(rows, known._replace(ids=given_ids(known.ids)), len(keys))
    bare = np.flatnonzero(np.bincount(rows.vertices, minlength=len(keys)) == 0)
    rows = rows.plus(LabelRows(bare, ids[bare], np.full(len(bare), UNIT)))
    pinned = np.append(pinned, np.zeros(len(bare), np.bool_))

    # By a draw, so that each group leads in some of the vertices that it shares.
    ranks = -rows.coefficients
    ranks[pinned] = xxhash64(keys[rows.vertices[pinned]], rows.ids[pinned]) | np.int64(-(2**63))
    order = np.argsort(rows.vertices, kind="stable")
    sizes = np.bincount(rows.vertices, minlength=len(keys))
    several = order[in_several := np.repeat(sizes > 1, sizes)]
    order[in_several] = several[np.lexsort((rows.ids[several], ranks[several], rows.vertices[several]))]
    order = order[np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes) < v]
    rows, groups = rows.where(order), np.bincount(rows.vertices[order[pinned[order]]], minlength=len(keys))
    ids, positions = factorize(rows.ids)
    marks = groups | (marks & ~KNOWN if len(marks) else 0)
    return from_rows(rows.vertices, positions, rows.coefficients, len(keys), ids), marks.astype(np.int32)


def _with_groups(rows: LabelRows, known: LabelRows, count: int) -> tuple[LabelRows, Array]:
    """Also which rows are known, and those become their vertices' strongest.

    A vertex that gains a group gives up its weak ids, so that the group does not claim them.
    """
    gained, strongest = known.where(~held_in(rows, known)), np.zeros(count, np.int64)
    others = ~held_in(known, rows) & np.isin(rows.vertices, known.vertices)
    np.maximum.at(strongest, rows.vertices[others], rows.coefficients[others])
    weak = others & (rows.coefficients < WEAK_SHARE * strongest[rows.vertices])
    rows = rows.where(~(weak & np.isin(rows.vertices, gained.vertices)))
    rows = rows.plus(gained._replace(coefficients=np.full(len(gained.ids), UNIT)))
    pinned = held_in(known, rows)
    least = pinned * (strongest[rows.vertices] + 1)
    return rows._replace(coefficients=np.maximum(rows.coefficients, least)), pinned
