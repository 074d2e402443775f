"""Tasks that run the supersteps of the paper's method and the guarded one, and what the fitted method shares."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.publishing import (
    NO_INTEGERS,
    OwnLabels,
    compact,
    differing,
    publish,
    received,
    unpacked,
)
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, sums_by
from copra_spark.kernel.labels import Labels, count_holders, first_labels
from copra_spark.kernel.starting import LabelRows
from copra_spark.kernel.superstep import update
from copra_spark.method import FREE_SHARE, Step


class GivenLabels(NamedTuple):
    """To the owners of `keys`: the rows of labels to start from."""

    keys: Array
    communities: Array
    coefficients: Array
    marks: Array = NO_INTEGERS


class Marks(NamedTuple):
    """A block's, to itself, in a run that has any."""

    marks: Array


def marks_in(inbox: Inbox) -> Array:
    return inbox.rows(Marks).marks.astype(np.int32)


class Counts(NamedTuple):
    """To the owners of `ids`: what one block has of each. Only the guard needs `volumes`."""

    ids: Array
    sizes: Array
    volumes: Array


class MinimumCounts(NamedTuple):
    """An owner's part of the stop rule's table, to itself. It is one superstep behind, since the driver says how
    to fold the counts into it only once it has seen their totals."""

    ids: Array
    counts: Array


class VertexTally(NamedTuple):
    """To the driver. See method.Tally."""

    changed: int = 0
    # The labels that `ChangedLabels` would have had to carry.
    unsent: int = 0
    weight: int = 0
    unexplained: int = 0
    woken: int = 0
    fresh: int = 0
    corrected: int = 0


class IdTally(NamedTuple):
    """To the driver. See method.Tally."""

    ids: int
    memberships: int
    volume: int
    lowered: int = 0
    # The ids that `ChangedTotals` carried.
    unsent: int = 0


class LargeIds(NamedTuple):
    """To the driver, for the guard."""

    ids: Array
    volumes: Array


def rows_of(block: Block, given: GivenLabels) -> LabelRows:
    return LabelRows(np.searchsorted(block.keys, given.keys), given.communities, given.coefficients)


def begin(heaviest: float | None, inbox: Inbox) -> Sent:
    """`heaviest` is the heaviest edge, if the guard needs volumes."""
    block = inbox.one(Block)
    labels, _ = compact(first_labels(block.keys, rows_of(block, inbox.rows(GivenLabels))))
    yield from publish(block, labels, coefficients=True)
    yield from _counts(inbox, block, labels, heaviest)
    yield from inbox.forward(MinimumCounts)
    yield block.number, VertexTally(unsent=len(block.keys))


def advance(
    step: Step,
    modes: tuple[int, ...],
    half: int,
    reset: bool | None,
    heaviest: float | None,
    in_full: bool,
    inbox: Inbox,
) -> Sent:
    """A superstep, or one of its two halves."""
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    yield block.number, _folded(inbox, None if half else reset)
    old, _ = received(inbox, own)
    labels, changed = update(block.adjacency(inbox), block.keys, block.modes, old, step, modes[half])
    differs, before = differing(old, block.first, labels), inbox.sum(VertexTally)
    if not in_full:
        differs[own.changed] = True
    del old
    labels, _ = compact(labels)
    yield from publish(block, labels, coefficients=True, changed=None if in_full else differs)
    if half == len(modes) - 1:
        yield from _counts(inbox, block, labels, heaviest)
    yield block.number, VertexTally(before.changed + changed, before.unsent * in_full + int(differs.sum()))


def _counts(inbox: Inbox, block: Block, labels: Labels, heaviest: float | None) -> Sent:
    masses = NONE if heaviest is None else block.strengths.masses(heaviest)
    return inbox.to_owners(labels.keys, Counts(labels.keys, *count_holders(labels, masses)))


def _totals(inbox: Inbox) -> tuple[Counts, Array]:
    """Of the ids in use that this block owns; and their minimum counts, 0 where there is none yet."""
    counts, earlier = inbox.rows(Counts), inbox.rows(MinimumCounts)
    ids, positions = factorize(np.concatenate([counts.ids, earlier.ids]))
    sizes, volumes = (sums_by(positions[: len(each)], each, len(ids)) for each in counts[1:])
    minimum, used = sums_by(positions[len(counts.ids) :], earlier.counts, len(ids)), sizes > 0
    return Counts(ids[used], sizes[used], volumes[used]), minimum[used]


def _folded(inbox: Inbox, reset: bool | None) -> MinimumCounts:
    """`reset` is None before a run's first superstep, when the table stands as it was given."""
    if reset is None:
        return inbox.rows(MinimumCounts)
    totals, minimum = _totals(inbox)
    return MinimumCounts(totals.ids, totals.sizes if reset else np.minimum(totals.sizes, minimum))


def tally(inbox: Inbox) -> Sent:
    (ids, sizes, volumes), minimum = _totals(inbox)
    # An id above FREE_SHARE of all volume is above that share of this block's too.
    large = volumes > int(volumes.sum() * FREE_SHARE / 2)
    yield inbox.number, IdTally(len(ids), sizes.sum(), volumes.sum(), int((sizes < minimum).any()))
    yield inbox.number, LargeIds(ids[large], volumes[large])
    yield from inbox.forward(VertexTally)


def list_labels(with_marks: bool, inbox: Inbox) -> Batches:
    keys, labels = inbox.one(Block).keys, unpacked(inbox.one(OwnLabels))
    columns = {"key": keys[labels.vertices], "community": labels.keys[labels.communities]}
    marks = {"marks": marks_in(inbox)[labels.vertices].astype(np.int64)} if with_marks else {}
    return as_batches(**columns, coefficient=labels.coefficients, **marks)


def list_minimum_counts(reset: bool | None, inbox: Inbox) -> Batches:
    ids, counts = _folded(inbox, reset)
    return as_batches(community=ids, least=counts)
