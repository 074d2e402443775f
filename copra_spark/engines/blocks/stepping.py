"""Executor tasks that run the supersteps.

A block's inbox has four kinds of parcel. `own` and `labels` are the labels of its own vertices and of its other
columns. `counts` are what each block counted of the community ids that this one owns. `least` is the stop rule's
table for those ids, one superstep behind: the driver says how to fold the counts into it only once it has seen
their totals.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from copra_spark.engines.blocks.block import Block, own_labels, received
from copra_spark.engines.blocks.parcels import Inbox, Parcel, as_batches, joined, posted
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize
from copra_spark.kernel.labels import Labels, count_holders, first_labels
from copra_spark.kernel.superstep import update
from copra_spark.method import FREE_SHARE, Step

TALLY_SCHEMA = (
    "ids long, entries long, lowered boolean, changed long, volume long, "
    "largest array<long>, volumes array<long>"
)
_NO_KEYS = np.empty(0, np.int64)


def begin(inbox: Inbox, heaviest: float | None) -> Iterator[Parcel]:
    """The first labels: those in the parcels `given`, and its own id for any other vertex."""
    block, given = Block(*inbox.one("block")), None
    if parcels := inbox.take("given"):
        keys, communities, coefficients = joined(parcels, np.int64, np.int64, np.int64)
        given = np.searchsorted(block.keys, keys), communities, coefficients
    labels = first_labels(block.keys, given)
    yield from block.publish(labels)
    yield from _counts(block, labels, inbox.blocks, heaviest)
    least = joined(inbox.take("least"), np.int64, np.int64)
    yield Parcel(block.number, "least", [*least, np.zeros(1, np.int64)])


def advance(
    inbox: Inbox, step: Step, modes: tuple[int, ...], half: int, reset: bool | None, heaviest: float | None
) -> Iterator[Parcel]:
    """A superstep, or one of its two halves. `heaviest` is the heaviest edge, if volumes are wanted."""
    block = Block(*inbox.one("block"))
    if half == 0:
        ids, least, changed_before = *_folded(inbox, reset), np.zeros(1, np.int64)
    else:
        ids, least, changed_before = inbox.one("least")
    labels, _ = received(inbox)
    labels, changed = update(block.adjacency, block.keys, block.modes, labels, step, modes[half])
    yield from block.publish(labels)
    if half == len(modes) - 1:
        yield from _counts(block, labels, inbox.blocks, heaviest)
    yield Parcel(block.number, "least", [ids, least, changed_before + changed])


def _counts(block: Block, labels: Labels, blocks: int, heaviest: float | None) -> Iterator[Parcel]:
    counts, volumes = count_holders(labels, NONE if heaviest is None else block.masses(heaviest))
    used = np.flatnonzero(counts)
    return posted(
        "counts", blocks, labels.keys[used], counts[used], volumes[used] if len(volumes) else _NO_KEYS
    )


def _totals(inbox: Inbox, earlier: Array, earlier_least: Array) -> tuple[Array, Array, Array, Array]:
    """The ids in use that this block owns, with their counts, volumes and `least` (0 if there is none yet)."""
    keys, counts, volumes = joined(inbox.take("counts"), np.int64, np.int32, np.int64)
    ids, positions = factorize(np.concatenate([keys, earlier]))
    totals = np.zeros((3, len(ids)), np.int64)
    np.add.at(totals[0], positions[: len(keys)], counts.astype(np.int64))
    np.add.at(totals[1], positions[: len(volumes)], volumes)
    totals[2, positions[len(keys) :]] = earlier_least
    used = totals[0] > 0
    return ids[used], totals[0, used], totals[1, used], totals[2, used]


def _folded(inbox: Inbox, reset: bool | None) -> tuple[Array, Array]:
    """`reset` is None before a run's first superstep, when the table stands as it was given."""
    ids, least, _ = inbox.one("least")
    if reset is None:
        return ids, least
    ids, counts, _, least = _totals(inbox, ids, least)
    return ids, counts if reset else np.minimum(counts, least)


def tally(inbox: Inbox) -> Iterator[pa.RecordBatch]:
    ids, least, changed = inbox.one("least")
    ids, counts, volumes, least = _totals(inbox, ids, least)
    # An id above FREE_SHARE of all volume is above that share of this block's too.
    large = volumes > int(volumes.sum() * FREE_SHARE / 2)
    yield pa.RecordBatch.from_pydict(
        {
            "ids": [len(ids)],
            "entries": [counts.sum()],
            "lowered": [bool((counts < least).any())],
            "changed": changed,
            "volume": [volumes.sum()],
            "largest": pa.array([ids[large]], pa.list_(pa.int64())),
            "volumes": pa.array([volumes[large]], pa.list_(pa.int64())),
        }
    )


def list_labels(inbox: Inbox) -> list[pa.RecordBatch]:
    keys, communities, coefficients = own_labels(inbox)
    return as_batches(key=keys, community=communities, coefficient=coefficients)


def list_least(inbox: Inbox, reset: bool | None) -> list[pa.RecordBatch]:
    ids, least = _folded(inbox, reset)
    return as_batches(community=ids, least=least)
