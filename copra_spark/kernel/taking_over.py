"""What an incremental run takes over from an earlier result: the communities that are not stale."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests, EdgeHashes, by_row
from copra_spark.kernel.distinct import factorize, sums_by
from copra_spark.kernel.ids import given_ids, is_known
from copra_spark.kernel.marks import CORRECTED, FRESH, MOVED, REWIRED, WOKEN
from copra_spark.kernel.starting import LabelRows, held_in
from copra_spark.method import EXACT_UNIT, MEAN_WEIGHT, REWIRED_EDGES, STALE_SHARE

# A change is added up in this many parts of an edge.
_PARTS = 1024


class Changes(NamedTuple):
    """Sums over some holders of `ids`."""

    ids: Array
    changes: Array
    volumes: Array
    woken: Array


def compared(
    earlier: Digests, rows: LabelRows, known: LabelRows, keys: Array, now: EdgeHashes, degrees: Array
) -> tuple[LabelRows, Array, Changes]:
    """The labels and marks that an earlier result's memberships give, which are in EXACT_UNIT.

    A vertex whose edges have changed is woken, and if it has none left it has no label.
    """
    before, new = by_row(earlier, keys, now)
    new |= np.bincount(rows.vertices, minlength=len(keys)) == 0
    changed = new | (before.digest != now.digests)
    corrected = np.bincount(known.vertices, minlength=len(keys)) < before.known
    corrected[known.vertices[~held_in(rows, known)]] = True
    changes = np.minimum(np.square((now.sketches - before.sketch) / MEAN_WEIGHT), 2.0**30) * _PARTS
    rewired = changed & (changes / _PARTS >= np.maximum(STALE_SHARE * degrees / MEAN_WEIGHT, REWIRED_EDGES))
    marks = WOKEN * changed | CORRECTED * (corrected & ~new) | REWIRED * rewired

    rows = rows.where((~new & ((degrees > 0) | ~changed))[rows.vertices])
    x, (ids, positions) = rows.vertices, factorize(all_ids := given_ids(rows.ids))
    coefficients = np.maximum(np.rint(rows.coefficients / EXACT_UNIT * before.scale[x]).astype(np.int64), 1)
    sizes = np.bincount(x, minlength=len(keys))[x]
    terms = changes.astype(np.int64)[x] // sizes, degrees[x] // sizes, changed[x]
    sums = Changes(ids, *(sums_by(positions, each, len(ids)) for each in terms))
    return LabelRows(x, all_ids, coefficients), marks.astype(np.int32), sums


def are_stale(sums: Changes) -> Array:
    """For each row of `sums`, which have all the holders of their ids."""
    ids, positions = factorize(sums.ids)
    changes, volumes, woken = (sums_by(positions, each, len(ids)) for each in sums[1:])
    return np.asarray(((woken > 0) & (changes / _PARTS >= STALE_SHARE * volumes / MEAN_WEIGHT))[positions])


def without(stale: Array, rows: LabelRows, marks: Array) -> LabelRows:
    """The labels of the vertices that hold no `stale` id. This adds to `marks`.

    The others give up all their ids, since a community that overlaps much would not form again without them.
    """
    gone = np.isin(rows.ids, stale)
    marks[rows.vertices[gone & is_known(rows.ids)]] |= CORRECTED
    marks[rows.vertices[gone]] |= REWIRED | WOKEN
    rows = rows.where(~np.isin(rows.vertices, rows.vertices[gone]))
    marks[np.bincount(rows.vertices, minlength=len(marks)) == 0] |= FRESH | MOVED
    return rows
