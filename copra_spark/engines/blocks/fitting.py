"""Tasks that run the supersteps of the fitted method.

A vertex needs the size and volume of each id that a neighbour holds. So with its counts a block tells an id's owner
which blocks it has shown that id to, and the owner sends the totals to those, its subscribers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.columns import ColumnValues, by_column, to_columns
from copra_spark.engines.blocks.publishing import OwnLabels, compact, own_part, publish, received
from copra_spark.engines.blocks.stepping import IdTally, VertexTally, given_labels
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, grouped
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import fitted
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import positions_in, sorted_distinct, sums_by
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.labels import SHIFT, Labels, replaced
from copra_spark.kernel.sleeping import AWAKE, Sleep, drift_in, drifted_ids
from copra_spark.method import FittedStep

# The blocks in one mask of subscribers.
_GROUP = 32


class Holdings(NamedTuple):
    """To the owners of `ids`. An id has a row for each group of blocks that has subscribers to it, and its size
    and volume in the sender count in one of them."""

    ids: Array
    sizes: Array
    volumes: Array
    groups: Array
    masks: Array


class Totals(NamedTuple):
    """To the subscribers of `ids`. See kernel.sleeping for those that have `drifted`."""

    ids: Array
    sizes: Array
    volumes: Array
    drifted: Array


class NotedTotals(Totals):
    """An owner's, to itself."""


class Sleepers(NamedTuple):
    """A block's, to itself: which rows sleep, and the weight that each of those leaves open."""

    asleep: Array
    open_weights: Array


