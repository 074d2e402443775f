"""A message as rows of a Spark table, and back.

A message is 64-bit words: for each field its length and type, then its values, packed if they are integers. A task's
small messages to another block go end to end as one bundle, and any other message is a bundle by itself. A bundle is
cut into slices, one to a row: Spark copies a row many times on its way, and reuses its buffers only for small ones.
Spark may give rows in any order, so a slice starts with its bundle's digest and size, and its own offset. The column
`kind` has `<Kind begin end>` for each message in the bundle. One that is taken out of that text is not delivered.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_digest

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.packing import CHUNK, PADDING, pack, unpack

SCHEMA = "address int, kind string, data binary"
# Both are well below the 4 MB that the JVM's Arrow allocator pools.
BATCH_BYTES = 2**20
_SLICE_WORDS = 2**15
_HEAD_WORDS = 4
ROW_BYTES = 8 * (_HEAD_WORDS + _SLICE_WORDS)
# A task that wants one message of a bundle is handed the others too, so only those up to this size are bundled.
_SMALL_WORDS = 2**11
_CONTENTS = re.compile(r"<(\w+) (\d+) (\d+)>")
# Integers of every type are packed by way of this many int64, which stay in the processor's cache.
_AT_ONCE = 64 * CHUNK
# The marks of a field that is one number, and of one that is an integer too large for a word.
_SCALAR, _LONG = 256, 512

Batches = Iterable[pa.RecordBatch]
# A named tuple of arrays and numbers. The name of its class is its kind.
Message = tuple[Array | float, ...]
Kind = TypeVar("Kind", bound=Message)


def encode(message: Message) -> Array:
    fields = [np.asarray(field) for field in message]
    long = [field.dtype.kind in "uO" and not field.ndim for field in fields]
    fields = [
        _in_digits(int(field)) if is_long else field for field, is_long in zip(fields, long, strict=True)
    ]
    words = np.empty(sum(3 + field.size + 2 * (field.size // CHUNK) for field in fields) + PADDING, np.uint64)
    at = 0
    for field, is_long in zip(fields, long, strict=True):
        words[at] = (
            field.size << 16 | is_long * _LONG | (0 if field.ndim else _SCALAR) | ord(field.dtype.char)
        )
        at += 1
        if field.dtype.kind == "f" or not field.ndim:
            words[at : at + field.size].view(np.float64 if field.dtype.kind == "f" else np.int64)[:] = field
            at += field.size
        else:
            for begin in range(0, len(field), _AT_ONCE):
                at = pack(field[begin : begin + _AT_ONCE].astype(np.int64), words, at)
    words[at : at + PADDING] = 0
    return words[: at + PADDING]


def _in_digits(number: int) -> Array:
    return np.frombuffer(number.to_bytes(number.bit_length() // 8 + 1, "little", signed=True), np.uint8)


def decode(kind: type[Kind], words: Array) -> Kind:
    fields: list[Array | float] = []
    at = 0
    while at < len(words) - PADDING:
        head, at = int(words[at]), at + 1
        field = np.empty(head >> 16, chr(head & 255))
        if field.dtype.kind == "f" or head & _SCALAR:
            field[:] = words[at : at + len(field)].view(np.float64 if field.dtype.kind == "f" else np.int64)
            at += len(field)
        elif field.dtype == np.int64:
            at = unpack(words, at, field)
        else:
            wide = np.empty(min(len(field), _AT_ONCE), np.int64)
            for begin in range(0, len(field), _AT_ONCE):
                at = unpack(words, at, wide[: len(field) - begin])
                field[begin : begin + _AT_ONCE] = wide[: len(field) - begin]
        if head & _LONG:
            fields.append(int.from_bytes(field.tobytes(), "little", signed=True))
        else:
            fields.append(field.item() if head & _SCALAR else field)
    return kind(*fields)  # type: ignore[arg-type]


def unwanted(*kinds: type[Message]) -> str:
    """The pattern for what the column `kind` says of all other kinds."""
    return f"<(?!(?:{'|'.join(kind.__name__ for kind in kinds)}) )[^>]*>"


def _bundles(messages: Iterable[tuple[int, Message]], own: int | None) -> Iterator[tuple[int, str, Array]]:
    """What a block sends to itself stays apart, since the driver collects some of that."""
    small: dict[int, list[tuple[str, Array]]] = defaultdict(list)
    for address, message in messages:
        kind, words = type(message).__name__, encode(message)
        if address == own or len(words) > _SMALL_WORDS:
            yield address, f"<{kind} 0 {len(words)}>", words
        else:
            small[address].append((kind, words.copy()))
    for address, parts in small.items():
        contents, end = "", 0
        for kind, words in parts:
            contents, end = f"{contents}<{kind} {end} {end + len(words)}>", end + len(words)
        yield address, contents, np.concatenate([words for _, words in parts])


def as_rows(messages: Iterable[tuple[int, Message]], own: int | None = None) -> Iterator[pa.RecordBatch]:
    """From pairs of an address and a message, which the block at the address `own` sends."""
    rows: list[tuple[int, str, bytes]] = []
    room = BATCH_BYTES
    for address, contents, words in _bundles(messages, own):
        head = xxh3_128_digest(words.data) + np.int64(len(words)).tobytes()
        for offset in range(0, len(words), _SLICE_WORDS):
            data = b"".join([head, np.int64(offset).tobytes(), words[offset : offset + _SLICE_WORDS].data])
            if len(data) > room:
                yield _batch(rows)
                rows, room = [], BATCH_BYTES
            rows.append((address, contents, data))
            room -= len(data)
    if rows:
        yield _batch(rows)


def _batch(rows: list[tuple[int, str, bytes]]) -> pa.RecordBatch:
    columns = map(pa.array, zip(*rows, strict=True), (pa.int32(), pa.string(), pa.binary()))
    return pa.RecordBatch.from_arrays(list(columns), ["address", "kind", "data"])


def from_rows(rows: Iterable[tuple[int, str, bytes | None]]) -> dict[int, dict[str, list[Array]]]:
    """The encoded messages by address and kind, in an order that does not depend on the order of the rows."""
    wholes: dict[tuple[int, str, bytes], Array] = {}
    arrived: Counter[tuple[int, str, bytes]] = Counter()
    found: dict[int, dict[str, list[Array]]] = {}
    for address, kind, data in rows:
        found.setdefault(address, defaultdict(list))
        if data is not None:
            name, words = (address, kind, bytes(data[:16])), np.frombuffer(data, np.uint64)
            size, offset = words[2:_HEAD_WORDS].tolist()
            if name not in wholes:
                wholes[name] = np.empty(size, np.uint64)
            wholes[name][offset : offset + len(words) - _HEAD_WORDS] = words[_HEAD_WORDS:]
            arrived[name] += len(words) - _HEAD_WORDS
    for name in sorted(wholes):
        # Two tasks may send the very same message.
        copies, rest = divmod(arrived[name], len(wholes[name]))
        if rest or xxh3_128_digest(wholes[name].data) != name[2]:
            raise RuntimeError("A task of the blocks engine got only part of a message.")
        for kind, begin, end in _CONTENTS.findall(name[1]):
            found[name[0]][kind] += [wholes[name][int(begin) : int(end)]] * copies
    return dict(sorted(found.items()))


def rows_in(batches: Batches) -> Iterator[tuple[int, str, bytes | None]]:
    for batch in batches:
        values = (value.as_buffer() if value.is_valid else None for value in batch["data"])
        yield from zip(batch["address"].to_pylist(), batch["kind"].to_pylist(), values, strict=True)
