"""Tasks that add up the graph of the ids, and that give the labels the ids' new names."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.fitting import adopt_labels
from copra_spark.engines.blocks.publishing import OwnLabels, received, unpacked
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, stacked
from copra_spark.engines.blocks.totals import SummedHoldings, subscribers, totals_from
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import merging
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired, positions_in, sums_by
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.id_graph import Renames, open_ids
from copra_spark.kernel.pair_sums import Pairs, PairSums
from copra_spark.method import Groups

_PAIRS_AT_ONCE = 2**19


class SummedPairs(Pairs):
    """With ids in place of positions, to the owners of `firsts`."""


class IdFigures(NamedTuple):
    """To the owners of `ids`, who add them up. See kernel.id_graph."""

    ids: Array
    sizes: Array
    volumes: Array
    insides: Array

    @property
    def figures(self) -> Array:
        return np.column_stack(self[1:])


class StrayEnds(NamedTuple):
    """To the owners of `ids`."""

    ids: Array
    counts: Array


class Linked(NamedTuple):
    """To the owners of `ids`, which are the second of some pair."""

    ids: Array


class Origins(NamedTuple):
    """To the owners of `ids`: the id among the labels that has become each of them."""

    ids: Array
    origins: Array


class LinkTally(NamedTuple):
    """To the driver. See kernel.id_graph.Progress."""

    links: int = 0
    open_ids: int = 0
    gone: int = 0


def sum_pairs(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    (labels, _), graph = received(inbox, inbox.one(OwnLabels)), block.adjacency(inbox)
    sums = PairSums(Labelled.of(graph, weights_in(inbox, block), labels))
    keys = labels.keys
    del graph, labels
    used = np.flatnonzero(sums.insides | sums.strays)
    # With many blocks, more pairs go at once, so that a message is worth its own cost.
    for pairs in _at_least(max(_PAIRS_AT_ONCE, 1000 * inbox.blocks), sums):
        pairs = SummedPairs(keys[pairs.firsts], keys[pairs.seconds], *pairs[2:])
        yield from inbox.to_owners(pairs.firsts, pairs)
    ids, nothing = keys[used], np.zeros(len(used), np.int64)
    yield from inbox.to_owners(ids, IdFigures(ids, nothing, nothing, sums.insides[used]))
    yield from inbox.to_owners(ids, StrayEnds(ids, sums.strays[used]))


def _at_least(count: int, parts: Iterable[Pairs]) -> Iterator[Pairs]:
    waiting: list[Pairs] = []
    for part in parts:
        if sum(len(each.firsts) for each in waiting) >= count:
            yield stacked(waiting)
            waiting = []
        waiting.append(part)
    yield stacked(waiting)


def total_pairs(of_all: bool, inbox: Inbox) -> Sent:
    """An owner's part of the graph of the ids, to itself: of all pairs, or of those that may merge."""
    held = totals_from(inbox.rows(SummedHoldings))[0]
    parts, ends = (
        stacked([IdFigures(*held[:3], 0 * held.ids), inbox.rows(IdFigures)]),
        inbox.rows(StrayEnds),
    )
    ids, positions = factorize(parts.ids)
    figures = IdFigures(ids, *(sums_by(positions, each, len(ids)) for each in parts[1:]))
    repeats, kept = 0, []
    for part in inbox.rows_in_parts(SummedPairs):
        firsts, seconds, positions = paired(part.firsts, part.seconds)
        pairs = SummedPairs(firsts, seconds, *(sums_by(positions, each, len(firsts)) for each in part[2:]))
        repeats += merging.repeats(pairs.strays)
        kept.append(chosen(pairs._replace(strays=pairs.strays[:0]), of_all | merging.with_evidence(pairs)))
    pairs = stacked(kept)
    del kept, positions
    yield from ((inbox.number, each) for each in (figures, pairs))
    seconds = np.sort(factorize(pairs.seconds)[0])
    yield from inbox.to_owners(seconds, Linked(seconds))
    yield inbox.number, LinkTally(len(pairs.firsts), open_ids(figures.figures), inbox.sum(LinkTally).gone)
    yield (
        inbox.number,
        merging.stray_edges(repeats, sums_by(positions_in(ids, ends.ids), ends.counts, len(ids))),
    )
    yield from inbox.forward(Origins)


def tell_subscribers(inbox: Inbox) -> Sent:
    """Of the new names of ids that this block owns."""
    holdings, renames = inbox.rows(SummedHoldings), inbox.rows(Renames)
    positions = positions_in(renames.old, holdings.ids)
    known = positions < len(renames.old)
    for block, rows in subscribers(chosen(holdings, known), positions[known], len(renames.old)):
        yield block, chosen(renames, rows)
    yield from inbox.forward(Groups)


def rename(in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    old = unpacked(own)
    renames = inbox.rows(Renames)
    keys, positions = factorize(np.concatenate([old.keys, *renames]))
    before = old._replace(keys=keys)
    new = merging.renamed(before, *np.split(positions[len(old.keys) :], 2))
    yield from adopt_labels(inbox, block, own, before, new, in_full)
    yield from inbox.forward(Groups)
