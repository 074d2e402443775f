"""A parcel's arrays as rows of a Spark table, and back.

A parcel's bytes are the number of its arrays, the type and length of each, then each array padded to 8 bytes. They
are cut into slices, one to a row: Spark copies a row many times on its way, and reuses its buffers only for small
ones. Spark may give rows in any order, so a slice starts with its parcel's name and size, and its own offset.
"""

import secrets
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from copra_spark.kernel.compiling import Array

SCHEMA = "address long, kind string, data binary"
# Both are well below the 4 MB that the JVM's Arrow allocator pools.
BATCH_BYTES = 2**20
_SLICE_BYTES = 2**18
_HEAD_BYTES = 24

Batches = Iterable[pa.RecordBatch]


def rows_of(address: int, kind: str, arrays: Sequence[Array]) -> Iterator[pa.RecordBatch]:
    """A batch of one row for each slice."""
    header = [len(arrays), *(word for array in arrays for word in (ord(array.dtype.char), len(array)))]
    parts = [np.array(header, np.int64).view(np.uint8)]
    for array in arrays:
        parts += [np.ascontiguousarray(array).view(np.uint8), np.zeros(-array.nbytes % 8, np.uint8)]
    # The name only tells this parcel's slices from those of others. No result depends on it.
    name, size = secrets.randbits(63), sum(map(len, parts))
    label = [pa.array([address], pa.int64()), pa.array([kind])]
    for number, pieces in enumerate(_slices(parts)):
        head = np.array([name, size, number * _SLICE_BYTES], np.int64).view(np.uint8)
        data = np.concatenate([head, *pieces])
        offsets = np.array([0, len(data)], np.int32)
        value = pa.Array.from_buffers(pa.binary(), 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)])
        yield pa.RecordBatch.from_arrays([*label, value], ["address", "kind", "data"])


def _slices(parts: list[Array]) -> Iterator[list[Array]]:
    """Views of `parts`, in groups that fill a slice each."""
    pieces: list[Array] = []
    room = _SLICE_BYTES
    for part in parts:
        while len(part) > room:
            yield [*pieces, part[:room]]
            pieces, part, room = [], part[room:], _SLICE_BYTES
        pieces.append(part)
        room -= len(part)
    yield pieces


def opened(batches: Batches) -> Iterator[tuple[int, str, list[Array]]]:
    """The address, kind and arrays of each parcel, once its last slice has come."""
    begun: dict[int, tuple[Array, int]] = {}
    for batch in batches:
        labels = batch["address"].to_pylist(), batch["kind"].to_pylist()
        for address, kind, value in zip(*labels, batch["data"], strict=True):
            if not value.is_valid:
                yield address, kind, []
                continue
            data = np.frombuffer(value.as_buffer(), np.uint8)
            name, size, offset = data[:_HEAD_BYTES].view(np.int64).tolist()
            whole, missing = begun.pop(name, None) or (np.empty(size, np.uint8), size)
            length = len(data) - _HEAD_BYTES
            whole[offset : offset + length] = data[_HEAD_BYTES:]
            if missing > length:
                begun[name] = whole, missing - length
            else:
                yield address, kind, _arrays(whole)
    if begun:
        raise RuntimeError("A task of the blocks engine got only part of a parcel.")


def _arrays(data: Array) -> list[Array]:
    words = data.view(np.int64)
    arrays, at = [], 8 + 16 * int(words[0])
    for code, length in words[1 : at // 8].reshape(-1, 2).tolist():
        size = length * np.dtype(chr(code)).itemsize
        arrays.append(data[at : at + size].view(chr(code)))
        at += size + -size % 8
    return arrays
