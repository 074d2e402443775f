"""Tasks that turn the rows of a table into messages.

Spark fixes no order for a task's rows. So a task gathers all that it has for a block, on disk if need be, and sends
them in an order of its own.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from copra_spark.engines.blocks.tasks import Sent, chosen, owners, to_blocks
from copra_spark.engines.blocks.wire import Batches, Kind, Message
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.hashing import xxhash64

_ROWS_AT_ONCE = 500_000
_BYTES_IN_MEMORY = 2**27


class Arcs(NamedTuple):
    """To the owners of `keys`. Repeats are still there."""

    keys: Array
    neighbours: Array
    weights: Array


class ReversedArcs(Arcs):
    """From the second ids of the rows to their first."""


class Listed(NamedTuple):
    """To their owners: vertices that may have no arcs."""

    keys: Array
    modes: Array


def send_rows(kind: type[Message], batches: Batches, blocks: int) -> Sent:
    """Send each row to the block that owns the key in its first column."""
    return _gathered((kind(*columns) for columns in _columns_of(batches)), blocks)


def send_edges(batches: Batches, blocks: int) -> Sent:
    """Send each edge to the blocks of both its ends. Of a row that is no edge, send just the ends."""

    def parts() -> Iterator[Message]:
        for src, dst, *weighted in _columns_of(batches):
            arcs = Arcs(src, dst, weighted[0] if weighted else NONE)
            real = (src != dst) & (arcs.weights > 0) if weighted else src != dst
            if not real.all():
                ends = np.concatenate([src[~real], dst[~real]])
                yield Listed(ends, np.zeros(len(ends), np.int64))
                arcs = chosen(arcs, real)
            yield arcs
            yield ReversedArcs(arcs.neighbours, arcs.keys, arcs.weights)

    return _gathered(parts(), blocks)


def _columns_of(batches: Batches) -> Iterator[list[Array]]:
    """Spark's small batches, gathered into larger ones."""
    gathered: list[pa.RecordBatch] = []
    rows = 0
    for batch in batches:
        gathered.append(batch)
        rows += batch.num_rows
        if rows >= _ROWS_AT_ONCE:
            yield [column.to_numpy() for column in pa.Table.from_batches(gathered).columns]
            gathered, rows = [], 0
    if rows:
        yield [column.to_numpy() for column in pa.Table.from_batches(gathered).columns]


def _gathered(parts: Iterable[Message], blocks: int) -> Sent:
    """One message of each kind for each block. Memory follows the size of a block, not of the task's rows."""
    places: dict[tuple[int, type[Message]], list[list[tuple[int, int, str]]]] = defaultdict(list)
    folder = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0]
    with SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=folder if os.access(folder, os.W_OK) else None) as file:

        def stored(column: Array) -> tuple[int, int, str]:
            return file.tell(), file.write(column.data), column.dtype.char

        def loaded(offset: int, size: int, dtype: str) -> Array:
            file.seek(offset)
            return np.frombuffer(file.read(size), dtype)

        for part in parts:
            for block, rows in to_blocks(owners(np.asarray(part[0]), blocks), part):
                places[block, type(rows)].append([stored(np.asarray(column)) for column in rows])
        for block, kind in sorted(places, key=lambda each: (each[0], each[1].__name__)):
            columns = (
                [loaded(*place) for place in column] for column in zip(*places[block, kind], strict=True)
            )
            yield block, _in_order(kind(*map(np.concatenate, columns)))


def _in_order(rows: Kind) -> Kind:
    """Sorted where both ends of an arc fit one number, which is quickest and packs best. Else by each row's hash."""
    if isinstance(rows, Arcs) and len(rows.weights) == 0:
        (low, high), (other_low, other_high) = ((int(ends.min()), int(ends.max())) for ends in rows[:2])
        bits = (other_high - other_low).bit_length()
        if (high - low).bit_length() + bits < 64:
            codes = (rows.keys - low) << bits | (rows.neighbours - other_low)
            codes.sort()
            return rows._replace(
                keys=(codes >> bits) + low, neighbours=(codes & ((1 << bits) - 1)) + other_low
            )
    columns = [np.asarray(column) for column in rows]
    hashes = xxhash64(
        *(each.view(np.int64) if each.dtype.kind == "f" else each for each in columns if len(each))
    )
    return chosen(rows, np.argsort(hashes))
