"""How a block's labels reach the blocks that have its vertices' neighbours. A cover travels the same way.

A block sends either all the labels that another needs, or only those that have changed since it last sent them all.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import factorize
from copra_spark.kernel.labels import (
    COEFFICIENT,
    SHIFT,
    Labels,
    NewLabels,
    count_holders,
    indptr_of,
    renumber,
    replace_into,
)
from copra_spark.method import UNIT

NO_INTEGERS = np.empty(0, np.int64)


class _PackedLabels(NamedTuple):
    sender: int
    sizes: Array
    # Positions in `ids`, which are sorted.
    communities: Array
    # Of all but each label's last entry. A label's sum is near UNIT, so what it lacks of that is shorter to say.
    coefficients: Array
    shortfalls: Array
    ids: Array
    # Of a cover: the id that each community had among the labels.
    origins: Array
    # Positions of changed labels.
    changed: Array


class OwnLabels(_PackedLabels):
    """A block's labels, to itself. `changed` are those that differ from its last `AllLabels`."""


class AllLabels(_PackedLabels):
    """The labels of the sender's vertices that are columns of the receiver."""


class ChangedLabels(_PackedLabels):
    """Labels that take the place of those at `changed` in the sender's last `AllLabels`."""


Packed = TypeVar("Packed", bound=_PackedLabels)


def compact(labels: Labels) -> tuple[Labels, Array]:
    """The labels with only the ids in use, sorted; and the positions that those had."""
    used = np.flatnonzero(count_holders(labels, NONE)[0])
    used = used[np.argsort(labels.keys[used])]
    positions, entries = np.empty(len(labels.keys), np.int64), np.empty_like(labels.entries)
    positions[used] = np.arange(len(used))
    renumber(labels.entries, positions, entries)
    return Labels(labels.indptr, entries, labels.keys[used]), used


def to_itself(
    number: int, labels: Labels, origins: Array = NO_INTEGERS, changed: Array = NO_INTEGERS
) -> Sent:
    rows = np.arange(len(labels.indptr) - 1, dtype=np.uint32)
    yield (
        number,
        _packed(
            OwnLabels, number, labels, rows, True, origins, changed, np.zeros(len(labels.keys), np.int32)
        ),
    )


def publish(
    block: Block,
    labels: Labels,
    coefficients: bool,
    changed: Array | None = None,
    origins: Array = NO_INTEGERS,
) -> Sent:
    """Send compact labels: all, or those that the mask `changed` marks. Other blocks may need no `coefficients`."""
    yield from to_itself(
        block.number, labels, origins, NO_INTEGERS if changed is None else np.flatnonzero(changed)
    )
    work = np.zeros(len(labels.keys), np.int32)
    for other in range(len(block.wanted_indptr) - 1):
        rows, places = block.wanted_by(other), NO_INTEGERS
        if changed is not None:
            rows = rows[places := np.flatnonzero(changed[rows])]
        if len(rows) and other != block.number:
            kind = AllLabels if changed is None else ChangedLabels
            yield other, _packed(kind, block.number, labels, rows, coefficients, origins, places, work)


def _packed(
    kind: type[Packed],
    sender: int,
    labels: Labels,
    rows: Array,
    with_coefficients: bool,
    origins: Array,
    changed: Array,
    work: Array,
) -> Packed:
    """`work` has a zero for each id, and is left so."""
    sizes, communities, coefficients, shortfalls, used = _excerpt(labels, rows, with_coefficients, work)
    used.sort()
    _to_positions(communities, used, work)
    origins = origins[used] if len(origins) else origins
    return kind(sender, sizes, communities, coefficients, shortfalls, labels.keys[used], origins, changed)


@compiled
def _excerpt(
    labels: Labels, rows: Array, with_coefficients: bool, seen: Array
) -> tuple[Array, Array, Array, Array, Array]:
    indptr, entries, keys = labels
    sizes, total = np.empty(len(rows), np.uint16), 0
    for i, x in enumerate(rows):
        sizes[i] = indptr[x + 1] - indptr[x]
        total += sizes[i]
    communities, coefficients = np.empty(total, np.int32), np.empty(total, np.int32)
    shortfalls, used = np.empty(len(rows), np.int32), np.empty(min(total, len(keys)) + 1, np.int32)
    written = stated = found = 0
    for i, x in enumerate(rows):
        shortfall = UNIT
        for at in range(indptr[x], indptr[x + 1]):
            c = np.uint64(entries[at] >> SHIFT)
            communities[np.uint64(written)], used[np.uint64(found)] = c, c
            found += seen[c] == 0
            seen[c] = 1
            written += 1
            coefficients[np.uint64(stated)] = entries[at] & COEFFICIENT
            shortfall -= entries[at] & COEFFICIENT
            stated += 1
        stated -= sizes[i] > 0
        shortfalls[i] = shortfall if sizes[i] else 0
    kept = len(rows) * with_coefficients
    return sizes, communities, coefficients[: stated * with_coefficients], shortfalls[:kept], used[:found]


