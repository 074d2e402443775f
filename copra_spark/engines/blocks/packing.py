"""Executor tasks that turn rows into blocks, and blocks back into rows."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from copra_spark.engines.blocks.block import Block, assemble
from copra_spark.engines.blocks.parcels import Inbox, Parcel, as_batches, posted
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array

_ROWS_AT_ONCE = 1_000_000


def _columns_of(batches: Batches) -> Iterator[list[Array]]:
    """Spark's small batches, gathered into larger ones so that parcels are few."""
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


def post_rows(batches: Batches, addresses: Sequence[int], kind: str) -> Iterator[Parcel]:
    """Send each row to the block that owns the key in its first column."""
    for columns in _columns_of(batches):
        yield from posted(kind, len(addresses), *columns)


def post_edges(batches: Batches, addresses: Sequence[int]) -> Iterator[Parcel]:
    """Send each edge to the blocks of both its ends. Of a row that is no edge, send just the ends."""
    for src, dst, *weighted in _columns_of(batches):
        weights = weighted[0] if weighted else NONE
        real = (src != dst) & (weights > 0) if weighted else src != dst
        if not real.all():
            ends = np.unique(np.concatenate([src[~real], dst[~real]]))
            yield from posted("listed", len(addresses), ends, np.zeros(len(ends), np.int8))
            src, dst, weights = src[real], dst[real], weights[real] if weighted else NONE
        yield from posted("arcs", len(addresses), src, dst, weights)
        yield from posted("arcs", len(addresses), dst, src, weights)


def make_block(inbox: Inbox) -> Iterator[Parcel]:
    """The `block`, the keys of its `columns`, and the `facts` about it that the driver needs."""
    block, columns = assemble(inbox.number, inbox.blocks, inbox.take("arcs"), inbox.take("listed"))
    yield Parcel(inbox.number, "block", block)
    yield Parcel(inbox.number, "columns", [columns])
    degrees = block.adjacency.degrees
    marked = (degrees == 0, block.modes == 1, block.modes == 2)
    counts = np.array([len(degrees), len(block.neighbours), *map(np.count_nonzero, marked)])
    largest = (np.array([each.max(initial=0)]) for each in (degrees, block.largest))
    yield Parcel(inbox.number, "facts", [counts, *largest])


def list_vertices(inbox: Inbox) -> list[pa.RecordBatch]:
    block = Block(*inbox.one("block"))
    return as_batches(key=block.keys, mode=block.modes.astype(np.int32), degree=block.adjacency.degrees)


def list_edges(inbox: Inbox) -> list[pa.RecordBatch]:
    block, (columns,) = Block(*inbox.one("block")), inbox.one("columns")
    src, dst = np.repeat(block.keys, block.adjacency.degrees), columns[block.neighbours]
    return as_batches(src=src[src < dst], dst=dst[src < dst])
