"""Tasks that split communities into their connected components.

A block gives one new id to the entries of a community that its own edges connect. Blocks then see each other's new
ids, and link those that an edge joins. The owner of the community's first id, its origin, takes the links and finds
the components. While the links are too many for one task, as in a flood, linked ids first take the smallest of them,
round after round. So no task needs all the members of a community.
"""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.publishing import (
    OwnLabels,
    compact,
    own_part,
    publish,
    received,
    to_itself,
    unpacked,
)
from copra_spark.engines.blocks.tasks import Inbox, Sent, chosen, to_blocks
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.communities import components, entry_components
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, positions_in
from copra_spark.kernel.id_graph import Renames, best_rows
from copra_spark.kernel.labels import SHIFT, Labels, count_holders, only, renumber
from copra_spark.kernel.regrouping import firmness


class Sizes(NamedTuple):
    """How many members of each of `ids` the block `holders` has."""

    ids: Array
    origins: Array
    sizes: Array
    holders: Array

    @classmethod
    def of(cls, cover: Labels, origins: Array, holder: int) -> "Sizes":
        return cls(cover.keys, origins, count_holders(cover, NONE)[0], np.full(len(origins), holder))


class Links(NamedTuple):
    """To the owner of their origin: ids of one component."""

    ids: Array
    others: Array


class Anchors(NamedTuple):
    """To the owner of their origin: the firmest vertex that one block has of each of `ids`."""

    ids: Array
    keys: Array
    firmnesses: Array


class LinkCount(NamedTuple):
    """To the driver: the most links that the block sends to one owner."""

    most: int


class Dropped(NamedTuple):
    """To their holders: ids that are no community."""

    ids: Array


def new_ids(block: int, numbers: Array) -> Array:
    """Distinct for each block and number below 2**34, and scattered, so that a smallest is near along any path."""
    return (((block << 34) + numbers).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)).view(np.int64)


def own_cover(inbox: Inbox) -> tuple[Labels, Array]:
    """A block's own labels and their origins, after any `Renames` and without any ids that are `Dropped`."""
    own, renames = inbox.one(OwnLabels), inbox.rows(Renames)
    ids = own.ids.copy()
    ids[np.searchsorted(own.ids, renames.old)] = renames.new
    cover, origins = _renamed(unpacked(own), ids, own.origins if len(own.origins) else own.ids)
    return _without(cover, origins, inbox.rows(Dropped).ids, cover.keys)


def _renamed(cover: Labels, ids: Array, origins: Array) -> tuple[Labels, Array]:
    """`ids` and `origins` go by the cover's keys. No vertex has two ids of one origin, so none gets an id twice."""
    keys, positions = factorize(ids)
    entries, new_origins = np.empty_like(cover.entries), np.empty(len(keys), np.int64)
    renumber(cover.entries, positions.astype(np.int64), entries)
    new_origins[positions] = origins
    return Labels(cover.indptr, entries, keys), new_origins


def _without(cover: Labels, origins: Array, dropped: Array, names: Array) -> tuple[Labels, Array]:
    """The compact cover without the communities whose `names` are dropped."""
    dropped = factorize(dropped)[0]
    cover, used = compact(only(cover, (positions_in(dropped, names) >= len(dropped))[cover.communities]))
    return cover, origins[used]


def connect_within(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    labels, _ = received(inbox, inbox.one(OwnLabels))
    own, span = own_part(block, labels)
    roots, positions = factorize(entry_components(block.adjacency(inbox), labels)[span].astype(np.int64))
    origins = labels.keys[labels.entries[roots] >> SHIFT]
    entries = positions.astype(np.int64) << SHIFT | own.coefficients
    cover = Labels(own.indptr, entries, new_ids(block.number, np.arange(len(roots))))
    cover, origins = _without(cover, origins, inbox.rows(Dropped).ids, origins)
    yield from publish(block, cover, coefficients=False, origins=origins)


def link(with_anchors: bool, inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    cover, origins = received(inbox, inbox.one(OwnLabels))
    graph, by_origin = block.adjacency(inbox), _renamed(cover, origins, origins)[0]
    roots, firmnesses = (
        entry_components(graph, by_origin),
        firmness(graph, by_origin) if with_anchors else NONE,
    )
    del graph, by_origin
    communities = cover.communities.astype(np.uint32)
    groups = components(communities, communities[roots], len(cover.keys))
    del roots, communities
    smallest = cover.keys.copy()
    np.minimum.at(smallest, groups, cover.keys)
    smallest = smallest[groups]

    linked, most = smallest != cover.keys, 0
    for owner, links in inbox.to_owners(origins[linked], Links(cover.keys[linked], smallest[linked])):
        most = max(most, len(links.ids))
        yield owner, links
    yield block.number, LinkCount(most)
    own, origins = _renamed(own_part(block, cover)[0], smallest, origins)
    own, used = compact(own)
    yield from to_itself(block.number, own, origins[used])
    yield from inbox.to_owners(origins[used], Sizes.of(own, origins[used], block.number))
    if with_anchors:
        rows = best_rows(own.communities, block.keys, firmnesses)
        parts, firmest = own.communities[rows], (block.keys[rows], firmnesses[rows])
        yield from inbox.to_owners(origins[used][parts], Anchors(own.keys[parts], *firmest))


def publish_again(inbox: Inbox) -> Sent:
    own = inbox.one(OwnLabels)
    return publish(inbox.one(Block), unpacked(own), coefficients=False, origins=own.origins)


def roots_of(links: Links, *wanted: Array) -> list[Array]:
    """For each of some ids, the first id of its component."""
    ids, positions = factorize(np.concatenate([*wanted, *links]))
    *places, a, b = np.split(positions, np.cumsum([len(each) for each in (*wanted, links.ids)]))
    roots = ids[components(a, b, len(ids))]
    return [roots[each] for each in places]


def join_components(whole: Array, inbox: Inbox) -> Sent:
    """A component takes the first of its ids. One of a single vertex is dropped, unless its origin stays `whole`."""
    held = inbox.rows(Sizes)
    kept = (places := positions_in(whole, held.origins).astype(np.int64)) < len(whole)
    roots = roots_of(inbox.rows(Links), held.ids)[0]
    renames = Renames(held.ids, np.where(kept, new_ids(inbox.blocks, places), roots))
    positions, changed = factorize(renames.new)[1], renames.new != held.ids
    alone = (np.bincount(positions, held.sizes)[positions] == 1) & ~kept
    yield from to_blocks(held.holders[changed], chosen(renames, changed))
    yield from to_blocks(held.holders[alone], Dropped(renames.new[alone]))
