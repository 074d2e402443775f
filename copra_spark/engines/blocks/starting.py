"""Tasks that start the labels of a fitted run, in their order, and that list what the next night starts from."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block, Columns
from copra_spark.engines.blocks.fitting import send_marks
from copra_spark.engines.blocks.publishing import OwnLabels, compact, publish, unpacked
from copra_spark.engines.blocks.stepping import GivenLabels, VertexTally, marks_in, rows_of
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches, chosen, to_blocks
from copra_spark.engines.blocks.totals import send_holdings
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel import starting, taking_over
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests, EdgeHashes, digests_after, hashes_of
from copra_spark.kernel.distinct import positions_in
from copra_spark.kernel.labels import Labels
from copra_spark.kernel.weights import Weights


class KnownLabels(GivenLabels):
    """To the owners of `keys`: the known groups."""


class TakenOver(NamedTuple):
    """A block's, to itself: the rows of an earlier result's labels, and its marks."""

    vertices: Array
    ids: Array
    coefficients: Array
    marks: Array


class HeldChanges(NamedTuple):
    """To the owners of `ids`: the kernel's Changes of the block `holders`."""

    ids: Array
    changes: Array
    volumes: Array
    woken: Array
    holders: Array


class Stale(NamedTuple):
    """To their holders."""

    ids: Array


def _hashes(inbox: Inbox, block: Block, weights: Weights) -> EdgeHashes:
    columns, largest = inbox.one(Columns).keys, block.strengths.largest
    return hashes_of(block.adjacency(inbox), columns, largest, block.counts_rows, weights.arcs)


def compare(inbox: Inbox) -> Sent:
    weights = weights_in(inbox, block := inbox.one(Block))
    rows, known = (rows_of(block, inbox.rows(kind)) for kind in (GivenLabels, KnownLabels))
    rows, marks, changes = taking_over.compared(
        inbox.rows(Digests), rows, known, block.keys, _hashes(inbox, block, weights), weights.degrees
    )
    yield block.number, TakenOver(*rows, marks)
    yield from inbox.to_owners(changes.ids, HeldChanges(*changes, np.full(len(changes.ids), block.number)))


def find_stale(inbox: Inbox) -> Sent:
    held = inbox.rows(HeldChanges)
    stale = taking_over.are_stale(taking_over.Changes(*held[:-1]))
    return to_blocks(held.holders[stale], Stale(held.ids[stale]))


def begin(v: int, with_known: bool, unplaced: bool, inbox: Inbox) -> Sent:
    block, given = inbox.one(Block), inbox.rows(GivenLabels)
    # A checkpoint may have vertices that take no part in this run.
    given = chosen(given, positions_in(block.keys, given.keys) < len(block.keys))
    rows = rows_of(block, given)
    marks = starting.stored_marks(rows.vertices, given.marks, len(block.keys))
    for *columns, marks in inbox.take(TakenOver):
        rows = taking_over.without(inbox.rows(Stale).ids, starting.LabelRows(*columns), marks)
    known = rows_of(block, inbox.rows(KnownLabels)) if with_known else None
    labels, marks = starting.begun(block.keys, rows, marks, known, v, unplaced)
    return begin_from(inbox, block, compact(labels)[0], marks)


def begin_from(inbox: Inbox, block: Block, labels: Labels, marks: Array) -> Sent:
    yield from publish(block, labels, coefficients=False)
    yield from send_holdings(inbox, block, labels, weights_in(inbox, block).degrees, None)
    yield from send_marks(block, marks)
    yield block.number, VertexTally(unsent=len(block.keys))


def list_digests(inbox: Inbox) -> Batches:
    block, cover = inbox.one(Block), unpacked(inbox.one(OwnLabels))
    now = _hashes(inbox, block, weights_in(inbox, block))
    return as_batches(**digests_after(inbox.rows(Digests), block.keys, now, marks_in(inbox), cover)._asdict())
