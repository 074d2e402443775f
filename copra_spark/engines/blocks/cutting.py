"""Tasks that cut the communities above `--max-size`, in their order. A community's owner cuts it."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block, Columns
from copra_spark.engines.blocks.components import new_ids
from copra_spark.engines.blocks.publishing import OwnLabels, compact, received, to_itself, unpacked
from copra_spark.engines.blocks.scoring import CommunitySums
from copra_spark.engines.blocks.tasks import Inbox, Sent, to_blocks
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import cutting
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired, sums_by
from copra_spark.kernel.gathering import Labelled


class TooLarge(NamedTuple):
    """To their holders."""

    ids: Array


class CommunityEdges(NamedTuple):
    """To the owners of `ids`, with the keys of the ends."""

    ids: Array
    src: Array
    dst: Array
    weights: Array


class Parts(NamedTuple):
    """To the blocks of `keys`: what becomes of their memberships in `ids`. A vertex that is `alone` loses it."""

    keys: Array
    ids: Array
    parts: Array
    alone: Array


def find_too_large(limit: int, inbox: Inbox) -> Sent:
    held = inbox.rows(CommunitySums)
    ids, positions = factorize(held.ids)
    large = sums_by(positions, held.sizes, len(ids))[positions] > limit
    return to_blocks(held.holders[large], TooLarge(held.ids[large]))


def send_edges(inbox: Inbox) -> Sent:
    block, keys, (cover, _) = inbox.one(Block), inbox.one(Columns).keys, received(inbox, inbox.one(OwnLabels))
    labelled = Labelled.of(block.adjacency(inbox), weights_in(inbox, block), cover)
    edges = cutting.inside_edges(labelled, keys, np.isin(cover.keys, inbox.rows(TooLarge).ids))
    ids, keys = cover.keys[cover.communities[edges.ours]], keys[cover.vertices]
    return inbox.to_owners(ids, CommunityEdges(ids, keys[edges.ours], keys[edges.theirs], edges.weights))


def cut(limit: int, seed: int, inbox: Inbox) -> Sent:
    ids, src, dst, weights = inbox.rows(CommunityEdges)
    ids, keys, ends = paired(np.tile(ids, 2), np.concatenate([src, dst]))
    del src, dst
    edges = cutting.InsideEdges(ends[: len(weights)], ends[len(weights) :], weights)
    parts = cutting.parts_of(ids, keys, edges, limit, seed)
    return inbox.to_owners(keys, Parts(keys, ids, new_ids(inbox.number, 2**33 + parts + 1), parts < 0))


def adopt_parts(inbox: Inbox) -> Sent:
    block, own, told = inbox.one(Block), inbox.one(OwnLabels), inbox.rows(Parts)
    cover, wholes = unpacked(own), np.searchsorted(own.ids, told.ids)
    codes = cover.vertices << 32 | cover.communities
    order = np.argsort(codes, kind="stable")
    entries = order[np.searchsorted(codes[order], np.searchsorted(block.keys, told.keys) << 32 | wholes)]
    ids, parts = factorize(told.parts)
    cover, parents = cutting.with_parts(cover, entries, np.where(told.alone, -1, parts), ids)
    cover, used = compact(cover)
    return to_itself(block.number, cover, own.origins[parents[used]])
