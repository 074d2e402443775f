"""Tasks that run the supersteps of the fitted method.

A vertex needs the size and volume of each id that a neighbour holds. So with its counts a block tells an id's owner
which blocks it has shown that id to, and the owner sends the totals to those, its subscribers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.publishing import OwnLabels, compact, own_part, publish, received
from copra_spark.engines.blocks.stepping import IdTally, VertexTally, given_labels
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, grouped
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import fitted
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import positions_in, sorted_distinct, sums_by
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.labels import SHIFT, Labels, replaced
from copra_spark.kernel.sleeping import Sleep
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
    """To the subscribers of `ids`."""

    ids: Array
    sizes: Array
    volumes: Array


def begin(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    yield from send_labels(inbox, block, given_labels(inbox, block), weights_in(inbox, block).degrees, None)
    yield block.number, VertexTally(unsent=len(block.keys))


def advance(step: FittedStep, in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    (old, _), known, graph = received(inbox, own), inbox.rows(Totals), block.adjacency(inbox)
    totals = np.zeros((len(old.keys), 2), np.int64)
    rows = positions_in(old.keys, known.ids)
    totals[rows, 0], totals[rows, 1] = known.sizes, known.volumes
    del known, rows
    weights = weights_in(inbox, block)
    new = fitted.update(
        Labelled.of(graph, weights, old), block.keys, totals, Sleep.all_awake(len(block.keys), old), step
    )
    labels, moved = replaced(own_part(block, old)[0], new.labels), new.labels.rows[new.moved]
    del old, totals, graph
    differs = _unsent(own, moved)
    yield from send_labels(inbox, block, labels, weights.degrees, None if in_full else differs)
    yield block.number, VertexTally(len(moved), int(differs.sum()), new.weight, new.unexplained)


def _unsent(own: OwnLabels, moved: Array) -> Array:
    differs = np.zeros(len(own.sizes), np.bool_)
    differs[own.changed] = differs[moved] = True
    return differs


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
    return Totals(ids, *(sums_by(positions, each, len(ids)) for each in holdings[1:3])), positions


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


def send_totals(inbox: Inbox) -> Sent:
    holdings = inbox.rows(Holdings)
    totals, positions = totals_from(holdings)
    for block, rows in subscribers(holdings, positions, len(totals.ids)):
        yield block, chosen(totals, rows)
    yield inbox.number, IdTally(len(totals.ids), totals.sizes.sum(), totals.volumes.sum())
