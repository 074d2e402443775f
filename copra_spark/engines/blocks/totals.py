"""How the size and the volume of each id of the fitted method reach the blocks that need them.

Blocks tell an id's owner what they hold of it, and which blocks have a holder among their columns: its subscribers.
They tell either all, or what has just changed. The owner sends its subscribers either all totals, or those that have
changed since it last sent all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.stepping import IdTally
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, grouped, stacked
from copra_spark.kernel import fitted
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import positions_in, sorted_distinct, sums_by
from copra_spark.kernel.labels import SHIFT, Labels
from copra_spark.kernel.sleeping import drifted_ids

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


class SummedHoldings(Holdings):
    """An owner's, to itself, in the order of the ids. A block stays a subscriber until all holdings are told again."""


class Totals(NamedTuple):
    """To the subscribers of `ids`. See kernel.sleeping for those that have `drifted`."""

    ids: Array
    sizes: Array
    volumes: Array
    drifted: Array


class ChangedTotals(Totals):
    """They take the place of those in the owner's last `Totals`."""


class NotedTotals(Totals):
    """An owner's, to itself."""


class UnsentIds(NamedTuple):
    """An owner's, to itself: the ids whose totals or subscribers may differ from its last `Totals`."""

    ids: Array


def send_holdings(
    inbox: Inbox, block: Block, labels: Labels, degrees: Array, change: tuple[Labels, Array] | None
) -> Sent:
    """All, or with a `change` only that: it is the labels before, with the same keys, and the rows that moved."""
    if change is None:
        totals = fitted.totals_of(labels, degrees)
        told = totals[:, 0] > 0
    else:
        totals, (before, moved) = np.zeros((len(labels.keys), 2), np.int64), change
        fitted.add_to_totals(totals, labels, degrees, moved, 1)
        told = totals[:, 0] > 0
        fitted.add_to_totals(totals, before, degrees, moved, -1)
        told |= totals[:, 0] < 0
    parts = []
    for group, low in enumerate(range(0, inbox.blocks, _GROUP)):
        masks = _masks(labels, block.wanted, block.wanted_indptr[low : low + _GROUP + 1])
        own = group == block.number // _GROUP
        rows = np.flatnonzero(told & (own | (masks > 0)))
        sizes, volumes = (totals[rows] * own).T
        parts.append(Holdings(labels.keys[rows], sizes, volumes, np.full(len(rows), group), masks[rows]))
    holdings = stacked(parts)
    return inbox.to_owners(holdings.ids, holdings)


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


def totals_from(holdings: SummedHoldings) -> tuple[Totals, Array]:
    """Also the position among them of each row of `holdings`."""
    first = np.ones(len(holdings.ids), np.bool_)
    first[1:] = holdings.ids[1:] != holdings.ids[:-1]
    ids, positions = holdings.ids[first], np.cumsum(first, dtype=np.int32) - 1
    sizes, volumes = (sums_by(positions, each, len(ids)) for each in holdings[1:3])
    return Totals(ids, sizes, volumes, np.zeros(len(ids), np.bool_)), positions


def subscribers(holdings: Holdings, positions: Array, count: int) -> Iterator[tuple[int, Array]]:
    """Each block that subscribes to any of `count` ids, and to which. `positions` go by the rows of `holdings`."""
    order, indptr = grouped(holdings.groups.astype(np.int32), int(holdings.groups.max(initial=0)) + 1)
    told = holdings.masks.astype(np.uint32, copy=False)
    for group in range(len(indptr) - 1):
        masks = _union(order[indptr[group] : indptr[group + 1]], positions, told, count)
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


def _summed(*parts: Holdings) -> SummedHoldings:
    """One row for each id that is still held, and each group."""
    rows = stacked(parts)
    ids, positions = sorted_distinct(rows.ids)
    held, groups = sums_by(positions, rows.sizes, len(ids)) > 0, np.zeros(len(ids), np.int64)
    if rows.groups.any():
        pairs, positions = sorted_distinct(positions.astype(np.int64) << 32 | rows.groups)
        ids, held, groups = ids[pairs >> 32], held[pairs >> 32], pairs & 0xFFFFFFFF
    sizes, volumes = (sums_by(positions, each, len(ids)) for each in rows[1:3])
    masks = _union(np.arange(len(positions)), positions, rows.masks.astype(np.uint32), len(ids))
    return chosen(SummedHoldings(ids, sizes, volumes, groups, masks), held)


def send_totals(in_full: bool, noting: bool, after_merge: bool, inbox: Inbox) -> Sent:
    """Totals are noted once vertices may sleep."""
    told = inbox.rows(Holdings)
    holdings = _summed(inbox.rows(SummedHoldings), told)
    yield inbox.number, holdings
    totals, positions = totals_from(holdings)
    if noting:
        yield inbox.number, _noted(totals, inbox.rows(NotedTotals), after_merge)
    unsent = np.zeros(len(totals.ids), np.bool_)
    if not in_full:
        unsent = totals.drifted | np.isin(totals.ids, np.concatenate([told.ids, *inbox.rows(UnsentIds)]))
        yield inbox.number, UnsentIds(totals.ids[unsent])
        holdings, positions = chosen(holdings, unsent[positions]), positions[unsent[positions]]
    for block, rows in subscribers(holdings, positions, len(totals.ids)):
        yield block, chosen(totals if in_full else ChangedTotals(*totals), rows)
    yield (
        inbox.number,
        IdTally(len(totals.ids), totals.sizes.sum(), totals.volumes.sum(), unsent=unsent.sum()),
    )


def _noted(totals: Totals, before: NotedTotals, after_merge: bool) -> NotedTotals:
    """This also marks the `totals` that have drifted."""
    noted, places = np.zeros((len(totals.ids), 2), np.int64), positions_in(totals.ids, before.ids)
    before, places = chosen(before, places < len(noted)), places[places < len(noted)]
    noted[places, 0], noted[places, 1] = before.sizes, before.volumes
    totals.drifted[:] = drifted_ids(np.column_stack(totals[1:3]), noted)
    # No superstep has seen what drifted just before a merge.
    totals.drifted[places] |= (before.drifted > 0) & after_merge
    return NotedTotals(totals.ids, noted[:, 0], noted[:, 1], totals.drifted)


def received_totals(inbox: Inbox, ids: Array, in_full: bool) -> tuple[Array, Array]:
    """The rows of size and volume for `ids`, and which have drifted. `in_full` says how the last were sent."""
    totals, drifted = np.zeros((len(ids) + 1, 2), np.int64), np.zeros(len(ids) + 1, np.bool_)
    full, changed = inbox.rows(Totals), inbox.rows(ChangedTotals)
    places = np.minimum(positions_in(ids, np.concatenate([full.ids, changed.ids])), len(ids))
    for known, rows, latest in zip(
        (full, changed), np.split(places, [len(full.ids)]), (in_full, True), strict=True
    ):
        totals[rows, 0], totals[rows, 1] = known.sizes, known.volumes
        drifted[rows] = known.drifted & latest
    return totals[:-1], drifted[:-1]
