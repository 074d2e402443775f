"""How a task receives messages, and how it addresses its own."""

import gc
import sys
import zipimport
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

import numpy as np
import pyarrow as pa

from copra_spark.engines.blocks.wire import (
    Batches,
    Kind,
    Message,
    as_rows,
    decode,
    encode,
    from_rows,
    rows_in,
)
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.hashing import SEED, mix

# Messages, each with the number of the block that it goes to.
Sent = Iterator[tuple[int, Message]]

_PACKED_BYTES_IN_A_PART, _MOST_PARTS = 2**22, 32


class Inbox:
    """The messages that came for one block. Each kind is taken once, so that its memory goes with its use."""

    def __init__(self, number: int, blocks: int, encoded: dict[str, list[Array]]) -> None:
        self.number, self.blocks, self._encoded = number, blocks, encoded

    def take(self, kind: type[Kind]) -> list[Kind]:
        return [decode(kind, words) for words in self._encoded.pop(kind.__name__, [])]

    def one(self, kind: type[Kind]) -> Kind:
        (message,) = self.take(kind)
        return message

    def rows(self, kind: type[Kind]) -> Kind:
        """The messages of a kind whose fields are the columns of a table, end to end."""
        columns = [list(column) for column in zip(*self.take(kind), strict=True)]
        joined = [np.concatenate(columns.pop(0)) for _ in range(len(columns))]
        return kind(*joined or [np.empty(0, np.int64) for _ in kind._fields])  # type: ignore[attr-defined]

    def rows_in_parts(self, kind: type[Kind]) -> Iterator[Kind]:
        """As `rows`, a part at a time while the others stay packed. Rows with one first column are in one part."""
        waiting = self._encoded.get(kind.__name__, [])
        count = min(sum(words.nbytes for words in waiting) // _PACKED_BYTES_IN_A_PART + 1, _MOST_PARTS)
        if count == 1:
            yield self.rows(kind)
            return
        parts: list[list[Array]] = [[] for _ in range(count)]
        while waiting:
            message = decode(kind, waiting.pop())
            # Inverted, since the keys that a block owns are alike in their hash.
            for part, rows in to_blocks(owners(~np.asarray(message[0]), count), message):
                parts[part].append(encode(rows).copy())
        while parts:
            yield Inbox(self.number, self.blocks, {kind.__name__: parts.pop()}).rows(kind)

    def sum(self, kind: type[Kind]) -> Kind:
        """Of the messages of a kind whose fields are numbers."""
        totals = [sum(column) for column in zip(*self.take(kind), strict=True)]
        return kind(*totals or [0 for _ in kind._fields])  # type: ignore[attr-defined,arg-type]

    def forward(self, kind: type[Kind]) -> Sent:
        """Pass the messages of a kind on to this block's next task."""
        return ((self.number, message) for message in self.take(kind))

    def to_owners(self, keys: Array, rows: Kind) -> Iterator[tuple[int, Kind]]:
        return to_blocks(owners(keys, self.blocks), rows)


def owners(keys: Array, blocks: int) -> Array:
    return _owners(np.require(keys, np.int64, ["C", "W"]), blocks)


@compiled
def _owners(keys: Array, blocks: int) -> Array:
    found = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        found[i] = mix(keys[i], SEED) % blocks
    return found


@compiled
def grouped(groups: Array, count: int) -> tuple[Array, Array]:
    """The stable order that sorts `groups`, and where each of the `count` groups starts in it."""
    indptr = np.zeros(count + 1, np.int64)
    for group in groups:
        indptr[group + 1] += 1
    indptr = np.cumsum(indptr)
    cursor, order = indptr.copy(), np.empty(len(groups), np.int64)
    for i, group in enumerate(groups):
        order[cursor[group]] = i
        cursor[group] += 1
    return order, indptr


def to_blocks(blocks: Array, rows: Kind) -> Iterator[tuple[int, Kind]]:
    """Each row of a message whose fields are columns, sent to the block that `blocks` names."""
    order, indptr = grouped(blocks.astype(np.int32, copy=False), int(blocks.max(initial=0)) + 1)
    for block in np.flatnonzero(np.diff(indptr)).tolist():
        yield block, chosen(rows, order[indptr[block] : indptr[block + 1]])


def chosen(rows: Kind, which: Array) -> Kind:
    """Some rows of a message whose fields are columns. An empty column stays empty."""
    columns = map(np.asarray, rows)
    return type(rows)(*(column[which] if len(column) else column for column in columns))


def stacked(parts: Sequence[Kind]) -> Kind:
    """One or more messages whose fields are columns, end to end."""
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def as_batches(**columns: Array) -> Iterator[pa.RecordBatch]:
    for at in range(0, len(next(iter(columns.values()))), 2**16):
        yield pa.RecordBatch.from_pydict({name: column[at : at + 2**16] for name, column in columns.items()})


def read_and_send(
    task: Callable[[Batches, int], Sent], addresses: Sequence[int], batches: Batches
) -> Batches:
    """What Spark runs on a partition of a table. `task` also gets the number of blocks."""
    yield from as_rows((addresses[block], message) for block, message in task(batches, len(addresses)))
    _prepare_worker()


def receive_and_send(task: Callable[[Inbox], Sent], addresses: Sequence[int], batches: Batches) -> Batches:
    """What Spark runs on a partition of messages."""

    def rows_of(inbox: Inbox) -> Batches:
        return as_rows(((addresses[block], each) for block, each in task(inbox)), addresses[inbox.number])

    return receive_and_list(rows_of, addresses, batches)


def receive_and_list(
    task: Callable[[Inbox], Iterable[pa.RecordBatch]], addresses: Sequence[int], batches: Batches
) -> Batches:
    """A partition has the messages of one block, unless the platform merges small partitions."""
    for address, encoded in from_rows(rows_in(batches)).items():
        yield from task(Inbox(addresses.index(address), len(addresses), encoded))
    _prepare_worker()


def _prepare_worker() -> None:
    """Between two tasks Spark's worker does two things that would take longer than a small task."""
    # It calls importlib.invalidate_caches, and each cached importer then reads its whole archive's index again:
    # Spark's own zip and jar, many times over. They are made anew if needed.
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimport.zipimporter):
            del sys.path_importer_cache[path]
    # And it collects garbage, which walks every object of numba and pandas unless they are frozen.
    if "pyspark.worker" in sys.modules:
        _freeze(len(sys.modules))


@cache
def _freeze(_modules: int) -> None:
    """Once for each number of imported modules, since frozen objects are never collected."""
    gc.collect()
    gc.freeze()
