"""Tasks that run a merge of the fitted method, in their order. `kernel/merging.py` has the arithmetic."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.columns import ColumnValues
from copra_spark.engines.blocks.fitting import Sleepers, send_labels, send_marks, send_moved
from copra_spark.engines.blocks.publishing import OwnLabels, own_part, received, unpacked
from copra_spark.engines.blocks.stepping import marks_in
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, stacked
from copra_spark.engines.blocks.totals import SummedHoldings, subscribers, totals_from
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import merging
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired, positions_in, sums_by
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.labels import replaced
from copra_spark.kernel.marks import note_moved
from copra_spark.kernel.pair_sums import Pairs, PairSums
from copra_spark.kernel.regrouping import IdFigures, Renames
from copra_spark.method import Fit, Groups, StrayEdges

_PAIRS_AT_ONCE = 2**19


class SummedPairs(Pairs):
    """With ids in place of positions: to the owners of `firsts`, and once summed to those of `seconds`."""


class IdSums(NamedTuple):
    """To the owners of `ids`."""

    ids: Array
    insides: Array
    strays: Array
    changes: Array


class LinkTally(NamedTuple):
    """To the driver."""

    links: int
    linked_ids: int


class Offers(NamedTuple):
    """To the owners of `ids`: the best partner that one block knows of."""

    ids: Array
    partners: Array
    gains: Array


class Choices(NamedTuple):
    """To the owner of the larger of the two."""

    ids: Array
    partners: Array


def sum_pairs(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    (labels, _), graph = received(inbox, inbox.one(OwnLabels)), block.adjacency(inbox)
    sums = PairSums(Labelled.of(graph, weights_in(inbox, block), labels))
    changes = merging.changes_by_id(own_part(block, labels)[0], marks_in(inbox))
    keys = labels.keys
    del graph, labels
    used = np.flatnonzero(sums.insides | sums.strays | changes)
    # With many blocks, more pairs go at once, so that a message is worth its own cost.
    for pairs in _at_least(max(_PAIRS_AT_ONCE, 1000 * inbox.blocks), sums):
        pairs = SummedPairs(keys[pairs.firsts], keys[pairs.seconds], *pairs[2:])
        yield from inbox.to_owners(pairs.firsts, pairs)
    yield from inbox.to_owners(
        keys[used], IdSums(keys[used], sums.insides[used], sums.strays[used], changes[used])
    )


def _at_least(count: int, parts: Iterable[Pairs]) -> Iterator[Pairs]:
    waiting: list[Pairs] = []
    for part in parts:
        if sum(len(each.firsts) for each in waiting) >= count:
            yield stacked(waiting)
            waiting = []
        waiting.append(part)
    yield stacked(waiting)


def total_pairs(of_all: bool, inbox: Inbox) -> Sent:
    """Of all pairs, or of those that may merge. They go on to the owners of their second ids, with `IdFigures`."""
    (totals, _), sums = totals_from(inbox.rows(SummedHoldings)), inbox.rows(IdSums)
    positions = positions_in(totals.ids, sums.ids)
    insides, strays, changes = (sums_by(positions, each, len(totals.ids)) for each in sums[1:])
    repeats, with_evidence = 0, []
    for part in inbox.rows_in_parts(SummedPairs):
        firsts, seconds, positions = paired(part.firsts, part.seconds)
        pairs = SummedPairs(firsts, seconds, *(sums_by(positions, each, len(firsts)) for each in part[2:]))
        repeats += merging.repeats(pairs.strays)
        with_evidence.append(
            chosen(pairs._replace(strays=pairs.strays[:0]), of_all | merging.with_evidence(pairs))
        )
    pairs = stacked(with_evidence)
    del with_evidence, positions
    figures = IdFigures(*totals[:3], insides, changes)
    yield inbox.number, figures
    yield inbox.number, LinkTally(len(pairs.firsts), int(np.count_nonzero(strays)))
    yield inbox.number, merging.stray_edges(repeats, strays)
    for block, part in inbox.to_owners(pairs.seconds, pairs):
        yield block, part
        if block != inbox.number:
            yield block, chosen(figures, np.searchsorted(totals.ids, np.sort(factorize(part.firsts)[0])))


def rate_pairs(fit: Fit, inbox: Inbox) -> Sent:
    figures, pairs = inbox.rows(IdFigures), inbox.rows(SummedPairs)
    firsts, seconds = (positions_in(figures.ids, ids).astype(np.int64) for ids in pairs[:2])
    rated = Pairs(firsts, seconds, *pairs[2:])
    gains = merging.allowed_gains(figures.ids, rated, np.column_stack(figures[1:4]), figures.changes, fit)
    offers = Offers(*merging.best_partners(*merging.offers(figures.ids, rated, gains)))
    yield from inbox.to_owners(offers.ids, offers)
    yield from inbox.forward(StrayEdges)


def best_offers(inbox: Inbox) -> tuple[Array, Array]:
    ids, partners, gains = inbox.rows(Offers)
    return merging.best_partners(ids, partners, gains.astype(np.float64))[:2]


def choose_partners(inbox: Inbox) -> Sent:
    ids, partners = best_offers(inbox)
    yield from inbox.to_owners(np.maximum(ids, partners), Choices(ids, partners))
    yield from inbox.forward(StrayEdges)


def match_partners(inbox: Inbox) -> Sent:
    ids, partners = inbox.rows(Choices)
    yield from tell_subscribers(inbox, Renames(*merging.mutual(ids, partners, partners, ids)))
    yield from inbox.forward(StrayEdges)


def tell_subscribers(inbox: Inbox, renames: Renames) -> Sent:
    """Of ids that this block owns."""
    holdings = inbox.rows(SummedHoldings)
    positions = positions_in(renames.old, holdings.ids)
    known = positions < len(renames.old)
    for block, rows in subscribers(chosen(holdings, known), positions[known], len(renames.old)):
        yield block, chosen(renames, rows)


def rename(in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    old = unpacked(own)
    renames = inbox.rows(Renames)
    keys, positions = factorize(np.concatenate([old.keys, *renames]))
    before, degrees = old._replace(keys=keys), weights_in(inbox, block).degrees
    new = merging.renamed(before, *np.split(positions[len(old.keys) :], 2))
    yield from send_labels(inbox, block, own, before, replaced(before, new), new.rows, degrees, in_full)
    note_moved(marks := marks_in(inbox), new.rows)
    if len(marks):
        yield from send_marks(block, marks)
    else:
        yield from send_moved(block, new.rows, stage=1)
        yield from inbox.forward(ColumnValues)
    for kind in (Sleepers, StrayEdges, Groups):
        yield from inbox.forward(kind)
