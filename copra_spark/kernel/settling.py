"""A superstep in which each vertex has one group, and moves to the one where it is worth most."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.compiling import Array, compiled, signed
from copra_spark.kernel.distinct import positions_in
from copra_spark.kernel.gathering import Batch, Labelled, gather, weight_of
from copra_spark.kernel.id_table import IdTable, enter, free, id_in, mask_for
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, NewLabels
from copra_spark.kernel.marks import KNOWN
from copra_spark.kernel.pieces import worth
from copra_spark.method import LOYALTY, PIECES_FOR_A_GROUP, UNIT, FittedStep

_WEIGHT = u(1)


class Worths(NamedTuple):
    """By id: its volume, twice the weight inside it, and what that is worth."""

    volumes: Array
    insides: Array
    worths: Array
    rate: float
    # How much more a vertex's own group counts.
    loyalty: float
    # No vertex leaves a group of less volume.
    least: float

    @classmethod
    def of(cls, step: FittedStep, keys: Array, totals: Array) -> "Worths":
        """The share of a group's weight that is inside is taken as it was when the groups were made."""
        groups = step.groups
        assert groups is not None
        places = np.minimum(positions_in(groups.ids, keys), len(groups.ids))
        volumes = totals[:, 1].astype(np.float64)
        insides = np.append(groups.shares, 1.0)[places] * volumes
        return cls(
            volumes,
            insides,
            _worths(insides, volumes, groups.rate),
            groups.rate,
            LOYALTY if step.only else 1.0,
            step.fit.volume / (PIECES_FOR_A_GROUP * max(len(groups.ids), 1)),
        )


@compiled
def _worths(insides: Array, volumes: Array, rate: float) -> Array:
    worths = np.empty(len(volumes))
    for c in range(len(volumes)):
        worths[c] = worth(insides[c], volumes[c], rate)
    return worths


def settle(
    labelled: Labelled, keys: Array, marks: Array, worths: Worths, due: Array, batch: Batch
) -> tuple[NewLabels, int]:
    """The rows that move, and the weight that the rows that were `due` have outside their groups."""
    due = due[marks[due] & KNOWN == 0] if len(marks) else due
    table = IdTable.with_room(min(len(batch.plain), len(worths.volumes)))
    groups = np.empty(len(due), np.int64)
    outside = _choose(labelled, keys, worths, due, batch, table, groups)
    moves = groups >= 0
    return NewLabels(due[moves], np.ones(moves.sum(), np.uint16), groups[moves] << SHIFT | UNIT), outside


@compiled
def _choose(
    labelled: Labelled, keys: Array, worths: Worths, due: Array, batch: Batch, table: IdTable, groups: Array
) -> int:
    """`groups` gets each row's new one, or -1. An anchor, whose key is its group's id, stays."""
    ids, (volumes, insides, now, rate, loyalty, least) = labelled.labels.keys, worths
    outside = done = 0
    while done < len(due):
        gathered = gather(labelled, due[done:], batch, now, 1)
        for row in range(gathered):
            x, low, high = due[done + row], batch.plain_offsets[row], batch.plain_offsets[row + 1]
            groups[done + row] = -1
            if low == high:
                continue
            own, degree = signed(labelled.sole_ids[labelled.graph.first + x]), labelled.weights.degrees[x]
            mask, found, kept = mask_for(min(high - low, len(ids))), 0, degree
            for at in range(low, high):
                slot, found = enter(table, mask, found, batch.plain[at] >> SHIFT)
                weight = weight_of(labelled, labelled.graph.indptr[x] + (batch.plain[at] & COEFFICIENT))
                table.cells[slot + _WEIGHT] += weight
                kept -= weight
            best, top = own, now[own] - worth(max(insides[own] - 2 * kept, 0.0), volumes[own] - degree, rate)
            top = max(top, top * loyalty)
            for i in range(found):
                c, weight = id_in(table, table.used[i]), table.cells[table.used[i] + _WEIGHT]
                gain = worth(insides[c] + 2 * weight, volumes[c] + degree, rate) - now[c]
                if (
                    keys[x] != ids[own]
                    and volumes[own] >= least
                    and (gain > top or (gain == top and best != own and ids[c] < ids[best]))
                ):
                    best, top, kept = c, gain, weight
                free(table, table.used[i])
            groups[done + row], outside = best if best != own else -1, outside + degree - kept
        done += gathered
    return outside
