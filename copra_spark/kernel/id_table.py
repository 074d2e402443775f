"""A hash table of a few sums for each id, which is filled and emptied for one vertex or one id at a time."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.compiling import Array, inlined

# An id's slot has this many cells: the id + 1, or 0 if it is free, and then three numbers that start at 0.
_CELLS = 4


class IdTable(NamedTuple):
    cells: Array
    # The slots in use, in the order that their ids came.
    used: Array

    @classmethod
    def with_room(cls, ids: int) -> "IdTable":
        return cls(
            np.zeros(_CELLS * (2 << max(ids, 128).bit_length()), np.int64), np.empty(ids + 1, np.uint64)
        )


@inlined
def mask_for(ids: int) -> u:
    """For up to this many ids: as few slots as rarely make two meet, so that they stay in the fastest cache."""
    slots = 256
    while slots < 2 * ids:
        slots *= 2
    return u(_CELLS * (slots - 1))


@inlined
def enter(table: IdTable, mask: u, found: int, c: int) -> tuple[u, int]:
    """The slot of id c, and the number of ids `found` with it."""
    slot, mark = u((c * 0x9E3779B1) >> 22) & mask, c + 1
    while min(u(table.cells[slot]), u(table.cells[slot] ^ mark)) != 0:
        slot = (slot + u(_CELLS)) & mask
    new = table.cells[slot] == 0
    table.cells[slot], table.used[u(found)] = mark, slot
    return slot, found + new


@inlined
def id_in(table: IdTable, slot: u) -> int:
    return table.cells[slot] - 1


@inlined
def free(table: IdTable, slot: u) -> None:
    for i in range(_CELLS):
        table.cells[slot + u(i)] = 0