@compiled
def _to_positions(communities: Array, used: Array, work: Array) -> None:
    for i, c in enumerate(used):
        work[c] = i
    for i, c in enumerate(communities):
        communities[i] = work[np.uint32(c)]
    for c in used:
        work[c] = 0


def unpacked(own: OwnLabels) -> Labels:
    entries = np.empty(len(own.communities), np.int64)
    _unpack(*own[1:5], np.arange(len(own.ids), dtype=np.int32), entries)
    return Labels(indptr_of(own.sizes), entries, own.ids)


def own_part(block: Block, labels: Labels) -> tuple[Labels, slice]:
    indptr = labels.indptr[block.first : block.first + len(block.keys) + 1]
    span = slice(int(indptr[0]), int(indptr[-1]))
    return Labels(indptr - indptr[0], labels.entries[span], labels.keys), span


def received(inbox: Inbox, own: OwnLabels) -> tuple[Labels, Array]:
    """The labels of a block's columns, and the origins of their ids if any were sent. `own.ids` come first."""
    messages: list[_PackedLabels] = [own, *inbox.take(AllLabels)]
    changes = {each.sender: each for each in inbox.take(ChangedLabels)}
    lengths = [len(each.ids) for each in (*messages, *changes.values())]
    keys, positions = factorize(
        np.concatenate([each.ids for each in (*messages, *changes.values())]), max(lengths)
    )
    parts = np.split(positions, np.cumsum(lengths))
    of_changes = dict(zip(changes, parts[len(messages) :], strict=False))
    in_order = sorted(zip(messages, parts, strict=False), key=lambda pair: pair[0].sender)

    sizes = {each.sender: each.sizes.copy() for each in messages}
    for sender, change in changes.items():
        sizes[sender][change.changed] = change.sizes
    indptr = indptr_of(np.concatenate([sizes[sender] for sender in sorted(sizes)]))
    entries, origins, row = np.empty(indptr[-1], np.int64), np.zeros(len(keys), np.int64), 0
    del messages, sizes
    while in_order:
        message, ours = in_order.pop(0)
        out = entries[indptr[row] :]
        if message.sender in changes:
            change = changes.pop(message.sender)
            old, new = (
                np.empty(len(message.communities), np.int64),
                np.empty(len(change.communities), np.int64),
            )
            _unpack(*message[1:5], ours, old)
            _unpack(*change[1:5], of_changes[message.sender], new)
            before = Labels(indptr_of(message.sizes), old, keys)
            replace_into(
                before,
                NewLabels(change.changed.astype(np.uint32), change.sizes, new),
                before.indptr.copy(),
                out,
            )
        else:
            _unpack(*message[1:5], ours, out)
        if len(message.origins):
            origins[ours] = message.origins
        row += len(message.sizes)
    return Labels(indptr, entries, keys), origins


@compiled
def _unpack(
    sizes: Array, communities: Array, coefficients: Array, shortfalls: Array, positions: Array, out: Array
) -> None:
    for at, c in enumerate(communities):
        out[at] = np.int64(positions[np.uint32(c)]) << SHIFT
    at = stated = 0
    for i in range(len(shortfalls)):
        last = UNIT - shortfalls[i]
        for _ in range(sizes[i] - 1):
            out[np.uint64(at)] |= coefficients[np.uint64(stated)] & COEFFICIENT
            last -= coefficients[np.uint64(stated)]
            at, stated = at + 1, stated + 1
        if sizes[i]:
            out[np.uint64(at)] |= last & COEFFICIENT
            at += 1


@compiled
def differing(old: Labels, first: int, new: Labels) -> Array:
    """Which of the `new` labels are not those of `old` from `first` on. Both number their ids alike."""
    found = np.empty(len(new.indptr) - 1, np.bool_)
    for x in range(len(found)):
        begin, end, same = old.indptr[first + x], old.indptr[first + x + 1], 0
        for at in range(new.indptr[x], new.indptr[x + 1]):
            for other in range(begin, end):
                same += new.entries[at] == old.entries[other]
        found[x] = same != end - begin or same != new.indptr[x + 1] - new.indptr[x]
    return found
