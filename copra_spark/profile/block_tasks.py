"""The tasks that count a profile in the blocks of a graph, and list its tables.

The cover goes to the blocks that have its vertices' neighbours. Each block counts some of its edges, and sends
the counts to the blocks that own the edges' ends. Those send their sums to the blocks that own the communities.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches, chosen
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, paired, sorted_distinct, sums_by
from copra_spark.profile.counting_local import (
    as_matrix,
    count_edges,
    distinct_memberships,
    edges_between,
    hubs_among,
    members_of_both,
    strongest,
)


class Memberships(NamedTuple):
    """To the owners of `keys`. Repeats are still there."""

    keys: Array
    communities: Array
    coefficients: Array


class OwnCover(NamedTuple):
    """A block's part of the cover, to itself. `keys` are its vertices, and then those that only the cover has."""

    keys: Array
    sizes: Array
    # Positions in `numbers`, which are sorted.
    columns: Array
    coefficients: Array
    numbers: Array

    @property
    def rows(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def matrix(self) -> sparse.csr_matrix:
        return as_matrix(self.sizes, self.columns, len(self.numbers))


class ColumnCover(NamedTuple):
    """The communities of the sender's vertices that are columns of the receiver."""

    sender: int
    sizes: Array
    communities: Array


class ColumnCounts(NamedTuple):
    """The answer to a `ColumnCover`: a count for each of its vertices, and one for each of its memberships."""

    sender: int
    external_edges: Array
    neighbours: Array


class OwnCounts(NamedTuple):
    """For the vertices and the memberships of an `OwnCover`."""

    degrees: Array
    external_edges: Array
    neighbours: Array


class Links(NamedTuple):
    """To the owners of `communities`, which add up the rows of each pair."""

    communities: Array
    others: Array
    edges: Array
    shared: Array


class CommunitySums(NamedTuple):
    """Over the sender's members, to the owners of `communities`."""

    communities: Array
    size: Array
    twice_internal: Array
    volume: Array
    shared: Array


class Hubs(NamedTuple):
    """Among the sender's members, to the owners of `communities`."""

    communities: Array
    neighbours: Array
    keys: Array


class CoverCounts(NamedTuple):
    """To the driver."""

    covered: int
    only_in_cover: int
    too_many_links: int

    @classmethod
    def of(cls, block: Block, own: OwnCover, too_many_links: bool = False) -> "CoverCounts":
        return cls(int((own.sizes > 0).sum()), len(own.keys) - len(block.keys), int(too_many_links))


def probe(batches: Batches) -> Batches:
    """It runs only where this module can be imported."""
    yield from batches


def own_cover(block: Block, inbox: Inbox) -> OwnCover:
    given = inbox.rows(Memberships)
    keys, rows = factorize(np.concatenate([block.keys, given.keys]))
    numbers, columns = sorted_distinct(given.communities)
    rows, columns, coefficients = distinct_memberships(rows[len(block.keys) :], columns, given.coefficients)
    return OwnCover(keys, np.bincount(rows, minlength=len(keys)), columns, coefficients, numbers)


def send_cover(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    own = own_cover(block, inbox)
    yield block.number, own
    cover = own.matrix
    for other in range(inbox.blocks):
        wanted = cover[block.wanted_by(other)]
        yield other, ColumnCover(block.number, np.diff(wanted.indptr), own.numbers[wanted.indices])


def count(most_links: int, inbox: Inbox) -> Sent:
    """A block that might make over `most_links` rows of links makes none, and tells the driver."""
    block, own, parts = inbox.one(Block), inbox.one(OwnCover), inbox.take(ColumnCover)
    parts.sort(key=lambda part: part.sender)
    sizes = np.concatenate([part.sizes for part in parts]).astype(np.int64)
    numbers, columns = sorted_distinct(np.concatenate([part.communities for part in parts]))
    cover = as_matrix(sizes, columns, len(numbers))
    counts = count_edges(block.adjacency(inbox), cover)

    external_edges, bounds = counts.external_edges, np.cumsum([0, *(len(part.sizes) for part in parts)])
    for sender, (begin, end) in enumerate(pairwise(bounds)):
        neighbours = counts.neighbours[cover.indptr[begin] : cover.indptr[end]]
        yield sender, ColumnCounts(block.number, external_edges[begin:end], neighbours)

    too_many = sizes @ (counts.external @ sizes) + own.sizes @ (own.sizes - 1) > most_links
    yield block.number, CoverCounts.of(block, own, too_many)
    if not too_many:
        edges, shared = edges_between(cover, counts.external).tocoo(), members_of_both(own.matrix).tocoo()
        for links in (
            Links(numbers[edges.row], numbers[edges.col], edges.data, 0 * edges.data),
            Links(own.numbers[shared.row], own.numbers[shared.col], 0 * shared.data, shared.data),
        ):
            yield from inbox.to_owners(links.communities, links)


def add_up(inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnCover)
    degrees = np.pad(block.degrees.astype(np.int64), (0, len(own.keys) - len(block.keys)))
    external_edges, neighbours = np.zeros(len(own.keys), np.int64), np.zeros(len(own.columns), np.int64)
    positions = own.matrix
    positions.data = np.arange(positions.nnz)
    for part in inbox.take(ColumnCounts):
        wanted = block.wanted_by(part.sender)
        external_edges[wanted] += part.external_edges
        neighbours[positions[wanted].data] += part.neighbours
    yield block.number, OwnCounts(degrees, external_edges, neighbours)

    rows = own.rows
    terms = np.ones(len(rows), np.int64), neighbours, degrees[rows], own.sizes[rows] > 1
    sums = (sums_by(own.columns, each, len(own.numbers)) for each in terms)
    yield from inbox.to_owners(own.numbers, CommunitySums(own.numbers, *sums))
    hubs = Hubs(own.numbers[own.columns], neighbours, own.keys[rows])
    hubs = chosen(hubs, hubs_among(own.columns, neighbours, hubs.keys))
    yield from inbox.to_owners(hubs.communities, hubs)


def list_vertices(inbox: Inbox) -> Batches:
    own, counts = inbox.one(OwnCover), inbox.one(OwnCounts)
    columns = strongest(own.rows, own.columns, own.coefficients, len(own.keys))
    return as_batches(
        key=own.keys,
        degree=counts.degrees,
        communities=own.sizes,
        community=pa.array(own.numbers).take(pa.array(columns, mask=columns < 0)),
        external_edges=counts.external_edges,
    )


def list_members(inbox: Inbox) -> Batches:
    own, counts = inbox.one(OwnCover), inbox.one(OwnCounts)
    rows = own.rows
    return as_batches(
        key=own.keys[rows],
        community=own.numbers[own.columns],
        coefficient=own.coefficients.astype(np.float64),
        neighbours=counts.neighbours,
        degree=counts.degrees[rows],
        communities=own.sizes[rows],
    )


def list_communities(inbox: Inbox) -> Batches:
    """The hubs are keys, and their ties go to the smaller key."""
    sums, hubs = inbox.rows(CommunitySums), inbox.rows(Hubs)
    numbers, columns = sorted_distinct(sums.communities)
    totals = {name: sums_by(columns, getattr(sums, name), len(numbers)) for name in sums._fields[1:]}
    columns = sorted_distinct(hubs.communities)[1]
    best = hubs_among(columns, hubs.neighbours, hubs.keys)
    offsets = np.searchsorted(columns[best], np.arange(len(numbers) + 1))
    return as_batches(community=numbers, **totals, hubs=pa.ListArray.from_arrays(offsets, hubs.keys[best]))


def list_links(inbox: Inbox) -> Batches:
    links = inbox.rows(Links)
    communities, others, pairs = paired(links.communities, links.others)
    edges, shared = (sums_by(pairs, each, len(others)) for each in (links.edges, links.shared))
    return as_batches(community=communities, other=others, edges=edges, shared=shared)