def begin(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    yield from send_labels(inbox, block, given_labels(inbox, block), weights_in(inbox, block).degrees, None)
    yield block.number, VertexTally(unsent=len(block.keys))


def advance(step: FittedStep, wake_all: bool, in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    (old, _), known, weights = received(inbox, own), inbox.rows(Totals), weights_in(inbox, block)
    totals, rows = np.zeros((len(old.keys), 2), np.int64), positions_in(old.keys, known.ids)
    totals[rows, 0], totals[rows, 1] = known.sizes, known.volumes
    sleep = Sleep(
        np.full(len(block.keys), AWAKE),
        np.zeros(len(old.indptr) - 1, np.bool_),
        np.zeros(len(totals), np.bool_),
    )
    if not wake_all:
        asleep, open_weights = inbox.one(Sleepers)
        sleep.open_weights[asleep], sleep.drifted[rows] = open_weights, known.drifted
        sleep.moved[:] = np.any(by_column(inbox.take(ColumnValues)), axis=0)
    del known, rows

    new = fitted.update(Labelled.of(block.adjacency(inbox), weights, old), block.keys, totals, sleep, step)
    labels, moved = replaced(own_part(block, old)[0], new.labels), new.labels.rows[new.moved]
    del old, totals
    if drift_in(step):
        asleep = sleep.open_weights != AWAKE
        yield block.number, Sleepers(asleep, sleep.open_weights[asleep])
        yield from send_moved(block, moved, stage=0)
    unsent = unsent_after(own, moved)
    yield from send_labels(inbox, block, labels, weights.degrees, None if in_full else unsent)
    yield block.number, VertexTally(len(moved), int(unsent.sum()), new.weight, new.unexplained)


def send_moved(block: Block, rows: Array, stage: int) -> Sent:
    """The rows whose ids changed in a superstep, which is stage 0, or in the merge after it."""
    moved = np.zeros(len(block.keys), np.bool_)
    moved[rows] = True
    return to_columns(block, moved, stage)


def unsent_after(own: OwnLabels, moved: Array) -> Array:
    """Which labels may have other ids than when the block last sent them all."""
    unsent = np.zeros(len(own.sizes), np.bool_)
    unsent[own.changed] = unsent[moved] = True
    return unsent


def send_labels(inbox: Inbox, block: Block, labels: Labels, degrees: Array, changed: Array | None) -> Sent:
    labels, _ = compact(labels)
    yield from publish(block, labels, coefficients=False, changed=changed)
    totals, parts = fitted.totals_of(labels, degrees), []
    for group, low in enumerate(range(0, inbox.blocks, _GROUP)):
        masks = _masks(labels, block.wanted, block.wanted_indptr[low : low + _GROUP + 1])
        rows, own = np.flatnonzero(masks), group == block.number // _GROUP
        parts.append((labels.keys[rows], *(totals[rows] * own).T, np.full(len(rows), group), masks[rows]))
    holdings = Holdings(*map(np.concatenate, zip(*parts, strict=True)))
    yield from inbox.to_owners(holdings.ids, holdings)


@compiled
def _masks(labels: Labels, wanted: Array, wanted_indptr: Array) -> Array:
    """For each id, a bit for each of these blocks that has a holder of it among its columns."""
    by_vertex, by_id = np.zeros(len(labels.indptr) - 1, np.uint32), np.zeros(len(labels.keys), np.uint32)
    for bit in range(len(wanted_indptr) - 1):
        for x in wanted[wanted_indptr[bit] : wanted_indptr[bit + 1]]:
            by_vertex[x] |= 1 << bit
    for x, mask in enumerate(by_vertex):
        for at in range(labels.indptr[x], labels.indptr[x + 1]):
            by_id[labels.entries[at] >> SHIFT] |= mask
    return by_id


def totals_from(holdings: Holdings) -> tuple[Totals, Array]:
    """Also the position among them of each row of `holdings`."""
    ids, positions = sorted_distinct(holdings.ids)
    sizes, volumes = (sums_by(positions, each, len(ids)) for each in holdings[1:3])
    return Totals(ids, sizes, volumes, np.zeros(len(ids), np.bool_)), positions


def subscribers(holdings: Holdings, positions: Array, count: int) -> Iterator[tuple[int, Array]]:
    """Each block that subscribes to any of `count` ids, and to which. `positions` go by the rows of `holdings`."""
    order, indptr = grouped(holdings.groups.astype(np.int32), int(holdings.groups.max(initial=0)) + 1)
    for group in range(len(indptr) - 1):
        masks = _union(
            order[indptr[group] : indptr[group + 1]], positions, holdings.masks.astype(np.uint32), count
        )
        masks = masks[used := np.flatnonzero(masks)]
        for bit in range(int(masks.max(initial=0)).bit_length()):
            if len(rows := used[masks & np.uint32(1 << bit) != 0]):
                yield group * _GROUP + bit, rows


@compiled
def _union(rows: Array, positions: Array, masks: Array, count: int) -> Array:
    union = np.zeros(count, np.uint32)
    for row in rows:
        union[positions[row]] |= masks[row]
    return union


def send_totals(noting: bool, after_merge: bool, inbox: Inbox) -> Sent:
    """Totals are noted once vertices may sleep."""
    holdings = inbox.rows(Holdings)
    totals, positions = totals_from(holdings)
    if noting:
        before, noted = inbox.rows(NotedTotals), np.zeros((len(totals.ids), 2), np.int64)
        places = positions_in(totals.ids, before.ids)
        before, places = chosen(before, places < len(noted)), places[places < len(noted)]
        noted[places, 0], noted[places, 1] = before.sizes, before.volumes
        totals.drifted[:] = drifted_ids(np.column_stack(totals[1:3]), noted)
        # No superstep has seen what drifted just before a merge.
        totals.drifted[places] |= (before.drifted > 0) & after_merge
        yield inbox.number, NotedTotals(totals.ids, noted[:, 0], noted[:, 1], totals.drifted)
    for block, rows in subscribers(holdings, positions, len(totals.ids)):
        yield block, chosen(totals, rows)
    yield inbox.number, IdTally(len(totals.ids), totals.sizes.sum(), totals.volumes.sum())
